"""Writes tables: plain CSV with every annotation, or one kind of label as the Winterreise Dataset has it."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from maograph.evidence.stretches import Ruler, decimal
from maograph.exchange import sheets
from maograph.exchange.entries import ANNOTATIONS, Entry
from maograph.exchange.label_tables import COLUMNS
from maograph.exchange.writing import Writing
from maograph.model import references
from maograph.model.errors import BadSetting
from maograph.model.spans import OPEN_END, Bars, Time

Row = dict[str, Any]


def plain(writing: Writing) -> bytes:
    """A row for each Selection of each annotation. Its mark tells a spreadsheet that it is UTF-8."""
    rows = [row for entry in writing.annotations() for row in _rows(writing, entry)]
    said = {lower.key for entry in writing.annotations() for lower in writing.beneath(entry)}
    for entry in writing.entries.values():
        if entry.kind in ("MusicalMaterial", "MusicalIdea"):
            writing.leave_out(entry, "parallel passages or an idea, as a group")
        elif entry.kind == "Selection" and entry.key not in said:
            writing.leave_out(entry, "a Selection of which nothing is said")
    columns = [*COLUMNS, *sorted({column for row in rows for column in row} - set(COLUMNS))]
    return sheets.written([columns, *([row.get(column) for column in columns] for row in rows)]).encode(
        "utf-8-sig"
    )


def _rows(writing: Writing, entry: Entry) -> Iterator[Row]:
    on_others = [
        key for key in entry.members if key in writing.entries and writing.entries[key].kind in ANNOTATIONS
    ]
    models = entry.members[: entry.models]
    others = entry.members[entry.models :] if entry.kind == "Relationship" else on_others
    said = {
        "id": entry.key,
        "kind": entry.kind,
        "type": entry.category and entry.category.label,
        "tags": "\n".join(entry.tags),
        "label": entry.label,
        "text": entry.text,
        "from": " ".join(models),
        "to" if models else "about": " ".join(others),
        "creator": entry.author and (entry.author.name or entry.author.iri),
        "created": entry.created,
        **{f"fields.{name}": _cell(value) for name, value in entry.fields.items()},
    }
    selections = [] if entry.kind == "Relationship" else writing.selections(entry)
    for selection in selections:
        place = {"references": " ".join(selection.members), "absent": selection.absent}
        yield said | place | _where(writing, selection)
    if not selections:
        yield said


def _cell(value: Any) -> Any:
    """Text stands as it is, unless it would be read back as a number or a list."""
    if type(value) in (int, float):
        return value
    try:
        json.loads(value)
    except (ValueError, RecursionError):
        return value if value == value.strip() else json.dumps(value, ensure_ascii=False)
    except TypeError:
        pass
    return json.dumps(value, ensure_ascii=False)


def _where(writing: Writing, selection: Entry) -> Row:
    """From the first of it to the last, for sorting and reading."""
    source = writing.catalogue.canonical(references.split(selection.members[0])[0])
    bars = [span for span in selection.spans if isinstance(span, Bars)]
    row: Row = {"source": source}
    if bars:
        first, last = min(span.first_bar for span in bars), max(span.last_bar for span in bars)
        # With a hyphen, a spreadsheet would take 3-10 for a date.
        row |= {"bars": f"{first}\u2013{last}" if last != first else first, "movement": bars[0].movement}
    if times := [
        span
        for span in selection.spans
        if isinstance(span, Time) and span.source == source and span.end < OPEN_END
    ]:
        row |= {"start": min(t.start for t in times), "end": max(t.end for t in times), "unit": "seconds"}
    elif (
        (score := writing.catalogue.find(source))
        and score.bars
        and (found := writing.stretches(selection, score, has_references=True))
    ):
        staves = (
            ""
            if not all(own for _, _, own in found)
            else " ".join(map(str, sorted({n for _, _, own in found for n in own})))
        )
        row |= {"start": found[0][0], "end": found[-1][1], "unit": "quarters", "staves": staves}
    return row


def winterreise(writing: Writing) -> bytes:
    """It has one kind of label to a file, so the commonest is written."""
    source = writing.catalogue.find(writing.subject or "")
    if not writing.subject:
        raise BadSetting("A Winterreise table is about one score or recording. Name it with --source.")
    is_score, recording = source and source.kind == "score", writing.catalogue.canonical(writing.subject)

    def place(selection: Entry) -> list[tuple[str, str]]:
        if not is_score:
            return [
                (decimal(t.start), decimal(t.end))
                for t in writing.spans(selection, Time, recording)
                if t.end < OPEN_END
            ]
        return [_printed(writing.ruler(), start, end) for start, end, _ in writing.stretches(selection)]

    placed = list(writing.placed(place))
    kinds = Counter(entry.category.label if entry.category else "Text" for entry, _ in placed)
    chosen = kinds.most_common(1)[0][0] if kinds else "Text"
    rows: list[Row] = []
    for entry, places in placed:
        if (kind := entry.category.label if entry.category else "Text") != chosen:
            writing.leave_out(
                entry, f"the labels of the kind {kind!r}, since a table has one kind; --type chooses it"
            )
            continue
        writing.without(entry, "label", "tags", "author", "created")
        if is_score and any(
            staves for one in writing.selections(entry) for _, _, staves in writing.stretches(one)
        ):
            writing.leave_out(entry, "of an annotation, its staves")
        fields = {
            name: value if isinstance(value, str | int | float) else _cell(value)
            for name, value in entry.fields.items()
        }
        rows += [{"": (start, end, entry.text), **fields} for start, end in places]
    more = list(dict.fromkeys(name for row in rows for name in row if name))
    header = ["start", "end", {"Chord": "shorthand"}.get(chosen, chosen.lower()), *more]
    rows.sort(key=lambda row: float(row[""][0]))
    return sheets.written([header, *([*row[""], *map(row.get, more)] for row in rows)], ";").encode()


def _printed(ruler: Ruler, start: float, end: float) -> tuple[str, str]:
    """Cut off at three places, and the end of a bar is .999."""
    first, last = ruler.printed(start, is_end=False), ruler.printed(end, is_end=True)
    ends = (first, first if start == end else last - 0.001 * (last % 1 == 0))
    return (
        f"{math.floor(ends[0] * 1000 + 0.01) / 1000:.3f}",
        f"{math.floor(ends[1] * 1000 + 0.01) / 1000:.3f}",
    )
