"""Creating, replacing and deleting one object."""

import secrets
from collections.abc import Collection
from dataclasses import replace

from pyoxigraph import NamedNode

from maograph.formats import syntaxes
from maograph.formats.rdf_input import Document
from maograph.model import revising
from maograph.model.actors import Actor
from maograph.model.addresses import slug
from maograph.model.errors import Conflict, Stale
from maograph.model.findings import Mends
from maograph.model.kinds import Kind
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import MG, OA
from maograph.services import intake, object_read, responsibility
from maograph.services.object_read import Shown
from maograph.services.permissions import Action, require
from maograph.services.submission import Reading, Submission
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing


def create(
    workspace: Workspace, actor: Actor | None, kind: Kind, document: Document, name: str | None = None
) -> Shown:
    """`name` is a wish for the last part of the IRI. Relative IRIs resolve against the collection."""
    actor = require(workspace, actor, Action.CREATE)
    reading = _read(workspace, replace(document, base=workspace.addresses.collection(kind)))
    with writing(workspace, actor) as change:
        submission = reading.as_object(change, kind, _unused_iri(change, kind, name))
        change.put(responsibility.as_created(submission.record, workspace.addresses.agent(actor)))
        return _commit(change, submission)


def revise(
    workspace: Workspace, actor: Actor | None, iri: str, document: Document, versions: Collection[str] | None
) -> Shown:
    """Replaces an object. With `versions`, only if it is still in one of them."""
    actor = require(workspace, actor, Action.CREATE)
    reading = _read(workspace, replace(document, base=object_read.as_iri(iri).value.partition("#")[0]))
    with writing(workspace, actor) as change:
        held, kind = _current(change, iri, versions)
        submission = reading.as_object(change, kind, held.iri)
        record = revising.without_former_ends(_with_lasting_parts(submission.record, held), held)
        # Only JSON has an order of its own: a library that writes Turtle shuffles the links.
        if document.syntax != syntaxes.JSON_LD:
            record = revising.in_former_order(record, held)
        record = responsibility.as_revised(record, held)
        if change.normalised(record).fingerprint == held.fingerprint:
            change.keep(held)
        else:
            change.put(responsibility.as_modified(record))
        return _commit(change, submission)


def delete(
    workspace: Workspace, actor: Actor | None, iri: str, versions: Collection[str] | None, *, cascade: bool
) -> list[str]:
    """Returns the objects deleted. A cascade takes what rests on the object, never what it rests on."""
    actor = require(workspace, actor, Action.CREATE)
    with writing(workspace, actor) as change:
        held, _ = _current(change, iri, versions)
        dependants = change.dependants(held.iri) if cascade else []
        doomed = {record.iri: record for record in (held, *dependants) if record.kind}
        for record in doomed.values():
            change.delete(record)
        # Other RDF, such as an imported list of members, loses just its links.
        for record in (dependant for dependant in dependants if not dependant.kind):
            if rest := Statements(link for link in record.statements if link.object not in doomed):
                change.put(record.with_statements(rest))
            else:
                change.delete(record)
        change.commit()
        return [deleted.value for deleted in doomed]


def _read(workspace: Workspace, document: Document) -> Reading:
    mends = Mends()
    return Reading(document, intake.read(workspace, document, mends, workspace.settings.max_body_mb), mends)


def _unused_iri(change: Change, kind: Kind, wish: str | None) -> NamedNode:
    name = slug(wish or "")
    iri = change.workspace.addresses.member(kind, name)
    while change.view.match(iri) or change.view.was_deleted(iri):
        iri = change.workspace.addresses.member(kind, f"{name}-{secrets.token_hex(3)}")
    return iri


def _current(change: Change, iri: str, versions: Collection[str] | None) -> tuple[Record, Kind]:
    held = change.held(node := object_read.as_iri(iri))
    if held is None or held.kind is None:
        raise object_read.absent(change.view, node)
    require(change.workspace, change.actor, Action.CHANGE, held)
    if versions is not None and object_read.shown(change.view, held).version not in versions:
        raise Stale(f"{iri} has changed since you read it. Fetch it again, and repeat your change on that.")
    return held, held.kind


def _with_lasting_parts(record: Record, held: Record) -> Record:
    """What a replacement keeps even if it does not repeat it."""
    statements = Statements(record.statements)
    for predicate in (OA.canonical, OA.via):
        before, after = set(held.values(predicate)), set(record.values(predicate))
        if before and after and not (before <= after if predicate == OA.via else before == after):
            raise Conflict(f"'{predicate.value.removeprefix(OA.iri)}' cannot be changed once it is set.")
    for predicate in (OA.canonical, OA.via, MG.layer):
        if not record.values(predicate):
            statements.extend(said for said in held.statements.about(held.iri) if said.predicate == predicate)
    return record.with_statements(statements)


def _commit(change: Change, submission: Submission) -> Shown:
    author = change.workspace.addresses.agent(change.actor)
    for record in submission.nested:
        statements = Statements(record.statements)
        if not record.values(MG.layer):
            for layer in submission.record.values(MG.layer):
                statements.add(record.iri, MG.layer, layer)
        change.put(responsibility.as_created(record.with_statements(statements), author))
    for record in submission.joined:
        change.put(responsibility.as_modified(record))
    warnings = change.commit()
    stored = change.view.record(submission.record.iri)
    assert stored is not None
    return object_read.shown(change.view, stored, (*submission.mends, *warnings))
