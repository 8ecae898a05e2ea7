"""The one write path: normalise, authorise, validate and commit, under one lock."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from weakref import WeakSet

from pyoxigraph import NamedNode

from maograph.model.actors import Actor
from maograph.model.completion import complete
from maograph.model.errors import Invalid, StillReferredTo
from maograph.model.findings import Finding
from maograph.model.fingerprints import beyond
from maograph.model.kinds import KIND_OF_CLASS
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG, OA, RDF
from maograph.services import accounts, layers, progress
from maograph.services.locating import Locator
from maograph.services.outlook import Outlook
from maograph.services.permissions import Action, require, view_for
from maograph.services.workspace import Workspace
from maograph.store.engine import as_stored
from maograph.store.graph import Commit
from maograph.validation import neighbourhood
from maograph.validation.neighbourhood import Verdict


@contextmanager
def writing(workspace: Workspace, actor: Actor) -> Iterator["Change"]:
    """What was committed inside the block is on disk when it ends."""
    with workspace.write_lock:
        yield Change(workspace, actor)
    workspace.graph.flush()


class Change:
    """Records to write and to delete, all at once."""

    def __init__(self, workspace: Workspace, actor: Actor) -> None:
        self.workspace = workspace
        self.actor = actor
        self.view = view_for(workspace, actor)
        self.locator = Locator(workspace.catalogue)
        self._held: dict[NamedNode, tuple[NamedNode, Record] | None] = {}
        self._arriving: dict[NamedNode, tuple[NamedNode, Record]] = {}
        self._deleted: set[NamedNode] = set()
        self._normal: WeakSet[Statements] = WeakSet()
        self._where: dict[str, str] = {}
        self._unchanged: dict[NamedNode, Record] = {}

    @classmethod
    def for_judging(cls, workspace: Workspace, reader: Actor | None) -> "Change":
        """Never committed, so it takes no lock and asks no permission. It sees what the reader may."""
        change = cls(workspace, Actor("validation", admin=True))
        change.view = view_for(workspace, reader)
        return change

    def held(self, iri: NamedNode) -> Record | None:
        if iri not in self._held:
            self._held[iri] = self.view.locate(iri)
        located = self._held[iri]
        return located[1] if located else None

    def normalised(self, record: Record, where: str | None = None) -> Record:
        """The record exactly as it would be stored."""
        if record.statements in self._normal:
            return record
        record = self.locator.located(complete(record), self.held(record.iri))
        statements = Statements(as_stored(record.statements))
        if record.kind:
            for name in [layer.value for layer in statements.take(record.iri, MG.layer)] or [layers.MAIN]:
                if (layer := layers.find(self.workspace, name)) is None:
                    problem = Finding(
                        object=record.iri.value, property=MG.layer.value, message="There is no such layer."
                    )
                    raise Invalid([replace(problem, value=name, where=where)])
                statements.add(record.iri, MG.layer, layer.iri)
        record = record.with_statements(statements).with_stable_blanks()
        self._normal.add(record.statements)
        return record

    def put(self, record: Record, where: str | None = None) -> Record:
        """`where` is the file, or the part of the request, that findings about the record should name."""
        record = self.normalised(record, where)
        self._authorise(record)
        self._stage(record, where)
        return record

    def locate_again(self, held: Record) -> bool:
        """After a source has changed. Spans are the store's own doing, so this needs nobody's leave."""
        record = self.normalised(held)
        if changed := (record.fingerprint, record.notes) != (held.fingerprint, held.notes):
            self._stage(record, None)
        return changed

    def keep(self, record: Record, where: str | None = None) -> None:
        """Leaves a held record as it is, but reports on it like the others."""
        self._unchanged[record.iri] = record
        self._where[record.iri.value] = where or ""

    def delete(self, record: Record) -> None:
        require(self.workspace, self.actor, Action.CHANGE, record)
        self.held(record.iri)
        self._deleted.add(record.iri)

    def withdraw(self, iri: NamedNode) -> None:
        self._arriving.pop(iri, None)

    def arriving(self) -> list[Record]:
        return [record for _, record in self._arriving.values()]

    def judge(self) -> Verdict:
        outlook = Outlook(self.workspace, self.view, self._commit())
        self._check_deletions()
        verdict = Verdict()
        records = [*self.arriving(), *self._unchanged.values()]
        for batch in progress.track("Validating", list(neighbourhood.batches(records))):
            found = neighbourhood.judge(batch, outlook)
            verdict.violations += self._placed(found.violations)
            verdict.warnings += self._placed(found.warnings)
        for record in records:
            refused, doubtful = self.locator.findings(record.iri)
            verdict.violations += self._placed(refused)
            verdict.warnings += self._placed(doubtful)
        for batch in neighbourhood.batches(self._affected_referrers()):
            verdict.violations += neighbourhood.judge(batch, outlook).violations
        return verdict

    def commit(self) -> list[Finding]:
        """Returns the warnings. A violation refuses the whole change."""
        self._introduce_actor()
        verdict = self.judge()
        if verdict.violations:
            raise Invalid(verdict.violations)
        commit = self._commit()
        if commit.arriving or commit.leaving:
            progress.report("Writing", 0, 1)
            self.workspace.graph.commit(commit)
        return verdict.warnings

    def _stage(self, record: Record, where: str | None) -> None:
        self.held(record.iri)
        layer = record.value(MG.layer) if record.kind else None
        self._arriving[record.iri] = (
            layers.named(self.workspace, layer.value if layer else None).graph,
            record,
        )
        self._where[record.iri.value] = where or ""

    def _commit(self) -> Commit:
        leaving = [held for iri in {*self._arriving, *self._deleted} if (held := self._held[iri])]
        tombstones = [
            (graph, record.iri) for graph, record in leaving if record.iri in self._deleted and record.kind
        ]
        return Commit(leaving, list(self._arriving.values()), tombstones, self.workspace.addresses.base)

    def _placed(self, findings: Sequence[Finding]) -> list[Finding]:
        return [replace(finding, where=self._where.get(finding.object) or None) for finding in findings]

    def _authorise(self, record: Record) -> None:
        held = self.held(record.iri)
        if held and (held.kind or beyond(held.statements, record.statements)):
            require(self.workspace, self.actor, Action.CHANGE, held)
        if self.actor.admin:
            return
        if (
            not held
            and self.workspace.addresses.in_collection(record.iri.value)
            and self.view.was_deleted(record.iri)
        ):
            require(self.workspace, self.actor, Action.REVIVE)
        for annotation in self._given_words_by(record):
            require(self.workspace, self.actor, Action.CHANGE, annotation)
        credited = set(record.values(DCT.creator)) - set(held.values(DCT.creator) if held else ())
        described = {
            iri
            for iri in record.named_subjects()
            if self._is_someone_else(iri)
            and beyond(Statements(record.statements.about(iri)), self.view.match(iri))
        }
        if described or any(self._is_someone_else(iri) for iri in credited if isinstance(iri, NamedNode)):
            require(self.workspace, self.actor, Action.SPEAK_FOR_OTHERS)

    def _given_words_by(self, record: Record) -> Iterator[Record]:
        """Other annotations whose body, until now just a link, this record would give a text."""
        for body in record.named_subjects():
            if record.statements.values(body, RDF.value) and not self.view.match(body, RDF.value):
                users = {
                    iri for link in self.view.match(None, OA.hasBody, body) for iri in self.view.makers(link)
                }
                yield from filter(None, map(self.held, users - {record.iri}))

    def _is_someone_else(self, iri: NamedNode) -> bool:
        addresses = self.workspace.addresses
        ours = iri.value.startswith((f"{addresses.base}users/", f"{addresses.base}layers/"))
        return iri != addresses.agent(self.actor) and (ours or iri.value in self._webids)

    @cached_property
    def _webids(self) -> set[str | None]:
        return {account.webid for account in self.workspace.accounts.everyone()}

    def _introduce_actor(self) -> None:
        """A user enters the graph with their first object, so that queries can give their name."""
        profile = accounts.profile(self.workspace, self.actor)
        authored = (r for r in self.arriving() if not r.imported and profile.iri in r.values(DCT.creator))
        if any(authored) and profile.iri not in self._arriving:
            held = self.held(profile.iri)
            if held is None or beyond(profile.statements, held.statements):
                known = held.statements if held else ()
                self._stage(profile.with_statements(Statements([*known, *profile.statements])), None)

    def _check_deletions(self) -> None:
        needed = {iri: record.iri for record in self.arriving() for iri in record.dependencies()}
        for iri in sorted(self._deleted, key=str):
            held = self.held(iri)
            referrers = [
                r for r in self.view.referrers(iri) if r not in self._deleted and r not in self._arriving
            ]
            referrers += [needed[iri]] if iri in needed else []
            if referrers and held and held.kind:
                cascade = [record.iri.value for record in self.dependants(iri) if record.kind]
                raise StillReferredTo(iri.value, [referrer.value for referrer in referrers], cascade)

    def dependants(self, iri: NamedNode) -> list[Record]:
        """Everything that rests on an object, directly or through other objects."""
        found: dict[NamedNode, Record] = {}
        queue = [iri]
        for current in queue:
            for referrer in self.view.referrers(current):
                if referrer != iri and referrer not in found and (record := self.held(referrer)):
                    found[referrer] = record
                    queue += [referrer] if record.kind else []
        return list(found.values())

    def _affected_referrers(self) -> list[Record]:
        """A link that was fine may not be once its object arrives, or changes class."""
        retyped = [r.iri for r in self.arriving() if _classes(r) != _classes(self.held(r.iri))]
        iris = {referrer for iri in retyped for referrer in self.view.referrers(iri)}
        others = iris - self._deleted - self._arriving.keys() - self._unchanged.keys()
        return [record for iri in sorted(others, key=str) if (record := self.held(iri))]


def _classes(record: Record | None) -> set[object]:
    return {given for given in record.values(RDF.type) if given in KIND_OF_CLASS} if record else set()
