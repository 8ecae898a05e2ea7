"""The one write path: normalise, authorise, validate and commit, under one lock."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from weakref import WeakSet

from pyoxigraph import NamedNode

from maograph.model import type_shapes
from maograph.model.actors import Actor
from maograph.model.classifying import classified
from maograph.model.completion import complete
from maograph.model.errors import Conflict, Invalid
from maograph.model.findings import Finding
from maograph.model.fingerprints import beyond
from maograph.model.history import Deed
from maograph.model.layers import PUBLIC, Layer
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.types import Type
from maograph.model.vocabulary import DCT, MG, RDF
from maograph.services import accounts, dependence, judging, progress
from maograph.services.authorship import Authorship
from maograph.services.draft import Draft
from maograph.services.locating import Locator
from maograph.services.outlook import Outlook
from maograph.services.permissions import Action, may, require, view_for, whole_view
from maograph.services.workspace import Workspace
from maograph.store.spelling import as_stored
from maograph.store.view import View
from maograph.validation.neighbourhood import Verdict


@contextmanager
def writing(workspace: Workspace, actor: Actor) -> Iterator["Change"]:
    """What was committed inside the block is on disk when it ends."""
    with workspace.write_lock:
        yield Change(workspace, actor, actor)
    workspace.graph.flush()


class Change:
    """Records to write and to delete, all at once. `layers` and `types` are as they will be afterwards."""

    def __init__(self, workspace: Workspace, actor: Actor, reader: Actor | None) -> None:
        self.workspace = workspace
        self.actor = actor
        self.view = view_for(workspace, reader)
        self.layers, self.types = workspace.layers, workspace.types
        self.locator = Locator(workspace.catalogue)
        self.draft = Draft(self.view)
        self.held = self.draft.held
        self.reader = reader
        self._authorship = Authorship(workspace, actor, self.view)
        self._normal: WeakSet[Statements] = WeakSet()
        self._where: dict[str, str] = {}
        self._unchanged: dict[NamedNode, Record] = {}

    @classmethod
    def for_judging(cls, workspace: Workspace, reader: Actor | None) -> "Change":
        """Never committed, so it takes no lock and asks no permission. It sees what the reader may."""
        change = cls(workspace, Actor("validation", admin=True), reader)
        change.unseen = workspace.graph.view(())
        return change

    @cached_property
    def unseen(self) -> View:
        """The graphs that the actor may not read. They must stay valid, and must not be shown."""
        seen = set(self.view.graphs)
        return self.workspace.graph.view([g for g in whole_view(self.workspace).graphs if g not in seen])

    def sees(self, entry: Layer | Type) -> bool:
        layer = entry if isinstance(entry, Layer) else self.layers.ever[entry.layer]
        is_new = layer.iri not in self.workspace.layers.ever
        return layer.public or is_new or may(self.workspace, self.reader, Action.READ_PRIVATE, layer)

    def layer(self, given: str, concerning: str, where: str | None = None) -> Layer:
        if layer := self.layers.find(given, self.sees):
            return layer
        message = "There is no such layer."
        raise Invalid(
            [Finding(object=concerning, property=MG.layer.value, message=message, value=given, where=where)]
        )

    def is_taken(self, iri: NamedNode) -> bool:
        """By anything, seen or not, now or formerly."""
        return iri.value in self.types.by_iri or any(
            view.match(iri) or view.grave(iri) for view in (self.view, self.unseen)
        )

    def normalised(self, record: Record, where: str | None = None, *, like: Record | None = None) -> Record:
        """The record exactly as it would be stored. Its references mean what they did in `like`."""
        if record.statements in self._normal:
            return record
        held = self.held(record.iri, self.layers.of(record).graph)
        record = classified(record, self.types, self.sees, is_importing=self.locator.is_importing)
        record = self.locator.located(complete(record), like or held)
        statements = as_stored(record.statements)
        if record.kind:
            named = [layer.value for layer in statements.take(record.iri, MG.layer)]
            for layer in [self.layer(name, record.iri.value, where) for name in named] or [
                self.layers.of(held or record)
            ]:
                statements.add(record.iri, MG.layer, NamedNode(layer.iri))
        record = record.with_statements(statements).with_stable_blanks()
        self._normal.add(record.statements)
        return record

    def put(self, record: Record, where: str | None = None, deed: Deed = "changed") -> Record:
        """`where` is the file, or the part of the request, that findings about the record should name."""
        record = self.normalised(record, where)
        layer = self.layers.of(record)
        require(self.workspace, self.actor, Action.CREATE, layer)
        held = self.held(record.iri, layer.graph)
        if record.has_history and not (held and held.has_history):
            self._refuse_if_unseen(record.iri)
        self._authorship.authorise(record, held)
        self.stage(record, deed, where)
        return record

    def stage(self, record: Record, deed: Deed | None, where: str | None = None) -> None:
        """For a normalised record, and a caller who has made its own check of permission."""
        graph, located = self.layers.of(record).graph, self.draft.located(record.iri)
        # An object that moves takes in what the other graph said of its IRI, rather than replace it.
        if record.kind and located[1:] and located[0][0] != graph:
            said = [statement for home, other in located if home == graph for statement in other.statements]
            record = record.with_statements(Statements([*record.statements, *said])).with_stable_blanks()
        self.draft.stage(graph, record, deed)
        self._where[record.iri.value] = where or ""

    def locate_again(self, held: Record) -> bool:
        """After a source has changed. Spans are the store's own doing, so this needs nobody's leave."""
        record = self.locator.located(held, held)
        record = record.with_statements(as_stored(record.statements)).with_stable_blanks()
        if changed := (record.fingerprint, record.notes) != (held.fingerprint, held.notes):
            self.draft.refresh(self.layers.of(held).graph, held, record)
        return changed

    def keep(self, record: Record, where: str | None = None) -> None:
        """Leaves a held record as it is, but reports on it like the others."""
        self._unchanged[record.iri] = record
        self._where[record.iri.value] = where or ""

    def delete(self, record: Record, along: Sequence[Record] = ()) -> None:
        require(self.workspace, self.actor, Action.CHANGE, record)
        self.draft.remove(self.layers.of(record).graph, record, along)

    def arriving(self) -> list[Record]:
        return list(self.draft.arriving.values())

    def judge(self) -> Verdict:
        dependence.check_deletions(self.draft, self.view, self.unseen)
        outlook = Outlook(self.workspace, self.view, self.draft.commit(self.workspace.addresses.base))
        records = [*self.arriving(), *self._unchanged.values()]
        verdict = judging.verdict(records, outlook, self.types)
        verdict.violations = [found for found in verdict.violations if not self._is_out_of_sight(found)]
        verdict.violations += dependence.exposures(self.draft, self.view, self.layers)
        for record in records:
            refused, doubtful = self.locator.findings(record.iri)
            verdict.violations += refused
            verdict.warnings += doubtful
        verdict = Verdict(self._placed(verdict.violations), self._placed(verdict.warnings))
        verdict.violations += judging.repercussions(
            self.workspace, self.draft, self.view, self.unseen, self.types
        )
        return verdict

    def commit(self) -> list[Finding]:
        """Returns the warnings. A violation refuses the whole change."""
        self._introduce()
        verdict = self.judge()
        if verdict.violations:
            raise Invalid(verdict.violations)
        addresses = self.workspace.addresses
        commit = self.draft.commit(addresses.base)
        if commit.arriving or commit.leaving or commit.forgotten:
            progress.report("Writing", 0, 1)
            commit.events = self.draft.events(addresses.agent(self.actor).value)
            self.workspace.graph.commit(commit)
        return verdict.warnings

    def _is_out_of_sight(self, found: Finding) -> bool:
        """A private object keeps a link to what its writer can no longer read, and can still be edited."""
        if not (self.unseen.graphs and found.value):
            return False
        iri = NamedNode(found.object)
        had = next(
            (
                one
                for _, held in self.draft.located(iri)
                for one in held.dependencies()
                if one.value == found.value
            ),
            None,
        )
        return bool(had and (PUBLIC, iri) not in self.draft.arriving and self.unseen.classes(had))

    def _placed(self, findings: Iterable[Finding]) -> list[Finding]:
        return [replace(finding, where=self._where.get(finding.object) or None) for finding in findings]

    def _refuse_if_unseen(self, iri: NamedNode) -> None:
        held = self.unseen.record(iri) if self.unseen.graphs else None
        if (held and held.has_history) or (self.unseen.graphs and self.unseen.grave(iri)):
            raise Conflict(
                f"The IRI {iri.value} cannot be used in this store. Give the object another, or none."
            )

    def _introduce(self) -> None:
        """Users and built-in types enter a graph when it first names them, so that queries can label them."""
        wanted: dict[tuple[NamedNode, NamedNode], Record] = {}
        for (graph, _), record in self.draft.arriving.items():
            authors = (self._authorship.accounts.get(iri) for iri in record.values(DCT.creator))  # type: ignore[arg-type]
            named = [
                accounts.profile(self.workspace, user) for user in authors if user and not record.imported
            ]
            named += [type_shapes.record(t) for t in self.types.among(record.values(RDF.type)) if t.built_in]
            layer = self.layers.main if graph == PUBLIC else self.layers.of(record)
            wanted |= {(graph, known.iri): self.layers.filed(known, layer) for known in named}
        for (graph, iri), known in wanted.items():
            held = self.draft.arriving.get((graph, iri)) or self.held(iri, graph)
            new = beyond(known.statements, held.statements if held else ())
            if held is None or (
                not held.has_history and (new or self.layers.of(held) != self.layers.of(known))
            ):
                statements = Statements([*(held.statements if held else ()), *as_stored(new)])
                merged = self.layers.filed((held or known).with_statements(statements), self.layers.of(known))
                self.stage(merged.with_stable_blanks(), None)
