"""What a query worker is asked to do, and what it answers."""

from dataclasses import dataclass, field

from maograph.model.errors import NotAcceptable, QueryStopped, Unreadable
from maograph.settings import Settings
from maograph.workers.pool import Trade


def trade(settings: Settings) -> Trade:
    return Trade(
        module="maograph.store.sparql.worker",
        work="query",
        workers=settings.query_workers,
        most_waiting=40,
        seconds=settings.query_timeout,
        memory_mb=settings.query_memory_mb,
        time_setting="query_timeout",
        memory_setting="query_memory_mb",
        stopped=QueryStopped,
        crashed=lambda: Unreadable(
            "The query is too long a chain or too deeply nested for the engine. Simplify it."
        ),
    )


@dataclass(frozen=True)
class Dataset:
    default_graphs: list[str]
    named_graphs: list[str]


@dataclass(frozen=True)
class Step:
    """One operation of an update. Its graph names are SPARQL text, to be read with the prologue."""

    prologue: str
    delete: str | None
    insert: str | None
    pattern: str
    written: list[str] = field(default_factory=list)
    using: list[str] = field(default_factory=list)
    using_named: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Job:
    # None is an empty store, on which a query is tried to see that it is standard SPARQL.
    checkpoint: str | None
    dataset: Dataset
    base: str
    max_bytes: int


@dataclass(frozen=True, kw_only=True)
class Query(Job):
    """The form of a query is known only once it is parsed, so both media types travel with it."""

    text: str
    table_type: str | None
    graph_type: str | None

    def media_type(self, *, is_graph: bool) -> str:
        if (wanted := self.graph_type if is_graph else self.table_type) is None:
            offered = "Turtle, JSON-LD, N-Triples or RDF/XML" if is_graph else "JSON, XML, CSV or TSV"
            raise NotAcceptable(f"This form of query is answered in {offered}.")
        return wanted


@dataclass(frozen=True, kw_only=True)
class Update(Job):
    """Tried on a scratch checkpoint. The answer is the net change, as N-Quads in two named graphs."""

    steps: list[Step]
    visible: list[str]


REMOVED, ADDED = "urn:maograph:removed", "urn:maograph:added"


@dataclass(frozen=True)
class Answer:
    media_type: str
    content: bytes = field(repr=False)
