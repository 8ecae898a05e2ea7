"""Places in a source: bars, seconds, a rectangle, characters, or elements in document order."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Span:
    """From `start` up to, but not including, `end`. `via` is the source that it was translated from."""

    source: str
    start: float
    end: float
    via: str | None = None


@dataclass(frozen=True, kw_only=True)
class Bars(Span):
    """`start` and `end` are a bar's position in the score, from 1, plus the share of that bar gone by."""

    # None of them means all of them.
    staves: tuple[int, ...] = ()
    movement: int
    first_bar: int
    last_bar: int
    start_beat: float
    end_beat: float

    @property
    def positions(self) -> range:
        return range(int(self.start), math.ceil(self.end))


@dataclass(frozen=True, kw_only=True)
class Time(Span):
    pass


@dataclass(frozen=True, kw_only=True)
class Region(Span):
    """`start` and `end` are its left and right edges."""

    top: float
    bottom: float

    @property
    def xywh(self) -> tuple[int, int, int, int]:
        left, top = round(self.start), round(self.top)
        return left, top, max(round(self.end) - left, 1), max(round(self.bottom) - top, 1)


@dataclass(frozen=True, kw_only=True)
class Text(Span):
    pass


@dataclass(frozen=True, kw_only=True)
class Elements(Span):
    """For notation without bars: elements counted from 0 in document order."""


# Where a recording of unknown length ends.
OPEN_END = 1e9
_KINDS = {kind.__name__: kind for kind in (Bars, Time, Region, Text, Elements)}


def stored(span: Span) -> dict[str, Any]:
    return {"kind": type(span).__name__, **vars(span)}


def restored(facts: dict[str, Any]) -> Span:
    members: dict[str, Any] = {
        key: tuple(value) if key == "staves" else value for key, value in facts.items() if key != "kind"
    }
    span: Span = _KINDS[facts["kind"]](**members)
    return span


def merged(spans: Iterable[Span]) -> list[Span]:
    """Bars that touch on one staff become one span, and so does the same stretch on several staves."""
    spans = list(dict.fromkeys(spans))
    if len(spans) < 2 and not any(isinstance(span, Bars) and span.staves[1:] for span in spans):
        return spans
    # Each run of touching spans, as its first and the one that reaches furthest.
    lines: dict[tuple[str, str | None, int, int | None], list[list[Bars]]] = {}
    for span in sorted((span for span in spans if isinstance(span, Bars)), key=lambda span: span.start):
        for staff in span.staves or [None]:
            line = lines.setdefault((span.source, span.via, span.movement, staff), [])
            if not line or span.start > line[-1][1].end:
                line.append([span, span])
            elif span.end > line[-1][1].end:
                line[-1][1] = span
    stretches: dict[tuple[Bars, bool], list[int]] = {}
    for (*_, staff), line in lines.items():
        for first, last in line:
            whole = replace(first, staves=(), end=last.end, last_bar=last.last_bar, end_beat=last.end_beat)
            stretches.setdefault((whole, staff is None), []).extend([] if staff is None else [staff])
    bars = [replace(span, staves=tuple(sorted(staves))) for (span, _), staves in stretches.items()]
    others = [span for span in spans if not isinstance(span, Bars)]
    return [*others, *sorted(bars, key=lambda span: (span.source, span.start, span.staves))]


def measures(span: Span) -> dict[str, Any]:
    """A span in the words that JSON and RDF use for it."""
    match span:
        case Bars():
            place = {"movement": span.movement, "firstBar": span.first_bar, "lastBar": span.last_bar}
            beats = {"startBeat": span.start_beat, "endBeat": span.end_beat, "staves": list(span.staves)}
            return {**place, **beats, "firstPosition": span.positions[0], "lastPosition": span.positions[-1]}
        case Time():
            return {"startSeconds": span.start, **({"endSeconds": span.end} if span.end < OPEN_END else {})}
        case Region():
            return dict(zip(("x", "y", "width", "height"), span.xywh, strict=True))
        case Text():
            return {"startCharacter": int(span.start), "endCharacter": int(span.end)}
    return {"firstElement": int(span.start), "lastElement": int(span.end) - 1}


def class_name(span: Span) -> str:
    return {Bars: "BarSpan", Elements: "ElementSpan"}.get(type(span), f"{type(span).__name__}Span")
