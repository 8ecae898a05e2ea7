"""A score as it is indexed: its bars, and where each element falls in them. Times are in quarter notes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from maograph.evidence.xml import Outline
from maograph.model.spans import Bars

# A grace note or a dynamic takes no time, but must have some width to be found.
_POINT = 1e-5


@dataclass(frozen=True)
class Meter:
    count: Fraction = Fraction(4)
    unit: int = 4

    @property
    def beat(self) -> Fraction:
        return Fraction(4, self.unit)

    @property
    def length(self) -> Fraction:
        return self.count * self.beat


@dataclass(slots=True)
class Event:
    """A note, chord or rest; or a mark such as a slur, which may end in a later bar."""

    element: int
    name: str
    position: int
    staves: tuple[int, ...]
    layer: int
    onset: Fraction
    # None means the end of the bar.
    end: Fraction | None
    last_position: int
    # What it is, in a form that two releases of a score can be compared by.
    content: str = ""
    is_mark: bool = False
    # In a reading other than the main one, so EMA does not select it.
    is_variant: bool = False


@dataclass(frozen=True)
class Zone:
    image: str
    left: float
    top: float
    right: float
    bottom: float
    position: int
    staff: int | None
    # Set where it is the zone of one note or mark.
    element: int | None = None


@dataclass
class Bar:
    position: int
    movement: int
    number: int
    label: str
    # More than one where a multiple rest stands for several.
    count: int = 1
    meters: dict[int, Meter] = field(default_factory=dict)
    meter: Meter = field(default_factory=Meter)
    filled: Fraction = Fraction(0)
    # Where it begins in its printed bar, if it is the rest of one that a repeat sign or a line break splits.
    onset: Fraction = Fraction(0)
    # The same for all bars of one first or second ending.
    ending: str | None = None
    # The measure elements: one, or one in each part.
    measures: list[int] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    @property
    def staves(self) -> list[int]:
        return sorted(self.meters)

    @property
    def length(self) -> Fraction:
        """As long as its notes, which may be less or more than the meter says."""
        return self.filled or self.meter.length

    def meter_of(self, staves: Iterable[int]) -> Meter:
        return self.meters.get(next(iter(staves), 0), self.meter)

    def place(self, time: Fraction | None) -> float:
        return round(self.position + (1 if time is None else min(float(time) / float(self.length), 1)), 6)


@dataclass(eq=False)
class Score:
    outline: Outline
    bars: list[Bar] = field(default_factory=list)
    # By element. A copy (`copyof`) has all the events that it stands for.
    events: dict[int, list[Event]] = field(default_factory=dict)
    # The bars and the staff that each measure and staff element covers.
    frames: dict[int, tuple[int, int, int | None]] = field(default_factory=dict)
    # The pitch and value of each note that is in no bar.
    unbarred: dict[int, str] = field(default_factory=dict)
    zones: list[Zone] = field(default_factory=list)
    # The zones of each facsimile element, for references to a zone or a surface.
    zone_elements: dict[int, list[Zone]] = field(default_factory=dict)

    _spans: dict[tuple[int, str], list[Bars]] = field(default_factory=dict, repr=False)

    def bar(self, position: int) -> Bar:
        return self.bars[position - 1]

    def stretch(self, source: str, start: float, end: float, staves: Iterable[int] = ()) -> list[Bars]:
        """One span for each movement that the stretch touches."""
        staves, limit = tuple(staves), len(self.bars) + 1
        start = min(start, limit - _POINT)
        end = min(max(end, round(start + _POINT, 6)), limit)
        found = []
        while start < end:
            first = last = self.bar(int(start))
            while last.position + 1 < end and self.bar(last.position + 1).movement == first.movement:
                last = self.bar(last.position + 1)
            stop = min(end, last.position + 1)
            found.append(
                Bars(
                    source=source,
                    start=start,
                    end=stop,
                    staves=staves,
                    movement=first.movement,
                    first_bar=first.number,
                    last_bar=last.number + last.count - 1,
                    start_beat=_beat(first, start, staves),
                    end_beat=_beat(last, stop, staves),
                )
            )
            start = stop
        return found

    def span_of(self, source: str, event: Event) -> list[Bars]:
        if (key := (id(event), source)) not in self._spans:
            start = min(self.bar(event.position).place(event.onset), round(event.position + 1 - _POINT, 6))
            end = self.bar(event.last_position).place(event.end)
            self._spans[key] = self.stretch(source, start, end, event.staves)
        return list(self._spans[key])

    def events_in(self, element: int) -> list[Event]:
        """Its own events and those within it. A syllable or an accidental has those of its note."""
        outline = self.outline
        found = [
            event for inner in range(element, outline.ends[element]) for event in self.events.get(inner, ())
        ]
        while not found and (element := outline.parents[element]) >= 0 and element not in self.frames:
            found = self.events.get(element, [])
        return found

    def spans_of(self, source: str, element: int) -> list[Bars]:
        outline = self.outline
        inner = range(element, outline.ends[element])
        frames = [element] if element in self.frames else [e for e in inner if e in self.frames]
        if not frames and (events := self.events_in(element)):
            return [span for event in events for span in self.span_of(source, event)]
        while not frames and (element := outline.parents[element]) >= 0:
            frames = [element] if element in self.frames else []
        places = dict.fromkeys(self.frames[frame] for frame in frames)
        whole = {(first, last) for first, last, staff in places if staff is None}
        return [
            span
            for first, last, staff in places
            if staff is None or (first, last) not in whole
            for span in self.stretch(source, first, last + 1, [] if staff is None else [staff])
        ]

    def events_during(self, span: Bars) -> list[Event]:
        """Those that begin within the span."""
        return [
            event
            for bar in map(self.bar, span.positions)
            for event in bar.events
            if not event.is_variant
            and (not span.staves or set(span.staves) & set(event.staves))
            and span.start <= min(bar.place(event.onset), bar.position + 1 - _POINT) < span.end
        ]


def _beat(bar: Bar, place: float, staves: tuple[int, ...]) -> float:
    time = float(bar.onset) + (place - bar.position) * float(bar.length)
    return round(1 + time / (4 / bar.meter_of(staves).unit), 3)
