"""The names of the graphs, and the store's own bookkeeping about the records in each.

Every graph of records has a ledger graph beside it. One commit changes both, and no query sees a ledger,
the history or the settings.
"""

import json
from dataclasses import asdict
from datetime import datetime
from functools import lru_cache
from typing import Any

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, parse

from maograph.model.history import Event
from maograph.model.layers import PUBLIC
from maograph.model.records import Imported, Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import Namespace

HISTORY = NamedNode("urn:maograph:history")
SETTINGS = NamedNode("urn:maograph:settings")

BASE_URL = NamedNode("urn:maograph:baseUrl")
# Several records may say the same about one resource. The statement stays while any of them claims it.
CLAIMS = NamedNode("urn:maograph:claims")
IMPORTED = NamedNode("urn:maograph:imported")
NOTES = Namespace("urn:maograph:note:")
DELETED = NamedNode("urn:maograph:deleted")
EVENT = NamedNode("urn:maograph:event")
SHARED_BY = NamedNode("urn:maograph:sharedBy")


@lru_cache(maxsize=1024)
def beside(graph: NamedNode) -> NamedNode:
    return NamedNode(f"{graph.value}:ledger")


def records_of(ledger: NamedNode) -> NamedNode:
    return NamedNode(ledger.value.removesuffix(":ledger"))


def holds_records(graph: NamedNode) -> bool:
    return graph == PUBLIC or (graph.value.startswith("urn:maograph:layer:") and graph.value.count(":") == 3)


def claim(statement: Statement) -> Literal:
    return Literal(str(statement))


def claimed(claims: list[str]) -> list[Statement]:
    quads = parse("\n".join(claims), RdfFormat.N_TRIPLES)
    return [Statement(quad.subject, quad.predicate, quad.object) for quad in quads]


def import_note(imported: Imported) -> Literal:
    return Literal(json.dumps(vars(imported)))


def imported(note: str) -> Imported:
    return Imported(**json.loads(note))


def event_quad(event: Event) -> Quad:
    before = event.before and {
        "statements": list(map(str, event.before.statements)),
        "imported": event.before.imported and asdict(event.before.imported),
        "notes": dict(event.before.notes),
    }
    said = {
        "at": event.at.isoformat(timespec="milliseconds"),
        "by": event.by,
        "deed": event.deed,
        "graph": event.graph.value,
        "before": before,
        "along": event.along,
    }
    return Quad(event.iri, EVENT, Literal(json.dumps(said, ensure_ascii=False, sort_keys=True)), HISTORY)


def event(iri: NamedNode, note: str) -> Event:
    said = json.loads(note)
    return Event(
        iri=iri,
        at=datetime.fromisoformat(said["at"]),
        by=said["by"],
        deed=said["deed"],
        graph=NamedNode(said["graph"]),
        before=said["before"] and _former(iri, said["before"]),
        along=tuple(said["along"]),
    )


def _former(iri: NamedNode, kept: dict[str, Any]) -> Record:
    stamp = kept["imported"] and Imported(**kept["imported"])
    return Record(iri, Statements(claimed(kept["statements"])), stamp, kept["notes"])
