"""Musical places: `/resolve`, `/search`, `/excerpt` and `/check`."""

from dataclasses import asdict, replace
from urllib.parse import urlencode

from flask import Blueprint, Response, render_template, request

from maograph.model.errors import BadReference, BadSetting
from maograph.services import checking, excerpts, resolving, searching
from maograph.services.resolving import Place
from maograph.web import negotiation, problems, responses
from maograph.web.context import caller, flag, only, whole_number, workspace

routes = Blueprint("evidence", __name__)

_JSON = "application/json"
PLACE = ("ref", "source", "bars", "movement", "staves")
_WORDS = ("source", "bars", "staves", "t", "xywh", "q", "kind", "type", "creator", "layer", "across")
# A reader meets a Selection as part of its passage.
_TO_READ = "annotation,idea,material,extract"
_FORMATS = {"json": _JSON, **responses.EXCERPTS}


def _text(name: str) -> str | None:
    return request.args.get(name, "").strip() or None


def place_asked() -> Place:
    return Place(
        references=[ref for ref in request.args.getlist("ref") if ref],
        movement=whole_number("movement", _text("movement")),
        **{name: _text(name) for name in ("source", "bars", "staves")},
    )


@routes.get("/resolve")
def resolve() -> Response:
    only(*PLACE)
    return responses.as_json(asdict(resolving.resolution(workspace(), caller(), place_asked())))


@routes.get("/search")
def search() -> Response:
    only(*_WORDS, "ref", "movement", "page", "limit")
    place, number = place_asked(), whole_number("page", _text("page")) or 0
    query = searching.Query(
        ref=place.references,
        movement=place.movement,
        page=number,
        limit=whole_number("limit", _text("limit")),
        **{name: _text(name) for name in _WORDS},
    )
    is_page = negotiation.best([_JSON, negotiation.HTML]) == negotiation.HTML
    try:
        hits = searching.search(
            workspace(), caller(), replace(query, kind=query.kind or _TO_READ) if is_page else query
        )
    except (BadSetting, BadReference) as refusal:
        if not is_page:
            raise
        return Response(
            render_template("search.html", query=query, refusal=refusal), problems.status_of(refusal)
        )
    kept = [(name, value) for name, value in request.args.items(multi=True) if name != "page"]
    turns = {"prev": number - 1 if number else None, "next": number + 1 if hits.has_more else None}
    links = {
        name: f"search?{urlencode([*kept, ('page', page)])}"
        for name, page in turns.items()
        if page is not None
    }
    if is_page:
        return responses.tagged(Response(render_template("search.html", hits=hits, query=query, links=links)))
    absolute = {name: workspace().addresses.base + link for name, link in links.items()}
    return responses.tagged(
        responses.as_json({"total": hits.total, "items": list(map(vars, hits.items)), **absolute})
    )


@routes.get("/excerpt")
def excerpt() -> Response:
    only(*PLACE, "format", "all_staves", "plain")
    if (name := _text("format")) not in (None, *_FORMATS):
        raise BadSetting(f"format is one of: {', '.join(_FORMATS)}.")
    media_type = _FORMATS[name] if name else negotiation.choose(list(_FORMATS.values()))
    if media_type != _JSON:
        return cutting(place_asked(), media_type)
    views = excerpts.views(workspace(), caller(), place_asked())
    kept = [
        (name, value) for name, value in request.args.items(multi=True) if name not in ("format", "source")
    ]
    route = f"{workspace().addresses.base}excerpt?"
    scores = [
        {"source": score}
        | {
            name: route + urlencode([*kept, ("source", score), ("format", name)])
            for name in responses.EXCERPTS
        }
        for score in views.scores
    ]
    return responses.tagged(responses.as_json(asdict(views) | {"scores": scores}))


def cutting(place: Place, media_type: str) -> Response:
    engraved = media_type == responses.EXCERPTS["svg"]
    content = excerpts.cut(
        workspace(), caller(), place, engraved=engraved, all_staves=flag("all_staves"), plain=flag("plain")
    )
    response = Response(content, mimetype=media_type, headers={"Content-Security-Policy": responses.INERT})
    return responses.tagged(response)


@routes.route("/check", methods=["GET", "POST"])
def check() -> Response:
    if request.method == "POST":
        only("source", "repair", "accept")
        found = checking.mend(
            workspace(), caller(), _text("source"), repair=flag("repair"), accept=flag("accept")
        )
    else:
        only("source")
        found = checking.check(workspace(), caller(), _text("source"))
    return responses.as_json(responses.listing(found))
