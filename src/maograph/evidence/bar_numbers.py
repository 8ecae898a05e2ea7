"""Printed bar numbers, as people give them: `3-10`, `3,5-6`, `12a`."""

import re
from itertools import dropwhile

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
        ranges = zip(numbers(bars, "bars"), re.split(r"[,+]", bars), strict=True)
        positions = {bar.position for ends, item in ranges for bar in _between(chosen, ends, item)}
        chosen = [bar for bar in chosen if bar.position in positions]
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


def _between(bars: list[Bar], ends: tuple[int, int], item: str) -> list[Bar]:
    """An end with a letter is one bar, such as a second ending. Without, it is all that have the number."""
    among = [bar for bar in bars if bar.number <= ends[1] and ends[0] < bar.number + bar.count]
    labels = re.findall(r"[0-9]+[a-z]?", item)
    if not labels[0].isdigit():
        among = list(dropwhile(lambda bar: bar.label != labels[0], among))
    if not labels[-1].isdigit():
        among = list(dropwhile(lambda bar: bar.label != labels[-1], reversed(among)))
    return among
