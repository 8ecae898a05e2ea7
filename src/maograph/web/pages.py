"""The plain HTML pages. Jinja escapes every value, and only web addresses become links."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from flask import Flask, render_template, request, url_for
from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.formats.context import KEY_OF
from maograph.formats.tables import cell_text
from maograph.model.kinds import SELECTION, class_name
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import RDF, Node, Term, prefixed
from maograph.services import excerpts, object_read
from maograph.services.excerpts import Views
from maograph.services.object_read import Mention
from maograph.services.resolving import Place
from maograph.web.context import caller, workspace

_MOST_REFERRERS = 200
_DEEPEST = 20


@dataclass(frozen=True)
class Value:
    """A text, a link, or a nested description, or a link with one."""

    text: str | None
    href: str | None = None
    rows: list[tuple[str, list["Value"]]] | None = None


def register(app: Flask) -> None:
    app.jinja_env.globals.update(cell=_cell, link=_link, href=partial(_href, held=False), link_to=_link_to)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True


def object_page(record: Record) -> str:
    return render_template(
        "object.html",
        record=record,
        kind=class_name(record.values(RDF.type)),
        texts=record.texts(),
        views=_views(record),
        rows=_rows(record.statements, record.iri, {record.iri}, 0),
        referrers=object_read.referrers(workspace(), caller(), record.iri, _MOST_REFERRERS),
    )


def _views(record: Record) -> Views | None:
    return (
        excerpts.views(workspace(), caller(), Place(references=[record.iri.value]))
        if record.kind == SELECTION
        else None
    )


def _link_to(iri: str) -> Value:
    return _link(object_read.mention(workspace(), caller(), NamedNode(iri)))


def _rows(
    statements: Statements, subject: Node, seen: set[Term], depth: int
) -> list[tuple[str, list[Value]]]:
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
