"""Indexes an MEI file: movements, parts and bars, and the events in them."""

import re
from fractions import Fraction
from itertools import zip_longest

from maograph.evidence import mei_markup
from maograph.evidence.mei_measures import Line, Measure
from maograph.evidence.mei_tuplets import TupletSpans
from maograph.evidence.score import Bar, Event, Meter, Score
from maograph.evidence.xml import MEI, Element, Outline, name, pointed_at, words


class Reading:
    """A score together with the tree that it was read from, in which copies have been written out."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.score = Score(Outline.of(root))
        self.numbers = mei_markup.numbered(root)
        # What to add to the staff numbers within each measure element, since parts may each count from 1.
        self.staff_offsets: dict[Element, int] = {}
        # By position, the measure elements of readings other than the main one.
        self.other_readings: dict[int, list[int]] = {}
        # Each event with the element that it was read from, which within a copy has no number of its own.
        self.written: list[tuple[Event, Element]] = []
        self._marks: list[tuple[Element, bool, Bar, int]] = []
        spans = TupletSpans.of(root.iter("{*}tupletSpan"), self.score.outline.by_id)
        meter, movement = Meter(), 0
        for scores, parts in _movements(root):
            lines = [Line(spans, meter) for _ in (*scores, *parts)]
            for line, element in zip(lines, (*scores, *parts), strict=True):
                line.read(element)
            if any(line.measures for line in lines):
                movement += 1
                self._movement(movement, lines, has_score=bool(scores))
                meter = self.score.bars[-1].meter
        for mark in self._marks:
            self._mark(*mark)
        for element, own in self.numbers.items():
            if own not in self.score.events and element.get("pname"):
                self.score.unbarred[own] = " ".join(filter(None, map(element.get, ("pname", "oct", "dur"))))

    def _movement(self, movement: int, lines: list[Line], *, has_score: bool) -> None:
        # Parts have their own multiple rests, so they are lined up bar by printed bar.
        expand = len(lines) > 1 or not has_score
        keyed = [_keys(line, expand=expand) for line in lines]
        bars: dict[tuple[int, int], Bar] = {}
        for key in _in_order([[key for keys in line for key in keys] for line in keyed]):
            bars[key] = Bar(len(self.score.bars) + 1, movement, key[0], str(key[0]))
            self.score.bars.append(bars[key])
        highest, used = 0, set[int]()
        for n, (line, keys) in enumerate(zip(lines, keyed, strict=True)):
            staves = {staff for measure in line.measures for _, staff, _ in measure.staves}
            doubling = has_score and n > 0
            offset = highest if staves & used and not doubling else 0
            used |= {staff + offset for staff in staves}
            highest = max(used, default=0)
            for measure, own in zip(line.measures, keys, strict=True):
                self._place(
                    measure, [bars[key] for key in own], offset, variant=doubling, alone=len(lines) == 1
                )
            for measure in line.variants if keys else ():
                self._place(
                    measure,
                    [bars[keys[min(measure.after, len(keys) - 1)][0]]],
                    offset,
                    variant=True,
                    alone=True,
                )

    def _place(self, measure: Measure, bars: list[Bar], offset: int, *, variant: bool, alone: bool) -> None:
        first, last, numbers = bars[0], bars[-1], self.numbers
        self.staff_offsets[measure.element] = offset
        if measure.is_variant:
            self.other_readings.setdefault(first.position, []).append(numbers[measure.element])
        for staff, n, _ in measure.staves:
            self.score.frames.setdefault(numbers[staff], (first.position, last.position, n + offset))
        if alone or not measure.staves:
            self.score.frames[numbers[measure.element]] = first.position, last.position, None
        for bar in bars if not variant else ():
            if not bar.measures:
                bar.meter, bar.count = measure.meter, measure.count if len(bars) == 1 else 1
                bar.label = measure.element.get("n", bar.label) if len(bars) == 1 else bar.label
                bar.onset, bar.ending = measure.onset, self._ending(measure.element)
            bar.measures.append(numbers[measure.element])
            bar.meters |= {n + offset: meter for _, n, meter in measure.staves}
            bar.filled = max(bar.filled, measure.filled)
        for n, layer, timed in measure.timed:
            for bar in bars if timed.end is None else bars[:1]:
                place = (bar.position, (n + offset,), layer, timed.onset, timed.end, bar.position)
                event = Event(numbers[timed.element], name(timed.element), *place, timed.content)
                event.is_variant = variant or timed.is_variant
                self._add(event, timed.element)
        self._marks += [(element, variant or other, first, offset) for element, other in measure.marks]

    def _ending(self, measure: Element) -> str | None:
        if (ending := next(measure.iterancestors("{*}ending"), None)) is not None:
            return str(self.numbers[ending])
        lettered = re.fullmatch(r"[0-9]+([a-z])", measure.get("n", ""))
        return lettered[1] if lettered else None

    def _add(self, event: Event, element: Element) -> None:
        self.written.append((event, element))
        self.score.events.setdefault(event.element, []).append(event)
        self.score.bar(event.position).events.append(event)

    def _mark(self, element: Element, variant: bool, bar: Bar, offset: int) -> None:
        listed = self._events_named(element.get("plist"))
        starts = self._events_named(element.get("startid")) or listed
        ends = self._events_named(element.get("endid")) or listed
        given = tuple(mei_markup.staves_of(element, offset))
        staves = given or tuple(dict.fromkeys(staff for event in (*starts, *ends) for staff in event.staves))
        beat = mei_markup.fraction(element.get("tstamp"))
        position, onset = bar.position, _time(bar, staves, beat or Fraction(1))
        last, end = position, None if beat is None else onset
        if starts:
            position, onset = min((event.position, event.onset) for event in starts)
            last, end = position, onset
        if ends:
            final = max(ends, key=lambda event: (event.position, event.onset))
            last, end = final.position, final.end
        elif later := mei_markup.later_beat(element.get("tstamp2")):
            last = min(position + later[0], len(self.score.bars))
            end = _time(self.score.bar(last), staves, later[1])
        content = " ".join(filter(None, (name(element), words(element)[:60] or element.get("form"))))
        place = (position, staves, 0, onset, end, max(last, position))
        mark = Event(self.numbers[element], name(element), *place, content, is_mark=True, is_variant=variant)
        self._add(mark, element)

    def _events_named(self, pointers: str | None) -> list[Event]:
        by_id = self.score.outline.by_id
        return [
            event
            for own in pointed_at(pointers)
            if own in by_id
            for event in self.score.events.get(by_id[own], ())[:1]
        ]


def _time(bar: Bar, staves: tuple[int, ...], beat: Fraction) -> Fraction:
    return max(beat - 1, Fraction(0)) * bar.meter_of(staves).beat


def _movements(root: Element) -> list[tuple[list[Element], list[Element]]]:
    """The score and the parts of each. An incipit in the header is not the music."""
    bodies = [music for music in root.iter("{*}music") if name(_parent(music)) != "group"] or [root]
    holders = dict.fromkeys(_parent(found) for body in bodies for found in body.iter("{*}score", "{*}parts"))
    movements = [
        (holder.findall("{*}score")[:1], holder.findall("{*}parts/{*}part"))
        for holder in holders
        if not any(name(above) == "meiHead" for above in (holder, *holder.iterancestors()))
    ]
    return [([root], [])] if name(root) in ("score", "section") else movements


def _parent(element: Element) -> Element:
    parent = element.getparent()
    return element if parent is None else parent


def _keys(line: Line, *, expand: bool) -> list[list[tuple[int, int]]]:
    """For each measure, its printed numbers, each with how often that number has come before."""
    seen: dict[int, int] = {}
    keys = []
    for measure, following in zip_longest(line.measures, line.measures[1:]):
        # Some files follow a multiple rest with the very bars that it stands for.
        room = (
            following.number - measure.number
            if following and following.number > measure.number
            else measure.count
        )
        printed = range(measure.number, measure.number + (min(measure.count, room) if expand else 1))
        keys.append([(n, seen.get(n, 0)) for n in printed])
        seen |= {n: seen.get(n, 0) + 1 for n in printed}
    return keys


def _in_order(lines: list[list[tuple[int, int]]]) -> list[tuple[int, int]]:
    order, *others = sorted(lines, key=len, reverse=True)
    order, known = list(order), set(order)
    for line in others:
        for before, key in zip([None, *line], line, strict=False):
            if key not in known:
                order.insert(order.index(before) + 1 if before else 0, key)
                known.add(key)
    return order


def is_mei(root: Element) -> bool:
    return root.tag.startswith(f"{{{MEI}}}") or root.tag in ("mei", "meiCorpus")
