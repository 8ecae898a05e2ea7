"""`/iiif/`: what a IIIF viewer loads."""

from flask import Blueprint, Response

from maograph.exchange import formats
from maograph.services import iiif_viewing
from maograph.web import responses
from maograph.web.context import caller, workspace

routes = Blueprint("iiif", __name__, url_prefix="/iiif")


@routes.get("/<name>/manifest")
def manifest(name: str) -> Response:
    document = iiif_viewing.manifest(workspace(), name)
    return responses.tagged(responses.as_json(document, content_type=formats.IIIF.media_type))


@routes.get("/<name>/page/<int:number>")
def page(name: str, number: int) -> Response:
    document = iiif_viewing.page(workspace(), caller(), name, number)
    return responses.tagged(responses.as_json(document, content_type=formats.IIIF.media_type))
