"""The routes for sources and musical places."""

from maograph.web.openapi.parts import json_of, operation, parameter
from maograph.web.openapi.schemas import Json

_PLACE = (
    parameter("ref", "References, or a Selection's IRI.", kind="array"),
    parameter("source", "A source's IRI or name."),
    parameter("bars", "Printed bar numbers of `source`, such as 3-10."),
    parameter("movement", "Counted from 1, where bar numbers repeat.", kind="integer"),
    parameter("staves", "Such as 1,3-4."),
)
_DESCRIBING = (
    *(parameter(name, "A name or an IRI.") for name in ("work", "version")),
    parameter("title", "Instead of the one in the file."),
    parameter("score", "The score whose bars a bar-time table counts."),
    parameter("movement", "The movement that the table is for.", kind="integer"),
)
_FINDING, _CHANGING = (400, 401, 404, 422), (400, 401, 403, 404, 409, 503)


def paths() -> Json:
    return _sources() | _places() | _alignments()


def _sources() -> Json:
    name, source = parameter("name", "With its extension, the kept copy.", "path"), json_of("Source")
    adding = operation(
        "Register a source, or replace the one that has this `iri`",
        {200: source, 201: source},
        (*_CHANGING, 413, 415, 502),
        parameter("name", "The file's name."),
        parameter("iri", "The IRI by which references name it."),
        parameter("url", "Instead of a body: where the server is to fetch it. For admins."),
        parameter("no_copy", "Only name the image or recording at `url`.", kind="boolean"),
        *_DESCRIBING,
        body={"*/*": {}, "multipart/form-data": {}},
    )
    describing = operation(
        "Describe it, or attach a bar-time table",
        {200: source},
        (*_CHANGING, 413),
        name,
        *_DESCRIBING,
        body={"text/csv": {}},
    )
    for optional in (adding, describing):
        optional["requestBody"]["required"] = False
    return {
        "/sources/": {
            "get": operation("List the sources", {200: json_of("Sources") | {"text/html": {}}}, (406,)),
            "post": adding,
        },
        "/sources/{name}/alignment": {
            "get": operation("What ties it to a score's bars", {200: {"application/json": {}}}, (404,), name)
        },
        "/sources/{name}": {
            "get": operation(
                "A source, or its file",
                {200: source | {"*/*": {}}, 206: {"*/*": {}}, 304: {}},
                (401, 404, 406),
                name,
            ),
            "patch": describing,
            "delete": operation("Remove it", {204: {}}, _CHANGING, name),
        },
    }


def _alignments() -> Json:
    pair = (parameter(side, "A score's IRI or name.") for side in "ab")
    proposal, refusals = json_of("Proposal"), (*_CHANGING, 413, 415, 422)
    return {
        "/align": {
            "get": operation(
                "Propose an alignment", {200: proposal | {"text/html": {}}}, (400, 401, 404, 413), *pair
            ),
            "post": operation(
                "Keep it in a layer", {200: proposal, 201: proposal}, refusals, body=json_of("Pair")
            ),
        },
        "/align/review": {
            "post": operation(
                "Accept, reject or reopen a passage or a cut",
                {200: {"application/json": {}}},
                (*refusals, 410),
                body=json_of("Review"),
            )
        },
        "/parallels": {
            "get": operation(
                "The same bars in other versions", {200: json_of("Parallels")}, (*_FINDING, 410), *_PLACE
            )
        },
    }


def _places() -> Json:
    searching = (
        parameter("t", "Seconds of `source`, such as 12.5,20."),
        parameter("xywh", "A rectangle on `source`."),
        parameter("q", "Words. Case and accents do not matter."),
        parameter("kind", "Such as annotation, observation, idea or absence."),
        parameter("type", "A type's name or IRI."),
        parameter("creator", "A name or an IRI."),
        parameter("layer", "A layer's name or IRI."),
        parameter("across", "`versions` adds what was said of the parallel passages."),
        parameter("page", "Counted from 0.", kind="integer"),
        parameter("limit", "Hits on a page.", kind="integer"),
    )
    seeing = (
        parameter("format", "json, svg or mei."),
        parameter("all_staves", "Not just the selected ones.", kind="boolean"),
        parameter("plain", "Without colouring the selected notes.", kind="boolean"),
    )
    mending = (
        parameter("repair", "Point references at what they meant.", kind="boolean"),
        parameter("accept", "Take what changed references now name as their meaning.", kind="boolean"),
    )
    views: Json = {**json_of("Views"), "image/svg+xml": {}, "application/mei+xml": {}}
    drifts = {200: json_of("Drifts")}
    return {
        "/resolve": {
            "get": operation("What references name", {200: json_of("Resolution")}, (*_FINDING, 410), *_PLACE)
        },
        "/search": {
            "get": operation(
                "Search", {200: json_of("Hits") | {"text/html": {}}}, (*_FINDING, 410), *_PLACE, *searching
            )
        },
        "/excerpt": {
            "get": operation("See a passage", {200: views}, (*_FINDING, 406, 410, 503), *_PLACE, *seeing)
        },
        "/check": {
            "get": operation("References that have drifted", drifts, (400, 401, 404), _PLACE[1]),
            "post": operation(
                "Mend those in objects that you may change", drifts, (*_CHANGING, 422), _PLACE[1], *mending
            ),
        },
    }
