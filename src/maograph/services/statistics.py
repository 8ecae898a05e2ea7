"""How much a store holds, as far as the caller can see it."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from pyoxigraph import NamedNode

from maograph.model.actors import Actor
from maograph.model.kinds import KIND_OF_CLASS
from maograph.services.permissions import view_for
from maograph.services.workspace import Workspace
from maograph.store.view import View


@dataclass(frozen=True)
class Counts:
    triples: int
    by_class: dict[NamedNode, int]


# Counting reads the whole graph, so each graph's counts are kept until the next commit.
_counted: WeakKeyDictionary[Workspace, dict[NamedNode, tuple[int, Counts]]] = WeakKeyDictionary()


def by_graph(workspace: Workspace, actor: Actor | None) -> dict[NamedNode, Counts]:
    known, revision = _counted.setdefault(workspace, {}), workspace.graph.revision
    view = view_for(workspace, actor)
    for graph in view.dataset:
        if graph not in known or known[graph][0] != revision:
            known[graph] = revision, _count(view.alone(graph))
    return {graph: known[graph][1] for graph in view.dataset}


def _count(view: View) -> Counts:
    ((triples,),) = view.select("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")
    rows = view.select("SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class")
    counted = {rdf_class: int(n.value) for rdf_class, n in rows if n}
    by_class = {c: counted.get(c, 0) for c in KIND_OF_CLASS if isinstance(c, NamedNode)}
    return Counts(int(triples.value) if triples else 0, by_class)
