"""The objects of each kind, oldest first, so that a page costs the same in a store of any size."""

from bisect import bisect_left, insort
from collections.abc import Sequence
from heapq import merge
from itertools import islice

from pyoxigraph import NamedNode

from maograph.model.kinds import Kind
from maograph.model.records import Record
from maograph.store import index_rows
from maograph.store.index import Index


class Listing:
    """Read from the index when first asked for, then kept up by each commit. The caller locks."""

    def __init__(self) -> None:
        self._entries: dict[Kind, dict[str, list[tuple[float, str]]]] = {}

    def page(
        self, index: Index, graphs: Sequence[NamedNode], kind: Kind, start: int, size: int
    ) -> tuple[int, list[NamedNode]]:
        """The total, and the members from `start`."""
        if kind not in self._entries:
            self._entries[kind] = index.in_order(kind)
        lists = [entries for graph in graphs if (entries := self._entries[kind].get(graph.value))]
        total = sum(map(len, lists))
        start = min(start, total)
        chosen = (
            lists[0][start : start + size] if len(lists) == 1 else islice(merge(*lists), start, start + size)
        )
        return total, [NamedNode(iri) for _, iri in chosen]

    def add(self, graph: NamedNode, record: Record) -> None:
        if record.kind in self._entries:
            insort(self._entries[record.kind].setdefault(graph.value, []), _entry(record))

    def remove(self, graph: NamedNode, record: Record) -> None:
        if record.kind in self._entries:
            entries = self._entries[record.kind][graph.value]
            del entries[bisect_left(entries, _entry(record))]


def _entry(record: Record) -> tuple[float, str]:
    return index_rows.created(record), record.iri.value
