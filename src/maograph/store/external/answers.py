"""An external store's answers, in the standard's forms and with blank nodes as blank nodes."""

import json
from collections.abc import Iterable
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, parse

from maograph.model.errors import StoreUnavailable
from maograph.model.vocabulary import XSD, Term
from maograph.store.external import layout
from maograph.store.spelling import respelled

_UNREADABLE = "The external store's answer cannot be read."


def term(cell: dict[str, str]) -> Term:
    """Virtuoso still writes the `typed-literal` of SPARQL 1.0, and 1 for true."""
    if cell["type"] == "uri":
        return layout.unskolemised(cell["value"])
    if cell["type"] == "bnode":
        return BlankNode(f"e{cell['value'].encode().hex()}")
    if language := cell.get("xml:lang"):
        return Literal(cell["value"], language=language)
    literal = Literal(cell["value"], datatype=NamedNode(cell.get("datatype", XSD.string.value)))
    return respelled(literal) or literal


def _cell(found: Term) -> dict[str, str]:
    if not isinstance(found, Literal):
        return {"type": "uri" if isinstance(found, NamedNode) else "bnode", "value": found.value}
    typing = {} if found.datatype == XSD.string else {"datatype": found.datatype.value}
    return {"type": "literal", "value": found.value} | (
        {"xml:lang": found.language} if found.language else typing
    )


def table(content: bytes, *, is_ask: bool) -> tuple[bytes, list[dict[str, Term]]]:
    """SPARQL results in JSON, and their rows."""
    try:
        given = json.loads(content)
        if is_ask:
            truth = (
                given["boolean"]
                if "boolean" in given
                else any(
                    cell["value"] == "1" for row in given["results"]["bindings"] for cell in row.values()
                )
            )
            return json.dumps({"head": {}, "boolean": truth}).encode(), []
        rows = [{name: term(cell) for name, cell in row.items()} for row in given["results"]["bindings"]]
        bindings = [{name: _cell(value) for name, value in row.items()} for row in rows]
        return json.dumps(
            {"head": {"vars": given["head"]["vars"]}, "results": {"bindings": bindings}}
        ).encode(), rows
    except (ValueError, LookupError, TypeError):
        raise StoreUnavailable(_UNREADABLE) from None


def triples(content: bytes) -> Iterable[Triple]:
    """N-Triples is Turtle too."""

    def own(found: object) -> Any:
        if isinstance(found, Literal):
            return respelled(found) or found
        return layout.unskolemised(found.value) if isinstance(found, NamedNode) else found

    try:
        return [
            Triple(own(q.subject), q.predicate, own(q.object))
            for q in parse(content, RdfFormat.TURTLE, rename_blank_nodes=True)
        ]
    except (SyntaxError, ValueError):
        raise StoreUnavailable(_UNREADABLE) from None
