"""Where an IRI leads in a browser, and what a link to it says."""

from dataclasses import dataclass
from urllib.parse import unquote

from flask import request, url_for
from markupsafe import Markup
from pyoxigraph import NamedNode

from maograph.model.sources import Source
from maograph.model.vocabulary import prefixed
from maograph.services import object_read
from maograph.web.context import caller, workspace


@dataclass(frozen=True)
class Value:
    """A text, a link, or a nested description, or a link with one."""

    text: str | None
    href: str | None = None
    rows: "Rows | None" = None
    rich: Markup | None = None


Rows = list[tuple[str, list[Value]]]


def href(iri: str, *, held: bool = False) -> str | None:
    """Our own links are paths, so that they work at whatever address the server was reached."""
    addresses = workspace().addresses
    if held and not (addresses.in_collection(iri) and "#" not in iri and "?" not in iri):
        return url_for("objects.describe", iri=iri)
    if iri.startswith(addresses.base):
        path = iri.removeprefix(addresses.base).lstrip("/\\")
        return f"{request.script_root}/{path}"
    return iri if iri.startswith(("http://", "https://")) else None


def source_page(source: Source, **place: object) -> str:
    return url_for("sources.source", name=source.name, **place)  # type: ignore[arg-type]


def link_to(iri: str) -> Value:
    if source := workspace().catalogue.find(iri):
        return Value(source.version or source.title, source_page(source))
    try:
        mention = object_read.mention(workspace(), caller(), NamedNode(iri))
    except ValueError:
        return Value(iri)
    own = workspace().layers.main if iri == workspace().layers.main.iri else None
    return Value(
        mention.label or (own and own.label) or prefixed(iri), href(iri, held=mention.class_name is not None)
    )


def source_name(iri: str) -> str:
    catalogue = workspace().catalogue
    if source := catalogue.find(iri) or next((owner for owner, _ in catalogue.pages(iri)), None):
        return source.version or source.title
    own = workspace().addresses.in_register(iri) and link_to(iri).text
    return own or unquote(iri.rstrip("/").rpartition("/")[2]) or iri


def name_of(agent: str) -> str:
    users = f"{workspace().addresses.base}users/"
    named = link_to(agent).text
    return (
        unquote(agent.removeprefix(users)) if named == agent and agent.startswith(users) else named or agent
    )
