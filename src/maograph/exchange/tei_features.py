"""TEI's feature structures, as types and the values of their fields."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from lxml import etree

from maograph.evidence import xml
from maograph.evidence.xml import Element
from maograph.exchange.entries import Json
from maograph.exchange.reading import number
from maograph.model.type_forms import DEEPEST_GROUP, field_name
from maograph.model.types import Field

TEI = "http://www.tei-c.org/ns/1.0"
_TYPES = {"numeric": "number", "binary": "boolean", "note": "rich text", "ptr": "link", "date": "date"}
# Conformant TEI has only `string` for these, so its `n` says which.
_AS_STRINGS = ("rich text", "link", "date")
_MARKS = {"emph": "*", "hi": "*", "title": "*", "foreign": "*"}


def child(parent: Element, name: str, text: str | None = None, /, **attributes: str | None) -> Element:
    made = etree.SubElement(parent, f"{{{TEI}}}{name}", {key: v for key, v in attributes.items() if v})
    made.text = text
    return made


def declared(declaration: Element, others: dict[str, Element], depth: int = 0) -> tuple[Field, ...]:
    """`others` are the file's declarations by type, which groups name."""
    bases = [others[base] for base in declaration.get("baseTypes", "").split() if base in others]
    features = (feature for one in (*bases, declaration) for feature in one.iterfind("{*}fDecl"))
    fields = (_field(feature, others, depth) for feature in features)
    return tuple({field.name: field for field in fields}.values())


def _field(feature: Element, others: dict[str, Element], depth: int) -> Field:
    description, ranged = feature.find("{*}fDescr"), feature.find("{*}vRange")
    field = Field(
        name=field_name(feature.get("name", "")),
        type="text",
        label=feature.get("n"),
        description=None if description is None else xml.words(description) or None,
        required=feature.get("optional") == "false",
    )
    value = None if ranged is None else next(iter(xml.children(ranged)), None)
    if value is not None and xml.name(value) == "vColl":
        field, members = replace(field, repeated=True), xml.children(value)
        value = (
            value if len(members) > 1 or (members and _constant(members[0])) else next(iter(members), None)
        )
    if value is None:
        return field
    options = xml.children(value) if xml.name(value) in ("vAlt", "vColl") else [value]
    if choices := tuple(dict.fromkeys(filter(None, map(_constant, options)))):
        return replace(field, type="choice", choices=choices)
    value = options[0] if options else value
    group = others.get(value.get("type", "")) if xml.name(value) == "fs" and depth < DEEPEST_GROUP else None
    if group is not None and (inner := declared(group, others, depth + 1)):
        return replace(field, type="group", fields=inner)
    return replace(
        field,
        type=str(value.get("n")) if value.get("n") in _AS_STRINGS else _TYPES.get(xml.name(value), "text"),
    )


def _constant(value: Element) -> str | None:
    return {"symbol": value.get("value"), "string": value.text and value.text.strip()}.get(xml.name(value))


def values(structure: Element, link: Callable[[str], Any]) -> Json:
    """`link` turns a pointer into the value of a link field."""
    found: Json = {}
    for feature in structure.iterfind("{*}f"):
        given = xml.children(feature)
        found[field_name(feature.get("name", ""))] = _value(given[0], link) if given else xml.words(feature)
    return found


def _value(value: Element, link: Callable[[str], Any]) -> Any:
    match xml.name(value):
        case "vColl" | "vAlt":
            return [_value(member, link) for member in xml.children(value)]
        case "fs":
            return values(value, link)
        case "numeric":
            amount = number(value.get("value"), f"line {value.sourceline}: A <numeric>")
            return int(amount) if amount % 1 == 0 else amount
        case "binary":
            return value.get("value") in ("true", "1")
        case "ptr":
            return link(value.get("target", ""))
        case "note":
            return markdown(value)
        case "string":
            return link(value.text or "") if value.get("n") == "link" else value.text
    return value.get("value") or value.get("when") or xml.words(value)


def markdown(note: Element) -> str:
    """Emphasis, links, paragraphs and lists. Any other markup gives just its words."""

    def pieces(element: Element) -> Iterator[str]:
        yield re.sub(r"\s+", " ", element.text or "")
        for inner in element:
            name, mark = (
                xml.name(inner),
                "**" if "bold" in inner.get("rend", "") else _MARKS.get(xml.name(inner), ""),
            )
            target = inner.get("target") if name in ("ref", "ptr") else None
            before, after = {
                "p": ("\n\n", "\n\n"),
                "item": ("\n- ", ""),
                "list": ("\n", "\n\n"),
                "lb": ("\n", ""),
            }.get(name, (mark, mark))
            words = "".join(pieces(inner)).strip() if name else ""
            yield f"[{words or target}]({target})" if target else before + words + after
            yield re.sub(r"\s+", " ", inner.tail or "")

    if note.get("{http://www.w3.org/XML/1998/namespace}space") == "preserve":
        return note.text or ""
    lines = (line.strip(" ") for line in "".join(pieces(note)).split("\n"))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()


def declare(system: Element, name: str, fields: Sequence[Field], clean: Callable[[str], str]) -> Element:
    """A group has a declaration of its own, named after the field."""
    declaration = child(system, "fsDecl", type=name)
    for field in fields:
        feature = child(
            declaration,
            "fDecl",
            name=field.name,
            n=clean(field.label or ""),
            optional="false" if field.required else None,
        )
        if field.description:
            child(feature, "fDescr", clean(field.description))
        place = child(feature, "vRange")
        if field.repeated or field.choices[1:]:
            place = child(place, "vColl", org="list") if field.repeated else child(place, "vAlt")
        for choice in field.choices:
            child(place, "string", clean(choice))
        if field.type == "group":
            declare(system, f"{name}.{field.name}", field.fields, clean).set("n", "group")
            child(place, "fs", type=f"{name}.{field.name}")
        elif not field.choices:
            _write_value(place, field, {"number": 0, "boolean": True}.get(field.type, ""), name, clean)
    return declaration


def fill(structure: Element, fields: Sequence[Field], given: Json, clean: Callable[[str], str]) -> None:
    for field in (field for field in fields if field.name in given):
        feature, value = child(structure, "f", name=field.name), given[field.name]
        place = child(feature, "vColl", org="list") if isinstance(value, list) else feature
        for one in value if isinstance(value, list) else [value]:
            _write_value(place, field, one, structure.get("type", ""), clean)


def _write_value(place: Element, field: Field, value: Any, name: str, clean: Callable[[str], str]) -> None:
    if field.type == "group":
        fill(child(place, "fs", type=f"{name}.{field.name}"), field.fields, value, clean)
    elif isinstance(value, bool):
        child(place, "binary", value=str(value).lower())
    elif isinstance(value, int | float):
        child(place, "numeric", value=str(value))
    else:
        text = value["@value"] if isinstance(value, dict) else value
        child(place, "string", clean(text) or None, n=field.type if field.type in _AS_STRINGS else None)
