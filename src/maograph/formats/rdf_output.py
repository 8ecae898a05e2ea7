"""Writes statements in an RDF syntax."""

import re
from collections.abc import Iterable

from pyoxigraph import Literal, Triple, serialize

from maograph.formats import syntaxes
from maograph.formats.syntaxes import Syntax
from maograph.model.errors import NotAcceptable
from maograph.model.statements import Statement
from maograph.model.vocabulary import OA, PREFIXES, XSD

_PREFIXES = {
    prefix: PREFIXES[prefix] for prefix in ("mao", "mg", "oa", "frbr", "dct", "foaf", "rdf", "rdfs", "xsd")
}
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
# How Oxigraph writes a predicate that does not end in an XML name.
_NAMELESS_ELEMENT = b"<oxprefix: "


def write(statements: Iterable[Statement], syntax: Syntax) -> bytes:
    prefixes = None if syntax == syntaxes.JSON_LD else _PREFIXES
    content = serialize(map(_triple, statements), format=syntax.parser_format, prefixes=prefixes)
    assert content is not None
    return faithful_xml(content) if syntax == syntaxes.RDF_XML else content


def _triple(statement: Statement) -> Triple:
    subject, predicate, value = statement
    # The store keeps these as xsd:integer; the Web Annotation vocabulary names the narrower type.
    is_position = predicate in (OA.start, OA.end) and isinstance(value, Literal)
    if is_position and value == Literal(value.value, datatype=XSD.integer) and value.value.isdigit():
        value = Literal(value.value, datatype=XSD.nonNegativeInteger)
    return Triple(subject, predicate, value)


def faithful_xml(content: bytes) -> bytes:
    """XML that a parser reads back as it was meant, or a refusal where there is none."""
    if _NOT_IN_XML.search(content):
        raise NotAcceptable(
            "A text here has a control character, which XML cannot hold. Ask for another format."
        )
    if _NAMELESS_ELEMENT in content:
        raise NotAcceptable("A property here has an IRI that RDF/XML cannot write. Ask for another format.")
    return content.replace(b"\r", b"&#13;")
