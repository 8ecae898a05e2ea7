"""`/mirror/`. It never looks at credentials: a logged-in app sends its Solid token to every server."""

from flask import Blueprint, Response

from maograph.exchange.entries import Json
from maograph.formats import rdf_output, syntaxes
from maograph.model.errors import NotFound
from maograph.model.kinds import BY_COLLECTION, Kind
from maograph.model.vocabulary import LDP
from maograph.services import mirroring
from maograph.web import negotiation, responses
from maograph.web.context import workspace

routes = Blueprint("mirror", __name__, url_prefix="/mirror")


@routes.get("/")
def top() -> Response:
    return _answer(mirroring.top(workspace()))


@routes.get("/<collection>/")
def collection(collection: str) -> Response:
    return _answer(mirroring.collection(workspace(), _kind(collection)))


@routes.get("/<collection>/<name>")
def member(collection: str, name: str) -> Response:
    return _answer(mirroring.member(workspace(), _kind(collection), name))


@routes.get("/mei-friend/")
def scores() -> Response:
    return _answer(mirroring.scores(workspace()))


@routes.get("/mei-friend/<score>/")
def on_score(score: str) -> Response:
    return _answer(mirroring.on_score(workspace(), score))


@routes.get("/mei-friend/<score>/<name>")
def flattened(score: str, name: str) -> Response:
    return _answer(mirroring.flattened(workspace(), score, name))


@routes.get("/bith.ttl")
def one_document() -> Response:
    return responses.tagged(
        Response(mirroring.one_document(workspace()), mimetype=syntaxes.TURTLE.media_type)
    )


def _kind(collection: str) -> Kind:
    if collection not in BY_COLLECTION:
        raise NotFound(f"The mirror has: {', '.join(BY_COLLECTION)}, mei-friend and bith.ttl.")
    return BY_COLLECTION[collection]


def _answer(document: Json) -> Response:
    media_type = negotiation.choose(negotiation.RDF_TYPES)
    if (syntax := syntaxes.named(media_type)) == syntaxes.JSON_LD:
        response = responses.as_json(document, content_type=media_type)
    else:
        response = Response(rdf_output.write(responses.read_back(document), syntax), mimetype=media_type)
    classes = [LDP.Resource, *[LDP.BasicContainer] * (LDP.contains.value in document)]
    response.headers["Link"] = ", ".join(f'{one}; rel="type"' for one in classes)
    return responses.tagged(response)
