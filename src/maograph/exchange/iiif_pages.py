"""Reads IIIF annotation pages, version 2's annotation lists, and the annotations within a manifest."""

import re
from collections.abc import Iterator
from typing import Any

import lxml.html
from lxml import etree

from maograph.evidence import iiif
from maograph.exchange import outlines
from maograph.exchange.entries import Author, Category, Entry, Json, Passage, key_of
from maograph.exchange.iiif_pages_out import canvases
from maograph.exchange.reading import Parcel, Reading, member, words
from maograph.model.errors import Unreadable

# What makes up a canvas, rather than being said of it.
_CONTENT = ("painting", "sc:painting")
_NESTED = ("items", "annotations", "resources", "sequences", "canvases", "otherContent", "first")


def recognises(parcel: Parcel) -> bool:
    document = parcel.json
    return "iiif.io/api/presentation" in str(member(document, "@context")) or _type(document) in (
        "Manifest",
        "AnnotationList",
    )


def _type(node: Any) -> str:
    return str(member(node, "type") or member(node, "@type") or "").rpartition(":")[2]


def _each(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def read(reading: Reading) -> None:
    ours = {
        canvas: page
        for source in reading.catalogue.sources.values()
        for canvas, page in canvases(reading.catalogue, source).items()
        if not page.canvas
    }
    for annotation, canvas in _annotations(reading, reading.parcel.json, None):
        targets = _each(annotation.get("target") or annotation.get("on"))
        found = [_reference(reading, target, canvas) for target in targets]
        # Our own canvases for a score are just its images.
        found = [
            f"{ours[at].image}{mark}{rest}" if at in ours else at + mark + rest
            for at, mark, rest in (iri.partition("#") for iri in found)
        ]
        if not found:
            raise Unreadable(f"The annotation {iiif.identifier(annotation) or ''} has no target.")
        reading.remark([Passage([iri]) for iri in found], _entry(annotation))


def _annotations(reading: Reading, node: Any, canvas: str | None) -> Iterator[tuple[Json, str | None]]:
    if _type(node) == "Annotation":
        if not set(map(str, _each(node.get("motivation")))) & set(_CONTENT):
            yield node, canvas
    elif isinstance(node, dict):
        if _type(node) in ("AnnotationPage", "AnnotationList") and not any(key in node for key in _NESTED):
            reading.left_out["annotation page that is only linked to; import its own URL"] += 1
        for inner in (inner for key in _NESTED for inner in _each(node.get(key))):
            yield from _annotations(
                reading, inner, iiif.identifier(node) if _type(node) == "Canvas" else canvas
            )


def _reference(reading: Reading, target: Any, canvas: str | None) -> str:
    whole = iiif.identifier(member(target, "source") or member(target, "full") or target)
    if whole is None:
        raise Unreadable(f"The target {str(target)[:60]} names no canvas.")
    address, _, own = whole.partition("#")
    # Some name the page that is painted on their canvas.
    address = canvas if canvas and address.startswith(f"{canvas}/") else address
    parts = [own, *(part for selector in _each(member(target, "selector")) for part in _fragments(selector))]
    named = {part.partition("=")[0]: part for given in reversed(parts) for part in given.split("&") if part}
    return reading.reference(address + ("#" + "&".join(named[key] for key in sorted(named)) if named else ""))


def _fragments(selector: Any) -> Iterator[str]:
    value, x, y, time = (member(selector, key) for key in ("value", "x", "y", "t"))
    match _type(selector):
        case "Choice":
            yield from (
                part
                for key in ("default", "item", "items")
                for one in _each(selector.get(key))
                for part in _fragments(one)
            )
        case "SvgSelector":
            yield outlines.around(str(value or selector.get("chars")))
        case "PointSelector":
            yield "" if x is None or y is None else f"xywh={x},{y},1,1"
            yield "" if time is None else f"t={time},{time}"
        case "ImageApiSelector":
            yield (
                ""
                if selector.get("region", "full") == "full"
                else f"xywh={selector['region']}".replace("pct:", "percent:")
            )
        case _:
            yield words(value) or ""


def _entry(annotation: Json) -> Entry:
    texts: list[str] = []
    tags: list[str] = []
    links = []
    for body in _each(annotation.get("body") or annotation.get("resource")):
        text = _text(body)
        is_tag = member(body, "purpose") in ("tagging", "classifying") or _type(body) == "Tag"
        (tags if is_tag else texts).extend([text] if text else [])
        links.append(None if text else iiif.identifier(body))
    creator = next(iter(_each(annotation.get("creator") or annotation.get("annotatedBy"))), None)
    name, own = words(member(creator, "name")), iiif.identifier(creator)
    via = iiif.identifier(annotation.get("via"))
    identifier = iiif.identifier(annotation)
    return Entry(
        key=key_of(via) if via else key_of(identifier) if identifier else "",
        kind="Observation",
        label=iiif.label(annotation),
        text="\n\n".join(filter(None, (*texts, words(annotation.get("bodyValue")), *links))) or None,
        category=Category(tags[0]) if tags else None,
        tags=tags[1:],
        motivation=next((str(one).removeprefix("oa:") for one in _each(annotation.get("motivation"))), None),
        author=Author(name or (None if own else words(creator)), own)
        if name or words(creator) or own
        else None,
        created=words(annotation.get("created") or annotation.get("annotatedAt")),
        modified=words(annotation.get("modified")),
        origin=via or identifier,
    )


def _text(body: Any) -> str | None:
    """HTML gives its words."""
    text = words(member(body, "value") or member(body, "chars"))
    if not text or member(body, "format") != "text/html":
        return text
    try:
        page = lxml.html.fragment_fromstring(
            re.sub(r"(?i)</p>|<br\b[^>]*>|</li>", "\\g<0>\n", text), create_parent="div"
        )
    except (etree.ParserError, ValueError, AssertionError):
        return text
    etree.strip_elements(page, "script", "style", with_tail=False)
    return str(page.text_content()).strip()
