"""The layout of the data folder, and its format version."""

import fcntl
import json
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from maograph.model.errors import StoreUnavailable

FORMAT_VERSION = 2
# Format 1 had no layers, types, history or snapshots. It needs no change but to its accounts.
_READ = (1, FORMAT_VERSION)
_DRAFT = ".draft-"
_ROOM = 1 << 20


@dataclass(frozen=True)
class Tie:
    """To an external store, by its URLs. That store knows the folder as `keeper`."""

    keeper: str
    query: str = ""
    update: str = ""


class Folder:
    def __init__(self, path: Path, derived: Path | None = None) -> None:
        """A read-only front end shares the folder, and keeps what it derives in a place of its own."""
        self.path = path
        self.manifest = path / "maograph.json"
        self.accounts = path / "accounts.sqlite"
        self.sources = path / "sources"
        self.snapshots = path / "snapshots"
        self.journal = path / "unfinished.json.gz"
        # The rest is derived, or of use only while the store is open.
        self.index = (derived or path) / "index"
        self.engravings = (derived or path) / "engravings"
        self.checkpoints = (derived or path) / "checkpoints"
        self.last_changes = path / "last-changes"
        self.staging = path / "staging"
        self.lock = path / "owner.lock"
        self.owner = path / "owner.json"

    def exists(self) -> bool:
        return self.manifest.is_file()

    def prepare(self) -> None:
        """Makes a new store's folder, or checks that an existing one can be opened."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not self.exists():
                self._begin()
            version = self._manifest()["format"]
        except OSError as error:
            raise StoreUnavailable(f"Cannot use {self.path} as the data folder: {error.strerror}.") from None
        except (ValueError, LookupError, TypeError):
            raise StoreUnavailable(f"{self.manifest} is damaged: it states no format version.") from None
        if version not in _READ:
            raise StoreUnavailable(
                f"{self.path} is in format {version}, and this maograph reads format {FORMAT_VERSION}. "
                "Install a newer maograph."
            )

    def _begin(self) -> None:
        with _in_turn(self.path):
            others = [e for e in self.path.iterdir() if e.name[0] != "." and e.name != "lost+found"]
            if self.exists():
                return
            if others:
                raise StoreUnavailable(f"{self.path} holds other files and is not a maograph data folder.")
            write_privately(self.manifest, json.dumps({"format": FORMAT_VERSION}) + "\n")

    def _manifest(self) -> Any:
        return json.loads(self.manifest.read_bytes())

    @property
    def graph(self) -> Path:
        return self.path / str(self._manifest().get("graph", "graph"))

    def take_over(self) -> None:
        """For the process that has just become its owner: upgrades it, and clears away unfinished work."""
        if self._manifest()["format"] != FORMAT_VERSION:
            (self.path / "last-change").unlink(missing_ok=True)
            self.use_graph(self.graph)
        current = self.graph
        for unfinished in (
            self.staging,
            *self.path.glob("graph"),
            *self.path.glob("graph-" + "[0-9a-f]" * 8),
        ):
            if unfinished != current and current.exists():
                shutil.rmtree(unfinished, ignore_errors=True)
        for place in (self.path, self.sources, self.engravings, *self.snapshots.glob("*")):
            for draft in place.glob(f"{_DRAFT}*"):
                draft.unlink(missing_ok=True)

    def next_graph(self) -> Path:
        return self.path / f"graph-{secrets.token_hex(4)}"

    def use_graph(self, graph: Path) -> None:
        self._note(graph=graph.name)

    def _note(self, **facts: object) -> None:
        write_privately(
            self.manifest, json.dumps(self._manifest() | {"format": FORMAT_VERSION} | facts) + "\n"
        )

    @property
    def tie(self) -> Tie | None:
        return Tie(**noted) if (noted := self._manifest().get("store")) else None

    def note_tie(self, tie: Tie) -> None:
        self._note(store=asdict(tie))

    def keeper(self) -> str:
        """Noted before any store hears it, so that a first attempt which fails can be repeated."""
        if "id" not in self._manifest():
            self._note(id=secrets.token_hex(12))
        return str(self._manifest()["id"])

    @contextmanager
    def stage(self) -> Iterator[Path]:
        """A place to put something together, from which it can be linked or moved into the folder."""
        try:
            self.staging.mkdir(exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.staging) as place:
                yield Path(place)
        except OSError as error:
            raise StoreUnavailable(
                f"Cannot write {error.filename or self.path}: {error.strerror or error}."
            ) from None


@contextmanager
def _in_turn(folder: Path) -> Iterator[None]:
    """Of commands that start together, a late one must not replace the manifest that the first is using."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        # Not every network file system can lock a folder.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def write_privately(path: Path, content: str | bytes) -> None:
    """Replaces a file in one step, readable by its owner only. It is on disk when this returns."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=_DRAFT, delete=False) as draft:
        try:
            draft.write(content.encode() if isinstance(content, str) else content)
            draft.flush()
            os.fsync(draft.fileno())
        except OSError:
            Path(draft.name).unlink()
            raise
    Path(draft.name).replace(path)
    sync(path.parent)


def check_room(folder: Path) -> None:
    """By writing, because a quota does not show in the free space."""
    with tempfile.TemporaryFile(dir=folder) as trial:
        trial.write(bytes(_ROOM))
        trial.flush()


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_tree(top: Path) -> None:
    for path in (*top.rglob("*"), top):
        sync(path)


def link_or_copy(source: Path, target: Path) -> None:
    """For files that never change. Not every file system has links."""
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def copy_tree(source: Path, target: Path) -> None:
    """Shares nothing with the original. What were links to one file are so in the copy too."""
    copies: dict[tuple[int, int], Path] = {}

    def copy(old: str, new: str) -> None:
        facts = Path(old).stat()
        first = copies.setdefault((facts.st_dev, facts.st_ino), Path(new))
        link_or_copy(first, Path(new)) if facts.st_nlink > 1 and first != Path(new) else shutil.copyfile(
            old, new
        )

    shutil.copytree(source, target, copy_function=copy, ignore=shutil.ignore_patterns(".*"))
    # A read-only original must not make a read-only copy.
    for folder in (target, *(path for path in target.rglob("*") if path.is_dir())):
        folder.chmod(0o700)
