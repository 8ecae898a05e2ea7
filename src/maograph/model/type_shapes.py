"""A type as a SHACL shape, and back again."""

from collections.abc import Iterable, Sequence
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.records import TYPE, Record
from maograph.model.statements import Statements
from maograph.model.types import Field, Type
from maograph.model.vocabulary import DCT, MG, OA, RDF, RDFS, SH, XSD, Node, Term

DATES = (XSD.date, XSD.gYearMonth, XSD.gYear)
_DATE = r"^[0-9]{4}(-(0[1-9]|1[0-2])(-[0-9]{2})?)?$"
_DATATYPES = {
    "text": (XSD.string, RDF.langString),
    "rich text": (XSD.string, RDF.langString),
    "number": (XSD.integer, XSD.decimal, XSD.double),
    "date": DATES,
    "boolean": (XSD.boolean,),
}
_IN_WORDS = {
    "text": "text",
    "rich text": "text in Markdown",
    "date": "a date such as 1850, 1850-03 or 1850-03-21",
    "boolean": "true or false",
    "link": "a full IRI",
}
Said = Iterable[tuple[NamedNode, Any]]


def record(defined: Type) -> Record:
    iri, shape = NamedNode(defined.iri), _Shape()
    rules = [shape.fields(defined)] if defined.fields else []
    if defined.needs_body:
        either = shape.node([(SH.alternativePath, shape.list([OA.hasBody, OA.bodyValue]))])
        rules.append(shape.needed(either, f"A {defined.label} needs a body."))
    if defined.directed:
        rules.append(shape.needed(MG["from"], f"A {defined.label} has a direction. Give 'from' and 'to'."))
    dates = ((DCT.created, defined.created), (DCT.modified, defined.modified))
    shape.node(
        [
            *((RDF.type, given) for given in (MG.Type, RDFS.Class, SH.NodeShape)),
            (RDFS.label, defined.label),
            (RDFS.comment, defined.description),
            (RDFS.subClassOf, NamedNode(defined.extends)),
            (MG.motivation, defined.motivation and NamedNode(defined.motivation)),
            (MG.layer, NamedNode(defined.layer)),
            (DCT.creator, defined.creator and NamedNode(defined.creator)),
            *((predicate, date and Literal(date, datatype=XSD.dateTime)) for predicate, date in dates),
            (SH.targetClass, iri),
            *((SH.property, rule) for rule in rules),
        ],
        iri,
    )
    return Record(iri, shape.statements, notes={} if defined.built_in else {TYPE: defined.stored()})


class _Shape:
    def __init__(self) -> None:
        self.statements = Statements()

    def node(self, said: Said, node: Node | None = None) -> Node:
        node = node or BlankNode()
        for predicate, value in said:
            if value is not None:
                self.statements.add(node, predicate, value if isinstance(value, Term) else Literal(value))
        return node

    def list(self, members: Sequence[Any]) -> Node:
        head: Node = RDF.nil
        for member in reversed(members):
            head = self.node([(RDF.first, member), (RDF.rest, head)])
        return head

    def needed(self, path: Node, message: str) -> Node:
        return self.node([(SH.path, path), (SH.minCount, 1), (SH.message, message)])

    def fields(self, defined: Type) -> Node:
        names = _names(defined.fields)
        return self.node(
            [
                (SH.path, MG.fields),
                (SH.minCount, 1 if any(field.required for field in defined.fields) else None),
                (SH.maxCount, 1),
                (SH.message, f"The fields of a {defined.label} are: {names}."),
                *self._group(defined.fields, defined.namespace),
            ]
        )

    def _group(self, fields: Sequence[Field], namespace: str) -> Said:
        # Nested property shapes rather than sh:node, whose report would name the group but not the field.
        yield SH.nodeKind, SH.BlankNode
        yield SH.closed, True
        yield SH.ignoredProperties, self.list([MG.position, MG.sequence])
        for position, field in enumerate(fields, 1):
            yield SH.property, self.node(self._field(field, position, namespace + field.name))

    def _field(self, field: Field, position: int, path: str) -> Said:
        yield SH.path, NamedNode(path)
        yield SH.order, position
        yield SH.name, field.label
        yield SH.description, field.description
        yield MG.fieldType, field.type
        yield SH.minCount, 1 if field.required else None
        yield SH.maxCount, None if field.repeated else 1
        yield SH.message, _message(field)
        yield SH.minInclusive, field.min
        yield SH.maxInclusive, field.max
        yield SH.pattern, _DATE if field.type == "date" else None
        if field.type == "group":
            yield from self._group(field.fields, f"{path}.")
        elif field.type == "choice":
            yield SH["in"], self.list(field.choices)
        elif field.type == "link":
            yield SH.nodeKind, SH.IRI
        else:
            yield SH["or"], self.list([self.node([(SH.datatype, one)]) for one in _DATATYPES[field.type]])


def _names(fields: Sequence[Field]) -> str:
    return ", ".join(field.name for field in fields)


def _message(field: Field) -> str:
    bounds = [f"at {word} {n:g}" for word, n in (("least", field.min), ("most", field.max)) if n is not None]
    wanted = {
        **_IN_WORDS,
        "number": "a number" + (f" of {' and '.join(bounds)}" if bounds else ""),
        "choice": f"one of: {', '.join(field.choices)}",
        "group": f"a group of the fields {_names(field.fields)}",
    }[field.type]
    how_many = "a list, each item" if field.repeated else "one value,"
    return f"'{field.name}' {'is required, and ' * field.required}takes {how_many} {wanted}."


def definition(statements: Statements, iri: NamedNode) -> dict[str, Any]:
    """What a shape says, in the form in which a type is defined. It has still to be checked."""
    rules = {statements.value(rule, SH.path): rule for rule in statements.values(iri, SH.property)}
    keys = {"label": RDFS.label, "description": RDFS.comment, "extends": RDFS.subClassOf}
    return {
        **_texts(statements, iri, keys | {"motivation": MG.motivation}),
        "needs_body": any(isinstance(path, BlankNode) for path in rules),
        "directed": MG["from"] in rules,
        "fields": _fields(statements, rules[MG.fields], {iri}) if MG.fields in rules else [],
    }


def _texts(statements: Statements, node: Term, keys: dict[str, NamedNode]) -> dict[str, str]:
    return {
        key: value.value for key, predicate in keys.items() if (value := statements.value(node, predicate))
    }


def _fields(statements: Statements, group: Term, seen: set[Term]) -> list[dict[str, Any]]:
    def number(node: Term, predicate: NamedNode) -> Any:
        given = statements.value(node, predicate)
        try:
            return given and (int(given.value) if given.value.lstrip("-").isdigit() else float(given.value))
        except ValueError:
            return None

    shapes = [shape for shape in statements.values(group, SH.property) if shape not in seen]
    seen.update(shapes)
    found = []
    for shape in sorted(shapes, key=lambda shape: number(shape, SH.order) or 0):
        keys = {"name": SH.path, "type": MG.fieldType, "label": SH.name, "description": SH.description}
        said: dict[str, Any] = _texts(statements, shape, keys)
        said["name"] = said.get("name", "").rpartition("#")[2].rpartition(".")[2]
        said["required"] = bool(number(shape, SH.minCount))
        said["repeated"] = number(shape, SH.maxCount) is None
        said["min"], said["max"] = number(shape, SH.minInclusive), number(shape, SH.maxInclusive)
        if isinstance(choices := statements.value(shape, SH["in"]), BlankNode):
            cells = statements.reachable(choices, lambda link: link.predicate == RDF.rest)
            said["choices"] = [value.value for _, link, value in cells if link == RDF.first]
        found.append(said | {"fields": _fields(statements, shape, seen) or None})
    return found
