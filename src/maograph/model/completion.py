"""Adds to an object what follows from it, so that a plain query needs no reasoner."""

from collections.abc import Callable, Iterable

from pyoxigraph import Literal, NamedNode

from maograph.model import kinds
from maograph.model.records import Record
from maograph.model.references import source_of
from maograph.model.statements import Statement, Statements, walk
from maograph.model.vocabulary import MAO, MG, OA, RDF, RDFS, Node, Term


def inherit_classes(statements: Statements, elsewhere: Callable[[Node], Iterable[Statement]]) -> None:
    """Gives an instance of a user's subclass (a Theme) its MAO class. `elsewhere` has further axioms."""
    inherited: dict[Term, list[Term]] = {}

    def axioms(subclass: Node) -> list[Statement]:
        said = (*statements.about(subclass), *elsewhere(subclass))
        return [axiom for axiom in said if axiom.predicate == RDFS.subClassOf]

    for subject, _, given in [statement for statement in statements if statement.predicate == RDF.type]:
        if isinstance(given, NamedNode) and given not in kinds.KIND_OF_CLASS:
            if given not in inherited:
                ancestors = (axiom.object for axiom in walk(given, axioms, lambda _: True))
                inherited[given] = [ancestor for ancestor in ancestors if ancestor in kinds.KIND_OF_CLASS]
            for ancestor in inherited[given]:
                statements.add(subject, RDF.type, ancestor)


def complete(record: Record) -> Record:
    if record.kind is None:
        return record
    statements = Statements(record.statements)
    for given in record.values(RDF.type):
        if given in kinds.KIND_OF_CLASS:
            statements.add(record.iri, RDF.type, kinds.KIND_OF_CLASS[given].rdf_class)
    if record.kind == kinds.SELECTION:
        _complete_selection(record.iri, statements)
    elif record.kind == kinds.ANNOTATION:
        _complete_annotation(record.iri, statements)
    _note_order(record.iri, record.kind, statements)
    return record.with_statements(statements)


def _complete_selection(selection: NamedNode, statements: Statements) -> None:
    absence_classes = (MG.AbsenceSelection, MAO.absenceSelection)
    classes = statements.values(selection, RDF.type)
    if statements.values(selection, MAO.absenceQualifier) or any(c in classes for c in absence_classes):
        for absence_class in absence_classes:
            statements.add(selection, RDF.type, absence_class)
    statements.take(selection, MG.source)
    for reference in statements.values(selection, kinds.SELECTION.link):
        if isinstance(reference, NamedNode):
            statements.add(selection, MG.source, source_of(reference))


def _complete_annotation(annotation: NamedNode, statements: Statements) -> None:
    ends = [*statements.values(annotation, MG["from"]), *statements.values(annotation, MG.to)]
    if ends or statements.values(annotation, MG.relation):
        statements.add(annotation, RDF.type, MG.Relationship)
    for end in ends:
        statements.add(annotation, OA.hasTarget, end)
    for rdf_class, motivation in kinds.MOTIVATION_OF.items():
        pair = [Statement(annotation, RDF.type, rdf_class), Statement(annotation, OA.motivatedBy, motivation)]
        if any(statement in statements for statement in pair):
            statements.extend(pair)


def _note_order(iri: NamedNode, kind: kinds.Kind, statements: Statements) -> None:
    """RDF has no order, and the links must stay plain triples, so the order is one extra literal."""
    members = [link for link in in_order(statements, iri, kind.link) if isinstance(link, NamedNode)]
    statements.take(iri, MG.order)
    if len(members) > 1:
        statements.add(iri, MG.order, Literal(" ".join(member.value for member in members)))


def in_order(statements: Statements, iri: Node, link: NamedNode) -> list[Term]:
    """An object's links in their noted order. Any that the note does not name follow, as they stand."""
    noted = statements.value(iri, MG.order)
    position = {member: n for n, member in enumerate(noted.value.split(" "))} if noted else {}
    return sorted(statements.values(iri, link), key=lambda value: position.get(value.value, len(position)))
