"""Exporting the graph, or part of it, as it stood at one moment."""

from collections.abc import Iterator

from pyoxigraph import NamedNode

from maograph.exchange import formats
from maograph.exchange.writing import Written
from maograph.formats import rdf_output
from maograph.formats.syntaxes import Syntax
from maograph.model import sources
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting
from maograph.model.layers import PUBLIC, Layer
from maograph.model.references import source_of
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, OA
from maograph.services import export_entries, layer_contents, layer_read, progress, resolving, type_read
from maograph.services.object_read import as_iri
from maograph.services.permissions import readable_graphs
from maograph.services.workspace import Workspace
from maograph.store.commits import Placed
from maograph.store.view import View, in_stable_order


def export(
    workspace: Workspace,
    actor: Actor | None,
    format: str,
    *,
    layer: str | None = None,
    source: str | None = None,
    type: str | None = None,
) -> Written:
    chosen = None if layer is None else layer_read.named(workspace, actor, layer)
    subject = None if source is None else resolving.canonical(workspace.catalogue, source)
    if isinstance(target := formats.for_output(format, None), Syntax):
        if type is not None:
            raise BadSetting("`type` chooses among annotations for the field's own formats, not for RDF.")
        return Written(
            _rdf(workspace, actor, target, chosen, subject), target.media_type, target.suffixes[0], []
        )
    assert target.write is not None
    defined = None if type is None else type_read.named(workspace, actor, type)
    writing = export_entries.gathered(workspace, actor, subject, chosen, defined)
    return Written(target.write(writing), target.media_type, target.suffixes[0], writing.left_out())


def _rdf(
    workspace: Workspace, actor: Actor | None, syntax: Syntax, chosen: Layer | None, source: str | None
) -> bytes:
    """Sorted, so that two exports can be compared. Layers are told by `mg:layer`, not by graph names."""
    layers = workspace.layers
    with workspace.graph.frozen(readable_graphs(workspace, actor)) as view:
        if source is not None:
            above = [(g, r) for g, r in _resting_on(view, as_iri(source)) if chosen in (None, layers.of(r))]
            placed = layer_contents.with_all_beneath(view, above, lambda _, r: sources.NOTE not in r.notes)
        elif chosen:
            placed = layer_contents.with_all_beneath(
                view,
                layer_contents.of(view, layers, chosen),
                lambda graph, record: not record.kind and graph in (PUBLIC, chosen.graph),
            )
        else:
            return rdf_output.write(_everything(view), syntax)
    said = Statements(statement for _, record in placed for statement in record.statements)
    named = sorted(
        (subject for subject in said.subjects() if isinstance(subject, NamedNode)), key=lambda s: s.value
    )
    return rdf_output.write((one for iri in named for one in in_stable_order(said.description(iri))), syntax)


def _everything(view: View) -> Iterator[Statement]:
    for iri in progress.track("Exporting", view.named_subjects()):
        yield from view.description(iri)


def _resting_on(view: View, source: NamedNode) -> Iterator[Placed]:
    queue = list(dict.fromkeys(_pointing_into(view, source)))
    seen = set(queue)
    for iri in queue:
        for graph, record in view.locate(iri)[:1]:
            if record.kind:
                yield graph, record
                queue += (new := set(view.referrers(iri)) - seen)
                seen |= new


def _pointing_into(view: View, source: NamedNode) -> list[NamedNode]:
    links = [link for predicate in (OA.hasTarget, OA.hasSource) for link in view.match(predicate=predicate)]
    direct = [
        link for link in links if isinstance(link.object, NamedNode) and source_of(link.object) == source
    ]
    return [iri for link in (*view.match(None, MG.source, source), *direct) for iri in view.makers(link)]
