"""A score divided into pages, and an engraved page with where everything stands on it."""

import json
from dataclasses import asdict, dataclass
from itertools import groupby

from maograph.evidence.score import Score

# About as much music on a page, however many staves it has.
_STAFF_BARS, _FEWEST, _MOST = 96, 8, 32


def pages(score: Score) -> list[range]:
    """The positions of each page's bars. A movement starts a page, and a short remainder joins the last."""
    found: list[range] = []
    for _, grouped in groupby(score.bars, key=lambda bar: bar.movement):
        bars = list(grouped)
        size = min(max(_STAFF_BARS // max(len(bars[0].staves), 1) // 4 * 4, _FEWEST), _MOST)
        first, end = bars[0].position, bars[-1].position + 1
        starts = [start for start in range(first, end, size) if start == first or end - start > size // 4]
        found += map(range, starts, [*starts[1:], end])
    return found or [range(0)]


@dataclass(frozen=True)
class Frame:
    """A bar as it is drawn. `staves` are each one's number, top and bottom."""

    position: int
    system: int
    left: float
    right: float
    staves: list[tuple[int, float, float]]
    # Where its notes begin: each a place in the score, and how far across the page.
    columns: list[tuple[float, float]]


@dataclass(frozen=True)
class Leaf:
    """`music` is SVG that is safe within a page. An element's group has the id `prefix` and its number."""

    music: str
    prefix: str
    width: float
    height: float
    frames: list[Frame]
    # Each element that can be selected, and where its head is if it has one.
    heads: list[tuple[int, float | None, float | None]]

    def stored(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def restored(cls, content: bytes) -> "Leaf":
        facts = json.loads(content)
        return cls(**facts | {"frames": [Frame(**frame) for frame in facts["frames"]]})
