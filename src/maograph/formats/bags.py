"""BagIt (RFC 8493): a folder of files with their checksums, as repositories take them."""

import gzip
import hashlib
import io
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import IO, Any

from maograph.model.errors import Unreadable

_DECLARATION, _INFO = "bagit.txt", "bag-info.txt"
_MANIFEST, _TAG_MANIFEST = "manifest-sha256.txt", "tagmanifest-sha256.txt"
_CHUNK = 1 << 20
_PACKED_ALREADY = {".gz", ".mxl", ".jpg", ".png", ".mp3", ".mp4", ".m4a", ".ogg", ".flac", ".webm"}


def checksum(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def files(folder: Path) -> dict[str, Path]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return dict(sorted((path.relative_to(folder).as_posix(), path) for path in paths))


def seal(bag: Path, info: Mapping[str, str]) -> None:
    """Makes a bag of a folder that has its payload under `data`."""
    payload = files(bag)
    size = sum(path.stat().st_size for path in payload.values())
    said = {**info, "Payload-Oxum": f"{size}.{len(payload)}"}
    tags = {
        _DECLARATION: "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        _INFO: "".join(f"{key}: {' '.join(value.split())}\n" for key, value in said.items()),
        _MANIFEST: _manifest(payload),
    }
    for name, text in tags.items():
        (bag / name).write_text(text, "utf-8")
    (bag / _TAG_MANIFEST).write_text(_manifest({name: bag / name for name in tags}), "utf-8")


def _manifest(listed: Mapping[str, Path]) -> str:
    return "".join(f"{checksum(path)}  {name}\n" for name, path in listed.items())


def verify(bag: Path) -> dict[str, str]:
    """Returns what it says of itself, if every file is there and is as it was."""
    present, listed = files(bag), {_TAG_MANIFEST}
    for manifest in (_TAG_MANIFEST, _MANIFEST):
        if manifest not in present:
            raise Unreadable(f"It has no {manifest}, so it is not a whole backup or archive.")
        for line in present[manifest].read_text("utf-8", "replace").splitlines():
            expected, _, name = line.partition("  ")
            if name not in present:
                raise Unreadable(f"{name} is missing.")
            if checksum(present[name]) != expected:
                raise Unreadable(f"{name} is damaged: its checksum has changed.")
            listed.add(name)
    if unlisted := {_INFO, _MANIFEST} - listed:
        raise Unreadable(f"{_TAG_MANIFEST} is damaged: it lacks {min(unlisted)}.")
    # Hidden files are the system's (.DS_Store), and are not taken along.
    for name in present.keys() - listed:
        if name.startswith("data/") and not present[name].name.startswith("."):
            raise Unreadable(f"{name} is not in its manifest.")
    return dict(line.partition(": ")[::2] for line in present[_INFO].read_text("utf-8").splitlines())


class _Outflow(io.RawIOBase):
    def __init__(self) -> None:
        self.waiting: list[bytes] = []

    def write(self, content: Any) -> int:
        self.waiting.append(bytes(content))
        return len(content)

    def drained(self) -> bytes:
        content, self.waiting = b"".join(self.waiting), []
        return content


def zipped(bag: Path, top: str) -> Iterator[bytes]:
    """A part at a time, since it may hold recordings. The same bag always gives the same bytes."""
    outflow = _Outflow()
    with zipfile.ZipFile(outflow, "w") as archive:
        for name, path in files(bag).items():
            entry = zipfile.ZipInfo(f"{top}/{name}")
            entry.compress_type = (
                zipfile.ZIP_STORED if path.suffix in _PACKED_ALREADY else zipfile.ZIP_DEFLATED
            )
            entry.external_attr, entry.file_size = 0o100644 << 16, path.stat().st_size
            with path.open("rb") as content, archive.open(entry, "w") as output:
                while chunk := content.read(_CHUNK):
                    output.write(chunk)
                    yield outflow.drained()
    yield outflow.drained()


def unpack(archive: Path, into: Path) -> Path:
    """A zip or a tar. Returns the bag, which may be the one folder in it."""
    try:
        for name, content in _members(archive):
            path = PurePosixPath(name)
            if path.is_absolute() or ".." in path.parts:
                raise Unreadable(f"It has a file outside its own folder: {name!r}.")
            (into / path).parent.mkdir(parents=True, exist_ok=True)
            with content, (into / path).open("wb") as output:
                shutil.copyfileobj(content, output)
    except (zipfile.BadZipFile, tarfile.TarError, EOFError, zlib.error, gzip.BadGzipFile, RuntimeError):
        raise Unreadable("It is not a whole zip or tar archive.") from None
    return next((found.parent for found in into.glob(f"*/{_DECLARATION}")), into)


def _members(archive: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with archive.open("rb") as start:
        is_zip = start.read(2) == b"PK"
    if is_zip:
        with zipfile.ZipFile(archive) as zipped:
            yield from (
                (entry.filename, zipped.open(entry)) for entry in zipped.infolist() if not entry.is_dir()
            )
    else:
        with tarfile.open(archive) as tarred:
            yield from (
                (m.name, content) for m in tarred if m.isfile() and (content := tarred.extractfile(m))
            )
