"""CollabScore's annotation services. The last part of an opus's path is the name of a registered score."""

import re
from collections import Counter

from flask import Blueprint, Response, request

from maograph.exchange import collabscore
from maograph.exchange.collabscore import Exported
from maograph.services import collabscore_links
from maograph.web import responses
from maograph.web.context import caller, json_body, workspace

ROOT = "/rest/collections/<path:opus>/_annotations"
routes = Blueprint("collabscore", __name__, url_prefix=ROOT)


@routes.get("/_stats/", strict_slashes=False)
def statistics(opus: str) -> Response:
    found = _listed(opus)
    counts = _counts(found, "annotation_model", "model_code")
    return responses.as_json({"total_annotations": len(found), "count_per_model": counts})


@routes.get("/<model>/_stats/", strict_slashes=False)
def statistics_of_model(opus: str, model: str) -> Response:
    found = _listed(opus, model)
    counts = _counts(found, "annotation_concept", "concept_code")
    return responses.as_json(
        {"annotation_model": model, "total_annotations": len(found), "count_per_concept": counts}
    )


@routes.get("/_all/", strict_slashes=False)
@routes.route("/<model>/_all/", methods=["GET", "DELETE"], strict_slashes=False)
@routes.route("/<model>/<concept>/_all/", methods=["GET", "DELETE"], strict_slashes=False)
def every(opus: str, model: str | None = None, concept: str | None = None) -> Response:
    found = _listed(opus, model, concept)
    if request.method != "DELETE":
        return responses.as_json(collabscore.by_element(found))
    collabscore_links.delete(workspace(), caller(), _name(opus), found)
    return responses.as_json({"message": f"{len(found)} annotations deleted from {_colons(opus)}"})


@routes.route("/<int:number>/", methods=["GET", "DELETE"], strict_slashes=False)
def one(opus: str, number: int) -> Response:
    found = collabscore_links.get(workspace(), caller(), _name(opus), number)
    if request.method != "DELETE":
        return responses.as_json(found.json)
    collabscore_links.delete(workspace(), caller(), _name(opus), [found])
    return responses.as_json({"message": f"Annotation {number} deleted from {_colons(opus)}"})


@routes.put("/", strict_slashes=False)
def put(opus: str) -> Response:
    number, is_new, warnings = collabscore_links.put(workspace(), caller(), _name(opus), json_body())
    message = f"{'New annotation created' if is_new else 'Annotation updated'} on {_colons(opus)}"
    return responses.with_warnings(responses.as_json({"message": message, "annotation_id": number}), warnings)


def _name(opus: str) -> str:
    return re.split("[/:]", opus)[-1]


def _colons(opus: str) -> str:
    return opus.replace("/", ":")


def _listed(opus: str, model: str | None = None, concept: str | None = None) -> list[Exported]:
    return collabscore_links.listed(workspace(), caller(), _name(opus), model, concept)


def _counts(found: list[Exported], key: str, name: str) -> list[dict[str, object]]:
    return [
        {name: code, "count": count}
        for code, count in sorted(Counter(one.json[key] for one in found).items())
    ]
