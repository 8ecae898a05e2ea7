"""The JSON in which a type is defined."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from maograph.model.forms import Form
from maograph.model.types import FIELD_TYPES, Field

KEYS = ("label", "description", "extends", "motivation", "needs_body", "directed", "fields", "layer")
MOST_FIELDS, MOST_CHOICES, DEEPEST_GROUP = 200, 1000, 3

_FIELD_KEYS = (
    "name",
    "type",
    "label",
    "description",
    "required",
    "repeated",
    "choices",
    "min",
    "max",
    "fields",
)
# So that it can end a prefixed name in SPARQL, and be an element's name in RDF/XML.
_NAME = re.compile(
    r"(?![\d_])[A-Za-z0-9_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u0386-\u1fff\u3041-\ud7a3-]{1,64}"
)
_ONLY_FOR = {"choices": "choice", "min": "number", "max": "number", "fields": "group"}
_SPELLINGS = {re.sub(r"\W", "", name): name for name in FIELD_TYPES}


def field_name(given: str) -> str:
    """The nearest name that a field may have."""
    name = "".join(letter if _NAME.fullmatch(f"a{letter}") else "_" for letter in given.strip())[:63]
    return name if _NAME.fullmatch(name) and not name.startswith("-") else f"f{name}"


def fields(form: Form) -> tuple[Field, ...]:
    found = _fields(form, "fields", 0)
    if _count(found) > MOST_FIELDS:
        raise form.refusal("fields", f"A type has at most {MOST_FIELDS} fields.")
    return found


def _count(group: Sequence[Field]) -> int:
    return sum(1 + _count(field.fields) for field in group)


def _fields(form: Form, path: str, depth: int) -> tuple[Field, ...]:
    found: dict[str, Field] = {}
    for n, given in enumerate(form.items("fields")):
        field = _field(own := Form(given, f"{path}[{n}]", _FIELD_KEYS), depth)
        if found.setdefault(field.name, field) is not field:
            raise own.refusal("name", f"Two fields are named {field.name!r}.")
    return tuple(found.values())


def _field(form: Form, depth: int) -> Field:
    name = form.label("name")
    if not _NAME.fullmatch(name) or name.startswith("-"):
        raise form.refusal(
            "name",
            f"{name!r} cannot name a field. Start with a letter, and use up to 64 letters, digits, _ and -. "
            "Its 'label' may be any text.",
        )
    implied = "group" if "fields" in form else "choice" if "choices" in form else "text"
    if (kind := _SPELLINGS.get(re.sub(r"[\W_]", "", form.text("type") or implied).lower())) is None:
        raise form.refusal("type", f"A field's type is one of: {', '.join(FIELD_TYPES)}.")
    for key, only in _ONLY_FOR.items():
        if key in form and kind != only:
            raise form.refusal(key, f"{key!r} is only for a field of the type {only!r}.")
    choices = tuple(dict.fromkeys(form.texts("choices")))
    if kind == "choice" and not 0 < len(choices) <= MOST_CHOICES:
        raise form.refusal("choices", f"A choice needs from 1 to {MOST_CHOICES} 'choices'.")
    if kind == "group" and not form.items("fields"):
        raise form.refusal("fields", "A group needs at least one field.")
    if kind == "group" and depth == DEEPEST_GROUP:
        raise form.refusal("fields", f"Groups go at most {DEEPEST_GROUP} deep.")
    least, most = _bound(form, "min"), _bound(form, "max")
    if least is not None and most is not None and least > most:
        raise form.refusal("min", "'min' is above 'max'.")
    return Field(
        name=name,
        type=kind,
        label=form.text("label") or None,
        description=form.text("description") or None,
        required=form.flag("required"),
        repeated=form.flag("repeated"),
        choices=choices,
        min=least,
        max=most,
        fields=_fields(form, f"{form.where}.fields", depth + 1),
    )


def _bound(form: Form, key: str) -> float | None:
    if key in form and not (type(form.value(key)) in (int, float) and abs(form.value(key)) < 1e15):
        raise form.refusal(key, f"{key!r} must be a number of at most 15 digits.")
    bound: float | None = form.value(key)
    return int(bound) if bound is not None and bound == int(bound) else bound


def plain(group: Sequence[Field]) -> list[dict[str, Any]]:
    """As they were defined, without the keys that have their default."""
    said = (asdict(f) | {"choices": list(f.choices), "fields": plain(f.fields)} for f in group)
    return [
        {key: value for key, value in one.items() if value is not None and value is not False and value != []}
        for one in said
    ]
