"""Reads and writes the files that a person names. Runs with that person's own access."""

import gzip
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from maograph import decoding
from maograph.formats import json_input
from maograph.model.errors import BadSetting, NotFound, TooLarge, Unreadable, in_file
from maograph.services import fetching
from maograph.services.source_intake import Offer
from maograph.settings import MEGABYTE, Settings


def save(path: Path, content: bytes) -> None:
    """`.gz` compresses."""
    save_in_parts(path, [gzip.compress(content, mtime=0) if path.suffix == ".gz" else content])


def save_in_parts(path: Path, parts: Iterable[bytes]) -> None:
    """An earlier file of that name is replaced only once the new one is whole."""
    special = path.exists() and not path.is_file()
    target = path if special else path.resolve()
    draft = target if special else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with draft.open("wb") as output:
            output.writelines(parts)
        if not special:
            draft.replace(target)
    except OSError as error:
        if not special:
            with suppress(OSError):
                draft.unlink()
        raise BadSetting(f"Cannot write {path}: {error.strerror}.") from None


def walk(top: Path) -> Iterator[Path]:
    """Hidden files and folders are the system's (.git, ._copy.ttl), not the user's."""

    def refuse(error: OSError) -> None:
        raise Unreadable(f"Cannot read {error.filename}: {error.strerror}.")

    seen = set()
    for folder, folders, names in os.walk(top, onerror=refuse, followlinks=True):
        seen.add(Path(folder).resolve())
        folders[:] = sorted(f for f in folders if f[0] != "." and Path(folder, f).resolve() not in seen)
        yield from (Path(folder, name) for name in sorted(names) if name[0] != ".")


def read(path: Path, settings: Settings) -> bytes:
    try:
        if path.stat().st_size > settings.max_import_mb * MEGABYTE:
            raise TooLarge(f"{path} is larger than {settings.max_import_mb} MB (MAOGRAPH_MAX_IMPORT_MB).")
        return path.read_bytes()
    except OSError as error:
        raise Unreadable(f"Cannot read {path}: {error.strerror}.") from None


def read_json(place: str, settings: Settings) -> Any:
    content = read(Path(place).expanduser(), settings)
    try:
        return json_input.load(
            decoding.decode(decoding.unzipped(content, settings.max_body_mb)), settings.max_nesting
        )
    except (Unreadable, TooLarge) as error:
        raise in_file(place, error) from None


def score(place: str | os.PathLike[str], registered: Collection[str], settings: Settings) -> str | Offer:
    """A file or a URL is read. The IRI or name of a registered source is left as it is."""
    given = os.fsdecode(place)
    path, is_url = Path(given).expanduser(), given.startswith(("http://", "https://"))
    if given in registered and (is_url or not path.is_file()):
        return given
    if not is_url and not path.exists():
        raise NotFound(f"{given} is neither a file nor a registered source.")
    if not is_url and path.is_dir():
        raise BadSetting(f"{given} is a folder. Name one score.")
    return offers([given], settings)[0]


def offers(places: Iterable[str | os.PathLike[str]], settings: Settings, *, copy: bool = True) -> list[Offer]:
    """Sources to register. Without `copy`, a URL is only named, and not fetched."""
    found = []
    for place in map(os.fsdecode, places):
        if place.startswith(("http://", "https://")):
            found.append(fetching.offer(place, settings) if copy else Offer(name=place, url=place))
            continue
        top = Path(place).expanduser()
        for path in walk(top) if top.is_dir() else [top]:
            name = os.fsencode(path).decode(errors="replace")
            found.append(Offer(name=name, content=read(path, settings), incidental=path != top))
    return found
