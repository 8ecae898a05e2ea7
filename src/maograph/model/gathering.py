"""Divides a document's statements into records."""

from collections.abc import Callable

from pyoxigraph import BlankNode, NamedNode

from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import AS, DCT, FRBR, MG, OA, RDF, Term

# The links along which a Web Annotation or a Selection describes other resources in passing.
_EMBEDDING = frozenset(
    {
        *(OA.hasBody, OA.hasTarget, OA.hasSource, OA.hasSelector, OA.hasState, OA.hasScope, OA.refinedBy),
        *(OA.hasStartSelector, OA.hasEndSelector, OA.renderedVia, OA.styledBy, OA.items, OA.item),
        *(AS.items, AS.generator, RDF.first, RDF.rest, DCT.creator, MG.originalCreator, MG.cites),
        *(MG.relation, FRBR.part, NamedNode("http://schema.org/audience")),
    }
)


def gather(
    statements: Statements, is_object: Callable[[Term], bool], *, along_any_link: bool = False
) -> dict[NamedNode, Statements]:
    """Each object with the descriptions it embeds; and every other subject that stands in its own right."""

    def is_embedding(link: Statement) -> bool:
        return along_any_link or link.predicate in _EMBEDDING

    def embeds(link: Statement) -> bool:
        value = link.object
        return isinstance(value, BlankNode) or (
            is_embedding(link) and statements.describes(value) and not is_object(value)
        )

    subjects = [subject for subject in statements.subjects() if isinstance(subject, NamedNode)]
    records = {iri: Statements(statements.reachable(iri, embeds)) for iri in subjects if is_object(iri)}
    embedded = {subject for record in records.values() for subject in record.subjects()}
    # What is also linked to in some other way must outlive the objects that embed it.
    wanted = {
        link.object
        for link in statements
        if link.object in embedded and (link.subject not in embedded or not is_embedding(link))
    }
    for iri in subjects:
        if iri not in records and (iri not in embedded or iri in wanted):
            records[iri] = Statements(statements.description(iri))
    return records
