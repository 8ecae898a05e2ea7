"""What a query worker is asked to do, and what it answers."""

from dataclasses import dataclass, field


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
    checkpoint: str
    dataset: Dataset
    base: str
    seconds: float
    max_bytes: int


@dataclass(frozen=True, kw_only=True)
class Query(Job):
    """The form of a query is known only once it is parsed, so both media types travel with it."""

    text: str
    table_type: str | None
    graph_type: str | None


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
