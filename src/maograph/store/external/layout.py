"""How statements lie in an external store.

Engines respell or refuse literals, and the protocol cannot name a blank node. So all that a graph says of one
subject is also kept as one exact text, and records are read from those. The plain triples serve users'
queries, and finding subjects. Nothing ever has to be deleted by its value.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import TypeVar
from urllib.parse import quote, unquote

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.fingerprints import digest
from maograph.model.statements import Statement
from maograph.model.vocabulary import RDF, XSD, Node, Term
from maograph.store import ledger

# Its triples are: a subject, a graph, and the exact text.
EXACT = NamedNode("urn:maograph:exact")
BLANK = "urn:maograph:blank:"
Place = tuple[NamedNode, Node]
Said = Mapping[Place, list[Statement]]

T = TypeVar("T")
_AS_IS = "".join(chr(code) for code in range(32, 127) if chr(code) not in '%"\\')
# A letter u after a backslash is escaped too, since an engine may read \u before anything else.
_SPECIAL = re.compile(r'["\\\n\r\x00]|(?<=\\)[uU]')
_ESCAPES = {
    '"': '\\"',
    "\\": "\\\\",
    "\n": "\\n",
    "\r": "\\r",
    "\0": "\ufffd",
    "u": "\\u0075",
    "U": "\\u0055",
}
_SURE = {XSD.string, XSD.boolean, XSD.double, XSD.decimal, XSD.dateTime}
_AT_ONCE, _BYTES_AT_ONCE = 200, 300_000


def node(term: Node) -> str:
    return f"<{BLANK}{term.value}>" if isinstance(term, BlankNode) else str(term)


def unskolemised(iri: str) -> Node:
    return BlankNode(iri.removeprefix(BLANK)) if iri.startswith(BLANK) else NamedNode(iri)


def string(text: str) -> str:
    return f'"{_SPECIAL.sub(lambda found: _ESCAPES[found[0]], text)}"'


def packed(text: str) -> str:
    """In ASCII, with no escapes, so that any engine gives it back as it was."""
    return f'"{quote(text, _AS_IS)}"'


def statements(text: str) -> list[Statement]:
    return ledger.claimed([unquote(text)])


def is_internal(graph: NamedNode) -> bool:
    return graph in (ledger.HISTORY, ledger.SETTINGS) or graph.value.endswith(":ledger")


def value(term: Term, *, internal: bool, timid: bool = False) -> str:
    """`timid` gives as plain text whatever an engine might refuse."""
    if not isinstance(term, Literal):
        return node(term)
    if internal:
        return f"<urn:maograph:text:{digest([str(term)])}>"
    if term.language:
        return f"{string(term.value)}@{term.language}"
    is_plain = term.datatype == XSD.string or _equals_nothing(term) or (timid and not _is_sure(term))
    return string(term.value) + ("" if is_plain else f"^^{term.datatype}")


def _equals_nothing(literal: Literal) -> bool:
    """Not even itself, so Virtuoso could never delete it."""
    return literal.value == "NaN" and literal.datatype in (XSD.double, XSD.float)


def _is_sure(literal: Literal) -> bool:
    if literal.datatype in (XSD.integer, XSD.decimal, XSD.double):
        return bool(re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]{1,15})?", literal.value))
    return literal.datatype in _SURE or not literal.datatype.value.startswith((XSD.iri, RDF.iri))


def replacing(before: Said, after: Said, *, timid: bool = False) -> Iterator[str]:
    """Update operations. Any of them may be repeated, together with those that follow it in its request."""
    by_graph: dict[NamedNode, list[Node]] = {}
    for graph, subject in after:
        if graph not in by_graph:
            by_graph[graph] = []
        by_graph[graph].append(subject)
    for graph, subjects in by_graph.items():
        for part in batched(subject for subject in subjects if before.get((graph, subject)) != []):
            among = f"VALUES ?s {{ {' '.join(map(node, part))} }}"
            for pattern in (f"GRAPH {graph} {{ ?s ?p ?o }}", f"GRAPH {EXACT} {{ ?s {graph} ?o }}"):
                yield f"DELETE {{ {pattern} }} WHERE {{ {among} {pattern} }}"
        yield from _inserting(graph, (said for subject in subjects if (said := after[graph, subject])), timid)


def _inserting(graph: NamedNode, subjects: Iterable[list[Statement]], timid: bool) -> Iterator[str]:
    internal = is_internal(graph)
    for part in batched(subjects):
        plain = (
            f"{node(s)} {p} {value(o, internal=internal, timid=timid)} ." for said in part for s, p, o in said
        )
        exact = (
            f"{node(said[0].subject)} {graph} {packed(chr(10).join(sorted(map(str, said))))} ."
            for said in part
        )
        for into, lines in ((graph, plain), (EXACT, exact)):
            yield from (f"INSERT DATA {{ GRAPH {into} {{ {' '.join(some)} }} }}" for some in within(lines))


def batched(items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while part := list(islice(remaining, _AT_ONCE)):
        yield part


def within(texts: Iterable[str]) -> Iterator[list[str]]:
    """In groups that are short enough for one request."""
    group, size = list[str](), 0
    for text in texts:
        if group and size + len(text) > _BYTES_AT_ONCE:
            yield group
            group, size = [], 0
        group.append(text)
        size += len(text)
    if group:
        yield group
