"""Earlier versions: listing, reading, restoring and erasing them."""

from dataclasses import asdict

from flask import Blueprint, Response, render_template, request

from maograph.formats import syntaxes
from maograph.model.errors import BadSetting
from maograph.services import history_read, history_write
from maograph.web import mementos, negotiation, responses
from maograph.web.api import objects
from maograph.web.context import caller, flag, iri_asked, only, workspace

routes = Blueprint("history", __name__)

_FORMATS = {"json": "application/json", "link": mementos.LINK_FORMAT, "html": negotiation.HTML}


@routes.get("/history")
def versions() -> Response:
    found = history_read.versions(workspace(), caller(), iri := iri_asked())
    if (name := request.args.get("format")) not in (None, *_FORMATS):
        raise BadSetting(f"format is one of: {', '.join(_FORMATS)}.")
    media_type = _FORMATS[name] if name else negotiation.choose(list(_FORMATS.values()))
    if media_type == mementos.LINK_FORMAT:
        return responses.tagged(Response(mementos.timemap(iri, found), content_type=media_type))
    if media_type == negotiation.HTML:
        return responses.tagged(Response(render_template("history.html", iri=iri, versions=found)))
    return responses.tagged(responses.as_json(responses.listing(found)))


@routes.get("/history/<version>")
def memento(version: str) -> Response:
    name = request.args.get("format")
    found = objects.former(iri := iri_asked(), version, syntaxes.named(name).media_type if name else None)
    return mementos.linked(found, iri)


@routes.post("/restore")
def restore() -> Response:
    only("iri", "version", "cascade")
    restored = history_write.restore(
        workspace(),
        caller(),
        iri_asked(),
        request.args.get("version") or None,
        cascade=flag("cascade"),
        expected=responses.expected_versions(),
    )
    return responses.as_json({"restored": restored})


@routes.post("/erase")
def erase() -> Response:
    only("iri", "cascade", "keep_current")
    done = history_write.erase(
        workspace(), caller(), [iri_asked()], cascade=flag("cascade"), keep_current=flag("keep_current")
    )
    return responses.as_json(asdict(done))
