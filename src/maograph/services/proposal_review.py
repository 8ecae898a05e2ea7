"""A scholar's verdict on one proposed passage or cut."""

from typing import Any

from pyoxigraph import NamedNode

from maograph.model import kinds, meanings, references
from maograph.model.actors import Actor
from maograph.model.errors import Conflict
from maograph.model.forms import Form
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG, RDFS
from maograph.services import history_read, object_read, responsibility
from maograph.services.permissions import Action, authenticated, require
from maograph.services.proposal_write import chain_of, is_proposed
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing


def review(workspace: Workspace, actor: Actor | None, given: Any) -> str:
    """Accepting makes it the scholar's, under the same IRI, until it is reopened. Rejecting deletes it."""
    actor = authenticated(actor, Action.MANAGE)
    form = Form(given, "the review", ("proposed", "verdict", "references", "layer"))
    if (verdict := form.text("verdict")) not in ("accept", "reject", "reopen"):
        raise form.refusal("verdict", "'verdict' is 'accept', 'reject' or 'reopen'.")
    with writing(workspace, actor) as change:
        held = change.held(iri := object_read.as_iri(form.label("proposed")))
        if held is None:
            raise object_read.absent(change.view, iri)
        if verdict == "reopen":
            _reopen(change, held)
        elif verdict == "accept":
            _accept(change, _awaiting(change, held), form)
        else:
            parts = _awaiting(change, held)[1:]
            change.delete(held, parts)
            for part in parts:
                change.delete(part)
        change.commit()
    return iri.value


def _awaiting(change: Change, held: Record) -> list[Record]:
    if held.kind != kinds.MATERIAL or not is_proposed(held):
        raise Conflict(f"{held.iri.value} is not a proposal that awaits a verdict.")
    require(change.workspace, change.actor, Action.MANAGE, change.layers.of(held))
    return chain_of(change, held)


def _reopen(change: Change, material: Record) -> None:
    """Restoring would not do, since that never moves anything to another layer."""
    chain = [material]
    for held in chain:
        require(change.workspace, change.actor, Action.CHANGE, held)
        earlier = [state.record for state in history_read.states(change.view, held.iri)[-2:-1]]
        former = earlier[0] if earlier and material.kind == kinds.MATERIAL and not is_proposed(held) else None
        if not (former and is_proposed(former)):
            raise Conflict(f"{held.iri.value} is not an accepted proposal, or has been changed since.")
        require(change.workspace, change.actor, Action.MANAGE, change.layers.of(former))
        change.stage(change.normalised(former, like=former), "restored")
        if held.kind != kinds.SELECTION:
            chain += filter(None, map(change.held, meanings.beneath(held)))


def _accept(change: Change, chain: list[Record], form: Form) -> None:
    """`references` take the place of the proposed ones in the same source."""
    layer = change.layer(form.text("layer") or "main", chain[0].iri.value)

    def source(reference: str) -> str:
        return change.workspace.catalogue.canonical(references.split(reference)[0])

    adjusted: dict[str, list[NamedNode]] = {}
    for reference in map(object_read.as_iri, form.texts("references")):
        adjusted.setdefault(source(reference.value), []).append(reference)
    for record in reversed(chain):
        said, link = Statements(record.statements), kinds.SELECTION.link
        for predicate in (MG.layer, MG.confidence, DCT.created, DCT.modified, RDFS.comment):
            said.take(record.iri, predicate)
        said.add(record.iri, MG.layer, NamedNode(layer.iri))
        if (proposed := record.value(link)) and source(proposed.value) in adjusted:
            said.take(record.iri, link)
            for reference in adjusted.pop(source(proposed.value)):
                said.add(record.iri, link, reference)
        change.put(
            responsibility.as_created(
                record.with_statements(said), change.workspace.addresses.agent(change.actor)
            )
        )
    if adjusted:
        raise form.refusal("references", f"This proposal is not about {next(iter(adjusted))}.")
