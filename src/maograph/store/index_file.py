"""The search index's file: opening it, keeping it up, and knowing when it cannot be trusted.

It is not flushed on each write. So it is trusted if it was closed cleanly, or if only the process has died
since: a commit first notes what it is changing, and just that is read again. After a power cut it is rebuilt.
"""

import sqlite3
import threading
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from pyoxigraph import NamedNode

from maograph.model.errors import StoreUnavailable
from maograph.model.records import Record
from maograph.store import index_rows
from maograph.store.folder import sync


class IndexFile:
    def __init__(self, folder: Path, *, graph_is_empty: bool, revision: int = 0) -> None:
        """`revision` is that of an external store, which may have been put back to an earlier one."""
        self._folder, self._trust = folder, folder / "clean"
        self._lock = threading.Lock()
        folder.mkdir(exist_ok=True)
        self._since_boot = f"{index_rows.VERSION} {psutil.boot_time():.0f} {folder.stat().st_ino}"
        left = self._trust.read_text() if self._trust.is_file() else None
        self.is_current = left in (index_rows.VERSION, self._since_boot)
        self._trust.unlink(missing_ok=True)
        sync(folder)
        self._database = self._open(afresh=not self.is_current, is_doubted=left == self._since_boot)
        if self._database.execute("PRAGMA user_version").fetchone() != (revision,) and not self.unfinished():
            self.is_current = False
        if graph_is_empty and not self.is_current:
            self.rebuild((), revision)
        self._note_trust()

    def _open(self, *, afresh: bool, is_doubted: bool = False) -> sqlite3.Connection:
        for stale in self._folder.glob("search.*") if afresh else ():
            stale.unlink()
        self.is_current &= (self._folder / "search.sqlite").exists()
        database = sqlite3.connect(self._folder / "search.sqlite", check_same_thread=False)
        try:
            database.executescript(index_rows.SCHEMA)
            if is_doubted and database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError
        except sqlite3.DatabaseError:
            if afresh:
                raise
            database.close()
            return self._open(afresh=True)
        return database

    def _note_trust(self, how: str | None = None) -> None:
        with suppress(OSError):
            self._trust.write_text(how or self._since_boot) if self.is_current else self._trust.unlink()

    def distrust(self) -> None:
        self.is_current = False
        self._note_trust()

    def close(self) -> None:
        with self._lock:
            self._database.close()
            self._note_trust(index_rows.VERSION)

    def rebuild(self, records: Iterable[tuple[NamedNode, Record]], revision: int) -> None:
        with self._lock:
            self.distrust()
            self._database.close()
            self._database = self._open(afresh=True)
            with self._database:
                index_rows.add(self._database, records)
                self._database.execute(f"PRAGMA user_version = {revision}")
            self.is_current = True
            self._note_trust()

    @contextmanager
    def _changing(self) -> Iterator[sqlite3.Connection]:
        """The graph is what counts, so a failure here only means a rebuild later."""
        with self._lock:
            try:
                with self._database:
                    yield self._database
            except BaseException as error:
                self.distrust()
                if not isinstance(error, sqlite3.Error):
                    raise

    def expect(self, iris: Collection[str]) -> None:
        """With no room for this the change is refused, so that searches and listings carry on."""
        if self.is_current:
            with self._lock:
                try:
                    with self._database as database:
                        database.executemany("INSERT INTO changing VALUES (?)", ([iri] for iri in iris))
                except sqlite3.Error as error:
                    if error.sqlite_errorcode in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE):
                        raise StoreUnavailable(f"The store could not be written: {error}.") from None
                    self.distrust()

    def unfinished(self) -> list[str]:
        return [iri for (iri,) in self._database.execute("SELECT DISTINCT iri FROM changing")]

    def update(
        self, leaving: Collection[str], arriving: Iterable[tuple[NamedNode, Record]], revision: int
    ) -> None:
        if self.is_current:
            with self._changing() as database:
                database.execute("DELETE FROM changing")
                index_rows.remove(database, leaving)
                index_rows.add(database, arriving)
                database.execute(f"PRAGMA user_version = {revision}")
