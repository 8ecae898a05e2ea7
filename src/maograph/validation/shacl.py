"""Runs pySHACL, the one judge, with the shapes in `shapes/` or those of a type."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode
from pyshacl import ShapesGraph, Validator
from pyshacl.graph_abstraction import DataGraph
from pyshacl.rdfutil.stringify import stringify_blank_node
from rdflib.namespace import SH

from maograph import bundled
from maograph.model.kinds import KIND_OF_CLASS
from maograph.model.statements import Statement
from maograph.model.vocabulary import RDF, RDFS, Term

# rdflib logs a traceback for every ill-typed literal, which the shapes then report properly.
logging.getLogger("rdflib.term").setLevel(logging.ERROR)

_JUDGED = "urn:maograph:judged:"
_MOST_REMEMBERED = 2000


@dataclass(frozen=True)
class Result:
    is_violation: bool
    focus: Term
    property: str | None
    message: str
    value: str | None
    is_unknown_property: bool


class Shapes:
    """Reading shapes costs more than judging a passage, so copies are kept. Two threads cannot share one."""

    def __init__(self, read: Callable[[], rdflib.Graph]) -> None:
        self._read = read
        self._spare: SimpleQueue[ShapesGraph] = SimpleQueue()

    @contextmanager
    def borrowed(self) -> Iterator[ShapesGraph]:
        try:
            shapes = self._spare.get_nowait()
        except Empty:
            shapes = ShapesGraph(self._read())
        yield shapes
        self._spare.put(shapes)


def as_graph(statements: Iterable[Statement]) -> rdflib.Graph:
    graph = rdflib.Graph(bind_namespaces="none")
    for subject, predicate, value in statements:
        graph.add((to_rdflib(subject), to_rdflib(predicate), to_rdflib(value)))
    return graph


def _read_shapes() -> rdflib.Graph:
    """Objects that are only linked to appear with just their classes, and must not be judged on that.

    So each target class of the model is swapped for a twin, which only the objects to judge are given.
    """
    graph = rdflib.Graph().parse(data=bundled.turtle("shapes"), format="turtle")
    for shape, target in list(graph.subject_objects(SH.targetClass)):
        if NamedNode(str(target)) in KIND_OF_CLASS:
            graph.remove((shape, SH.targetClass, target))
            graph.add((shape, SH.targetClass, rdflib.URIRef(f"{_JUDGED}{target}")))
    return graph


_OF_THE_MODEL = Shapes(_read_shapes)


class _Validator(Validator):
    @classmethod
    def create_validation_report(cls, sg: Any, conforms: bool, results: list[Any]) -> tuple[Any, str]:
        """Leaves the results as they are. Copying them into a graph takes minutes for a long list."""
        return [statements for _, _, statements in results], ""


def judge(
    statements: Iterable[Statement], neighbours: Iterable[Statement], shapes: Shapes = _OF_THE_MODEL
) -> list[Result]:
    """The results for `statements`. `neighbours` gives the classes of what they link to."""
    data = as_graph(neighbours)
    for statement in statements:
        subject, predicate, value = map(to_rdflib, statement)
        # Objects already have every class they inherit. An axiom here could only disguise a neighbour.
        if statement.predicate != RDFS.subClassOf:
            data.add((subject, predicate, value))
        if statement.predicate == RDF.type and statement.object in KIND_OF_CLASS:
            data.add((subject, predicate, rdflib.URIRef(f"{_JUDGED}{value}")))
    validator = _Validator(DataGraph.from_rdflib(data), shacl_graph=rdflib.Graph(bind_namespaces="none"))
    with shapes.borrowed() as validator.shacl_graph:
        _, results, _ = validator.run()  # type: ignore[no-untyped-call]
    # pySHACL remembers how it printed each blank node, for ever. A server would slowly fill up.
    if len(printed := stringify_blank_node.dict_cache) > _MOST_REMEMBERED:
        printed.clear()
    return [_result(statements) for statements in results]


def _result(statements: list[Any]) -> Result:
    said = {p: o[1] if isinstance(o, tuple) else o for s, p, o in statements if s == statements[0][0]}
    focus, path, value = said[SH.focusNode], said.get(SH.resultPath), said.get(SH.value)
    return Result(
        is_violation=said[SH.resultSeverity] == SH.Violation,
        focus=_from_rdflib(focus),
        property=str(path) if isinstance(path, rdflib.URIRef) else None,
        message=str(said[SH.resultMessage]),
        value=None if value is None or value == focus or isinstance(value, rdflib.BNode) else str(value),
        is_unknown_property=said[SH.sourceConstraintComponent] == SH.ClosedConstraintComponent,
    )


def _from_rdflib(term: rdflib.term.Identifier) -> Term:
    if isinstance(term, rdflib.Literal):
        return Literal(str(term))
    return BlankNode(str(term)) if isinstance(term, rdflib.BNode) else NamedNode(str(term))


def to_rdflib(term: Term) -> rdflib.term.Identifier:
    if isinstance(term, NamedNode):
        return rdflib.URIRef(term.value)
    if isinstance(term, BlankNode):
        return rdflib.BNode(term.value)
    assert isinstance(term, Literal)
    if term.language:
        return rdflib.Literal(term.value, lang=term.language)
    datatype = None if term == Literal(term.value) else rdflib.URIRef(term.datatype.value)
    return rdflib.Literal(term.value, datatype=datatype, normalize=False)
