"""The grammar of EMA, which addresses notation as `measures/staves/beats[/completeness]`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from maograph.model.errors import BadReference

COMPLETENESS = ("raw", "signature", "nospace", "cut", "highlight")
_WHOLE, _BEAT = r"[0-9]{1,9}", r"[0-9]{1,9}(?:\.[0-9]{1,20})?"


@dataclass(frozen=True)
class Range:
    """Both ends included. None is `start` as the first, and `end` as the last."""

    first: float | None
    last: float | None
    # `end` alone, or `start` alone, is a single place.
    at_end: bool = False

    def among(self, numbers: Sequence[int]) -> list[int]:
        if self.at_end:
            return list(numbers[-1:])
        if self.first is None and self.last == 0:
            return list(numbers[:1])
        return [n for n in numbers if (self.first or 0) <= n and (self.last is None or n <= self.last)]

    @property
    def highest(self) -> float:
        return max(self.first or 0, self.last or 0)

    @property
    def size(self) -> int | None:
        if self.at_end or (self.first is None and self.last == 0):
            return 1
        return None if self.last is None else int(self.last - (self.first or 1)) + 1


@dataclass(frozen=True)
class Expression:
    """A group of `staves` for each measure, and of `beats` for each measure and staff; or one for all."""

    measures: list[Range]
    staves: list[list[Range]]
    beats: list[list[list[Range]]]
    completeness: tuple[str, ...] = ()


def parse(text: str) -> Expression:
    parts = text.removesuffix("/").split("/")
    if len(parts) not in (3, 4) or not all(parts):
        raise BadReference(f"An EMA expression is measures/staves/beats, like 3-4/1/@all, not {text[:60]!r}.")
    measures = [_range(item, _WHOLE, "measures") for item in parts[0].split(",")]
    staves = [[_range(item, _WHOLE, "staves") for item in group.split("+")] for group in parts[1].split(",")]
    beats = [[_beats(staff) for staff in group.split("+")] for group in parts[2].split(",")]
    completeness = tuple(parts[3].split(",")) if len(parts) == 4 else ()
    for option in completeness:
        if option not in COMPLETENESS:
            raise BadReference(
                f"{option!r} is not an EMA completeness option. Use: {', '.join(COMPLETENESS)}."
            )
    expression = Expression(measures, staves, beats, completeness)
    if (count := _count(measures)) is not None:
        check_groups(expression, count)
        for n in range(max(len(staves), len(beats))):
            given, wanted = len(beats[n % len(beats)]), _count(staves[n % len(staves)])
            if given != 1 and wanted not in (None, given):
                raise BadReference(f"The EMA expression has {given} groups of beats for {wanted} staves.")
    return expression


def check_groups(expression: Expression, measures: int) -> None:
    for name, groups in (("staves", expression.staves), ("beats", expression.beats)):
        if len(groups) not in (1, measures):
            raise BadReference(
                f"The EMA expression has {len(groups)} groups of {name} for {measures} measures. "
                "Give one group, or one for each measure."
            )


def _count(ranges: list[Range]) -> int | None:
    sizes = [given.size for given in ranges]
    return None if None in sizes else sum(size or 0 for size in sizes)


def _beats(text: str) -> list[Range]:
    # The grammar wants an @ before `all` too, but examples in the specification leave it out.
    if text != "all" and not text.startswith("@"):
        raise BadReference(f"In EMA each range of beats starts with @, and {text!r} does not.")
    return [_range(item, _BEAT, "beats") for item in text.removeprefix("@").split("@")]


def _range(text: str, number: str, what: str) -> Range:
    if text in ("all", "start", "end"):
        return {"all": Range(None, None), "start": Range(None, 0), "end": Range(None, None, at_end=True)}[
            text
        ]
    found = re.fullmatch(rf"(start|{number})(?:-(end|{number}))?", text)
    if found is None:
        raise BadReference(f"{text!r} is not a number or a range of {what} in EMA.")
    first = None if found[1] == "start" else float(found[1])
    last = None if found[2] == "end" else float(found[2] or found[1])
    if any(end is not None and end < 1 for end in (first, last)):
        raise BadReference(f"EMA counts {what} from 1, so {text!r} names nothing.")
    if first is not None and last is not None and last < first:
        raise BadReference(f"The range of {what} {text!r} runs backward.")
    return Range(first, last)


def runs(numbers: Sequence[int], separator: str) -> str:
    """1, 2, 3, 7 as `1-3,7`."""
    groups: list[list[int]] = []
    for number in numbers:
        if groups and number == groups[-1][-1] + 1:
            groups[-1].append(number)
        else:
            groups.append([number])
    return separator.join(f"{group[0]}-{group[-1]}" if group[1:] else str(group[0]) for group in groups)
