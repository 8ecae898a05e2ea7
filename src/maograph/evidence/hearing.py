"""Reads a score as it sounds: its tones, words, dynamics, tempo marks and repeats."""

import re
from collections import defaultdict

from maograph.evidence import expression
from maograph.evidence.mei_reader import Reading
from maograph.evidence.pitches import Pitches
from maograph.evidence.score import Bar, Event
from maograph.evidence.xml import Element, words
from maograph.model.sounding import SoundingBar, Tone

# Part of the key under which its result is cached. Change it when that result changes.
EDITION = "hearing 1"

_BARS_BACK = {"mRpt": 1, "mRpt2": 2, "multiRpt": 1}
_DA_CAPO = re.compile(r"\b(da capo|dal segno|d\. ?[cs]\b)", re.IGNORECASE)

# By staff and layer.
_Voices = defaultdict[tuple[int, int], list[Tone]]


def heard(reading: Reading) -> list[SoundingBar]:
    written: dict[int, list[tuple[Event, Element]]] = {}
    for event, element in reading.written:
        if not event.is_variant:
            written.setdefault(event.position, []).append((event, element))
    pitches, voices, bars = Pitches(reading), list[_Voices](), list[SoundingBar]()
    for bar in reading.score.bars:
        own = written.get(bar.position, [])
        notes = [pair for pair in own if pair[0].name == "note"]
        voices.append(defaultdict(list))
        shares = _Shares(bar, is_first=not bars or bars[-1].movement != bar.movement)
        for event, pitch in pitches.of(bar, notes):
            if event.end != event.onset:
                voices[-1][event.staves[0], event.layer].append((*shares.of(event), pitch))
        for event, _ in own:
            if event.name.endswith(("Rpt", "Rpt2")):
                _write_out(shares, event, voices)
        sung = (words(syllable) for _, note in notes for syllable in note.iter("{*}syl"))
        dynamics, tempi = expression.marks([element for event, element in own if event.is_mark])
        tones = sorted(tone for voice in voices[-1].values() for tone in voice)
        bars.append(SoundingBar(bar.label, bar.movement, tones, " ".join(sung), dynamics, tempi))
    for section in reversed(_repeated(reading, written)):
        for position in section:
            bars[position - 1].repeat = section.start
    return bars


class _Shares:
    """An upbeat is the end of a bar, and so is the rest of a split one."""

    def __init__(self, bar: Bar, *, is_first: bool) -> None:
        self._filled = float(bar.length)
        self._whole = float(max(bar.meter.length, bar.onset + bar.length))
        self._start = self._whole - self._filled if is_first else float(bar.onset)

    def of(self, event: Event) -> tuple[float, float]:
        onset, end = float(event.onset), self._filled if event.end is None else float(event.end)
        return round((self._start + onset) / self._whole, 4), round((self._start + end) / self._whole, 4)


def _write_out(shares: _Shares, sign: Event, voices: list[_Voices]) -> None:
    """The tones that a repetition sign stands for."""
    voice = sign.staves[0], sign.layer
    if back := _BARS_BACK.get(sign.name):
        voices[-1][voice] += voices[-1 - back][voice] if len(voices) > back else []
        return
    start, end = shares.of(sign)
    length = end - start
    voices[-1][voice] += [
        (round(onset + length, 4), round(stop + length, 4), pitch)
        for onset, stop, pitch in voices[-1][voice]
        if start - length - 0.001 <= onset < start
    ]


def _repeated(reading: Reading, written: dict[int, list[tuple[Event, Element]]]) -> list[range]:
    elements, found = list(reading.numbers), []
    opening = start = 1
    for bar in reading.score.bars:
        position, measures = bar.position, [elements[measure] for measure in bar.measures]
        if position > 1 and bar.movement != reading.score.bar(position - 1).movement:
            opening = start = position
        for side, after in (("left", position), ("right", position + 1)):
            lines = {measure.get(side) for measure in measures}
            if lines & {"rptend", "rptboth"}:
                found.append(range(start, after))
            if lines & {"rptstart", "rptend", "rptboth"}:
                start = after
        if any(_sends_back(element) for event, element in written.get(position, ()) if event.is_mark):
            found.append(range(opening, position + 1))
    return found


def _sends_back(mark: Element) -> bool:
    return mark.get("func") in ("daCapo", "dalSegno") or bool(_DA_CAPO.search(words(mark)))
