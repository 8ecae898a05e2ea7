"""A score as it sounds, bar by bar: what two versions are compared by."""

import json
from dataclasses import dataclass, field

# Its onset and end, as shares of the printed bar; and its pitch as in MIDI, where middle C is 60.
Tone = tuple[float, float, int]


@dataclass(slots=True)
class SoundingBar:
    label: str
    movement: int = 1
    tones: list[Tone] = field(default_factory=list)
    syllables: str = ""
    dynamics: list[str] = field(default_factory=list)
    tempi: list[str] = field(default_factory=list)
    # If a repeat sign or a da capo has it played again, the position that the player goes back to.
    repeat: int = 0


def written(bars: list[SoundingBar]) -> bytes:
    """A line for each."""
    rows = ((b.label, b.movement, b.tones, b.syllables, b.dynamics, b.tempi, b.repeat) for b in bars)
    return "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows).encode()


def count(content: bytes) -> int:
    return content.count(b"\n")


def restored(content: bytes) -> list[SoundingBar]:
    return [
        SoundingBar(label, movement, list(map(tuple, tones)), *rest)
        for label, movement, tones, *rest in map(json.loads, content.splitlines())
    ]
