"""The changes that an object has been through, and the versions that they divide its life into."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal as OneOf

from pyoxigraph import NamedNode

from maograph.model.records import Record, instant
from maograph.model.vocabulary import DCT

Deed = OneOf["created", "imported", "changed", "deleted", "restored"]
_TICK = timedelta(milliseconds=1)


@dataclass(frozen=True, kw_only=True)
class Event:
    """One change, with the state that it ended and the graph that was in. None, if the object was deleted."""

    iri: NamedNode
    at: datetime
    by: str
    deed: Deed
    graph: NamedNode
    before: Record | None
    # What a cascade deleted with it.
    along: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class State:
    """An object from one change until the next."""

    since: datetime
    until: datetime | None
    by: str | None
    deed: Deed
    graph: NamedNode
    record: Record | None

    @property
    def version(self) -> str:
        """A time rather than a count, which would tell how many versions there were in private."""
        return re.sub(r"\D", "", self.since.isoformat(timespec="milliseconds"))[:17]


def states(events: Sequence[Event], graph: NamedNode, current: Record | None) -> list[State]:
    """Oldest first. The first state needs no event: the record itself says who made it and when."""
    records = [*(event.before for event in events), current]
    graphs = [*(event.graph for event in events), graph]
    ends = [*(event.at for event in events), None]
    beginnings = [_origin(records[0], ends[0]), *((event.at, event.by, event.deed) for event in events)]
    found = [
        State(since=since, until=until, by=by, deed=deed, graph=graph, record=record)
        for (since, by, deed), until, graph, record in zip(beginnings, ends, graphs, records, strict=True)
    ]
    return found if records[0] else found[1:]


def _origin(record: Record | None, until: datetime | None) -> tuple[datetime, str | None, Deed]:
    if record is None:
        return instant(None), None, "created"
    deed: Deed
    by: str | None
    if record.imported:
        at, by, deed = datetime.fromisoformat(record.imported.at), record.imported.by, "imported"
    else:
        creator = record.value(DCT.creator)
        at, by, deed = instant(record.value(DCT.created)), creator.value if creator else None, "created"
    # An update can give an object any date at all.
    at = max(at, datetime.fromtimestamp(0, UTC))
    return (min(at, until - _TICK) if until else at).astimezone(UTC), by, deed


def next_moment(now: datetime, events: Sequence[Event]) -> datetime:
    """Each version has a time of its own, even if the clock stands still or steps back."""
    return max(now, events[-1].at + _TICK) if events else now
