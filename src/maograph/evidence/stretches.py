"""Stretches of a score in the terms of analysts' tables: quarter notes from its start, or printed bars.

A place is a bar's position plus the share of it gone by, as in a span.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate

from maograph.evidence import notation
from maograph.evidence.score import Bar, Event, Score
from maograph.model import ema
from maograph.model.errors import BadReference
from maograph.model.spans import Bars

# Tables write a third as .333, and the end of a bar as .999.
_ROUNDING = 0.0021
_GRID = 48
_HAIR = 1e-4


def halves(score: Score, bar: Bar) -> list[Bar]:
    """With the rest of it, where a repeat sign or a line break splits a printed bar."""
    found = [bar]
    while found[-1].position < len(score.bars) and score.bar(found[-1].position + 1).onset:
        found.append(score.bar(found[-1].position + 1))
    return found


def _missing_before(score: Score, bar: Bar) -> float:
    """A table counts a short bar as if it were full: a pickup starts late, a last bar ends early."""
    if bar.position > 1 and score.bar(bar.position - 1).movement == bar.movement:
        return 0
    return max(float(bar.meter.length) - sum(float(half.length) for half in halves(score, bar)), 0)


def within(score: Score, bar: Bar, share: float) -> float:
    """The place that a table means by a share of a printed bar."""
    time = share * float(max(bar.length, bar.meter.length)) - _missing_before(score, bar)
    half = [half for half in halves(score, bar) if half.onset <= max(time, 0) + 1e-6][-1]
    return half.position + min(max(time - float(half.onset), 0) / float(half.length), 1)


class Ruler:
    """Measures a score in quarter notes from 0, with repeats not unfolded."""

    def __init__(self, score: Score) -> None:
        self.score = score
        self.barlines = [0.0, *map(float, accumulate(bar.length * bar.count for bar in score.bars))]
        self.length = self.barlines[-1]

    def quarters(self, place: float) -> float:
        position = min(int(place), len(self.score.bars))
        start, end = self.barlines[position - 1 : position + 1]
        return _tidy(start + (place - position) * (end - start))

    def place(self, quarters: float) -> float:
        position = self.bar_at(quarters).position
        start, end = self.barlines[position - 1 : position + 1]
        return round(position + min((quarters - start) / (end - start), 1), 6)

    def onsets(self, bars: Iterable[Bar], staves: Sequence[int] = ()) -> list[float]:
        return sorted({onset for onset, _ in self._notes(bars, staves)})

    def _notes(self, bars: Iterable[Bar], staves: Sequence[int]) -> Iterator[tuple[float, Event]]:
        for bar in bars:
            for event in notation.notes_among(bar.events):
                if not event.is_variant and (not staves or set(staves) & set(event.staves)):
                    yield self.barlines[bar.position - 1] + float(event.onset), event

    def bar_at(self, quarters: float, *, is_end: bool = False) -> Bar:
        """An end on a barline is in the bar before it."""
        found = (
            bisect_left(self.barlines, quarters - _HAIR)
            if is_end
            else bisect_right(self.barlines, quarters + _HAIR)
        )
        return self.score.bar(min(max(found, 1), len(self.score.bars)))

    def expression(self, start: float, end: float, staves: Sequence[int] = ()) -> str:
        """EMA for what begins in a stretch. If nothing does in its first bar, for what is sounding then."""
        first = self.bar_at(start)
        last = max(first, self.bar_at(end, is_end=True), key=lambda bar: bar.position)
        beats = ["@all"] * (last.position - first.position + 1)
        beats[0], beats[-1] = (self._beats(bar, start, end, staves) for bar in (first, last))
        measures = ema.runs(range(first.position, last.position + 1), ",")
        groups = ",".join(beats if set(beats) != {"@all"} else beats[:1])
        return f"{measures}/{ema.runs(sorted(staves), '+') or 'all'}/{groups}"

    def _beats(self, bar: Bar, start: float, end: float, staves: Sequence[int]) -> str:
        present = self.onsets([bar], staves)
        chosen = [onset for onset in present if start - _HAIR <= onset < end - _HAIR]
        chosen = chosen or [onset for onset in present if onset <= start + _HAIR][-1:]
        if chosen == present or not chosen:
            return "@all"
        unit, barline = float(bar.meter_of(staves).beat), self.barlines[bar.position - 1]
        ends = dict.fromkeys(decimal(1 + (onset - barline) / unit, 4) for onset in (chosen[0], chosen[-1]))
        return f"@{'-'.join(ends)}"

    def stretches(self, spans: Iterable[Bars]) -> list[tuple[float, float, tuple[int, ...]]]:
        """Spans that overlap or touch become one, with all their staves; or none, if that is every staff."""
        found: list[tuple[float, float, set[int]]] = []
        for span in sorted(spans, key=lambda span: span.start):
            start, end, staves = self.quarters(span.start), self.quarters(span.end), set(span.staves or [0])
            if found and start <= found[-1][1] + _HAIR:
                start, earlier_end, earlier = found.pop()
                end, staves = max(end, earlier_end), staves | earlier
            found.append((start, end, staves))
        return [
            (
                start,
                end,
                () if 0 in staves or staves >= set(self.bar_at(start).staves) else tuple(sorted(staves)),
            )
            for start, end, staves in found
        ]

    def fitted(
        self, start: float, end: float, staves: Sequence[int], chosen: Collection[int]
    ) -> tuple[float, bool]:
        """An end that takes in no note after the chosen ones, and whether it then has only those."""
        bars = self.score.bars[self.bar_at(start).position - 1 : self.bar_at(end, is_end=True).position]
        inside = [
            (onset, e.element in chosen)
            for onset, e in self._notes(bars, staves)
            if start - _HAIR <= onset < end - _HAIR
        ]
        last = max((onset for onset, is_chosen in inside if is_chosen), default=end)
        end = min((_tidy(onset) for onset, _ in inside if onset > last), default=end)
        return end, all(is_chosen for onset, is_chosen in inside if onset <= last)

    def from_printed(self, number: float, movement: int | None, *, is_end: bool) -> float:
        """15.75 is three quarters through bar 15. Of two endings, a stretch takes in both."""
        nearest = round(number * _GRID) / _GRID
        number = nearest if abs(nearest - number) < _ROUNDING else number
        whole = int(number) - (is_end and number % 1 == 0)
        among = [bar for bar in self.score.bars if movement in (None, bar.movement) and not bar.onset]
        bars = [bar for bar in among if bar.number <= whole < bar.number + bar.count]
        if len({bar.movement for bar in bars}) > 1:
            raise BadReference(f"Several movements have a bar {whole}. Add a column `movement`.")
        if not bars:
            numbers = [n for bar in among for n in (bar.number, bar.number + bar.count - 1)] or [0]
            cause = (
                "Are its repeats unfolded?" if whole > max(numbers) else "Is its pickup numbered otherwise?"
            )
            raise BadReference(
                f"The table has bar {whole}, and the score has bars {min(numbers)} to {max(numbers)}. "
                + cause
            )
        bar = bars[-1 if is_end else 0]
        return self.quarters(within(self.score, bar, (number - bar.number) / bar.count))

    def printed(self, quarters: float, *, is_end: bool) -> float:
        bar = self.bar_at(quarters, is_end=is_end)
        if is_end and quarters >= self.barlines[bar.position] - _HAIR and len(halves(self.score, bar)) == 1:
            return bar.number + bar.count
        opening = self.score.bar(bar.position - 1) if bar.onset else bar
        time = (
            quarters
            - self.barlines[bar.position - 1]
            + float(bar.onset)
            + _missing_before(self.score, opening)
        )
        return bar.number + time / float(max(bar.length, bar.meter.length))


def _tidy(quarters: float) -> float:
    """A place has six decimals, so a time worked out from one is a little off its beat."""
    nearest = round(quarters * 96) / 96
    return round(nearest if abs(nearest - quarters) < _HAIR else quarters, 6)


def decimal(number: float, places: int = 9) -> str:
    return f"{number:.{places}f}".rstrip("0").rstrip(".")
