"""Exporting the graph, or part of it, as it stood at one moment."""

from collections.abc import Callable, Iterable, Iterator

from pyoxigraph import NamedNode

from maograph.formats import rdf_output
from maograph.formats.syntaxes import Syntax
from maograph.model.actors import Actor
from maograph.model.records import Record
from maograph.model.references import source_of
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import DCT, MG, OA
from maograph.services import layers, progress
from maograph.services.object_read import as_iri
from maograph.services.permissions import readable_graphs
from maograph.services.workspace import Workspace
from maograph.store.view import View


def export(
    workspace: Workspace,
    actor: Actor | None,
    syntax: Syntax,
    *,
    layer: str | None = None,
    source: str | None = None,
) -> bytes:
    """Sorted, so that two exports can be compared. Layers are told by `mg:layer`, not by graph names."""
    chosen = layers.named(workspace, layer).iri if layer else None
    with workspace.graph.frozen(readable_graphs(workspace, actor)) as view:
        statements = _everything(view, chosen) if source is None else _around(view, as_iri(source), chosen)
        return rdf_output.write(statements, syntax)


def _everything(view: View, layer: NamedNode | None) -> Iterator[Statement]:
    for iri in progress.track("Exporting", view.named_subjects()):
        description = view.description(iri)
        if layer is None or all(o == layer for s, p, o in description if s == iri and p == MG.layer):
            yield from description


def _around(view: View, source: NamedNode, layer: NamedNode | None) -> Statements:
    """What rests on a source, with all that this in turn rests on, so that the export is valid alone."""
    records: dict[NamedNode, Record] = {}

    def reach(start: list[NamedNode], onward: Callable[[Record], Iterable[NamedNode]]) -> None:
        queue, seen = list(start), set(start)
        for iri in queue:
            if (record := records.get(iri) or view.record(iri)) and record.kind:
                records[iri] = record
                queue += (new := set(onward(record)) - seen)
                seen |= new

    reach(_pointing_into(view, source), lambda record: view.referrers(record.iri))
    records = {iri: record for iri, record in records.items() if layer in (None, record.value(MG.layer))}
    reach(list(records), Record.dependencies)
    authors = {author for record in records.values() for author in record.values(DCT.creator)}
    records |= {a: known for a in authors if isinstance(a, NamedNode) and (known := view.record(a))}
    return Statements(statement for iri in sorted(records, key=str) for statement in records[iri].statements)


def _pointing_into(view: View, source: NamedNode) -> list[NamedNode]:
    links = [link for predicate in (OA.hasTarget, OA.hasSource) for link in view.match(predicate=predicate)]
    direct = [
        link for link in links if isinstance(link.object, NamedNode) and source_of(link.object) == source
    ]
    return [iri for link in (*view.match(None, MG.source, source), *direct) for iri in view.makers(link)]
