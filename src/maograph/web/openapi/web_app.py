"""The routes that are only for browsers."""

from maograph.web.openapi.parts import operation, parameter
from maograph.web.openapi.schemas import Json

_PAGE: dict[int, Json] = {200: {"text/html": {}}}
_FORM: Json = {"application/x-www-form-urlencoded": {}}


def paths() -> Json:
    name = parameter("name", "Its name.", "path")
    hide = parameter("hide", "Layers, authors and types whose marks are not shown.", kind="array")
    opened = parameter("open", "The names of the sources.", kind="array")
    target, kind = parameter("target", "What it is about."), parameter("type", "A class or a type.")
    iri = parameter("iri", "The object's IRI.", required=True)
    return {
        "/compare": {"get": operation("Sources side by side", _PAGE, (400, 401, 404), opened, hide)},
        "/sources/{name}/print": {
            "get": operation("A score with numbered notes", _PAGE, (400, 401, 404), name, hide)
        },
        "/compose": {
            "get": operation("The form for an annotation or a theme", _PAGE, (400, 401, 404), target, kind)
        },
        "/edit": {"get": operation("The form for a change", _PAGE, (400, 401, 403, 404, 410), iri)},
        "/upload": {"get": operation("The forms for files", _PAGE, (401,))},
        "/login": {
            "get": operation("The form for a token", _PAGE, ()),
            "post": operation("Begin a session", {303: {}, 400: _PAGE[200]}, (403,), body=_FORM),
        },
        "/logout": {"post": operation("End it", {303: {}}, (401, 403))},
        "/libraries/{name}": {"get": operation("A font or a script", {200: {"*/*": {}}}, (404,), name)},
    }
