"""Walking up and down the tiers, as pages do. Each object is read once."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

from pyoxigraph import NamedNode

from maograph.exchange.entries import ANNOTATIONS, Entry
from maograph.model.actors import Actor
from maograph.model.kinds import Kind
from maograph.services.entry_reading import Entries
from maograph.services.permissions import Action, may
from maograph.services.workspace import Workspace

_MOST_WALKED = 300


class Browser:
    def __init__(self, workspace: Workspace, actor: Actor | None) -> None:
        self.workspace, self.actor = workspace, actor
        self._entries = Entries(workspace, actor)
        self.graphs = self._entries.view.graphs
        self.entry = cache(self._entries.of)
        self.entry_of = self._entries.of_record

    def each(self, iris: Iterable[str]) -> list[Entry]:
        """Without those that are no objects, or are not the reader's to see."""
        return [entry for entry in map(self.entry, dict.fromkeys(iris)) if entry]

    def members(self, entry: Entry) -> list[Entry]:
        return [] if entry.kind == "Selection" else self.each(entry.members)

    def references(self, entry: Entry) -> list[str]:
        """Those that it has itself."""
        if entry.kind == "Selection":
            return entry.members
        return [iri for iri in entry.members if not self.entry(iri)] if entry.kind in ANNOTATIONS else []

    def above(self, iris: Iterable[str], most: int = _MOST_WALKED) -> list[Entry]:
        """Oldest first."""
        rows = self.workspace.graph.index().above(list(iris), self.graphs)
        return sorted(self.each(upper for upper, _ in rows[:most]), key=lambda entry: entry.created or "")

    def beneath(self, entry: Entry) -> list[Entry]:
        """It and all that it rests on, each after what holds it."""

        def walked(upper: Entry, seen: set[str]) -> Iterator[Entry]:
            seen.add(upper.key)
            yield upper
            for lower in map(self.entry, () if upper.kind == "Selection" else upper.members):
                if lower and lower.key not in seen:
                    yield from walked(lower, seen)

        return list(islice(walked(entry, set()), _MOST_WALKED))

    def newest(self, kinds: Sequence[Kind], most: int) -> list[Entry]:
        return self.each(self.workspace.graph.index().newest(kinds, self.graphs, most))

    def may_change(self, entry: Entry) -> bool:
        record = self.actor and self._entries.view.record(NamedNode(entry.key))
        return bool(record and may(self.workspace, self.actor, Action.CHANGE, record))
