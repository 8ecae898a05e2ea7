"""Creator and time come from the token and the clock. What a submission claims is kept beside them."""

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.fingerprints import Fingerprints, beyond
from maograph.model.records import Record, instant, now
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG, Term


def as_created(record: Record, author: NamedNode) -> Record:
    statements = Statements(record.statements)
    _set_aside(statements, record.iri, [author])
    for claimed, kept in ((DCT.created, MG.originalCreated), (DCT.modified, MG.originalModified)):
        for date in statements.take(record.iri, claimed):
            statements.add(record.iri, kept, date)
    statements.add(record.iri, DCT.creator, author)
    statements.add(record.iri, DCT.created, now())
    return record.with_statements(statements)


def as_revised(record: Record, held: Record) -> Record:
    """With the held record's creator and times, whatever the new one says."""
    statements = Statements(record.statements)
    authors = held.values(DCT.creator)
    # Blank authors are known by what is said of them.
    theirs, ours = Fingerprints(record.statements), Fingerprints(held.statements)
    anonymous = {ours.of(author) for author in authors if isinstance(author, BlankNode)}
    echoed = [a for a in record.values(DCT.creator) if isinstance(a, BlankNode) and theirs.of(a) in anonymous]
    _set_aside(statements, record.iri, [*authors, *echoed])
    for date in statements.take(record.iri, DCT.created):
        if instant(date) != instant(held.value(DCT.created)):
            statements.add(record.iri, MG.originalCreated, date)
    statements.take(record.iri, DCT.modified)
    for predicate in (DCT.creator, DCT.created, DCT.modified):
        for value in held.values(predicate):
            statements.add(record.iri, predicate, value)
    for author in authors:
        if not isinstance(author, Literal):
            said = held.statements.reachable(author, lambda link: link.object != record.iri)
            statements.extend(beyond(Statements(said), statements) if isinstance(author, NamedNode) else said)
    return Record(record.iri, statements, held.imported)


def as_modified(record: Record) -> Record:
    statements = Statements(record.statements)
    statements.take(record.iri, DCT.modified)
    statements.add(record.iri, DCT.modified, now())
    return record.with_statements(statements)


def _set_aside(statements: Statements, iri: NamedNode, authors: list[Term]) -> None:
    for claimed in statements.take(iri, DCT.creator):
        if claimed not in authors:
            statements.add(iri, MG.originalCreator, claimed)
    # A client sends back the author's name that it was given. That is not part of the object.
    linked = set(statements.reachable(iri, lambda _: True))
    for statement in list(statements):
        if statement not in linked:
            statements.discard(statement)
