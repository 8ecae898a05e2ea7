"""The scholar's words for kinds of object, places and dates."""

from collections.abc import Iterable
from datetime import date

from maograph.model.spans import OPEN_END, Bars, Region, Span, Text, Time

KINDS = {"Extract": "Passage", "MusicalMaterial": "Parallel passages", "MusicalIdea": "Theme"}
COLLECTIONS = {
    "selections": "Selections",
    "extracts": "Passages",
    "materials": "Parallel passages",
    "ideas": "Themes",
    "annotations": "Annotations",
}
_MOST_PLACES, _OPENING = 3, 90
DASH = "\u2013"


def day(moment: str | None) -> str:
    try:
        found = date.fromisoformat((moment or "")[:10])
    except ValueError:
        return moment or ""
    return f"{found.day} {found:%B} {found.year}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def opening(text: str) -> str:
    words = " ".join(text.split())
    return (
        words if len(words) <= _OPENING else (words[:_OPENING].rpartition(" ")[0] or words[:_OPENING]) + "…"
    )


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths // 10:02}" + (f".{tenths % 10}" if tenths % 10 else "")


def bars(first: object, last: object) -> str:
    return f"bar {first}" if first == last else f"bars {first}{DASH}{last}"


def place(spans: Iterable[Span]) -> str:
    """Of spans in one source."""
    runs: list[list[int]] = []
    others = []
    for span in sorted(spans, key=lambda span: span.start):
        if not isinstance(span, Bars):
            others.append(_place(span))
        elif runs and runs[-1][2] == span.movement and runs[-1][0] <= span.first_bar <= runs[-1][1] + 1:
            runs[-1][1] = max(runs[-1][1], span.last_bar)
        else:
            runs.append([span.first_bar, span.last_bar, span.movement])
    said = [
        bars(first, last) + (f" of movement {movement}" if movement > 1 else "")
        for first, last, movement in runs
    ]
    found = list(dict.fromkeys([*said, *others]))
    return ", ".join(found[:_MOST_PLACES]) + ("…" if found[_MOST_PLACES:] else "")


def _place(span: Span) -> str:
    if isinstance(span, Time):
        is_stretch = clock(span.start) != clock(span.end) and span.end < OPEN_END
        return clock(span.start) + (f"{DASH}{clock(span.end)}" if is_stretch else "")
    return (
        "on the scan"
        if isinstance(span, Region)
        else "some words"
        if isinstance(span, Text)
        else "some notes"
    )


def missing(absent: str | None, where: str) -> str:
    return f"missing {absent} {where}".strip() if absent else where
