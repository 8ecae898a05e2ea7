"""Reads IIIF annotation pages, version 2's annotation lists, and the annotations within a manifest."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from maograph.evidence import iiif
from maograph.exchange import html_words, outlines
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
    listed = list(_annotations(reading, reading.parcel.json, None))
    keys = {iiif.identifier(annotation): _entries(annotation)[0].key for annotation, _ in listed}
    for annotation, canvas in listed:
        targets = _each(annotation.get("target") or annotation.get("on"))
        found = [_reference(reading, target, canvas) for target in targets]
        # Our own canvases for a score are just its images.
        found = [
            f"{ours[at].image}{mark}{rest}" if at in ours else at + mark + rest
            for at, mark, rest in (iri.partition("#") for iri in found)
        ]
        if not found:
            raise Unreadable(f"The annotation {iiif.identifier(annotation) or ''} has no target.")
        entry, *replies = _entries(annotation)
        if answered := [keys[iri] for iri in found if keys.get(iri)]:
            entry.kind, entry.members = "Commentary", answered
        key = reading.remark([Passage([iri]) for iri in found if not keys.get(iri)], entry)
        for reply in replies:
            reading.remark([], replace(reply, members=[key]))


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


def _entries(annotation: Json) -> list[Entry]:
    """Some editors keep a whole discussion in one annotation. Each later speaker's part is a reply."""
    bodies = [
        one
        for body in _each(annotation.get("body") or annotation.get("resource"))
        for one in _each(member(body, "items")) or [body]
    ]
    turns: dict[Author | None, list[Any]] = {}
    for body in bodies:
        turns.setdefault(_author(body) or _author(annotation), []).append(body)
    first, *replies = [_entry(annotation, *turn) for turn in turns.items() or [(_author(annotation), [])]]
    return [first, *(replace(reply, key="", kind="Commentary", label=None, origin=None) for reply in replies)]


def _author(node: Any) -> Author | None:
    creators = _each(member(node, "creator") or member(node, "annotatedBy"))
    names = [words(member(one, "name")) or (None if iiif.identifier(one) else words(one)) for one in creators]
    own = iiif.identifier(creators[0]) if len(creators) == 1 else None
    name = " and ".join(filter(None, names))
    return Author(name or None, own) if name or own else None


def _entry(annotation: Json, author: Author | None, bodies: list[Any]) -> Entry:
    motivations = [str(one).removeprefix("oa:") for one in _each(annotation.get("motivation"))]
    texts, tags = list[str](), list[str]()
    for body in bodies:
        purpose = member(body, "purpose") or ("tagging" if motivations == ["tagging"] else None)
        is_tag = purpose in ("tagging", "classifying") or _type(body) == "Tag"
        if text := _text(body):
            (tags if is_tag else texts).append(text)
        elif link := iiif.identifier(body):
            texts.append(link)
    origin = iiif.identifier(annotation.get("via")) or iiif.identifier(annotation)
    dates = (words(member(one, key)) for one in (*bodies, annotation) for key in ("created", "annotatedAt"))
    return Entry(
        key=key_of(origin) if origin else "",
        kind="Observation",
        label=iiif.label(annotation),
        text="\n\n".join(filter(None, (*texts, words(annotation.get("bodyValue"))))) or None,
        category=Category(tags[0]) if tags else None,
        tags=tags[1:],
        motivation=next(iter(motivations), None),
        author=author,
        created=next(filter(None, dates), None),
        modified=words(annotation.get("modified")),
        origin=origin,
    )


def _text(body: Any) -> str | None:
    text = words(member(body, "value") or member(body, "chars"))
    return html_words.of(text) if text and member(body, "format") == "text/html" else text
