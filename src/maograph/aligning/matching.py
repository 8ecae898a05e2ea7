"""Pairs the bars of two scores: first the bulk, then what was moved, brought back or put in another key."""

from dataclasses import dataclass, replace

import numpy as np

from maograph.aligning import chance, runs
from maograph.aligning.comparison import Comparison, Pair
from maograph.aligning.likeness import Table
from maograph.aligning.runs import BAR, Run

_KEYS_TRIED = 3
# A moved passage must be nearly as alike as the rest, or it is another variation on the same theme.
NEARLY = 0.88
_USED_TWICE = 100
_WALL = -1000 * BAR


@dataclass(frozen=True)
class Matching:
    main: Comparison
    typical: float
    points: Table
    runs: list[Run]


def matched(pair: Pair) -> Matching | None:
    """None if the scores have no more in common than chance gives."""
    sizes = int(pair.a.sounds.sum()), int(pair.b.sounds.sum())
    anchors = {}
    for transposition in range(12) if all(sizes) else ():
        evidence = Comparison(pair, transposition).evidence
        run, earned = runs.strongest(evidence)
        if earned > chance.ceiling(evidence, *sizes):
            anchors[replace(run, transposition=transposition)] = earned
    strongest = sorted(anchors, key=lambda run: -anchors[run])[:_KEYS_TRIED]
    if not strongest:
        return None
    best = max((_bulk(pair, anchor) for anchor in strongest), key=_support)
    found = _closed_up([_reprised(run, best.points) for run in best.runs], best.main, best.points)
    keys = sorted(anchors, key=lambda run: (run.transposition != best.main.transposition, -anchors[run]))
    for key in (run.transposition for run in keys):
        if all(free.any() for free in _free(pair, found)):
            found = _with_leftovers(
                found, best.main if key == best.main.transposition else Comparison(pair, key), best.typical
            )
    return replace(best, runs=runs.joined(found))


def _support(matching: Matching) -> int:
    return runs.worth(matching.runs, matching.main.evidence)


def _bulk(pair: Pair, anchor: Run) -> Matching:
    main = Comparison(pair, anchor.transposition)
    typical = max(float(np.median(main.likenesses([anchor]))), 0.4)
    points = main.points(typical)
    # Keeping the order can pair a section with one that merely resembles it, so both ways are tried.
    orders = (
        runs.in_order(points),
        _once_each(runs.in_any_order(points), points),
        _once_each([run.swapped() for run in runs.in_any_order(np.ascontiguousarray(points.T))], points),
    )
    keyed = ([replace(run, transposition=main.transposition) for run in order] for order in orders)
    filled = (_with_leftovers(order, main, typical, points) for order in keyed)
    return Matching(main, typical, points, max(filled, key=lambda order: runs.worth(order, points)))


def _reprised(run: Run, points: Table) -> Run:
    """If most of a run is far more like bars that are already paired, it is a reprise of those."""
    gains = {run: 2 * runs.CUT + runs.RETURN}
    for table, own in ((points, run), (points.T, run.swapped())):
        other, gain = runs.strongest(table[:, own.in_b] - own.of(table) - _USED_TWICE)
        if other.length > run.length / 2:
            other = replace(other, b=own.b + other.b, transposition=run.transposition)
            gains[other if table is points else other.swapped()] = gain
    return max(gains, key=gains.__getitem__)


def _once_each(found: list[Run], points: Table) -> list[Run]:
    """Where two runs want the same bars, the one that earns more has them."""
    free_a, free_b = (np.ones(size, dtype=bool) for size in points.shape)
    kept = []
    for run in sorted(found, key=lambda run: -int(run.of(points).sum())):
        for part in (run.part(*free) for free in runs.stretches(free_a[run.in_a] & free_b[run.in_b])):
            if part.of(points).sum() > runs.CUT:
                kept.append(part)
                free_a[part.in_a] = free_b[part.in_b] = False
    return kept


def _free(pair: Pair, found: list[Run]) -> tuple[Table, Table]:
    free_a, free_b = np.ones(len(pair.a), dtype=bool), np.ones(len(pair.b), dtype=bool)
    for run in found:
        free_a[run.in_a] = free_b[run.in_b] = False
    return free_a, free_b


def strongest_among(points: Table, rows: Table, columns: Table) -> tuple[Run, int]:
    """The strongest run in the wanted rows and columns. An unwanted line parts their stretches."""
    kept_a, kept_b = (np.flatnonzero(own | np.roll(own, 1)) for own in (rows, columns))
    wanted = rows[kept_a, None] & columns[kept_b]
    run, earned = runs.strongest(np.where(wanted, points[np.ix_(kept_a, kept_b)], _WALL))
    return (Run(int(kept_a[run.a]), int(kept_b[run.b]), run.length) if earned else run), earned


def _with_leftovers(
    found: list[Run], key: Comparison, typical: float, points: Table | None = None
) -> list[Run]:
    found, pair = list(found), key.pair
    points = key.points(typical) if points is None else points
    free_a, free_b = _free(pair, found)
    sizes = int((free_a & pair.a.sounds).sum()), int((free_b & pair.b.sounds).sum())
    needed = chance.ceiling(key.evidence, *sizes) if all(sizes) else None
    while needed and (run := strongest_among(points, free_a, free_b)[0]).of(key.evidence).sum() > needed:
        if np.median(key.likenesses([run])) >= NEARLY * typical:
            found.append(replace(run, transposition=key.transposition))
        free_a[run.in_a] = free_b[run.in_b] = False
    return _closed_up(found, key, points)


def _closed_up(found: list[Run], key: Comparison, points: Table) -> list[Run]:
    """Lets each run take in the free bars at its ends, if that pays."""
    found = runs.joined(found)
    for n, run in enumerate(found):
        if run.transposition == key.transposition:
            free_a, free_b = _free(key.pair, found)
            ahead = _reach(
                points[run.in_a.stop :, run.in_b.stop :], free_a[run.in_a.stop :], free_b[run.in_b.stop :]
            )
            back = _reach(points[: run.a, : run.b][::-1, ::-1], free_a[: run.a][::-1], free_b[: run.b][::-1])
            found[n] = run.part(-back, run.length + ahead)
    return runs.joined(found)


def _reach(points: Table, free_a: Table, free_b: Table) -> int:
    room_a, room_b = (int(np.argmin(np.append(free, False))) for free in (free_a, free_b))
    gains = np.cumsum(np.append(0, points.diagonal()[: min(room_a, room_b)]))
    # To use up a gap saves its cut.
    gains[-1] += runs.EDGE * ((len(gains) > room_a) + (len(gains) > room_b))
    return int(gains.argmax())
