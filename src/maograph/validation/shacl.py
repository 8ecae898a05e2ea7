"""Runs pySHACL, the one judge, with the shapes in `shapes/`."""

import logging
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode
from pyshacl import ShapesGraph, Validator
from pyshacl.graph_abstraction import DataGraph
from rdflib.namespace import SH

from maograph import bundled
from maograph.model.kinds import KIND_OF_CLASS
from maograph.model.statements import Statement
from maograph.model.vocabulary import RDF, Term

# rdflib logs a traceback for every ill-typed literal, which the shapes then report properly.
logging.getLogger("rdflib.term").setLevel(logging.ERROR)

_JUDGED = "urn:maograph:judged:"
_running = threading.Lock()


@dataclass(frozen=True)
class Result:
    is_violation: bool
    focus: Term
    property: str | None
    message: str
    value: str | None


@cache
def _shapes() -> ShapesGraph:
    """Objects that are only linked to appear with just their classes, and must not be judged on that.

    So each target class of the model is swapped for a twin, which only the objects to judge are given.
    """
    graph = rdflib.Graph().parse(data=bundled.turtle("shapes"), format="turtle")
    for shape, target in list(graph.subject_objects(SH.targetClass)):
        if NamedNode(str(target)) in KIND_OF_CLASS:
            graph.remove((shape, SH.targetClass, target))
            graph.add((shape, SH.targetClass, rdflib.URIRef(f"{_JUDGED}{target}")))
    return ShapesGraph(graph)


def judge(statements: Iterable[Statement], neighbours: Iterable[Statement]) -> list[Result]:
    """The results for `statements`. `neighbours` gives the classes of what they link to."""
    data = rdflib.Graph(bind_namespaces="none")
    for statement in statements:
        subject, predicate, value = map(to_rdflib, statement)
        data.add((subject, predicate, value))
        if statement.predicate == RDF.type and statement.object in KIND_OF_CLASS:
            data.add((subject, predicate, rdflib.URIRef(f"{_JUDGED}{value}")))
    for statement in neighbours:
        data.add((to_rdflib(statement.subject), to_rdflib(statement.predicate), to_rdflib(statement.object)))
    with _running:
        shapes = _shapes()
        validator = Validator(DataGraph.from_rdflib(data), shacl_graph=shapes.graph)
        # Reading the shapes anew would cost more than judging a passage.
        validator.shacl_graph = shapes
        _, report, _ = validator.run()  # type: ignore[no-untyped-call]
    return list(_results(report))


def _results(report: rdflib.Graph) -> Iterator[Result]:
    for result in report.objects(None, SH.result):
        path, value = report.value(result, SH.resultPath), report.value(result, SH.value)
        focus = report.value(result, SH.focusNode)
        yield Result(
            is_violation=report.value(result, SH.resultSeverity) == SH.Violation,
            focus=BlankNode(str(focus)) if isinstance(focus, rdflib.BNode) else NamedNode(str(focus)),
            property=str(path) if isinstance(path, rdflib.URIRef) else None,
            message=str(report.value(result, SH.resultMessage)),
            value=None if value is None or value == focus or isinstance(value, rdflib.BNode) else str(value),
        )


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
