"""Each object's own IRI, and `/describe` for those whose IRI is on another host."""

from urllib.parse import quote

from flask import Blueprint, Response, request

from maograph.formats import json_output, syntaxes
from maograph.formats.json_output import Json
from maograph.model.errors import BadSetting, Gone, NotFound
from maograph.model.kinds import KINDS, SELECTION
from maograph.model.vocabulary import LDP
from maograph.services import object_read, object_write
from maograph.services.object_read import Shown
from maograph.services.permissions import Action, require
from maograph.services.resolving import Place
from maograph.web import negotiation, pages, responses
from maograph.web.api import evidence
from maograph.web.context import caller, flag, object_document, workspace
from maograph.web.problems import findings_json

routes = Blueprint("objects", __name__)

_METHODS = ["GET", "HEAD", "OPTIONS", "PUT", "DELETE"]


def member(name: str) -> Response:
    iri = _requested_iri()
    return _read_by_suffix(iri) if request.method in ("GET", "HEAD", "OPTIONS") else _write(iri)


for _kind in KINDS:
    routes.add_url_rule(f"/{_kind.collection}/<path:name>", _kind.collection, member, methods=_METHODS)
routes.add_url_rule("/users/<name>", "user", member)
routes.add_url_rule("/layers/<name>", "layer", member)


@routes.route("/describe", methods=_METHODS)
def describe() -> Response:
    if request.method == "OPTIONS":
        return _with_methods(Response(status=204))
    if not (iri := request.args.get("iri")):
        raise BadSetting("Say which object, as in /describe?iri=https%3A%2F%2Fexample.org%2Fselection1.")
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
        syntax = syntaxes.by_suffix(f"name.{suffix}")
        media_type = (
            syntax.media_type if syntax else {"html": negotiation.HTML, **responses.EXCERPTS}.get(suffix)
        )
        if isinstance(absence, Gone) or media_type is None:
            raise
    return _read(stem, media_type)


def _read(iri: str, media_type: str | None) -> Response:
    shown = object_read.get(workspace(), caller(), iri)
    excerpts = list(responses.EXCERPTS.values())
    if media_type is None and shown.record.kind == SELECTION:
        media_type = negotiation.choose([*negotiation.RDF_TYPES, negotiation.HTML, *excerpts])
    if media_type and media_type in excerpts:
        return evidence.cutting(Place(references=[iri]), media_type)
    return present(shown, media_type)


def _write(iri: str) -> Response:
    actor = require(workspace(), caller(), Action.CREATE)
    versions = responses.expected_versions()
    if request.method == "PUT":
        return written(object_write.revise(workspace(), actor, iri, object_document(), versions))
    deleted = object_write.delete(workspace(), actor, iri, versions, cascade=flag("cascade"))
    return responses.as_json({"deleted": deleted}) if flag("cascade") else Response(status=204)


def written(shown: Shown) -> Response:
    """The write is done by now, so an `Accept` that cannot be met must not turn it into an error."""
    offers = [t for t in negotiation.RDF_TYPES if t != syntaxes.RDF_XML.media_type]
    response = present(shown, negotiation.best(offers) or syntaxes.JSON_LD.media_type)
    response.headers["Content-Location"] = quote(shown.record.iri.value, safe="%/:?#[]@!$&'()*+,;=")
    return responses.with_warnings(response, shown.warnings)


def present(shown: Shown, media_type: str | None = None) -> Response:
    response = responses.represented(
        media_type or negotiation.rdf_or_page(syntaxes.JSON_LD),
        json_ld=lambda: _document(shown),
        statements=lambda: shown.record.statements,
        page=lambda: pages.object_page(shown.record),
    )
    response = responses.tagged(response, shown.version)
    return _with_methods(response) if shown.record.kind else response


def _document(shown: Shown) -> Json:
    document = json_output.present(shown.record)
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
