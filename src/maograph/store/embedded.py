"""Oxigraph on disk. Its iterators abort the process if they change thread, so only lists leave here."""

import gc
import gzip
import shutil
import sys
import threading
import time
import traceback
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from pyoxigraph import NamedNode, Quad, QuerySolutions, RdfFormat, Store, parse

from maograph.model.errors import StoreUnavailable
from maograph.model.statements import Statement
from maograph.model.vocabulary import Node, Term
from maograph.store.engine import Engine
from maograph.store.folder import check_room, sync

_IN_BULK = 20_000
_PART = NamedNode("urn:maograph:part")
_QUADS_AT_ONCE = 200_000


class Embedded(Engine):
    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self._path, self._has_failed = path, False
        self._logs: set[Path] = set()
        self._reopening, self._committing = threading.Lock(), threading.Lock()
        try:
            self._open: Store | None = Store.read_only(str(path)) if read_only else Store(path)
        except (OSError, RuntimeError) as error:
            raise StoreUnavailable(f"Cannot open the graph in {path}: {error}") from None
        # The engine never removes those of a bulk load that was killed.
        for unfinished in () if read_only else path.glob("bulk-*.sst"):
            unfinished.unlink()

    def close(self) -> None:
        # Oxigraph has no close(): its lock goes when the last reference does.
        with self._reopening:
            self._open, self._has_failed = None, False
        gc.collect()

    @property
    def _store(self) -> Store:
        if (store := self._open) is None:
            with self._reopening:
                if (store := self._open) is None:
                    raise StoreUnavailable("The store is closed.")
        return store

    @contextmanager
    def _writing(self, failure: str) -> Iterator[None]:
        """After a failed write the engine refuses all others, often until it is opened again."""
        try:
            if self._has_failed:
                self._reopen()
            yield
        except (OSError, RuntimeError) as error:
            self._has_failed = True
            # Its frames hold the store, which could then not be opened again.
            traceback.clear_frames(error.__traceback__)
            raise StoreUnavailable(f"{failure}: {error}") from None

    def _reopen(self) -> None:
        with self._reopening:
            if not self._has_failed:
                return
            check_room(self._path)
            self._open = None
            try:
                self._open = _once_released(self._path)
            except (OSError, RuntimeError):
                self._open = Store.read_only(str(self._path))
                raise
            self._has_failed = False

    def match(
        self, subject: Node | None, predicate: NamedNode | None, value: Term | None, graph: NamedNode
    ) -> list[Statement]:
        quads = self._store.quads_for_pattern(subject, predicate, value, graph)
        return [Statement(quad.subject, quad.predicate, quad.object) for quad in quads]  # type: ignore[arg-type]

    def anywhere(
        self, subject: Node | None, predicate: NamedNode | None, value: Term | None
    ) -> list[tuple[NamedNode, Statement]]:
        quads = self._store.quads_for_pattern(subject, predicate, value, None)
        return [(q.graph_name, Statement(q.subject, q.predicate, q.object)) for q in quads]  # type: ignore[arg-type, misc]

    def graphs(self) -> list[NamedNode]:
        return [graph for graph in self._store.named_graphs() if isinstance(graph, NamedNode)]

    def subjects(self, predicate: NamedNode, value: Term, graph: NamedNode, most: int) -> list[Node]:
        quads = self._store.quads_for_pattern(None, predicate, value, graph)
        return [quad.subject for quad, _ in zip(quads, range(most), strict=False)]  # type: ignore[misc]

    def named_subjects(self, graphs: Sequence[NamedNode]) -> list[NamedNode]:
        rows = self.select("SELECT DISTINCT ?s { ?s ?p ?o FILTER isIRI(?s) }", graphs)
        return [iri for (iri,) in rows if isinstance(iri, NamedNode)]

    def quads(self) -> Iterator[Quad]:
        """For one thread alone."""
        yield from self._store

    def select(self, query: str, graphs: Iterable[NamedNode]) -> list[tuple[Term | None, ...]]:
        solutions = self._store.query(query, default_graph=list(graphs), named_graphs=[])
        assert isinstance(solutions, QuerySolutions)
        return [tuple(solution) for solution in solutions]

    def commit(self, removed: Collection[Quad], added: Collection[Quad]) -> None:
        with self._committing, self._writing("The store could not be written"):
            commit(self._store, removed, added)

    def flush(self) -> None:
        with self._writing("The change was made, but could not be flushed to disk and may not last"):
            if not (sys.platform == "linux" and self._sync_logs()):
                self._store.flush()

    def _sync_logs(self) -> bool:
        """Each commit is in a write-ahead log, which the engine replays but never syncs.

        Its own flush writes ten new tables instead, which is several times slower and must be compacted.
        """
        logs = set(self._path.glob("*.log"))
        for log in logs:
            # One goes only when all that it held is in synced tables.
            with suppress(FileNotFoundError):
                sync(log)
        if logs != self._logs:
            sync(self._path)
            self._logs = logs
        return bool(logs)

    def checkpoint(self, target: Path) -> None:
        with suppress(OSError, RuntimeError):
            return self._store.backup(target)
        # Beside a commit, the engine now and then expects more of its log than has been written.
        with self._committing, self._writing(f"Cannot make a checkpoint in {target.parent}"):
            self._store.backup(target)

    def dump(self, target: Path) -> None:
        """Every graph, as gzipped N-Quads."""
        with gzip.open(target, "wb", compresslevel=3) as output:
            self._store.dump(output, RdfFormat.N_QUADS)  # type: ignore[arg-type]

    def load(self, dump: Path, into: NamedNode | None = None) -> None:
        # Not Store.load, which would rename the blank nodes that the ledgers name.
        with gzip.open(dump) if dump.suffix == ".gz" else dump.open("rb") as content:
            quads: Iterable[Quad] = parse(content, RdfFormat.N_QUADS)  # type: ignore[arg-type]
            _fill(
                self._store, (Quad(q.subject, q.predicate, q.object, into) for q in quads) if into else quads
            )

    def copy_to(self, target: Path) -> None:
        build(target, self._store)

    def switch_to(self, path: Path) -> None:
        self._open, self._path, self._has_failed = Store(path), path, False

    @staticmethod
    def remove_when_closed(path: Path) -> None:
        with suppress(OSError):
            _once_released(path)
        shutil.rmtree(path)


def _once_released(path: Path) -> Store:
    """A reader may be in the middle of a look-up. The store's lock shows when the last is done."""
    for _ in range(1200):
        try:
            return Store(path)
        except OSError as error:
            if "/LOCK" not in str(error):
                raise
            time.sleep(0.05)
    return Store(path)


def build(target: Path, quads: Iterable[Quad]) -> None:
    try:
        _fill(Store(target), quads)
    except OSError as error:
        raise StoreUnavailable(f"Cannot write a copy of the graph in {target}: {error}") from None


def _fill(store: Store, quads: Iterable[Quad]) -> None:
    """In parts, because the bulk loader keeps every other thread waiting."""
    remaining = iter(quads)
    while part := list(islice(remaining, _QUADS_AT_ONCE)):
        store.bulk_extend(part)
    store.flush()


def commit(store: Store, removed: Collection[Quad], added: Collection[Quad]) -> None:
    if not removed:
        # The bulk loader is four times as quick, and shows nothing until it takes in all its files at once.
        (store.bulk_extend if len(added) >= _IN_BULK else store.extend)(added)
        return
    # One update is Oxigraph's only way to remove and add atomically. Blank nodes cannot be named in its
    # text, so the terms are handed in through a function.
    quads = [*removed, *added]
    deletion = _operation("DELETE", range(len(removed)))
    insertion = _operation("INSERT", range(len(removed), len(quads)))
    store.update(
        f"{deletion} ; {insertion}",
        custom_functions={_PART: lambda row, column: quads[int(row.value)][int(column.value)]},
    )


def _operation(verb: str, rows: range) -> str:
    parts = " ".join(f"BIND({_PART}(?row, {column}) AS ?{name})" for column, name in enumerate("spog"))
    numbers = " ".join(map(str, rows))
    return f"{verb} {{ GRAPH ?g {{ ?s ?p ?o }} }} WHERE {{ VALUES ?row {{ {numbers} }} {parts} }}"
