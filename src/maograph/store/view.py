"""Reading the store. A view sees only the graphs that it was given, and privacy rests on that."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from pyoxigraph import Literal, NamedNode

from maograph.model.history import Event
from maograph.model.kinds import Kind, is_dependency, kind_among
from maograph.model.layers import Layer
from maograph.model.records import IN_LAYER, Imported, Record
from maograph.model.statements import Statement, Statements, description
from maograph.model.vocabulary import MG, RDF, Node, Term
from maograph.store import ledger
from maograph.store.engine import Engine

_NOTE = ledger.NOTES.iri
# With more graphs than this, one look-up in the whole store is quicker than one in each.
_FEW = 3
_AHEAD = 1000


class View:
    def __init__(
        self, engine: Engine, graphs: Sequence[NamedNode], overlaps: Sequence[NamedNode] = ()
    ) -> None:
        self._engine = engine
        self.graphs = tuple(graphs)
        # Those of the records, and those with what several private layers say alike.
        self.dataset = (*graphs, *overlaps)

    @cached_property
    def _seen(self) -> frozenset[NamedNode]:
        return frozenset(self.dataset)

    def match(
        self, subject: Node | None = None, predicate: NamedNode | None = None, value: Term | None = None
    ) -> list[Statement]:
        if len(self.dataset) > _FEW and (subject is not None or value is not None):
            return [
                said
                for graph, said in self._engine.anywhere(subject, predicate, value)
                if graph in self._seen
            ]
        return [
            found for graph in self.dataset for found in self._engine.match(subject, predicate, value, graph)
        ]

    def alone(self, graph: NamedNode) -> "View":
        return View(self._engine, [graph])

    def select(self, query: str) -> list[tuple[Term | None, ...]]:
        return self._engine.select(query, self.dataset)

    def classes(self, iri: Node) -> list[Term]:
        return [statement.object for statement in self.match(iri, RDF.type)]

    def kind(self, iri: Node) -> Kind | None:
        return kind_among(self.classes(iri))

    def description(self, iri: Node) -> list[Statement]:
        """All that the graph says of a resource and its blank nodes, whichever records say it."""
        return in_stable_order(description(iri, self.match))

    def named_subjects(self) -> list[NamedNode]:
        return _subjects(self._engine, self.dataset)

    def listed(self) -> list[tuple[NamedNode, NamedNode]]:
        """Graphs and IRIs, among which are those of all records."""
        return [(g, iri) for g in self.graphs for iri in _subjects(self._engine, [g, ledger.beside(g)])]

    def listed_in(self, layer: Layer) -> list[tuple[NamedNode, NamedNode]]:
        """The same for one layer, without reading the others that share the public graph."""
        if not layer.public or layer.built_in:
            return self.alone(layer.graph).listed()
        iri, filed = NamedNode(layer.iri), Literal(json.dumps(layer.iri))
        members = self._engine.match(None, MG.layer, iri, layer.graph)
        members += self._engine.match(None, ledger.NOTES[IN_LAYER], filed, ledger.beside(layer.graph))
        iris = {iri, *(member for member, _, _ in members if isinstance(member, NamedNode))}
        return [(layer.graph, member) for member in sorted(iris, key=lambda member: member.value)]

    def records(
        self, listed: Iterable[tuple[NamedNode, NamedNode]] | None = None
    ) -> Iterator[tuple[NamedNode, Record]]:
        remaining = iter(self.listed() if listed is None else listed)
        while part := list(islice(remaining, _AHEAD)):
            self.expect([iri for _, iri in part])
            yield from ((graph, record) for graph, iri in part if (record := self._record_in(graph, iri)))

    def expect(self, iris: Iterable[NamedNode], *, links: bool = False) -> None:
        """Lets an external store be asked for many at once."""
        (self._engine.expect_links if links else self._engine.expect)(iris)

    def expecting(self, iris: Iterable[NamedNode], *, links: bool = False) -> Iterator[NamedNode]:
        remaining = iter(iris)
        while part := list(islice(remaining, _AHEAD)):
            self.expect(part, links=links)
            yield from part

    def record(self, iri: NamedNode) -> Record | None:
        return next((record for _, record in self.locate(iri)), None)

    def locate(self, iri: NamedNode) -> list[tuple[NamedNode, Record]]:
        """The records under an IRI, each with its graph. An object, a layer or a type comes first."""
        graphs: Iterable[NamedNode] = self.graphs
        if len(self.graphs) > _FEW:
            named = {ledger.records_of(graph) for graph, _ in self._engine.anywhere(iri, None, None)}
            graphs = sorted(named & self._seen, key=self.dataset.index)
        found = [(graph, record) for graph in graphs if (record := self._record_in(graph, iri))]
        return sorted(found, key=lambda placed: not placed[1].has_history)

    def _record_in(self, graph: NamedNode, iri: NamedNode) -> Record | None:
        own = self.alone(graph).description(iri)
        if not kind_among(o for s, p, o in own if p == RDF.type and s == iri):
            own = []
        notes = self._engine.match(iri, None, None, ledger.beside(graph))
        shared = ledger.claimed([note.value for _, p, note in notes if p == ledger.CLAIMS])
        named = {p.value.removeprefix(_NOTE): note.value for _, p, note in notes if p.value.startswith(_NOTE)}
        if not (own or shared or named):
            return None
        imports = [ledger.imported(note.value) for _, p, note in notes if p == ledger.IMPORTED]
        return Record(
            iri, Statements([*own, *in_stable_order(shared)]), imports[0] if imports else None, named
        )

    def harvested(self, start: str) -> Iterator[tuple[NamedNode, NamedNode, Imported]]:
        """The graph and IRI of each record that was harvested by this URL, or from under it."""
        for graph in self.graphs:
            for iri, _, note in self._engine.match(None, ledger.IMPORTED, None, ledger.beside(graph)):
                imported = ledger.imported(note.value)
                is_under = imported.file == start or (start.endswith("/") and imported.file.startswith(start))
                if imported.harvest == start or (imported.harvest and is_under):
                    yield graph, NamedNode(iri.value), imported

    def grave(self, iri: NamedNode) -> NamedNode | None:
        """The graph from which it was deleted, if it was."""
        ledgers = (graph for graph, _ in self._engine.anywhere(iri, ledger.DELETED, None))
        return next((g for g in map(ledger.records_of, ledgers) if g in self._seen), None)

    def tombstones(self, graph: NamedNode) -> list[NamedNode]:
        notes = self._engine.match(None, ledger.DELETED, None, ledger.beside(graph))
        return [iri for iri, _, _ in notes if isinstance(iri, NamedNode)]

    def events(self, iri: NamedNode | None) -> list[Event]:
        """Oldest first, and whatever graph they were in: the caller picks out what may be shown."""
        notes = self._engine.match(iri, ledger.EVENT, None, ledger.HISTORY)
        events = (ledger.event(NamedNode(subject.value), note.value) for subject, _, note in notes)
        return sorted(events, key=lambda event: event.at)

    def last_state(self, iri: NamedNode) -> Record | None:
        """Of what has been deleted."""
        return next((event.before for event in reversed(self.events(iri)) if event.before), None)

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


def _subjects(engine: Engine, graphs: Sequence[NamedNode]) -> list[NamedNode]:
    return sorted(engine.named_subjects(graphs), key=lambda iri: iri.value)


def in_stable_order(statements: Iterable[Statement]) -> list[Statement]:
    """Named subjects first, each one's types first. Blank labels are numbered, so they keep their order."""
    return sorted(statements, key=lambda s: (str(s.subject), s.predicate != RDF.type, str(s)))
