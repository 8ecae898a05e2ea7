"""Turns the matching of two scores into a proposal: passages, cuts, doubts and differences."""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from maograph.aligning import repeats, rivals, runs
from maograph.aligning.comparison import Comparison, Pair
from maograph.aligning.likeness import Profile, Table
from maograph.aligning.matching import matched
from maograph.aligning.runs import Run
from maograph.model.proposals import Alternative, Correspondence, Cut, Proposal, Side, Stretch, differences
from maograph.model.sounding import SoundingBar

# So many bars without notes are a rest in the music, rather than a gap in its encoding.
_A_REST = 2


def propose(a: Sequence[SoundingBar], b: Sequence[SoundingBar]) -> Proposal:
    pair = Pair(Profile(a), Profile(b))
    if (matching := matched(pair)) is None:
        return Proposal()
    main, in_key = matching.main, cache(partial(Comparison, pair))
    found = [part for run in repeats.with_repeats(matching) for part in _encoded(run, pair)]
    doubts = rivals.rivals(found, matching.points, pair.compared)
    doubts = [doubt for doubt in doubts if doubt[0].transposition == main.transposition]
    confidences = {
        run: _confidence(
            run, main if run.transposition == main.transposition else in_key(run.transposition), doubts
        )
        for run in found
    }
    swapped = {run.swapped(): confidence for run, confidence in confidences.items()}
    return Proposal(
        transposition=main.transposition,
        passages=tuple(
            Correspondence(
                a=_stretch(run.in_a),
                b=_stretch(run.in_b),
                confidence=confidence,
                transposition=run.transposition,
                repeat=run.is_repeat,
            )
            for run, confidence in confidences.items()
        ),
        absent=(*_cuts("b", pair.a, pair.b, confidences), *_cuts("a", pair.b, pair.a, swapped)),
        alternatives=tuple(
            Alternative(
                a=_stretch(other.in_a),
                b=_stretch(other.in_b),
                proposed_a=_stretch(own.in_a),
                proposed_b=_stretch(own.in_b),
            )
            for own, other in doubts
        ),
        differences=tuple(
            one for run in found for one in differences(a, b, _stretch(run.in_a), _stretch(run.in_b))
        ),
    )


def _stretch(bars: slice) -> Stretch:
    return bars.start + 1, bars.stop


def _encoded(run: Run, pair: Pair) -> list[Run]:
    """Empty bars are paired by counting, but only as a rest, or between more music than there is of them."""
    compared = run.of(pair.compared)
    kept = compared.copy()
    for start, stop in runs.stretches(~compared):
        is_within = start > 0 and stop < run.length
        kept[start:stop] = stop - start <= max(_A_REST, compared.sum() if is_within else 0)
    return [run.part(start, stop) for start, stop in runs.stretches(kept) if compared[start:stop].any()]


def _confidence(run: Run, key: Comparison, doubts: list[tuple[Run, Run]]) -> float:
    """The mean likeness, less for being short, partly empty, or as good elsewhere."""
    likenesses = key.likenesses([run]).clip(0, 1)
    within = (
        own.length for own, _ in doubts if own.a - own.b == run.a - run.b and run.a <= own.a < run.in_a.stop
    )
    shares = (
        1 - 0.5 ** len(likenesses),
        (len(likenesses) / run.length) ** 0.5,
        1 - max(within, default=0) / run.length / 2,
    )
    return max(round(float(likenesses.mean() * np.prod(shares)), 2), 0.01)


def _cuts(lacking: Side, having: Profile, other: Profile, found: dict[Run, float]) -> Iterator[Cut]:
    """`having` is the first score of each run."""
    covered = np.zeros(len(having), dtype=bool)
    for run in found:
        covered[run.in_a] = True
    for start, stop in runs.stretches(~covered):
        before = next((run for run in found if run.in_a.stop == start), None)
        after = next((run for run in found if run.a == stop), None)
        # Bars that face empty ones may well be in the other version, only not in its file.
        first = start + (_empty(other.sounds[before.in_b.stop :]) if before else 0)
        last = stop - (_empty(other.sounds[: after.b][::-1]) if after else 0)
        sounding = np.flatnonzero(having.sounds[first : max(first, last)]) + first
        if len(sounding):
            yield Cut(
                lacking=lacking,
                bars=(int(sounding[0]) + 1, int(sounding[-1]) + 1),
                absent="after" if before else "before",
                at=before.in_b.stop if before else after.b + 1 if after else 1,
                confidence=min(found[run] for run in (before, after) if run),
            )


def _empty(sounds: Table) -> int:
    """How many bars at the start have no notes."""
    return int(np.argmax(np.append(sounds, True)))
