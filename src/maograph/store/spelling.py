"""Oxigraph respells numbers, booleans and dates. Records are spelled its way in any store."""

from collections.abc import Iterable
from functools import lru_cache

from pyoxigraph import Literal, Quad, Store

from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import RDF, XSD


def as_stored(statements: Iterable[Statement]) -> Statements:
    """With each literal as it will be read back."""
    kept = Statements(statements)
    spelled = {o: stored for _, _, o in kept if type(o) is Literal and (stored := respelled(o)) is not None}
    return Statements(Statement(s, p, spelled.get(o, o)) for s, p, o in kept) if spelled else kept  # type: ignore[arg-type]


@lru_cache(maxsize=8192)
def respelled(literal: Literal) -> Literal | None:
    """None if it stays as it is."""
    if literal.datatype == XSD.string or literal.language:
        return None
    scratch = Store()
    scratch.add(Quad(RDF.nil, RDF.value, literal))
    ((_, _, stored, _),) = scratch
    assert isinstance(stored, Literal)
    return None if stored == literal else stored
