"""One atomic change to the records, and the quads that it comes to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pyoxigraph import Literal, NamedNode, Quad

from maograph.model.history import Event
from maograph.model.records import Record, now
from maograph.model.statements import Statement
from maograph.store import ledger
from maograph.store.engine import Engine
from maograph.store.view import View

Placed = tuple[NamedNode, Record]


@dataclass
class Commit:
    """Records leave and arrive, each with its graph. A changed record does both."""

    leaving: list[Placed] = field(default_factory=list)
    arriving: list[Placed] = field(default_factory=list)
    # IRIs that are to answer "deleted" from now on, each with its graph.
    tombstones: list[tuple[NamedNode, NamedNode]] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    # IRIs whose history so far is to go.
    forgotten: list[NamedNode] = field(default_factory=list)
    base_url: str | None = None

    @property
    def graphs(self) -> set[NamedNode]:
        return {graph for graph, _ in (*self.leaving, *self.arriving)}


def difference(engine: Engine, commit: Commit) -> tuple[set[Quad], set[Quad]]:
    """The quads to remove and to add, if each graph stood alone."""
    added = {quad for graph, record in commit.arriving for quad in _quads(graph, record)}
    removed = {quad for graph, record in commit.leaving for quad in _quads(graph, record)}
    removed -= still_claimed(engine, commit.leaving)
    revived = {iri for _, iri in commit.tombstones} | {r.iri for _, r in commit.arriving if r.has_history}
    for iri in View(engine, ()).expecting(revived):
        removed.update(Quad(*said, graph) for graph, said in engine.anywhere(iri, ledger.DELETED, None))
    added |= {Quad(iri, ledger.DELETED, now(), ledger.beside(graph)) for graph, iri in commit.tombstones}
    for iri in commit.forgotten:
        removed.update(Quad(*said, graph) for graph, said in engine.anywhere(iri, ledger.EVENT, None))
    added |= set(map(ledger.event_quad, commit.events))
    both = removed & added
    removed -= both
    added -= both
    return removed, added


def still_claimed(engine: Engine, leaving: Sequence[Placed]) -> set[Quad]:
    """What leaving records say that a staying record says too."""
    iris: dict[NamedNode, set[NamedNode]] = {}
    for graph, record in leaving:
        iris.setdefault(graph, set()).add(record.iri)
    # An object's own statements have other claimants only if they were made before it arrived.
    said = {(graph, statement) for graph, record in leaving for statement in record.statements}
    engine.expect_links(ledger.claim(statement) for _, statement in said)
    return {
        Quad(*statement, graph)
        for graph, statement in said
        if not iris[graph].issuperset(View(engine, [graph]).claimants(statement, len(iris[graph]) + 1))
    }


def _quads(graph: NamedNode, record: Record) -> Iterator[Quad]:
    notes = [Statement(record.iri, ledger.CLAIMS, ledger.claim(statement)) for statement in record.shared]
    if record.imported:
        notes.append(Statement(record.iri, ledger.IMPORTED, ledger.import_note(record.imported)))
    notes += [Statement(record.iri, ledger.NOTES[name], Literal(note)) for name, note in record.notes.items()]
    beside = ledger.beside(graph)
    yield from (Quad(*statement, graph) for statement in record.statements)
    yield from (Quad(*note, beside) for note in notes)
