"""The rectangle around a shape on an image."""

import re
from collections.abc import Iterator

from maograph.model.errors import Unreadable

_NUMBER = r"-?(?:\d{1,9}\.?\d*|\.\d+)"
# How many numbers each command of an SVG path takes. The last two are the point that it ends at.
_TAKES = {"m": 2, "l": 2, "t": 2, "s": 4, "q": 4, "c": 6, "a": 7, "h": 1, "v": 1}
Point = tuple[float, float]


def around(shape: str) -> str:
    """`xywh=…` for SVG, or for CollabScore's `((P1,2)(P3,4))`. Their corners come in any order."""
    transforms = set(re.findall(r"""\btransform\s*=\s*["']([^"']*)""", shape))
    moved = re.fullmatch(rf"\s*translate\(\s*({_NUMBER})(?:[\s,]+({_NUMBER}))?\s*\)\s*", "".join(transforms))
    across, down = (float(moved[1]), float(moved[2] or 0)) if moved else (0, 0)
    points = [] if transforms and not moved else [(x + across, y + down) for x, y in _points(shape)]
    if not points:
        raise Unreadable(f"The region {shape[:60]!r} is not understood.")
    (left, right), (top, bottom) = (
        (max(round(min(axis)), 0), round(max(axis))) for axis in zip(*points, strict=True)
    )
    return f"xywh={left},{top},{max(right - left, 1)},{max(bottom - top, 1)}"


def _pairs(text: str) -> list[Point]:
    numbers = list(map(float, re.findall(_NUMBER, text)))
    return list(zip(numbers[::2], numbers[1::2], strict=False))


def _points(shape: str) -> Iterator[Point]:
    if "<" not in shape:
        yield from _pairs(shape) if "P" in shape else ()
    for name, written in re.findall(
        r"<(?:\w+:)?(polygon|polyline|rect|circle|ellipse|path)\b([^<>]*)", shape
    ):
        said = {
            key: a or b for key, a, b in re.findall(r"""\s([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""", written)
        }
        x, y, width, height, cx, cy, r, rx, ry = (
            float(next(iter(re.findall(_NUMBER, said.get(key, ""))), 0))
            for key in ("x", "y", "width", "height", "cx", "cy", "r", "rx", "ry")
        )
        if name == "rect":
            yield from ((x, y), (x + width, y + height))
        elif name in ("circle", "ellipse"):
            yield from ((cx - (rx or r), cy - (ry or r)), (cx + (rx or r), cy + (ry or r)))
        else:
            yield from _path(said.get("d", "")) if name == "path" else _pairs(said.get("points", ""))


def _path(commands: str) -> Iterator[Point]:
    x = y = 0.0
    for command, given in re.findall(r"([mltsqcahvMLTSQCAHV])([^a-zA-Z]*)", commands):
        numbers, count = list(map(float, re.findall(_NUMBER, given))), _TAKES[command.lower()]
        for end in range(count, len(numbers) + 1, count):
            across, down = (x, y) if command.islower() else (0, 0)
            if command in "hH":
                x = across + numbers[end - 1]
            elif command in "vV":
                y = down + numbers[end - 1]
            else:
                x, y = across + numbers[end - 2], down + numbers[end - 1]
            yield x, y
