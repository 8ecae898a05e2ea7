"""EMA against a score: from an expression to its notes, and from notes back to an expression."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from maograph.evidence.mei_rhythm import WHOLE_BAR
from maograph.evidence.score import Bar, Event, Score
from maograph.model import ema
from maograph.model.errors import BadReference
from maograph.model.spans import Bars

# Triplets are written to four places or fewer.
_TOLERANCE = 0.005
_SOUNDING = frozenset({"note", "chord", "rest", "space", "tabGrp", "beatRpt", "halfmRpt", *WHOLE_BAR})


@dataclass(frozen=True)
class Selected:
    events: list[Event]
    spans: list[Bars]
    # Whether the bars hold notes at all. A source may have only their zones.
    has_notes: bool


def select(score: Score, source: str, expression: ema.Expression) -> Selected:
    """An event is selected if it begins within a range. A whole-bar rest is selected by any range."""
    if not score.bars:
        raise BadReference("This score has no bars, so EMA cannot address it. Use ids.")
    positions = _positions(score, expression)
    ema.check_groups(expression, len(positions))
    events: list[Event] = []
    spans: list[Bars] = []
    has_notes = False
    for n, bar in enumerate(map(score.bar, positions)):
        staves = _staves(bar, expression.staves[n % len(expression.staves)])
        beats = expression.beats[n % len(expression.beats)]
        if len(beats) not in (1, len(staves)):
            raise BadReference(
                f"Measure {bar.position} has {len(beats)} groups of beats for {len(staves)} staves."
            )
        for k, staff in enumerate(staves):
            present = [e for e in bar.events if not e.is_variant and (staff in e.staves or not e.staves)]
            has_notes |= any(event.name in _SOUNDING for event in present)
            for low, high in (_times(bar, staff, present, given) for given in beats[k % len(beats)]):
                chosen = [e for e in present if low <= float(e.onset) <= high or e.name in WHOLE_BAR]
                events += [event for event in chosen if event.is_mark or event.name in _SOUNDING]
                spans += _spans(score, source, bar, staff, chosen, (low, high))
    return Selected(list({id(event): event for event in events}.values()), spans, has_notes)


def _positions(score: Score, expression: ema.Expression) -> list[int]:
    for given in expression.measures:
        if given.highest > len(score.bars):
            raise BadReference(f"There is no measure {given.highest:g}: the score has {len(score.bars)}.")
    positions: list[int] = []
    for given in expression.measures:
        positions += given.among(range(1, len(score.bars) + 1))
        if len(positions) > 10 * len(score.bars):
            raise BadReference("The EMA expression names the same measures again and again.")
    return positions


def _staves(bar: Bar, ranges: list[ema.Range]) -> list[int]:
    """0 stands for all of a bar that is encoded without staves."""
    for given in ranges:
        if bar.staves and (given.highest > bar.staves[-1] or not given.among(bar.staves)):
            raise BadReference(
                f"Measure {bar.position} has no staff {given.highest:g}. It has {ema.runs(bar.staves, ', ')}."
            )
    return [staff for given in ranges for staff in given.among(bar.staves)] or [0]


def _times(bar: Bar, staff: int, present: list[Event], beats: ema.Range) -> tuple[float, float]:
    unit = float(bar.meter_of([staff]).beat)
    length = float(max(bar.length, bar.meter_of([staff]).length))
    if beats.at_end:
        last = float(max((event.onset for event in present if event.name in _SOUNDING), default=0))
        return last - _TOLERANCE, length
    low = ((beats.first or 1) - 1) * unit
    high = length if beats.last is None else max(beats.last - 1, 0) * unit
    # An end beyond the bar only means "to its end", which is how analysts write it.
    if low > length + _TOLERANCE:
        raise BadReference(
            f"Measure {bar.position} has no beat {beats.first:g}: it ends at {1 + length / unit:g}."
        )
    return low - _TOLERANCE * unit, high + _TOLERANCE * unit


def _spans(
    score: Score, source: str, bar: Bar, staff: int, chosen: list[Event], times: tuple[float, float]
) -> list[Bars]:
    if sounding := [event for event in chosen if event.name in _SOUNDING]:
        return [span for event in sounding for span in score.span_of(source, event)]
    start, end = (bar.place(Fraction(max(time, 0))) for time in times)
    return score.stretch(source, min(start, bar.position + 0.999), end, [staff] if staff else [])


def expression_for(score: Score, spans: Iterable[Bars]) -> str | None:
    """The expression that selects whatever begins within the spans."""
    chosen: dict[int, dict[int, set[Fraction]]] = {}
    for span in spans:
        during = score.events_during(span)
        for bar in map(score.bar, span.positions):
            for staff in span.staves or bar.staves or [1]:
                onsets = {
                    e.onset
                    for e in during
                    if e.position == bar.position and staff in e.staves and e.name in _SOUNDING
                }
                fallback = {e.onset for e in during if e.position == bar.position and staff in e.staves}
                if onsets or fallback or not _onsets(bar, staff):
                    chosen.setdefault(bar.position, {}).setdefault(staff, set()).update(onsets or fallback)
    if not chosen:
        return None
    bars = [score.bar(position) for position in sorted(chosen)]
    staves = [
        "all" if sorted(chosen[bar.position]) == bar.staves else ema.runs(sorted(chosen[bar.position]), "+")
        for bar in bars
    ]
    beats = [
        _shared([_beats(bar, *pair) for pair in sorted(chosen[bar.position].items())], "+") for bar in bars
    ]
    return f"{ema.runs(sorted(chosen), ',')}/{_shared(staves, ',')}/{_shared(beats, ',')}"


def _shared(groups: list[str], separator: str) -> str:
    return groups[0] if len(set(groups)) == 1 else separator.join(groups)


def _onsets(bar: Bar, staff: int) -> set[Fraction]:
    return {e.onset for e in bar.events if staff in e.staves and e.name in _SOUNDING and not e.is_variant}


def _beats(bar: Bar, staff: int, chosen: Collection[Fraction]) -> str:
    present = _onsets(bar, staff)
    if present <= set(chosen):
        return "@all"
    unit, ranges = bar.meter_of([staff]).beat, []
    for selected, run in groupby(sorted(present | set(chosen)), key=lambda onset: onset in chosen):
        if selected:
            beats = [f"{float(1 + onset / unit):.4f}".rstrip("0").rstrip(".") for onset in run]
            ranges.append(f"@{beats[0]}-{beats[-1]}" if beats[1:] else f"@{beats[0]}")
    return "".join(ranges)


def notes_among(events: Iterable[Event]) -> list[Event]:
    return [event for event in events if event.name in _SOUNDING and event.name != "chord"]
