"""What the graph asks of whatever keeps its statements: Oxigraph in this process, or an external store."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from pyoxigraph import NamedNode, Quad

from maograph.model.statements import Statement
from maograph.model.vocabulary import Node, Term


class Engine(ABC):
    @abstractmethod
    def match(
        self, subject: Node | None, predicate: NamedNode | None, value: Term | None, graph: NamedNode
    ) -> list[Statement]: ...

    @abstractmethod
    def anywhere(
        self, subject: Node | None, predicate: NamedNode | None, value: Term | None
    ) -> list[tuple[NamedNode, Statement]]:
        """In every graph, ledgers and private ones too."""

    @abstractmethod
    def graphs(self) -> list[NamedNode]: ...

    @abstractmethod
    def subjects(self, predicate: NamedNode, value: Term, graph: NamedNode, most: int) -> list[Node]: ...

    @abstractmethod
    def named_subjects(self, graphs: Sequence[NamedNode]) -> list[NamedNode]: ...

    @abstractmethod
    def select(self, query: str, graphs: Iterable[NamedNode]) -> list[tuple[Term | None, ...]]:
        """For the product's own counts only. A user's query goes another way."""

    def expect(self, iris: Iterable[NamedNode]) -> None:  # noqa: B027
        """A hint that these are about to be read."""

    def expect_links(self, values: Iterable[Term]) -> None:  # noqa: B027
        """A hint that what points at these IRIs, or at these texts in a ledger, is about to be sought."""

    @abstractmethod
    def commit(self, removed: Collection[Quad], added: Collection[Quad]) -> None:
        """All or nothing. It outlasts this process at once, and a power cut after `flush`."""

    @abstractmethod
    def flush(self) -> None: ...

    @abstractmethod
    def checkpoint(self, target: Path) -> None:
        """Makes an Oxigraph store there, with all that this one has now."""

    @abstractmethod
    def close(self) -> None: ...
