"""The routes of layers, types, history, snapshots and tokens."""

from maograph.web.openapi.parts import CASCADE, IF_MATCH, RDF, SLUG, WHEN, json_of, operation, parameter
from maograph.web.openapi.schemas import Json, reference

_READ, _WRITE = (400, 401, 404, 406, 410), (400, 401, 403, 413, 415, 422, 503)
_CHANGE = (*_WRITE, 404, 409, 410, 412)
_PAGE: Json = {"text/html": {}}
_IRI = parameter("iri", "The IRI of an object, a layer or a type.", required=True)


def _linked_data(schema: str) -> Json:
    return {"application/ld+json": {"schema": reference(schema)}}


def _deletion(name: Json) -> Json:
    return operation("Delete it", {200: json_of("Deleted"), 204: {}}, _CHANGE, name, IF_MATCH, CASCADE)


def _layers() -> Json:
    name, answer = parameter("name", "The layer's name.", "path"), {200: _linked_data("Layer")}
    change = operation("Change the keys given", answer, _CHANGE, name, IF_MATCH, body=json_of("Layer"))
    return {
        "/layers/": {
            "get": operation("List the layers", {200: json_of("Layers") | _PAGE}, (401, 406)),
            "post": operation("Start one", {201: _linked_data("Layer")}, _WRITE, SLUG, body=json_of("Layer")),
        },
        "/layers/{name}": {
            "get": operation("A layer", {200: RDF | _linked_data("Layer") | _PAGE}, _READ, name, WHEN),
            "put": change,
            "patch": change,
            "delete": _deletion(name),
        },
        "/layers/{name}/publish": {"post": operation("Publish it at once", answer, _CHANGE, name, IF_MATCH)},
    }


def _types() -> Json:
    name, defined = parameter("name", "The type's name.", "path"), json_of("Type")
    return {
        "/types/": {
            "get": operation("List the types", {200: json_of("Types") | _PAGE}, (401, 406)),
            "post": operation("Define one", {201: defined}, (*_WRITE, 409), SLUG, body=defined),
        },
        "/types/{name}": {
            "get": operation(
                "Its definition, or as RDF its shape", {200: RDF | defined | _PAGE}, _READ, name, WHEN
            ),
            "put": operation("Replace its definition", {200: defined}, _CHANGE, name, IF_MATCH, body=defined),
            "delete": _deletion(name),
        },
    }


def _history() -> Json:
    lists: Json = json_of("Versions") | _PAGE | {"application/link-format": {}}
    version = parameter("version", "As the history names it.", "path")
    return {
        "/history": {
            "get": operation(
                "List the versions", {200: lists}, _READ, _IRI, parameter("format", "json, link or html.")
            )
        },
        "/history/{version}": {
            "get": operation(
                "Read one", {200: RDF | _PAGE}, _READ, version, _IRI, parameter("format", "An RDF format.")
            )
        },
        "/restore": {
            "post": operation(
                "Restore an earlier version, or a deleted object",
                {200: json_of("Restored")},
                _CHANGE,
                _IRI,
                parameter("version", "Without one, the last before it was deleted."),
                parameter("cascade", "Also what was deleted with it.", kind="boolean"),
                IF_MATCH,
            )
        },
        "/erase": {
            "post": operation(
                "Erase it and its history for good",
                {200: json_of("Erasure")},
                _CHANGE,
                _IRI,
                CASCADE,
                parameter("keep_current", "Erase only its earlier versions.", kind="boolean"),
            )
        },
    }


def _snapshots(endpoint: Json) -> Json:
    name, taken = parameter("name", "The snapshot's name.", "path"), _linked_data("Snapshot")
    gone = {str(status): {"$ref": f"#/components/responses/{status}"} for status in (404, 410)}
    return {
        "/snapshots/": {
            "get": operation("List the snapshots", {200: json_of("Snapshots") | _PAGE}, (401, 406)),
            "post": operation("Take one", {201: taken}, (*_WRITE, 404, 410), body=json_of("NewSnapshot")),
        },
        "/snapshots/{name}": {
            "get": operation("Its hash, citation and contents", {200: RDF | taken | _PAGE}, _READ, name),
            "delete": operation("Withdraw it", {204: {}}, (401, 403, 404, 410), name),
        },
        "/snapshots/{name}/sparql": {
            method: query
            | {
                "summary": "Query it",
                "parameters": [name, *query["parameters"]],
                "responses": query["responses"] | gone,
            }
            for method, query in endpoint.items()
        },
        "/snapshots/{name}/data": {
            "get": operation("The canonical N-Quads", {200: {"application/n-quads": {}}}, _READ, name)
        },
        "/snapshots/{name}/archive": {
            "get": operation("A BagIt archive with its sources", {200: {"application/zip": {}}}, _READ, name)
        },
    }


def paths(endpoint: Json) -> Json:
    """`endpoint` is the store's SPARQL endpoint, which a snapshot's is like."""
    token = parameter("name", "The token's id.", "path")
    tokens = {
        "/tokens/": {
            "get": operation("List your tokens, or as an admin all", {200: json_of("Tokens")}, (401,))
        },
        "/tokens/{name}": {"delete": operation("Revoke one", {204: {}}, (401, 404), token)},
    }
    return _layers() | _types() | _history() | _snapshots(endpoint) | tokens
