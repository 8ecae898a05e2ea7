"""Runs pySHACL, and converts terms for it and back."""

import logging
from collections.abc import Callable, Iterable
from queue import Empty, SimpleQueue
from typing import Any

import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode
from pyshacl import ShapesGraph, Validator
from pyshacl.graph_abstraction import DataGraph
from pyshacl.rdfutil.stringify import stringify_blank_node
from rdflib.namespace import SH

from maograph.model.statements import Statement
from maograph.model.vocabulary import Term

# rdflib logs a traceback for every ill-typed literal, which the shapes then report properly.
logging.getLogger("rdflib.term").setLevel(logging.ERROR)

_MOST_REMEMBERED = 2000


def _as_graph(statements: Iterable[Statement]) -> rdflib.Graph:
    graph = rdflib.Graph(bind_namespaces="none")
    for subject, predicate, value in statements:
        graph.add((to_rdflib(subject), to_rdflib(predicate), to_rdflib(value)))
    return graph


class _Validator(Validator):
    @classmethod
    def create_validation_report(cls, sg: Any, conforms: bool, results: list[Any]) -> tuple[Any, str]:
        """Leaves the results as they are. Copying them into a graph takes minutes for a long list."""
        return [statements for _, _, statements in results], ""


def results(
    data: Iterable[Statement], shapes: Callable[[], Iterable[Statement]], spare: SimpleQueue[ShapesGraph]
) -> list[dict[str, Any]]:
    validator = _Validator(
        DataGraph.from_rdflib(_as_graph(data)), shacl_graph=rdflib.Graph(bind_namespaces="none")
    )
    try:
        validator.shacl_graph = spare.get_nowait()
    except Empty:
        validator.shacl_graph = ShapesGraph(_as_graph(shapes()))
    _, found, _ = validator.run()  # type: ignore[no-untyped-call]
    spare.put(validator.shacl_graph)
    # pySHACL remembers how it printed each blank node, for ever. A server would slowly fill up.
    if len(printed := stringify_blank_node.dict_cache) > _MOST_REMEMBERED:
        printed.clear()
    return [_result(statements) for statements in found]


def _result(statements: list[Any]) -> dict[str, Any]:
    said = {p: o[1] if isinstance(o, tuple) else o for s, p, o in statements if s == statements[0][0]}
    focus, path, value = said[SH.focusNode], said.get(SH.resultPath), said.get(SH.value)
    return {
        "is_violation": said[SH.resultSeverity] == SH.Violation,
        "focus": _from_rdflib(focus),
        "property": str(path) if isinstance(path, rdflib.URIRef) else None,
        "message": str(said[SH.resultMessage]),
        "value": None if value is None or value == focus or isinstance(value, rdflib.BNode) else str(value),
        "is_unknown_property": said[SH.sourceConstraintComponent] == SH.ClosedConstraintComponent,
    }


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
