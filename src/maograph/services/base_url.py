"""Fixing a store's base URL, and moving the store to another."""

from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from maograph.model import addresses, references
from maograph.model.actors import Actor
from maograph.model.completion import complete
from maograph.model.errors import Conflict, Invalid
from maograph.model.history import Event
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, Term
from maograph.services import progress
from maograph.services.outlook import Outlook
from maograph.services.permissions import Action, require, view_for
from maograph.services.workspace import Workspace
from maograph.store.commits import Commit, Placed
from maograph.validation import neighbourhood


def current(workspace: Workspace) -> str:
    return workspace.addresses.base


def propose(workspace: Workspace, url: str) -> None:
    """For the first write to fix, so that a command which fails fixes nothing."""
    workspace.proposed_base_url = url = addresses.base_url(url)
    if current(workspace) != url:
        raise Conflict(
            f"This store's IRIs begin with {current(workspace)}. To change that, run `maograph rebase {url}`."
        )


def settle(workspace: Workspace, url: str, *, insist: bool) -> str:
    """Gives a store that has no base URL yet this one. Returns the one that it has."""
    with workspace.write_lock:
        if workspace.graph.base_url is None:
            workspace.graph.commit(Commit(base_url=addresses.base_url(url)))
    workspace.graph.flush()
    if insist:
        propose(workspace, url)
    return current(workspace)


def rebase(workspace: Workspace, actor: Actor | None, url: str) -> int:
    """Rewrites every IRI under the base URL in one commit. Returns how many records changed."""
    require(workspace, actor, Action.REBASE)
    with workspace.write_lock:
        move = _Move(current(workspace), addresses.base_url(url))
        view, commit = view_for(workspace, actor), Commit(base_url=move.new)
        staying = []
        for graph, record in view.records(progress.track("Rewriting", view.listed())):
            moved = move.record(record)
            if (moved.iri, moved.fingerprint, moved.imported, moved.notes) == (
                record.iri,
                record.fingerprint,
                record.imported,
                record.notes,
            ):
                staying.append((graph, record))
            else:
                commit.leaving.append((graph, record))
                commit.arriving.append((graph, moved))
        events = view.events(None)
        commit.forgotten, commit.events = list({event.iri for event in events}), list(map(move.event, events))
        commit.tombstones = [
            (graph, move.iri(iri))
            for graph in view.graphs
            for iri in view.tombstones(graph)
            if move.iri(iri) != iri
        ]
        _check([*staying, *commit.arriving], Outlook(workspace, view, commit))
        workspace.graph.commit(commit)
    workspace.graph.flush()
    return len(commit.arriving)


def _check(placed: list[Placed], outlook: Outlook) -> None:
    seen, records = set[object](), [record for _, record in placed]
    for graph, record in placed:
        places = {(graph, record.iri), *([(None, record.iri)] if record.has_history else [])}
        if not places.isdisjoint(seen):
            raise Conflict(f"After the move two records would have the IRI {record.iri.value}.")
        seen |= places
    batches = progress.track("Validating", list(neighbourhood.batches(records)))
    if violations := [found for batch in batches for found in neighbourhood.judge(batch, outlook).violations]:
        raise Invalid(violations)


class _Move:
    def __init__(self, old: str, new: str) -> None:
        self.old, self.new = old, new

    def text(self, iri: str) -> str:
        return self._in_ema(self.new + iri.removeprefix(self.old) if iri.startswith(self.old) else iri)

    def _in_ema(self, text: str) -> str:
        return references.with_scores_moved(text, self.old, self.new) if "%" in text else text

    def iri(self, iri: NamedNode) -> NamedNode:
        return NamedNode(self.text(iri.value))

    def record(self, record: Record) -> Record:
        statements = Statements(map(self._statement, record.statements))
        imported = replace(record.imported, by=self.text(record.imported.by)) if record.imported else None
        # Notes are JSON, in which an IRI is always a whole string.
        notes = {
            name: self._in_ema(note.replace(f'"{self.old}', f'"{self.new}'))
            for name, note in record.notes.items()
        }
        return complete(Record(self.iri(record.iri), statements, imported, notes)).with_stable_blanks()

    def event(self, event: Event) -> Event:
        return replace(
            event,
            iri=self.iri(event.iri),
            by=self.text(event.by),
            before=event.before and self.record(event.before),
            along=tuple(map(self.text, event.along)),
        )

    def _statement(self, statement: Statement) -> Statement:
        subject, predicate, value = statement
        return Statement(
            self.iri(subject) if isinstance(subject, NamedNode) else subject,
            self.iri(predicate),
            self._value(predicate, value),
        )

    def _value(self, predicate: NamedNode, value: Term) -> Term:
        if isinstance(value, NamedNode):
            return self.iri(value)
        if predicate == MG.sequence:
            return Literal(value.value.replace(f'"<{self.old}', f'"<{self.new}'))
        if predicate == MG.order and isinstance(value, Literal):
            return Literal(" ".join(map(self.text, value.value.split(" "))))
        return value
