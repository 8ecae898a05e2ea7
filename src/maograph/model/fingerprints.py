"""Names for nameless nodes, made from what is said of them, so that the same data gets the same names."""

from collections.abc import Callable, Iterable
from hashlib import sha256

from pyoxigraph import BlankNode

from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import Term


def digest(parts: Iterable[str]) -> str:
    return sha256("\n".join(parts).encode()).hexdigest()[:32]


def is_blank(node: Term) -> bool:
    return isinstance(node, BlankNode)


class Fingerprints:
    """Hashes a node by its content, whatever the order of statements and the labels of nameless nodes."""

    def __init__(self, statements: Statements, nameless: Callable[[Term], bool] = is_blank) -> None:
        self._statements = statements
        self._nameless = nameless
        self._known: dict[Term, str] = {}

    def of(self, start: Term) -> str:
        stack, entered = [start], set()
        while stack:
            node = stack[-1]
            about = self._statements.about(node)
            if node not in entered and node not in self._known:
                entered.add(node)
                stack += [o for _, _, o in about if self._nameless(o) and o not in entered]
                continue
            stack.pop()
            if node not in self._known:
                self._known[node] = digest(sorted(f"{p} {self._value(o)}" for _, p, o in about))
        return self._known[start]

    def _value(self, value: Term) -> str:
        return self._known.get(value, "cycle") if self._nameless(value) else str(value)


def gist(statements: Iterable[Statement]) -> dict[str, Statement]:
    """The statements about named resources, each keyed by a text that does not depend on blank labels."""
    graph = statements if isinstance(statements, Statements) else Statements(statements)
    fingerprints = Fingerprints(graph)
    return {
        f"{s} {p} {fingerprints.of(o) if type(o) is BlankNode else o}": statement
        for statement in graph
        for s, p, o in [statement]
        if type(s) is not BlankNode
    }


def beyond(statements: Statements, known: Iterable[Statement]) -> Statements:
    """The statements, with their blank nodes, that say something which `known` does not."""
    said = gist(known)
    new = Statements()
    for key, statement in gist(statements).items():
        if key not in said:
            new.add(*statement)
            if isinstance(statement.object, BlankNode):
                new.extend(statements.description(statement.object))
    return new
