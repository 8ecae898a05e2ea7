"""Reads the body of a POST or PUT: one object, perhaps with new ones written inside it."""

from dataclasses import dataclass

from pyoxigraph import BlankNode, NamedNode

from maograph.formats.rdf_input import Document
from maograph.model.errors import Conflict, Invalid
from maograph.model.findings import Finding, Mends
from maograph.model.fingerprints import beyond
from maograph.model.gathering import gather
from maograph.model.kinds import Kind
from maograph.model.mending import mend_objects
from maograph.model.naming import name_blanks
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, OA, RDF, Node, Term
from maograph.services import intake
from maograph.services.write_path import Change


@dataclass(frozen=True)
class Submission:
    record: Record
    nested: list[Record]
    # Held objects that gain the new one as a member, because it was given with an upward link.
    joined: list[Record]
    mends: list[Finding]


class Reading:
    """A body that was parsed before the write lock was taken."""

    def __init__(self, document: Document, statements: Statements, mends: Mends) -> None:
        self._base = document.base
        self._statements = statements
        self._mends = mends

    def names_a_private_layer(self, change: Change) -> bool:
        named = (
            change.layers.find(value.value, change.sees) for _, p, value in self._statements if p == MG.layer
        )
        return any(layer and not layer.public for layer in named)

    def as_object(self, change: Change, kind: Kind, iri: NamedNode) -> Submission:
        """The submitted object under the IRI that it has, or is to have."""
        intake.add_inherited_classes(change, self._statements)
        root = self._root(kind, iri)
        if (given := self._statements.kind(root)) not in (None, kind):
            raise _refusal(iri, RDF.type, f"This is of type {given.name}, and {kind.name} belongs here.")
        self._statements.add(root, RDF.type, kind.rdf_class)
        intake.type_members(self._statements)
        mend_objects(self._statements, self._mends, lambda _: None)
        names = self._names(change, root, iri)
        statements = self._statements.renamed(names)
        if self._came_from_elsewhere(change, root, iri):
            statements.add(iri, OA.via, root)
        statements = name_blanks(statements, self._mends, change.workspace.settings.max_nesting)
        return self._divide(change, statements, iri, set(names.values()))

    def _root(self, kind: Kind, iri: NamedNode) -> Node:
        statements = self._statements
        if statements.describes(iri):
            return iri
        linked = {value for subject, _, value in statements if value != subject}
        tops = [subject for subject in statements.subjects() if subject not in linked]
        of_kind = [subject for subject in statements.subjects() if statements.kind(subject) == kind]
        for candidates in ([top for top in tops if top in of_kind], tops, of_kind):
            if len(candidates) == 1:
                return candidates[0]
        if not statements:
            return BlankNode()
        raise _refusal(iri, None, f"Send one {kind.name} at a time. Several objects can go to /import.")

    def _came_from_elsewhere(self, change: Change, root: Node, iri: NamedNode) -> bool:
        if isinstance(root, BlankNode) or root == iri:
            return False
        if change.held(iri):
            raise Conflict(f"The id in the body, {root.value}, is not that of the object, {iri.value}.")
        # An empty or relative id names nothing.
        return not change.workspace.addresses.in_collection(root.value) or change.view.kind(root) is not None

    def _names(self, change: Change, root: Node, iri: NamedNode) -> dict[Term, Node]:
        names: dict[Term, Node] = {root: iri}
        for subject in self._statements.subjects():
            relative = subject.value.startswith(f"{self._base}#")
            if subject == root or not (relative or isinstance(subject, BlankNode)):
                continue
            if kind := self._statements.kind(subject):
                names[subject] = change.workspace.addresses.member(kind)
            elif relative:
                names[subject] = NamedNode(
                    iri.value.partition("#")[0] + subject.value.removeprefix(self._base)
                )
        return names

    def _divide(
        self, change: Change, statements: Statements, iri: NamedNode, minted: set[Node]
    ) -> Submission:
        def is_object(node: Term) -> bool:
            return bool(statements.kind(node) or (isinstance(node, NamedNode) and change.view.kind(node)))

        records, joined = {}, []
        for subject, said in gather(statements, is_object, along_any_link=True).items():
            if subject in minted and is_object(subject):
                records[subject] = Record(subject, said)
            elif is_object(subject):
                joined += _joining(change, subject, said, minted)
            elif new := beyond(said, change.view.description(subject)):
                message = f"{subject.value} is described, but the object does not link to it."
                raise _refusal(iri, next(iter(new)).predicate, message)
        mends = [
            Finding(
                object=iri.value,
                property=None,
                message=f"Mended {count} times: {mend}." if count > 1 else f"Mended: {mend}.",
            )
            for mend, count in self._mends.items()
        ]
        return Submission(records.pop(iri), list(records.values()), joined, mends)


def _joining(change: Change, other: NamedNode, said: Statements, minted: set[Node]) -> list[Record]:
    """Another object may be repeated as it is, or gain a new member. Anything else goes to its own IRI."""
    held = change.held(other)
    if held is None or held.kind is None:
        message = "This object is not held here. Give just its IRI, leave out its id, or import it first."
        raise _refusal(other, RDF.type, message)
    known = [
        statement
        for iri in said.subjects()
        if isinstance(iri, NamedNode)
        for statement in change.view.description(iri)
    ]
    new: list[Statement] = list(beyond(said, known))
    for _, predicate, value in new:
        if predicate != held.kind.link or value not in minted:
            raise _refusal(
                other, predicate, "Another object cannot be changed in passing. PUT to its own IRI."
            )
    return [held.with_statements(Statements([*held.statements, *new]))] if new else []


def _refusal(iri: NamedNode, predicate: NamedNode | None, message: str) -> Invalid:
    return Invalid(
        [Finding(object=iri.value, property=predicate.value if predicate else None, message=message)]
    )
