"""A query worker's own process."""

import io
import re
from functools import lru_cache
from typing import Any

from pyoxigraph import NamedNode, Quad, QueryResultsFormat, QueryTriples, RdfFormat, Store, serialize

from maograph.model.errors import (
    EndpointFailed,
    Forbidden,
    MaoGraphError,
    QueryStopped,
    StoreUnavailable,
    Unreadable,
)
from maograph.model.vocabulary import PREFIXES
from maograph.store.embedded import commit
from maograph.store.sparql.jobs import ADDED, REMOVED, Answer, Dataset, Job, Query, Step, Update
from maograph.workers.loop import work


class _LimitedBuffer(io.BytesIO):
    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit

    def write(self, content: Any) -> int:
        if self.tell() + len(content) > self._limit:
            raise QueryStopped(
                f"The result passed the size limit of {self._limit >> 20} MB (MAOGRAPH_MAX_RESULT_MB), and "
                "the query was stopped. Add a LIMIT, or check that its patterns share a variable."
            )
        return super().write(content)


def _evaluate(store: Store, text: str, dataset: Dataset, job: Job) -> Any:
    return store.query(
        text,
        base_iri=job.base,
        prefixes=PREFIXES,
        # Always both: with either left out, FROM or GRAPH would reach every graph in the store.
        default_graph=[NamedNode(graph) for graph in dataset.default_graphs],
        named_graphs=[NamedNode(graph) for graph in dataset.named_graphs],
    )


def _query(store: Store, job: Query) -> Answer:
    results = _evaluate(store, job.text, job.dataset, job)
    is_graph = isinstance(results, QueryTriples)
    media_type = job.media_type(is_graph=is_graph)
    output = _LimitedBuffer(job.max_bytes)
    results.serialize(output, (RdfFormat if is_graph else QueryResultsFormat).from_media_type(media_type))
    return Answer(media_type, output.getvalue())


def _update(job: Update) -> Answer:
    store = Store(job.checkpoint)
    removed: dict[Quad, None] = {}
    added: dict[Quad, None] = {}
    for step in job.steps:
        deleted, inserted = _effect(store, step, job)
        deleted = [quad for quad in dict.fromkeys(deleted) if quad in store]
        commit(store, deleted, [])
        inserted = [quad for quad in dict.fromkeys(inserted) if quad not in store]
        commit(store, [], inserted)
        for quads, undone, done in ((deleted, added, removed), (inserted, removed, added)):
            for quad in quads:
                if undone.pop(quad, True):
                    done[quad] = None
    change = [
        Quad(quad.subject, quad.predicate, quad.object, NamedNode(name))
        for name, quads in ((REMOVED, removed), (ADDED, added))
        for quad in quads
    ]
    output = _LimitedBuffer(job.max_bytes)
    serialize(change, output, RdfFormat.N_QUADS)
    return Answer(RdfFormat.N_QUADS.media_type, output.getvalue())


def _effect(store: Store, step: Step, job: Update) -> tuple[list[Quad], list[Quad]]:
    def graphs(names: list[str]) -> list[str]:
        rows = _evaluate(
            store, f"{step.prologue} SELECT ?g {{ VALUES ?g {{ {' '.join(names)} }} }}", dataset, job
        )
        return [row[0].value for row in rows]

    def construct(template: str | None, into: list[str]) -> list[Quad]:
        query = f"{step.prologue} CONSTRUCT {template} WHERE {step.pattern}"
        triples = list(_evaluate(store, query, dataset, job)) if template else []
        return [Quad(t.subject, t.predicate, t.object, NamedNode(graph)) for t in triples for graph in into]

    dataset = job.dataset
    for graph in graphs(step.written):
        # An object's layer decides its graph. Naming a private one must not seem to make it private.
        if graph != job.visible[0]:
            raise Forbidden(
                f"An update cannot write to the graph {graph}. Leave GRAPH out, or name {job.visible[0]}. "
                "An object goes into the layer that its mg:layer names."
            )
    if step.using or step.using_named:
        dataset = Dataset(
            *([g for g in graphs(names) if g in job.visible] for names in (step.using, step.using_named))
        )
    return construct(step.delete, job.visible), construct(step.insert, job.visible[:1])


def _explained(error: Exception, job: Job) -> MaoGraphError:
    if isinstance(error, SyntaxError):
        # An update was taken apart on its way here, so a position in it would mislead.
        place = "" if isinstance(job, Update) else r"line \1, near column \2: "
        reason = re.sub(r"^error at (\d+):(\d+): ", place, " ".join(str(error).split()))
        return Unreadable(f"Not valid SPARQL: {reason[:300]}")
    if isinstance(error, OSError) and str(error).startswith("IO error: "):
        return StoreUnavailable(f"The checkpoint could not be used: {error}")
    if isinstance(error, OSError):
        return EndpointFailed(f"A SERVICE endpoint could not be queried: {error}")
    return Unreadable(f"The query could not be evaluated: {error}")


@lru_cache(maxsize=1)
def _opened(checkpoint: str | None) -> Store:
    return Store.read_only(checkpoint) if checkpoint else Store()


def _do(job: Query | Update) -> Answer:
    try:
        return _update(job) if isinstance(job, Update) else _query(_opened(job.checkpoint), job)
    except (SyntaxError, OSError, RuntimeError, ValueError) as error:
        raise _explained(error, job) from None


if __name__ == "__main__":
    work(_do)
