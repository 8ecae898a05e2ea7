"""An object's fields, its bare statements, and the cells of a query's answer, as values to show."""

from collections.abc import Mapping, Sequence
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup
from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.formats.context import KEY_OF
from maograph.formats.tables import cell_text
from maograph.model.statements import Statements
from maograph.model.types import Field
from maograph.model.vocabulary import RDF, Node, Term, prefixed
from maograph.web.context import workspace
from maograph.web.pages import cards, links
from maograph.web.pages.links import Rows, Value

_DEEPEST = 20
# It escapes HTML, and leaves script and data URLs as text. An image would tell its host who is reading.
_MARKDOWN = MarkdownIt("js-default").disable("image")


def fields(defined: Sequence[Field], values: Mapping[str, Any]) -> Rows:
    def shown(field: Field, value: Any) -> Value:
        if field.type == "group":
            return Value(None, rows=fields(field.fields, value))
        value = value.get("@value", value.get("id")) if isinstance(value, dict) else value
        if field.type == "rich text":
            return Value(None, rich=Markup(_MARKDOWN.render(value)))
        if field.type == "link":
            return named(value)
        return Value(("yes" if value else "no") if isinstance(value, bool) else str(value))

    filled = ((field, values[field.name]) for field in defined if field.name in values)
    return [
        (
            field.label or field.name,
            [shown(field, one) for one in (value if isinstance(value, list) else [value])],
        )
        for field, value in filled
    ]


def named(iri: str) -> Value:
    found = cards.of([iri])
    return Value(found[0].title, found[0].href) if found else links.link_to(iri)


def rows(statements: Statements, subject: Node, seen: set[Term] | None = None, depth: int = 0) -> Rows:
    seen, found = seen or {subject}, dict[str, list[Value]]()
    for _, predicate, value in statements.about(subject):
        key = KEY_OF.get(predicate)
        name = "type" if predicate == RDF.type else key.name if key else prefixed(predicate.value)
        found.setdefault(name, []).append(_value(statements, value, seen, depth))
    return list(found.items())


def _value(statements: Statements, value: Term, seen: set[Term], depth: int) -> Value:
    if isinstance(value, Literal):
        return Value(value.value)
    inner = None
    if statements.describes(value) and value not in seen and depth < _DEEPEST:
        seen.add(value)
        inner = rows(statements, value, seen, depth + 1)
    if isinstance(value, BlankNode):
        return Value(None if inner else "…", rows=inner)
    link = links.link_to(value.value)
    return Value(link.text, link.href, inner)


def cell(term: Any) -> Value:
    if not isinstance(term, NamedNode):
        return Value(cell_text(term))
    found = named(term.value)
    return Value((found.text or "").removeprefix(workspace().addresses.base), found.href)
