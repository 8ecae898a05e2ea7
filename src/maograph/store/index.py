"""The search index: places, links and words. It is derived from the graph, and can always be rebuilt."""

import json
import re
import sqlite3
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson
from pyoxigraph import NamedNode

from maograph.model import kinds
from maograph.model.errors import StoreUnavailable
from maograph.model.spans import Span
from maograph.store.index_file import IndexFile
from maograph.store.index_rows import boxes, folded, tier

_AMONG = "IN (SELECT value FROM json_each(?))"
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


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


class Summary(NamedTuple):
    iri: str
    class_name: str
    layer: str | None
    label: str | None
    text: str | None
    creator: str | None
    created: str | None


class Index(IndexFile):
    def _rows(self, query: str, *values: Any) -> list[Any]:
        given = [
            json.dumps(list(v)) if isinstance(v, Collection) and not isinstance(v, str) else v for v in values
        ]
        with self._lock:
            try:
                return self._database.execute(query, given).fetchall()
            except sqlite3.DatabaseError as error:
                if getattr(error, "sqlite_errorcode", 0) & 0xFF not in _DAMAGED:
                    raise
                self.distrust()
                raise StoreUnavailable("The search index is damaged. The next search rebuilds it.") from None

    def at(self, span: Span, graphs: Sequence[NamedNode]) -> list[tuple[str, str]]:
        """Each object that overlaps the span, with its reference that does.

        Two translations from one source are not compared: there the originals are, and those are finer.
        """
        query = f"""SELECT iri, reference FROM places JOIN objects ON id = object
            WHERE source = ? AND axis = ? AND end > ? AND start < ? AND high > ? AND low < ?
            AND coalesce(via != ?, 1) AND +graph {_AMONG} ORDER BY start, reference"""
        return [row for box in boxes(span) for row in self._rows(query, *box, _names(graphs))]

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
        rows = (row for kind in among for row in self._rows(query, tier(kind), _names(graphs), most))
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
    ) -> tuple[int, list[Summary]]:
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
        ordered = f"""SELECT iri, class, layer, (SELECT said FROM summaries WHERE object = id) FROM (
            SELECT * FROM objects WHERE {where} ORDER BY tier, created, iri LIMIT ? OFFSET ?)"""
        rows = self._rows(ordered, *values, size, min(start, sys.maxsize))
        if len(rows) < size and (rows or not start):
            total = start + len(rows)
        else:
            ((total,),) = self._rows(f"SELECT count(*) FROM objects WHERE {where}", *values)
        return total, [Summary(*row[:3], *orjson.loads(row[3])) for row in rows]

    def in_order(self, kind: kinds.Kind) -> dict[str, list[tuple[float, str]]]:
        """By graph, when each object was made."""
        found: dict[str, list[tuple[float, str]]] = {}
        query = "SELECT graph, created, iri FROM objects WHERE tier = ? ORDER BY created, iri"
        for graph, created, iri in self._rows(query, tier(kind)):
            found.setdefault(graph, []).append((created, iri))
        return found


def _names(graphs: Sequence[NamedNode]) -> list[str]:
    return [graph.value for graph in graphs]


def _match(words: str) -> str:
    """Every word, as the start of a word; and what is in quotes, exactly. Nothing is read as an operator."""
    terms = re.findall(r'"([^"]+)"|([^\s"]+)', re.sub("[\u201c\u201d\u201e]", '"', words))
    quoted = [(folded(phrase or word).replace('"', " "), "" if phrase else "*") for phrase, word in terms]
    return " ".join(f'"{text}"{star}' for text, star in quoted if re.search(r"[\w♯♭♮#]", text)) or '""'
