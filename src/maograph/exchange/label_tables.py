"""Reads tables of labels: the Winterreise Dataset's, our own, and plain ones. And bar-time tables."""

import json
import re
from collections.abc import Sequence
from typing import Any

from maograph.evidence import bar_numbers
from maograph.exchange import sheets
from maograph.exchange.entries import ANNOTATIONS, Author, Category, Entry, Passage, key_of
from maograph.exchange.reading import RECORDINGS, Parcel, Reading, by_source, number, timed
from maograph.exchange.sheets import Sheet
from maograph.model import references
from maograph.model.errors import BadReference, BadSetting, Unreadable
from maograph.model.mending import looks_like_iri
from maograph.model.sources import Source
from maograph.model.spans import Bars

Row = dict[str, str]
# Each of our columns, and what else people call it.
_NAMES = {
    "id": (),
    "kind": (),
    "type": ("category",),
    "tags": (),
    "label": ("title",),
    "text": ("comment", "body", "note", "annotation", "observation", "description", "remarks"),
    "source": ("score", "recording"),
    "start": ("time", "onset", "seconds", "begin", "start_time"),
    "end": ("stop", "offset", "end_time"),
    "duration": (),
    "unit": (),
    "bars": ("bar", "measure", "measures"),
    "movement": (),
    "staves": ("staff",),
    "ema": (),
    "references": ("reference", "target"),
    "absent": (),
    "about": (),
    "from": (),
    "to": (),
    "creator": ("author", "annotator", "analyst"),
    "created": ("date",),
}
COLUMNS = [name for name in _NAMES if name not in ("duration", "ema")]
_OURS = {spelling: name for name, others in _NAMES.items() for spelling in (name, *others)}
_PLACES = {"start", "bars", "ema", "references"}
_TELLING = ("creator", "source", "about", "from", "to", *sorted(_PLACES))
# As a heading such as `Start (ms)` states them.
_UNITS: dict[str, tuple[str | None, float]] = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), ("seconds", 1.0)),
    **dict.fromkeys(("ms", "milliseconds"), ("seconds", 0.001)),
    **dict.fromkeys(("bar", "bars", "measure", "measures"), ("bars", 1.0)),
    "quarters": ("quarters", 1.0),
}
# The Winterreise Dataset says in a column's name what its labels are.
_LABELS = {"shorthand": "Chord"}
_DATASET_FILE = re.compile(r"Schubert_D911-\d\d")
_DATASET_FOLDER = re.compile(r"ann_(audio|score)_[a-z]+(?:-ann(\d))?")


def _is_header(columns: Sequence[str]) -> bool:
    return len(columns) > 1 and any(_OURS.get(column) in _PLACES for column in columns)


def recognises(parcel: Parcel) -> bool:
    return sheets.find(parcel.text, _is_header) is not None


def read(reading: Reading) -> None:
    if (sheet := sheets.find(reading.parcel.text, _is_header)) is None:
        raise Unreadable("A table needs a header with a column `start`, `bars`, `ema` or `references`.")
    ours: dict[str, str] = {}
    for column in sorted(sheet.columns, key=lambda column: column not in _NAMES):
        if column in _OURS and _OURS[column] not in ours.values():
            ours[column] = _OURS[column]
    if {"start", "bars"} == set(ours.values()) and len(sheet.columns) == 2:
        reading.bar_times = reading.recording(), reading.score()
        return
    if {"start", "bars"} <= set(ours.values()) and "unit" not in ours.values():
        # The other columns are then kept as fields.
        is_timed = reading.given_recording() and not reading.given_score()
        unused = ("bars", "movement", "staves") if is_timed else ("start", "end", "duration")
        reading.warnings.append(
            f"It has both bars and times. Its rows are placed by the {'times' if is_timed else 'bars'}."
        )
        ours = {column: f"fields.{column}" if name in unused else name for column, name in ours.items()}
    table = _Table(reading, sheet, ours)
    for line, cells in sheet.rows():
        try:
            table.add({ours.get(column, column): cell for column, cell in cells.items()})
        except (Unreadable, BadReference, BadSetting) as error:
            raise Unreadable(f"line {line}: {error}") from None
    table.check_length()


class _Table:
    def __init__(self, reading: Reading, sheet: Sheet, ours: dict[str, str]) -> None:
        self._reading = reading
        self._others = [column for column in sheet.columns if column not in ours]
        self._folder = _DATASET_FOLDER.search(reading.parcel.name)
        has_words = not {"text", "type", "label"}.isdisjoint(ours.values())
        # With no column of words, the first other one has the labels and says what they are.
        self._labels = (
            None if has_words else next((c for c in self._others if not c.startswith("fields.")), None)
        )
        cells = [cells for _, cells in sheet.rows()]
        self._numeric = {c for c in self._others if all(_is_number(row[c]) for row in cells if c in row)}
        rows = [{ours.get(column, column): cell for column, cell in row.items()} for row in cells]
        # An id is the file's own, and somebody else's table may use it too.
        self._ids = {row["id"]: [row.get(name) for name in _TELLING] for row in reversed(rows) if "id" in row}
        self._others += [name for name in ours.values() if name.startswith("fields.")]
        heading = next(
            (sheet.headings[sheet.columns.index(c)] for c, name in ours.items() if name == "start"), ""
        )
        unit = re.sub(r"\W", "", re.split(r"[(\[]", heading.lower())[-1])
        self._unit_stated, self._scale = _UNITS.get(unit, (None, 1))
        # 1 to 4 and then 5 to 8 are whole bars. Otherwise an end is a point, as in 4.999.
        starts, ends = ([row[name] for row in rows if name in row] for name in ("start", "end"))
        self._has_whole_bars = all(map(str.isdecimal, starts + ends)) and not set(ends) & {
            s for s, e in zip(starts, ends, strict=False) if s != e
        }
        if (
            reading.given
            and len(named := {row["source"] for row in rows if "source" in row and "references" not in row})
            > 1
        ):
            raise Unreadable(
                f"Its rows name {len(named)} sources. Leave out --source, which would put them all on one."
            )
        self._reached: dict[str, tuple[Source, float]] = {}

    def add(self, row: Row) -> None:
        kind = row.get(
            "kind", "Relationship" if "from" in row else "Commentary" if "about" in row else "Observation"
        ).title()
        if kind not in ANNOTATIONS:
            raise Unreadable(f"The kind must be one of: {', '.join(ANNOTATIONS)}.")
        models, others = (
            [self._link(one) for key in keys for one in row.get(key, "").split()]
            for keys in (["from"], ["to", "about"])
        )
        passages = self._passages(row) if not (models or others) or _PLACES & row.keys() else []
        category = row.get("type") or (
            self._labels and _LABELS.get(self._labels, self._labels.replace("_", " ").capitalize())
        )
        fields = {
            c.removeprefix("fields."): self._value(c, row[c])
            for c in self._others
            if c in row and c != self._labels
        }
        entry = Entry(
            key=self._link(row["id"]) if "id" in row else "",
            kind=kind,
            members=[*models, *others],
            models=len(models),
            label=row.get("label"),
            text=row.get(self._labels or "text"),
            category=Category(category) if category else None,
            tags=row.get("tags", "").splitlines(),
            fields=fields,
            author=self._author(row),
            created=row.get("created"),
            origin=row["id"] if looks_like_iri(row.get("id", "")) else None,
        )
        self._reading.remark(passages, entry)

    def _link(self, given: str) -> str:
        if looks_like_iri(given):
            return key_of(given) if given in self._ids else given
        if given not in self._ids:
            raise Unreadable(
                f"No row has the id {given!r}. The columns `about`, `from` and `to` name other rows, "
                "so call yours otherwise."
            )
        return key_of(self._reading.given, given, self._ids[given])

    def _author(self, row: Row) -> Author | None:
        if name := row.get("creator"):
            return Author(None, name) if looks_like_iri(name) else Author(name)
        annotator = self._folder and self._folder[2]
        return Author(f"Annotator {annotator} of the Schubert Winterreise Dataset") if annotator else None

    def _value(self, column: str, cell: str) -> Any:
        if column.startswith("fields."):
            try:
                return json.loads(cell, parse_constant=str)
            except (ValueError, RecursionError):
                return cell
        return json.loads(cell.replace(",", ".")) if column in self._numeric else cell

    def _passages(self, row: Row) -> list[Passage]:
        reading, absent = self._reading, row.get("absent", "").lower() or None
        # Our own tables give both. The reference is exact, and the times are for other scores.
        if "references" in row and not (reading.given and "start" in row):
            found = by_source([reading.reference(iri) for iri in row["references"].split()], absent)
            exact = (
                self._stretch(row)
                if row.get("unit") == "quarters" and reading.named(row.get("source", ""))
                else None
            )
            return [exact] if exact and [exact.references] == [one.references for one in found] else found
        if "ema" in row:
            iri = row["ema"] if looks_like_iri(row["ema"]) else f"{self._score(row).iri}#ema={row['ema']}"
            return [Passage([reading.reference(iri)], absent=absent)]
        if "start" in row:
            found = [self._stretch(row)]
        elif "bars" in row:
            source = self._score(row)
            spans = bar_numbers.stretches(
                reading.ruler(source).score, source.iri, row["bars"], _movement(row), None
            )
            last = max(high for _, high in bar_numbers.numbers(row["bars"], "bars"))
            reading.ruler(source).from_printed(last, _movement(row), is_end=False)
            found = [
                reading.stretch(source, a, b, _staves(row))
                for a, b, _ in reading.ruler(source).stretches(s for s in spans if isinstance(s, Bars))
            ]
        else:
            raise Unreadable("The row does not say where in the music it is.")
        return [Passage(one.references, one.quarters, absent) for one in found]

    def _score(self, row: Row) -> Source:
        named = "source" in row and not self._reading.given_score()
        if named and not self._reading.named(row["source"], ["score"]):
            raise Unreadable(
                f"The score {row['source']} is not registered. `maograph source add` registers it."
            )
        return self._reading.score(row["source"] if named else None)

    def _stretch(self, row: Row) -> Passage:
        reading, unit = self._reading, row.get("unit", "").lower() or self._unit_stated or self._unit(row)
        if unit not in ("seconds", "bars", "quarters"):
            raise Unreadable("The unit must be seconds, bars or quarters.")
        start = _time(row["start"], "The start")
        end = (
            _time(row["end"], "The end")
            if "end" in row
            else start + _time(row.get("duration", "0"), "The duration")
        )
        if end < start:
            raise Unreadable("It ends before it starts.")
        if unit == "seconds":
            named = row.get("source") if not reading.given_recording() else None
            return timed(
                named if named and looks_like_iri(named) else reading.recording(named),
                start * self._scale,
                end * self._scale,
            )
        ruler = reading.ruler(source := self._score(row))
        if unit == "bars":
            end += self._has_whole_bars and "duration" not in row
            is_point = start == end
            start = ruler.from_printed(start, _movement(row), is_end=False)
            end = start if is_point else max(ruler.from_printed(end, _movement(row), is_end=True), start)
        if not 0 <= start < ruler.length:
            raise Unreadable(f"It starts outside the score, which has {ruler.length:g} quarter notes.")
        self._reached[source.iri] = source, max(end, self._reached.get(source.iri, (source, 0))[1])
        return reading.stretch(source, start, min(end, ruler.length), _staves(row))

    def _unit(self, row: Row) -> str:
        """Bars and seconds look alike, so the table's folder or the kind of source must tell."""
        reading = self._reading
        if self._folder:
            return "bars" if self._folder[1] == "score" else "seconds"
        named = reading.named(row.get("source") or reading.parcel.name)
        is_score, is_recording = bool(reading.given_score()), bool(reading.given_recording())
        if not (is_score or is_recording):
            is_recording = named.kind in RECORDINGS if named else looks_like_iri(row.get("source", ""))
            is_score = not is_recording and bool(self._score(row))
        if is_score and is_recording:
            raise Unreadable("Its times could be bars or seconds. Give one --source, or add a column `unit`.")
        return "bars" if is_score else "seconds"

    def check_length(self) -> None:
        """The dataset's tables cover a whole song, so one that stops short is of another."""
        for source, end in self._reached.values() if _DATASET_FILE.search(self._reading.parcel.name) else ():
            ruler = self._reading.ruler(source)
            if (last := ruler.bar_at(end, is_end=True)).position < len(ruler.score.bars) - 1:
                raise Unreadable(
                    f"It ends in bar {last.number}, "
                    f"and {source.name} in bar {ruler.score.bars[-1].number}. "
                    "Is this the right song, and is the table whole?"
                )


def _time(cell: str, what: str) -> float:
    return references.seconds(cell.replace(",", ".")).start if ":" in cell else number(cell, what)


def _movement(row: Row) -> int | None:
    return int(number(row["movement"], "The movement")) if "movement" in row else None


def _staves(row: Row) -> list[int]:
    ranges = (
        bar_numbers.numbers(",".join(row["staves"].replace(",", " ").split()), "staves")
        if "staves" in row
        else []
    )
    return sorted({staff for low, high in ranges for staff in range(low, min(high, 200) + 1)})


def _is_number(cell: str) -> bool:
    """As JSON would write it, so that 007 stays a name."""
    return re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,15}|,[0-9]{1,2})?", cell) is not None
