"""The step of the write path that keeps people from putting words in each other's mouths."""

from collections.abc import Iterator
from functools import cached_property

from pyoxigraph import NamedNode

from maograph.model.actors import Actor
from maograph.model.fingerprints import beyond
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, OA, RDF
from maograph.services.permissions import Action, may, require
from maograph.services.workspace import Workspace
from maograph.store.view import View


class Authorship:
    def __init__(self, workspace: Workspace, actor: Actor, view: View) -> None:
        self._workspace = workspace
        self._actor = actor
        self._view = view

    @cached_property
    def accounts(self) -> dict[NamedNode, Actor]:
        """By the IRI under which each is credited."""
        everyone = (*self._workspace.accounts.everyone(), self._actor)
        return {self._workspace.addresses.agent(account): account for account in everyone}

    def authorise(self, record: Record, held: Record | None) -> None:
        workspace, actor = self._workspace, self._actor
        if actor.admin:
            return
        if held and (held.has_history or beyond(held.statements, record.statements)):
            require(workspace, actor, Action.CHANGE, held)
        if not (held and held.has_history) and self._view.grave(record.iri):
            last = self._view.last_state(record.iri)
            if not (last and may(workspace, actor, Action.RESTORE, last)):
                require(workspace, actor, Action.REVIVE)
        for annotation in self._given_words_by(record):
            require(workspace, actor, Action.CHANGE, annotation)
        credited = set(record.values(DCT.creator)) - set(held.values(DCT.creator) if held else ())
        described = {
            iri
            for iri in record.named_subjects()
            if self._is_someone_else(iri)
            and not (record.has_history and iri == record.iri and not record.kind)
            if beyond(Statements(record.statements.about(iri)), self._view.match(iri))
        }
        if described or any(self._is_someone_else(iri) for iri in credited if isinstance(iri, NamedNode)):
            require(workspace, actor, Action.SPEAK_FOR_OTHERS)

    def _given_words_by(self, record: Record) -> Iterator[Record]:
        """Other annotations whose body, until now just a link, this record would give a text."""
        view = self._view
        for body in record.named_subjects():
            if record.statements.values(body, RDF.value) and not view.match(body, RDF.value):
                users = {iri for link in view.match(None, OA.hasBody, body) for iri in view.makers(link)}
                yield from filter(None, map(view.record, users - {record.iri}))

    def _is_someone_else(self, iri: NamedNode) -> bool:
        addresses = self._workspace.addresses
        ours = iri.value.startswith(f"{addresses.base}users/") or addresses.in_register(iri.value)
        registered = iri.value in self._workspace.layers.ever or iri.value in self._workspace.types.by_iri
        return iri != addresses.agent(self._actor) and (
            ours or iri in self.accounts or (registered and bool(self._view.classes(iri)))
        )
