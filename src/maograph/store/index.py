"""The search index: places, links and words. It is derived from the graph, and can always be rebuilt."""

import json
import re
import sqlite3
import threading
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pyoxigraph import NamedNode

from maograph.model import field_values, kinds, meanings, references
from maograph.model.records import Record, instant
from maograph.model.spans import Bars, Region, Span
from maograph.model.vocabulary import DCT, MAO, MG, RDF, RDFS
from maograph.store.folder import sync

_VERSION = "2"
_SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS objects (
    id INTEGER PRIMARY KEY, iri TEXT UNIQUE, graph TEXT, kind TEXT, class TEXT, layer TEXT,
    tier INTEGER, created REAL, is_beside INTEGER);
CREATE INDEX IF NOT EXISTS in_order ON objects (tier, created, iri);
CREATE INDEX IF NOT EXISTS by_class ON objects (class);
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
"""
_AMONG = "IN (SELECT value FROM json_each(?))"
_ALL = 1e12
_HAIR = 1e-7
_UNACCENTED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i"})
_UNSPACED_SCRIPTS = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]")


@dataclass(frozen=True)
class Filter:
    graphs: Sequence[NamedNode]
    words: str | None = None
    classes: Sequence[str] = ()
    creators: Sequence[str] | None = None
    layer: str | None = None
    type: str | None = None


class Placing(NamedTuple):
    """One box of a span. `axis` is the span's class, and `low` to `high` are staves or heights."""

    iri: str
    reference: str
    source: str
    axis: str
    start: float
    end: float
    low: float
    high: float
    via: str | None


class Facts(NamedTuple):
    kind: str
    layer: str
    created: float
    creators: list[str]
    types: list[str]


class Index:
    """It is trusted only if it was closed cleanly, so it needs no flush of its own on each write."""

    def __init__(self, folder: Path, *, graph_is_empty: bool) -> None:
        self._folder, self._clean = folder, folder / "clean"
        self._lock = threading.Lock()
        self.is_current = self._clean.is_file() and self._clean.read_text() == _VERSION
        folder.mkdir(exist_ok=True)
        self._clean.unlink(missing_ok=True)
        sync(folder)
        self._database = self._open(afresh=not self.is_current)
        self.is_current |= graph_is_empty

    def _open(self, *, afresh: bool) -> sqlite3.Connection:
        for stale in self._folder.glob("search.*") if afresh else ():
            stale.unlink()
        self.is_current &= (self._folder / "search.sqlite").exists()
        database = sqlite3.connect(self._folder / "search.sqlite", check_same_thread=False)
        try:
            database.executescript(_SCHEMA)
        except sqlite3.DatabaseError:
            if afresh:
                raise
            database.close()
            return self._open(afresh=True)
        return database

    def close(self) -> None:
        with self._lock:
            self._database.close()
            if self.is_current:
                with suppress(OSError):
                    self._clean.write_text(_VERSION)

    def rebuild(self, records: Iterable[tuple[NamedNode, Record]]) -> None:
        with self._lock:
            self._database.close()
            self._database = self._open(afresh=True)
            with self._database:
                for graph, record in records:
                    self._add(graph, record)
            self.is_current = True

    def update(self, leaving: Iterable[Record], arriving: Iterable[tuple[NamedNode, Record]]) -> None:
        """The graph has changed by now, so a failure here only means a rebuild later."""
        with self._lock:
            was_current, self.is_current = self.is_current, False
            if was_current:
                with suppress(sqlite3.Error), self._database:
                    for record in leaving:
                        if record.kind:
                            self._remove(record)
                    for graph, record in arriving:
                        self._add(graph, record)
                    self._database.commit()
                    self.is_current = True

    def _remove(self, record: Record) -> None:
        run = self._database.execute
        for (own,) in run("SELECT id FROM objects WHERE iri = ?", [record.iri.value]).fetchall():
            for table, key in (
                ("objects", "id"),
                ("words", "rowid"),
                *((t, "object") for t in ("creators", "types", "links", "places")),
            ):
                run(f"DELETE FROM {table} WHERE {key} = ?", [own])

    def _add(self, graph: NamedNode, record: Record) -> None:
        if record.kind is None:
            return
        run, many = self._database.execute, self._database.executemany
        layer, name = record.value(MG.layer), kinds.class_name(record.values(RDF.type))
        order = (-kinds.KINDS.index(record.kind), instant(record.value(DCT.created)).timestamp())
        is_beside = record.value(MAO.absenceQualifier) in (MG.Before, MG.After)
        row = (
            record.iri.value,
            graph.value,
            record.kind.name,
            name,
            layer and layer.value,
            *order,
            is_beside,
        )
        own = run("INSERT INTO objects VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", row).lastrowid
        many(
            "INSERT OR IGNORE INTO creators VALUES (?, ?)",
            [(own, c.value) for c in record.values(DCT.creator)],
        )
        types = (given.value for given in record.values(RDF.type) if given not in kinds.KIND_OF_CLASS)
        many("INSERT OR IGNORE INTO types VALUES (?, ?)", [(own, given) for given in types])
        pointed = {iri: references.split(iri)[0] for iri in meanings.references(record)}
        lower = dict.fromkeys(value.value for value in meanings.beneath(record)) | pointed
        many("INSERT INTO links VALUES (?, ?, ?)", [(own, iri, source) for iri, source in lower.items()])
        spans = ((iri, span) for iri, meaning in meanings.of(record).items() for span in meaning.spans)
        places = [(own, iri, *box) for iri, span in spans for box in _boxes(span)]
        many("INSERT INTO places VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", places)
        said = [value.value for key in (RDFS.label, MG.relation) for value in record.values(key)]
        if text := _folded("\n".join([*said, *record.texts(), *field_values.words(record)])):
            run("INSERT INTO words (rowid, text) VALUES (?, ?)", [own, text])

    def _rows(self, query: str, *values: Any) -> list[Any]:
        given = [
            json.dumps(list(v)) if isinstance(v, Collection) and not isinstance(v, str) else v for v in values
        ]
        with self._lock:
            return self._database.execute(query, given).fetchall()

    def at(self, span: Span, graphs: Sequence[NamedNode]) -> list[tuple[str, str]]:
        """Each object that overlaps the span, with its reference that does.

        Two translations from one source are not compared: there the originals are, and those are finer.
        """
        query = f"""SELECT iri, reference FROM places JOIN objects ON id = object
            WHERE source = ? AND axis = ? AND end > ? AND start < ? AND high > ? AND low < ?
            AND coalesce(via != ?, 1) AND +graph {_AMONG} ORDER BY start, reference"""
        return [row for box in _boxes(span) for row in self._rows(query, *box, _names(graphs))]

    def on(self, sources: Collection[str], graphs: Sequence[NamedNode]) -> list[tuple[str, str]]:
        """Each object that points into one of the sources, or is placed in it, with its reference."""
        query = f"""SELECT iri, reference FROM (
            SELECT object, lower AS reference FROM links WHERE source {_AMONG}
            UNION SELECT object, reference FROM places WHERE source {_AMONG})
            JOIN objects ON id = object WHERE +graph {_AMONG} ORDER BY reference"""
        return self._rows(query, sources, sources, _names(graphs))

    def placed(self, sources: Collection[str], graphs: Sequence[NamedNode]) -> list[Placing]:
        query = f"""SELECT iri, reference, source, axis, start, end, low, high, via
            FROM places JOIN objects ON id = object WHERE source {_AMONG} AND +graph {_AMONG}"""
        return list(map(Placing._make, self._rows(query, sources, _names(graphs))))

    def facts(self, iris: Collection[str]) -> dict[str, Facts]:
        query = f"""SELECT iri, kind, layer, created,
            (SELECT json_group_array(creator) FROM creators WHERE object = id),
            (SELECT json_group_array(type) FROM types WHERE object = id) FROM objects WHERE iri {_AMONG}"""
        rows = self._rows(query, iris)
        return {row[0]: Facts(row[1], row[2], row[3], json.loads(row[4]), json.loads(row[5])) for row in rows}

    def newest(self, among: Sequence[kinds.Kind], graphs: Sequence[NamedNode], most: int) -> list[str]:
        query = f"""SELECT created, iri FROM objects WHERE tier = ? AND +graph {_AMONG}
            ORDER BY created DESC LIMIT ?"""
        rows = (
            row for kind in among for row in self._rows(query, -kinds.KINDS.index(kind), _names(graphs), most)
        )
        return [iri for _, iri in sorted(rows, reverse=True)[:most]]

    def above(self, iris: Collection[str], graphs: Sequence[NamedNode]) -> list[tuple[str, str]]:
        """Each object that links to one of these, with the one."""
        query = f"""SELECT iri, lower FROM links JOIN objects ON id = object
            WHERE lower {_AMONG} AND +graph {_AMONG}"""
        return sorted(self._rows(query, iris, _names(graphs)))

    def members(
        self, iris: Collection[str], kind: kinds.Kind, graphs: Sequence[NamedNode]
    ) -> list[tuple[str, str]]:
        """Each member of those of these objects that are of a kind, with the object."""
        query = f"""SELECT lower, upper.iri FROM objects AS upper JOIN links ON upper.id = object
            JOIN objects AS member ON member.iri = lower
            WHERE upper.iri {_AMONG} AND upper.kind = ? AND +member.graph {_AMONG}"""
        return sorted(self._rows(query, iris, kind.name, _names(graphs)))

    def beside(self, iris: Collection[str]) -> set[str]:
        """Those that mark an absence before or after their references, and so are not the music at them."""
        return {
            iri for (iri,) in self._rows(f"SELECT iri FROM objects WHERE iri {_AMONG} AND is_beside", iris)
        }

    def page(
        self, among: Collection[str] | None, wanted: Filter, start: int, size: int
    ) -> tuple[int, list[str]]:
        """What was said comes first, then the musical objects from the top down; each oldest first."""
        match = None if wanted.words is None else _match(wanted.words)
        conditions = [
            (f"+graph {_AMONG}", _names(wanted.graphs)),
            (f"iri {_AMONG}", among),
            (f"class {_AMONG}", wanted.classes or None),
            ("layer = ?", wanted.layer),
            ("id IN (SELECT object FROM types WHERE type = ?)", wanted.type),
            (f"id IN (SELECT object FROM creators WHERE creator {_AMONG})", wanted.creators),
            ("id IN (SELECT rowid FROM words WHERE words MATCH ?)", match),
        ]
        where = " AND ".join(condition for condition, value in conditions if value is not None)
        values = [value for _, value in conditions if value is not None]
        ((total,),) = self._rows(f"SELECT count(*) FROM objects WHERE {where}", *values)
        ordered = f"SELECT iri FROM objects WHERE {where} ORDER BY tier, created, iri LIMIT ? OFFSET ?"
        return total, [iri for (iri,) in self._rows(ordered, *values, size, min(start, total))]


def _names(graphs: Sequence[NamedNode]) -> list[str]:
    return [graph.value for graph in graphs]


def _boxes(span: Span) -> list[tuple[Any, ...]]:
    across: list[tuple[float, float]] = [(-_ALL, _ALL)]
    if isinstance(span, Region):
        across = [(span.top, span.bottom)]
    elif isinstance(span, Bars) and span.staves:
        across = [(staff, staff + 1) for staff in span.staves]
    return [
        (span.source, type(span).__name__, span.start, max(span.end, span.start + _HAIR), *pair, span.via)
        for pair in across
    ]


def _folded(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(c))
    readable = "".join(c if c.isprintable() else " " for c in letters).translate(_UNACCENTED)
    return _UNSPACED_SCRIPTS.sub(r" \g<0> ", readable).strip()


def _match(words: str) -> str:
    """Every word, as the start of a word; and what is in quotes, exactly. Nothing is read as an operator."""
    terms = re.findall(r'"([^"]+)"|([^\s"]+)', re.sub("[\u201c\u201d\u201e]", '"', words))
    quoted = [(_folded(phrase or word).replace('"', " "), "" if phrase else "*") for phrase, word in terms]
    return " ".join(f'"{text}"{star}' for text, star in quoted if re.search(r"[\w♯♭♮#]", text)) or '""'
