"""Reads the measures of one score or part in order, keeping track of meter and variants."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile

from maograph.evidence import mei_markup, mei_rhythm
from maograph.evidence.mei_tuplets import TupletSpans
from maograph.evidence.score import Meter
from maograph.evidence.xml import Element, children, name, number

_MOST_BARS_OF_REST = 2000


@dataclass
class Measure:
    """One measure element, read but not yet given its place among the bars."""

    element: Element
    number: int
    count: int
    meter: Meter
    staves: list[tuple[Element, int, Meter]] = field(default_factory=list)
    timed: list[tuple[int, int, mei_rhythm.Timed]] = field(default_factory=list)
    marks: list[tuple[Element, bool]] = field(default_factory=list)
    filled: Fraction = Fraction(0)
    # Where it begins in its printed bar.
    onset: Fraction = Fraction(0)
    is_numbered: bool = True
    is_variant: bool = False
    # For a variant, how many measures of the main reading come before it.
    after: int = 0


class Line:
    """The measures of a score, or of one part, in order."""

    def __init__(self, spans: TupletSpans, meter: Meter) -> None:
        self._spans = spans
        self.meter = meter
        self._meters: dict[int, Meter] = {}
        self._has_meter = False
        # By staff, and under 0 for all: the `dur` and `oct` of notes that state none.
        self._defaults: dict[int, dict[str, str]] = {0: {}}
        self._next_number = 1
        self.measures: list[Measure] = []
        self.variants: list[Measure] = []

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
        if name(definition) == "scoreDef":
            for defaults in self._defaults.values():
                defaults |= _defaults(definition)
        if name(definition) == "scoreDef" and (meter := mei_markup.meter_of(definition, self.meter)):
            self.meter, self._meters, self._has_meter = meter, {}, True
        for n, staff in enumerate(definition.iter("{*}staffDef"), 1):
            own = number(staff.get("n")) or n
            self._defaults[own] = self._defaults.get(own, self._defaults[0]) | _defaults(staff)
            if meter := mei_markup.meter_of(staff, self.meter):
                self._meters[own] = meter

    def _measure(self, element: Element, after: list[int] | None) -> None:
        given = number(element.get("n") or element.get("label"))
        measure = Measure(element, self._next_number if given is None else given, 1, self.meter)
        self._spans.enter(element)
        self._contents(element, measure, variant=after is not None)
        measure.meter = measure.staves[0][2] if measure.staves else self.meter
        if after is not None:
            measure.is_variant, measure.after = True, after[0]
            after[0] += 1
            self.variants.append(measure)
            return
        measure.is_numbered = given is not None
        self._number(measure)
        self._next_number = measure.number + measure.count
        self.measures.append(measure)

    def _number(self, measure: Measure) -> None:
        if not self.measures:
            # An unnumbered pickup is bar 0.
            if not measure.is_numbered and 0 < measure.filled < measure.meter.length:
                measure.number = 0
            return
        before = self.measures[-1]
        if _completes(measure, before) and (before.number or before.is_numbered):
            measure.number, measure.onset = before.number, before.onset + before.filled
        elif measure.is_numbered:
            # Unnumbered bars between 4 and 5, such as a second ending, belong to 4.
            between = list(takewhile(lambda earlier: not earlier.is_numbered, reversed(self.measures)))
            if between and between[-1].number in (measure.number, measure.number - 1):
                for earlier in between:
                    earlier.number = min(earlier.number, max(measure.number - 1, 0))

    def _contents(self, parent: Element, measure: Measure, *, variant: bool) -> None:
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

    def _staff(self, staff: Element, measure: Measure, variant: bool) -> None:
        n = number(staff.get("n")) or len(measure.staves) + 1
        for sign in staff.iter("{*}meterSig", "{*}staffDef"):
            if not variant and (meter := mei_markup.meter_of(sign, self._meters.get(n, self.meter))):
                self._meters[n] = meter
        # Some files state the meter on the first staff only.
        fallback = self.meter if self._has_meter else next(iter(self._meters.values()), self.meter)
        meter = self._meters.get(n, fallback)
        measure.staves.append((staff, n, meter))
        _write_out(self._defaults.get(n, self._defaults[0]), staff)
        for k, element in enumerate(staff.iter("{*}layer"), 1):
            voice = number(element.get("n")) or k
            other = variant or mei_markup.is_variant(element, staff)
            layer = mei_rhythm.Layer(meter, self._spans, (n, voice))
            layer.read_whole(element, variant=other)
            measure.timed += [(n, voice, timed) for timed in layer.timed]
            measure.filled = max(measure.filled, Fraction(0) if other else layer.time)
        for rest in staff.iter("{*}multiRest", "{*}multiRpt"):
            measure.count = min(number(rest.get("num")) or 1, _MOST_BARS_OF_REST)


def _completes(measure: Measure, before: Measure) -> bool:
    """Whether the two are one printed bar, split at a repeat sign or the end of a line."""
    endings = [next(own.element.iterancestors("{*}ending"), None) for own in (before, measure)]
    return (
        (measure.number == before.number or not measure.is_numbered)
        and bool(before.filled and measure.filled)
        and before.onset + before.filled + measure.filled == before.meter.length
        and (endings[1] is None or endings[0] is None or endings[0] is endings[1])
    )


def _defaults(definition: Element) -> dict[str, str]:
    return {key: value for key in ("dur", "oct") if (value := definition.get(f"{key}.default"))}


def _write_out(defaults: dict[str, str], staff: Element) -> None:
    """Into the tree, so that an excerpt has them too."""
    for event in staff.iter("{*}chord", "{*}note", "{*}rest") if defaults else ():
        whole = next(event.iterancestors("{*}chord"), event)
        if "dur" in defaults and not any(
            inner.get("dur") for inner in whole.iter("{*}chord", "{*}note", "{*}rest")
        ):
            whole.set("dur", defaults["dur"])
        if "oct" in defaults and event.get("pname") and not event.get("oct"):
            event.set("oct", defaults["oct"])
