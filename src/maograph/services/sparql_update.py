"""An admin's SPARQL Update: tried on a copy, and its effect then sent down the write path."""

from collections.abc import Iterator, Sequence

from pyoxigraph import BlankNode, NamedNode

from maograph.model import revising
from maograph.model.actors import Actor
from maograph.model.errors import Invalid, Unreadable
from maograph.model.findings import Finding, Mends
from maograph.model.gathering import gather
from maograph.model.mending import mend_objects, mend_terms
from maograph.model.naming import name_blanks
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import DCT, RDF, Term
from maograph.services import intake, responsibility
from maograph.services.permissions import Action, require
from maograph.services.sparql_query import dataset
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing
from maograph.settings import MEGABYTE
from maograph.store.sparql import updates
from maograph.store.sparql.guard import guard
from maograph.store.sparql.jobs import Update
from maograph.store.spelling import as_stored

_LEFT = "layer or type left as it is"


def update(
    workspace: Workspace,
    actor: Actor | None,
    text: str,
    *,
    using_graphs: Sequence[str] = (),
    using_named_graphs: Sequence[str] = (),
) -> list[Finding]:
    """Returns the warnings."""
    actor = require(workspace, actor, Action.UPDATE)
    base, settings = f"{workspace.addresses.base}sparql", workspace.settings
    steps = updates.steps(guard(text, base, settings).tokens)
    if (using_graphs or using_named_graphs) and any(step.using or step.using_named for step in steps):
        raise Unreadable("An update cannot have both USING and the using-graph-uri parameters.")
    with writing(workspace, actor) as change:
        with workspace.graph.checkpoint(writable=True) as scratch:
            job = Update(
                checkpoint=str(scratch),
                dataset=dataset(change.view.dataset, using_graphs, using_named_graphs),
                base=base,
                max_bytes=settings.max_result_mb * MEGABYTE,
                steps=steps,
                visible=[graph.value for graph in change.view.dataset],
            )
            removed, added = updates.effect(workspace.query_workers.run(job))
        mends = Mends()
        _Revision(change, set(as_stored(removed)), mend_terms(added, mends), mends).stage()
        mended = [Finding(object=base, property=None, message=f"Mended: {mend}.") for mend in mends]
        return [*mended, *change.commit()]


class _Revision:
    """Works out which records a set of removed and added statements changes, and how."""

    def __init__(self, change: Change, removed: set[Statement], added: Statements, mends: Mends) -> None:
        self._change = change
        self._removed = removed
        self._mends = mends
        intake.add_inherited_classes(change, added)
        mend_objects(added, mends, change.view.kind)
        nameless = [(s, added.kind(s)) for s in added.subjects() if isinstance(s, BlankNode)]
        self._added = added.renamed(
            {s: change.workspace.addresses.member(kind) for s, kind in nameless if kind}
        )
        self._unplaced = Statements(self._added)

    def stage(self) -> None:
        for held in self._touched():
            self._revise(held)
        named = name_blanks(self._unplaced, self._mends, self._change.workspace.settings.max_nesting)
        for iri, said in gather(named, self._is_object).items():
            self._change.put(self._credited(Record(iri, said)) if said.kind(iri) else Record(iri, said))

    def _is_object(self, node: Term) -> bool:
        return bool(self._added.kind(node) or (isinstance(node, NamedNode) and self._change.view.kind(node)))

    def _touched(self) -> list[Record]:
        view, iris = self._change.view, set()
        for statement in self._removed:
            iris.update(view.makers(statement))
        for subject in self._added.subjects():
            if self._added.kind(subject) and isinstance(subject, NamedNode):
                iris.add(subject)
            else:
                iris.update(maker for statement in view.match(subject) for maker in view.makers(statement))
        return [record for iri in sorted(iris, key=str) for _, record in self._change.draft.located(iri)]

    def _revise(self, held: Record) -> None:
        statements = Statements(statement for statement in held.statements if statement not in self._removed)
        for statement in self._additions(held):
            statements.add(*statement)
            self._unplaced.discard(statement)
        if held.has_history and not held.kind:
            self._leave(held, statements)
            return
        if not statements.describes(held.iri):
            self._change.delete(held)
            return
        if held.kind and statements.kind(held.iri) is None:
            message = "An object cannot lose its class. Delete all its statements to delete it."
            raise Invalid([Finding(object=held.iri.value, property=RDF.type.value, message=message)])
        statements = Statements(statements.reachable(held.iri, lambda _: True))
        record = held.with_statements(
            name_blanks(statements, self._mends, self._change.workspace.settings.max_nesting)
        )
        record = revising.in_former_order(revising.without_former_ends(record, held), held)
        if self._change.normalised(record).fingerprint == held.fingerprint:
            return
        if held.kind is None:
            self._change.put(self._credited(record) if record.kind else record)
        else:
            dated = record.values(DCT.modified) not in ([], held.values(DCT.modified))
            self._change.put(record if dated else responsibility.as_modified(record))

    def _additions(self, held: Record) -> Iterator[Statement]:
        """What an object gains goes with it, such as a new body that has an IRI, and so stays as private."""

        def belongs(link: Statement) -> bool:
            return isinstance(link.object, BlankNode) or bool(held.kind and not self._is_object(link.object))

        for subject in held.statements.subjects():
            if subject == held.iri or not self._is_object(subject):
                yield from self._added.reachable(subject, belongs)

    def _leave(self, held: Record, remaining: Statements) -> None:
        """Clearing the store leaves layers and types, which restoring what was cleared will need."""
        if not remaining:
            self._mends[_LEFT] += 1
        elif set(remaining) != set(held.statements):
            message = "A layer or a type is changed at its own IRI, not by an update."
            raise Invalid([Finding(object=held.iri.value, property=None, message=message)])

    def _credited(self, record: Record) -> Record:
        return responsibility.as_created(record, self._change.workspace.addresses.agent(self._change.actor))
