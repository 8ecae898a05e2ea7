"""What a commit is about to replace, on the writer's disk until the commit is whole."""

import gzip
import json
from pathlib import Path

from pyoxigraph import NamedNode

from maograph.model.errors import StoreUnavailable
from maograph.store import ledger
from maograph.store.external import layout
from maograph.store.external.layout import Said
from maograph.store.folder import sync, write_privately


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path

    def begin(self, revision: int, before: Said) -> None:
        rows = [
            (graph.value, layout.node(subject)[1:-1], list(map(str, said)))
            for (graph, subject), said in before.items()
        ]
        try:
            write_privately(self._path, gzip.compress(json.dumps([revision, rows]).encode(), 1))
        except OSError as error:
            raise StoreUnavailable(f"Cannot write to {self._path.parent}: {error.strerror}.") from None

    def end(self) -> None:
        self._path.unlink(missing_ok=True)
        sync(self._path.parent)

    def unfinished(self) -> tuple[int, Said] | None:
        if not self._path.exists():
            return None
        revision, rows = json.loads(gzip.decompress(self._path.read_bytes()))
        return revision, {
            (NamedNode(graph), layout.unskolemised(s)): ledger.claimed(said) for graph, s, said in rows
        }
