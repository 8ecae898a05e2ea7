"""Reads a score as it sounds: its tones, words, dynamics, tempo marks and repeats."""

from collections import defaultdict

from maograph.evidence import expression, instruments, repeat_signs
from maograph.evidence.mei_reader import Reading
from maograph.evidence.pitches import Pitches
from maograph.evidence.score import Bar, Event
from maograph.evidence.xml import Element, words
from maograph.model.sounding import SoundingBar, Tone

# Part of the key under which its result is cached. Change it when that result changes.
EDITION = "hearing 2"

_BARS_BACK = {"mRpt": 1, "mRpt2": 2, "multiRpt": 1}

# By staff and layer.
_Voices = defaultdict[tuple[int, int], list[Tone]]


def heard(reading: Reading) -> list[SoundingBar]:
    written: dict[int, list[tuple[Event, Element]]] = {}
    for event, element in reading.written:
        if not event.is_variant:
            written.setdefault(event.position, []).append((event, element))
    pitches, voices, bars = Pitches(reading), list[_Voices](), list[SoundingBar]()
    notes = {position: [pair for pair in own if pair[0].name == "note"] for position, own in written.items()}
    pitched = [list(pitches.of(bar, notes.get(bar.position, []))) for bar in reading.score.bars]
    transposing = instruments.borne_out([(pitch, guess) for _, pitch, guess in own] for own in pitched)
    repeats, numbers = repeat_signs.repeats(reading), dict[tuple[int, int], int]()
    for bar in reading.score.bars:
        own = written.get(bar.position, [])
        voices.append(defaultdict(list))
        shares = _Shares(bar, is_first=not bars or bars[-1].movement != bar.movement)
        for event, pitch, guess in pitched[bar.position - 1]:
            if event.end != event.onset:
                shift = guess.semitones if guess and guess in transposing else 0
                voices[-1][event.staves[0], event.layer].append((*shares.of(event), pitch + shift))
        for event, _ in own:
            if event.name.endswith(("Rpt", "Rpt2")):
                _write_out(shares, event, voices)
        sung = (
            words(syllable) for _, note in notes.get(bar.position, ()) for syllable in note.iter("{*}syl")
        )
        dynamics, tempi = expression.marks((event.onset, element) for event, element in own if event.is_mark)
        tones = sorted(
            (tone, numbers.setdefault(voice, len(numbers)))
            for voice, line in voices[-1].items()
            for tone in line
        )
        bars.append(
            SoundingBar(
                label=bar.label,
                movement=bar.movement,
                tones=[tone for tone, _ in tones],
                syllables=" ".join(sung),
                dynamics=dynamics,
                tempi=tempi,
                repeats=repeats.get(bar.position, []),
                voices=[voice for _, voice in tones],
                count=1 if pitched[bar.position - 1] else _count(bar, reading.score.bars, notes),
            )
        )
    return bars


def _count(bar: Bar, bars: list[Bar], notes: dict[int, list[tuple[Event, Element]]]) -> int:
    """Some files follow a multi-bar rest with the very bars that it stands for."""
    following = bars[bar.position : bar.position + bar.count - 1]
    is_counted_out = len(following) == bar.count - 1 and all(
        other.number == bar.number + n and not notes.get(other.position)
        for n, other in enumerate(following, 1)
    )
    return 1 if is_counted_out else bar.count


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
