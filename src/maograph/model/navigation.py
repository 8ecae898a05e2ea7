"""The statements by which a server lists a study's objects. A harvest follows them, and keeps none."""

from collections.abc import Iterator

from pyoxigraph import BlankNode, NamedNode

from maograph.model import kinds
from maograph.model.statements import Statements
from maograph.model.vocabulary import AS, FRBR, LDP, MAO, MG, RDF, Node

_SCHEMAS = ("http://schema.org/", "https://schema.org/")
_CATALOGUES = {NamedNode(f"{schema}DataCatalog") for schema in _SCHEMAS}
_LISTS = {
    *(LDP.Container, LDP.BasicContainer, LDP.DirectContainer, LDP.IndirectContainer),
    *(AS.OrderedCollection, AS.OrderedCollectionPage, AS.Collection, AS.CollectionPage),
    *_CATALOGUES,
}
_LEADS_ON = {
    *(LDP.contains, AS.first, AS.next, AS.items, RDF.first),
    *(NamedNode(schema + name) for schema in _SCHEMAS for name in ("dataset", "url")),
}
_IN_CATALOGUE = {NamedNode(f"{schema}includedInDataCatalog") for schema in _SCHEMAS}
CHAIN = {*kinds.MEMBER_KIND, MAO.settingOf, FRBR.embodimentOf, FRBR.realizationOf, MG["from"], MG.to}


def _lists(said: Statements) -> list[Node]:
    """Containers, pages and discovery documents, with the blank nodes that they are made of."""
    heads = [
        s
        for s in said.subjects()
        if not said.kind(s)
        and (_LISTS.intersection(said.values(s, RDF.type)) or said.values(s, LDP.contains))
    ]
    heads += [whole for page in heads for whole in said.values(page, AS.partOf) if isinstance(whole, Node)]
    inner = (
        link.subject
        for head in heads
        for link in said.reachable(
            head, lambda link: isinstance(link.object, BlankNode) and not said.kind(link.object)
        )
    )
    return list(dict.fromkeys(inner))


def listed(said: Statements) -> Iterator[NamedNode]:
    """What is listed but not given whole, and the discovery documents that objects say they are in."""
    lists = set(_lists(said))
    for subject, link, value in said:
        is_member = link in _LEADS_ON and subject in lists and not said.kind(value)
        # The first page may be within its collection.
        is_here = link == AS.first and bool(said.values(value, AS.items))
        if (
            isinstance(value, NamedNode)
            and value != RDF.nil
            and ((is_member and not is_here) or link in _IN_CATALOGUE)
        ):
            yield value


def without_lists(said: Statements) -> Statements:
    """A container also gives each member's size and time, which are not the member's own statements."""
    lists = set(_lists(said))
    members = {member for one in lists for member in said.values(one, LDP.contains) if not said.kind(member)}
    return Statements(link for link in said if link.subject not in lists and link.subject not in members)
