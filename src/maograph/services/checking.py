"""Drift: references that are gone from their source, or now name other music; and their repair."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Literal as OneOf

from pyoxigraph import Literal, NamedNode

from maograph.evidence import drift
from maograph.evidence.catalogue import Catalogue
from maograph.model import meanings, references
from maograph.model.actors import Actor
from maograph.model.completion import in_order
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, OA, RDF, Term
from maograph.services import object_read, progress, responsibility, source_read
from maograph.services.permissions import Action, may, require, view_for
from maograph.services.workspace import Workspace
from maograph.services.write_path import writing


@dataclass(frozen=True, kw_only=True)
class Drift:
    """`repair` names what `reference` used to. `outcome` says what was done about it, if anything."""

    object: str
    reference: str
    status: OneOf["gone", "changed"]
    was: str | None
    now: str
    repair: str | None = None
    outcome: OneOf["repaired", "accepted"] | None = None


def check(workspace: Workspace, actor: Actor | None, source: str | None = None) -> list[Drift]:
    catalogue, addresses = workspace.catalogue, _addresses(workspace.catalogue, source)
    view = view_for(workspace, actor)
    pointing = sorted({iri for iri, _ in workspace.graph.index().on(addresses, view.graphs)})
    iris = [NamedNode(iri) for iri in pointing]
    shown = (
        found
        for iri in progress.track("Checking", iris)
        for found in object_read.get_each(workspace, actor, [iri])
    )
    return drifted(catalogue, (found.record for found in shown), addresses)


def drifted(catalogue: Catalogue, records: Iterable[Record], addresses: Collection[str]) -> list[Drift]:
    everywhere = []
    for record in records:
        remembered, named, found = meanings.of(record), meanings.references(record), []
        for iri in named:
            if references.split(iri)[0] in addresses:
                before = remembered[iri].identity if iri in remembered else None
                if change := drift.change(catalogue, iri, before):
                    found.append(Drift(object=record.iri.value, reference=iri, **vars(change)))
        everywhere += _kept_apart(found, named)
    return everywhere


def _kept_apart(drifts: list[Drift], named: Collection[str]) -> list[Drift]:
    """Two references never become one: a repair that leads to what another names is withheld."""
    while True:
        repairs = {found.reference: found.repair for found in drifts}
        after = Counter(repairs.get(iri) or iri for iri in named)
        if not any(found.repair and after[found.repair] > 1 for found in drifts):
            return drifts
        drifts = [replace(d, repair=None) if d.repair and after[d.repair] > 1 else d for d in drifts]


def mend(
    workspace: Workspace, actor: Actor | None, source: str | None, *, repair: bool, accept: bool
) -> list[Drift]:
    """Mends the objects that the actor may change, in one commit. A repair goes before an acceptance."""
    with writing(workspace, require(workspace, actor, Action.CREATE)) as change:
        by_object: dict[str, list[Drift]] = {}
        for found in check(workspace, actor, source):
            by_object.setdefault(found.object, []).append(found)
        outcomes = []
        for iri, drifts in by_object.items():
            held = change.held(NamedNode(iri))
            if held and may(workspace, change.actor, Action.CHANGE, held):
                links = meanings.references(held)
                drifts = [
                    replace(d, outcome=_outcome(d, held, links[d.reference], repair=repair, accept=accept))
                    for d in drifts
                ]
                repairs = {d.reference: d.repair or "" for d in drifts if d.outcome == "repaired"}
                # A repair may lead to an id that this object had for another note.
                renewed = (*repairs.values(), *(d.reference for d in drifts if d.outcome == "accepted"))
                change.locator.accepted |= {(held.iri, reference) for reference in renewed}
                if renewed:
                    change.put(responsibility.as_modified(_repaired(held, links, repairs)))
            outcomes += drifts
        change.commit()
        return outcomes


def _outcome(
    found: Drift, held: Record, link: Statement, *, repair: bool, accept: bool
) -> OneOf["repaired", "accepted"] | None:
    is_fragment = link.predicate != RDF.value or OA.FragmentSelector in held.statements.values(
        link.subject, RDF.type
    )
    if repair and found.repair and is_fragment and link.predicate != OA.start:
        return "repaired"
    return "accepted" if accept and found.status == "changed" else None


def _repaired(held: Record, links: dict[str, Statement], repairs: dict[str, str]) -> Record:
    assert held.kind is not None
    new: dict[Statement, Term] = {
        link: Literal(repairs[iri].partition("#")[2])
        if link.predicate == RDF.value
        else NamedNode(repairs[iri])
        for iri, link in links.items()
        if iri in repairs
    }
    order = [
        repairs.get(link.value, link.value) for link in in_order(held.statements, held.iri, held.kind.link)
    ]
    statements = Statements(Statement(*said[:2], new.get(said, said.object)) for said in held.statements)
    statements.take(held.iri, MG.order)
    statements.add(held.iri, MG.order, Literal(" ".join(order)))
    # What the object said about a reference goes with it.
    moved = {
        NamedNode(old): NamedNode(iri)
        for old, iri in repairs.items()
        if held.statements.describes(NamedNode(old))
    }
    return held.with_statements(Statements(Statement(moved.get(s, s), p, o) for s, p, o in statements))  # type: ignore[arg-type]


def _addresses(catalogue: Catalogue, source: str | None) -> set[str]:
    chosen = [source_read.registered(catalogue, source)] if source else catalogue.sources.values()
    return {address for one in chosen for address in catalogue.addresses(one)}
