"""Finds what a reference names: its elements, and its spans."""

from dataclasses import dataclass, field, replace

from maograph.evidence import facsimile, iiif, notation, translation
from maograph.evidence.catalogue import Catalogue, Indexed
from maograph.evidence.pointers import Pointer
from maograph.evidence.score import Event, Score
from maograph.model import references, spans
from maograph.model.errors import BadReference
from maograph.model.references import Interval, Rectangle, Reference, Rendition
from maograph.model.sources import Source
from maograph.model.spans import OPEN_END, Elements, Region, Span, Text, Time

# Players and tables disagree a little about where a recording ends.
_OVERRUN = 1.0


@dataclass
class Resolved:
    reference: Reference
    # The source's own IRI, even if the reference used that of its copy.
    source: str
    registered: Source | None
    score: Score | None = None
    # Element numbers, in document order.
    elements: list[int] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    # Those in the source itself, then their translations toward the score.
    spans: list[Span] = field(default_factory=list)

    def addresses(self) -> list[str]:
        return [self.score.outline.address(element) for element in self.elements] if self.score else []


def resolve(catalogue: Catalogue, iri: str, *, may_be_silent: bool = False) -> Resolved:
    """With `may_be_silent`, EMA may name a place at which no note begins."""
    reference = references.parse(iri)
    source = catalogue.find(reference.source)
    resolved = Resolved(reference, source.iri if source else reference.source, source)
    if reference.is_whole:
        allowed = ("track", "id") if source and source.kind in ("audio", "video") else ()
        if source and (unknown := [key for key in reference.other_names if key not in allowed]):
            raise BadReference(
                f"#{unknown[0]}= means nothing here. The fragments are ema=, xywh=, t= and char=."
            )
        return resolved
    if source and source.kind in ("score", "text"):
        indexed = catalogue.shelf.indexed(source)
        resolved.score = indexed.score
        _in_document(catalogue, resolved, indexed, may_be_silent)
    else:
        _in_medium(catalogue, resolved)
    own = [span for span in resolved.spans if span.source == resolved.source]
    translated = [found for span in own for found in translation.toward_the_score(catalogue, span)]
    resolved.spans = [*spans.merged(resolved.spans), *spans.merged(translated)]
    return resolved


def _in_document(catalogue: Catalogue, resolved: Resolved, indexed: Indexed, may_be_silent: bool) -> None:
    reference, score, source = resolved.reference, indexed.score, resolved.registered
    assert source is not None
    if reference.time or reference.rectangle:
        raise BadReference(
            f"The source is a {source.kind}, so it has no times or rectangles. Use its scan or recording."
        )
    if reference.notation:
        selected = notation.select(score, source.iri, reference.notation)
        if selected.has_notes and not selected.events and not may_be_silent:
            raise BadReference("No note or rest begins at these beats. EMA selects by where things begin.")
        resolved.events, resolved.spans = selected.events, [*selected.spans]
        resolved.elements = sorted({event.element for event in selected.events})
    elif reference.characters:
        resolved.spans = [_characters(source.iri, reference.characters, len(score.outline.text))]
        resolved.elements = [_around(score, resolved.spans[0])]
    elif reference.pointer in indexed.lost_ids:
        position, staves = indexed.lost_ids[reference.pointer or ""]
        resolved.spans = [*score.stretch(source.iri, position, position + 1, staves)]
        resolved.elements = score.bar(position).measures
    else:
        _by_pointer(catalogue, resolved, score, source)


def _by_pointer(catalogue: Catalogue, resolved: Resolved, score: Score, source: Source) -> None:
    outline = score.outline
    pointed = Pointer(outline, lambda: catalogue.shelf.tree(source)).find(resolved.reference.pointer or "")
    resolved.elements = pointed.elements
    if source.kind == "text":
        stretches = (
            [pointed.characters] if pointed.characters else [outline.characters[e] for e in pointed.elements]
        )
        resolved.spans = [Text(source=source.iri, start=start, end=end) for start, end in stretches]
        return
    for element in pointed.elements:
        inner = range(element, outline.ends[element])
        boxes = {box for zone in inner for box in score.zone_elements.get(zone, ())}
        zones = (
            [zone for zone in score.zones if replace(zone, position=0, staff=None, element=None) in boxes]
            if boxes
            else []
        )
        placed = [
            *score.spans_of(source.iri, element),
            *(s for z in zones for s in translation.zone_spans(score, source.iri, z)),
        ]
        resolved.spans += placed or [Elements(source=source.iri, start=element, end=inner.stop)]
        resolved.spans += [
            translation.on_the_image(catalogue, source.iri, facsimile.region_of(box, source.iri))
            for box in sorted(boxes, key=lambda box: (box.image, box.top, box.left))
        ]
        resolved.events += score.events_in(element)


def _characters(source: str, characters: Interval, length: int | None) -> Text:
    end = (length or OPEN_END) if characters.end is None else characters.end
    if length is not None and max(characters.start, end) > length:
        raise BadReference(f"The text has only {length} characters.")
    return Text(source=source, start=characters.start, end=end)


def _around(score: Score, text: Span) -> int:
    """The innermost element that holds all of some text."""
    return max(
        n
        for n, (start, end) in enumerate(score.outline.characters)
        if start <= text.start and text.end <= end
    )


def _in_medium(catalogue: Catalogue, resolved: Resolved) -> None:
    reference, source = resolved.reference, resolved.registered
    if source:
        has_time, has_area = (
            source.kind in ("audio", "video"),
            source.kind in ("image", "image service", "video"),
        )
        wrong = (reference.time and not has_time) or (reference.rectangle and not has_area)
        if (
            wrong
            or reference.notation
            or reference.characters
            or (reference.pointer and source.suffix != ".svg")
        ):
            fragments = [name for name, fits in (("#t=", has_time), ("#xywh=", has_area)) if fits]
            takes = " and ".join(fragments) or "references to its canvases"
            raise BadReference(f"The source is of the kind {source.kind!r}, which takes {takes}.")
    if reference.time:
        resolved.spans.append(_time(resolved.source, reference.time, catalogue.duration(resolved.source)))
    if reference.rectangle:
        size, area = catalogue.size(resolved.source), reference.rectangle
        resolved.spans += (
            _in_rendition(resolved.source, area, reference.rendition, size)
            if reference.rendition
            else _region(resolved.source, area, size)
        )
    if reference.characters:
        resolved.spans.append(_characters(resolved.source, reference.characters, None))


def _time(source: str, time: Interval, duration: float | None) -> Time:
    if duration and time.start > duration + _OVERRUN:
        raise BadReference(f"The recording lasts {duration:g} s, so it has no second {time.start:g}.")
    end = max(duration or OPEN_END, time.start) if time.end is None else time.end
    return Time(source=source, start=time.start, end=end)


def _region(source: str, area: Rectangle, size: tuple[float, float] | None) -> list[Region]:
    if area.percent and size is None:
        return []
    across, down = (size[0] / 100, size[1] / 100) if area.percent and size else (1, 1)
    left, top = area.x * across, area.y * down
    right, bottom = left + area.width * across, top + area.height * down
    if size and (left >= size[0] or top >= size[1]):
        raise BadReference(f"The rectangle lies outside the image, which is {size[0]:g} by {size[1]:g}.")
    right, bottom = (min(right, size[0]), min(bottom, size[1])) if size else (right, bottom)
    return [Region(source=source, start=left, end=right, top=top, bottom=bottom)]


def _in_rendition(
    source: str, area: Rectangle, rendition: Rendition, size: tuple[float, float] | None
) -> list[Region]:
    if rendition.region is None and rendition.size in ("full", "max"):
        return _region(source, area, size)
    found = []
    for shown in _region(source, rendition.region or Rectangle(0, 0, 100, 100, percent=True), size):
        width, height = shown.end - shown.start, shown.bottom - shown.top
        across, down = iiif.scale(rendition.size, width, height)
        (inner,) = _region(source, area, (width * across, height * down))
        left, right = (shown.start + x / across for x in (inner.start, inner.end))
        top, bottom = (shown.top + y / down for y in (inner.top, inner.bottom))
        found.append(Region(source=source, start=left, end=right, top=top, bottom=bottom))
    return found
