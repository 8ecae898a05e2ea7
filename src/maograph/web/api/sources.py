"""The catalogue of sources, and their kept copies."""

from dataclasses import asdict

from flask import Blueprint, Response, render_template, request, send_file

from maograph.model.errors import BadSetting
from maograph.services import fetching, object_read, source_read, source_write
from maograph.services.permissions import Action, require
from maograph.services.source_intake import Offer, Particulars
from maograph.services.source_write import Registration
from maograph.web import negotiation, responses
from maograph.web.api import objects
from maograph.web.context import allow_large_body, body, caller, flag, whole_number, workspace
from maograph.web.pages import desk

routes = Blueprint("sources", __name__)

_JSON = "application/json"
_MULTIPART = "multipart/form-data"


@routes.get("/sources/")
def index() -> Response:
    listed = source_read.every(workspace())
    return responses.listed(listed, lambda: render_template("sources.html"))


@routes.post("/sources/")
def add() -> Response:
    """The file is the body, or the part `file` of a form, or is at `url`."""
    actor = caller()
    allow_large_body()
    upload = request.files.get("file") if request.mimetype == _MULTIPART else None
    if url := _given("url"):
        if not url.startswith(("http://", "https://")):
            raise BadSetting(f"{url!r} is not an http or https URL.")
        offer = Offer(name=url, url=url)
        if not flag("no_copy"):
            require(workspace(), actor, Action.FETCH)
            offer = fetching.offer(url, workspace().settings, guarded=True)
    elif upload:
        offer = Offer(name=_given("name") or upload.filename or "source", content=upload.read())
    else:
        name = _given("name") or request.headers.get("Slug") or _given("iri") or "source"
        offer = Offer(name=name, content=body(for_import=True))
    done = source_write.add(workspace(), actor, [offer], _particulars(_part("bar_times")))
    response = _answer(done, 201 if done.created else 200)
    response.location = f"{workspace().addresses.base}sources/{done.sources[0].name}"
    return response


@routes.get("/sources/<name>")
def source(name: str) -> Response:
    """With its extension, the file. Without, what is known of it."""
    if "." in name:
        path, media_type, checksum = source_read.kept_copy(workspace(), name)
        response = send_file(path, media_type, conditional=True, etag=checksum, download_name=name)
        # The file states its own encoding. Whatever else it holds runs no script on our origin.
        response.headers["Content-Type"] = media_type
        response.headers["Content-Security-Policy"] = responses.INERT
        return response
    found = source_read.get(workspace(), name)
    if (media_type := negotiation.choose([_JSON, *negotiation.RDF_TYPES, negotiation.HTML])) == _JSON:
        return responses.tagged(responses.as_json(asdict(found)))
    shown = object_read.get(workspace(), caller(), found.id)
    if media_type == negotiation.HTML:
        return responses.tagged(Response(desk.source_page(name, shown.record)))
    return objects.present(shown)


@routes.get("/sources/<name>/alignment")
def alignment(name: str) -> Response:
    return responses.tagged(responses.as_json(source_read.alignment(workspace(), name)))


@routes.patch("/sources/<name>")
def describe(name: str) -> Response:
    """The body, if there is one, is a bar-time table."""
    table = _part("bar_times") if request.mimetype == _MULTIPART else body() or None
    return _answer(source_write.describe(workspace(), caller(), name, _particulars(table)), 200)


@routes.delete("/sources/<name>")
def remove(name: str) -> Response:
    source_write.remove(workspace(), caller(), name)
    return Response(status=204)


def _given(name: str) -> str | None:
    """Only a multipart form is read as one: curl calls any body a form unless told otherwise."""
    return request.args.get(name, request.form.get(name) if request.mimetype == _MULTIPART else None)


def _part(name: str) -> bytes | None:
    part = request.files.get(name) if request.mimetype == _MULTIPART else None
    return part.read() if part else None


def _particulars(table: bytes | None) -> Particulars:
    said = {name: _given(name) for name in ("iri", "title", "work", "version", "score")}
    return Particulars(
        **said, schema=_part("schema"), bar_times=table, movement=whole_number("movement", _given("movement"))
    )


def _answer(done: Registration, status: int) -> Response:
    return responses.as_json(
        asdict(done.sources[0]) | {"located": done.located, "warnings": done.warnings}, status
    )
