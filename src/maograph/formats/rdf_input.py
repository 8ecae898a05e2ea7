"""Reads a file or a request body, in any RDF syntax, into statements."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from lxml import etree
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, parse

from maograph import decoding
from maograph.formats import iris, json_input, syntaxes
from maograph.formats.syntaxes import Syntax
from maograph.model.errors import TooLarge, Unreadable, UnsupportedFormat, in_file
from maograph.model.findings import Mends
from maograph.model.statements import Statement
from maograph.model.vocabulary import RDF, UNDEFINED, Node, Term

GRAPH_NAME = "statement in a named graph stored without the graph's name"
UNDEFINED_TERM = f"key or name that no JSON-LD context defines kept under {UNDEFINED.iri}"

# Enough of Turtle's tokens to find `<<` outside strings, IRIs and comments.
_LONG, _EXPANSION = 2000, 50
_TURTLE_TOKEN = re.compile(
    r"""\"\"\"(?:[^"\\]|\\.|"(?!""))*+\"\"\"|'''(?:[^'\\]|\\.|'(?!''))*+'''"""
    r"""|"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|(<<)|<[^>]*+>?|#[^\r\n]*+|\\.""",
    re.DOTALL,
)
_TRIPLE_TERM = "RDF 1.2 triple terms are not supported, since SHACL cannot judge them."


@dataclass(frozen=True)
class Document:
    """Bytes as they arrived. Relative IRIs resolve against `base`. `syntax` is detected unless given."""

    name: str
    content: bytes = field(repr=False)
    base: str
    syntax: Syntax | None = None
    encoding: str | None = None
    # Found in a folder rather than named, so it may well be something other than RDF.
    incidental: bool = False
    # The name of the field's own format that it is said to be in.
    format: str | None = None
    # The URL whose links led to it.
    harvest: str | None = None


@dataclass(frozen=True)
class Parsed:
    statements: list[Statement]
    # JSON without a context uses our keys, so an unknown one is a slip rather than an extension.
    plain_json: bool


def read(document: Document, mends: Mends, *, max_mb: int, max_nesting: int) -> Parsed:
    try:
        source = decoding.decode(decoding.unzipped(document.content, max_mb), document.encoding)
        syntax = document.syntax or syntaxes.detect(source, document.name)
        plain_json = False
        if syntax == syntaxes.JSON_LD:
            tree = json_input.load(source, max_nesting)
            # An export is expanded, and so has no context, but may have terms that were kept undefined.
            plain_json = not json_input.has_context(tree) and UNDEFINED.iri not in source
            prepared = json_input.self_contained(tree)
        elif syntax == syntaxes.RDF_XML:
            prepared = _checked_xml(source, max_nesting)
        else:
            prepared = _without_triple_terms(source)
        statements = list(
            map(_Checker(source, document.base, mends).statement, _parse(prepared, syntax, document.base))
        )
    except (Unreadable, UnsupportedFormat, TooLarge) as error:
        raise in_file(document.name, error) from None
    return Parsed(statements, plain_json)


def _checked_xml(source: str, max_nesting: int) -> str:
    """Oxigraph accepts XML that is cut off and expands entities without bound, so lxml goes first."""
    parser = etree.XMLParser(encoding="utf-8", resolve_entities="internal", no_network=True)  # type: ignore[arg-type]
    try:
        root = etree.fromstring(source.lstrip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise Unreadable(f"line {error.lineno}: Not well-formed XML: {error.msg}.") from None
    if RDF.iri not in root.nsmap.values():
        raise UnsupportedFormat(f"This is XML, but not RDF/XML: its root is <{etree.QName(root).localname}>.")
    if root.xpath(f"boolean({'/*' * (max_nesting + 1)})"):
        raise Unreadable(f"The XML is nested over {max_nesting} levels deep (MAOGRAPH_MAX_NESTING).")
    return etree.tostring(root, encoding="unicode")


def _without_triple_terms(source: str) -> str:
    """Checked before parsing, because deeply nested ones overflow the parser's stack."""
    if "<<" in source:
        for token in _TURTLE_TOKEN.finditer(source):
            if token[1]:
                raise Unreadable(f"line {source.count(chr(10), 0, token.start()) + 1}: {_TRIPLE_TERM}")
    return source


def _parse(source: str, syntax: Syntax, base: str) -> list[Quad]:
    try:
        # Lenient, so that bad IRIs reach us to be repaired instead of being dropped.
        quads = parse(source, syntax.parser_format, base_iri=base, rename_blank_nodes=True, lenient=True)
        return list(_within(_EXPANSION * len(source), quads))
    except SyntaxError as error:
        reason = re.sub(r"^Parser error .*?\d: ", "", error.msg).rstrip(".")
        # JSON and XML were rewritten on the way here, so their positions would mislead.
        exact = error.lineno and syntax not in (syntaxes.JSON_LD, syntaxes.RDF_XML)
        place = f"line {error.lineno}, column {error.offset}: " if exact else ""
        raise Unreadable(f"{place}Not valid {syntax.title}: {reason}.") from None
    except (ValueError, OSError, MemoryError) as error:
        raise Unreadable(f"Not valid {syntax.title}: {error}.") from None


def _within(room: int, quads: Iterable[Quad]) -> Iterator[Quad]:
    """A long prefix, used often, would let a small file fill the memory."""
    for quad in quads:
        if (size := len(str(quad))) > _LONG and (room := room - size) < 0:
            raise TooLarge(f"With its names written in full, it is over {_EXPANSION} times as long.")
        yield quad


class _Checker:
    """Makes up for lenient parsing: every IRI and language tag is checked here, each IRI once."""

    def __init__(self, source: str, base: str, mends: Mends) -> None:
        self._base = base
        self._source = source
        self._mends = mends
        self._checked: dict[NamedNode, NamedNode] = {}

    def statement(self, quad: Quad) -> Statement:
        if not isinstance(quad.graph_name, DefaultGraph):
            self._mends[GRAPH_NAME] += 1
        return Statement(self._node(quad.subject), self._iri(quad.predicate), self._value(quad.object))

    def _iri(self, term: NamedNode) -> NamedNode:
        if (checked := self._checked.get(term)) is None:
            try:
                checked = self._checked[term] = iris.repaired(term.value, self._mends, self._base)
            except Unreadable as error:
                raise Unreadable(f"{_line_of(term.value, self._source)}{error}") from None
            if term.value.startswith(UNDEFINED.iri):
                self._mends[UNDEFINED_TERM] += 1
        return checked

    def _node(self, term: object) -> Node:
        if isinstance(term, NamedNode):
            return self._iri(term)
        if isinstance(term, BlankNode):
            return term
        raise Unreadable(_TRIPLE_TERM)

    def _value(self, term: object) -> Term:
        if not isinstance(term, Literal):
            return self._node(term)
        if term.language:
            return _tagged(term, self._source)
        datatype = self._iri(term.datatype)
        return term if datatype == term.datatype else Literal(term.value, datatype=datatype)


def _tagged(literal: Literal, source: str) -> Literal:
    try:
        return Literal(literal.value, language=literal.language, direction=literal.direction)
    except ValueError:
        tag = literal.language or ""
        raise Unreadable(f"{_line_of(tag, source)}{tag!r} is not a language tag, such as 'de'.") from None


def _line_of(fragment: str, source: str) -> str:
    position = source.find(fragment) if fragment else -1
    return f"line {source.count(chr(10), 0, position) + 1}: " if position >= 0 else ""
