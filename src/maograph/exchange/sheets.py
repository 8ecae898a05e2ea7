"""Tables as spreadsheets save them: any separator, any case, perhaps a title above the header."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from maograph.formats import tables
from maograph.model.errors import Unreadable

_SEPARATORS = (",", ";", "\t", "|")
_MOST_ABOVE_THE_HEADER = 20
_LINE = re.compile(r"([^\r\n]{0,20000}+)(?:\r\n?|\n|\Z)")
# A last row of our own. An open quotation swallows it.
_END = "\ufffe"


@dataclass(frozen=True)
class Sheet:
    """`columns` are the header's cells as `plain` spells them, and `headings` as they stand."""

    columns: list[str]
    headings: list[str]
    separator: str
    _text: str
    _line: int

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each with its line number. Empty rows and cells are passed over."""
        reader = csv.reader(
            io.StringIO(f"{self._text}\n{_END}", newline=""),
            delimiter=self.separator,
            skipinitialspace=True,
            strict=False,
        )
        line = self._line + 1
        try:
            for cells in reader:
                if cells and cells[-1].endswith(_END):
                    if len(cells) > 1 or cells[0] != _END:
                        raise Unreadable(f"line {line}: A quotation mark is opened and never closed.")
                    break
                if any(cell.strip() for cell in cells[len(self.columns) :]):
                    raise Unreadable(
                        f"line {line}: The row has more cells than the header. Is a quotation mark missing?"
                    )
                said = {
                    column: tables.as_typed(_unified(cell))
                    for column, cell in zip(self.columns, cells, strict=False)
                }
                if said := {column: cell for column, cell in said.items() if cell}:
                    yield line, said
                line = self._line + reader.line_num + 1
        except csv.Error as error:
            raise Unreadable(f"line {line}: Not a table: {error}.") from None


def _unified(cell: str) -> str:
    return re.sub(r"\r\n?", "\n", cell).strip()


def plain(heading: str) -> str:
    """`Start (s)` is `start`, and `Piece ID` is `piece_id`. The name of a field keeps its case."""
    heading = heading.strip()
    if heading.lower().startswith("fields."):
        return f"fields.{heading[7:]}"
    return re.sub(r"[\s-]+", "_", re.split(r"[(\[]", heading.lower())[0].rstrip())


def find(text: str, is_header: Callable[[Sequence[str]], bool]) -> Sheet | None:
    start = 0
    for line in range(1, _MOST_ABOVE_THE_HEADER + 1):
        if (found := _LINE.match(text, start)) is None:
            break
        start = found.end()
        for separator in sorted(_SEPARATORS, key=lambda mark: -found[1].count(mark)):
            headings = [cell.strip() for cell in _cells(found[1], separator)]
            if is_header(columns := list(map(plain, headings))):
                if twice := [column for column in columns if column and columns.count(column) > 1]:
                    raise Unreadable(f"line {line}: Two columns are called {twice[0]!r}.")
                named = [column or f"column_{n}" for n, column in enumerate(columns, 1)]
                return Sheet(named, headings, separator, text[start:], line)
    return None


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def written(rows: Iterable[Sequence[str | float | None]], separator: str = ",") -> str:
    """No text can run as a formula."""
    output = io.StringIO()
    cells = ([tables.harmless(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(output, delimiter=separator).writerows(cells)
    return output.getvalue()
