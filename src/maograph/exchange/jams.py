"""JAMS: observations at so many seconds of a recording, which the file does not name."""

import json
import re
from collections.abc import Iterator
from typing import Any

from maograph.exchange.entries import Author, Category, Entry, Json
from maograph.exchange.reading import RECORDINGS, Parcel, Reading, member, number, objects, timed, words
from maograph.exchange.writing import Writing, as_json
from maograph.model.errors import BadSetting, Unreadable
from maograph.model.spans import OPEN_END, Time

_COLUMNS = ("time", "duration", "value", "confidence")
_OURS = "maograph"
_TEXTS = ("corpus", "annotation_tools", "annotation_rules", "validation", "data_source")


def recognises(parcel: Parcel) -> bool:
    annotations = member(parcel.json, "annotations")
    first = annotations[0] if isinstance(annotations, list) and annotations else None
    return isinstance(member(parcel.json, "file_metadata"), dict) or member(first, "namespace") is not None


def read(reading: Reading) -> None:
    document = reading.parcel.json
    if not isinstance(document, dict):
        raise Unreadable("A JAMS file is one JSON object.")
    annotations = list(_annotations(document))
    if not any(observations for _, observations in annotations):
        return
    recording = reading.recording(
        words(member(document, "sandbox", "content_path"))
        if not reading.named(reading.parcel.name, RECORDINGS)
        else None
    )
    for n, (annotation, observations) in enumerate(annotations):
        ours = member(annotation, "sandbox", _OURS)
        said = {key: value for key, value in annotation.items() if key != "data"}
        batch = {
            "jams": said,
            "file": member(document, "file_metadata"),
            "sandbox": member(document, "sandbox"),
            "n": n,
        }
        category = (
            words(member(ours, "category")) if member(ours, "is_own") else words(annotation.get("namespace"))
        )
        origins = member(ours, "iris") if isinstance(member(ours, "iris"), list) else []
        for k, observation in enumerate(observations):
            start = number(observation.get("time"), "An observation's time")
            end = start + number(observation.get("duration") or 0, "An observation's duration")
            value = observation.get("value")
            is_words = isinstance(value, str) and bool(value.strip())
            entry = Entry(
                key="",
                kind="Observation",
                text=value if is_words else None,
                category=Category(category) if category else None,
                fields=({} if is_words else _as_fields(value))
                | {"confidence": observation.get("confidence")},
                author=_author(annotation.get("annotation_metadata")),
                created=words(member(annotation, "annotation_metadata", "annotator", "submission_date")),
                batch=None if member(ours, "is_own") else batch,
                origin=words(origins[k]) if len(origins) == len(observations) else None,
            )
            reading.remark([timed(recording, start, end)], entry)


def _annotations(document: Json) -> Iterator[tuple[Json, list[Json]]]:
    for annotation in objects(document.get("annotations") or [], "'annotations'"):
        yield annotation, _observations(annotation.get("data") or [])
    # The first layout had a key for each namespace.
    for namespace, listed in document.items():
        for annotation in listed if namespace != "annotations" and isinstance(listed, list) else ():
            if member(annotation, "data") is not None:
                found = (
                    _observations(one) if isinstance(one.get("time"), list) else [_modern(one)]
                    for one in objects(annotation["data"], "'data'")
                )
                yield annotation | {"namespace": namespace}, [one for each in found for one in each]


def _observations(data: Any) -> list[Json]:
    if not isinstance(data, dict):
        return objects(data, "'data'")
    columns = {name: data[name] for name in _COLUMNS if isinstance(data.get(name), list) and data[name]}
    if len({len(column) for column in columns.values()}) > 1:
        raise Unreadable("The parallel lists of an annotation's 'data' differ in length.")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _modern(old: Json) -> Json:
    def plain(key: str) -> Any:
        return member(old, key, "value") if isinstance(old.get(key), dict) else old.get(key)

    start = number(
        next((t for t in map(plain, ("start", "time")) if t is not None), 0), "An observation's time"
    )
    end = start if plain("end") is None else number(plain("end"), "An observation's end")
    value = plain("label") if "label" in old else old.get("value")
    confidence = member(old, "label", "confidence") if "label" in old else old.get("confidence")
    return {"time": start, "duration": end - start, "value": value, "confidence": confidence}


def _as_fields(value: Any) -> Json:
    """What has no plain form as a field is kept as JSON text."""
    parts = value.items() if isinstance(value, dict) else [("value", value)]
    is_plain = all(
        re.fullmatch(r"[a-z][a-z0-9_]{0,40}", key)
        and isinstance(part, bool | int | float | str)
        and part != ""
        for key, part in parts
    )
    return (
        {"value": value}
        if value is None or (is_plain and parts)
        else {"json": json.dumps(value, ensure_ascii=False)}
    )


def _author(metadata: Any) -> Author | None:
    """The annotator, who may be known only by a number; or else the corpus's curator."""
    paths = (("annotator",), ("annotator", "name"), ("annotator", "id"), ("curator", "name"))
    name = next(filter(None, (words(member(metadata, *path)) for path in paths)), None)
    return Author(name, scope=words(member(metadata, "corpus")) or "") if name else None


def write(writing: Writing) -> bytes:
    source = writing.catalogue.find(writing.subject or "")
    if not writing.subject or (source and source.kind not in RECORDINGS):
        raise BadSetting("JAMS is about one recording. Name it with --source.")
    recording, length = writing.catalogue.canonical(writing.subject), source.duration if source else None
    groups: dict[str, tuple[Entry, list[tuple[Json, str]]]] = {}
    for entry, times in writing.placed(lambda selection: writing.spans(selection, Time, recording)):
        is_read = member(entry.batch, "jams") is not None
        group = (
            entry.batch
            if is_read
            else [entry.category and entry.category.label, entry.author and entry.author.name]
        )
        value = _value(entry) if is_read else entry.text or entry.label or ""
        writing.without(
            entry,
            "tags",
            *["label"] * bool(is_read or entry.text),
            *(() if is_read else ("fields", "created")),
        )
        for time in times:
            end = time.end if time.end < OPEN_END else max(length or 0, time.start)
            observation = (
                round(time.start, 9),
                round(end - time.start, 9),
                value,
                entry.fields.get("confidence") if is_read else None,
            )
            groups.setdefault(json.dumps(group, sort_keys=True), (entry, []))[1].append(
                (dict(zip(_COLUMNS, observation, strict=True)), entry.key)
            )
    ordered = sorted(groups.values(), key=lambda group: words(member(group[0].batch, "n")) or "")
    annotations = [
        _annotation(first, sorted(rows, key=lambda row: row[0]["time"])) for first, rows in ordered
    ]
    batch = next((first.batch for first, _ in ordered if member(first.batch, "file")), None)
    ends = [one["time"] + one["duration"] for annotation in annotations for one in annotation["data"]]
    stated = member(batch, "file", "duration")
    about = {
        **{key: words(member(batch, "file", key)) or "" for key in ("artist", "release")},
        "title": words(member(batch, "file", "title")) or (source.title if source else ""),
        "duration": length or (stated if _is_time(stated) else max(ends, default=0)),
        "identifiers": _object(member(batch, "file", "identifiers")) | {"iri": recording},
        "jams_version": "0.3.4",
    }
    return as_json(
        {"file_metadata": about, "annotations": annotations, "sandbox": _object(member(batch, "sandbox"))}
    )


def _value(entry: Entry) -> Any:
    try:
        return entry.text or json.loads(entry.fields["json"])
    except (KeyError, TypeError, ValueError):
        return entry.fields.get("value")


def _annotation(first: Entry, rows: list[tuple[Json, str]]) -> Json:
    """Annotations from elsewhere are open tags, since a namespace must be one that JAMS tools know."""
    said, ours = _object(member(first.batch, "jams")), dict[str, Any](iris=[iri for _, iri in rows])
    metadata = _object(said.get("annotation_metadata"))
    if not said:
        ours |= {"is_own": True, "category": first.category and first.category.label}
        metadata = {"annotator": {"name": first.author.name} if first.author else {}}
    curator = {key: words(member(metadata, "curator", key)) or "" for key in ("name", "email")}
    return {
        "namespace": words(said.get("namespace")) or "tag_open",
        "annotation_metadata": {
            **{key: words(metadata.get(key)) or "" for key in (*_TEXTS, "version")},
            "curator": curator,
            "annotator": _object(metadata.get("annotator")),
        },
        "data": [observation for observation, _ in rows],
        "sandbox": _object(said.get("sandbox")) | {_OURS: ours},
        **{key: said[key] for key in ("time", "duration") if _is_time(said.get(key))},
    }


def _object(value: Any) -> Json:
    return value if isinstance(value, dict) else {}


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and value >= 0
