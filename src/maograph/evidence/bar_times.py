"""Reads bar-time tables: when a recording reaches each bar."""

import csv
import re

from maograph.evidence import xml
from maograph.model import references
from maograph.model.errors import BadReference, Unreadable
from maograph.model.sources import BarTime

_TIME_COLUMNS = ("start", "time", "seconds", "onset")
_BAR_COLUMNS = ("measure", "bar")
_NUMBER = re.compile(r"[0-9]{1,6}(?:\.[0-9]*)?(?:[eE][+-]?0?[0-6])?")
_LETTERED = re.compile(r"[0-9]{1,6}[a-z]")


def read_table(content: bytes) -> list[BarTime]:
    """Two named columns, among any others. A title above the header and empty rows are passed over."""
    lines = xml.text_of(content, []).splitlines()
    for start, line in enumerate(lines):
        for delimiter in (";", "\t", ",", "|"):
            header = [re.sub(r"[^a-z]+", " ", cell.lower()).split()[:1] for cell in _cells(line, delimiter)]
            columns = [_column(header, names) for names in (_TIME_COLUMNS, _BAR_COLUMNS)]
            if columns[0] is not None and columns[1] is not None:
                return _rows(lines, start + 1, delimiter, columns[0], columns[1], len(header))
    raise Unreadable(
        "A bar-time table needs a header with a column `start` (or `time`) and one `measure` (or `bar`)."
    )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


def _column(header: list[list[str]], names: tuple[str, ...]) -> int | None:
    return next((header.index([name]) for name in names if [name] in header), None)


def _rows(lines: list[str], start: int, delimiter: str, time: int, bar: int, width: int) -> list[BarTime]:
    rows: list[BarTime] = []
    for number, line in enumerate(lines[start:], start + 1):
        cells = [cell.replace(",", ".") for cell in _cells(line, delimiter)]
        if not any(cells):
            continue
        try:
            is_lettered = _LETTERED.fullmatch(label := cells[bar].lower())
            if any(cells[width:]) or not (is_lettered or _NUMBER.fullmatch(label)) or not cells[time]:
                raise IndexError
            rows.append((_seconds(cells[time]), label if is_lettered else float(label)))
        except (IndexError, BadReference):
            raise Unreadable(
                f"line {number}: {line[:60]!r} is not a time in seconds and a bar number."
            ) from None
    if len({time for time, _ in rows}) < max(len(rows), 2):
        raise Unreadable("A bar-time table needs at least two rows, and no time twice.")
    return sorted(rows)


def _seconds(cell: str) -> float:
    return float(cell) if _NUMBER.fullmatch(cell) else references.seconds(cell).start
