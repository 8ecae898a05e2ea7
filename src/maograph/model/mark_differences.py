"""Where the dynamics and tempo marks of two parallel passages differ."""

import re
from collections.abc import Sequence
from functools import partial

from maograph.model.proposals import Cut, Difference, Stretch
from maograph.model.sounding import SoundingBar

# Among these the order matters: p then f is not f then p. It does not between p and cresc.
_IN_ORDER = (re.compile(r"p+|f+|m[pf]"), re.compile(r"cresc\.|dim\."))
# An abbreviated change, as rit., lasts a few bars, and these end it.
_PASSING = re.compile(r".*\.|(a|in) tempo")


def differences(
    a: Sequence[SoundingBar], b: Sequence[SoundingBar], in_a: Stretch, in_b: Stretch, cuts: Sequence[Cut]
) -> list[Difference]:
    """Between two stretches of equal length. A bar without notes is not known to lack a mark."""
    found, is_first = [], True
    follows_a_tempo = any(
        cut.bars[1] + 1 == start and any(_standing(bar) for bar in bars[cut.bars[0] - 1 : cut.bars[1]])
        for cut in cuts
        for bars, start in [(a, in_a[0]) if cut.lacking == "b" else (b, in_b[0])]
    )
    for at_a, at_b in zip(range(in_a[0], in_a[1] + 1), range(in_b[0], in_b[1] + 1), strict=True):
        one, other, at = a[at_a - 1], b[at_b - 1], partial(Difference, a=at_a, b=at_b)
        if not (one.tones and other.tones):
            continue
        tempi = one.tempi, other.tempi
        if is_first and follows_a_tempo:
            tempi = _in_force(a, at_a), _in_force(b, at_b)
        is_first = False
        if set(tempi[0]) != set(tempi[1]):
            found.append(at(kind="tempo", in_a=tuple(tempi[0]), in_b=tuple(tempi[1])))
        if _course(one.dynamics) != _course(other.dynamics):
            found.append(at(kind="dynamics", in_a=tuple(one.dynamics), in_b=tuple(other.dynamics)))
    return found


def _standing(bar: SoundingBar) -> list[str]:
    return [mark for mark in bar.tempi if not _PASSING.fullmatch(mark)]


def _in_force(bars: Sequence[SoundingBar], position: int) -> list[str]:
    """The bar's own marks, after the tempo last set in its movement."""
    own = bars[position - 1]
    earlier = (_standing(bar) for bar in reversed(bars[:position]) if bar.movement == own.movement)
    return list(dict.fromkeys([*next(filter(None, earlier), []), *own.tempi]))


def _course(dynamics: list[str]) -> tuple[set[str], list[list[str]]]:
    """Which marks there are, and which of each kind the bar begins and ends with."""
    kinds = ([mark for mark in dynamics if kind.fullmatch(mark)] for kind in _IN_ORDER)
    return set(dynamics), [own[:1] + own[-1:] for own in kinds]
