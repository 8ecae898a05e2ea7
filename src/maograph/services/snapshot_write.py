"""Taking a snapshot of some layers, and withdrawing one."""

import secrets
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from pyoxigraph import BlankNode

from maograph.formats import bags, rdf_output, syntaxes
from maograph.model import meanings, references, sources
from maograph.model.actors import Actor
from maograph.model.errors import Forbidden, Invalid
from maograph.model.findings import Finding
from maograph.model.forms import Form
from maograph.model.layers import PUBLIC, Layer, Layers
from maograph.model.records import Record, now
from maograph.model.snapshots import Snapshot
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, FOAF
from maograph.services import deposits, layer_contents, layer_read, progress, snapshot_read
from maograph.services.permissions import Action, readable_graphs, require
from maograph.services.workspace import Workspace
from maograph.settings import variable
from maograph.store.freezer_jobs import Canonicalisation
from maograph.store.snapshots import STATEMENTS
from maograph.store.view import View

_MOST_AUTHORS = 20


def take(workspace: Workspace, actor: Actor | None, given: Any) -> snapshot_read.Snapshot:
    """The layers, with all that they rest on. Without `layers`, every public one."""
    actor = require(workspace, actor, Action.SNAPSHOT)
    form = Form(given, "the snapshot", ("label", "description", "authors", "layers"))
    description, authors = (
        form.text("description") or None,
        [" ".join(a.split()) for a in form.texts("authors")],
    )
    _check_allowance(workspace, actor)
    with ExitStack() as stack:
        with workspace.write_lock:
            chosen, layers, catalogue = _chosen(workspace, actor, form), workspace.layers, workspace.catalogue
            view = stack.enter_context(workspace.graph.frozen(readable_graphs(workspace, actor)))
            created = now().value
        label = form.label() if "label" in form else ", ".join(layer.label for layer in chosen)
        progress.report("Freezing", 0, 1)
        records = _records(workspace, view, layers, chosen)
        said = Statements(statement for record in records for statement in record.statements)
        bag = stack.enter_context(workspace.folder.stage()) / "bag"
        (bag / STATEMENTS).parent.mkdir(parents=True)
        (bag / STATEMENTS).write_bytes(rdf_output.write(said, syntaxes.N_QUADS))
        triples = workspace.freezers.run(Canonicalisation(str(bag / STATEMENTS)))
        snapshot = Snapshot(
            iri=workspace.addresses.snapshot(name := secrets.token_hex(8)).value,
            name=name,
            label=label,
            description=description,
            authors=list(filter(None, authors)) or _authors(records, said, layers, chosen) or [actor.name],
            creator=workspace.addresses.agent(actor).value,
            created=created,
            hash=f"sha256:{bags.checksum(bag / STATEMENTS)}",
            triples=triples,
            layers=[{"id": layer.iri, "label": layer.label, "rights": layer.rights} for layer in chosen],
            sources=deposits.add_sources(workspace, catalogue, _sources(records), bag),
            graphs=sorted({layer.graph.value for layer in chosen}),
        )
        deposits.finish(snapshot, said, bag)
        with workspace.write_lock:
            workspace.snapshots.add(snapshot, bag)
    return snapshot_read.presented(workspace, snapshot)


def withdraw(workspace: Workspace, actor: Actor | None, iri_or_name: str) -> None:
    """Its files go. Its IRI then answers with the date and the hash, for those who cited it."""
    require(workspace, actor, Action.WITHDRAW)
    with workspace.write_lock:
        held = snapshot_read.named(workspace, actor, iri_or_name)
        emptied = replace(held, label="", description=None, authors=[], layers=[], sources=[])
        workspace.snapshots.withdraw(replace(emptied, withdrawn=now().value))


def _check_allowance(workspace: Workspace, actor: Actor) -> None:
    agent, most = workspace.addresses.agent(actor).value, workspace.settings.snapshots_per_user
    if (
        not actor.admin
        and sum(s.creator == agent and not s.withdrawn for s in workspace.snapshots.every()) >= most
    ):
        raise Forbidden(
            f"You have taken {most} snapshots, which is the limit ({variable('snapshots_per_user')})."
        )


def _chosen(workspace: Workspace, actor: Actor, form: Form) -> list[Layer]:
    if "layers" not in form:
        return [layer for layer in workspace.layers if layer.public]
    if not (names := form.texts("layers")):
        raise form.refusal("layers", "Name at least one layer, or leave this out for all the public ones.")
    return list(dict.fromkeys(layer_read.named(workspace, actor, name) for name in names))


def _records(workspace: Workspace, view: View, layers: Layers, chosen: Sequence[Layer]) -> list[Record]:
    graphs = {PUBLIC, *(layer.graph for layer in chosen)}
    # These are in `main` for every layer's sake, so they come along only where they are named.
    common = {workspace.addresses.agent(user).value for user in workspace.accounts.everyone()}
    common |= {defined.iri for defined in workspace.types if defined.built_in}

    start = [
        (graph, record)
        for layer in chosen
        for graph, record in (*layer_contents.of(view, layers, layer), (layer.graph, layer.record))
        if sources.NOTE not in record.notes and record.iri.value not in common
    ]
    canonical = workspace.catalogue.canonical
    placed = layer_contents.with_all_beneath(view, start, lambda graph, _: graph in graphs, canonical)
    for iri in sorted(
        {iri for graph, record in placed if graph != PUBLIC for iri in record.dependencies()}, key=str
    ):
        for graph, record in view.locate(iri):
            if graph not in graphs and record.has_history:
                layer = layers.of(record)
                message = (
                    f"These layers rest on the private layer {layer.label!r} ({layer.iri}). Choose that too."
                )
                raise Invalid(
                    [Finding(object="the snapshot", property="layers", message=message, value=iri.value)]
                )
    return [record for _, record in placed]


def _sources(records: Sequence[Record]) -> set[str]:
    held = {record.iri.value for record in records if record.has_history}
    pointed = {
        references.split(iri)[0]
        for record in records
        for iri in meanings.references(record)
        if iri not in held
    }
    return (pointed - held) | {record.iri.value for record in records if sources.NOTE in record.notes}


def _authors(
    records: Sequence[Record], said: Statements, layers: Layers, chosen: Sequence[Layer]
) -> list[str]:
    """Those who made the most come first."""
    iris = {layer.iri for layer in chosen}
    creators = (c for r in records if r.kind and layers.of(r).iri in iris for c in r.values(DCT.creator))
    names = (said.value(creator, FOAF.name) or creator for creator in creators)
    counts = Counter(" ".join(name.value.split()) for name in names if not isinstance(name, BlankNode))
    return sorted(filter(None, counts), key=lambda name: (-counts[name], name))[:_MOST_AUTHORS]
