"""Each object's own IRI, and `/describe` for those whose IRI is on another host."""

from datetime import datetime
from urllib.parse import quote

from flask import Blueprint, Response, request

from maograph.formats import json_output, syntaxes
from maograph.formats.json_output import Json
from maograph.model.errors import Gone, NotFound
from maograph.model.kinds import KINDS, SELECTION
from maograph.model.vocabulary import LDP
from maograph.services import history_read, object_read, object_write
from maograph.services.history_read import Version
from maograph.services.object_read import Shown
from maograph.services.resolving import Place
from maograph.web import mementos, negotiation, responses
from maograph.web.api import evidence
from maograph.web.context import caller, flag, iri_asked, object_document, workspace
from maograph.web.pages import objects as pages
from maograph.web.problems import findings_json

routes = Blueprint("objects", __name__)

_METHODS = ["GET", "HEAD", "OPTIONS", "PUT", "DELETE"]


def member(name: str) -> Response:
    iri = _requested_iri()
    return _read_by_suffix(iri) if request.method in ("GET", "HEAD", "OPTIONS") else _write(iri)


for _kind in KINDS:
    routes.add_url_rule(f"/{_kind.collection}/<path:name>", _kind.collection, member, methods=_METHODS)
routes.add_url_rule("/users/<name>", "user", member)


@routes.route("/describe", methods=_METHODS)
def describe() -> Response:
    if request.method == "OPTIONS":
        return _with_methods(Response(status=204))
    iri = iri_asked()
    if request.method in ("PUT", "DELETE"):
        return _write(iri)
    name = request.args.get("format")
    return _read(iri, (name and (responses.EXCERPTS.get(name) or syntaxes.named(name).media_type)) or None)


def _requested_iri() -> str:
    """A path does not show whether the IRI has `é` or `%C3%A9`, and an import may bring either."""
    base = workspace().addresses.base
    encoded = base + quote(request.path[1:], safe="/:@!$&'()*+,;=")
    as_written = base + "".join(
        quote(c, safe="/:@!$&'()*+,;=") if c.isascii() else c for c in request.path[1:]
    )
    return (
        as_written
        if as_written != encoded and object_read.exists(workspace(), caller(), as_written)
        else encoded
    )


def _read_by_suffix(iri: str) -> Response:
    # A preflight must pass even for an IRI that names nothing, or a browser app could not see the 404.
    if request.method == "OPTIONS":
        return _with_methods(Response())
    try:
        return _read(iri, None)
    except NotFound as absence:
        stem, _, suffix = iri.rpartition(".")
        media_type = responses.by_suffix(iri)[1] or responses.EXCERPTS.get(suffix)
        if isinstance(absence, Gone) or media_type is None:
            raise
    return _read(stem, media_type)


def _read(iri: str, media_type: str | None) -> Response:
    excerpts = list(responses.EXCERPTS.values())
    if media_type not in excerpts and (moment := mementos.moment_asked()):
        return mementos.as_gate(former(iri, moment, media_type), iri)
    shown = object_read.get(workspace(), caller(), iri)
    if media_type is None and shown.record.kind == SELECTION:
        media_type = negotiation.choose([*negotiation.RDF_TYPES, negotiation.HTML, *excerpts])
    if media_type and media_type in excerpts:
        return evidence.cutting(Place(references=[iri]), media_type)
    response = present(shown, media_type)
    return mementos.as_gate(response, iri) if shown.record.kind else response


def former(iri: str, when: str | datetime, media_type: str | None) -> Response:
    version, shown = history_read.get(workspace(), caller(), iri, when)
    return mementos.dated(_represented(shown, media_type, version), version)


def _write(iri: str) -> Response:
    actor, versions = caller(), responses.expected_versions()
    if request.method == "PUT":
        return written(object_write.revise(workspace(), actor, iri, object_document(), versions))
    return responses.deleted(object_write.delete(workspace(), actor, iri, versions, cascade=flag("cascade")))


def written(shown: Shown) -> Response:
    """The write is done by now, so an `Accept` that cannot be met must not turn it into an error."""
    offers = [t for t in negotiation.RDF_TYPES if t != syntaxes.RDF_XML.media_type]
    response = present(shown, negotiation.best(offers) or syntaxes.JSON_LD.media_type)
    response.headers["Content-Location"] = responses.in_header(shown.record.iri.value)
    return responses.with_warnings(response, shown.warnings)


def present(shown: Shown, media_type: str | None = None) -> Response:
    response = _represented(shown, media_type, None)
    return _with_methods(response) if shown.record.kind else response


def _represented(shown: Shown, media_type: str | None, version: Version | None) -> Response:
    response = responses.represented(
        media_type or negotiation.rdf_or_page(syntaxes.JSON_LD),
        json_ld=lambda: _document(shown),
        statements=lambda: shown.record.statements,
        page=lambda: pages.page(shown, version),
    )
    return responses.tagged(response, shown.version)


def _document(shown: Shown) -> Json:
    document = json_output.present(shown.record, shown.type)
    if shown.warnings:
        # Mapped to null, the key is for the reader and not part of the object.
        context = document["@context"]
        document["@context"] = [*(context if isinstance(context, list) else [context]), {"warnings": None}]
        document["warnings"] = findings_json(shown.warnings)
    return document


def _with_methods(response: Response) -> Response:
    response.allow.update(_METHODS)
    response.headers["Link"] = f'{LDP.Resource}; rel="type"'
    return response
