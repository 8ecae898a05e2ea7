"""How alike two bars sound, whatever their octaves, doublings and instruments."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maograph.model.sounding import SoundingBar

Table = NDArray[Any]

# Divisible by two, three, four and eight, for the usual metres.
_SLOTS = 24
# For each aspect: into how many parts it divides the bar, and its weight.
_HARMONY, _PROGRESSION, _ATTACKS, _MELODY, _BASS = (1, 0.15), (4, 0.3), (8, 0.3), (8, 0.15), (2, 0.1)
_NO_PITCH = 999


class Profile:
    """Each bar of a score as a vector, in which the last axis is the pitch class."""

    def __init__(self, bars: Sequence[SoundingBar]) -> None:
        self.bars = bars
        self.sounds = np.array([bool(bar.tones) for bar in bars], dtype=bool)
        rows = np.array([(n, *tone) for n, bar in enumerate(bars) for tone in bar.tones]).reshape(-1, 4)
        bar, onset, end, pitch = rows[:, 0].astype(int), rows[:, 1], rows[:, 2], rows[:, 3].astype(int)
        edges = np.arange(_SLOTS + 1)
        held = np.minimum(end[:, None] * _SLOTS, edges[1:]) - np.maximum(onset[:, None] * _SLOTS, edges[:-1])
        sounding, struck = np.zeros((2, len(bars), 12, _SLOTS))
        np.add.at(sounding, (bar, pitch % 12), held.clip(0))
        np.add.at(struck, (bar, pitch % 12, (onset * _SLOTS + 0.01).astype(int).clip(0, _SLOTS - 1)), 1)
        aspects = (
            _aspect(sounding, *_HARMONY),
            _aspect(sounding, *_PROGRESSION),
            _aspect(struck, *_ATTACKS),
            _aspect(self._outer_voice(bar, pitch, held, 1), *_MELODY),
            _aspect(self._outer_voice(bar, pitch, held, -1), *_BASS),
        )
        self.vectors = np.concatenate(aspects, axis=1).astype(np.float32)

    def __len__(self) -> int:
        return len(self.bars)

    def _outer_voice(self, bar: Table, pitch: Table, held: Table, sign: int) -> Table:
        outer = np.full((len(self), _SLOTS), -_NO_PITCH)
        np.maximum.at(outer, bar, np.where(held > 0.49, sign * pitch[:, None], -_NO_PITCH))
        classes = np.where(outer > -_NO_PITCH, sign * outer % 12, -1)
        return np.asarray(classes[:, None] == np.arange(12)[:, None])


def _aspect(slots: Table, parts: int, weight: float) -> Table:
    """Roots are taken so that a doubled or a long note does not drown the others."""
    vectors = np.sqrt(np.sqrt(slots, dtype=float).reshape(len(slots), 12, parts, _SLOTS // parts).sum(axis=3))
    vectors = (vectors - vectors.mean(axis=1, keepdims=True)).transpose(0, 2, 1)
    lengths = np.sqrt((vectors**2).sum(axis=(1, 2), keepdims=True))
    return np.asarray(vectors * weight**0.5 / lengths.clip(1e-9))


def likeness(a: Profile, b: Profile, transposition: int) -> Table:
    """A row for each bar of `a`. 1 is the same music, and 0 is chance."""
    moved = np.roll(a.vectors, transposition, axis=2)
    return np.asarray(moved.reshape(len(a), -1) @ b.vectors.reshape(len(b), -1).T)


def sameness(a: Sequence[Hashable], b: Sequence[Hashable]) -> Table:
    """Where two bars have the same of something, and that is not nothing."""
    numbers: dict[Hashable, int] = {}
    rows, columns = (
        np.array([numbers.setdefault(one, len(numbers)) if one else nothing for one in own])
        for own, nothing in ((a, -1), (b, -2))
    )
    return np.asarray(rows[:, None] == columns)


def notes_of(bar: SoundingBar) -> Hashable:
    """The same for two bars that are note for note the same, in any key."""
    return tuple((onset, end, pitch - bar.tones[0][2]) for onset, end, pitch in bar.tones)
