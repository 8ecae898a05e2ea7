"""Translates errors into `application/problem+json`, or into a page for a browser."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from flask import Flask, Response, render_template, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from maograph.formats.context import KEY_OF
from maograph.model import errors
from maograph.model.findings import Finding
from maograph.model.vocabulary import MG
from maograph.services import history_read
from maograph.web import mementos, negotiation
from maograph.web.context import workspace

PROBLEM = "application/problem+json"
_STATUS: dict[type, int] = {
    errors.BadSetting: 400,
    errors.Unreadable: 400,
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.NotAcceptable: 406,
    errors.Conflict: 409,
    errors.Gone: 410,
    errors.Stale: 412,
    errors.TooLarge: 413,
    errors.UnsupportedFormat: 415,
    errors.Invalid: 422,
    errors.BadReference: 422,
    errors.EngravingFailed: 503,
    errors.EndpointFailed: 502,
    errors.QueryStopped: 503,
    errors.StoreUnavailable: 503,
}
_JSON_KEY = {predicate.value: key.name for predicate, key in KEY_OF.items()} | {MG.fields.value: "fields"}


def register(app: Flask) -> None:
    app.register_error_handler(errors.MaoGraphError, _refused)
    app.register_error_handler(HTTPException, _not_routed)


def findings_json(findings: Iterable[Finding]) -> list[dict[str, Any]]:
    """`key` is the JSON key for `property`, so that a form can show the message beside its field."""
    return [{**asdict(found), "key": _key(found.property)} for found in findings]


def _key(predicate: str | None) -> str | None:
    if predicate and workspace().addresses.in_register(predicate):
        return f"fields.{predicate.rpartition('#')[2]}"
    return _JSON_KEY.get(predicate or "", predicate)


def status_of(error: errors.MaoGraphError) -> int:
    return next(_STATUS[kind] for kind in type(error).__mro__ if kind in _STATUS)


def _refused(error: errors.MaoGraphError) -> Response:
    status = status_of(error)
    members: dict[str, Any] = {}
    if isinstance(error, errors.Invalid):
        members = {"violations": findings_json(error.violations)}
    elif isinstance(error, errors.StillReferredTo):
        members = {"referrers": error.referrers, "cascade": error.cascade}
    elif isinstance(error, errors.Gone) and error.iri:
        members = {"history": history_read.address(workspace(), error.iri)}
    response = _problem(status, str(error), members)
    if isinstance(error, errors.Gone) and error.iri:
        mementos.as_gate(response, error.iri)
    if status == 401:
        response.headers["WWW-Authenticate"] = 'Bearer realm="maograph"'
    return response


def _not_routed(error: HTTPException) -> Response:
    details = {404: f"There is nothing at {request.path}.", 500: "The server failed. Its log has the cause."}
    response = _problem(error.code or 500, details.get(error.code or 500, error.description or ""), {})
    if isinstance(error, MethodNotAllowed):
        response.allow.update(sorted(error.valid_methods or ()))
    return response


def _problem(status: int, detail: str, members: dict[str, Any]) -> Response:
    problem = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    if negotiation.best([PROBLEM, negotiation.HTML]) == negotiation.HTML:
        return Response(
            render_template("problem.html", **problem, history=members.get("history")).encode(
                errors="replace"
            ),
            status,
            mimetype="text/html",
        )
    return Response(json.dumps(problem | members, indent=2), status, mimetype=PROBLEM)
