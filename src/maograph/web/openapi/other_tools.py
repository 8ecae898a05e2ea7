"""The routes that other tools read: CollabScore's, IIIF and the mirror."""

from maograph.web.openapi.parts import RDF, operation, parameter
from maograph.web.openapi.schemas import Json

_JSON: Json = {"application/json": {}}
_NAME = parameter("name", "Its name.", "path")


def paths() -> Json:
    return _collabscore() | _iiif() | _mirror()


def _collabscore() -> Json:
    root = "/rest/collections/{opus}/_annotations"
    opus = parameter("opus", "Any path whose last part is a registered score's name.", "path")
    model = parameter("model", "Such as image-region or time-frame.", "path")
    concept = parameter("concept", "Such as measure-region or note-tframe.", "path")
    number = parameter("number", "The annotation's id.", "path", "integer")

    def read(summary: str, *parameters: Json) -> Json:
        return {"get": operation(summary, {200: _JSON}, (401, 404), opus, *parameters)}

    def held(what: str, *parameters: Json) -> Json:
        deleting = operation(
            f"Delete {what}", {200: _JSON}, (401, 403, 404, 409, 422, 503), opus, *parameters
        )
        return read(f"Read {what}", *parameters) | {"delete": deleting}

    refusals = (400, 401, 403, 404, 409, 413, 415, 422, 503)
    return {
        f"{root}/": {"put": operation("Create or update one", {200: _JSON}, refusals, opus, body=_JSON)},
        f"{root}/_stats/": read("Count a score's annotations by model"),
        f"{root}/_all/": read("Read them all, by element"),
        f"{root}/{{model}}/_stats/": read("Count those of a model by concept", model),
        f"{root}/{{model}}/_all/": held("those of a model", model),
        f"{root}/{{model}}/{{concept}}/_all/": held("those of a concept", model, concept),
        f"{root}/{{number}}/": held("one", number),
    }


def _iiif() -> Json:
    answers: dict[int, Json] = {200: {"application/ld+json": {}}, 304: {}}
    number = parameter("number", "Counted from 1.", "path", "integer")
    return {
        "/iiif/{name}/manifest": {"get": operation("A source's pages, for a viewer", answers, (404,), _NAME)},
        "/iiif/{name}/page/{number}": {
            "get": operation("What was said of one", answers, (401, 404), _NAME, number)
        },
    }


def _mirror() -> Json:
    collection = parameter("collection", "selections, extracts, materials, ideas or annotations.", "path")
    score = parameter("score", "A registered score's name.", "path")
    listed: dict[str, tuple[str, *tuple[Json, ...]]] = {
        "": ("The mirror for today's MAO apps",),
        "{collection}/": ("All objects of a kind", collection),
        "{collection}/{name}": ("One object", collection, _NAME),
        "mei-friend/": ("A container for each score",),
        "mei-friend/{score}/": ("The annotations on a score", score),
        "mei-friend/{score}/{name}": ("One, with the score's elements as its targets", score, _NAME),
    }
    document = operation("Everything, for Beethoven in the House", {200: {"text/turtle": {}}, 304: {}}, ())
    return {"/mirror/bith.ttl": {"get": document}} | {
        f"/mirror/{path}": {"get": operation(said[0], {200: RDF, 304: {}}, (404, 406), *said[1:])}
        for path, said in listed.items()
    }
