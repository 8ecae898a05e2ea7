"""Bar-time tables: when a recording reaches each bar."""

import csv
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from maograph.evidence import xml
from maograph.evidence.score import Bar, Score
from maograph.model import references
from maograph.model.errors import BadReference, Unreadable
from maograph.model.sources import BarTimes
from maograph.model.spans import Bars, Time

_TIME_COLUMNS = ("start", "time", "seconds", "onset")
_BAR_COLUMNS = ("measure", "bar")
_NUMBER = re.compile(r"[0-9]{1,6}(?:\.[0-9]*)?(?:[eE][+-]?0?[0-6])?")
# A span that ends on a barline, give or take a rounding, does not reach into the next bar.
_SLIVER = 0.02


def read_table(content: bytes) -> list[tuple[float, float]]:
    """Two named columns, among any others. A title above the header and empty rows are passed over."""
    lines = xml.text_of(content, []).splitlines()
    for start, line in enumerate(lines):
        for delimiter in (";", "\t", ",", "|"):
            header = [re.sub(r"[^a-z]+", " ", cell.lower()).split()[:1] for cell in _cells(line, delimiter)]
            columns = [_column(header, names) for names in (_TIME_COLUMNS, _BAR_COLUMNS)]
            if columns[0] is not None and columns[1] is not None:
                return _rows(lines, start + 1, delimiter, columns[0], columns[1], len(header))
    raise Unreadable(
        "A bar-time table needs a header with a column `start` (or `time`) and one `measure` (or `bar`)."
    )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


def _column(header: list[list[str]], names: tuple[str, ...]) -> int | None:
    return next((header.index([name]) for name in names if [name] in header), None)


def _rows(
    lines: list[str], start: int, delimiter: str, time: int, bar: int, width: int
) -> list[tuple[float, float]]:
    rows: list[tuple[float, float]] = []
    for number, line in enumerate(lines[start:], start + 1):
        cells = [cell.replace(",", ".") for cell in _cells(line, delimiter)]
        if not any(cells):
            continue
        try:
            if any(cells[width:]) or not _NUMBER.fullmatch(cells[bar]) or not cells[time]:
                raise IndexError
            rows.append((_seconds(cells[time]), float(cells[bar])))
        except (IndexError, BadReference):
            raise Unreadable(
                f"line {number}: {line[:60]!r} is not a time in seconds and a bar number."
            ) from None
    if len({time for time, _ in rows}) < max(len(rows), 2):
        raise Unreadable("A bar-time table needs at least two rows, and no time twice.")
    return sorted(rows)


def _seconds(cell: str) -> float:
    return float(cell) if _NUMBER.fullmatch(cell) else references.seconds(cell).start


@dataclass(frozen=True)
class _Segment:
    seconds: tuple[float, float]
    places: tuple[float, float]


class Alignment:
    """Within a bar, time is taken to run evenly. A repeated bar has a segment for each time it is played."""

    def __init__(self, recording: str, table: BarTimes, score: Score) -> None:
        self._recording, self._table, self._score = recording, table, score
        self._by_number: dict[int, list[Bar]] = {}
        for bar in score.bars:
            if table.movement in (None, bar.movement):
                for number in range(bar.number, bar.number + bar.count):
                    self._by_number.setdefault(number, []).append(bar)
        self._segments = list(self._read())

    def _read(self) -> Iterator[_Segment]:
        points: list[tuple[float, float]] = []
        for row, (seconds, number) in enumerate(self._table.rows, 1):
            before = points[-1][1] if points else 0
            points.append((seconds, self._place(number, before, is_last=row == len(self._table.rows))))
        steps = [after - before for (_, before), (_, after) in pairwise(points)]
        # Where nearly every bar has a row, a leap is a jump in the music rather than rows left out.
        longest = 1.001 if statistics.median(steps) <= 1 else len(self._score.bars)
        (earlier, earlier_place), (last, last_place) = points[-2:]
        if last_place == int(last_place) <= len(self._score.bars) and last_place > earlier_place:
            points.append((last + (last - earlier) / (last_place - earlier_place), last_place + 1))
        for (start, place), (end, onward) in pairwise(points):
            if place <= len(self._score.bars):
                yield _Segment(
                    (start, end), (place, onward if 0 < onward - place <= longest else int(place) + 1)
                )

    def _place(self, number: float, before: float, *, is_last: bool) -> float:
        whole, share = int(number), number % 1
        if not (bars := self._by_number.get(whole)):
            if is_last and not share and whole - 1 in self._by_number:
                return self._by_number[whole - 1][-1].position + 1
            known = f"{min(self._by_number)} to {max(self._by_number)}" if self._by_number else "none"
            raise Unreadable(
                f"The table has bar {whole}, and the score's bars are {known}. Are its repeats unfolded?"
            )
        if len({bar.movement for bar in bars}) > 1:
            raise Unreadable(f"Several movements have a bar {whole}. Say which movement the table is for.")
        places = [self._within(bar, (whole - bar.number + share) / bar.count) for bar in bars]
        return next((place for place in places if place > before), places[0])

    def _within(self, bar: Bar, share: float) -> float:
        """A table counts a short bar as if it were full: a pickup starts late, a last bar ends early."""
        missing = max(float(1 - bar.length / bar.meter.length), 0)
        opens = bar.position == 1 or self._score.bar(bar.position - 1).movement != bar.movement
        return bar.position + min(max(share - (missing if opens else 0), 0) / (1 - missing), 1)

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
