"""Restoring an earlier version or a deleted object, and erasing for good."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from pyoxigraph import NamedNode

from maograph.model import sources
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting, Conflict
from maograph.model.layers import PUBLIC, Layer
from maograph.model.records import LAYER, TYPE, Record, now
from maograph.model.statements import Statements
from maograph.model.types import Type
from maograph.model.vocabulary import MG
from maograph.services import (
    history_read,
    import_definitions,
    layer_write,
    object_read,
    object_write,
    progress,
    responsibility,
    type_write,
)
from maograph.services.permissions import Action, authenticated, require
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing
from maograph.store.view import View


@dataclass(frozen=True, kw_only=True)
class Erasure:
    """`snapshots` still hold some of it, and keep it until they are withdrawn."""

    erased: list[str]
    snapshots: list[str]


def restore(
    workspace: Workspace,
    actor: Actor | None,
    iri: str,
    version: str | None = None,
    *,
    cascade: bool = False,
    expected: Collection[str] | None = None,
) -> list[str]:
    """Makes an earlier version the newest. Returns the IRIs restored.

    Whatever it rests on comes back with it, and with `cascade` so does all that was deleted with it.
    """
    with writing(workspace, authenticated(actor, Action.RESTORE)) as change:
        states = history_read.states(change.view, node := object_read.as_iri(iri))
        wanted: Record | None = _last(change, node)
        if current := states[-1].record:
            object_write.check_version(iri, object_read.shown(workspace, actor, current).version, expected)
            if version is None and not cascade:
                raise Conflict(f"{iri} is not deleted. Say which of its versions to restore.")
            wanted = None
        if version and (state := history_read.chosen(states, version, node)) is not states[-1]:
            wanted = state.record
        plan = _with_what_it_needs(change, wanted, _deleted_with(change, node) if cascade else [])
        types = import_definitions.parents_first([record for record in plan if TYPE in record.notes])
        for record in (*(r for r in plan if LAYER in r.notes), *types, *(r for r in plan if r.kind)):
            _bring_back(change, record)
        change.commit()
        return [record.iri.value for record in plan]


def _last(change: Change, iri: NamedNode) -> Record:
    """As it is, or as it was when it was deleted. That decides who may restore it."""
    kept = [state.record for state in history_read.states(change.view, iri) if state.record]
    if not kept:
        raise object_read.absent(change.view, iri)
    if LAYER in kept[-1].notes:
        require(change.workspace, change.actor, Action.MANAGE, change.workspace.layers.of(kept[-1]))
    require(change.workspace, change.actor, Action.RESTORE, kept[-1])
    return kept[-1]


def _deleted_with(change: Change, iri: NamedNode) -> list[NamedNode]:
    deletions = [event for event in change.view.events(iri) if event.deed == "deleted"]
    return [NamedNode(other) for event in deletions[-1:] for other in event.along]


def _with_what_it_needs(change: Change, wanted: Record | None, asked: Sequence[NamedNode]) -> list[Record]:
    found = {wanted.iri: wanted} if wanted else {}
    queue = [*sorted(wanted.dependencies() if wanted else (), key=str), *asked]
    for iri in queue:
        if iri not in found and (grave := change.view.grave(iri)) and change.view.events(iri):
            found[iri] = _last(change, iri)
            queue += sorted(found[iri].dependencies(), key=str)
            if grave != PUBLIC and change.layers.of(found[iri]).public and iri not in asked:
                raise Conflict(
                    f"This rests on {iri.value}, which was deleted while its layer was private. "
                    "Restore that first, if it is to become public."
                )
    return list(found.values())


def _bring_back(change: Change, former: Record) -> None:
    """Going back to earlier words never changes who can read them."""
    if LAYER in former.notes:
        said, held = Layer.restored(former.notes[LAYER]), change.layers.ever[former.iri.value]
        words = {key: getattr(said, key) for key in ("label", "description", "rights")}
        layer_write.stage(change, replace(held, **words, modified=now().value, deleted=False), "restored")
        return
    layer = change.layers.of(_last(change, former.iri)).iri
    if TYPE in former.notes:
        defined = replace(Type.restored(former.notes[TYPE]), layer=layer, modified=now().value)
        type_write.check_label(change, defined)
        record = replace(type_write.checked(change, defined), imported=former.imported)
    else:
        statements = Statements(former.statements)
        statements.take(former.iri, MG.layer)
        statements.add(former.iri, MG.layer, NamedNode(layer))
        record = responsibility.as_modified(former.with_statements(statements))
    change.stage(change.normalised(record, like=former), "restored")


def erase(
    workspace: Workspace,
    actor: Actor | None,
    iris: Sequence[str],
    *,
    cascade: bool = False,
    keep_current: bool = False,
) -> Erasure:
    """Deletes them with their history, and rewrites the store's files so that nothing of them lingers."""
    actor = require(workspace, actor, Action.ERASE)
    if not iris or (cascade and keep_current):
        raise BadSetting("Name what to erase. A cascade cannot go with keeping the current version.")
    with writing(workspace, actor) as change:
        erased = [gone for iri in iris for gone in _stage_erasure(change, iri, cascade, keep_current)]
        change.draft.forgotten = dict.fromkeys(erased)
        change.commit()
        progress.report("Rewriting the store", 0, 1)
        workspace.graph.rewrite()
    holding = (
        s.iri
        for s in workspace.snapshots.every()
        if workspace.snapshots.holds(s, erased, workspace.addresses.base)
    )
    return Erasure(erased=[iri.value for iri in change.draft.forgotten], snapshots=list(holding))


def _stage_erasure(change: Change, given: str, cascade: bool, keep_current: bool) -> list[NamedNode]:
    iri, view, layer = object_read.as_iri(given), change.view, change.layers.ever.get(given)
    # Under one IRI there may be an object, and other RDF in any graph. A source is removed as a source.
    held = [r for _, r in change.draft.located(iri) if r.statements and sources.NOTE not in r.notes]
    if not held and (keep_current or not view.grave(iri)):
        raise object_read.absent(view, iri)
    gone = [iri]
    for record in () if keep_current else held:
        if layer and record.has_history:
            gone += map(NamedNode, layer_write.stage_deletion(change, layer, cascade=cascade))
        elif record.has_history:
            gone += map(NamedNode, object_write.stage_deletion(change, record, cascade=cascade))
        else:
            change.delete(record)
    if layer and not keep_current:
        change.stage(replace(layer, label="", description=None, rights=None, deleted=True).record, None)
    return _with_those_deleted_before(view, gone) if (layer or cascade) and not keep_current else gone


def _with_those_deleted_before(view: View, gone: list[NamedNode]) -> list[NamedNode]:
    """Those that rested on them, and so could never be restored."""
    resting: dict[NamedNode, list[NamedNode]] = {}
    for iri in (iri for graph in view.graphs for iri in view.tombstones(graph)):
        for beneath in last.dependencies() if (last := view.last_state(iri)) else ():
            resting.setdefault(beneath, []).append(iri)
    for iri in gone:
        gone += resting.pop(iri, ())
    return gone
