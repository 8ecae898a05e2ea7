"""The layout of the data folder, and its format version."""

import json
import os
import tempfile
from pathlib import Path

from maograph.model.errors import StoreUnavailable

FORMAT_VERSION = 1
_MANIFEST = "maograph.json"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.graph = path / "graph"
        self.accounts = path / "accounts.sqlite"
        self.sources = path / "sources"
        # The rest is derived, or of use only while the store is open.
        self.index = path / "index"
        self.engravings = path / "engravings"
        self.checkpoints = path / "checkpoints"
        self.last_change = path / "last-change"
        self.lock = path / "owner.lock"
        self.owner = path / "owner.json"

    def exists(self) -> bool:
        return (self.path / _MANIFEST).is_file()

    def prepare(self) -> None:
        """Makes a new store's folder, or checks that an existing one can be opened."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            others = [e for e in self.path.iterdir() if e.name[0] != "." and e.name != "lost+found"]
            if not self.exists():
                if others:
                    raise StoreUnavailable(
                        f"{self.path} holds other files and is not a maograph data folder."
                    )
                write_privately(self.path / _MANIFEST, json.dumps({"format": FORMAT_VERSION}) + "\n")
            version = json.loads((self.path / _MANIFEST).read_bytes())["format"]
        except OSError as error:
            raise StoreUnavailable(f"Cannot use {self.path} as the data folder: {error.strerror}.") from None
        except (ValueError, LookupError, TypeError):
            raise StoreUnavailable(
                f"{self.path / _MANIFEST} is damaged: it states no format version."
            ) from None
        if version != FORMAT_VERSION:
            raise StoreUnavailable(
                f"{self.path} is in format {version}, and this maograph reads format {FORMAT_VERSION}. "
                "Install a newer maograph."
            )


def write_privately(path: Path, content: str | bytes) -> None:
    """Replaces a file in one step, readable by its owner only. It is on disk when this returns."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".", delete=False) as draft:
        try:
            draft.write(content.encode() if isinstance(content, str) else content)
            draft.flush()
            os.fsync(draft.fileno())
        except OSError:
            Path(draft.name).unlink()
            raise
    Path(draft.name).replace(path)
    sync(path.parent)


def sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
