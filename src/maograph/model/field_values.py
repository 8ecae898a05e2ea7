"""The values of a type's fields: plain JSON for people, and ordinary triples for queries."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import quote

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.mending import link_or_text, partial_date
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.types import Field, Type
from maograph.model.vocabulary import MG, RDF, XSD, Node, Term

Json = dict[str, Any]
_KEPT_FOR_ORDER = (MG.position, MG.sequence)


def is_given(value: Term) -> bool:
    """JSON input brings all the fields as one literal, since only their type says what they are."""
    return isinstance(value, Literal) and value.datatype == RDF.JSON


def as_statements(given: Any, defined: Type, statements: Statements) -> Term:
    """A wrong value is written as what it is, for the type's shape to refuse."""
    return _term(given, Field(name="", type="group", fields=defined.fields), defined.namespace, statements)


def _term(given: Any, field: Field, namespace: str, statements: Statements) -> Term:
    if isinstance(given, dict) and field.type == "group":
        return _group(given, field.fields, namespace, statements)
    if isinstance(given, dict) and isinstance(given.get("@value"), str):
        try:
            return Literal(given["@value"], language=given["@language"])
        except (KeyError, TypeError, ValueError):
            given = given["@value"]
    if isinstance(given, str):
        text = given.encode(errors="replace").decode()
        if field.type == "link":
            return link_or_text(text.strip())
        return partial_date(text) if field.type == "date" else Literal(text)
    if field.type == "date" and type(given) is int:
        return partial_date(str(given))
    if isinstance(given, int) or (isinstance(given, float) and math.isfinite(given)):
        # As in JSON-LD, 2.0 is the integer 2.
        return Literal(
            int(given) if isinstance(given, float) and given % 1 == 0 and abs(given) < 1e15 else given
        )
    return Literal(json.dumps(given), datatype=RDF.JSON)


def _group(given: Json, fields: Sequence[Field], namespace: str, statements: Statements) -> BlankNode:
    node, known, sequences = BlankNode(), {field.name: field for field in fields}, {}
    for name, value in given.items():
        field = known.get(name) or Field(name=quote(name.encode(errors="replace"), safe=""), type="text")
        # A form sends an empty string for a field that was left empty.
        items = [item for item in (value if isinstance(value, list) else [value]) if item not in (None, "")]
        path = namespace + field.name
        terms = [_term(item, field, f"{path}.", statements) for item in items]
        for position, term in enumerate(terms, 1):
            statements.add(node, NamedNode(path), term)
            if field.repeated and isinstance(term, BlankNode):
                statements.add(term, MG.position, Literal(position))
        if field.repeated and field.type != "group" and len(terms) > 1:
            sequences[name] = list(map(_noted, terms))
    if sequences:
        # Triples have neither order nor repeats, and the chords I, V, I have both.
        statements.add(node, MG.sequence, Literal(json.dumps(sequences, sort_keys=True, ensure_ascii=False)))
    return node


def _sorted(terms: set[Term] | list[Term]) -> list[Term]:
    """By value, so that it makes no difference how the store spells a number."""
    return sorted(terms, key=lambda term: (_number(term) or 0, term.value, str(term)))


def _noted(term: Term) -> str | float:
    number = _number(term)
    if isinstance(term, Literal) and not term.language:
        return term.value if number is None else number
    return str(term)


def _number(term: Term) -> float | None:
    if isinstance(term, Literal) and term.datatype in (XSD.integer, XSD.decimal, XSD.double):
        try:
            return int(term.value) if term.datatype == XSD.integer else float(term.value)
        except ValueError:
            return None
    return None


def in_order(statements: Statements, node: Term, field: Field, namespace: str) -> list[Term]:
    values = statements.values(node, NamedNode(namespace + field.name))
    if field.type == "group":
        return sorted(values, key=lambda one: _number(statements.value(one, MG.position) or one) or math.inf)
    values, noted = _sorted(values), statements.value(node, MG.sequence)
    try:
        sequence = json.loads(noted.value if noted else "{}")[field.name]
        known = {_noted(value): value for value in values}
        # An update may have changed the values and left the sequence.
        return [known[one] for one in sequence] if len(set(sequence)) == len(values) else values
    except (ValueError, LookupError, TypeError):
        return values


def as_json(statements: Statements, node: Term, defined: Type) -> tuple[Json, Json] | None:
    """The values, and a JSON-LD context for them. None if the plain form would not say the same."""
    terms: Json = {}
    try:
        values = _json(statements, node, defined.fields, defined.namespace, terms)
    except _DoesNotFit:
        return None
    return values, terms


class _DoesNotFit(Exception):
    pass


def _json(statements: Statements, node: Term, fields: Sequence[Field], namespace: str, terms: Json) -> Json:
    known = {NamedNode(namespace + field.name) for field in fields}.union(_KEPT_FOR_ORDER)
    if not isinstance(node, BlankNode) or any(p not in known for _, p, _ in statements.about(node)):
        raise _DoesNotFit
    terms["@vocab"], written = namespace, {}
    for field in fields:
        if not (values := in_order(statements, node, field, namespace)):
            continue
        term = terms.setdefault(field.name, {"@id": namespace + field.name})
        if field.type == "group":
            inner = term.setdefault("@context", {})
            items = [_json(statements, one, field.fields, f"{term['@id']}.", inner) for one in values]
        else:
            items = [_value(one, term) for one in values]
        written[field.name] = items if field.repeated or len(items) > 1 else items[0]
    return written


def _value(value: Term, term: Json) -> Any:
    """The field's term says what its plain strings are. Dates of mixed precision can only be strings."""
    if isinstance(value, BlankNode):
        raise _DoesNotFit
    if isinstance(value, Literal) and value.language:
        return {"@value": value.value, "@language": value.language}
    if isinstance(value, Literal) and value.datatype == XSD.boolean:
        return value.value == "true"
    if isinstance(number := _number(value), int) or (number is not None and math.isfinite(number)):
        return number
    if isinstance(value, NamedNode) or value.datatype != XSD.string:
        coercion = "@id" if isinstance(value, NamedNode) else value.datatype.value
        if term.setdefault("@type", coercion) != coercion:
            term["@type"] = XSD.string.value
    return value.value


def keys(record: Record, defined: Type) -> dict[Term, str]:
    """Where each group of values stands in the JSON, such as `fields.participants[1]`."""
    return {node: key for node, key, _, _ in _groups(record, defined)}


def _groups(record: Record, defined: Type) -> list[tuple[Term, str, Sequence[Field], str]]:
    roots = (root for root in record.values(MG.fields) if isinstance(root, BlankNode))
    found: list[tuple[Term, str, Sequence[Field], str]] = [
        (root, "fields", defined.fields, defined.namespace) for root in roots
    ]
    for node, key, fields, namespace in found:
        for field in (field for field in fields if field.type == "group"):
            for n, group in enumerate(in_order(record.statements, node, field, namespace)):
                if isinstance(group, BlankNode):
                    inner = f"{key}.{field.name}" + (f"[{n}]" if field.repeated else "")
                    found.append((group, inner, field.fields, f"{namespace}{field.name}."))
    return found


def repeats(record: Record, defined: Type) -> Iterator[str]:
    """The keys of fields that take one value, and have the same one twice. No shape can see that."""
    for node, key, fields, namespace in _groups(record, defined):
        for field in (field for field in fields if not field.repeated):
            if len(values := in_order(record.statements, node, field, namespace)) > len(set(values)) == 1:
                yield f"{key}.{field.name}"


def words(record: Record) -> list[str]:
    """The texts and choices, for searching."""
    roots: list[Node] = [root for root in record.values(MG.fields) if isinstance(root, BlankNode)]
    return [
        value.value
        for root in roots
        for _, predicate, value in record.statements.description(root)
        if isinstance(value, Literal) and value.datatype in (XSD.string, RDF.langString)
        if predicate != MG.sequence
    ]
