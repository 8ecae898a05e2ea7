"""Adds to an object what follows from its types."""

import json
from collections.abc import Callable

from pyoxigraph import BlankNode, NamedNode

from maograph.model import field_values
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.types import Type, Types
from maograph.model.vocabulary import MG, OA, RDF, UNDEFINED, Node

IsSeen = Callable[[Type], bool]


def _add_classes(statements: Statements, subject: Node, types: Types, is_seen: IsSeen) -> list[Type]:
    """Returns its types. A kind of Relationship may be given as `type` or as `relation`, and is both."""
    relations = types.among(r for r in statements.values(subject, MG.relation) if isinstance(r, NamedNode))
    given = [
        *types.among(statements.values(subject, RDF.type)),
        *(relation for relation in relations if types.model_class(relation) == MG.Relationship),
    ]
    found = {ancestor.iri: ancestor for one in given if is_seen(one) for ancestor in types.lineage(one)}
    extended = {defined.extends for defined in found.values()}
    for defined in found.values():
        statements.add(subject, RDF.type, NamedNode(defined.iri))
        statements.add(subject, RDF.type, model_class := types.model_class(defined))
        if defined.motivation:
            statements.add(subject, OA.motivatedBy, NamedNode(defined.motivation))
        if model_class == MG.Relationship and defined.iri not in extended:
            statements.add(subject, MG.relation, NamedNode(defined.iri))
    return list(found.values())


def classified(record: Record, types: Types, is_seen: IsSeen, *, is_importing: bool) -> Record:
    if record.kind is None:
        return record
    statements, iri = Statements(record.statements), record.iri
    with_fields = [defined for defined in _add_classes(statements, iri, types, is_seen) if defined.fields]
    given = [value for value in record.values(MG.fields) if field_values.is_given(value)]
    expanded = [value for value in record.values(MG.fields) if value not in given]
    if given and with_fields:
        try:
            values = json.loads(given[0].value)
        except (ValueError, RecursionError):
            return record
        statements.take(iri, MG.fields)
        statements.add(iri, MG.fields, field_values.as_statements(values, with_fields[0], statements))
    elif given and (expanded or is_importing or given[0].value == "{}"):
        # Of a type that is not defined here, or else a key of the same name in some other vocabulary.
        statements.discard(Statement(iri, MG.fields, given[0]))
        if not expanded and is_importing:
            statements.add(iri, UNDEFINED.fields, given[0])
    elif with_fields and not expanded and any(field.required for field in with_fields[0].fields):
        # So that the refusal can name each missing field.
        statements.add(iri, MG.fields, BlankNode())
    return record.with_statements(statements)
