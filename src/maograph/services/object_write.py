"""Creating, replacing and deleting one object."""

import secrets
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from pyoxigraph import NamedNode

from maograph.formats import syntaxes
from maograph.formats.rdf_input import Document
from maograph.model import revising
from maograph.model.actors import Actor
from maograph.model.addresses import slug
from maograph.model.errors import Conflict, Stale
from maograph.model.findings import Mends
from maograph.model.kinds import Kind
from maograph.model.layers import Layer
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import MG, OA
from maograph.services import dependence, intake, object_read, responsibility
from maograph.services.object_read import Shown
from maograph.services.permissions import Action, authenticated, require
from maograph.services.submission import Reading, Submission
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing


def create(
    workspace: Workspace, actor: Actor | None, kind: Kind, document: Document, name: str | None = None
) -> Shown:
    """`name` is a wish for the last part of the IRI. Relative IRIs resolve against the collection."""
    actor = require(workspace, actor, Action.CREATE)
    reading = _read(workspace, actor, replace(document, base=workspace.addresses.collection(kind)))
    with writing(workspace, actor) as change:
        under = partial(workspace.addresses.member, kind)
        iri = unused_iri(change, under, name or "", is_private=reading.names_a_private_layer(change))
        submission = reading.as_object(change, kind, iri)
        record = change.put(responsibility.as_created(submission.record, workspace.addresses.agent(actor)))
        return _commit(change, submission, change.layers.of(record))


def revise(
    workspace: Workspace, actor: Actor | None, iri: str, document: Document, versions: Collection[str] | None
) -> Shown:
    """Replaces an object. With `versions`, only if it is still in one of them."""
    actor = authenticated(actor, Action.CHANGE)
    reading = _read(workspace, actor, replace(document, base=object_read.as_iri(iri).value.partition("#")[0]))
    with writing(workspace, actor) as change:
        held, kind = _current(change, iri, versions)
        submission = reading.as_object(change, kind, held.iri)
        record = revising.without_former_ends(_with_lasting_parts(submission.record, held), held)
        record = revising.without_former_types(record, held, change.types)
        # Only JSON has an order of its own: a library that writes Turtle shuffles the links.
        if document.syntax != syntaxes.JSON_LD:
            record = revising.in_former_order(record, held)
        record = responsibility.as_revised(record, held)
        if (normal := change.normalised(record)).fingerprint == held.fingerprint:
            change.keep(held)
        else:
            change.put(responsibility.as_modified(record))
        return _commit(change, submission, change.layers.of(normal))


def delete(
    workspace: Workspace, actor: Actor | None, iri: str, versions: Collection[str] | None, *, cascade: bool
) -> list[str]:
    """Returns the objects deleted. A cascade takes what rests on the object, never what it rests on."""
    with writing(workspace, authenticated(actor, Action.CHANGE)) as change:
        deleted = stage_deletion(change, _current(change, iri, versions)[0], cascade=cascade)
        change.commit()
        return deleted


def stage_deletion(change: Change, held: Record, *, cascade: bool) -> list[str]:
    dependants = dependence.dependants(change.draft, change.view, held.iri) if cascade else []
    along = [record for record in dependants if record.has_history]
    doomed = dict.fromkeys(record.iri for record in (held, *along))
    change.delete(held, along)
    for record in along:
        change.delete(record)
    # Other RDF, such as an imported list of members, loses just its links.
    for record in (dependant for dependant in dependants if not dependant.has_history):
        if rest := Statements(link for link in record.statements if link.object not in doomed):
            change.put(record.with_statements(rest))
        else:
            change.delete(record)
    return [deleted.value for deleted in doomed]


def check_version(iri: str, version: str, versions: Collection[str] | None) -> None:
    if versions is not None and version not in versions:
        raise Stale(f"{iri} has changed since you read it. Fetch it again, and repeat your change on that.")


def unused_iri(
    change: Change, under: Callable[[str], NamedNode], wish: str, *, is_private: bool
) -> NamedNode:
    """A private name has a random end, or whoever wished for the same would learn that it is taken."""
    name = slug(wish)
    iri = under(name) if name and not is_private else None
    while iri is None or change.is_taken(iri):
        iri = under(f"{name}-{secrets.token_hex(6 if is_private else 3)}" if name else secrets.token_hex(8))
    return iri


def _read(workspace: Workspace, actor: Actor, document: Document) -> Reading:
    mends = Mends()
    return Reading(
        document,
        intake.read(workspace, actor, document, mends, workspace.settings.max_body_mb, is_submitted=True),
        mends,
    )


def _current(change: Change, iri: str, versions: Collection[str] | None) -> tuple[Record, Kind]:
    held = change.held(node := object_read.as_iri(iri))
    if held is None or held.kind is None:
        raise object_read.absent(change.view, node)
    require(change.workspace, change.actor, Action.CHANGE, held)
    if versions is not None:
        check_version(iri, object_read.shown(change.workspace, change.actor, held).version, versions)
    return held, held.kind


def _with_lasting_parts(record: Record, held: Record) -> Record:
    """What a replacement keeps even if it does not repeat it."""
    statements = Statements(record.statements)
    for predicate in (OA.canonical, OA.via):
        before, after = set(held.values(predicate)), set(record.values(predicate))
        if before and after and not (before <= after if predicate == OA.via else before == after):
            raise Conflict(f"'{predicate.value.removeprefix(OA.iri)}' cannot be changed once it is set.")
    for predicate in (OA.canonical, OA.via):
        if not record.values(predicate):
            statements.extend(said for said in held.statements.about(held.iri) if said.predicate == predicate)
    return record.with_statements(statements)


def _commit(change: Change, submission: Submission, layer: Layer) -> Shown:
    author = change.workspace.addresses.agent(change.actor)
    for record in submission.nested:
        statements = Statements(record.statements)
        if not record.values(MG.layer):
            statements.add(record.iri, MG.layer, NamedNode(layer.iri))
        change.put(responsibility.as_created(record.with_statements(statements), author))
    for record in submission.joined:
        change.put(responsibility.as_modified(record))
    warnings = change.commit()
    stored = change.view.record(submission.record.iri)
    assert stored is not None
    return object_read.shown(change.workspace, change.actor, stored, (*submission.mends, *warnings))
