"""Decides which nameless nodes of a document need an IRI."""

import uuid
from collections.abc import Callable

from pyoxigraph import BlankNode, NamedNode

from maograph.model.errors import Unreadable
from maograph.model.findings import Mends
from maograph.model.fingerprints import Fingerprints, digest
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import AS, OA, RDF, Node, Term

UNATTACHED = "blank node that belongs to no one resource given an IRI"
UNKNOWN_TO_W3C = "blank selector, state or set that the Web Annotation model lacks given an IRI"

W3C_SELECTORS = frozenset(
    OA[f"{name}Selector"]
    for name in ("Fragment", "Css", "XPath", "TextQuote", "TextPosition", "DataPosition", "Svg", "Range")
)
W3C_STATES = frozenset({OA.TimeState, OA.HttpRequestState})


def name_blanks(statements: Statements, mends: Mends, max_nesting: int) -> Statements:
    """Leaves only blank nodes that hang from exactly one IRI and that the Web Annotation model allows."""
    fingerprints = Fingerprints(statements)
    names: dict[Term, Node] = {}

    def name(node: Term, mend: str, context: list[str]) -> None:
        if node not in names:
            mends[mend] += 1
            names[node] = NamedNode(uuid.UUID(digest([fingerprints.of(node), *context])[:32], version=5).urn)

    for link in statements:
        if isinstance(link.object, BlankNode) and _unknown_to_w3c(link, statements):
            name(link.object, UNKNOWN_TO_W3C, [fingerprints.of(link.subject)])
    _name_unattached(statements, names, lambda node, owners: name(node, UNATTACHED, owners))
    named = statements.renamed(names)
    _check_nesting(named, max_nesting)
    return named


def _unknown_to_w3c(link: Statement, statements: Statements) -> bool:
    """The model admits any selector, state or set of resources, as long as it has an IRI."""
    if link.predicate in (OA.hasSelector, OA.hasState, OA.refinedBy):
        classes = set(statements.values(link.object, RDF.type))
        return bool(classes) and not classes & (W3C_SELECTORS | W3C_STATES)
    if link.predicate in (OA.hasTarget, OA.hasBody):
        about = statements.about(link.object)
        is_set = any(statement.predicate in (AS.items, OA.items, OA.item) for statement in about)
        return is_set and OA.Choice not in statements.values(link.object, RDF.type)
    return False


def _name_unattached(
    statements: Statements, names: dict[Term, Node], name: Callable[[Term, list[str]], None]
) -> None:
    linked = {statement.object for statement in statements if isinstance(statement.object, BlankNode)}
    subjects = statements.subjects()
    for root in subjects:
        if isinstance(root, BlankNode) and root not in linked:
            name(root, [])
    while True:
        owners = _owners(statements, names)
        shared = [node for node, found in owners.items() if len(found) > 1]
        # What is still unowned hangs from a cycle of blank nodes.
        unowned = [s for s in subjects if isinstance(s, BlankNode) and s not in owners and s not in names]
        if not shared and not unowned:
            return
        for node in shared or unowned[:1]:
            name(node, sorted(map(str, owners.get(node, ()))))


def _owners(statements: Statements, names: dict[Term, Node]) -> dict[Term, set[Node]]:
    """The named subjects above each blank node. A walk stops where another has already been."""
    owners: dict[Term, set[Node]] = {}
    for subject in statements.subjects():
        if isinstance(subject, NamedNode) or subject in names:
            queue: list[Term] = [subject]
            for node in queue:
                for _, _, value in statements.about(node):
                    if isinstance(value, BlankNode) and value not in names:
                        if value not in owners:
                            queue.append(value)
                        owners.setdefault(value, set()).add(names.get(subject, subject))
    return owners


def _check_nesting(statements: Statements, limit: int) -> None:
    depth: dict[Term, int] = {}
    for subject in statements.subjects():
        if isinstance(subject, NamedNode):
            for parent, link, child in statements.description(subject):
                if isinstance(child, BlankNode) and child not in depth:
                    depth[child] = depth.get(parent, 0) + (link != RDF.rest)
                    if depth[child] > limit:
                        raise Unreadable(
                            f"Blank nodes under {subject.value} are nested over {limit} levels deep "
                            "(MAOGRAPH_MAX_NESTING)."
                        )
