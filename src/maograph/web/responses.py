"""Builds responses that have several representations."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any
from urllib.parse import quote

import orjson
from flask import Response, request

from maograph.formats import rdf_input, rdf_output, syntaxes, tables
from maograph.formats.context import ANNOTATION_CONTEXT, W3C_TERMS
from maograph.formats.rdf_input import Document
from maograph.model.findings import Finding, Mends
from maograph.model.fingerprints import digest
from maograph.model.statements import Statement
from maograph.model.vocabulary import DCT
from maograph.web import negotiation
from maograph.web.context import flag, workspace
from maograph.web.negotiation import HTML

ANNOTATION_JSON = f'application/ld+json; profile="{ANNOTATION_CONTEXT}"'
EXCERPTS = {"svg": "image/svg+xml", "mei": "application/mei+xml"}
# For what users supplied: it may be styled, but it can neither run script nor load anything.
INERT = (
    "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:; media-src 'self'; sandbox"
)
COMMON_TERMS = {
    **{term: W3C_TERMS[term] for term in ("id", "type", "label", "creator", "created", "modified")},
    "description": DCT.description.value,
}
_MOST_WARNING_HEADERS = 10


def as_json(document: Any, status: int = 200, content_type: str = "application/json") -> Response:
    try:
        content = orjson.dumps(document, _time, orjson.OPT_INDENT_2 | orjson.OPT_PASSTHROUGH_DATETIME)
    except TypeError:
        # Many times slower, but it takes half a surrogate pair, or a number beyond 64 bits.
        content = json.dumps(document, indent=2, ensure_ascii=False, default=_time).encode(errors="replace")
    return Response(content + b"\n", status, content_type=content_type)


def _time(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def listing(items: Sequence[Any]) -> dict[str, Any]:
    return {"total": len(items), "items": list(map(asdict, items))}


def listed(items: Sequence[Any], page: Callable[[], str]) -> Response:
    is_page = negotiation.choose([*reversed(syntaxes.JSON_LD.media_types), HTML]) == HTML
    return tagged(Response(page()) if is_page else as_json(listing(items)))


def spreadsheet(results: bytes, name: str) -> Response:
    """From SPARQL results in JSON. No cell can run as a formula."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(tables.spreadsheet_csv(tables.read(results)), mimetype="text/csv", headers=headers)


def created(response: Response, iri: str) -> Response:
    response.status_code, response.location = 201, iri
    return response


def deleted(iris: list[str]) -> Response:
    return as_json({"deleted": iris}) if flag("cascade") else Response(status=204)


def by_suffix(name: str) -> tuple[str, str | None]:
    """A name without its suffix, and the media type that this asks for."""
    stem, _, suffix = name.rpartition(".")
    syntax = syntaxes.by_suffix(f"name.{suffix}")
    media_type = syntax.media_type if syntax else {"html": HTML}.get(suffix)
    return (stem, media_type) if stem and media_type else (name, None)


def in_header(iri: str) -> str:
    return quote(iri, safe="%/:?#[]@!$&'()*+,;=")


def add_link(response: Response, link: str) -> None:
    """In one header, since some clients read only the first."""
    response.headers["Link"] = ", ".join([*response.headers.getlist("Link"), link])


def described(document: dict[str, Any], media_type: str | None, page: Callable[[], str]) -> Response:
    return represented(
        media_type or negotiation.rdf_or_page(syntaxes.JSON_LD),
        json_ld=lambda: document,
        statements=lambda: read_back(document),
        page=page,
    )


def read_back(document: dict[str, Any]) -> list[Statement]:
    """From the JSON-LD, so that every representation says the same."""
    own = Document("", json.dumps(document).encode(), workspace().addresses.base, syntaxes.JSON_LD)
    return rdf_input.read(own, Mends(), max_mb=workspace().settings.max_import_mb, max_nesting=200).statements


def represented(
    media_type: str,
    *,
    json_ld: Callable[[], dict[str, Any]],
    statements: Callable[[], Iterable[Statement]],
    page: Callable[[], str],
) -> Response:
    if media_type == HTML:
        return Response(page(), mimetype=HTML)
    syntax = syntaxes.named(media_type)
    if syntax != syntaxes.JSON_LD:
        return Response(rdf_output.write(statements(), syntax), mimetype=media_type)
    document = json_ld()
    has_profile = media_type == syntax.media_type and ANNOTATION_CONTEXT in document["@context"]
    return as_json(document, content_type=ANNOTATION_JSON if has_profile else media_type)


def tagged(response: Response, version: str | None = None) -> Response:
    """A strong ETag for this representation. It starts with the object's version, which `If-Match` checks."""
    content = digest([response.mimetype or "", response.get_data(as_text=True)])
    response.set_etag(f"{version}-{content[:8]}" if version else content)
    response.vary.add("Accept")
    return response.make_conditional(request)  # type: ignore[return-value]


def expected_versions() -> set[str] | None:
    """The versions that a conditional write will accept, whichever representation the client read."""
    if request.if_none_match.star_tag:
        return set()
    if "If-Match" not in request.headers or request.if_match.star_tag:
        return None
    # Proxies that compress make a tag weak, though it still names the same version.
    # Werkzeug gives None for an empty tag.
    return {(tag or "").partition("-")[0] for tag in request.if_match.as_set(include_weak=True)}


def with_warnings(response: Response, warnings: Sequence[Finding | str]) -> Response:
    for warning in warnings[:_MOST_WARNING_HEADERS]:
        response.headers.add("Warning", f"299 - {json.dumps(str(warning)[:300])}")
    return response
