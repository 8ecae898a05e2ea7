"""A score's bars without their notes: all that finding a bar by number needs, and far quicker to read."""

import json
from fractions import Fraction

from maograph.evidence.score import Bar, Meter, Score
from maograph.evidence.xml import Outline

# Part of the key under which it is cached. Change it when a score's bars come to be read differently.
EDITION = "bar plan 1"


def written(score: Score) -> bytes:
    """Most bars are measured like many others, so each way is written once."""
    ways: dict[tuple[object, ...], int] = {}
    bars = []
    for bar in score.bars:
        meters = tuple((staff, str(meter.count), meter.unit) for staff, meter in bar.meters.items())
        way = (meters, str(bar.meter.count), bar.meter.unit, str(bar.filled), str(bar.onset))
        bars.append((bar.movement, bar.number, bar.label, bar.count, ways.setdefault(way, len(ways))))
    return json.dumps([list(ways), bars]).encode()


def restored(content: bytes) -> Score:
    listed, bars = json.loads(content)
    ways = [
        (
            {staff: Meter(Fraction(count), unit) for staff, count, unit in meters},
            Meter(Fraction(main_count), main_unit),
            Fraction(filled),
            Fraction(onset),
        )
        for meters, main_count, main_unit, filled, onset in listed
    ]
    return Score(
        Outline(),
        [
            Bar(position, movement, number, label, count, *ways[way])
            for position, (movement, number, label, count, way) in enumerate(bars, 1)
        ],
    )
