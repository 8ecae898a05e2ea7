"""Places in a source: bars, seconds, a rectangle, characters, or elements in document order."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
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
    return {"kind": type(span).__name__, **asdict(span)}


def restored(facts: dict[str, Any]) -> Span:
    members: dict[str, Any] = {
        key: tuple(value) if key == "staves" else value for key, value in facts.items() if key != "kind"
    }
    span: Span = _KINDS[facts["kind"]](**members)
    return span


def merged(spans: Iterable[Span]) -> list[Span]:
    """Bars that touch on one staff become one span, and so does the same stretch on several staves."""
    spans = list(dict.fromkeys(spans))
    lines: dict[object, list[Bars]] = {}
    for span in sorted((span for span in spans if isinstance(span, Bars)), key=lambda span: span.start):
        each: list[tuple[int, ...]] = [(staff,) for staff in span.staves]
        for staves in each or [()]:
            line = lines.setdefault((span.source, span.via, span.movement, staves), [])
            if not line or span.start > line[-1].end:
                line.append(replace(span, staves=staves))
            elif span.end > line[-1].end:
                line[-1] = replace(line[-1], end=span.end, last_bar=span.last_bar, end_beat=span.end_beat)
    stretches: dict[tuple[Bars, bool], list[int]] = {}
    for span in (span for line in lines.values() for span in line):
        stretches.setdefault((replace(span, staves=()), bool(span.staves)), []).extend(span.staves)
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
