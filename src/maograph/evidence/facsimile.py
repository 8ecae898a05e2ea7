"""Zones: where on a scan each bar stands, and which bars a rectangle covers."""

from collections.abc import Iterable
from dataclasses import replace
from urllib.parse import quote, urljoin

from pyoxigraph import NamedNode

from maograph.evidence.mei_markup import fraction
from maograph.evidence.mei_reader import Reading
from maograph.evidence.score import Score, Zone
from maograph.evidence.xml import XML_ID, Element, pointed_at
from maograph.model.references import source_of
from maograph.model.sources import Page
from maograph.model.spans import Bars, Region


def read_zones(reading: Reading, base: str) -> list[Page]:
    """Adds the zones to the score, in the pixels of their images. Returns the pages."""
    score, pages = reading.score, []
    boxes: dict[str, Zone] = {}
    users: dict[str, list[int]] = {}
    for surface in reading.root.iter("{*}surface"):
        graphic = next((g for g in surface.iter("{*}graphic") if g.get("target")), None)
        if graphic is not None and (page := _page(graphic, surface, base)):
            pages.append(page)
            for zone in surface.iter("{*}zone"):
                if box := _box(zone, surface, page):
                    boxes[own := zone.get(XML_ID) or f" {len(boxes)}"] = box
                    users[own] = [
                        score.outline.by_id[i]
                        for i in pointed_at(zone.get("data"))
                        if i in score.outline.by_id
                    ]
                    score.zone_elements[reading.numbers[zone]] = [box]
    for element, own_number in reading.numbers.items():
        for own in pointed_at(element.get("facs")):
            users.get(own, []).append(own_number)
    for own, box in boxes.items():
        score.zones += [zone for user in dict.fromkeys(users[own]) for zone in _placed(score, box, user)]
    return pages


def _page(graphic: Element, surface: Element, base: str) -> Page | None:
    target = graphic.get("target", "").strip()
    try:
        address = urljoin(base, quote(target, safe="%/:?#@!$&'()*+,;="))
        image = source_of(NamedNode(address)).value
    except ValueError:
        return None
    served = image != address.partition("#")[0] or "/iiif/" in image.lower()
    version = 3 if "/iiif/3/" in image or "/v3/" in image else 1 if address.endswith("/native.jpg") else 2
    width = _measure(graphic, "width") or _measure(surface, "lrx")
    height = _measure(graphic, "height") or _measure(surface, "lry")
    return Page(image=image, width=width, height=height, iiif=version if served else None)


def _measure(element: Element, attribute: str) -> float | None:
    text = element.get(attribute, "").removesuffix("px")
    value = fraction(text.removeprefix("-"))
    return None if value is None else float(-value if text.startswith("-") else value)


def _box(zone: Element, surface: Element, page: Page) -> Zone | None:
    """A surface may have coordinates of its own, which its image is stretched over."""
    edges = []
    for axis, size in (("x", page.width), ("y", page.height)):
        low, high = _measure(zone, f"ul{axis}"), _measure(zone, f"lr{axis}")
        if low is None or high is None or low == high:
            return None
        origin = _measure(surface, f"ul{axis}") or 0
        extent = (_measure(surface, f"lr{axis}") or 0) - origin
        scale = size / extent if size and extent > 0 else 1
        edges.append(sorted(max((edge - origin) * scale, 0) for edge in (low, high)))
    (left, right), (top, bottom) = edges
    return Zone(page.image or "", left, top, right, bottom, 0, None)


def _placed(score: Score, box: Zone, user: int) -> list[Zone]:
    if user in score.events and user not in score.frames:
        event = score.events[user][0]
        return [replace(box, position=event.position, staff=next(iter(event.staves), None), element=user)]
    if score.outline.names[user] not in ("measure", "staff") or not (spans := score.spans_of("", user)):
        return [] if score.bars else [replace(box, element=user)]
    return [
        replace(box, position=p, staff=staff)
        for span in spans
        for p in span.positions
        for staff in span.staves or [None]
    ]


def covered(score: Score, region: Region) -> list[Zone]:
    """The finest zones that a rectangle takes in.

    Encoders draw zones generously, so neighbours overlap. A zone counts if, across and down alike, the
    rectangle covers half of it or lies half within it, once the overlap is shared out.
    """
    zones = [zone for zone in score.zones if zone.image == region.source]
    frames = [zone for zone in zones if zone.element is None]
    single = [zone for zone in zones if zone.element is not None and _mostly(zone, region)]
    hits = [zone for zone in frames if _mostly(_without_overlap(zone, frames), region)]
    by_staff = {zone.position for zone in hits if zone.staff is not None}
    return single or [zone for zone in hits if zone.staff is not None or zone.position not in by_staff]


def _mostly(zone: Zone, region: Region) -> bool:
    return _half(zone.left, zone.right, region.start, region.end) and _half(
        zone.top, zone.bottom, region.top, region.bottom
    )


def _half(low: float, high: float, other_low: float, other_high: float) -> bool:
    shared = min(high, other_high) - max(low, other_low)
    return shared > 0 and 2 * shared >= min(high - low, other_high - other_low)


def _without_overlap(zone: Zone, zones: list[Zone]) -> Zone:
    left, right = zone.left, zone.right
    for other in zones:
        if other.staff == zone.staff and _half(zone.top, zone.bottom, other.top, other.bottom):
            if other.left < zone.left < other.right < zone.right:
                left = max(left, (zone.left + other.right) / 2)
            if zone.left < other.left < zone.right < other.right:
                right = min(right, (other.left + zone.right) / 2)
    return replace(zone, left=left, right=right) if left < right else zone


def regions(score: Score, spans: Iterable[Bars]) -> list[Region]:
    """One rectangle for each run of the bars along a system."""
    found: list[Region] = []
    for span in spans:
        runs: list[Region] = []
        for position in span.positions:
            zones = [zone for zone in score.zones if zone.position == position]
            own = [zone for zone in zones if zone.element is None and zone.staff in span.staves]
            frames = [zone for zone in zones if zone.element is None]
            for zone in own or [zone for zone in frames if zone.staff is None] or frames or zones:
                _extend(runs, region_of(zone, span.source))
        found += runs
    return list(dict.fromkeys(found))


def region_of(zone: Zone, via: str) -> Region:
    return Region(
        source=zone.image, start=zone.left, end=zone.right, top=zone.top, bottom=zone.bottom, via=via
    )


def _extend(runs: list[Region], new: Region) -> None:
    for n, run in enumerate(runs):
        if (
            run.source == new.source
            and _half(run.top, run.bottom, new.top, new.bottom)
            and new.end >= run.start
        ):
            edges = {"start": min(run.start, new.start), "end": max(run.end, new.end)}
            runs[n] = replace(run, **edges, top=min(run.top, new.top), bottom=max(run.bottom, new.bottom))  # type: ignore[arg-type]
            return
    runs.append(new)
