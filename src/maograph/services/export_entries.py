"""Gathers what an export in one of the field's formats is to hold."""

from pyoxigraph import NamedNode

from maograph.exchange import iiif_pages_out
from maograph.exchange.writing import Writing
from maograph.model import kinds
from maograph.model.actors import Actor
from maograph.model.layers import Layer
from maograph.model.types import Type
from maograph.services import progress
from maograph.services.entry_reading import Entries
from maograph.services.workspace import Workspace
from maograph.store.index import Filter

_ALL = 10**9


def gathered(
    workspace: Workspace,
    actor: Actor | None,
    subject: str | None,
    layer: Layer | None = None,
    defined: Type | None = None,
) -> Writing:
    """All that lies on a source or a canvas, with the musical objects that this rests on."""
    entries, index = Entries(workspace, actor), workspace.graph.index()
    among = (
        None
        if subject is None
        else _upward(workspace, entries.view.graphs, _on(workspace, entries.view.graphs, subject))
    )
    wanted = Filter(
        entries.view.graphs, layer=layer.iri if layer else None, type=defined.iri if defined else None
    )
    chosen = [one.iri for one in index.page(among, wanted, 0, _ALL)[1]]
    found = {iri: entry for iri in progress.track("Exporting", chosen) if (entry := entries.of(iri))}
    queue = list(found.values())
    for upper in queue:
        for iri in upper.members if upper.kind != "Selection" else ():
            if (
                iri not in found
                and (lower := entries.of(iri))
                and (lower.kind in _MUSICAL or upper.kind == "Relationship")
            ):
                found[iri] = lower
                queue.append(lower)
    source = workspace.catalogue.find(subject or "")
    title = layer.label if layer else f"Annotations on {source.title}" if source else "Annotations"
    return Writing(list(found.values()), workspace.catalogue, subject, title, layer.rights if layer else None)


_MUSICAL = {kind.name for kind in kinds.KINDS if kind != kinds.ANNOTATION}


def _on(workspace: Workspace, graphs: tuple[NamedNode, ...], subject: str) -> set[str]:
    """A scan or a recording also has what was said of the bars that it shows or plays."""
    catalogue, index = workspace.catalogue, workspace.graph.index()
    source = catalogue.find(subject)
    owners = [source] if source else catalogue.sources.values()
    pages = [
        p
        for one in owners
        for canvas, p in iiif_pages_out.canvases(catalogue, one).items()
        if source or canvas == subject
    ]
    media = {subject, *(catalogue.canonical(iri) for page in pages for iri in page.iris)}
    media |= {page.canvas for iri in media for _, page in catalogue.pages(iri) if page.canvas}
    registered = filter(None, map(catalogue.find, media))
    rows = index.on(media | {url for one in registered for url in catalogue.addresses(one)}, graphs)
    for iri in media if not (source and source.kind == "score") else ():
        if (recording := catalogue.find(iri)) and recording.bar_times:
            rows += index.on([recording.bar_times.score], graphs)
        for score, page in catalogue.pages(iri):
            zoned = catalogue.zoned(score) if score.kind == "score" else None
            for position in (
                {zone.position for zone in zoned.zones if zone.image == page.image and zone.position}
                if zoned
                else ()
            ):
                rows += index.at(zoned.stretch(score.iri, position, position + 1)[0], graphs) if zoned else []
    return {iri for iri, _ in rows}


def _upward(workspace: Workspace, graphs: tuple[NamedNode, ...], fresh: set[str]) -> set[str]:
    found = set(fresh)
    while fresh := {upper for upper, _ in workspace.graph.index().above(fresh, graphs)} - found:
        found |= fresh
    return found
