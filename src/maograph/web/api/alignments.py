"""Proposed alignments of two scores, verdicts on them, and the parallels of a place."""

from dataclasses import asdict

from flask import Blueprint, Response, request

from maograph.model.errors import BadSetting
from maograph.model.forms import Form
from maograph.services import aligning, parallels, proposal_review, proposal_write
from maograph.web import negotiation, responses
from maograph.web.api import evidence
from maograph.web.context import caller, json_body, only, workspace
from maograph.web.pages import timelines

routes = Blueprint("alignments", __name__)


@routes.get("/align")
def proposal() -> Response:
    offers = ["application/json", negotiation.HTML]
    # With nothing asked, there is only the form to give.
    if negotiation.best(offers if request.args else offers[::-1]) == negotiation.HTML:
        return responses.tagged(Response(timelines.page()))
    only("a", "b")
    if not (request.args.get("a") and request.args.get("b")):
        raise BadSetting("Name two registered scores, as in /align?a=piano&b=song.")
    found = aligning.propose(workspace(), request.args["a"], request.args["b"])
    return responses.tagged(responses.as_json(found.as_json()))


@routes.post("/align")
def save() -> Response:
    form = Form(json_body(), "the alignment", ("a", "b", "public"))
    a, b, public = form.label("a"), form.label("b"), form.flag("public", default=True)
    saved = proposal_write.save(workspace(), caller(), a, b, public=public)
    response = responses.as_json(saved.as_json())
    return responses.created(response, saved.layer) if saved.layer else response


@routes.post("/align/review")
def review() -> Response:
    return responses.as_json({"id": proposal_review.review(workspace(), caller(), json_body())})


@routes.get("/parallels")
def parallels_of() -> Response:
    only(*evidence.PLACE)
    found = parallels.of(workspace(), caller(), evidence.place_asked())
    return responses.tagged(responses.as_json({"total": len(found), "items": list(map(asdict, found))}))
