"""IIIF: the canvases of a manifest (version 2 or 3), image services, and image requests."""

import math
import re
from typing import Any

from pyoxigraph import NamedNode

from maograph.model.errors import BadReference
from maograph.model.references import source_of
from maograph.model.sources import Page
from maograph.model.spans import Region

Json = dict[str, Any]


def is_manifest(document: Any) -> bool:
    return isinstance(document, dict) and _type(document) == "Manifest"


def service_version(document: Any) -> int | None:
    """Of the Image API, if this describes an image service."""
    if not isinstance(document, dict):
        return None
    said = " ".join(
        str(document.get(key, "")) for key in ("@context", "type", "@type", "protocol", "profile")
    )
    for version, signs in (
        (3, ("image/3", "ImageService3")),
        (1, ("image/1", "image-api/1")),
        (2, ("api/image", "ImageService2")),
    ):
        if any(sign in said for sign in signs):
            return version
    return None


def identifier(node: Any) -> str | None:
    given = node.get("id") or node.get("@id") if isinstance(node, dict) else node
    try:
        return NamedNode(given.replace(" ", "%20")).value if isinstance(given, str) else None
    except ValueError:
        return None


def label(node: Json) -> str | None:
    """A string, a language map, or a list of tagged values."""
    value = node.get("label")
    while value and not isinstance(value, str):
        if isinstance(value, dict):
            value = value.get("@value") or next(iter(value.values()))
        else:
            value = value[0] if isinstance(value, list) else str(value)
    return value or None


def size(node: Json, key: str) -> float | None:
    value = node.get(key)
    return value if isinstance(value, int | float) and 0 < value < 1e12 and math.isfinite(value) else None


def pages(manifest: Json) -> list[Page]:
    canvases = _nodes(manifest, "items") or [
        c for s in _nodes(manifest, "sequences")[:1] for c in _nodes(s, "canvases")
    ]
    return [_page(canvas) for canvas in canvases if identifier(canvas)]


def _page(canvas: Json) -> Page:
    painted = [
        *_nodes(canvas, "images"),
        *(a for page in _nodes(canvas, "items") for a in _nodes(page, "items")),
    ]
    # Something painted on only a part of the canvas is not the canvas.
    painted = [a for a in painted if _covers(a.get("target") or a.get("on"))]
    bodies = [
        body for annotation in painted for key in ("resource", "body") for body in _nodes(annotation, key)
    ]
    bodies = [
        choice
        for body in bodies
        for choice in (_nodes(body, "items") or _nodes(body, "default"))[:1] or [body]
    ]
    picture = next((body for body in bodies if _type(body) == "Image" and identifier(body)), {})
    service = next((s for s in _nodes(picture, "service") if service_version(s) and identifier(s)), {})
    image = identifier(service) or identifier(picture)
    recordings = [identifier(body) for body in bodies if _type(body) in ("Sound", "Audio", "Video")]
    width, height = size(canvas, "width"), size(canvas, "height")
    return Page(
        image=image and source_of(NamedNode(image.rstrip("/"))).value,
        # A service's own image may be larger than the rendering that is painted.
        width=size(service, "width") or (width if service else size(picture, "width") or width),
        height=size(service, "height") or (height if service else size(picture, "height") or height),
        iiif=service_version(service),
        canvas=identifier(canvas),
        canvas_width=width,
        canvas_height=height,
        recording=(recordings[0] or "").partition("#")[0] or None if len(recordings) == 1 else None,
        duration=size(canvas, "duration"),
    )


def _covers(target: Any) -> bool:
    if isinstance(target, dict) and "selector" in target:
        return False
    fragment = (identifier(target) or "").partition("#")[2]
    return "=" not in fragment


def _nodes(node: Json, key: str) -> list[Json]:
    value = node.get(key)
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _type(node: Json) -> str:
    return str(node.get("type") or node.get("@type") or "").rpartition(":")[2]


def image_request(service: str, version: int, region: Region | None) -> str:
    area = ",".join(map(str, region.xywh)) if region else "full"
    scale, quality = {1: ("full", "native"), 2: ("full", "default")}.get(version, ("max", "default"))
    return f"{service}/{area}/{scale}/0/{quality}.jpg"


def scale(size: str, width: float, height: float) -> tuple[float, float]:
    """By how much the size in an image request stretches a region, across and down."""
    size = size.removeprefix("^")
    if size in ("full", "max"):
        return 1, 1
    if (share := re.fullmatch(r"pct:([0-9]{1,9}(?:\.[0-9]*)?)", size)) and float(share[1]):
        return float(share[1]) / 100, float(share[1]) / 100
    given = re.fullmatch(r"(!?)([1-9][0-9]{0,8})?,([1-9][0-9]{0,8})?", size)
    if given is None or not (given[2] or given[3]):
        raise BadReference(f"{size!r} is not a IIIF image size.")
    factors = [int(text) / whole for text, whole in ((given[2], width), (given[3], height)) if text]
    return (min(factors), min(factors)) if given[1] else (factors[0], factors[-1])
