"""The graph of records: atomic commits, and reads that never see half of one."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from pyoxigraph import Literal, NamedNode, Quad

from maograph.model import sources
from maograph.model.kinds import Kind
from maograph.model.records import Record, now
from maograph.model.statements import Statement
from maograph.store import ledger
from maograph.store.checkpoints import Checkpoints
from maograph.store.engine import Engine
from maograph.store.folder import Folder
from maograph.store.index import Index
from maograph.store.listing import Listing
from maograph.store.view import View

T = TypeVar("T")


@dataclass
class Commit:
    """Records leave and arrive, each with its graph. A changed record does both."""

    leaving: list[tuple[NamedNode, Record]] = field(default_factory=list)
    arriving: list[tuple[NamedNode, Record]] = field(default_factory=list)
    # IRIs that are to answer "deleted" from now on, each with its graph.
    tombstones: list[tuple[NamedNode, NamedNode]] = field(default_factory=list)
    base_url: str | None = None


class Graph:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._engine = Engine(folder.graph)
        self._listing = Listing(self._engine)
        self._checkpoints = Checkpoints(self._engine, folder.checkpoints)
        self._committing = threading.Lock()
        self._flushing = threading.Lock()
        self._started = self._flushed = self.revision = 0
        stored = self._engine.match(ledger.SETTINGS, ledger.BASE_URL, None, ledger.SETTINGS)
        self.base_url = stored[0].object.value if stored else None
        self._index = Index(folder.index, graph_is_empty=not self._record_graphs())
        noted = self._engine.match(None, ledger.NOTES[sources.NOTE], None, ledger.beside(ledger.PUBLIC))
        # Replaced whenever it changes, never altered, so that a reader can tell by identity.
        self.sources = {iri.value: note.value for iri, _, note in noted}

    def close(self) -> None:
        with self._committing, self._flushing:
            self._engine.close()
            self._index.close()
        self._checkpoints.clear()

    def view(self, graphs: Sequence[NamedNode]) -> View:
        """Live. For the writer, or for reading within `consistently`."""
        return View(self._engine, graphs)

    def consistently(self, read: Callable[[], T]) -> T:
        """Makes several look-ups as if at one moment: they are repeated if a commit came between."""
        for _ in range(3):
            revision = self.revision
            result = read()
            if self._started == revision:
                return result
            # A long commit shows all at once at its end. Two equal readings cannot both straddle that.
            if read() == result and self._started <= revision + 1:
                return result
        with self._committing:
            return read()

    @contextmanager
    def frozen(self, graphs: Sequence[NamedNode]) -> Iterator[View]:
        """For long reads, which should neither hold up writers nor see their work."""
        with self.checkpoint() as path:
            engine = Engine(path, read_only=True)
            try:
                yield View(engine, graphs)
            finally:
                engine.close()

    @contextmanager
    def checkpoint(self, *, writable: bool = False) -> Iterator[Path]:
        with self._checkpoints.scratch() if writable else self._checkpoints.at_least(self.revision) as path:
            yield path

    def page(
        self, graphs: Sequence[NamedNode], kind: Kind, start: int, size: int
    ) -> tuple[int, list[NamedNode]]:
        with self._committing:
            return self._listing.page(graphs, kind, start, size)

    def index(self) -> Index:
        """After a crash it is rebuilt here, when it is first needed."""
        if not self._index.is_current:
            with self._committing:
                if not self._index.is_current:
                    views = [self.view([graph]) for graph in self._record_graphs()]
                    self._index.rebuild(
                        filter(None, (v.locate(iri) for v in views for iri in v.named_subjects()))
                    )
        return self._index

    def _record_graphs(self) -> list[NamedNode]:
        return [graph for graph in self._engine.graphs() if ledger.holds_records(graph)]

    def tombstones(self, graph: NamedNode) -> list[NamedNode]:
        notes = self._engine.match(None, ledger.DELETED, None, ledger.beside(graph))
        return [iri for iri, _, _ in notes if isinstance(iri, NamedNode)]

    def last_change(self) -> datetime | None:
        stamp = self._folder.last_change
        return datetime.fromtimestamp(stamp.stat().st_mtime, UTC) if stamp.exists() else None

    def commit(self, commit: Commit) -> None:
        """The caller holds the write lock, and calls `flush` before acknowledging."""
        added = {quad for graph, record in commit.arriving for quad in _quads(graph, record)}
        removed = {quad for graph, record in commit.leaving for quad in _quads(graph, record)}
        still_claimed = self.still_claimed(commit.leaving)
        added, removed = added - removed, removed - added - still_claimed
        added |= {Quad(iri, ledger.DELETED, now(), ledger.beside(graph)) for graph, iri in commit.tombstones}
        for graph, record in commit.arriving:
            notes = self._engine.match(record.iri, ledger.DELETED, None, ledger.beside(graph))
            removed |= {Quad(*note, ledger.beside(graph)) for note in notes}
        if commit.base_url not in (None, self.base_url):
            removed |= {_base_url(self.base_url)} if self.base_url else set()
            added.add(_base_url(commit.base_url or ""))
        if removed or added:
            self._apply(commit, removed, added)

    def _apply(self, commit: Commit, removed: set[Quad], added: set[Quad]) -> None:
        with self._committing:
            self._started += 1
            try:
                self._engine.commit(removed, added)
                self.base_url = commit.base_url or self.base_url
                for graph, record in commit.leaving:
                    self._listing.remove(graph, record)
                for graph, record in commit.arriving:
                    self._listing.add(graph, record)
                self._note_sources(commit)
                self._index.update((record for _, record in commit.leaving), commit.arriving)
            finally:
                self.revision = self._started
        self._folder.last_change.touch()

    def _note_sources(self, commit: Commit) -> None:
        gone = {record.iri.value for _, record in commit.leaving if sources.NOTE in record.notes}
        new = {
            record.iri.value: record.notes[sources.NOTE]
            for _, record in commit.arriving
            if sources.NOTE in record.notes
        }
        if gone or new:
            self.sources = {**{iri: note for iri, note in self.sources.items() if iri not in gone}, **new}

    def flush(self) -> None:
        """Returns when every commit so far is on disk. Writers that wait here share one flush."""
        wanted = self.revision
        with self._flushing:
            if self._flushed < wanted:
                reached = self.revision
                self._engine.flush()
                self._flushed = reached

    def still_claimed(self, leaving: Sequence[tuple[NamedNode, Record]]) -> set[Quad]:
        """What leaving records say that a staying record says too."""
        iris = {record.iri for _, record in leaving}
        # An object's own statements have other claimants only if they were made before it arrived.
        said = {(graph, statement) for graph, record in leaving for statement in record.statements}
        return {
            Quad(*statement, graph)
            for graph, statement in said
            if not iris.issuperset(self.view([graph]).claimants(statement, len(iris) + 1))
        }


def _quads(graph: NamedNode, record: Record) -> Iterator[Quad]:
    notes = [Statement(record.iri, ledger.CLAIMS, ledger.claim(statement)) for statement in record.shared]
    if record.imported:
        notes.append(Statement(record.iri, ledger.IMPORTED, ledger.import_note(record.imported)))
    notes += [Statement(record.iri, ledger.NOTES[name], Literal(note)) for name, note in record.notes.items()]
    beside = ledger.beside(graph)
    yield from (Quad(*statement, graph) for statement in record.statements)
    yield from (Quad(*note, beside) for note in notes)


def _base_url(url: str) -> Quad:
    return Quad(ledger.SETTINGS, ledger.BASE_URL, Literal(url), ledger.SETTINGS)
