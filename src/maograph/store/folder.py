"""The layout of the data folder, and its format version."""

import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from maograph.model.errors import StoreUnavailable

FORMAT_VERSION = 1
_MANIFEST = "maograph.json"


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def graph(self) -> Path:
        return self.path / "graph"

    @property
    def accounts(self) -> Path:
        return self.path / "accounts.sqlite"

    @property
    def last_change(self) -> Path:
        return self.path / "last-change"

    @property
    def checkpoints(self) -> Path:
        return self.path / "checkpoints"

    @property
    def lock(self) -> Path:
        return self.path / "owner.lock"

    @property
    def owner(self) -> Path:
        return self.path / "owner.json"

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


def write_privately(path: Path, text: str) -> None:
    """Replaces a file in one step, readable by its owner only."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, prefix=".", delete=False) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
    Path(draft.name).replace(path)
