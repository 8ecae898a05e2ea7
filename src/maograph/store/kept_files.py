"""Files under their checksums: the copies of sources, which never change, and a cache of engravings."""

import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from maograph.model.errors import StoreUnavailable
from maograph.store.folder import write_privately


def checksum(content: bytes) -> str:
    return sha256(content).hexdigest()


class KeptFiles:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def path(self, key: str) -> Path:
        return self._folder / key

    def keep(self, key: str, content: bytes) -> None:
        try:
            self._folder.mkdir(exist_ok=True)
            write_privately(self.path(key), content)
        except OSError as error:
            raise StoreUnavailable(f"Cannot write to {self._folder}: {error.strerror}.") from None

    def read(self, key: str) -> bytes:
        try:
            return self.path(key).read_bytes()
        except OSError as error:
            raise StoreUnavailable(f"The kept copy {key} cannot be read: {error.strerror}.") from None

    def discard(self, key: str) -> None:
        self.path(key).unlink(missing_ok=True)


class Cache(KeptFiles):
    def __init__(self, folder: Path, max_bytes: int) -> None:
        super().__init__(folder)
        self._max_bytes = max_bytes
        self._size: int | None = None

    def find(self, key: str) -> bytes | None:
        with suppress(StoreUnavailable):
            return self.read(key)
        return None

    def keep(self, key: str, content: bytes) -> None:
        with suppress(StoreUnavailable, OSError):
            super().keep(key, content)
            self._size = None if self._size is None else self._size + len(content)
            if self._size is None or self._size > self._max_bytes:
                self._prune()

    def _prune(self) -> None:
        entries = sorted(
            (entry.stat().st_mtime, entry.stat().st_size, entry.name) for entry in os.scandir(self._folder)
        )
        self._size = sum(size for _, size, _ in entries)
        # Well under the limit, so that the next few need no pruning.
        for _, size, name in entries if self._size > self._max_bytes else ():
            if self._size > self._max_bytes * 0.8:
                self.discard(name)
                self._size -= size
