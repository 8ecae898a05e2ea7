"""The five collections, each a container as the Web Annotation Protocol describes it, and `/passages`."""

import re
from dataclasses import asdict

from flask import Blueprint, Response, render_template, request

from maograph.formats import syntaxes
from maograph.model.kinds import BY_COLLECTION, KINDS, Kind
from maograph.model.vocabulary import LDP, OA
from maograph.services import object_write, passages
from maograph.web import negotiation, responses
from maograph.web.api import objects
from maograph.web.container import Container
from maograph.web.context import caller, flag, json_body, object_document, slug_asked, whole_number, workspace
from maograph.web.pages import cards, wording
from maograph.web.problems import findings_json

routes = Blueprint("collections", __name__)

_METHODS = ["GET", "HEAD", "OPTIONS", "POST"]
_LINKS = (
    f'{LDP.BasicContainer}; rel="type"',
    f'{LDP.Resource}; rel="type"',
    f'<http://www.w3.org/TR/annotation-protocol/>; rel="{LDP.constrainedBy.value}"',
)


def collection() -> Response:
    kind = BY_COLLECTION[request.path.strip("/")]
    if request.method == "POST":
        return _create(kind)
    response = Response() if request.method == "OPTIONS" else _list(kind)
    if "page" in request.args:
        response.allow.update(["GET", "HEAD", "OPTIONS"])
    else:
        response.allow.update(_METHODS)
        response.headers["Link"] = ", ".join(_LINKS)
        response.headers["Accept-Post"] = f"{responses.ANNOTATION_JSON}, application/json, text/turtle"
    return response


for _kind in KINDS:
    routes.add_url_rule(f"/{_kind.collection}/", _kind.collection, collection, methods=_METHODS)


def _create(kind: Kind) -> Response:
    response = objects.written(
        object_write.create(workspace(), caller(), kind, object_document(), slug_asked())
    )
    return responses.created(response, response.headers["Content-Location"])


def _list(kind: Kind) -> Response:
    preferred = _preferred()
    number = whole_number("page", request.args.get("page"))
    asked_in_url = "iris" in request.args or number is not None
    iris_only = flag("iris") if asked_in_url else OA.PreferContainedIRIs.value in preferred
    container = Container(workspace(), caller(), kind, iris_only=iris_only, number=number or 0)
    minimal = LDP.PreferMinimalContainer.value in preferred

    def document() -> dict[str, object]:
        return container.description(minimal=minimal) if number is None else container.page()

    response = responses.represented(
        negotiation.rdf_or_page(syntaxes.JSON_LD),
        json_ld=document,
        statements=lambda: responses.read_back(document()),
        page=lambda: _page(kind, container),
    )
    response.headers["Content-Location"] = container.iri if number is None else container.page_iri(number)
    response.vary.add("Prefer")
    if preferred and number is None:
        response.headers["Preference-Applied"] = "return=representation"
    return responses.tagged(response)


def _preferred() -> set[str]:
    includes = re.findall(r'include\s*=\s*(?:"([^"]*)"|([^\s;,]+))', request.headers.get("Prefer", ""), re.I)
    known = (LDP.PreferMinimalContainer, OA.PreferContainedIRIs, OA.PreferContainedDescriptions)
    return {iri for include in includes for iri in " ".join(include).split()} & {term.value for term in known}


def _page(kind: Kind, container: Container) -> str:
    members, label = cards.of(iri.value for iri in container.members), wording.COLLECTIONS[kind.collection]
    return render_template("collection.html", members=members, label=label, **container.position())


@routes.post("/passages")
def create_passages() -> Response:
    passage = passages.create(workspace(), caller(), json_body())
    answer = asdict(passage) | {"warnings": findings_json(passage.warnings)}
    return responses.created(responses.as_json(answer), passage.id)
