"""The store as it would be after a commit, for validation to look at."""

from collections.abc import Sequence
from functools import cache, cached_property

from pyoxigraph import NamedNode, Quad

from maograph.model import types
from maograph.model.addresses import Addresses
from maograph.model.kinds import kind_among
from maograph.model.layers import MAIN
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, RDF, Term
from maograph.services.workspace import Workspace
from maograph.store.commits import Commit
from maograph.store.view import View


class Outlook:
    def __init__(self, workspace: Workspace, view: View, commit: Commit) -> None:
        self._addresses = Addresses(commit.base_url) if commit.base_url else workspace.addresses
        self._view = view
        self._added = Statements.joined(record.statements for _, record in commit.arriving)
        self.classes = cache(self._classes)
        staying = workspace.graph.still_claimed(commit.leaving)
        self._removed = {
            statement
            for graph, record in commit.leaving
            for statement in record.statements
            if Quad(*statement, graph) not in staying
        }

    @cached_property
    def _built_in(self) -> set[NamedNode]:
        return {self._addresses.layer(MAIN), *(NamedNode(one.iri) for one in types.built_in(self._addresses))}

    def expect(self, records: Sequence[Record]) -> None:
        self._view.expect(iri for record in records for iri in (record.iri, *record.dependencies()))

    def _classes(self, iri: NamedNode) -> Sequence[Term]:
        held = [typing.object for typing in self._view.match(iri, RDF.type) if typing not in self._removed]
        return [*held, *self._added.values(iri, RDF.type)]

    def said_of(self, iri: NamedNode) -> Sequence[Statement]:
        held = [statement for statement in self._view.description(iri) if statement not in self._removed]
        return [*held, *self._added.description(iri)]

    def is_missing(self, iri: NamedNode) -> bool:
        document = NamedNode(iri.value.partition("#")[0])
        if self._addresses.in_register(iri.value):
            return document not in self._built_in and {MG.Layer, MG.Type}.isdisjoint(self.classes(document))
        return self._addresses.in_collection(iri.value) and not (
            kind_among(self.classes(iri)) or kind_among(self.classes(document))
        )
