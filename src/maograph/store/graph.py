"""The graph of records: atomic commits, and reads that never see half of one."""

import shutil
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from pyoxigraph import Literal, NamedNode, Quad

from maograph.model import sources
from maograph.model.errors import StoreUnavailable
from maograph.model.kinds import Kind
from maograph.model.layers import PUBLIC
from maograph.model.records import LAYER, TYPE
from maograph.settings import Settings
from maograph.store import commits, ledger
from maograph.store.checkpoints import Checkpoints
from maograph.store.commits import Commit, Placed
from maograph.store.embedded import Embedded
from maograph.store.folder import Folder
from maograph.store.index import Index
from maograph.store.listing import Listing
from maograph.store.overlaps import Overlaps
from maograph.store.view import View

if TYPE_CHECKING:
    from maograph.store.external.engine import External

T = TypeVar("T")


class Graph:
    def __init__(self, folder: Folder, settings: Settings, *, follows: bool = False) -> None:
        """With `follows`, it reads an external store that another process writes to."""
        self._folder, self.follows = folder, follows
        self.external: External | None = None
        if settings.store or folder.tie or follows:
            # Here, so that an embedded store starts without an HTTP client.
            from maograph.store.external import opening

            self.external = opening.opened(folder, settings, follows=follows)
        self._engine = self.external or Embedded(folder.graph)
        self._checkpoints = Checkpoints(self._engine, folder.checkpoints)
        self._committing = threading.RLock()
        self._flushing = threading.Lock()
        self._following = threading.Lock()
        self._is_behind = False
        self.registered: dict[str, dict[str, str]] = {}
        self._started = self._flushed = self.revision = 0
        self._index = Index(
            folder.index, graph_is_empty=not self._record_graphs(), revision=self._stored_revision
        )
        self._load(self._index.unfinished())

    @property
    def _stored_revision(self) -> int:
        return self.external.state.revision if self.external else 0

    def _load(self, changed: Collection[str] | None) -> None:
        """Reads what it keeps in memory, and brings the index up to date with some subjects, or with all."""
        self._listing, self._overlaps = Listing(), Overlaps(self._engine)
        stored = self._engine.match(ledger.SETTINGS, ledger.BASE_URL, None, ledger.SETTINGS)
        self.base_url = stored[0].object.value if stored else None
        # The notes on all sources, layers and types, by IRI. Each of the three is replaced whenever it
        # changes, never altered, so that a reader can tell by identity.
        self.registered = {name: self._noted(name) for name in (sources.NOTE, LAYER, TYPE)}
        if changed is None:
            self._index.distrust()
        elif changed:
            view = self.view(self._record_graphs())
            records = [found for iri in view.expecting(map(NamedNode, changed)) for found in view.locate(iri)]
            self._index.update(changed, records, self._stored_revision)

    def catch_up(self) -> None:
        """Shows that an external store is there, and takes in what another process has written to it."""
        if self.external is None:
            return
        with self._following:
            changed = self.external.changes()
            if changed is None or changed or self._is_behind:
                with self._committing:
                    self._started += 1
                    # If the store goes away meanwhile, what changed is no longer known.
                    changed, self._is_behind = None if self._is_behind else changed, True
                    try:
                        self._load(changed)
                    finally:
                        self.revision = self._started
                    self._is_behind = False

    def _noted(self, name: str) -> dict[str, str]:
        notes = self._engine.anywhere(None, ledger.NOTES[name], None)
        noted = {iri.value: note.value for _, (iri, _, note) in notes}
        known: dict[str, str] | None = self.registered.get(name)
        return known if known is not None and known == noted else noted

    def close(self) -> None:
        with self._committing, self._flushing:
            self._engine.close()
            self._index.close()
        self._checkpoints.clear()

    def view(self, graphs: Sequence[NamedNode]) -> View:
        """Live. For the writer, or for reading within `consistently`."""
        return View(self._engine, graphs, self._overlaps.of(graphs))

    def consistently(self, read: Callable[[], T]) -> T:
        """Makes several look-ups as if at one moment: they are repeated if a commit came between."""
        for _ in range(3):
            revision = self.revision
            fetches = self.external.reader.fetches if self.external else 0
            result = read()
            if self.follows and self.external and self.external.reader.fetches != fetches:
                self.catch_up()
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
            engine = Embedded(path, read_only=True)
            try:
                yield View(engine, graphs, Overlaps(engine).of(graphs))
            finally:
                engine.close()

    @contextmanager
    def checkpoint(self, *, writable: bool = False) -> Iterator[Path]:
        copies = self._checkpoints
        with copies.scratch() if writable else copies.current(lambda: self.revision) as path:
            yield path

    def page(
        self, graphs: Sequence[NamedNode], kind: Kind, start: int, size: int
    ) -> tuple[int, list[NamedNode]]:
        with self._committing:
            return self._listing.page(self.index(), graphs, kind, start, size)

    def index(self) -> Index:
        """If it cannot be trusted it is rebuilt here, when it is first needed."""
        if not self._index.is_current:
            with self._committing:
                if not self._index.is_current:
                    self._rebuild_index()
        return self._index

    def _rebuild_index(self) -> None:
        try:
            self._index.rebuild(self.view(self._record_graphs()).records(), self._stored_revision)
        except (sqlite3.Error, OSError) as error:
            raise StoreUnavailable(f"The search index cannot be written: {error}") from None

    def _record_graphs(self) -> list[NamedNode]:
        return [graph for graph in self._engine.graphs() if ledger.holds_records(graph)]

    def last_change(self, graphs: Sequence[NamedNode]) -> datetime | None:
        """Of these graphs only: that somebody is at work in private is private too."""
        stamps = [stamp for graph in graphs if (stamp := self._stamp(graph)).exists()]
        return max((datetime.fromtimestamp(stamp.stat().st_mtime, UTC) for stamp in stamps), default=None)

    def _stamp(self, graph: NamedNode) -> Path:
        return self._folder.last_changes / graph.value.removeprefix("urn:maograph:").replace(":", "-")

    def still_claimed(self, leaving: Sequence[Placed]) -> set[Quad]:
        return commits.still_claimed(self._engine, leaving)

    def commit(self, commit: Commit) -> None:
        """The caller holds the write lock, and calls `flush` before acknowledging."""
        removed, added = commits.difference(self._engine, commit)
        if is_layered := bool({*commit.graphs, *self._record_graphs()} - {PUBLIC}):
            self._overlaps.rearrange(commit, removed, added)
        if commit.base_url not in (None, self.base_url):
            removed |= {_base_url(self.base_url)} if self.base_url else set()
            added.add(_base_url(commit.base_url or ""))
        if removed or added:
            self._apply(commit, removed, added, is_layered=is_layered)

    def _apply(self, commit: Commit, removed: set[Quad], added: set[Quad], *, is_layered: bool) -> None:
        with self._committing:
            self._started += 1
            try:
                leaving = {record.iri.value for _, record in commit.leaving if record.kind}
                self._index.expect(
                    leaving | {record.iri.value for _, record in commit.arriving if record.kind}
                )
                self._engine.commit(removed, added)
                self.base_url = commit.base_url or self.base_url
                if is_layered and any(quad.predicate == ledger.SHARED_BY for quad in (*removed, *added)):
                    self._overlaps = Overlaps(self._engine)
                for graph, record in commit.leaving:
                    self._listing.remove(graph, record)
                for graph, record in commit.arriving:
                    self._listing.add(graph, record)
                self._register(commit)
                self._index.update(leaving, commit.arriving, self._stored_revision)
            finally:
                self.revision = self._started
        with suppress(OSError):
            self._folder.last_changes.mkdir(exist_ok=True)
            for graph in commit.graphs:
                self._stamp(graph).touch()

    def _register(self, commit: Commit) -> None:
        for name, known in self.registered.items():
            gone = {record.iri.value for _, record in commit.leaving if name in record.notes}
            new = {r.iri.value: r.notes[name] for _, r in commit.arriving if name in r.notes}
            if gone or new:
                self.registered[name] = {iri: note for iri, note in known.items() if iri not in gone} | new

    def flush(self) -> None:
        """Returns when every commit so far is on disk. Writers that wait here share one flush."""
        wanted = self.revision
        with self._flushing:
            if self._flushed < wanted:
                reached = self.revision
                self._engine.flush()
                self._flushed = reached

    def rewrite(self) -> None:
        """Copies what there is now to new files, because the old ones still hold whatever was removed.

        The caller holds the write lock. Readers carry on. An external store's files are its own affair.
        """
        if not isinstance(self._engine, Embedded):
            with self._committing:
                self._rebuild_index()
            self._checkpoints.retire()
            return
        old, new = self._folder.graph, self._folder.next_graph()
        try:
            self._engine.copy_to(new)
        except BaseException:
            shutil.rmtree(new, ignore_errors=True)
            raise
        with self._committing, self._flushing:
            self._engine.switch_to(new)
            self._folder.use_graph(new)
            self._rebuild_index()
            self._started = self.revision = self._started + 1
        self._checkpoints.retire()
        Embedded.remove_when_closed(old)


def _base_url(url: str) -> Quad:
    return Quad(ledger.SETTINGS, ledger.BASE_URL, Literal(url), ledger.SETTINGS)
