"""The whole document, and the routes of the graph itself."""

import re
from importlib.metadata import version

from maograph.exchange import formats
from maograph.model.kinds import KINDS, Kind
from maograph.services.permissions import REQUIRED_ROLE, Action
from maograph.web import access
from maograph.web.openapi import evidence, other_tools, scholarship, web_app
from maograph.web.openapi.parts import CASCADE, IF_MATCH, RDF, SLUG, WHEN, json_of, operation, parameter
from maograph.web.openapi.schemas import SCHEMAS, Json, reference

_PROBLEMS = {
    400: "Unreadable, or a parameter is wrong.",
    401: "No token, or an unknown one.",
    403: "Not allowed.",
    404: "Not found.",
    406: "Not available in a format that was asked for.",
    409: "Still referred to, or in conflict with what is held.",
    410: "Deleted.",
    412: "Changed since it was read.",
    413: "Over a size limit.",
    415: "The Content-Type is not one that is read.",
    422: "Breaks a rule (see `violations`), or a reference names nothing.",
    502: "Another server failed.",
    503: "A query or an engraving passed its time, memory or size limit, or the store cannot be written.",
}
_READ, _WRITE = (400, 401, 404, 406), (400, 401, 403, 413, 415, 422, 503)
_QUERY = (400, 401, 403, 406, 413, 502, 503)
_TABLES: Json = {
    name: {}
    for name in (
        *("application/sparql-results+json", "application/sparql-results+xml"),
        *("text/csv", "text/tab-separated-values", "text/html"),
    )
}


def _rdf(schema: str) -> Json:
    return {**RDF, "application/ld+json": {"schema": reference(schema)}, **json_of(schema)}


def _object(schema: str, address: Json, *reading: Json) -> Json:
    changes = (404, 409, 410, 412)
    shown: dict[int, Json] = {200: _rdf(schema) | {"text/html": {}}, 304: {}}
    return {
        "get": operation("Read it", shown, (*_READ, 410), address, WHEN, *reading),
        "put": operation(
            "Replace it", {200: _rdf(schema)}, (*_WRITE, *changes), address, IF_MATCH, body=_rdf(schema)
        ),
        "delete": operation(
            "Delete it",
            {200: json_of("Deleted"), 204: {}},
            (400, 401, 403, 503, *changes),
            address,
            IF_MATCH,
            CASCADE,
        ),
    }


def _collection(kind: Kind) -> Json:
    listing = operation(
        f"List {kind.name}s, oldest first",
        {200: _rdf("Container") | {"text/html": {}}, 304: {}},
        _READ,
        parameter("page", "One page, counted from 0.", kind="integer"),
        parameter("iris", "IRIs instead of whole objects.", kind="boolean"),
        parameter("Prefer", "As in the Web Annotation Protocol.", "header"),
    )
    creation = operation("Create one", {201: _rdf(kind.name)}, (*_WRITE, 409), SLUG, body=_rdf(kind.name))
    name = parameter(
        "name", "With `.jsonld`, `.ttl`, `.nt`, `.rdf`, `.html`, or for a Selection `.svg` or `.mei`.", "path"
    )
    return {
        f"/{kind.collection}/": {"get": listing, "post": creation},
        f"/{kind.collection}/{{name}}": _object(kind.name, name),
    }


def _sparql() -> Json:
    dataset = [
        parameter(f"{role}-graph-uri", "Overrides FROM.", kind="array") for role in ("default", "named")
    ]
    using = [parameter(f"{role}-graph-uri", "As USING.", kind="array") for role in ("using", "using-named")]
    chosen = parameter("format", "json, xml, csv, tsv, spreadsheet or an RDF format, instead of Accept.")
    bodies: Json = {
        name: {}
        for name in (
            "application/sparql-query",
            "application/sparql-update",
            "application/x-www-form-urlencoded",
        )
    }
    query = parameter("query", "Without one, the service description.")
    name = parameter(
        "name", "With `.rq` for the SPARQL itself. Its parameters go in the query string.", "path"
    )
    return {
        "/sparql": {
            "get": operation("Query", {200: _TABLES | RDF}, _QUERY, query, chosen, *dataset),
            "post": operation(
                "Query, or update as an admin",
                {200: _TABLES | RDF, 204: {}},
                (*_QUERY, 409, 415, 422),
                *dataset,
                *using,
                body=bodies,
            ),
        },
        "/queries/": {
            "get": operation(
                "List the library's questions", {200: {"application/json": {}, "text/html": {}}}, (406,)
            )
        },
        "/queries/{name}": {
            "get": operation("Ask one", {200: _TABLES | {"text/plain": {}}}, (*_QUERY, 404), name, chosen)
        },
    }


def _exchange() -> Json:
    syntax = parameter("format", f"One of: {formats.NAMES}.")
    layer = parameter("layer", "A layer's name or IRI.")
    upload = (
        syntax,
        parameter("base", "Where the file was published."),
        parameter("name", "Its name, for messages."),
        parameter("source", "The score or recording that it is about.", kind="array"),
    )
    flags = (
        parameter("skip_invalid", "Import the rest if some objects break a rule.", kind="boolean"),
        parameter("dry_run", "Report, and change nothing.", kind="boolean"),
    )
    source = parameter("source", "Only what rests on this source, and what that rests on.")
    written: Json = RDF | {one.media_type: {} for one in formats.FORMATS.values()}
    typed = parameter("type", "Only annotations of this type. Not for RDF.")
    files: Json = {**written, "application/gzip": {}}
    verdict = {200: json_of("ValidationReport")}
    return {
        "/passages": {
            "post": operation(
                "Create parallel passages at once",
                {201: json_of("Passage")},
                _WRITE,
                body=json_of("NewPassage"),
            )
        },
        "/validate": {
            "get": operation("Validate the whole store, as an admin", verdict, (401, 403)),
            "post": operation("Validate a file", verdict, (400, 401, 404, 413, 415), *upload, body=files),
        },
        "/import": {
            "post": operation(
                "Import a file",
                {200: json_of("ImportReport")},
                (*_WRITE, 404, 409, 410),
                *upload,
                layer,
                *flags,
                body=files,
            )
        },
        "/export": {
            "get": operation("Export the graph", {200: written}, (*_READ, 410), syntax, layer, source, typed)
        },
    }


def _about() -> Json:
    name = parameter("name", "Its name.", "path")
    described: dict[int, Json] = {200: {**RDF, "text/html": {}}}
    plain: dict[int, Json] = {200: {"application/json": {}}}
    return {
        "/": {
            "get": operation("Where everything is", {200: {"application/json": {}, "text/html": {}}}, (401,))
        },
        "/users/{name}": {"get": operation("A user", described, _READ, name)},
        "/ontology": {"get": operation("The terms", described, (406,))},
        "/shapes": {"get": operation("The rules, in SHACL", described, (406,))},
        "/openapi.json": {"get": operation("This document", plain, ())},
        "/health": {"get": operation("Whether the store answers", plain, (503,))},
    }


def _with_permissions(paths: Json) -> Json:
    actions = {re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule): listed for rule, listed in access.ACTIONS.items()}

    def guarded(described: Json, action: Action) -> Json:
        role = REQUIRED_ROLE[action]
        security: list[Json] = [*([] if role else [{}]), {"bearer": []}, {"basic": []}]
        return described | {
            "security": security,
            "x-permission": {"action": action.name.lower(), "role": role.name.lower()},
        }

    return {
        path: {
            method: guarded(described, actions[path][method.upper()]) for method, described in item.items()
        }
        for path, item in paths.items()
    }


def document(base_url: str) -> Json:
    paths = {path: item for kind in KINDS for path, item in _collection(kind).items()}
    iri = parameter("iri", "The object's IRI, on any host.", required=True)
    paths["/describe"] = _object("Object", iri, parameter("format", "An RDF format, instead of Accept."))
    paths |= _sparql() | _exchange() | evidence.paths() | scholarship.paths(_sparql()["/sparql"]) | _about()
    paths |= other_tools.paths() | web_app.paths()
    problem = {"application/problem+json": {"schema": reference("Problem")}}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "maograph",
            "version": version("maograph"),
            "description": "A Linked Data service for the Music Annotation Ontology.",
        },
        "servers": [{"url": base_url.removesuffix("/")}],
        "paths": _with_permissions(paths),
        "components": {
            "schemas": SCHEMAS,
            "responses": {
                str(status): {"description": text, "content": problem} for status, text in _PROBLEMS.items()
            },
            "securitySchemes": {scheme: {"type": "http", "scheme": scheme} for scheme in ("bearer", "basic")},
        },
    }
