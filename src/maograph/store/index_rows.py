"""The tables of the search index, and the rows that a record has in them."""

import json
import re
import sqlite3
import unicodedata
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any

from pyoxigraph import NamedNode

from maograph.model import field_values, kinds, meanings, references
from maograph.model.records import Record, instant
from maograph.model.spans import Bars, Region, Span
from maograph.model.vocabulary import DCT, MAO, MG, RDF, RDFS

VERSION = "3"
SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA cache_size = -65536;
CREATE TABLE IF NOT EXISTS objects (
    id INTEGER PRIMARY KEY, iri TEXT UNIQUE, graph TEXT, kind TEXT, class TEXT, layer TEXT,
    tier INTEGER, created REAL, is_beside INTEGER);
CREATE INDEX IF NOT EXISTS in_order ON objects (tier, created, iri);
CREATE INDEX IF NOT EXISTS by_class ON objects (class);
CREATE TABLE IF NOT EXISTS summaries (object INTEGER PRIMARY KEY, said TEXT);
CREATE TABLE IF NOT EXISTS creators (
    object INTEGER, creator TEXT, PRIMARY KEY (object, creator)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS by_creator ON creators (creator);
CREATE TABLE IF NOT EXISTS types (object INTEGER, type TEXT, PRIMARY KEY (object, type)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS by_type ON types (type);
CREATE TABLE IF NOT EXISTS links (
    object INTEGER, lower TEXT, source TEXT, PRIMARY KEY (object, lower)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS by_lower ON links (lower);
CREATE INDEX IF NOT EXISTS by_source ON links (source);
CREATE TABLE IF NOT EXISTS places (
    object INTEGER, reference TEXT, source TEXT, axis TEXT,
    start REAL, end REAL, low REAL, high REAL, via TEXT);
CREATE INDEX IF NOT EXISTS by_place ON places (source, axis, start);
CREATE INDEX IF NOT EXISTS by_object ON places (object);
CREATE VIRTUAL TABLE IF NOT EXISTS words USING fts5 (text, tokenize = "unicode61 tokenchars '♯♭♮#'");
CREATE TABLE IF NOT EXISTS changing (iri TEXT);
"""
# Each with its column for the object, and what is inserted.
_TABLES = {
    "objects": ("id", 9),
    "summaries": ("object", 2),
    "creators": ("object", 2),
    "types": ("object", 2),
    "links": ("object", 3),
    "places": ("object", 9),
    "words": ("rowid", 2),
}
_ALL, _HAIR, _AT_ONCE = 1e12, 1e-7, 2000
_UNACCENTED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i"})
_UNSPACED_SCRIPTS = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]")


def tier(kind: kinds.Kind) -> int:
    return -kinds.KINDS.index(kind)


def created(record: Record) -> float:
    return instant(record.value(DCT.created)).timestamp()


def remove(database: sqlite3.Connection, iris: Collection[str]) -> None:
    query = "SELECT id FROM objects WHERE iri IN (SELECT value FROM json_each(?))"
    if ids := database.execute(query, [json.dumps(list(iris))]).fetchall():
        for table, (key, _) in _TABLES.items():
            database.executemany(f"DELETE FROM {table} WHERE {key} = ?", ids)


def add(database: sqlite3.Connection, placed: Iterable[tuple[NamedNode, Record]]) -> None:
    ((last,),) = database.execute("SELECT coalesce(max(id), 0) FROM objects")
    numbered = enumerate(((graph, record) for graph, record in placed if record.kind), last + 1)
    while part := list(islice(numbered, _AT_ONCE)):
        rows: dict[str, list[tuple[Any, ...]]] = {table: [] for table in _TABLES}
        for own, (graph, record) in part:
            _gather(rows, own, graph, record)
        for table, (_, width) in _TABLES.items():
            into = "words (rowid, text)" if table == "words" else table
            database.executemany(f"INSERT INTO {into} VALUES ({', '.join('?' * width)})", rows[table])


def _gather(rows: dict[str, list[tuple[Any, ...]]], own: int, graph: NamedNode, record: Record) -> None:
    assert record.kind is not None
    classes, labels, creators = (record.values(key) for key in (RDF.type, RDFS.label, DCT.creator))
    layer, date, texts = record.value(MG.layer), record.value(DCT.created), record.texts()
    is_beside = record.value(MAO.absenceQualifier) in (MG.Before, MG.After)
    what = (record.iri.value, graph.value, record.kind.name, kinds.class_name(classes), layer and layer.value)
    rows["objects"].append((own, *what, tier(record.kind), instant(date).timestamp(), is_beside))
    # The first by spelling, which is the first when the record is read back.
    label, creator = (min(given, key=str).value if given else None for given in (labels, creators))
    summary = [label, "\n\n".join(texts) or None, creator, date and date.value]
    rows["summaries"].append((own, json.dumps(summary)))
    rows["creators"] += {(own, given.value) for given in creators}
    rows["types"] += {(own, given.value) for given in classes if given not in kinds.KIND_OF_CLASS}
    pointed = {iri: references.split(iri)[0] for iri in meanings.references(record)}
    lower = dict.fromkeys(value.value for value in meanings.beneath(record)) | pointed
    rows["links"] += [(own, iri, source) for iri, source in lower.items()]
    spans = ((iri, span) for iri, meaning in meanings.of(record).items() for span in meaning.spans)
    rows["places"] += [(own, iri, *box) for iri, span in spans for box in boxes(span)]
    said = [value.value for value in (*labels, *record.values(MG.relation))]
    if text := folded("\n".join([*said, *texts, *field_values.words(record)])):
        rows["words"].append((own, text))


def boxes(span: Span) -> list[tuple[Any, ...]]:
    across: list[tuple[float, float]] = [(-_ALL, _ALL)]
    if isinstance(span, Region):
        across = [(span.top, span.bottom)]
    elif isinstance(span, Bars) and span.staves:
        across = [(staff, staff + 1) for staff in span.staves]
    return [
        (span.source, type(span).__name__, span.start, max(span.end, span.start + _HAIR), *pair, span.via)
        for pair in across
    ]


def folded(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text.lower().strip()
    letters = (c for c in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(c))
    readable = "".join(c if c.isprintable() else " " for c in letters).translate(_UNACCENTED)
    return _UNSPACED_SCRIPTS.sub(r" \g<0> ", readable).strip()
