"""Annotation layers."""

from dataclasses import asdict

from flask import Blueprint, Response, render_template

from maograph.formats.json_output import Json
from maograph.model.mending import looks_like_iri
from maograph.model.vocabulary import DCT, MG
from maograph.services import layer_read, layer_write
from maograph.services.layer_read import Layer
from maograph.web import mementos, responses
from maograph.web.api import objects
from maograph.web.context import caller, flag, json_body, slug_asked, workspace

routes = Blueprint("layers", __name__)

_TERMS = {
    "Layer": MG.Layer.value,
    **{key: MG[key.removesuffix("s")].value for key in ("public", "owner", "readers", "writers")},
    **dict.fromkeys(("name", "role", "graph")),
}


@routes.get("/layers/")
def index() -> Response:
    listed = layer_read.every(workspace(), caller())
    return responses.listed(listed, lambda: render_template("layers.html", layers=listed))


@routes.post("/layers/")
def create() -> Response:
    layer = layer_write.create(workspace(), caller(), json_body(), slug_asked())
    return responses.created(_written(layer), layer.id)


@routes.get("/layers/<name>")
def layer(name: str) -> Response:
    name, media_type = responses.by_suffix(name)
    found = layer_read.get(workspace(), caller(), _iri(name))
    if moment := mementos.moment_asked():
        return mementos.as_gate(objects.former(found.id, moment, media_type), found.id)
    response = responses.described(
        _document(found), media_type, lambda: render_template("layer.html", layer=found)
    )
    response = responses.tagged(response, found.version)
    return mementos.as_gate(response, found.id) if found.created else response


@routes.route("/layers/<name>", methods=["PUT", "PATCH"])
def revise(name: str) -> Response:
    return _written(
        layer_write.revise(workspace(), caller(), _iri(name), json_body(), responses.expected_versions())
    )


@routes.post("/layers/<name>/publish")
def publish(name: str) -> Response:
    return _written(
        layer_write.revise(workspace(), caller(), _iri(name), {"public": True}, responses.expected_versions())
    )


@routes.delete("/layers/<name>")
def delete(name: str) -> Response:
    versions = responses.expected_versions()
    return responses.deleted(
        layer_write.delete(workspace(), caller(), _iri(name), versions, cascade=flag("cascade"))
    )


def _written(layer: Layer) -> Response:
    return responses.tagged(
        responses.as_json(_document(layer), content_type="application/ld+json"), layer.version
    )


def _document(layer: Layer) -> Json:
    rights = {"@id": DCT.rights.value} | ({"@type": "@id"} if looks_like_iri(layer.rights or "") else {})
    context = {**responses.COMMON_TERMS, **_TERMS, "rights": rights}
    return {"@context": context, "id": layer.id, "type": "Layer", **asdict(layer)}


def _iri(name: str) -> str:
    return layer_read.at_path(workspace(), caller(), name)
