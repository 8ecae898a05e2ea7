"""Bars are aligned as a player counts them, and reported by their positions in the file."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby

import numpy as np

from maograph.aligning.runs import Run
from maograph.model.proposals import Stretch
from maograph.model.sounding import SoundingBar


class Counted:
    """A score with its multi-bar rests counted out."""

    def __init__(self, printed: Sequence[SoundingBar]) -> None:
        self._starts = [0, *accumulate(bar.count for bar in printed)]
        self._positions = [position for position, bar in enumerate(printed, 1) for _ in range(bar.count)]
        self.bars: list[SoundingBar] = []
        for bar in printed:
            repeats = [
                repeat._replace(first=self._starts[repeat.first - 1] + 1, last=self._starts[repeat.last])
                for repeat in bar.repeats
            ]
            self.bars += [replace(bar, repeats=[]) for _ in range(bar.count - 1)]
            self.bars.append(replace(bar, repeats=repeats) if repeats else bar)
        self.sounds = np.array([bool(bar.tones) for bar in self.bars], dtype=bool)

    def position(self, bar: int) -> int:
        return self._positions[bar]

    def stretch(self, bars: slice) -> Stretch:
        return self._positions[bars.start], self._positions[bars.stop - 1]

    def printed(self, bar: int) -> tuple[int, int]:
        """The start and the stop of all that is printed as one with it."""
        return self._starts[self._positions[bar] - 1], self._starts[self._positions[bar]]


def pieces(run: Run, a: Counted, b: Counted) -> list[tuple[int, int]]:
    """The start and stop of each part that keeps to one movement, and pairs position with position."""

    def movements(n: int) -> tuple[int, int] | None:
        in_a, in_b = (
            [edge - start for edge in own.printed(start + n)] for own, start in ((a, run.a), (b, run.b))
        )
        is_paired = in_a == in_b and in_a[0] >= 0 and in_a[1] <= run.length
        return (a.bars[run.a + n].movement, b.bars[run.b + n].movement) if is_paired else None

    groups = (list(own) for within, own in groupby(range(run.length), movements) if within)
    return [(own[0], own[-1] + 1) for own in groups]
