"""The answer to a SELECT as rows, for people and for spreadsheets."""

import csv
import io
import re
from dataclasses import dataclass

from pyoxigraph import BlankNode, Literal, QueryBoolean, QueryResultsFormat, parse_query_results

from maograph.model.vocabulary import XSD

_FORMULA = re.compile(r"'*(?:\s*[=+@-]|[\t\r])")
_NUMBERS = (XSD.integer, XSD.decimal, XSD.double, XSD.float)


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[list[object]]


def read(sparql_json: bytes) -> Table:
    """An ASK becomes one cell."""
    results = parse_query_results(sparql_json, QueryResultsFormat.JSON)
    if isinstance(results, QueryBoolean):
        return Table(["answer"], [[Literal(bool(results))]])
    variables = results.variables
    return Table([v.value for v in variables], [[row[v] for v in variables] for row in results])


def cell_text(cell: object) -> str:
    if cell is None:
        return ""
    return str(cell) if isinstance(cell, BlankNode) else getattr(cell, "value", str(cell))


def spreadsheet_csv(table: Table) -> bytes:
    """CSV in which no text can run as a formula: one that starts like a formula gets an apostrophe."""
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(table.columns)
    writer.writerows([_for_a_spreadsheet(cell) for cell in row] for row in table.rows)
    return output.getvalue().encode()


def _for_a_spreadsheet(cell: object) -> str:
    text = cell_text(cell)
    if isinstance(cell, Literal) and cell.datatype in _NUMBERS and _is_number(text):
        return text
    return harmless(text)


def harmless(text: str) -> str:
    """Text that already has such an apostrophe gets another, so that `as_typed` can undo this."""
    return "'" + text if _FORMULA.match(text) else text


def as_typed(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
