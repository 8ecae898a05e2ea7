"""Indexes an MEI file: movements, parts and bars, and the events in them."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import zip_longest

from maograph.evidence import mei_markup, mei_rhythm
from maograph.evidence.score import Bar, Event, Meter, Score
from maograph.evidence.xml import MEI, Element, Outline, children, name, number, pointed_at, words

_MOST_BARS_OF_REST = 2000


@dataclass
class _Measure:
    """One measure element, read but not yet given its place among the bars."""

    element: Element
    number: int
    count: int
    meter: Meter
    staves: list[tuple[Element, int, Meter]] = field(default_factory=list)
    timed: list[tuple[int, int, mei_rhythm.Timed]] = field(default_factory=list)
    marks: list[tuple[Element, bool]] = field(default_factory=list)
    filled: Fraction = Fraction(0)
    is_variant: bool = False
    # For a variant, how many measures of the main reading come before it.
    after: int = 0


class _Line:
    """The measures of a score, or of one part, in order."""

    def __init__(self, spans: mei_rhythm.TupletSpans, meter: Meter) -> None:
        self._spans = spans
        self.meter = meter
        self._meters: dict[int, Meter] = {}
        self._has_meter = False
        self._default = "4"
        self._next_number = 1
        self.measures: list[_Measure] = []
        self.variants: list[_Measure] = []

    def read(self, parent: Element, after: list[int] | None = None) -> None:
        """`after` is set within a variant, and counts on from where that began."""
        for element in children(parent):
            kind = name(element)
            if kind == "measure":
                self._measure(element, after)
            elif kind in ("scoreDef", "staffDef"):
                if after is None:
                    self._define(element)
            elif (alternatives := mei_markup.readings(element)) is not None:
                start = after[0] if after else len(self.measures)
                for n, reading in enumerate(alternatives):
                    self.read(reading, [start] if n else after)
            else:
                self.read(element, after)

    def _define(self, definition: Element) -> None:
        self._default = definition.get("dur.default", self._default)
        if name(definition) == "scoreDef" and (meter := mei_markup.meter_of(definition, self.meter)):
            self.meter, self._meters, self._has_meter = meter, {}, True
        for n, staff in enumerate(definition.iter("{*}staffDef"), 1):
            if meter := mei_markup.meter_of(staff, self.meter):
                self._meters[number(staff.get("n")) or n] = meter

    def _measure(self, element: Element, after: list[int] | None) -> None:
        given = number(element.get("n") or element.get("label"))
        measure = _Measure(element, self._next_number if given is None else given, 1, self.meter)
        self._contents(element, measure, variant=after is not None)
        measure.meter = measure.staves[0][2] if measure.staves else self.meter
        if after is not None:
            measure.is_variant, measure.after = True, after[0]
            after[0] += 1
            self.variants.append(measure)
            return
        # An unnumbered pickup is bar 0.
        if given is None and not self.measures and 0 < measure.filled < measure.meter.length:
            measure.number = 0
        self._next_number = measure.number + measure.count
        self.measures.append(measure)

    def _contents(self, parent: Element, measure: _Measure, *, variant: bool) -> None:
        for element in children(parent):
            kind = name(element)
            if kind == "staff":
                self._staff(element, measure, variant)
            elif kind in ("scoreDef", "staffDef"):
                self._define(element)
            elif (alternatives := mei_markup.readings(element)) is not None:
                for n, reading in enumerate(alternatives):
                    self._contents(reading, measure, variant=variant or n > 0)
            elif kind in (
                "supplied",
                "unclear",
                "add",
                "del",
                "sic",
                "corr",
                "reg",
                "orig",
                "ossia",
                "damage",
            ):
                self._contents(element, measure, variant=variant)
            else:
                measure.marks.append((element, variant))

    def _staff(self, staff: Element, measure: _Measure, variant: bool) -> None:
        n = number(staff.get("n")) or len(measure.staves) + 1
        for sign in staff.iter("{*}meterSig", "{*}staffDef"):
            if not variant and (meter := mei_markup.meter_of(sign, self._meters.get(n, self.meter))):
                self._meters[n] = meter
        # Some files state the meter on the first staff only.
        fallback = self.meter if self._has_meter else next(iter(self._meters.values()), self.meter)
        meter = self._meters.get(n, fallback)
        measure.staves.append((staff, n, meter))
        for k, element in enumerate(staff.iter("{*}layer"), 1):
            voice = number(element.get("n")) or k
            other = variant or _in_variant(element, staff)
            layer = mei_rhythm.Layer(meter, self._default, self._spans, (n, voice))
            layer.read_whole(element, variant=other)
            measure.timed += [(n, voice, timed) for timed in layer.timed]
            measure.filled = max(measure.filled, Fraction(0) if other else layer.time)
        for rest in staff.iter("{*}multiRest", "{*}multiRpt"):
            measure.count = min(number(rest.get("num")) or 1, _MOST_BARS_OF_REST)


def _in_variant(element: Element, within: Element) -> bool:
    while (parent := element.getparent()) is not None and element is not within:
        if (alternatives := mei_markup.readings(parent)) and alternatives[0] is not element:
            return True
        element = parent
    return False


class Reading:
    """A score together with the tree that it was read from, in which copies have been written out."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.score = Score(Outline.of(root))
        self.numbers = mei_markup.numbered(root)
        # What to add to the staff numbers within each measure element, since parts may each count from 1.
        self.staff_offsets: dict[Element, int] = {}
        self._marks: list[tuple[Element, bool, Bar, int]] = []
        spans = mei_rhythm.TupletSpans.of(root.iter("{*}tupletSpan"), self.score.outline.by_id)
        meter, movement = Meter(), 0
        for scores, parts in _movements(root):
            lines = [_Line(spans, meter) for _ in (*scores, *parts)]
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

    def _movement(self, movement: int, lines: list[_Line], *, has_score: bool) -> None:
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

    def _place(self, measure: _Measure, bars: list[Bar], offset: int, *, variant: bool, alone: bool) -> None:
        first, last, numbers = bars[0], bars[-1], self.numbers
        self.staff_offsets[measure.element] = offset
        for staff, n, _ in measure.staves:
            self.score.frames.setdefault(numbers[staff], (first.position, last.position, n + offset))
        if alone or not measure.staves:
            self.score.frames[numbers[measure.element]] = first.position, last.position, None
        for bar in bars if not variant else ():
            if not bar.measures:
                bar.meter, bar.count = measure.meter, measure.count if len(bars) == 1 else 1
                bar.label = measure.element.get("n", bar.label) if len(bars) == 1 else bar.label
            bar.measures.append(numbers[measure.element])
            bar.meters |= {n + offset: meter for _, n, meter in measure.staves}
            bar.filled = max(bar.filled, measure.filled)
        for n, layer, timed in measure.timed:
            for bar in bars if timed.end is None else bars[:1]:
                place = (bar.position, (n + offset,), layer, timed.onset, timed.end, bar.position)
                event = Event(numbers[timed.element], name(timed.element), *place, timed.content)
                event.is_variant = variant or timed.is_variant
                self._add(event)
        self._marks += [(element, variant or other, first, offset) for element, other in measure.marks]

    def _add(self, event: Event) -> None:
        self.score.events.setdefault(event.element, []).append(event)
        self.score.bar(event.position).events.append(event)

    def _mark(self, element: Element, variant: bool, bar: Bar, offset: int) -> None:
        listed = self._events_named(element.get("plist"))
        starts = self._events_named(element.get("startid")) or listed
        ends = self._events_named(element.get("endid")) or listed
        given = tuple(n + offset for text in element.get("staff", "").split() if (n := number(text)))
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
        elif later := re.fullmatch(r"\s*(?:([0-9]{1,6})m\s*\+)?(.+)", element.get("tstamp2", "")):
            last = min(position + int(later[1] or 0), len(self.score.bars))
            end = _time(self.score.bar(last), staves, mei_markup.fraction(later[2]) or Fraction(1))
        content = " ".join(filter(None, (name(element), words(element)[:60] or element.get("form"))))
        place = (position, staves, 0, onset, end, max(last, position))
        self._add(
            Event(self.numbers[element], name(element), *place, content, is_mark=True, is_variant=variant)
        )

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


def _keys(line: _Line, *, expand: bool) -> list[list[tuple[int, int]]]:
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
