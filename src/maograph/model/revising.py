"""What an edit to an object's links means for the things that were worked out from them."""

from pyoxigraph import Literal, NamedNode

from maograph.model.completion import in_order
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.types import Types
from maograph.model.vocabulary import MG, OA, RDF, Term


def without_former_ends(record: Record, held: Record) -> Record:
    """The ends of a direction are targets too. One that was moved must not stay behind as a target."""
    statements = Statements(record.statements)
    before, after = ({*given.values(MG["from"]), *given.values(MG.to)} for given in (held, record))
    for former in before - after if after else ():
        statements.discard(Statement(record.iri, OA.hasTarget, former))
    return record.with_statements(statements)


def without_former_types(record: Record, held: Record, types: Types) -> Record:
    """What followed from a type goes when the type does. A kind of Relationship goes by either key."""
    statements = Statements(record.statements)
    for former in types.among(held.values(RDF.type)):
        iri = NamedNode(former.iri)
        is_replaced = (
            iri in held.values(MG.relation)
            and record.values(MG.relation)
            and iri not in record.values(MG.relation)
        )
        others = set(types.among(record.values(RDF.type))) - set(types.among(held.values(RDF.type)))
        if is_replaced or (
            iri not in record.values(RDF.type) and (others or iri not in record.values(MG.relation))
        ):
            for predicate in (RDF.type, MG.relation):
                statements.discard(Statement(record.iri, predicate, iri))
            if former.motivation and others:
                statements.discard(Statement(record.iri, OA.motivatedBy, NamedNode(former.motivation)))
    return record.with_statements(statements)


def in_former_order(record: Record, held: Record) -> Record:
    """For an unordered edit. A new link takes the place of one that went, its namesake first."""
    if held.kind is None or record.values(MG.order) not in ([], held.values(MG.order)):
        return record
    before, after = in_order(held.statements, held.iri, held.kind.link), record.values(held.kind.link)
    went, came = set(before) - set(after), sorted(set(after) - set(before), key=str)
    namesakes = {_last_part(link): link for link in came}
    successors = {
        old: namesakes.pop(_last_part(old)) for old in before if old in went and _last_part(old) in namesakes
    }
    placed = set(successors.values())
    spare = iter([link for link in came if link not in placed])
    order = [(successors.get(old) or next(spare, None)) if old in went else old for old in before]
    statements = Statements(record.statements)
    statements.take(record.iri, MG.order)
    named = (link.value for link in (*order, *spare) if isinstance(link, NamedNode))
    statements.add(record.iri, MG.order, Literal(" ".join(named)))
    return record.with_statements(statements)


def _last_part(link: Term) -> str:
    return link.value.rpartition("#" if "#" in link.value else "/")[2]
