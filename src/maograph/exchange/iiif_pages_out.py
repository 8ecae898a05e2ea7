"""Writes, for each page of a scan, what was said of its bars; and a manifest that lists these."""

import html
import json
from collections.abc import Iterator
from dataclasses import replace

from maograph.evidence import iiif, xml
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.stretches import decimal
from maograph.exchange.entries import Entry, Json
from maograph.exchange.writing import Writing, as_json, wording
from maograph.model.errors import BadSetting
from maograph.model.fingerprints import digest
from maograph.model.sources import Page, Source
from maograph.model.spans import OPEN_END, Region, Time

CONTEXT = "http://iiif.io/api/presentation/3/context.json"
_SERVICES = {1: "ImageService1", 2: "ImageService2", 3: "ImageService3"}


def canvases(catalogue: Catalogue, source: Source) -> dict[str, Page]:
    """A manifest's own; or one for each image of a score, or for a single image."""
    pages = catalogue.pages_of(source)
    if source.kind in ("image", "image service"):
        pages = [Page(image=source.iri, width=source.width, height=source.height, iiif=source.iiif)]
    return {
        page.canvas or f"{catalogue.base}iiif/{source.name}/canvas/{n}": page
        for n, page in enumerate(pages, 1)
    }


def owner(catalogue: Catalogue, iri: str) -> Source:
    """The source that is this, or that has it as a canvas."""
    having = (source for source in catalogue.sources.values() if iri in canvases(catalogue, source))
    source = catalogue.find(iri) or next(having, None)
    if source is None or not canvases(catalogue, source):
        raise BadSetting(
            "IIIF is about a registered manifest, canvas or image, or a score with zones. "
            "Name it with --source."
        )
    return source


def write(writing: Writing) -> bytes:
    return as_json(document(writing, owner(writing.catalogue, writing.subject or "")))


def document(writing: Writing, source: Source) -> Json:
    """For a canvas, its annotation page. For a source, its manifest with all its pages in it."""
    every, writing.has_links = canvases(writing.catalogue, source), True
    wanted = {writing.subject: every[writing.subject]} if writing.subject in every else every
    items: dict[str, list[Json]] = {canvas: [] for canvas in every}

    def place(selection: Entry) -> list[str]:
        return [
            target for canvas, page in wanted.items() for target in _targets(writing, selection, canvas, page)
        ]

    for entry, targets in writing.placed(place):
        writing.without(entry, "fields")
        for target in targets:
            items[target.partition("#")[0]].append(_annotation(writing, entry, target))
    pages = [
        _page(writing.catalogue, source, n) | {"items": found} for n, found in enumerate(items.values(), 1)
    ]
    if writing.subject in every:
        return {"@context": CONTEXT, **pages[list(every).index(writing.subject)]}
    return manifest(writing.catalogue, source, pages)


def _page(catalogue: Catalogue, source: Source, number: int) -> Json:
    return {"id": f"{catalogue.base}iiif/{source.name}/page/{number}", "type": "AnnotationPage"}


def _targets(writing: Writing, selection: Entry, canvas: str, page: Page) -> Iterator[str]:
    catalogue, image = writing.catalogue, writing.catalogue.canonical(page.image or "")
    size, stated = catalogue.size(image), _size(catalogue, page)
    across, down = (stated[0] / size[0], stated[1] / size[1]) if size else (1, 1)
    drawn = [span for span in selection.spans if isinstance(span, Region) and span.source == canvas]
    for region in drawn or writing.spans(selection, Region, image):
        if not drawn:
            region = replace(
                region,
                start=region.start * across,
                end=region.end * across,
                top=region.top * down,
                bottom=region.bottom * down,
            )
        yield f"{canvas}#xywh={','.join(map(str, region.xywh))}"
    timed = [span for span in selection.spans if isinstance(span, Time) and span.source == canvas]
    for time in timed or (
        writing.spans(selection, Time, catalogue.canonical(page.recording)) if page.recording else ()
    ):
        yield f"{canvas}#t={decimal(time.start, 3)}" + (
            f",{decimal(time.end, 3)}" if time.end < OPEN_END else ""
        )
    if {canvas, image} & set(selection.members):
        yield canvas


def _size(catalogue: Catalogue, page: Page) -> tuple[int, int]:
    """Of the canvas. If nothing states it, the zones on its image must at least fit."""
    image = catalogue.canonical(page.image or "")
    size = catalogue.size(page.canvas or image) or catalogue.size(image)
    if size is None:
        scores = (catalogue.zoned(source) for source, _ in catalogue.pages(image) if source.kind == "score")
        zones = [zone for score in scores for zone in score.zones if zone.image == page.image]
        # Margins are about equal on opposite sides.
        size = (
            (
                max(z.right for z in zones) + min(z.left for z in zones),
                max(z.bottom for z in zones) + min(z.top for z in zones),
            )
            if zones
            else (1000, 1000)
        )
    return round(size[0]), round(size[1])


def _annotation(writing: Writing, entry: Entry, target: str) -> Json:
    text = "\n\n".join(filter(None, (entry.text or (wording(entry) if entry.fields else ""), *entry.links)))
    labels = [*([entry.category.label] if entry.category else []), *entry.tags]
    # Viewers show a body as HTML if it looks like it, whatever its format says.
    words = [_body(text)] if text else []
    bodies = [*words, *({"type": "TextualBody", "purpose": "tagging", "value": label} for label in labels)]
    author = entry.author and {
        "id": entry.author.iri,
        "type": "Software" if entry.author.is_software else "Person",
        "name": entry.author.name,
    }
    said = {
        "id": f"{writing.catalogue.base}iiif/annotations#{digest([entry.key, target])[:20]}",
        "type": "Annotation",
        "motivation": "commenting",
        "label": entry.label and {"none": [entry.label]},
        "body": bodies[0] if len(bodies) == 1 else bodies,
        "target": target,
        "via": entry.key,
        "creator": author and {key: value for key, value in author.items() if value},
        "created": entry.created,
    }
    return {key: value for key, value in said.items() if value}


def _body(text: str) -> Json:
    if "<" not in text:
        return {"type": "TextualBody", "format": "text/plain", "value": text}
    return {"type": "TextualBody", "format": "text/html", "value": f"<span>{html.escape(text)}</span>"}


def manifest(catalogue: Catalogue, source: Source, pages: list[Json] | None = None) -> Json:
    """Without `pages`, each canvas links to its own."""
    every = canvases(catalogue, source)
    pages = pages or [_page(catalogue, source, n) for n in range(1, len(every) + 1)]
    original = (
        json.loads(xml.text_of(catalogue.shelf.read(source.checksum), []))
        if source.kind == "manifest" and source.checksum
        else {}
    )
    # Those of version 3 are passed on as they are, with whatever else is painted on them.
    own = {one.get("id"): one for one in original.get("items", ()) if isinstance(one, dict)}
    canvas_list = [
        own.get(canvas) or _canvas(catalogue, canvas, page, n)
        for n, (canvas, page) in enumerate(every.items(), 1)
    ]
    items = [one | {"annotations": [page]} for one, page in zip(canvas_list, pages, strict=True)]
    return {
        "@context": CONTEXT,
        "id": f"{catalogue.base}iiif/{source.name}/manifest",
        "type": "Manifest",
        "label": {"none": [source.title]},
        **_credit(original),
        "items": items,
    }


def _credit(original: Json) -> Json:
    """What the library asks to have shown."""
    said: Json = {
        key: original[key] for key in ("requiredStatement", "rights", "provider") if key in original
    }
    words = [iiif.label({"label": original.get(key)}) for key in ("attribution", "license")]
    statement = {"label": {"en": ["Attribution"]}, "value": {"none": list(filter(None, words))}}
    return said or ({"requiredStatement": statement} if any(words) else {})


def _canvas(catalogue: Catalogue, canvas: str, page: Page, number: int) -> Json:
    extent: Json = {"duration": page.duration} if page.duration else {}
    bodies: list[Json] = [{"id": page.recording, "type": "Sound"}] if page.recording else []
    if page.image:
        extent |= dict(zip(("width", "height"), _size(catalogue, page), strict=True))
        held, version = catalogue.find(page.image), page.iiif or catalogue.iiif_version(page.image)
        picture: Json = {"id": (held and catalogue.copy_url(held)) or page.image, "type": "Image"}
        if version:
            mark = "" if version == 3 else "@"
            service = {
                f"{mark}id": page.image,
                f"{mark}type": _SERVICES[version],
                "profile": "level1" if version == 3 else "http://iiif.io/api/image/2/level1.json",
            }
            picture = {
                "id": iiif.image_request(page.image, version, None),
                "type": "Image",
                "service": [service],
            }
        bodies.append(picture)
    painted = [
        {
            "id": f"{canvas}/painting/{n}",
            "type": "Annotation",
            "motivation": "painting",
            "body": body,
            "target": canvas,
        }
        for n, body in enumerate(bodies, 1)
    ]
    content = {"id": f"{canvas}/painting", "type": "AnnotationPage", "items": painted}
    return {"id": canvas, "type": "Canvas", "label": {"none": [str(number)]}, **extent, "items": [content]}
