"""Turns the matching of two scores into a proposal: passages, cuts, doubts and differences."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from maograph.aligning import cuts, parts, repeats, rivals, runs
from maograph.aligning.comparison import Comparison, Pair
from maograph.aligning.counting import Counted, pieces
from maograph.aligning.likeness import Profile
from maograph.aligning.matching import matched
from maograph.aligning.runs import Run
from maograph.model.mark_differences import differences
from maograph.model.proposals import Alternative, Correspondence, Proposal
from maograph.model.sounding import SoundingBar

# So many bars without notes are a rest in the music, rather than a gap in its encoding.
_A_REST = 2
# Below this share of the typical likeness, two bars are not the same music.
_UNLIKE = 0.5


def propose(one: Sequence[SoundingBar], other: Sequence[SoundingBar]) -> Proposal:
    a, b = Counted(one), Counted(other)
    pair = Pair(Profile(parts.facing(a.bars, b.bars)), Profile(parts.facing(b.bars, a.bars)))
    if (matching := matched(pair)) is None:
        return Proposal()
    main, in_key = matching.main, cache(partial(Comparison, pair))

    def key(run: Run) -> Comparison:
        return main if run.transposition == main.transposition else in_key(run.transposition)

    found = [part for run in repeats.with_repeats(matching) for part in _encoded(run, pair)]
    doubts = [
        (own.part(*piece), rival.part(*piece))
        for own, rival in rivals.rivals(found, matching.points, pair.compared)
        if own.transposition == main.transposition
        for piece in pieces(own, a, b)
    ]
    passages = tuple(
        Correspondence(
            a=a.stretch(run.in_a),
            b=b.stretch(run.in_b),
            confidence=_confidence(run, key(run), doubts),
            transposition=run.transposition,
            repeat=run.is_repeat,
            unlike=tuple(a.stretch(part.in_a) for part in _unlike(run, key(run))),
        )
        for run in (whole.part(*piece) for whole in found for piece in pieces(whole, a, b))
        if run.of(pair.compared).any()
    )
    confidences = {run: _confidence(run, key(run), doubts) for run in found}
    swapped = {run.swapped(): confidence for run, confidence in confidences.items()}
    absent = (*cuts.cuts("b", a, b, confidences), *cuts.cuts("a", b, a, swapped))
    return Proposal(
        transposition=main.transposition,
        passages=passages,
        absent=absent,
        alternatives=tuple(
            Alternative(
                a=a.stretch(rival.in_a),
                b=b.stretch(rival.in_b),
                proposed_a=a.stretch(own.in_a),
                proposed_b=b.stretch(own.in_b),
            )
            for own, rival in doubts
        ),
        differences=tuple(mark for own in passages for mark in differences(one, other, own.a, own.b, absent)),
    )


def _encoded(run: Run, pair: Pair) -> list[Run]:
    """Empty bars are paired by counting, but only as a rest, or between more music than there is of them."""
    compared = run.of(pair.compared)
    silent = ~(pair.a.sounds[run.in_a] | pair.b.sounds[run.in_b])
    opens, closes = run.a == run.b == 0, (run.in_a.stop, run.in_b.stop) == pair.compared.shape
    kept = compared.copy()
    for start, stop in runs.stretches(~compared):
        is_within = start > 0 and stop < run.length
        # Beside a cut, a rest could face any of the bars that are left over.
        is_placed = is_within or silent[start:stop].all() or (closes if start else opens)
        kept[start:stop] = is_placed and stop - start <= max(_A_REST, compared.sum() if is_within else 0)
    return [run.part(start, stop) for start, stop in runs.stretches(kept) if compared[start:stop].any()]


def _unlike(run: Run, key: Comparison) -> list[Run]:
    """A few foreign bars cost less than the two cuts that would leave them out."""
    is_unlike = run.of(key.likeness) < _UNLIKE * np.median(key.likenesses([run]))
    return [run.part(*stretch) for stretch in runs.stretches(is_unlike & run.of(key.pair.compared))]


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
