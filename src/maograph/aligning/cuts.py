"""Which of the bars that are left unpaired are missing from the other score, and where."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from maograph.aligning import runs
from maograph.aligning.counting import Counted
from maograph.aligning.likeness import Table
from maograph.aligning.runs import Run
from maograph.model.proposals import Cut, Side


def cuts(lacking: Side, having: Counted, other: Counted, found: dict[Run, float]) -> Iterator[Cut]:
    """`having` is the first score of each run, and the values are confidences."""
    unpaired, free = np.ones(len(having.bars), dtype=bool), np.ones(len(other.bars), dtype=bool)
    for run in found:
        unpaired[run.in_a] = free[run.in_b] = False
    for start, stop in runs.stretches(unpaired):
        before = next((run for run in found if run.in_a.stop == start), None)
        after = next((run for run in found if run.a == stop), None)
        # Where the other score leaves off, and where it takes up again.
        leaves, resumes = before.in_b.stop if before else 0, after.b if after else len(free)
        ahead, behind = _faced(
            having.sounds[start:stop], free & ~other.sounds, leaves, resumes, before, after
        )
        first, last = start + ahead, stop - behind
        # Empty bars are missing only if the other score has nothing there at all, not even other music.
        if leaves + ahead != resumes - behind or not before:
            first += _leading(~having.sounds[first:last])
        if leaves + ahead != resumes - behind or not after:
            last -= _leading(~having.sounds[first:last][::-1])
        whole = (
            n for n in range(first, last) if first <= having.printed(n)[0] and having.printed(n)[1] <= last
        )
        for movement, own in groupby(whole, lambda n: having.bars[n].movement):
            bars = list(own)
            opens_a_movement = (
                after and having.bars[start - 1].movement != movement == having.bars[stop].movement
            )
            follows = bool(before) and not opens_a_movement
            yield Cut(
                lacking=lacking,
                bars=having.stretch(slice(bars[0], bars[-1] + 1)),
                absent="after" if follows else "before",
                at=other.position(leaves + ahead - 1 if follows else min(resumes - behind, len(free) - 1)),
                confidence=min(found[run] for run in (before, after) if run),
            )


def _faced(
    sounds: Table, blank: Table, leaves: int, resumes: int, before: Run | None, after: Run | None
) -> tuple[int, int]:
    """How many at each end of a gap face unpaired empty bars, and so may be lacking only in the file."""
    if not (leaves < resumes and blank[leaves:resumes].all()):
        return _leading(blank[leaves:]) if before else 0, _leading(blank[:resumes][::-1]) if after else 0
    # The same empty bars adjoin both ends, and count once. They face rests if they can.
    room = min(resumes - leaves, len(sounds))
    rests = np.cumsum(np.append(0, ~sounds))
    ahead = max(
        range(room, -1, -1) if before else range(room + 1),
        key=lambda n: int(rests[n] - rests[len(sounds) - room + n]),
    )
    return ahead, room - ahead


def _leading(wanted: Table) -> int:
    """How many at the start are true."""
    return int(np.argmin(np.append(wanted, False)))
