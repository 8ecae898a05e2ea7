"""Printed bar numbers, as people give them: `3-10`, `3,5-6`, `12a`."""

import re

from maograph.evidence.score import Bar, Score
from maograph.model import spans
from maograph.model.errors import BadSetting
from maograph.model.spans import Span


def numbers(text: str, what: str) -> list[tuple[int, int]]:
    ranges = []
    for item in re.split(r"[,+]", text):
        found = re.fullmatch(r"\s*([0-9]{1,9})[a-z]?\s*(?:[-\u2013]\s*([0-9]{1,9})[a-z]?\s*)?", item)
        if found is None or int(found[2] or found[1]) < int(found[1]):
            raise BadSetting(f"{text!r} is not a list of {what}. Write it like 3-10 or 3,5-6.")
        ranges.append((int(found[1]), int(found[2] or found[1])))
    return ranges


def stretches(
    score: Score, source: str, bars: str | None, movement: int | None, staves: str | None
) -> list[Span]:
    chosen = [bar for bar in score.bars if movement in (None, bar.movement)]
    if bars is not None:
        ranges, labels = numbers(bars, "bars"), [item.strip() for item in re.split(r"[,+]", bars)]
        chosen = [
            bar for bar in chosen if any(_is_among(bar, *pair) for pair in zip(ranges, labels, strict=True))
        ]
        movements: dict[int, set[int]] = {}
        for bar in chosen:
            movements.setdefault(bar.number, set()).add(bar.movement)
        if repeated := next((sorted(found) for found in movements.values() if len(found) > 1), None):
            raise BadSetting(
                f"Movements {', '.join(map(str, repeated))} all have these bars. Say which, with `movement`."
            )
    wanted = numbers(staves, "staves") if staves else []
    found: list[Span] = []
    for bar in chosen:
        own = [staff for staff in bar.staves if any(low <= staff <= high for low, high in wanted)]
        if own or not wanted or not bar.staves:
            found += score.stretch(source, bar.position, bar.position + 1, own)
    return spans.merged(found)


def _is_among(bar: Bar, wanted: tuple[int, int], label: str) -> bool:
    if re.fullmatch(r"[0-9]+[a-z]", label):
        return bar.label == label
    return bar.number <= wanted[1] and wanted[0] < bar.number + bar.count
