"""Reading the catalogue of sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maograph.evidence.catalogue import Catalogue
from maograph.evidence.recognition import MEI
from maograph.model import sources
from maograph.model.errors import NotFound
from maograph.services.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class Source:
    """`copy` is where the kept file is served, and `mei` where a score is served as MEI."""

    id: str
    name: str
    title: str
    kind: str
    media_type: str
    checksum: str | None
    work: str | None
    version: str | None
    copy: str | None
    mei: str | None
    bars: int | None
    width: float | None
    height: float | None
    duration: float | None
    # The images that a score's zones are on, or a manifest's canvases.
    pages: list[str]
    # For a recording with a bar-time table, the score whose bars it counts.
    aligned_with: str | None
    # The IRI of that table, or of the zones that tie a score to its scan.
    alignment: str | None


def presented(catalogue: Catalogue, source: sources.Source) -> Source:
    same = ("name", "title", "kind", "media_type", "work", "version", "bars", "width", "height", "duration")
    return Source(
        id=source.iri,
        checksum=source.checksum and f"sha256:{source.checksum}",
        copy=catalogue.copy_url(source),
        mei=catalogue.mei_url(source),
        pages=[page.canvas or page.image or "" for page in source.pages],
        aligned_with=next((tie.score for tie in (source.bar_times, source.bar_zones) if tie), None),
        alignment=catalogue.alignment_url(source),
        **{name: getattr(source, name) for name in same},
    )


def every(workspace: Workspace) -> list[Source]:
    catalogue = workspace.catalogue
    listed = sorted(catalogue.sources.values(), key=lambda s: (s.work or "", s.version or "", s.name))
    return [presented(catalogue, source) for source in listed]


def registered(catalogue: Catalogue, iri_or_name: str) -> sources.Source:
    named = (s for s in catalogue.sources.values() if iri_or_name in (s.name, s.name + s.suffix))
    if source := catalogue.find(iri_or_name) or next(named, None):
        return source
    raise NotFound(f"No source {iri_or_name} is registered. `maograph source add` registers one.")


def among(workspace: Workspace, given: Sequence[str]) -> set[str]:
    """Those of these that are the IRI or the name of a source."""
    names = {name for s in workspace.catalogue.sources.values() for name in (s.name, s.name + s.suffix)}
    return {one for one in given if one in names or workspace.catalogue.find(one)}


def get(workspace: Workspace, iri_or_name: str) -> Source:
    return presented(workspace.catalogue, registered(workspace.catalogue, iri_or_name))


def alignment(workspace: Workspace, name: str) -> dict[str, Any]:
    """What ties a recording or a scan to the bars of a score."""
    catalogue = workspace.catalogue
    source = registered(catalogue, name)
    if (url := catalogue.alignment_url(source)) is None:
        raise NotFound(f"{source.iri} has neither a bar-time table nor zones.")
    if table := source.bar_times:
        rows = [{"seconds": seconds, "bar": bar} for seconds, bar in table.rows]
        return {
            "id": url,
            "score": table.score,
            "media": [source.iri],
            "movement": table.movement,
            "rows": rows,
        }
    if zones := source.bar_zones:
        boxes = [{"position": position, "box": box} for position, *box in zones.rows]
        return {"id": url, "score": zones.score, "media": [source.iri], "rows": boxes}
    return {"id": url, "score": source.iri, "media": [page.image for page in source.pages if page.image]}


def kept_copy(workspace: Workspace, file_name: str) -> tuple[Path, str, str]:
    """Its path, media type and checksum."""
    catalogue = workspace.catalogue
    url = f"{catalogue.base}sources/{file_name}"
    if source := catalogue.find(url):
        is_conversion = url == catalogue.mei_url(source) and source.suffix != ".mei"
        if checksum := source.mei if is_conversion else source.checksum:
            return workspace.copies.path(checksum), MEI if is_conversion else source.media_type, checksum
    raise NotFound(f"There is no kept copy {file_name}.")


def score(catalogue: Catalogue, name: str) -> sources.Source:
    if (source := registered(catalogue, name)).kind != "score":
        raise NotFound(f"{source.iri} is not a score.")
    return source
