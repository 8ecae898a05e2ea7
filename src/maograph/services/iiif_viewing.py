"""A source's pages as a IIIF viewer loads them: a manifest, and for each canvas what was said of it."""

from maograph.exchange import iiif_pages_out
from maograph.exchange.entries import Json
from maograph.model.actors import Actor
from maograph.model.errors import NotFound
from maograph.model.sources import Source
from maograph.services import export_entries, source_read
from maograph.services.workspace import Workspace


def _with_canvases(workspace: Workspace, name: str) -> tuple[Source, list[str]]:
    source = source_read.registered(workspace.catalogue, name)
    if canvases := list(iiif_pages_out.canvases(workspace.catalogue, source)):
        return source, canvases
    raise NotFound(f"{source.iri} has no pages. IIIF is for a manifest, an image, or a score with zones.")


def manifest(workspace: Workspace, name: str) -> Json:
    return iiif_pages_out.manifest(workspace.catalogue, _with_canvases(workspace, name)[0])


def page(workspace: Workspace, actor: Actor | None, name: str, number: int) -> Json:
    """Counted from 1."""
    source, canvases = _with_canvases(workspace, name)
    if not 1 <= number <= len(canvases):
        raise NotFound(f"{source.iri} has the pages 1 to {len(canvases)}.")
    return iiif_pages_out.document(export_entries.gathered(workspace, actor, canvases[number - 1]), source)
