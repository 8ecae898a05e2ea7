"""Tuplets, which MEI marks around their notes, beside them, or on them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from maograph.evidence import mei_markup
from maograph.evidence.score import Meter
from maograph.evidence.xml import Element, number, pointed_at

# Beats are written to three places or so.
_TOLERANCE = Fraction(1, 100)
TRIPLET = Fraction(2, 3)


@dataclass(frozen=True)
class _ByBeat:
    staves: list[int | None]
    layer: int
    first: Fraction
    bars_on: int
    last: Fraction
    ratio: Fraction


@dataclass
class TupletSpans:
    """Those marked beside the notes, by id or by beat. One may run over a barline."""

    starts: dict[str, list[tuple[str, Fraction]]] = field(default_factory=dict)
    # For each staff and layer, the ratio in force until the note with each id.
    running: dict[tuple[int, int], dict[str, Fraction]] = field(default_factory=dict)
    _by_beat: list[_ByBeat] = field(default_factory=list)

    @classmethod
    def of(cls, spans: Iterator[Element], known_ids: dict[str, int]) -> "TupletSpans":
        found = cls()
        for span in spans:
            members = _members(span)
            if len(members) > 1 and members[-1] in known_ids:
                found.starts.setdefault(members[0], []).append((members[-1], ratio(span)))
        return found

    def enter(self, measure: Element) -> None:
        self._by_beat = [
            replace(s, first=Fraction(0), bars_on=s.bars_on - 1) for s in self._by_beat if s.bars_on
        ]
        for span in measure.iter("{*}tupletSpan"):
            first, later = mei_markup.fraction(span.get("tstamp")), mei_markup.later_beat(span.get("tstamp2"))
            if first is not None and later and len(_members(span)) < 2:
                staves = [number(staff) for staff in span.get("staff", "1").split()]
                self._by_beat.append(
                    _ByBeat(staves, number(span.get("layer")) or 1, first, *later, ratio(span))
                )

    def at(self, voice: tuple[int, int], time: Fraction, meter: Meter) -> list[Fraction]:
        if not self._by_beat:
            return []
        beat = 1 + time / meter.beat
        return [
            span.ratio
            for span in self._by_beat
            if voice[0] in span.staves
            and voice[1] == span.layer
            and span.first - _TOLERANCE <= beat
            and (span.bars_on or beat <= span.last + _TOLERANCE)
        ]


def _members(span: Element) -> list[str]:
    return [own for key in ("startid", "plist", "endid") for own in pointed_at(span.get(key))]


def ratio(tuplet: Element) -> Fraction:
    count = number(tuplet.get("num")) or 3
    return Fraction(number(tuplet.get("numbase")) or _usual_base(count), count)


def _usual_base(count: int) -> int:
    """2, 4 or 8 take the time of 3 or 6, and others that of the next lower power of 2."""
    return {1: 1, 2: 3, 4: 3, 8: 6}.get(count, 1 << max((count - 1).bit_length() - 1, 0))


def counted(marked: Iterable[tuple[Element, Fraction]]) -> dict[Element, Fraction]:
    """The ratio of each whole group that has only `tuplet` attributes, from its written lengths."""
    ratios: dict[Element, Fraction] = {}
    group: dict[Element, Fraction] = {}
    for element, written in marked:
        role = element.get("tuplet", "")[:1]
        if role == "i":
            group = {element: written}
        elif group:
            group[element] = written
        if role == "t" and group:
            count = (sum(group.values()) / min(group.values())).numerator
            ratios |= dict.fromkeys(group, Fraction(_usual_base(count), count) if count % 3 else TRIPLET)
            group = {}
    return ratios
