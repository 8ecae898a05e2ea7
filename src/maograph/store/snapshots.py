"""Snapshots on disk. Each is a folder with its archive unpacked, and a graph derived from that."""

import json
import shutil
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pyoxigraph import NamedNode

from maograph.model.errors import StoreUnavailable
from maograph.model.snapshots import Snapshot
from maograph.store.embedded import Embedded
from maograph.store.folder import Folder, sync, sync_tree, write_privately

STATEMENTS = "data/annotations.nq"
DERIVED = "graph"
_FACTS, _BAG = "snapshot.json", "archive"


class Snapshots:
    """Whoever adds or withdraws one holds the write lock, so that a backup finds each whole."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._building = threading.Lock()
        self.read_again()

    def read_again(self) -> None:
        known: dict[str, Snapshot] = {}
        for path in self._folder.snapshots.glob(f"*/{_FACTS}"):
            try:
                known[path.parent.name] = Snapshot(**json.loads(path.read_bytes()))
            except (OSError, ValueError, TypeError) as error:
                raise StoreUnavailable(f"{path} is damaged: {error}") from None
        self._known = known

    def every(self) -> list[Snapshot]:
        """Oldest first, with those withdrawn."""
        return sorted(self._known.values(), key=lambda snapshot: snapshot.created)

    def named(self, name: str) -> Snapshot | None:
        return self._known.get(name)

    def bag(self, snapshot: Snapshot) -> Path:
        return self._folder.snapshots / snapshot.name / _BAG

    def add(self, snapshot: Snapshot, bag: Path) -> None:
        """`bag` is in the folder's staging place, and is moved."""
        (whole := bag.with_name(snapshot.name)).mkdir()
        bag.rename(whole / _BAG)
        write_privately(whole / _FACTS, snapshot.stored())
        sync_tree(whole)
        self._folder.snapshots.mkdir(exist_ok=True)
        whole.rename(self._folder.snapshots / snapshot.name)
        sync(self._folder.snapshots)
        self._known = {**self._known, snapshot.name: snapshot}

    def withdraw(self, stub: Snapshot) -> None:
        place = self._folder.snapshots / stub.name
        write_privately(place / _FACTS, stub.stored())
        self._known = {**self._known, stub.name: stub}
        with self._building:
            for part in (_BAG, DERIVED):
                shutil.rmtree(place / part, ignore_errors=True)

    def graph(self, snapshot: Snapshot) -> Path:
        """Built when it is first needed. It has one named graph, under the snapshot's IRI."""
        path = self.bag(snapshot).with_name(DERIVED)
        if not path.exists():
            with self._building, self._folder.stage() as stage:
                if not path.exists():
                    engine = Embedded(stage / DERIVED)
                    try:
                        engine.load(self.bag(snapshot) / STATEMENTS, into=NamedNode(snapshot.iri))
                    finally:
                        engine.close()
                    # Another front end may have been quicker.
                    with suppress(OSError):
                        (stage / DERIVED).rename(path)
        return path

    def holds(self, snapshot: Snapshot, iris: Iterable[NamedNode], base: str) -> bool:
        """The store may have moved to `base` since."""
        if snapshot.withdrawn:
            return False
        former = snapshot.iri.removesuffix(f"snapshots/{snapshot.name}")
        subjects = {str(iri).replace(f"<{base}", f"<{former}").encode() for iri in iris}
        with (self.bag(snapshot) / STATEMENTS).open("rb") as lines:
            return any(line.partition(b" ")[0] in subjects for line in lines)
