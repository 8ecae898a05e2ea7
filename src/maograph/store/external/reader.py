"""Reads subjects' exact texts from an external store, and remembers the last that it read."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.statements import Statement
from maograph.model.vocabulary import Node, Term
from maograph.store.external import layout
from maograph.store.external.endpoint import Endpoint
from maograph.store.external.layout import EXACT, Said

# What each graph says of one subject.
About = dict[NamedNode, list[Statement]]
_REMEMBERED = 50_000


class Reader:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._lock = threading.Lock()
        self._known: OrderedDict[Node, About] = OrderedDict()
        self._unlinked: set[str] = set()
        # While a commit is under way or has failed, the subjects that it touches as they were before.
        self._held: dict[Node, About] = {}
        # What was fetched across a change of this is not remembered.
        self._era = 0
        self.fetches = 0

    def hold(self, before: dict[Node, About]) -> None:
        with self._lock:
            self._held, self._unlinked, self._era = before, set(), self._era + 1

    def release(self, after: Said) -> None:
        with self._lock:
            now = {subject: dict(about) for subject, about in self._held.items()}
            for (graph, subject), said in after.items():
                now[subject][graph] = said
            self._remember(now)
            self._held, self._unlinked, self._era = {}, set(), self._era + 1

    def forget(self) -> None:
        with self._lock:
            self._known, self._unlinked, self._era = OrderedDict(), set(), self._era + 1

    def _remember(self, found: dict[Node, About]) -> None:
        self._known.update(found)
        while len(self._known) > _REMEMBERED:
            self._known.popitem(last=False)

    def about(self, subjects: Iterable[Node]) -> dict[Node, About]:
        """Their blank nodes are fetched too, since those are about to be asked for."""
        found, wanted = dict[Node, About](), list(subjects)
        while wanted:
            with self._lock:
                era = self._era
                found |= {
                    s: known for s in wanted if (known := self._held.get(s, self._known.get(s))) is not None
                }
            fetched: dict[Node, About] = {subject: {} for subject in wanted if subject not in found}
            for part in layout.batched(fetched):
                for graph, said in self._texts(f"VALUES ?s {{ {' '.join(map(layout.node, part))} }}"):
                    fetched.setdefault(said[0].subject, {})[graph] = said
            with self._lock:
                if era != self._era:
                    continue
                self._remember(fetched)
            found |= fetched
            values = (o for about in fetched.values() for said in about.values() for _, _, o in said)
            wanted = [value for value in set(values) if isinstance(value, BlankNode) and value not in found]
        return found

    def _texts(
        self, where: str, graph: NamedNode | None = None
    ) -> Iterator[tuple[NamedNode, list[Statement]]]:
        self.fetches += 1
        pattern = f"{where} GRAPH {EXACT} {{ ?s {graph or '?g'} ?text }}"
        for row in self._endpoint.every("?s" if graph else "?s ?g", "?text", pattern):
            yield graph or NamedNode(row["g"]["value"]), layout.statements(row["text"]["value"])

    def note_unlinked(self, values: Sequence[Term]) -> None:
        """Asks at once which of many IRIs, or of the ledgers' texts, nothing points at. That is most."""
        era, self._unlinked = self._era, set()
        for part in layout.batched(layout.value(value, internal=True) for value in values):
            pattern = f"VALUES ?o {{ {' '.join(part)} }} GRAPH ?g {{ ?s ?p ?o }}"
            linked = {f"<{row['o']['value']}>" for row in self._endpoint.every("?o", "", pattern)}
            with self._lock:
                if era == self._era and not self._held:
                    self._unlinked.update(set(part) - linked)

    def search(
        self,
        predicate: NamedNode | None,
        value: Term | None,
        graph: NamedNode | None,
        most: int | None = None,
    ) -> list[tuple[NamedNode, list[Statement]]]:
        """At least the subjects that have such a statement. With `most`, at least so many of them."""
        is_internal = (
            layout.is_internal(graph)
            if graph
            else bool(predicate and predicate.value.startswith("urn:maograph:"))
        )
        # Engines differ on which typed literals are equal.
        is_vague = value is None or (
            isinstance(value, Literal) and not is_internal and value != Literal(value.value)
        )
        sought = "?o" if value is None or is_vague else layout.value(value, internal=is_internal)
        if sought in self._unlinked:
            return []
        where = f"GRAPH {graph or '?g'} {{ ?s {predicate or '?p'} {sought} }}" if predicate or value else ""
        while True:
            era, held = self._era, self._held
            some = f"{{ SELECT ?s WHERE {{ {where} }} LIMIT {most + len(held)} }}" if most else where
            found = [(home, said) for home, said in self._texts(some, graph) if said[0].subject not in held]
            if era == self._era:
                return found + [
                    (home, said)
                    for about in held.values()
                    for home, said in about.items()
                    if graph in (None, home)
                ]
