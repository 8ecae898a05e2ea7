"""Finds runs of corresponding bars in a table of points, which has a row for each bar of the first score."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from maograph.aligning.likeness import Table

# What a typical pair of corresponding bars earns. Points are whole numbers, so that ties are exact.
BAR = 1000
# What it costs to leave out bars of one score, however many; to do so at either end; and to go back.
CUT, EDGE, RETURN = 2000, 1000, 2000
BARRED = -(2**29)


@dataclass(frozen=True, order=True)
class Run:
    """Bars count from 0."""

    a: int
    b: int
    length: int
    transposition: int = 0
    is_repeat: bool = False

    @property
    def in_a(self) -> slice:
        return slice(self.a, self.a + self.length)

    @property
    def in_b(self) -> slice:
        return slice(self.b, self.b + self.length)

    def of(self, table: Table) -> Table:
        return table[self.in_a, self.in_b].diagonal()

    def part(self, start: int, stop: int) -> "Run":
        """It may reach beyond either end."""
        return replace(self, a=self.a + start, b=self.b + start, length=stop - start)

    def swapped(self) -> "Run":
        return replace(self, a=self.b, b=self.a)


def joined(runs: Iterable[Run]) -> list[Run]:
    found: list[Run] = []
    for run in sorted(runs, key=lambda run: (run.is_repeat, run.a - run.b, run.a)):
        if found and found[-1].part(found[-1].length, found[-1].length + run.length) == run:
            found[-1] = found[-1].part(0, found[-1].length + run.length)
        elif run.length:
            found.append(run)
    return sorted(found)


def stretches(wanted: Table) -> list[tuple[int, int]]:
    """The start and the stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def strongest(points: Table) -> tuple[Run, int]:
    """The one run that earns most, and what it earns."""
    if points.shape[0] > points.shape[1]:
        run, earned = strongest(points.T)
        return run.swapped(), earned
    sums, lengths = np.zeros((2, points.shape[1] + 1), dtype=np.int32)
    best = Run(0, 0, 0), 0
    for a, row in enumerate(points):
        lengths[1:] = np.where(sums[:-1] > 0, lengths[:-1], 0) + 1
        sums[1:] = np.maximum(sums[:-1], 0) + row
        if sums[stop := int(sums.argmax())] > best[1]:
            length = int(lengths[stop])
            best = Run(a + 1 - length, stop - length, length), int(sums[stop])
    return best


def in_order(points: Table) -> list[Run]:
    """The best runs that go forward in both scores. Of equal answers, it gives the one that cuts last."""
    rows, columns = points.shape
    totals = np.empty_like(points)
    opening = np.where(np.arange(columns) > 0, -EDGE, 0)
    above = np.full(columns, BARRED, dtype=points.dtype)
    for a in range(rows):
        before = opening - EDGE * (a > 0)
        if a:
            last = totals[a - 1]
            np.maximum(above, last, out=above)
            after_one = np.maximum(above, np.maximum.accumulate(last)) - CUT
            ways = np.maximum(np.maximum(last, after_one), np.maximum.accumulate(above) - 2 * CUT)
            before[1:] = np.maximum(before[1:], ways[:-1])
        totals[a] = before + points[a]
    return _traced(points, totals)


def _traced(points: Table, totals: Table) -> list[Run]:
    found: list[Run] = []
    place: tuple[int, int] | None = _best_before(totals, len(points), points.shape[1], EDGE)[0]
    while place:
        end = a, b = place
        place = None
        while a and b:
            earlier = totals[a, b] - points[a, b]
            # A cut could come just here only if an earlier total in this row or column is that much higher.
            others = max(
                totals[: a - 1, b - 1].max(initial=BARRED), totals[a - 1, : b - 1].max(initial=BARRED)
            )
            if totals[a - 1, b - 1] != earlier or others - CUT == earlier:
                best, total = _best_before(totals, a, b, CUT, abutting=False)
                place = best if total == earlier else None
                break
            a, b = a - 1, b - 1
        found.append(Run(a, b, end[0] - a + 1))
    return found[::-1]


def _best_before(
    totals: Table, a: int, b: int, cost: int, *, abutting: bool = True
) -> tuple[tuple[int, int], int]:
    less = totals[:a, :b] - 2 * cost
    less[-1] += cost
    less[:, -1] += cost
    if not abutting:
        less[-1, -1] = BARRED
    row, column = divmod(int(less.argmax()), b)
    return (row, column), int(less[row, column])


def in_any_order(points: Table) -> list[Run]:
    """The best runs that go forward in the first score. They may use a bar of the second twice."""
    rows, columns = points.shape
    totals, goes_on = np.full(columns, BARRED), np.zeros(points.shape, dtype=bool)
    # For each row: the best total up to it, and where its last run ends, if it has one.
    bests: list[tuple[int, tuple[int, int] | None]] = []
    idle: tuple[int, tuple[int, int] | None] = (0, None)
    best = idle
    for a in range(rows):
        bests.append(best)
        before = np.concatenate(([BARRED], totals[:-1]))
        goes_on[a] = before >= best[0] - CUT - RETURN
        totals = np.maximum(before, best[0] - CUT - RETURN) + points[a]
        idle = max(idle, (best[0] - CUT, best[1]), key=lambda way: way[0])
        best = max((int(totals.max()), (a, int(totals.argmax()))), idle, key=lambda way: way[0])
    found, place = [], best[1]
    while place:
        end = a, b = place
        while goes_on[a, b]:
            a, b = a - 1, b - 1
        found.append(Run(a, b, end[0] - a + 1))
        place = bests[a][1]
    return found[::-1]


def worth(runs: list[Run], points: Table) -> int:
    """What the runs earn, less what their cuts and returns cost."""
    if not (runs := joined(runs)):
        return BARRED
    first, last = runs[0], runs[-1]
    ends = (first.a, first.b, points.shape[0] - last.in_a.stop, points.shape[1] - last.in_b.stop)
    costs = EDGE * sum(map(bool, ends))
    for one, following in pairwise(runs):
        costs += CUT * ((following.a != one.in_a.stop) + (following.b != one.in_b.stop))
        costs += RETURN * (following.b < one.in_b.stop)
    return sum(int(run.of(points).sum()) for run in runs) - costs
