"""Works out a type's fields from the values that a file gives, and fits values to fields."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from maograph.exchange.entries import Json, Link
from maograph.model.type_forms import DEEPEST_GROUP, field_name
from maograph.model.types import Field

_WRITTEN_AS_TEXT = ("text", "rich text", "choice", "date", "link")


def tidied(values: Json) -> Json:
    """Without what is empty, and under names that fields may have."""

    def tidy(value: Any) -> Any:
        if isinstance(value, list):
            return [item for item in map(tidy, value) if item not in (None, "", [], {})]
        return tidied(value) if isinstance(value, dict) and "@value" not in value else value

    found: Json = {}
    for name, value in values.items():
        if (value := tidy(value)) not in (None, "", [], {}):
            own = field_name(name)
            found[own if own not in found else f"{own[:58]}_{len(found)}"] = value
    return found


def inferred(samples: Iterable[Json], depth: int = 0) -> tuple[Field, ...]:
    seen: dict[str, list[Any]] = {}
    for name, value in (pair for sample in samples for pair in sample.items()):
        seen.setdefault(name, []).append(value)
    fields = []
    for name, values in seen.items():
        items = [item for value in values for item in (value if isinstance(value, list) else [value])]
        kinds = {_kind(item, depth) for item in items}
        kind = kinds.pop() if len(kinds) == 1 else "text"
        inner = inferred(items, depth + 1) if kind == "group" else ()
        fields.append(
            Field(name=name, type=kind, repeated=any(isinstance(v, list) for v in values), fields=inner)
        )
    return tuple(fields)


def _kind(value: Any, depth: int) -> str:
    if isinstance(value, dict) and "@value" not in value and depth < DEEPEST_GROUP:
        return "group"
    return {bool: "boolean", int: "number", float: "number", Link: "link"}.get(type(value), "text")


def merged(held: Sequence[Field], needed: Sequence[Field]) -> tuple[Field, ...] | None:
    """Fields that take the values of both, and are the held ones if those do. None if there are no such."""
    fields, wanted = {field.name: field for field in held}, {field.name for field in needed}
    if any(field.required and field.name not in wanted for field in held):
        return None
    for new in needed:
        old = fields.setdefault(new.name, replace(new, required=False))
        takes_it = old.type == new.type or (old.type == "text" and new.type != "group")
        inner = merged(old.fields, new.fields)
        if inner is None or not (takes_it or (new.type == "text" and old.type in _WRITTEN_AS_TEXT)):
            return None
        choices = tuple(dict.fromkeys((*old.choices, *new.choices))) if old.choices else ()
        fields[new.name] = replace(old, repeated=old.repeated or new.repeated, fields=inner, choices=choices)
    return tuple(fields.values())


def fitted(values: Json, fields: Sequence[Field]) -> Json:
    """In a text field, any other value is written as JSON."""
    known = {field.name: field for field in fields}

    def fit(value: Any, field: Field) -> Any:
        if field.type == "group" and isinstance(value, dict):
            return fitted(value, field.fields)
        is_text = isinstance(value, str) or (isinstance(value, dict) and "@value" in value)
        return json.dumps(value, ensure_ascii=False) if field.type == "text" and not is_text else value

    return {
        name: value
        if name not in known
        else [fit(one, known[name]) for one in value]
        if isinstance(value, list)
        else fit(value, known[name])
        for name, value in values.items()
    }
