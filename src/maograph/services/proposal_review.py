"""A scholar's verdict on one proposed passage or cut."""

from typing import Any

from pyoxigraph import NamedNode

from maograph.model import kinds, references
from maograph.model.actors import Actor
from maograph.model.errors import Conflict
from maograph.model.forms import Form
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG, RDFS
from maograph.services import object_read, responsibility
from maograph.services.permissions import Action, authenticated, require
from maograph.services.proposal_write import chain_of, is_proposed
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing


def review(workspace: Workspace, actor: Actor | None, given: Any) -> str:
    """Accepting makes it the scholar's, under the same IRI. Rejecting deletes it. Returns that IRI."""
    actor = authenticated(actor, Action.MANAGE)
    form = Form(given, "the review", ("proposed", "verdict", "references", "layer"))
    if (verdict := form.text("verdict")) not in ("accept", "reject"):
        raise form.refusal("verdict", "'verdict' is 'accept' or 'reject'.")
    with writing(workspace, actor) as change:
        held = change.held(iri := object_read.as_iri(form.label("proposed")))
        if held is None:
            raise object_read.absent(change.view, iri)
        if held.kind != kinds.MATERIAL or not is_proposed(held):
            raise Conflict(f"{iri.value} is not a proposal that awaits a verdict.")
        require(workspace, actor, Action.MANAGE, change.layers.of(held))
        chain = chain_of(change, held)
        if verdict == "accept":
            _accept(change, chain, form)
        else:
            change.delete(held, chain[1:])
            for part in chain[1:]:
                change.delete(part)
        change.commit()
    return iri.value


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
