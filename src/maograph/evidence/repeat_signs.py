"""What a score has played again: by repeat signs, a da capo or dal segno, or an expansion."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from maograph.evidence.mei_reader import Reading
from maograph.evidence.xml import Element, pointed_at, words
from maograph.model.sounding import Repeat

_DA_CAPO = re.compile(r"\b(da ?capo|d\. ?c\b|dc al)")
_DAL_SEGNO = re.compile(r"\b(dal ?segno|d\. ?s\b|ds al)")
# In Unicode, and in SMuFL.
_SEGNO = re.compile(r"\bsegno\b|[\U0001d10b\ue047]")
_FINE = re.compile(r"(?<!al )(?<!alla )\bfine\b")

# With the position after which the player goes back.
_Found = Iterator[tuple[int, Repeat]]


def repeats(reading: Reading) -> dict[int, list[Repeat]]:
    """An expansion often says again what the signs say."""
    distinct: dict[int, dict[int, Repeat]] = {}
    for after, repeat in (*_by_bar_lines(reading), *_by_jumps(reading), *_by_expansions(reading)):
        if repeat.first <= repeat.last:
            known = distinct.setdefault(after, {})
            # A da capo may stand at a repeat sign that goes back to the same bar.
            known.setdefault(-repeat.first if repeat.is_jump else repeat.first, repeat)
    return {after: list(known.values()) for after, known in distinct.items()}


def _by_bar_lines(reading: Reading) -> _Found:
    elements, start, movement = list(reading.numbers), 1, 1
    for bar in reading.score.bars:
        if bar.movement != movement:
            start, movement = bar.position, bar.movement
        for side, after in (("left", bar.position - 1), ("right", bar.position)):
            lines = {elements[measure].get(side) for measure in bar.measures}
            if lines & {"rptend", "rptboth"}:
                yield after, Repeat(start, after)
            if lines & {"rptstart", "rptend", "rptboth"}:
                start = after + 1


def _by_jumps(reading: Reading) -> _Found:
    said: dict[int, str] = {}
    for event, element in reading.written:
        if event.name in ("dir", "repeatMark", "tempo") and not event.is_variant:
            said[event.position] = f"{said.get(event.position, '')} | {_said(element)}"
    movement = opening = segno = fine = 0
    for bar in reading.score.bars:
        if bar.movement != movement:
            movement, opening, segno, fine = bar.movement, bar.position, 0, 0
        text = said.get(bar.position, "")
        if (to_the_sign := _DAL_SEGNO.search(text)) or _DA_CAPO.search(text):
            first = segno if to_the_sign and segno else opening
            yield bar.position, Repeat(first, fine if fine >= first else bar.position, is_jump=True)
        else:
            segno = bar.position if _SEGNO.search(text) else segno
            fine = bar.position if _FINE.search(text) else fine


def _said(mark: Element) -> str:
    symbols = (symbol.get("glyph.name") for symbol in mark.iter("{*}symbol"))
    return " ".join(filter(None, (words(mark), mark.get("func"), mark.get("type"), *symbols))).lower()


def _by_expansions(reading: Reading) -> _Found:
    outline = reading.score.outline
    positions = {measure: bar.position for bar in reading.score.bars for measure in bar.measures}
    measures = sorted(positions)
    for expansion in reading.root.iter("{*}expansion"):
        played: list[Repeat] = []
        for section in (
            outline.by_id[own] for own in pointed_at(expansion.get("plist")) if own in outline.by_id
        ):
            start, stop = (bisect_left(measures, edge) for edge in (section, outline.ends[section]))
            if start < stop:
                first, last = positions[measures[start]], positions[measures[stop - 1]]
                played.append(
                    Repeat(played.pop().first if played and played[-1].last + 1 == first else first, last)
                )
        for before, again in pairwise(played):
            yield before.last, Repeat(again.first, min(again.last, before.last))
