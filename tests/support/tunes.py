"""Made-up music of any length, for aligning. A bar is a list of staves, each a list of MIDI pitches."""

import random

from tests.support.scores import COMMON, document, measure, movement

NAMES = "c cs d ds e f fs g gs a as b".split()
SCALE = [60, 62, 64, 65, 67, 69, 71, 72]


def tune(bars, seed=0):
    chance = random.Random(seed)
    return [
        [[chance.choice(SCALE) for _ in range(4)], [chance.choice(SCALE) - 24 for _ in range(2)]]
        for _ in range(bars)
    ]


def shifted(bars, semitones, staves=(0, 1)):
    return [[[p + semitones * (n in staves) for p in line] for n, line in enumerate(bar)] for bar in bars]


def written(bars, lines=None, marks=None, staves=("", "")):
    """`lines` and `marks` are attributes and children of measures, by position. A bar of None has no notes.

    A number in place of a bar is a rest of so many bars.
    """

    def layer(pitches):
        notes = ((NAMES[p % 12], p // 12 - 1) for p in pitches)
        return "".join(
            f'<note pname="{name[0]}" oct="{octave}" dur="{len(pitches)}" accid="{name[1:] or "n"}"/>'
            for name, octave in notes
        )

    def layers(bar):
        if isinstance(bar, int):
            return [f'<multiRest num="{bar}"/>'] * 2
        return map(layer, bar) if bar else ["<mSpace/>"] * 2

    measures = (
        measure(
            *layers(bar),
            n=n,
            own=f"m{n}",
            more=(lines or {}).get(n, ""),
            marks=(marks or {}).get(n, ""),
        )
        for n, bar in enumerate(bars, 1)
    )
    defined = (
        f'<staffDef n="{n}" lines="5" clef.shape="G" clef.line="2" {more}/>'
        for n, more in enumerate(staves, 1)
    )
    return document(movement("".join(measures), COMMON.format("".join(defined))))


def in_movements(mei, *firsts):
    """With a new movement at each of these positions."""
    for n in firsts:
        opening = f'<measure n="{n}" '
        mei = mei.replace(opening, f"</section></score></mdiv><mdiv><score><section>{opening}")
    return mei
