"""Puts the Flask application together."""

from collections.abc import Iterable
from urllib.parse import unquote, urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Response, request
from werkzeug.http import parse_date

from maograph.services.workspace import Workspace
from maograph.settings import MEGABYTE
from maograph.web import access, problems, session
from maograph.web.api import (
    about,
    alignments,
    collabscore,
    collections,
    evidence,
    exchange,
    history,
    iiif,
    layers,
    library,
    mirror,
    objects,
    snapshots,
    sources,
    sparql,
    tokens,
    types,
)
from maograph.web.context import workspace as current
from maograph.web.pages import desk, environment, libraries, login, writing

_EXPOSED = (
    "Accept-Post, Accept-Ranges, Allow, Content-Disposition, Content-Location, Content-Range, ETag, Link, "
    "Location, Memento-Datetime, Preference-Applied, Vary, Warning, WWW-Authenticate"
)
# Scans and recordings may be anywhere. Script and style are our own, but for the SPARQL editor.
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'{0}; style-src 'self'{0}; font-src data:; connect-src 'self'; "
    "img-src 'self' https: http: data:; media-src 'self' https: http:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_DATES = ("HTTP_ACCEPT_DATETIME", "HTTP_IF_MODIFIED_SINCE", "HTTP_IF_UNMODIFIED_SINCE", "HTTP_IF_RANGE")
_THE_SAME_FOR_ALL = ("static", "libraries.library")


def create_app(workspace: Workspace) -> Flask:
    app = Flask(__name__)
    app.extensions["maograph"] = workspace
    limit = workspace.settings.max_body_mb * MEGABYTE
    app.config.update(MAX_CONTENT_LENGTH=limit, MAX_FORM_MEMORY_SIZE=limit)
    for module in (
        *(about, collections, objects, exchange, sparql, library, sources, evidence, alignments),
        *(layers, types, history, snapshots, tokens, collabscore, iiif, mirror),
        *(desk, writing, login, libraries),
    ):
        app.register_blueprint(module.routes)
    problems.register(app)
    environment.register(app)
    app.before_request(_blunt_dates)
    app.before_request(access.guard)
    app.after_request(_common_headers)
    application = app.wsgi_app

    def under_base_path(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """A proxy may pass the base URL's path on or take it off. Either way the routes are found."""
        prefix = unquote(urlsplit(workspace.addresses.base).path, "latin-1").rstrip("/")
        path = environ.get("PATH_INFO", "")
        if prefix and (path == prefix or path.startswith(f"{prefix}/")):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        environ["SCRIPT_NAME"] = prefix
        return application(environ, start_response)

    app.wsgi_app = under_base_path  # type: ignore[method-assign]
    return app


def _blunt_dates() -> None:
    """Werkzeug passes over a malformed date, but fails on one with a huge number."""
    for name in _DATES:
        try:
            parse_date(request.environ.get(name))
        except OverflowError:
            request.environ[name] = "out of range"


def _common_headers(response: Response) -> Response:
    headers = response.headers
    # Any origin may call: a token is sent on purpose, and with `*` no answer to a cookie can be read.
    headers["Access-Control-Allow-Origin"] = "*"
    headers["Access-Control-Expose-Headers"] = _EXPOSED
    if request.method == "OPTIONS":
        headers["Access-Control-Allow-Methods"] = "GET, HEAD, OPTIONS, POST, PUT, PATCH, DELETE"
        headers["Access-Control-Allow-Headers"] = request.headers.get(
            "Access-Control-Request-Headers", "Accept, Authorization, Content-Type, If-Match, Prefer, Slug"
        )
        headers["Access-Control-Max-Age"] = "7200"
    headers.setdefault("Cache-Control", "no-cache")
    response.vary.update(("Authorization", "Cookie"))
    is_logged_in = session.secret(current().addresses.base) and request.endpoint not in _THE_SAME_FOR_ALL
    if "Authorization" in request.headers or is_logged_in:
        headers["Cache-Control"] = "private, no-store"
    # Behind a proxy, the scheme and host that this server sees are not the ones to send a client to.
    if response.status_code == 308:
        response.location = urlsplit(response.location)._replace(scheme="", netloc="").geturl()
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Referrer-Policy"] = "same-origin"
    outside = libraries.allowed() if request.endpoint in ("sparql.endpoint", "snapshots.endpoint") else ""
    headers.setdefault("Content-Security-Policy", _PAGE_POLICY.format(outside))
    return response
