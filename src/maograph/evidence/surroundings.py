"""Finds a bar again in another release of its score, by its music and that of its neighbours."""

from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple, TypedDict
from weakref import WeakKeyDictionary

from maograph.evidence import notation
from maograph.evidence.score import Event, Score
from maograph.model.fingerprints import digest

_FURTHEST_SHIFT = 64
_NEIGHBOURS = 4
_BAR_MUSIC: WeakKeyDictionary[Score, dict[tuple[int, ...], list[str]]] = WeakKeyDictionary()


class Surroundings(TypedDict):
    position: int
    staves: list[int]
    music: str
    # Outward from the bar. Beyond either end of the score they are empty.
    earlier: list[str]
    later: list[str]
    # How many bars the score had, and how many of them had this music.
    bars: int
    alike: int


class _Likeness(NamedTuple):
    """The weightiest comes first."""

    # One edit leaves all of a bar's neighbours on one side.
    has_one_side_whole: bool
    has_same_music: bool
    # Moved no further than the score has grown or shrunk.
    is_in_reach: bool
    longest_side: int
    both_sides: int


def music(events: list[Event]) -> str:
    start = min((event.position for event in events), default=0)
    return digest(sorted(f"{e.position - start} {e.staves} {e.onset} {e.content}" for e in events))[:12]


def _bar_music(score: Score, staves: Iterable[int]) -> list[str]:
    known, chosen = _BAR_MUSIC.setdefault(score, {}), tuple(staves)
    if chosen not in known:
        wanted = set(chosen)
        events = (
            [e for e in bar.events if not wanted or wanted.intersection(e.staves)] for bar in score.bars
        )
        known[chosen] = [music(notation.notes_among(own))[:8] for own in events]
    return known[chosen]


def _side(bars: list[str], position: int, step: int) -> list[str]:
    positions = (position + step * distance for distance in range(1, _NEIGHBOURS + 1))
    return [bars[n - 1] if 1 <= n <= len(bars) else "" for n in positions]


def of(score: Score, position: int, staves: list[int]) -> Surroundings:
    bars = _bar_music(score, staves)
    return Surroundings(
        position=position,
        staves=staves,
        music=bars[position - 1],
        earlier=_side(bars, position, -1),
        later=_side(bars, position, 1),
        bars=len(bars),
        alike=bars.count(bars[position - 1]),
    )


def followed(score: Score, before: Surroundings) -> int | None:
    """The position at which the bar is likeliest to be now. None if it was cut."""
    found = _candidates(score, before)
    return max(found, key=lambda n: (found[n], -abs(n - before["position"])), default=None)


def may_be_at(score: Score, before: Surroundings, position: int) -> bool:
    """Among bars that are equally likely, a reference is trusted to name the right one."""
    if of(score, position, before["staves"]) == before:
        return True
    found = _candidates(score, before, position)
    return position in found and found[position][:-1] == max(found.values())[:-1]


def _candidates(score: Score, before: Surroundings, also: int | None = None) -> dict[int, _Likeness]:
    bars, was = _bar_music(score, before["staves"]), before["position"]
    growth, alike = len(bars) - before["bars"], bars.count(before["music"])
    nearby = range(max(was - _FURTHEST_SHIFT, 1), min(was + _FURTHEST_SHIFT, len(bars)) + 1)
    found = {}
    for position in [*nearby, also] if also else nearby:
        is_same = bars[position - 1] == before["music"]
        in_reach = min(growth, 0) <= position - was <= max(growth, 0)
        if not (is_same or in_reach):
            continue
        sides = [
            _matching(_side(bars, position, -1), before["earlier"]),
            _matching(_side(bars, position, 1), before["later"]),
        ]
        if not is_same:
            # It has been corrected: it is in its old place, or between its old neighbours.
            is_likely = not growth or all(sides)
        elif alike < before["alike"]:
            # One such bar has gone, and this may be another that was there all along.
            is_likely = in_reach and (any(sides) or not growth)
        else:
            is_likely = in_reach or any(sides) or alike == 1
        if is_likely:
            is_whole = is_same and max(sides) == _NEIGHBOURS
            found[position] = _Likeness(is_whole, is_same, in_reach, max(sides), sum(sides))
    return found


def _matching(now: list[str], before: list[str]) -> int:
    return sum(takewhile(bool, map(str.__eq__, now, before)))
