"""Keeps a statement in one graph when several layers make it, since a join would count every copy.

If a public record makes it, it is in the public graph. If only private layers do, it is in a graph for just
that set of layers, which the readers of any of them can see. The ledgers still say who claims it.
"""

from collections.abc import Collection, Iterable

from pyoxigraph import NamedNode, Quad

from maograph.model.fingerprints import digest
from maograph.model.layers import PUBLIC
from maograph.model.statements import Statement
from maograph.store import ledger
from maograph.store.commits import Commit, Placed
from maograph.store.engine import Engine
from maograph.store.view import View


class Overlaps:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._layers: dict[NamedNode, set[NamedNode]] = {}
        for overlap, _, graph in engine.match(None, ledger.SHARED_BY, None, ledger.SETTINGS):
            self._layers.setdefault(NamedNode(overlap.value), set()).add(NamedNode(graph.value))

    def of(self, graphs: Collection[NamedNode]) -> list[NamedNode]:
        return [overlap for overlap, layers in self._layers.items() if not layers.isdisjoint(graphs)]

    def rearrange(self, commit: Commit, removed: set[Quad], added: set[Quad]) -> None:
        """Alters a commit's quads, which were worked out as if each graph stood alone."""
        leaving, arriving = _claimed_in(commit.leaving), _claimed_in(commit.arriving)
        own = {Quad(*said, graph) for graph, record in commit.arriving if record.kind for said in record.own}
        for statement in leaving.keys() | arriving.keys():
            before, after = leaving.get(statement, set()), arriving.get(statement, set())
            quads = {graph: Quad(*statement, graph) for graph in before | after}
            went = {graph for graph in before - after if quads[graph] in removed or quads[graph] in own}
            added -= set(quads.values()) - own
            added |= set(quads.values()) & own
            homes = {graph for graph, _ in self._engine.anywhere(*statement)}
            if not went and self._covers(homes, statement, after - before):
                continue
            claims = self._engine.anywhere(None, ledger.CLAIMS, ledger.claim(statement)) if homes else []
            claiming = {ledger.records_of(beside) for beside, _ in claims} - went | after
            removed |= {Quad(*statement, home) for home in homes if not self._is_own(statement, home, own)}
            if claiming:
                home = Quad(*statement, self._home(claiming, added))
                removed.discard(home)
                added.add(home)
        self._drop_emptied(removed, added)

    def _covers(self, homes: set[NamedNode], statement: Statement, graphs: set[NamedNode]) -> bool:
        """Whether it is already where it belongs, with these graphs claiming it too."""
        if PUBLIC in homes and View(self._engine, [PUBLIC]).claimants(statement, 1):
            return True
        return graphs <= {graph for home in homes for graph in self._layers.get(home, [home])}

    def _is_own(self, statement: Statement, graph: NamedNode, arriving: set[Quad]) -> bool:
        """An object's own statements are read from its graph, whoever else makes them."""
        view = View(self._engine, [graph])
        anchor = view.anchor(statement.subject)
        return Quad(*statement, graph) in arriving or bool(anchor and view.kind(anchor))

    def _home(self, claiming: set[NamedNode], added: set[Quad]) -> NamedNode:
        if PUBLIC in claiming or len(claiming) == 1:
            return PUBLIC if PUBLIC in claiming else next(iter(claiming))
        overlap = NamedNode(f"urn:maograph:shared:{digest(sorted(map(str, claiming)))}")
        added.update(_membership(overlap, claiming))
        return overlap

    def _drop_emptied(self, removed: set[Quad], added: set[Quad]) -> None:
        losing = {quad.graph_name for quad in removed} - {quad.graph_name for quad in added}
        for overlap in losing & self._layers.keys():
            assert isinstance(overlap, NamedNode)
            if all(Quad(*said, overlap) in removed for said in self._engine.match(None, None, None, overlap)):
                removed.update(_membership(overlap, self._layers[overlap]))


def _claimed_in(placed: Iterable[Placed]) -> dict[Statement, set[NamedNode]]:
    graphs: dict[Statement, set[NamedNode]] = {}
    for graph, record in placed:
        for statement in record.shared:
            graphs.setdefault(statement, set()).add(graph)
    return graphs


def _membership(overlap: NamedNode, graphs: Iterable[NamedNode]) -> list[Quad]:
    return [Quad(overlap, ledger.SHARED_BY, graph, ledger.SETTINGS) for graph in graphs]
