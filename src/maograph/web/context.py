"""What a view needs to know about the request in hand: the store, the caller and the body."""

import re
from typing import Any
from urllib.parse import unquote

from flask import current_app, g, request
from werkzeug.exceptions import HTTPException

from maograph import decoding
from maograph.exchange import formats
from maograph.formats import json_input, syntaxes
from maograph.formats.rdf_input import Document
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting, Forbidden, TooLarge, Unauthenticated, UnsupportedFormat
from maograph.services import accounts
from maograph.services.workspace import Workspace
from maograph.settings import MEGABYTE
from maograph.web import session

# Types that do not settle a file's format. The last is what curl sends unless told otherwise.
_VAGUE = (
    *("", "text/plain", "application/octet-stream", "application/gzip"),
    *(
        *syntaxes.JSON_LD.media_types,
        "application/xml",
        "text/xml",
        "application/mei+xml",
        "application/tei+xml",
    ),
    *("text/csv", "text/tab-separated-values", "application/vnd.ms-excel"),
    "application/x-www-form-urlencoded",
)


def workspace() -> Workspace:
    found: Workspace = current_app.extensions["maograph"]
    return found


def caller() -> Actor | None:
    """A wrong token is refused even on a read, rather than shown less than its owner expects."""
    if "caller" not in g:
        g.caller = (
            accounts.authenticate(workspace(), _token())
            if request.headers.get("Authorization")
            else _logged_in()
        )
    actor: Actor | None = g.caller
    return actor


def known_caller() -> Actor | None:
    """For the frame of a page, which may be the one that says why the caller is refused."""
    try:
        return caller()
    except (Unauthenticated, Forbidden, HTTPException):
        return None


def _logged_in() -> Actor | None:
    base = workspace().addresses.base
    if actor := (accounts.logged_in(workspace(), secret) if (secret := session.secret(base)) else None):
        session.check_proof(base)
    return actor


def _token() -> str:
    # Werkzeug fails on Basic credentials that are not ASCII.
    given = request.authorization if request.headers["Authorization"].isascii() else None
    if given is None or given.type not in ("bearer", "basic"):
        raise Unauthenticated("Send the token as 'Authorization: Bearer TOKEN', or as the password of Basic.")
    return (given.token if given.type == "bearer" else given.password) or ""


def body(*, for_import: bool = False) -> bytes:
    _limit_body(for_import=for_import)
    return request.get_data()


def allow_large_body() -> None:
    _limit_body(for_import=True)


def _limit_body(*, for_import: bool) -> None:
    settings = workspace().settings
    limit, name = (settings.max_import_mb, "IMPORT") if for_import else (settings.max_body_mb, "BODY")
    if (request.content_length or 0) > limit * MEGABYTE:
        raise TooLarge(f"The body is larger than {limit} MB (MAOGRAPH_MAX_{name}_MB).")
    request.max_content_length = limit * MEGABYTE


def _refuse_layer_parameter() -> None:
    """Passing it over would make public what was meant for a private layer."""
    if "layer" in request.args:
        raise BadSetting("Give `layer` in the body here, not in the URL.")


def object_document() -> Document:
    _refuse_layer_parameter()
    return Document("", body(), "", _declared_syntax(), request.mimetype_params.get("charset"))


def json_body() -> Any:
    """Plain JSON, not read as RDF."""
    _refuse_layer_parameter()
    if (
        request.mimetype not in syntaxes.JSON_LD.media_types
        and request.mimetype != "application/merge-patch+json"
    ):
        raise UnsupportedFormat(
            f"The Content-Type is {request.mimetype or 'missing'}. Send application/json."
        )
    settings = workspace().settings
    text = decoding.decode(
        decoding.unzipped(body(), settings.max_body_mb), request.mimetype_params.get("charset")
    )
    return json_input.load(text, settings.max_nesting)


def slug_asked() -> str:
    return unquote(request.headers.get("Slug", "").encode("latin-1").decode(errors="replace"))


def iri_asked() -> str:
    if iri := request.args.get("iri"):
        return iri
    raise BadSetting(f"Say which object, as in {request.path}?iri=https%3A%2F%2Fexample.org%2Fselection1.")


def only(*known: str) -> None:
    """A mistyped parameter would otherwise widen a search, or a change, without a word."""
    for name in request.args:
        if name not in known:
            raise BadSetting(f"There is no parameter {name!r} here. There are: {', '.join(known)}.")
        if name != "ref" and len(request.args.getlist(name)) > 1:
            raise BadSetting(f"Give {name!r} once.")


def file_document(base: str, *, for_import: bool) -> Document:
    """A whole file, whose syntax need not be stated."""
    content = body(for_import=for_import)
    name, charset = request.args.get("name", ""), request.mimetype_params.get("charset")
    if not (given := request.args.get("format")):
        return Document(
            name, content, base, None if request.mimetype in _VAGUE else _declared_syntax(), charset
        )
    if isinstance(stated := formats.named(given), syntaxes.Syntax):
        return Document(name, content, base, stated, charset)
    return Document(name, content, base, encoding=charset, format=stated.name)


def _declared_syntax() -> syntaxes.Syntax:
    for syntax in syntaxes.SYNTAXES:
        # Old clients ask for N-Triples as text/plain, but a body of that type could be anything.
        if request.mimetype in syntax.media_types and request.mimetype != "text/plain":
            return syntax
    offered = ", ".join(("application/json", *(syntax.media_type for syntax in syntaxes.SYNTAXES)))
    raise UnsupportedFormat(f"The Content-Type is {request.mimetype or 'missing'}. Send one of: {offered}.")


def flag(name: str) -> bool:
    value = request.args.get(name, "false").lower()
    if value not in ("", "1", "true", "yes", "0", "false", "no"):
        raise BadSetting(f"{name} must be true or false, not {value!r}.")
    return value in ("", "1", "true", "yes")


def whole_number(name: str, given: str | None) -> int | None:
    if given is not None and not re.fullmatch(r"[0-9]{1,12}", given):
        raise BadSetting(f"{name} must be a whole number, not {given!r}.")
    return None if given is None else int(given)
