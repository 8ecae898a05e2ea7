"""Works out when each note of one MEI layer begins and ends."""

from dataclasses import dataclass
from fractions import Fraction

from maograph.evidence.mei_markup import is_variant, readings
from maograph.evidence.mei_tuplets import TRIPLET, TupletSpans, counted, ratio
from maograph.evidence.score import Meter
from maograph.evidence.xml import XML_ID, Element, children, name, number

_LONG_VALUES = {"maxima": 32, "long": 16, "longa": 16, "breve": 8, "brevis": 8}
_TIMED = frozenset({"note", "chord", "rest", "space", "tabGrp"})
WHOLE_BAR = frozenset({"mRest", "mSpace", "mRpt", "mRpt2", "multiRest", "multiRpt"})
_SIGNS = frozenset({"clef", "keySig", "meterSig", "meterSigGrp", "barLine", "custos", "annot"})
_ONE = Fraction(1)


@dataclass(frozen=True)
class Timed:
    element: Element
    onset: Fraction
    # None means the end of the bar.
    end: Fraction | None
    content: str
    is_variant: bool


class Layer:
    def __init__(self, meter: Meter, spans: TupletSpans, voice: tuple[int, int]) -> None:
        self._meter = meter
        self._spans, self._voice = spans, voice
        self._counted: dict[Element, Fraction] = {}
        self._running = spans.running.setdefault(voice, {})
        self._open_spaces, self._gap = 0, Fraction(0)
        self.time = Fraction(0)
        self.timed: list[Timed] = []

    def read_whole(self, layer: Element, *, variant: bool) -> None:
        running = dict(self._running)
        marked = (
            e for e in layer.iterfind(".//*[@tuplet][@dur]") if name(e) in _TIMED and not e.get("grace")
        )
        self._counted = counted((element, self._written(element)) for element in marked)
        self._read(layer, variant=variant)
        # A space with no duration takes up what the rest of the layer leaves of the bar.
        if self._open_spaces and self.time < self._meter.length:
            self._gap = (self._meter.length - self.time) / self._open_spaces
            self.time, self.timed = Fraction(0), []
            self._running.clear()
            self._running.update(running)
            self._read(layer, variant=variant)

    def _read(
        self, parent: Element, scale: Fraction = _ONE, *, grace: bool = False, variant: bool = False
    ) -> None:
        for element in children(parent):
            kind = name(element)
            if kind in _TIMED:
                self._event(element, scale, grace, variant)
            elif kind in WHOLE_BAR:
                self.timed.append(Timed(element, Fraction(0), None, kind, variant))
            elif kind in ("beatRpt", "halfmRpt"):
                length = self._meter.beat if kind == "beatRpt" else self._meter.length / 2
                self._add(element, length, kind, variant)
            elif (alternatives := readings(element)) is not None:
                self._alternatives(alternatives, scale, grace, variant)
            elif kind in _SIGNS or not len(element):
                self._add(element, Fraction(0), kind, variant)
            else:
                # Each note of a fingered tremolo is written with the length of the whole.
                factor = ratio(element) if kind == "tuplet" else Fraction(1, 2) if kind == "fTrem" else 1
                self._read(element, scale * factor, grace=grace or kind == "graceGrp", variant=variant)

    def _alternatives(self, alternatives: list[Element], scale: Fraction, grace: bool, variant: bool) -> None:
        start, ends = self.time, []
        for n, reading in enumerate(alternatives):
            self.time = start
            self._read(reading, scale, grace=grace, variant=variant or n > 0)
            ends.append(self.time)
        self.time = ends[0] if ends else start

    def _event(self, element: Element, scale: Fraction, grace: bool, variant: bool) -> None:
        notes = [inner for inner in element.iterdescendants() if name(inner) == "note"]
        ids = [inner.get(XML_ID, "") for inner in (element, *notes)]
        for own in ids:
            self._running.update(self._spans.starts.get(own, ()))
        for spanned in (*self._running.values(), *self._spans.at(self._voice, self.time, self._meter)):
            # Some files mark one tuplet both ways.
            scale *= 1 if spanned == scale else spanned
        for own in ids:
            self._running.pop(own, None)
        valued = next((inner for inner in (element, *notes) if inner.get("dur")), element)
        written = self._written(valued)
        if valued.get("num") and valued.get("numbase"):
            scale *= ratio(valued)
        elif scale == 1 and valued.get("tuplet"):
            scale = self._counted.get(valued, TRIPLET)
        grace = grace or any(inner.get("grace") for inner in (element, *notes[:1]))
        length = Fraction(0) if grace else written * scale
        others = [note for note in notes if note.getparent() is not element and is_variant(note, element)]
        for note in notes:
            content = _content(note, written)
            self.timed.append(Timed(note, self.time, self.time + length, content, variant or note in others))
        pitches = " ".join(sorted(_pitch(note) for note in notes if note not in others))
        self._add(element, length, _content(element, written, pitches), variant)

    def _add(self, element: Element, length: Fraction, content: str, variant: bool) -> None:
        self.timed.append(Timed(element, self.time, self.time + length, content, variant))
        self.time += length

    def _written(self, element: Element) -> Fraction:
        value = element.get("dur")
        if value is None and name(element) == "space":
            self._open_spaces += 1
            return self._gap
        value = value or "4"
        plain = Fraction(_LONG_VALUES[value]) if value in _LONG_VALUES else Fraction(4, number(value) or 4)
        dots = number(element.get("dots")) or sum(name(child) == "dot" for child in element)
        return plain * (2 - Fraction(1, 2 ** min(dots, 8))) if dots else plain


def _pitch(note: Element) -> str:
    return f"{note.get('pname', '').upper()}{note.get('oct', '')}"


def _content(element: Element, written: Fraction, pitches: str = "") -> str:
    return " ".join(
        filter(None, (name(element), pitches or _pitch(element), f"({written / 4} of a whole note)"))
    )
