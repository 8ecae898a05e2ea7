"""Two scores held against each other in one key, and what each pair of their bars earns."""

from functools import cached_property

import numpy as np

from maograph.aligning import chance
from maograph.aligning.likeness import Profile, Table, likeness, notes_of, sameness
from maograph.aligning.runs import BAR, Run

# A pair earns from this share of the typical likeness upward.
_BREAK_EVEN = 0.6
# Where the typical is as faint as an inner voice in its texture, a few lucky bars must not pay for a cut.
_FAINT, _MOST_IF_FAINT = 0.5, 1.25 * BAR
_NOTE_FOR_NOTE = 400
# Enough to tell the verses of a song apart, or a phrase from its echo, and no more.
_SAME_WORDS, _SAME_DYNAMICS, _BOTH_SILENT = 150, 30, 10


class Pair:
    """What does not depend on the key."""

    def __init__(self, a: Profile, b: Profile) -> None:
        self.a, self.b = a, b
        self.compared: Table = a.sounds[:, None] & b.sounds
        self.same_notes = sameness(*([notes_of(bar) for bar in own.bars] for own in (a, b)))

    @cached_property
    def details(self) -> Table:
        sides = (self.a.bars, self.b.bars)
        found = np.zeros(self.compared.shape, dtype=np.int16)
        found[sameness(*([bar.syllables for bar in own] for own in sides))] += _SAME_WORDS
        found[sameness(*([frozenset(bar.dynamics) for bar in own] for own in sides))] += _SAME_DYNAMICS
        found[~self.a.sounds[:, None] & ~self.b.sounds] = _BOTH_SILENT
        return found


class Comparison:
    def __init__(self, pair: Pair, transposition: int) -> None:
        self.pair = pair
        self.transposition = transposition
        self.likeness = likeness(pair.a, pair.b, transposition)

    @cached_property
    def _identical(self) -> Table:
        return self.pair.same_notes & (self.likeness > 0.999)

    @cached_property
    def evidence(self) -> Table:
        found = chance.evidence(self.likeness, self.pair.compared)
        # Single notes agree too easily for that to say more.
        found[self._identical & np.array([len(bar.tones) > 3 for bar in self.pair.b.bars])] += _NOTE_FOR_NOTE
        return found

    def likenesses(self, runs: list[Run]) -> Table:
        """Of those pairs in the runs that have notes on both sides."""
        return np.concatenate([run.of(self.likeness)[run.of(self.pair.compared)] for run in runs])

    def points(self, typical: float) -> Table:
        """A song is less like an orchestra than a piano score is, so all is measured against the typical."""
        earned = (self.likeness / np.float32(typical) - _BREAK_EVEN) * (BAR / (1 - _BREAK_EVEN))
        most = _MOST_IF_FAINT if typical < _FAINT else None
        found = np.where(self.pair.compared, earned.clip(-BAR, most), 0).round().astype(np.int32)
        found[self._identical] += _NOTE_FOR_NOTE
        return np.asarray(found + self.pair.details)
