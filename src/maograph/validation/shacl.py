"""Asks pySHACL, the one judge. It takes a fifth of a second to load, so that waits until it is needed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from queue import SimpleQueue
from typing import Any

from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from maograph import bundled
from maograph.model.kinds import KIND_OF_CLASS
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import RDF, RDFS, SH, Term

_JUDGED = "urn:maograph:judged:"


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

    def __init__(self, read: Callable[[], Iterable[Statement]]) -> None:
        self.read = read
        self.spare: SimpleQueue[Any] = SimpleQueue()


@cache
def of_the_model() -> Statements:
    return Statements(Statement(*quad.triple) for quad in parse(bundled.turtle("shapes"), RdfFormat.TURTLE))


def _twin(kind: Term) -> NamedNode:
    """Objects that are only linked to appear with just their classes, and must not be judged on that.

    So each target class of the model is swapped for a twin, which only the objects to judge are given.
    """
    return NamedNode(_JUDGED + kind.value)


_OF_THE_MODEL = Shapes(
    lambda: (
        Statement(shape, says, _twin(value) if says == SH.targetClass and value in KIND_OF_CLASS else value)
        for shape, says, value in of_the_model()
    )
)


def judge(
    statements: Iterable[Statement], neighbours: Iterable[Statement], shapes: Shapes = _OF_THE_MODEL
) -> list[Result]:
    """The results for `statements`. `neighbours` gives the classes of what they link to."""
    from maograph.validation import with_pyshacl

    data = list(neighbours)
    for statement in statements:
        # Objects already have every class they inherit. An axiom here could only disguise a neighbour.
        if statement.predicate != RDFS.subClassOf:
            data.append(statement)
        if statement.predicate == RDF.type and statement.object in KIND_OF_CLASS:
            data.append(Statement(statement.subject, RDF.type, _twin(statement.object)))
    return (
        [Result(**found) for found in with_pyshacl.results(data, shapes.read, shapes.spare)] if data else []
    )


def is_ill_typed(literal: Literal) -> bool:
    from maograph.validation import with_pyshacl

    return bool(getattr(with_pyshacl.to_rdflib(literal), "ill_typed", False))
