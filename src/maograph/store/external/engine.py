"""An external store as an engine.

The protocol has no transactions, and promises nothing of one request. So a commit first notes what it
replaces, and unless it is acknowledged it is undone, as soon as the store can be reached. This process
never reads half of one.
"""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TypeVar

from pyoxigraph import NamedNode, Quad

from maograph.model.errors import Forbidden, StoreUnavailable
from maograph.model.statements import Statement
from maograph.model.vocabulary import Node, Term
from maograph.store import embedded
from maograph.store.engine import Engine
from maograph.store.external import answers, layout, revisions
from maograph.store.external.endpoint import Endpoint, Refused
from maograph.store.external.journal import Journal
from maograph.store.external.layout import Said
from maograph.store.external.reader import Reader
from maograph.store.external.revisions import State

T = TypeVar("T")
_PATIENCE = 5


class External(Engine):
    """With no `journal` it only follows what another process writes."""

    def __init__(self, endpoint: Endpoint, keeper: str, journal: Journal | None, *, is_new: bool) -> None:
        self.endpoint, self._journal = endpoint, journal
        self.reader = Reader(endpoint)
        self._writing = threading.RLock()
        self.state = State(keeper, 0, [])
        if is_new and journal and revisions.current(endpoint)[0] is None:
            endpoint.update(revisions.reaching(self.state, ()))
        self._is_unsettled = bool(journal and journal.unfinished())
        self.state = self._checked(wait=not journal)
        self.settle()

    def _checked(self, *, wait: bool) -> State:
        deadline = time.monotonic() + _PATIENCE
        while (found := revisions.current(self.endpoint))[1] and wait:
            if time.monotonic() > deadline:
                raise StoreUnavailable("A long change is being written to the store. Try again shortly.")
            time.sleep(0.005)
        if found[0] is None:
            raise StoreUnavailable(
                "The external store does not have this data folder's graph. Restore a backup."
            )
        if found[0].keeper != self.state.keeper:
            raise StoreUnavailable("The external store holds the graph of another data folder.")
        return found[0]

    def changes(self) -> set[str] | None:
        """The subjects that others have changed since this was last asked. None is all."""
        # A commit of its own is under way, which shows that the store is there.
        if self._journal and not self._writing.acquire(blocking=False):
            return set()
        try:
            self.settle()
            known, state = self.state, self._checked(wait=not self._journal)
            if state == known:
                return set()
            changed = revisions.changed(self.endpoint, known.revision, state.revision)
            self.reader.forget()
            self.state = state
            return changed
        finally:
            if self._journal:
                self._writing.release()

    def between_commits(self, ask: Callable[[], T]) -> T:
        """Asks again if a commit came between. After a while it gives up, since writers must not wait."""
        deadline = time.monotonic() + _PATIENCE
        self.settle()
        while True:
            before = self._checked(wait=True)
            answer = ask()
            if revisions.current(self.endpoint) == (before, False) or time.monotonic() > deadline:
                return answer

    def settle(self) -> None:
        """Undoes a commit that failed, or that the last writer did not finish."""
        if self._is_unsettled and self._journal:
            with self._writing:
                if unfinished := self._journal.unfinished():
                    # The failed revision may have been reached after all, and so may an earlier undoing.
                    reached = self._checked(wait=False)
                    undone = State(reached.keeper, max(unfinished[0], reached.revision) + 1, reached.graphs)
                    self._send(undone, {}, unfinished[1])
                    self._journal.end()
                    self.state = undone
                self.reader.release({})
                self._is_unsettled = False

    def _send(self, state: State, before: Said, after: Said) -> None:
        changed = {subject.value for _, subject in after if isinstance(subject, NamedNode)}

        def send(known: Said, *, timid: bool) -> None:
            begin, end = revisions.beginning(state.revision), revisions.reaching(state, changed)
            for operations in layout.within(chain([begin], layout.replacing(known, after, timid=timid), end)):
                self.endpoint.update(operations)

        try:
            send(before, timid=False)
        except Refused:
            send({}, timid=True)

    def commit(self, removed: Collection[Quad], added: Collection[Quad]) -> None:
        if self._journal is None:
            raise Forbidden("This front end is read-only.")
        with self._writing:
            self.settle()
            places = {(quad.graph_name, quad.subject) for quad in chain(removed, added)}
            held = self.reader.about({subject for _, subject in places})  # type: ignore[misc]
            before: Said = {(graph, s): held[s].get(graph, []) for graph, s in places}  # type: ignore[arg-type, index, misc]
            after = _after(before, removed, added)
            graphs = sorted({*self.state.graphs, *(graph.value for graph, _ in after)})
            state = State(self.state.keeper, self.state.revision + 1, graphs)
            self._journal.begin(state.revision, before)
            self.reader.hold(held)
            try:
                self._send(state, before, after)
                self._journal.end()
            except BaseException:
                self._is_unsettled = True
                with suppress(StoreUnavailable):
                    self.settle()
                raise
            self.reader.release(after)
            self.state = state

    def flush(self) -> None:
        """A store answers an update when it has kept it."""

    def close(self) -> None:
        self.reader.forget()

    def match(
        self, subject: Node | None, predicate: NamedNode | None, value: Term | None, graph: NamedNode
    ) -> list[Statement]:
        return [said for _, said in self._found(subject, predicate, value, graph)]

    def anywhere(
        self, subject: Node | None, predicate: NamedNode | None, value: Term | None
    ) -> list[tuple[NamedNode, Statement]]:
        return self._found(subject, predicate, value, None)

    def _found(
        self,
        subject: Node | None,
        predicate: NamedNode | None,
        value: Term | None,
        graph: NamedNode | None,
        most: int | None = None,
    ) -> list[tuple[NamedNode, Statement]]:
        if graph and graph.value not in self.state.graphs:
            return []
        texts = (
            self.reader.about([subject])[subject].items()
            if subject
            else self.reader.search(predicate, value, graph, most)
        )
        return [
            (home, statement)
            for home, said in texts
            if graph in (None, home)
            for statement in said
            if predicate in (None, statement.predicate) and value in (None, statement.object)
        ]

    def graphs(self) -> list[NamedNode]:
        return list(map(NamedNode, self.state.graphs))

    def subjects(self, predicate: NamedNode, value: Term, graph: NamedNode, most: int) -> list[Node]:
        found = self._found(None, predicate, value, graph, most if most < 1000 else None)
        return [said.subject for _, said in found[:most]]

    def named_subjects(self, graphs: Sequence[NamedNode]) -> list[NamedNode]:
        subjects = {said.subject for graph in graphs for said in self.match(None, None, None, graph)}
        return [subject for subject in subjects if isinstance(subject, NamedNode)]

    def select(self, query: str, graphs: Iterable[NamedNode]) -> list[tuple[Term | None, ...]]:
        self.settle()
        names = [graph.value for graph in graphs]
        rows = self.endpoint.rows(query, **{"default-graph-uri": names})
        variables = dict.fromkeys(
            word.strip("?()") for word in query.partition("{")[0].split() if "?" in word
        )
        return [tuple(answers.term(row[name]) if name in row else None for name in variables) for row in rows]

    def expect(self, iris: Iterable[NamedNode]) -> None:
        self.reader.about(iris)

    def expect_links(self, values: Iterable[Term]) -> None:
        self.reader.note_unlinked(list(values))

    def checkpoint(self, target: Path) -> None:
        """Writers wait. A front end that only follows tries again if the writer came between."""
        for _ in range(3):
            with self._writing:
                self.settle()
                before = self._checked(wait=not self._journal)
                texts = self.reader.search(None, None, None)
                if self._journal or revisions.current(self.endpoint) == (before, False):
                    embedded.build(
                        target, (Quad(*statement, graph) for graph, said in texts for statement in said)
                    )
                    return
        raise StoreUnavailable(
            "The store keeps changing while it is copied. Ask the server that writes to it."
        )


def _after(before: Said, removed: Collection[Quad], added: Collection[Quad]) -> Said:
    after = {place: dict.fromkeys(said) for place, said in before.items()}
    for s, p, o, graph in removed:
        after[graph, s].pop((s, p, o), None)  # type: ignore[call-overload]
    for s, p, o, graph in added:
        after[graph, s][Statement(s, p, o)] = None
    return {place: list(said) for place, said in after.items()}
