"""Dezrann: labels at so many quarter notes from the start of a score, which the file does not name."""

from collections.abc import Sequence
from typing import Any

from maograph.evidence.stretches import Ruler
from maograph.exchange.entries import Author, Category, Entry, Json
from maograph.exchange.reading import Parcel, Reading, member, number, objects, words
from maograph.exchange.writing import Writing, as_json
from maograph.model.errors import Unreadable

_DURATIONS = ("duration", "actual-duration")
_READ = ("type", "tag", "start", "iri", *_DURATIONS)
_GENERATOR = "maograph"
_ENOUGH_TO_JUDGE = 8


def recognises(parcel: Parcel) -> bool:
    labels = member(parcel.json, "labels")
    return (
        isinstance(labels, list)
        and "@context" not in parcel.json
        and all(member(one, "start") is not None for one in labels[:1])
    )


def read(reading: Reading) -> None:
    document = reading.parcel.json
    labels = objects(member(document, "labels"), "'labels'")
    meta = member(document, "meta") if isinstance(member(document, "meta"), dict) else {}
    source = reading.score()
    ruler = reading.ruler(source)
    starts = [number(label.get("start"), f"The start of label {n}") for n, label in enumerate(labels, 1)]
    shift = 0 if meta.get("generator") == _GENERATOR else _shift(ruler, starts)
    if shift:
        reading.warnings.append(
            f"Its labels fall on the score's notes only when moved by {shift:g} quarter notes, as its author "
            "counted the pickup otherwise. They were moved."
        )
    if starts and (max(starts) + shift >= ruler.length or min(starts) + shift < -ruler.barlines[1]):
        raise Unreadable(
            f"Its labels start from quarter note {min(starts):g} to {max(starts):g}, and {source.name} has "
            f"{ruler.length:g}. Is this the right score, and are the labels' repeats unfolded?"
        )
    name = words(meta.get("author") or meta.get("producer"))
    for n, (label, start) in enumerate(zip(labels, starts, strict=True), 1):
        given = next((label[key] for key in _DURATIONS if label.get(key) is not None), 0)
        if (duration := number(given, f"The duration of label {n}")) < 0:
            raise Unreadable(f"Label {n} has a negative duration.")
        if start + duration + shift > ruler.length + ruler.score.bars[-1].meter.length:
            reading.warnings.append(f"Label {n} runs past the end of the score, and was cut short.")
        start, end = (min(max(time + shift, 0), ruler.length) for time in (start, start + duration))
        staves = _staves(label.get("staff"), ruler.bar_at(start).staves)
        if label.get("staff") not in (None, "") and not staves:
            reading.warnings.append(
                f"The staff {label['staff']!r} is not one of the score's, so its labels are on all staves."
            )
        category = words(label.get("type"))
        entry = Entry(
            key="",
            kind="Observation",
            text=words(label.get("tag")),
            category=Category(category) if category and category != "Observation" else None,
            fields={k: v for k, v in label.items() if k not in _READ and not (k == "staff" and staves)},
            author=Author(name) if name else None,
            created=words(meta.get("date")),
            batch={"dezrann": meta} if meta else None,
            origin=words(label.get("iri")),
        )
        reading.remark([reading.stretch(source, start, end, staves)], entry)


def _staves(given: Any, present: Sequence[int]) -> list[int]:
    """A staff that is named in some other way is kept as a field."""
    names = str(given).replace(",", " ").split()
    staves = [int(name) for name in names if name.isascii() and name.isdigit() and len(name) < 4]
    return staves if len(staves) == len(names) and set(staves) <= set(present) else []


def _shift(ruler: Ruler, starts: Sequence[float]) -> float:
    """Some files count from the first full bar, or as if the pickup were full. The barlines tell."""
    first, distinct = ruler.score.bars[0], set(starts)
    if first.length >= first.meter.length or len(distinct) < _ENOUGH_TO_JUDGE:
        return 0
    barlines, onsets = (
        {round(time, 2) for time in times} for times in (ruler.barlines, ruler.onsets(ruler.score.bars))
    )

    def hits(shift: float, times: set[float]) -> int:
        return sum(round(start + shift, 2) in times for start in distinct)

    best = max(
        (float(first.length), float(first.length - first.meter.length)),
        key=lambda shift: (hits(shift, barlines), hits(shift, onsets)),
    )
    is_clear = hits(best, barlines) > max(4 * hits(0, barlines), len(distinct) / 3) and hits(
        best, onsets
    ) > hits(0, onsets)
    return best if is_clear else 0


def write(writing: Writing) -> bytes:
    placed = list(writing.placed(writing.stretches))
    authors = {entry.author.name if entry.author else None for entry, _ in placed}
    metas = [member(entry.batch, "dezrann") for entry, _ in placed]
    meta: Json = dict(metas[0]) if metas and metas[0] and all(one == metas[0] for one in metas) else {}
    labels = []
    for entry, stretches in placed:
        writing.without(
            entry,
            "tags",
            *["label"] * bool(entry.text),
            *["author"] * (len(authors) > 1),
            *["created"] * ("date" not in meta),
        )
        said = {
            "type": entry.category.label if entry.category else "Observation",
            "tag": entry.text or entry.label or ", ".join(entry.tags) or None,
        }
        others = {name: value for name, value in entry.fields.items() if name not in _READ}
        if len(others) < len(entry.fields):
            writing.leave_out(entry, "a field that has the name of one of Dezrann's own keys")
        for start, end, staves in stretches:
            staff = {"staff": " ".join(map(str, staves))} if staves else {}
            label = {
                **said,
                "start": start,
                "duration": round(end - start, 6),
                **others,
                **staff,
                "iri": entry.key,
            }
            labels.append({key: value for key, value in label.items() if value is not None})
    if len(authors) == 1 and (name := authors.pop()):
        meta.setdefault("producer", name)
    types = dict.fromkeys(label["type"] for label in labels)
    meta.setdefault(
        "layout",
        [{"filter": {"type": name}, "style": {"line": f"bot.{n}"}} for n, name in enumerate(types, 1)],
    )
    return as_json(
        {"meta": meta | {"generator": _GENERATOR}, "labels": sorted(labels, key=lambda label: label["start"])}
    )
