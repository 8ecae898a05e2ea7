"""Where music repeats, another pairing can be as good as the proposed one."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from maograph.aligning.likeness import Table
from maograph.aligning.runs import Run

# In points for each bar: about a hundredth of likeness.
_AS_GOOD = 35
_MOST_PLACES = 5


def rivals(found: list[Run], points: Table, compared: Table) -> list[tuple[Run, Run]]:
    """Each is a part of a run, and another place for it."""
    swapped = _in_other_rows([run.swapped() for run in found], points.T)
    pairs = [*_in_other_rows(found, points), *((own.swapped(), other.swapped()) for own, other in swapped)]
    distinct = {(own.a, own.b, own.length, other.a, other.b): (own, other) for own, other in pairs}
    return sorted(pair for pair in distinct.values() if all(run.of(compared).any() for run in pair))


def _in_other_rows(found: list[Run], points: Table) -> Iterator[tuple[Run, Run]]:
    free = np.ones(points.shape[0], dtype=bool)
    for run in found:
        free[run.in_a] = False
    once = [run for run in found if not run.is_repeat]
    for run in once:
        yield from ((run, other) for other in _elsewhere(run, points, free))
    ends = Run(0, 0, 0), Run(len(points), points.shape[1], 0)
    for one, following in pairwise([ends[0], *sorted(once, key=lambda run: run.b), ends[1]]):
        gap = following.a - one.in_a.stop
        if one.in_b.stop == following.b and gap > 0 and free[one.in_a.stop : following.a].all():
            yield from _slid(one, following, gap, points)


def _elsewhere(run: Run, points: Table, free: Table) -> list[Run]:
    starts = len(free) - run.length + 1
    totals = np.asarray(sum(points[n : n + starts, run.b + n] for n in range(run.length)))
    fits = np.convolve(free, np.ones(run.length), "valid") == run.length
    places: list[Run] = []
    for a in np.flatnonzero(fits & (totals >= totals[run.a] - _AS_GOOD * run.length)).tolist():
        if not places or a >= places[-1].in_a.stop:
            places.append(Run(a, run.b, run.length))
    return places[:_MOST_PLACES]


def _slid(one: Run, following: Run, gap: int, points: Table) -> Iterator[tuple[Run, Run]]:
    """A cut can move as far as the bars on one side of it are like those on the other."""
    for run, shift in ((one, gap), (following, -gap)):
        equal = Run(run.a + shift, run.b, run.length).of(points) >= run.of(points) - _AS_GOOD
        if count := int(np.argmin(np.append(equal[::-1] if shift > 0 else equal, False))):
            own = run.part(run.length - count, run.length) if shift > 0 else run.part(0, count)
            yield own, Run(own.a + shift, own.b, count)
