"""Builds the pieces of an OpenAPI document."""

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
    token: bool = False,
) -> Json:
    responses = {
        **{str(status): {"description": "Done.", "content": content} for status, content in answers.items()},
        **{str(status): {"$ref": f"#/components/responses/{status}"} for status in problems},
    }
    described = {"summary": summary, "parameters": list(parameters), "responses": responses}
    if body is not None:
        described["requestBody"] = {"required": True, "content": body}
    return described | {"security": [*([] if token else [{}]), {"bearer": []}, {"basic": []}]}


def json_of(schema: str) -> Json:
    return {"application/json": {"schema": reference(schema)}}
