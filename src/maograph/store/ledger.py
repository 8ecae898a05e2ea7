"""The names of the graphs, and the store's own bookkeeping about the records in each.

Every graph of records has a ledger graph beside it. One commit changes both, and no query sees a ledger.
"""

import json
from dataclasses import asdict

from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from maograph.model.records import Imported
from maograph.model.statements import Statement
from maograph.model.vocabulary import Namespace

PUBLIC = NamedNode("urn:maograph:public")
SETTINGS = NamedNode("urn:maograph:settings")

BASE_URL = NamedNode("urn:maograph:baseUrl")
# Several records may say the same about one resource. The statement stays while any of them claims it.
CLAIMS = NamedNode("urn:maograph:claims")
IMPORTED = NamedNode("urn:maograph:imported")
NOTES = Namespace("urn:maograph:note:")
DELETED = NamedNode("urn:maograph:deleted")


def beside(graph: NamedNode) -> NamedNode:
    return NamedNode(f"{graph.value}:ledger")


def holds_records(graph: NamedNode) -> bool:
    return graph != SETTINGS and not graph.value.endswith(":ledger")


def claim(statement: Statement) -> Literal:
    return Literal(str(statement))


def claimed(claims: list[str]) -> list[Statement]:
    quads = parse("\n".join(claims), RdfFormat.N_TRIPLES)
    return [Statement(quad.subject, quad.predicate, quad.object) for quad in quads]


def import_note(imported: Imported) -> Literal:
    return Literal(json.dumps(asdict(imported)))


def imported(note: str) -> Imported:
    return Imported(**json.loads(note))
