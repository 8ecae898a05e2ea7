"""A small ordered graph in memory. Order matters here, since references come back as they were given."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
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


_NOTHING: dict[Statement, None] = {}


class Statements:
    """Statements without repeats, grouped by subject, in the order they were added."""

    def __init__(self, statements: Iterable[Statement] = ()) -> None:
        self._by_subject: dict[Term, dict[Statement, None]] = {}
        if isinstance(statements, Statements):
            # A term is slow to hash, and a copy of a dict keeps its hashes.
            self._by_subject = {subject: group.copy() for subject, group in statements._by_subject.items()}
        else:
            self.extend(statements)

    @classmethod
    def joined(cls, parts: Iterable["Statements"]) -> "Statements":
        whole = cls()
        for part in parts:
            for subject, group in part._by_subject.items():
                whole._by_subject[subject] = whole._by_subject.get(subject, _NOTHING) | group
        return whole

    def __iter__(self) -> Iterator[Statement]:
        return chain.from_iterable(self._by_subject.values())

    def __len__(self) -> int:
        return sum(map(len, self._by_subject.values()))

    def __contains__(self, statement: Statement) -> bool:
        return statement in self._by_subject.get(statement.subject, ())

    def add(self, subject: Node, predicate: NamedNode, value: Term) -> None:
        self._by_subject.setdefault(subject, {})[Statement(subject, predicate, value)] = None

    def extend(self, statements: Iterable[Statement]) -> None:
        subject, group = None, _NOTHING
        for statement in statements:
            if statement[0] is not subject:
                group = self._by_subject.setdefault(subject := statement[0], {})
            group[statement] = None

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
        return list(self._by_subject)  # type: ignore[arg-type]

    def describes(self, node: Term) -> bool:
        return node in self._by_subject

    def about(self, subject: Term) -> list[Statement]:
        return list(self._by_subject.get(subject, ()))

    def values(self, subject: Term, predicate: NamedNode) -> list[Term]:
        return [value for _, link, value in self._by_subject.get(subject, ()) if link == predicate]

    def value(self, subject: Term, predicate: NamedNode) -> Term | None:
        for _, link, value in self._by_subject.get(subject, ()):
            if link == predicate:
                return value
        return None

    def kind(self, subject: Term) -> Kind | None:
        return kind_among(self.values(subject, RDF.type))

    def description(self, subject: Node) -> list[Statement]:
        """What is said of a subject and of the blank nodes that hang from it."""
        return description(subject, self.about)

    def reachable(self, start: Node, follow: Callable[[Statement], bool]) -> Iterator[Statement]:
        return walk(start, self.about, follow)

    def renamed(self, names: dict[Term, Node]) -> "Statements":
        if not names:
            return self
        return Statements(Statement(names.get(s, s), p, names.get(o, o)) for s, p, o in self)


def description(start: Node, about: Callable[[Node], Iterable[Statement]]) -> list[Statement]:
    """As `walk` along the links to blank nodes, which is common enough to be worth a quicker way."""
    found, seen = list(about(start)), {start}
    for _, _, value in found:
        if type(value) is BlankNode and value not in seen:
            seen.add(value)
            found += about(value)
    return found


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
