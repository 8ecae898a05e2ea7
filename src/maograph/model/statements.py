"""A small ordered graph in memory. Order matters here, since references come back as they were given."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.kinds import Kind, kind_among
from maograph.model.vocabulary import RDF, Node, Term


class Statement(NamedTuple):
    subject: Node
    predicate: NamedNode
    object: Term

    def __str__(self) -> str:
        return f"{self.subject} {self.predicate} {self.object} ."


class Statements:
    """Statements without repeats, grouped by subject, in the order they were added."""

    def __init__(self, statements: Iterable[Statement] = ()) -> None:
        self._by_subject: dict[Node, dict[Statement, None]] = {}
        self.extend(statements)

    def __iter__(self) -> Iterator[Statement]:
        return (statement for group in self._by_subject.values() for statement in group)

    def __len__(self) -> int:
        return sum(map(len, self._by_subject.values()))

    def __contains__(self, statement: Statement) -> bool:
        return statement in self._by_subject.get(statement.subject, ())

    def add(self, subject: Node, predicate: NamedNode, value: Term) -> None:
        self._by_subject.setdefault(subject, {})[Statement(subject, predicate, value)] = None

    def extend(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            self._by_subject.setdefault(statement.subject, {})[statement] = None

    def discard(self, statement: Statement) -> None:
        group = self._by_subject.get(statement.subject, {})
        group.pop(statement, None)
        if not group:
            self._by_subject.pop(statement.subject, None)

    def take(self, subject: Node, predicate: NamedNode) -> list[Term]:
        """Removes the values of a property, and returns them."""
        values = self.values(subject, predicate)
        for value in values:
            self.discard(Statement(subject, predicate, value))
        return values

    def subjects(self) -> list[Node]:
        return list(self._by_subject)

    def describes(self, node: Term) -> bool:
        return node in self._by_subject

    def about(self, subject: Term) -> list[Statement]:
        return [] if isinstance(subject, Literal) else list(self._by_subject.get(subject, ()))

    def values(self, subject: Term, predicate: NamedNode) -> list[Term]:
        return [statement.object for statement in self.about(subject) if statement.predicate == predicate]

    def value(self, subject: Term, predicate: NamedNode) -> Term | None:
        return next(iter(self.values(subject, predicate)), None)

    def kind(self, subject: Term) -> Kind | None:
        return kind_among(self.values(subject, RDF.type))

    def description(self, subject: Node) -> list[Statement]:
        """What is said of a subject and of the blank nodes that hang from it."""
        return list(self.reachable(subject, lambda link: isinstance(link.object, BlankNode)))

    def reachable(self, start: Node, follow: Callable[[Statement], bool]) -> Iterator[Statement]:
        return walk(start, self.about, follow)

    def renamed(self, names: dict[Term, Node]) -> "Statements":
        if not names:
            return self
        return Statements(Statement(names.get(s, s), p, names.get(o, o)) for s, p, o in self)


def walk(
    start: Node, about: Callable[[Node], Iterable[Statement]], follow: Callable[[Statement], bool]
) -> Iterator[Statement]:
    """Breadth first along the links that `follow` accepts. Lists can be long, so no recursion."""
    queue, seen = [start], {start}
    for node in queue:
        for statement in about(node):
            yield statement
            value = statement.object
            if not isinstance(value, Literal) and value not in seen and follow(statement):
                seen.add(value)
                queue.append(value)
