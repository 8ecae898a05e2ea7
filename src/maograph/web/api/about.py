"""What the service says of itself: home, terms, shapes, API description and health."""

from importlib.metadata import version

from flask import Blueprint, Response, render_template
from pyoxigraph import parse

from maograph import bundled
from maograph.formats import rdf_output, syntaxes
from maograph.model.kinds import ANNOTATION, IDEA, KINDS, MATERIAL
from maograph.model.statements import Statement
from maograph.services import object_read
from maograph.web import negotiation, responses
from maograph.web.context import caller, workspace
from maograph.web.openapi.document import document
from maograph.web.pages import cards

routes = Blueprint("about", __name__)

_RECENT = 8


@routes.get("/")
def home() -> Response:
    actor = caller()
    if negotiation.best(["application/json", negotiation.HTML]) == negotiation.HTML:
        totals = {kind.collection: object_read.page(workspace(), actor, kind, 0, 0).total for kind in KINDS}
        newest = cards.browser().newest([ANNOTATION, MATERIAL, IDEA], _RECENT)
        page = render_template("home.html", totals=totals, recent=cards.of(one.key for one in newest))
        return responses.tagged(Response(page))
    base = workspace().addresses.base
    paths = [
        *(f"{kind.collection}/" for kind in KINDS),
        "sources/",
        *("layers/", "types/", "snapshots/"),
        "search",
        "sparql",
        "queries/",
        "ontology",
        "shapes",
        "openapi.json",
    ]
    links = {path.removesuffix("/").removesuffix(".json"): base + path for path in paths}
    return responses.tagged(responses.as_json({"name": "maograph", "version": version("maograph"), **links}))


@routes.get("/ontology")
def ontology() -> Response:
    return _bundled("ontology")


@routes.get("/shapes")
def shapes() -> Response:
    return _bundled("shapes")


def _bundled(folder: str) -> Response:
    turtle, media_type = bundled.turtle(folder), negotiation.rdf_or_page(syntaxes.TURTLE)
    if media_type == negotiation.HTML:
        response = Response(render_template("turtle.html", title=folder.title(), text=turtle))
    elif (syntax := syntaxes.named(media_type)) == syntaxes.TURTLE:
        response = Response(turtle, mimetype=media_type)
    else:
        statements = (Statement(*quad.triple) for quad in parse(turtle, syntaxes.TURTLE.parser_format))
        response = Response(rdf_output.write(statements, syntax), mimetype=media_type)
    response.vary.add("Accept")
    return response


@routes.get("/openapi.json")
def openapi_document() -> Response:
    return responses.as_json(document(workspace().addresses.base))


@routes.get("/health")
def health() -> Response:
    # Reading shows that the store answers, and not just the web server.
    object_read.referrers(workspace(), None, workspace().addresses.layer("health"), 1)
    return responses.as_json(
        {"status": "ok", "version": version("maograph"), "base_url": workspace().addresses.base}
    )
