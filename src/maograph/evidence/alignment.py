"""A recording laid against a score by its bar-time table."""

import re
import statistics
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from maograph.evidence.score import Bar, Score
from maograph.evidence.stretches import halves, within
from maograph.model.errors import Unreadable
from maograph.model.sources import BarTimes
from maograph.model.spans import Bars, Time

# A span that ends on a barline, give or take a rounding, does not reach into the next bar.
_SLIVER = 0.02


@dataclass(frozen=True)
class _Segment:
    seconds: tuple[float, float]
    places: tuple[float, float]


class _Route:
    """The place in the score of each row of a table. Endings and split bars share their numbers."""

    def __init__(self, table: BarTimes, score: Score) -> None:
        self._score = score
        self._given = [bar for _, bar in table.rows]
        self._numbers = [float(re.sub("[a-z]$", "", str(bar))) for bar in self._given]
        self._passes: Counter[int] = Counter()
        self._by_number: dict[int, list[Bar]] = {}
        for bar in score.bars:
            if table.movement in (None, bar.movement) and not bar.onset:
                for number in range(bar.number, bar.number + bar.count):
                    self._by_number.setdefault(number, []).append(bar)
        self.places: list[float] = []
        for row in range(len(table.rows)):
            self.places.append(self._place(row))

    def _place(self, row: int) -> float:
        whole, share = int(self._numbers[row]), self._numbers[row] % 1
        is_final_barline = whole not in self._by_number and row == len(self._numbers) - 1 and not share
        if is_final_barline and (last := self._by_number.get(whole - 1)):
            return halves(self._score, last[-1])[-1].position + 1
        bars, before = self._named(row), self.places[-1] if self.places else 0
        places = [within(self._score, bar, (whole - bar.number + share) / bar.count) for bar in bars]
        onward = next((n for n, place in enumerate(places) if place > before), 0)
        was_in = self._score.bar(min(int(before), len(self._score.bars))).ending if before else None
        if bars[onward].ending not in (None, was_in):
            onward += self._ending(row, bars[onward:])
        return places[onward]

    def _named(self, row: int) -> list[Bar]:
        given, whole = self._given[row], int(self._numbers[row])
        bars = self._by_number.get(whole, [])
        if len({bar.movement for bar in bars}) > 1:
            raise Unreadable(f"Several movements have a bar {whole}. Say which movement the table is for.")
        if isinstance(given, str):
            nth = ord(given[-1]) - ord("a")
            bars = [bar for bar in bars if bar.label == given] or bars[nth : nth + 1]
        if not bars:
            known = f"{min(self._by_number)} to {max(self._by_number)}" if self._by_number else "none"
            raise Unreadable(
                f"The table has bar {given if isinstance(given, str) else whole}, and the score's bars are "
                f"{known}. Are its repeats unfolded?"
            )
        return bars

    def _ending(self, row: int, bars: list[Bar]) -> int:
        """The last ending is the one that is played on from. The others lead back, each in its turn."""
        first = bars[0]
        last_number, position = first.number, first.position
        while position <= len(self._score.bars) and self._score.bar(position).ending == first.ending:
            last_number, position = self._score.bar(position).number, position + 1
        passes = self._passes[first.position]
        self._passes[first.position] += 1
        for number, following in pairwise(self._numbers[row:]):
            if following >= last_number + 1:
                return len(bars) - 1
            if following < number:
                return passes % len(bars)
        return min(passes, len(bars) - 1)


class Alignment:
    """Between rows, time is taken to run evenly. A repeated bar has a segment for each time it is played."""

    def __init__(self, recording: str, table: BarTimes, score: Score) -> None:
        self._recording, self._table, self._score = recording, table, score
        following = [*(bar.onset for bar in score.bars[1:]), 0]
        sizes = [
            float(bar.length / bar.meter.length) if bar.onset or is_split else bar.count
            for bar, is_split in zip(score.bars, following, strict=False)
        ]
        # How many printed bars lie before each barline. One more is imagined after the last.
        self._barlines = [0, *accumulate([*sizes, 1])]
        self._segments = list(self._read())

    def _printed(self, place: float) -> float:
        start, end = self._barlines[int(place) - 1 : int(place) + 1]
        return start + place % 1 * (end - start)

    def _read(self) -> Iterator[_Segment]:
        times, places = [time for time, _ in self._table.rows], _Route(self._table, self._score).places
        steps = [self._printed(after) - self._printed(before) for before, after in pairwise(places)]
        paces = [(b - a) / step for (a, b), step in zip(pairwise(times), steps, strict=True) if step > 0]
        pace, is_sparse = statistics.median(paces or [0]), statistics.median(steps) > 1.001
        for (start, end), (place, onward), step in zip(pairwise(times), pairwise(places), steps, strict=True):
            # A leap is a jump in the music, unless it takes long enough to be rows left out.
            is_hasty = step > 1.001 and end - start < pace * step**0.5
            if step <= 0 or (not is_sparse and (is_hasty or self._skips(place, onward))):
                onward = int(place) + 1
            if place <= len(self._score.bars):
                yield from self._bar_by_bar((start, end), place, onward)
        # Links state the end of their last bar. A table's last row may only start one.
        is_open = not self._table.is_from_links and steps[-1] > 0
        if is_open and places[-1] == int(places[-1]) <= len(self._score.bars):
            last = (times[-1] - times[-2]) / steps[-1] if steps[-1] <= 1.001 or is_sparse else pace
            onward = min(
                bisect_right(self._barlines, self._printed(places[-1]) + 0.999), len(self._score.bars)
            )
            seconds = last * (self._printed(onward + 1) - self._printed(places[-1]))
            yield from self._bar_by_bar((times[-1], times[-1] + seconds), places[-1], onward + 1)

    def _skips(self, place: float, onward: float) -> bool:
        """Whether a whole ending lies between."""
        endings = [bar.ending for bar in self._score.bars[int(place) - 1 : int(onward)]]
        return any(ending not in (None, endings[0], endings[-1]) for ending in endings)

    def _bar_by_bar(self, seconds: tuple[float, float], place: float, onward: float) -> Iterator[_Segment]:
        marks = [place, *(n for n in range(int(place) + 1, int(onward) + 1) if n < onward), onward]
        low, high = self._printed(place), self._printed(onward)
        pace = (seconds[1] - seconds[0]) / (high - low)
        times = [seconds[0], *(seconds[0] + (self._printed(n) - low) * pace for n in marks[1:-1]), seconds[1]]
        yield from map(_Segment, pairwise(times), pairwise(marks))

    def bars(self, time: Time) -> list[Bars]:
        stretches = _joined([(s.seconds, s.places) for s in self._segments], time.start, time.end)
        snapped = [(_snapped(start), _snapped(end)) for start, end in stretches]
        kept = [(start, end) for start, end in snapped if start < end] or stretches
        return [
            replace(span, via=self._recording)
            for start, end in kept
            for span in self._score.stretch(self._table.score, start, end)
        ]

    def times(self, bars: Bars) -> list[Time]:
        stretches = _joined([(s.places, s.seconds) for s in self._segments], bars.start, bars.end)
        return [
            Time(source=self._recording, start=round(a, 3), end=round(b, 3), via=bars.source)
            for a, b in stretches
        ]


def _snapped(place: float) -> float:
    return float(round(place)) if abs(place - round(place)) < _SLIVER else place


def _joined(
    segments: list[tuple[tuple[float, float], tuple[float, float]]], start: float, end: float
) -> list[tuple[float, float]]:
    """What a stretch on one axis is on the other."""
    found: list[tuple[float, float]] = []
    for (low, high), (other_low, other_high) in segments:
        if start < high and (low < end or low == start):
            scale = (other_high - other_low) / (high - low)
            first, last = (round(other_low + (min(max(x, low), high) - low) * scale, 6) for x in (start, end))
            if found and abs(found[-1][1] - first) < 1e-5:
                first = found.pop()[0]
            found.append((first, last))
    return found
