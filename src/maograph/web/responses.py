"""Builds responses that have several representations."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flask import Response, request

from maograph.formats import rdf_output, syntaxes
from maograph.formats.context import ANNOTATION_CONTEXT
from maograph.model.findings import Finding
from maograph.model.fingerprints import digest
from maograph.model.statements import Statement
from maograph.web.negotiation import HTML

ANNOTATION_JSON = f'application/ld+json; profile="{ANNOTATION_CONTEXT}"'
EXCERPTS = {"svg": "image/svg+xml", "mei": "application/mei+xml"}
# For what users supplied: it may be styled, but it can neither run script nor load anything.
INERT = (
    "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:; media-src 'self'; sandbox"
)
_MOST_WARNING_HEADERS = 10


def as_json(document: Any, status: int = 200, content_type: str = "application/json") -> Response:
    content = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    return Response(content.encode(errors="replace"), status, content_type=content_type)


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
    return {tag.partition("-")[0] for tag in request.if_match.as_set(include_weak=True)}


def with_warnings(response: Response, warnings: Sequence[Finding]) -> Response:
    for warning in warnings[:_MOST_WARNING_HEADERS]:
        response.headers.add("Warning", f"299 - {json.dumps(str(warning)[:300])}")
    return response
