"""Gathers the documents of an import from the files, folders and URLs that a person names."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote

from maograph.exchange import formats
from maograph.exchange.formats import Format
from maograph.formats import syntaxes
from maograph.formats.rdf_input import Document
from maograph.formats.syntaxes import Syntax
from maograph.model.errors import NotFound
from maograph.services import crawling, fetching, files
from maograph.services.crawling import Crawl
from maograph.services.object_read import as_iri
from maograph.settings import Settings

_ACCEPT = ", ".join(syntax.media_type for syntax in syntaxes.SYNTAXES)
ENDPOINT = "sparql"


@dataclass
class Collected:
    documents: list[Document] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    # Without their documents, which are among the others.
    crawls: list[Crawl] = field(default_factory=list)


@dataclass(frozen=True)
class Following:
    """How to follow links from a URL. `known` gives the documents that an earlier harvest of it found."""

    known: Callable[[str], Iterable[str]]
    same_host: bool = False


def collect(
    places: Iterable[str | os.PathLike[str]],
    settings: Settings,
    *,
    format: str | None = None,
    encoding: str | None = None,
    base: str | None = None,
    following: Following | None = None,
) -> Collected:
    """`base` is where the named file or folder was published."""
    stated = formats.named(format) if format and format != ENDPOINT else None
    said = Document(
        "",
        b"",
        "",
        stated if isinstance(stated, Syntax) else None,
        encoding,
        format=stated.name if isinstance(stated, Format) else None,
    )
    base = as_iri(base).value if base else None
    found = Collected()
    for place in map(os.fsdecode, places):
        is_url = place.startswith(("http://", "https://"))
        if format == ENDPOINT or (is_url and following and not (stated or base)):
            crawl = _crawl(place, settings, None if format == ENDPOINT else following, encoding)
            found.documents += crawl.documents
            found.left_out += crawl.warnings
            found.crawls.append(replace(crawl, documents=[]))
        elif is_url:
            content, url = fetching.fetch(place, settings, accept=_ACCEPT)
            found.documents.append(replace(said, name=place, content=content, base=base or url))
        else:
            _collect_files(Path(place).expanduser(), said, base, settings, found)
    return found


def _crawl(url: str, settings: Settings, following: Following | None, encoding: str | None) -> Crawl:
    if following is None:
        return crawling.from_endpoint(url, settings)
    start = url.partition("#")[0]
    return crawling.crawl(
        start, following.known(start), settings, same_host=following.same_host, encoding=encoding
    )


def _collect_files(top: Path, said: Document, base: str | None, settings: Settings, found: Collected) -> None:
    before = len(found.documents)
    for path in files.walk(top) if top.is_dir() else [top]:
        if path != top and not formats.by_suffix(path.name):
            found.left_out.append(f"{path}: Its name does not end like that of a file of annotations.")
            continue
        name, content = os.fsencode(path).decode(errors="replace"), files.read(path, settings)
        found.documents.append(
            replace(said, name=name, content=content, base=_base(path, top, base), incidental=path != top)
        )
    if len(found.documents) == before:
        raise NotFound(f"{top} holds no files of annotations.")


def _base(path: Path, top: Path, published: str | None) -> str:
    if published is None:
        return Path(os.path.abspath(path)).as_uri().removesuffix(".gz")  # noqa: PTH100
    if path == top and not published.endswith("/"):
        return published
    relative = path.name if path == top else path.relative_to(top).as_posix()
    return published.rstrip("/") + "/" + quote(os.fsencode(relative.removesuffix(".gz")))
