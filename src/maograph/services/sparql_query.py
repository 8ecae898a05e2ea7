"""Users' SPARQL queries, over the graphs that the caller may read."""

from collections.abc import Sequence
from dataclasses import replace

from pyoxigraph import NamedNode

from maograph.formats.rdf_output import faithful_xml
from maograph.model.actors import Actor
from maograph.model.errors import EndpointFailed, Unreadable
from maograph.services import library, snapshot_read
from maograph.services.permissions import view_for
from maograph.services.workspace import Workspace
from maograph.settings import MEGABYTE
from maograph.store.sparql.guard import Guarded, guard
from maograph.store.sparql.jobs import Answer, Dataset, Query

RESULTS_JSON = "application/sparql-results+json"


def query(
    workspace: Workspace,
    actor: Actor | None,
    text: str,
    *,
    table_type: str | None = RESULTS_JSON,
    graph_type: str | None = "text/turtle",
    default_graphs: Sequence[str] = (),
    named_graphs: Sequence[str] = (),
    snapshot: str | None = None,
) -> Answer:
    """The whole answer or an error, never part of one. Graphs given here override the query's FROM."""
    base, settings = f"{workspace.addresses.base}sparql", workspace.settings
    guarded = guard(text, base, settings)
    if any(token.is_keyword("INSERT", "DELETE", "CLEAR", "DROP") for token in guarded.tokens):
        raise Unreadable("This is an update, not a query. POST it to /sparql as one, or use MaoGraph.update.")
    if not guarded.text.strip():
        raise Unreadable("The query is empty.")
    if not default_graphs and not named_graphs:
        default_graphs, named_graphs = guarded.default_graphs, guarded.named_graphs
    frozen = None if snapshot is None else snapshot_read.named(workspace, actor, snapshot)
    graphs = (NamedNode(frozen.iri),) if frozen else view_for(workspace, actor).dataset
    job = Query(
        checkpoint=str(workspace.snapshots.graph(frozen)) if frozen else None,
        dataset=dataset(graphs, default_graphs, named_graphs),
        base=base,
        max_bytes=settings.max_result_mb * MEGABYTE,
        text=guarded.text,
        table_type=table_type,
        graph_type=graph_type,
    )
    answer: Answer = (
        workspace.query_workers.run(job) if frozen else _of_the_graph(workspace, text, guarded, job)
    )
    return (
        Answer(answer.media_type, faithful_xml(answer.content))
        if answer.media_type.endswith("+xml")
        else answer
    )


def _of_the_graph(workspace: Workspace, text: str, guarded: Guarded, job: Query) -> Answer:
    """A library question that an external store cannot be trusted with, or fails on, goes to a local copy."""
    external = workspace.graph.external
    if external and (external.endpoint.follows_long_paths or not library.has_with_long_path(text)):
        from maograph.store.external import asking

        try:
            return asking.answer(external, guarded, job, workspace.settings, workspace.query_workers.run)
        except EndpointFailed:
            if not library.has(text):
                raise
    with workspace.graph.checkpoint() as checkpoint:
        answer: Answer = workspace.query_workers.run(replace(job, checkpoint=str(checkpoint)))
        return answer


def dataset(
    graphs: Sequence[NamedNode], default_graphs: Sequence[str], named_graphs: Sequence[str]
) -> Dataset:
    """A graph that the caller may not read is as empty as one that does not exist."""
    readable = [graph.value for graph in graphs]
    if not default_graphs and not named_graphs:
        return Dataset(readable, readable)
    return Dataset([g for g in readable if g in default_graphs], [g for g in readable if g in named_graphs])
