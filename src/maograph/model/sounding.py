"""A score as it sounds, bar by bar: what two versions are compared by."""

import json
from dataclasses import dataclass, field, fields
from typing import NamedTuple

# Its onset and end, as shares of the printed bar; and its pitch as in MIDI, where middle C is 60.
Tone = tuple[float, float, int]


class Repeat(NamedTuple):
    """The positions that are played again. A jump is a da capo or a dal segno."""

    first: int
    last: int
    is_jump: bool = False


@dataclass(slots=True)
class SoundingBar:
    label: str
    movement: int = 1
    tones: list[Tone] = field(default_factory=list)
    syllables: str = ""
    dynamics: list[str] = field(default_factory=list)
    tempi: list[str] = field(default_factory=list)
    # What the player goes back to after this bar.
    repeats: list[Repeat] = field(default_factory=list)
    # For each tone, a number that stands for its staff and layer throughout the score.
    voices: list[int] = field(default_factory=list)
    # More than one for a multi-bar rest.
    count: int = 1


def written(bars: list[SoundingBar]) -> bytes:
    """A line for each."""
    names = [one.name for one in fields(SoundingBar)]
    rows = ([getattr(bar, name) for name in names] for bar in bars)
    return "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows).encode()


def count(content: bytes) -> int:
    """With multi-bar rests counted out. It reads only the end of each line."""
    return sum(int(line[line.rindex(b",") + 1 : -1]) for line in content.splitlines())


def restored(content: bytes) -> list[SoundingBar]:
    bars = [SoundingBar(*row) for row in map(json.loads, content.splitlines())]
    for bar in bars:
        bar.tones = [(onset, end, pitch) for onset, end, pitch in bar.tones]
        bar.repeats = [Repeat(*repeat) for repeat in bar.repeats]
    return bars
