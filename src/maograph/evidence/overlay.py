"""Where to draw marks over an engraved page: ribbons, rings around notes, and carets for absences."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from maograph.evidence.leaves import Frame, Leaf
from maograph.model.spans import Bars

# Between two lines of a staff, in the engraver's units.
SPACE = 180
_LANES, _LANE, _BADGE = 4, 1.95 * SPACE, 3.4 * SPACE
Point = tuple[float, float]
# Left, right and the height of its middle.
Ribbon = tuple[float, float, float]


@dataclass
class Drawn:
    """A badge has the mark's number. `boxes` show which staves a stretch is on, as x, y, width and height."""

    ribbons: list[Ribbon] = field(default_factory=list)
    boxes: list[tuple[float, float, float, float]] = field(default_factory=list)
    elements: list[int] = field(default_factory=list)
    rings: list[Point] = field(default_factory=list)
    carets: list[Point] = field(default_factory=list)
    badges: list[Point] = field(default_factory=list)
    is_on_some_staves: bool = False


class Overlay:
    """Give it the marks in the order of the music. They are stacked in the room that the page has anyway."""

    def __init__(self, leaf: Leaf) -> None:
        self._frames = {frame.position: frame for frame in leaf.frames}
        self._heads = {number: (x, y) for number, x, y in leaf.heads}
        # By height: the stretches that are taken, each with how many badges stand on it.
        self._lanes: dict[float, dict[tuple[float, float], int]] = {}

    def stretch(self, spans: Sequence[Bars]) -> Drawn:
        """Where there is no room for a ribbon, only its boxes are given."""
        drawn = Drawn()
        for frame, boxes in self._lines(spans):
            drawn.boxes += boxes
            drawn.is_on_some_staves |= len({box[1] for box in boxes}) < len(frame.staves)
            for left, right in _joined(boxes):
                if found := self._room(frame, min(box[1] for box in boxes), left, right):
                    drawn.ribbons.append((left, right, found[1]))
                    drawn.badges.append(found)
        return drawn

    def notes(self, elements: Collection[int], spans: Sequence[Bars], *, is_numbered: bool) -> Drawn:
        here = [number for number in elements if number in self._heads]
        heads = map(self._heads.__getitem__, here)
        drawn = Drawn(
            elements=here, rings=[(x + 0.6 * SPACE, y) for x, y in heads if x is not None and y is not None]
        )
        for frame, boxes in list(self._lines(spans))[:1] if is_numbered else ():
            left = min(box[0] for box in boxes)
            drawn.badges += filter(None, [self._room(frame, min(box[1] for box in boxes), left, left)])
        if is_numbered and not spans:
            drawn.badges = [(x, y - 4 * SPACE) for x, y in drawn.rings[:1]]
        return drawn

    def absence(self, place: str, spans: Sequence[Bars]) -> Drawn:
        """`place` is before, after or within."""
        start, end = min(span.start for span in spans), max(span.end for span in spans)
        at = {"before": start, "after": end - 1e-6}.get(place, (start + end) / 2)
        if (frame := self._frames.get(int(at))) is None:
            return Drawn()
        x = _across(frame, at) - (0.5 * SPACE if place == "before" else 0)
        rows = [row for row in frame.staves if any(_is_on(span, row[0]) for span in spans)] or frame.staves
        badge = self._room(frame, rows[0][1] - SPACE, x - SPACE, x - SPACE)
        return Drawn(carets=[(x, bottom) for _, _, bottom in rows], badges=[badge] if badge else [])

    def _lines(
        self, spans: Sequence[Bars]
    ) -> Iterator[tuple[Frame, list[tuple[float, float, float, float]]]]:
        """For each system, its first bar that is touched, and a box for each span on each staff."""
        for _, grouped in groupby(self._frames.values(), key=lambda frame: frame.system):
            line, boxes = list(grouped), []
            for span in spans:
                if own := [frame for frame in line if frame.position in span.positions]:
                    left = _across(own[0], span.start)
                    width = max(_across(own[-1], span.end) - SPACE / 3 - left, SPACE)
                    rows = (row for row in own[0].staves if _is_on(span, row[0]))
                    boxes += [(left, top - SPACE, width, bottom - top + 2 * SPACE) for _, top, bottom in rows]
            if boxes:
                yield line[0], boxes

    def _room(self, frame: Frame, top: float, left: float, right: float) -> Point | None:
        """For a badge: just above its own staff, or else above the system. Equal stretches share a ribbon."""
        highest, extent = frame.staves[0][1], (left, max(right, left + _BADGE))
        heights = [top - 1.2 * SPACE] * (top > highest) + [
            highest - 3.9 * SPACE - n * _LANE for n in range(_LANES)
        ]
        for height in heights:
            lane = self._lanes.setdefault(height, {})
            is_shared = extent in lane and left + (lane[extent] + 1) * _BADGE <= right
            if is_shared or not any(extent[0] < end and start < extent[1] for start, end in lane):
                lane[extent] = lane.get(extent, 0) + 1
                return left + (lane[extent] - 1) * _BADGE, height
        return None


def _is_on(span: Bars, staff: int) -> bool:
    return not span.staves or staff in span.staves


def _joined(boxes: Sequence[tuple[float, float, float, float]]) -> list[tuple[float, float]]:
    found: list[tuple[float, float]] = []
    for left, _, width, _ in sorted(boxes):
        if found and left <= found[-1][1] + SPACE:
            found[-1] = found[-1][0], max(found[-1][1], left + width)
        else:
            found.append((left, left + width))
    return found


def _across(frame: Frame, place: float) -> float:
    """Just before the first notes at or after a place."""
    if place >= frame.position + 1 or (frame.columns and place > frame.columns[-1][0] + 1e-4):
        return frame.right
    following = next((x for at, x in frame.columns if at >= place - 1e-4), None)
    if following is None:
        return frame.left + max(place - frame.position, 0) * (frame.right - frame.left)
    return following - 0.8 * SPACE
