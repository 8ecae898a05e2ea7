"""Researchers' own types."""

from dataclasses import asdict

from flask import Blueprint, Response, render_template

from maograph.formats import json_output
from maograph.services import type_read, type_write
from maograph.services.type_read import Type
from maograph.web import mementos, negotiation, responses
from maograph.web.api import objects
from maograph.web.context import caller, flag, json_body, slug_asked, workspace

routes = Blueprint("types", __name__)

_JSON = "application/json"


@routes.get("/types/")
def index() -> Response:
    listed = type_read.every(workspace(), caller())
    return responses.listed(listed, lambda: render_template("types.html", types=listed))


@routes.post("/types/")
def create() -> Response:
    defined = type_write.create(workspace(), caller(), json_body(), slug_asked())
    return responses.created(_definition(defined), defined.id)


@routes.get("/types/<name>")
def read(name: str) -> Response:
    """As plain JSON, its definition. As RDF, its shape."""
    name, media_type = responses.by_suffix(name)
    found, shape = (
        type_read.get(workspace(), caller(), _iri(name)),
        type_read.shape(workspace(), caller(), _iri(name)),
    )
    if not found.built_in and (moment := mementos.moment_asked()):
        return mementos.as_gate(objects.former(found.id, moment, media_type), found.id)
    media_type = media_type or negotiation.choose([_JSON, *negotiation.RDF_TYPES, negotiation.HTML])
    response = responses.represented(
        media_type,
        json_ld=lambda: asdict(found) if media_type == _JSON else json_output.present(shape),
        statements=lambda: shape.statements,
        page=lambda: render_template("type.html", type=found),
    )
    response = responses.tagged(response, found.version)
    return response if found.built_in else mementos.as_gate(response, found.id)


@routes.put("/types/<name>")
def revise(name: str) -> Response:
    return _definition(
        type_write.revise(workspace(), caller(), _iri(name), json_body(), responses.expected_versions())
    )


@routes.delete("/types/<name>")
def delete(name: str) -> Response:
    versions = responses.expected_versions()
    return responses.deleted(
        type_write.delete(workspace(), caller(), _iri(name), versions, cascade=flag("cascade"))
    )


def _definition(defined: Type) -> Response:
    return responses.tagged(responses.as_json(asdict(defined)), defined.version)


def _iri(name: str) -> str:
    return type_read.at_path(workspace(), caller(), name)
