"""The plain HTML pages. Jinja escapes every value, and only web addresses become links."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import unquote

from flask import Flask, render_template, request, url_for
from markdown_it import MarkdownIt
from markupsafe import Markup
from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.formats.context import KEY_OF
from maograph.formats.tables import cell_text
from maograph.model import field_values
from maograph.model.kinds import SELECTION, class_name
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.types import Field
from maograph.model.vocabulary import MG, RDF, Node, Term, prefixed
from maograph.services import excerpts, object_read, searching
from maograph.services.excerpts import Views
from maograph.services.history_read import Version
from maograph.services.object_read import Mention, Shown
from maograph.services.resolving import Place
from maograph.services.searching import Hit
from maograph.web.context import caller, workspace

_MOST_REFERRERS = 200
_DEEPEST = 20
# It escapes HTML, and leaves script and data URLs as text.
_MARKDOWN = MarkdownIt("js-default")


@dataclass(frozen=True)
class Value:
    """A text, a link, or a nested description, or a link with one."""

    text: str | None
    href: str | None = None
    rows: "Rows | None" = None
    rich: Markup | None = None


Rows = list[tuple[str, list[Value]]]


def register(app: Flask) -> None:
    app.jinja_env.globals.update(
        cell=_cell,
        link=_link,
        href=partial(_href, held=False),
        link_to=_link_to,
        said_of=_said_of,
        name_of=_name_of,
    )
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True


def object_page(shown: Shown, former: Version | None = None) -> str:
    record, node = shown.record, shown.record.value(MG.fields)
    fields = (
        _fields(record.statements, node, shown.type.fields, shown.type.namespace)
        if shown.type and node
        else []
    )
    others = Statements(said for said in record.statements if not (fields and said.predicate == MG.fields))
    return render_template(
        "object.html",
        record=record,
        former=former,
        kind=class_name(record.values(RDF.type)),
        texts=record.texts(),
        views=None if former else _views(record),
        fields=fields,
        rows=_rows(others, record.iri, {record.iri}, 0),
        referrers=[] if former else object_read.referrers(workspace(), caller(), record.iri, _MOST_REFERRERS),
    )


def _fields(statements: Statements, node: Term, fields: Sequence[Field], namespace: str) -> Rows:
    def shown(field: Field, value: Term) -> Value:
        if field.type == "group":
            return Value(None, rows=_fields(statements, value, field.fields, f"{namespace}{field.name}."))
        if field.type == "rich text":
            return Value(None, rich=Markup(_MARKDOWN.render(value.value)))
        return _value(statements, value, set(), _DEEPEST)

    filled = ((field, field_values.in_order(statements, node, field, namespace)) for field in fields)
    return [
        (field.label or field.name, [shown(field, one) for one in values])
        for field, values in filled
        if values
    ]


def _name_of(agent: str) -> str:
    return (
        unquote(agent.removeprefix(f"{workspace().addresses.base}users/"))
        if "/users/" in agent
        else _link_to(agent).text or agent
    )


def _said_of(iri: str) -> list[Hit]:
    return searching.search(workspace(), caller(), searching.Query(ref=[iri], kind="annotation")).items


def _views(record: Record) -> Views | None:
    return (
        excerpts.views(workspace(), caller(), Place(references=[record.iri.value]))
        if record.kind == SELECTION
        else None
    )


def _link_to(iri: str) -> Value:
    try:
        return _link(object_read.mention(workspace(), caller(), NamedNode(iri)))
    except ValueError:
        return Value(iri)


def _rows(statements: Statements, subject: Node, seen: set[Term], depth: int) -> Rows:
    rows: dict[str, list[Value]] = {}
    for _, predicate, value in statements.about(subject):
        key = KEY_OF.get(predicate)
        name = "type" if predicate == RDF.type else key.name if key else prefixed(predicate.value)
        rows.setdefault(name, []).append(_value(statements, value, seen, depth))
    return list(rows.items())


def _value(statements: Statements, value: Term, seen: set[Term], depth: int) -> Value:
    if isinstance(value, Literal):
        return Value(value.value)
    rows = None
    if statements.describes(value) and value not in seen and depth < _DEEPEST:
        seen.add(value)
        rows = _rows(statements, value, seen, depth + 1)
    if isinstance(value, BlankNode):
        return Value(None if rows else "…", rows=rows)
    link = _link(object_read.mention(workspace(), caller(), value))
    return Value(link.text, link.href, rows)


def _link(mention: Mention) -> Value:
    text = mention.label or prefixed(mention.iri)
    return Value(text, _href(mention.iri, held=mention.class_name is not None))


def _href(iri: str, *, held: bool) -> str | None:
    """Our own links are paths, so that they work at whatever address the server was reached."""
    addresses = workspace().addresses
    if held and not (addresses.in_collection(iri) and "#" not in iri and "?" not in iri):
        return url_for("objects.describe", iri=iri)
    if iri.startswith(addresses.base):
        return f"{request.script_root}/{iri.removeprefix(addresses.base).lstrip('/')}"
    return iri if iri.startswith(("http://", "https://")) else None


def _cell(term: Any) -> Value:
    if isinstance(term, NamedNode):
        return Value(
            prefixed(term.value).removeprefix(workspace().addresses.base), _href(term.value, held=False)
        )
    return Value(cell_text(term))
