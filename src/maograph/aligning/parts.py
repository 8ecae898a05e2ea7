"""A single line is lost in a full texture, so it is compared with the voice that it was taken from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from maograph.model.sounding import SoundingBar, Tone

# A figure is so many steps from note to note. A voice must have this share of the line's figures.
_STEPS, _MOST_FIGURES = 4, 0.8
# A line has a chord or a division in no more than this share of its notes.
_CHORDS = 0.1


def facing(score: Sequence[SoundingBar], other: Sequence[SoundingBar]) -> Sequence[SoundingBar]:
    """Just one voice of the score, if the other is that part. Otherwise all of it."""
    if not _is_a_line(other) or _is_a_line(score):
        return score
    voices = defaultdict[int, list[Tone]](list)
    for bar in score:
        for voice, tone in zip(bar.voices, bar.tones, strict=False):
            voices[voice].append(tone)
    wanted = _figures([tone for bar in other for tone in bar.tones])
    shared = {voice: len(wanted & _figures(tones)) for voice, tones in voices.items()}
    best = max(shared, key=shared.__getitem__, default=None)
    if best is None or shared[best] <= _MOST_FIGURES * len(wanted):
        return score
    return [
        replace(
            bar, tones=[tone for voice, tone in zip(bar.voices, bar.tones, strict=False) if voice == best]
        )
        for bar in score
    ]


def _is_a_line(bars: Sequence[SoundingBar]) -> bool:
    overlaps = sum(one[1] > following[0] + 0.001 for bar in bars for one, following in pairwise(bar.tones))
    return overlaps <= _CHORDS * sum(len(bar.tones) for bar in bars)


def _figures(tones: list[Tone]) -> set[tuple[tuple[float, int], ...]]:
    """The same in any key and octave."""
    steps = [(following[0], (following[2] - one[2]) % 12) for one, following in pairwise(tones)]
    return {tuple(steps[n : n + _STEPS]) for n in range(len(steps) - _STEPS + 1)}
