"""Finds where one score writes out what the other has between repeat signs."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from maograph.aligning import runs
from maograph.aligning.likeness import Profile, Table
from maograph.aligning.matching import NEARLY, Matching, strongest_among
from maograph.aligning.runs import Run

# A da capo may stop at a Fine or a coda sign that the file does not have, so this many bars of it will do.
_A_REPRISE = 4


def with_repeats(matching: Matching) -> list[Run]:
    main, pair = matching.main, matching.main.pair
    own = [run for run in matching.runs if run.transposition == main.transposition]
    alike = main.likeness >= NEARLY * matching.typical
    in_a = _written_out(pair.a, pair.b, matching.runs, matching.points, alike)
    in_b = _written_out(pair.b, pair.a, [run.swapped() for run in matching.runs], matching.points.T, alike.T)
    more = [replace(run, transposition=main.transposition) for run in (*in_a, *map(Run.swapped, in_b))]
    return sorted([*_marked(runs.joined([*own, *more])), *(run for run in matching.runs if run not in own)])


def _written_out(long: Profile, short: Profile, found: list[Run], points: Table, alike: Table) -> list[Run]:
    partners = np.full(len(long), -1)
    for run in found:
        partners[run.in_a] = range(run.b, run.in_b.stop)
    written, signs = [], [(after, repeat) for after, bar in enumerate(short.bars) for repeat in bar.repeats]
    plain, jumps = ([sign for sign in signs if sign[1].is_jump == kind] for kind in (False, True))
    # Bars that have such a sign of their own are not a repeat written out.
    signed = np.zeros((2, len(long)), dtype=bool)
    for own in (repeat for bar in long.bars for repeat in bar.repeats):
        signed[int(own.is_jump), own.first - 1 : own.last] = True
    # A da capo may have its repeats written out too.
    for after, repeat in (*plain, *jumps, *(plain if jumps else ())):
        section = np.zeros(len(short), dtype=bool)
        section[repeat.first - 1 : repeat.last] = True
        free = (partners < 0) & ~signed[int(repeat.is_jump)]
        played = (partners == after) | ((partners >= 0) & section[partners] & (not repeat.is_jump))
        nearby, half = np.zeros_like(free), section.sum() / 2
        for start, stop in runs.stretches(free):
            nearby[start:stop] = played[max(start - 1, 0) : stop + 1].any()
        needed = min(half, _A_REPRISE) if repeat.is_jump else half
        while again := _played_again(points, alike, nearby & free, played, section, needed):
            written += again
            for run in again:
                free[run.in_a], played[run.in_a] = False, True
                partners[run.in_a] = range(run.b, run.in_b.stop)
    return written


def _played_again(
    points: Table, alike: Table, free: Table, played: Table, section: Table, needed: float
) -> list[Run]:
    """Once more, next to where it was played before. It may take several runs to have most of it."""
    free, left, reached, found = free.copy(), section.copy(), played.copy(), []
    for _ in range(3):
        within = int(section.sum()) + 2
        near = np.convolve(reached, np.ones(2 * within + 1))[within:-within] > 0
        if not (free & near).any() or not left.any():
            break
        run = strongest_among(points, free & near, left)[0]
        if not run.length or run.of(alike).mean() < 0.5:
            break
        found.append(run)
        free[run.in_a] = left[run.in_b] = False
    adjoins = any(played[max(run.a - 1, 0) : run.in_a.stop + 1].any() for run in found)
    return found if adjoins and section.sum() - left.sum() >= needed else []


def _marked(found: list[Run]) -> list[Run]:
    """Splits off the bars that come round a second time."""
    pairs = sorted((run.a + n, run.b + n) for run in found for n in range(run.length))
    first_b, first_a = dict(reversed(pairs)), {b: a for a, b in reversed(pairs)}
    marked = []
    for run in found:
        again = [
            first_b[run.a + n] != run.b + n or first_a[run.b + n] != run.a + n for n in range(run.length)
        ]
        start = 0
        for is_repeat, bars in groupby(again):
            marked.append(replace(run.part(start, start := start + len(list(bars))), is_repeat=is_repeat))
    return marked
