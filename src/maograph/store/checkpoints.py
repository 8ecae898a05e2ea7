"""Frozen copies of the graph, for query workers and long reads. Embedded, they share its files."""

import itertools
import shutil
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from maograph.store.engine import Engine


class Checkpoints:
    def __init__(self, engine: Engine, folder: Path) -> None:
        self._engine = engine
        self._folder = folder
        self._lock = threading.Lock()
        self._numbers = itertools.count()
        self._readers: Counter[Path] = Counter()
        self._current: Path | None = None
        self._revision = -1
        self.clear()

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    @contextmanager
    def current(self, revision: Callable[[], int]) -> Iterator[Path]:
        """A read-only copy with every commit so far, so that a client reads its own writes."""
        wanted = revision()
        with self._lock:
            if self._current is None or self._revision < wanted:
                # Asked again, so that this copy also serves all who have been waiting for the lock.
                reached = revision()
                stale, self._current, self._revision = self._current, self._make(), reached
                self._drop_if_unused(stale)
            path = self._current
            self._readers[path] += 1
        try:
            yield path
        finally:
            with self._lock:
                self._readers[path] -= 1
                self._drop_if_unused(path)

    def retire(self) -> None:
        """The current copy goes as soon as nobody is reading it."""
        with self._lock:
            stale, self._current = self._current, None
            self._drop_if_unused(stale)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A copy of its own for one reader, who may write to it."""
        path = self._make()
        try:
            yield path
        finally:
            shutil.rmtree(path, ignore_errors=True)

    def _make(self) -> Path:
        self._folder.mkdir(exist_ok=True)
        path = self._folder / str(next(self._numbers))
        try:
            self._engine.checkpoint(path)
        except BaseException:
            shutil.rmtree(path, ignore_errors=True)
            raise
        return path

    def _drop_if_unused(self, path: Path | None) -> None:
        if path and path != self._current and not self._readers[path]:
            del self._readers[path]
            shutil.rmtree(path, ignore_errors=True)
