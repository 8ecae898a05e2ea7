"""The objects of each kind, oldest first, so that a page costs the same in a store of any size."""

from bisect import bisect_left, insort
from collections.abc import Sequence
from datetime import datetime
from heapq import merge
from itertools import islice

from pyoxigraph import NamedNode

from maograph.model.kinds import Kind
from maograph.model.records import Record, instant
from maograph.model.vocabulary import DCT
from maograph.store.engine import Engine

_MEMBERS = (
    f"SELECT ?class ?object ?created {{ ?object a ?class OPTIONAL {{ ?object {DCT.created} ?created }} }}"
)


class Listing:
    """Built from the graph when first asked for, then kept up by each commit. The caller locks."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._entries: dict[tuple[NamedNode, Kind], list[tuple[datetime, str]]] = {}

    def page(
        self, graphs: Sequence[NamedNode], kind: Kind, start: int, size: int
    ) -> tuple[int, list[NamedNode]]:
        """The total, and the members from `start`."""
        lists = [entries for graph in graphs if (entries := self._of(graph, kind))]
        total = sum(map(len, lists))
        start = min(start, total)
        chosen = (
            lists[0][start : start + size] if len(lists) == 1 else islice(merge(*lists), start, start + size)
        )
        return total, [NamedNode(iri) for _, iri in chosen]

    def add(self, graph: NamedNode, record: Record) -> None:
        if record.kind and (entries := self._entries.get((graph, record.kind))) is not None:
            insort(entries, _entry(record))

    def remove(self, graph: NamedNode, record: Record) -> None:
        if record.kind and (entries := self._entries.get((graph, record.kind))) is not None:
            del entries[bisect_left(entries, _entry(record))]

    def _of(self, graph: NamedNode, kind: Kind) -> list[tuple[datetime, str]]:
        if (graph, kind) not in self._entries:
            rows = self._engine.select(_MEMBERS, [graph], **{"class": kind.rdf_class})
            self._entries[graph, kind] = sorted(
                (instant(created), iri.value) for _, iri, created in rows if iri
            )
        return self._entries[graph, kind]


def _entry(record: Record) -> tuple[datetime, str]:
    return instant(record.value(DCT.created)), record.iri.value
