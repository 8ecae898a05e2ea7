"""What a change would take away and bring, and the history that it would leave."""

from collections.abc import Sequence
from datetime import UTC, datetime

from pyoxigraph import NamedNode

from maograph.model.history import Deed, Event, next_moment
from maograph.model.layers import PUBLIC
from maograph.model.records import Record
from maograph.store.commits import Commit, Placed
from maograph.store.view import View

# A graph, and a record's IRI.
Place = tuple[NamedNode, NamedNode]


class Draft:
    def __init__(self, view: View) -> None:
        self._view = view
        self._located: dict[NamedNode, list[Placed]] = {}
        self.arriving: dict[Place, Record] = {}
        self.removed: dict[Place, Record] = {}
        self.deleted: set[NamedNode] = set()
        # Deleted before, and now to answer so only to the readers of another graph.
        self.reburied: list[Place] = []
        # Deleted where they were published, so that links to them may be left as they are there.
        self.may_dangle: set[NamedNode] = set()
        # Whose history is to be erased.
        self.forgotten: dict[NamedNode, None] = {}
        self._refreshed: list[tuple[NamedNode, Record, Record]] = []
        self._deeds: dict[NamedNode, Deed] = {}
        self._along: dict[NamedNode, tuple[str, ...]] = {}

    def located(self, iri: NamedNode) -> list[Placed]:
        if iri not in self._located:
            self._located[iri] = self._view.locate(iri)
        return self._located[iri]

    def held(self, iri: NamedNode, graph: NamedNode = PUBLIC) -> Record | None:
        """The object, layer or type, wherever it is; or else the other RDF in that graph."""
        return next(
            (record for home, record in self.located(iri) if record.has_history or home == graph), None
        )

    def stage(self, graph: NamedNode, record: Record, deed: Deed | None) -> None:
        """With no `deed` it is the store's own doing, and makes no version."""
        self.arriving[graph, record.iri] = record
        if deed and record.has_history:
            self._deeds[record.iri] = deed

    def refresh(self, graph: NamedNode, held: Record, record: Record) -> None:
        """Only what the store works out has changed. It is not judged again, and the actor may not see it."""
        self._refreshed.append((graph, held, record))

    def remove(self, graph: NamedNode, record: Record, along: Sequence[Record] = ()) -> None:
        self.removed[graph, record.iri] = record
        if record.has_history:
            self.deleted.add(record.iri)
            self._deeds[record.iri] = "deleted"
            self._along[record.iri] = tuple(other.iri.value for other in along)

    def withdraw(self, iri: NamedNode, graph: NamedNode) -> None:
        if (record := self.arriving.pop((graph, iri), None)) and record.has_history:
            self._deeds.pop(iri, None)

    def touched(self) -> set[Place]:
        return {(graph, record.iri) for graph, record in self.leaving()} | self.arriving.keys()

    def leaving(self) -> list[Placed]:
        replaced = {
            (home, iri): held
            for (graph, iri), record in self.arriving.items()
            for home, held in self.located(iri)
            if home == graph or (held.has_history and record.has_history)
        }
        return [(graph, record) for (graph, _), record in (replaced | self.removed).items()]

    def commit(self, base_url: str) -> Commit:
        return Commit(
            leaving=[*self.leaving(), *((graph, held) for graph, held, _ in self._refreshed)],
            arriving=[
                *((graph, record) for (graph, _), record in self.arriving.items()),
                *((graph, record) for graph, _, record in self._refreshed),
            ],
            tombstones=[place for place, record in self.removed.items() if record.has_history]
            + self.reburied,
            forgotten=list(self.forgotten),
            base_url=base_url,
        )

    def events(self, by: str) -> list[Event]:
        now, events = datetime.now(UTC), []
        for iri in self._view.expecting(self._deeds):
            deed, graph = self._deeds[iri], self._view.grave(iri)
            before = None
            if graph is None:
                graph, before = next(((g, r) for g, r in self.located(iri) if r.has_history), (None, None))
            if graph is not None and iri not in self.forgotten:
                at = next_moment(now, self._view.events(iri))
                along = self._along.get(iri, ())
                events.append(
                    Event(iri=iri, at=at, by=by, deed=deed, graph=graph, before=before, along=along)
                )
        return events
