"""Builds the pieces of an OpenAPI document."""

from maograph.formats import syntaxes
from maograph.web.openapi.schemas import Json, reference


def parameter(
    name: str, about: str, place: str = "query", kind: str = "string", required: bool = False
) -> Json:
    schema = {"type": kind, **({"items": {"type": "string"}} if kind == "array" else {})}
    return {
        "name": name,
        "in": place,
        "description": about,
        "required": required or place == "path",
        "schema": schema,
    }


def operation(
    summary: str,
    answers: dict[int, Json],
    problems: tuple[int, ...],
    *parameters: Json,
    body: Json | None = None,
) -> Json:
    responses = {
        **{str(status): {"description": "Done.", "content": content} for status, content in answers.items()},
        **{str(status): {"$ref": f"#/components/responses/{status}"} for status in problems},
    }
    described = {"summary": summary, "parameters": list(parameters), "responses": responses}
    if body is not None:
        described["requestBody"] = {"required": True, "content": body}
    return described


def json_of(schema: str) -> Json:
    return {"application/json": {"schema": reference(schema)}}


RDF: Json = {syntax.media_type: {} for syntax in syntaxes.SYNTAXES}
IF_MATCH = parameter("If-Match", "An ETag that it must still have.", "header")
CASCADE = parameter("cascade", "Also all that rests on it.", kind="boolean")
SLUG = parameter("Slug", "A wish for the last part of the IRI.", "header")
WHEN = parameter("Accept-Datetime", "The version that it had then (Memento).", "header")
