"""Reading the store. A view sees only the graphs it was given, which is all that privacy will need here."""

import sys
from collections.abc import Iterable, Sequence

from pyoxigraph import BlankNode, NamedNode

from maograph.model.kinds import Kind, is_dependency, kind_among
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements, walk
from maograph.model.vocabulary import RDF, Node, Term
from maograph.store import ledger
from maograph.store.engine import Engine

_NOTE = ledger.NOTES.iri


class View:
    def __init__(self, engine: Engine, graphs: Sequence[NamedNode]) -> None:
        self._engine = engine
        self.graphs = tuple(graphs)

    def match(
        self, subject: Node | None = None, predicate: NamedNode | None = None, value: Term | None = None
    ) -> list[Statement]:
        return [
            found for graph in self.graphs for found in self._engine.match(subject, predicate, value, graph)
        ]

    def select(self, query: str) -> list[tuple[Term | None, ...]]:
        return self._engine.select(query, self.graphs)

    def classes(self, iri: Node) -> list[Term]:
        return [statement.object for statement in self.match(iri, RDF.type)]

    def kind(self, iri: Node) -> Kind | None:
        return kind_among(self.classes(iri))

    def description(self, iri: Node) -> list[Statement]:
        """All that the graph says of a resource and its blank nodes, whichever records say it."""
        return in_stable_order(walk(iri, self.match, lambda link: isinstance(link.object, BlankNode)))

    def named_subjects(self) -> list[NamedNode]:
        rows = self.select("SELECT DISTINCT ?s { ?s ?p ?o FILTER isIRI(?s) }")
        return sorted((iri for (iri,) in rows if isinstance(iri, NamedNode)), key=lambda iri: iri.value)

    def record(self, iri: NamedNode) -> Record | None:
        located = self.locate(iri)
        return located[1] if located else None

    def locate(self, iri: NamedNode) -> tuple[NamedNode, Record] | None:
        """A record, and the graph it is in."""
        for graph in self.graphs:
            own = View(self._engine, [graph]).description(iri)
            if not kind_among(o for s, p, o in own if p == RDF.type and s == iri):
                own = []
            notes = self._engine.match(iri, None, None, ledger.beside(graph))
            shared = ledger.claimed([note.value for _, p, note in notes if p == ledger.CLAIMS])
            if own or shared:
                imports = [ledger.imported(note.value) for _, p, note in notes if p == ledger.IMPORTED]
                statements = Statements([*own, *in_stable_order(shared)])
                named = {
                    p.value.removeprefix(_NOTE): note.value
                    for _, p, note in notes
                    if p.value.startswith(_NOTE)
                }
                return graph, Record(iri, statements, imports[0] if imports else None, named)
        return None

    def was_deleted(self, iri: NamedNode) -> bool:
        return any(
            self._engine.match(iri, ledger.DELETED, None, ledger.beside(graph)) for graph in self.graphs
        )

    def claimants(self, statement: Statement, most: int = sys.maxsize) -> list[NamedNode]:
        """The records that say this of something other than an object."""
        claim = ledger.claim(statement)
        found = (self._engine.subjects(ledger.CLAIMS, claim, ledger.beside(g), most) for g in self.graphs)
        return [iri for subjects in found for iri in subjects if isinstance(iri, NamedNode)]

    def anchor(self, node: Node) -> NamedNode | None:
        """The named resource that a blank node hangs from."""
        queue = [node]
        for current in queue:
            if isinstance(current, NamedNode):
                return current
            queue += [link.subject for link in self.match(value=current) if link.subject not in queue]
        return None

    def makers(self, statement: Statement) -> list[NamedNode]:
        """The records that a statement belongs to."""
        anchor = self.anchor(statement.subject)
        return [*([anchor] if anchor and self.kind(anchor) else []), *self.claimants(statement)]

    def referrers(self, iri: NamedNode) -> list[NamedNode]:
        links = [link for link in self.match(value=iri) if is_dependency(link.predicate)]
        found = {maker for link in links for maker in self.makers(link)} - {iri}
        return sorted(found, key=lambda referrer: referrer.value)


def in_stable_order(statements: Iterable[Statement]) -> list[Statement]:
    """Named subjects first, each one's types first. Blank labels are numbered, so they keep their order."""
    return sorted(statements, key=lambda s: (str(s.subject), s.predicate != RDF.type, str(s)))
