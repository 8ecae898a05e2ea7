"""Starting, sharing, publishing and deleting layers."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from pyoxigraph import NamedNode

from maograph.model.actors import Actor
from maograph.model.errors import Conflict
from maograph.model.fingerprints import beyond
from maograph.model.forms import Form
from maograph.model.history import Deed
from maograph.model.layers import MAIN, PUBLIC, Layer
from maograph.model.records import Record, now
from maograph.model.statements import Statements
from maograph.services import layer_contents, layer_read, object_write
from maograph.services.permissions import Action, authenticated, may, require
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

_KEYS = ("label", "description", "rights", "public", "owner", "readers", "writers", "title")
_ECHOED = ("@context", "id", "type", "name", "role", "graph", "creator", "created", "modified")


def create(
    workspace: Workspace, actor: Actor | None, given: Any, wish: str | None = None
) -> layer_read.Layer:
    actor = require(workspace, actor, Action.START_LAYER)
    form = Form(given, "the layer", _KEYS, _ECHOED)
    with writing(workspace, actor) as change:
        label, public = form.label(_label_key(form)), form.flag("public", default=True)
        # A private layer's IRI shows in logs and links, so its title stays out of it.
        wish = (wish or (label if public else "")).lower()
        iri = object_write.unused_iri(
            change,
            workspace.addresses.layer,
            f"{wish}-layer" if wish == MAIN else wish,
            is_private=not public,
        )
        blank = Layer(
            iri=iri.value,
            name=iri.value.rpartition("/")[2],
            label=label,
            owner=actor.name,
            creator=workspace.addresses.agent(actor).value,
            created=now().value,
        )
        stage(change, layer := _filled(workspace, blank, form), "changed")
        change.commit()
        return layer_read.presented(workspace, actor, layer)


def revise(
    workspace: Workspace, actor: Actor | None, name: str, given: Any, versions: Collection[str] | None = None
) -> layer_read.Layer:
    """Changes just the keys given. All its objects are published, or withdrawn, in the same commit."""
    actor = authenticated(actor, Action.MANAGE)
    with writing(workspace, actor) as change:
        held = _managed(change, name, versions)
        layer = _filled(workspace, held, form := Form(given, held.iri, _KEYS, _ECHOED))
        if held.built_in and (not layer.public or layer.owner or layer.readers or layer.writers):
            raise form.refusal(None, "The layer 'main' is public, has no owner, and every user writes to it.")
        if layer != held:
            stage(change, layer := replace(layer, modified=now().value), "changed")
            change.commit()
        return layer_read.presented(workspace, actor, layer)


def share(
    workspace: Workspace, actor: Actor | None, name: str, people: dict[str, str | None]
) -> layer_read.Layer:
    """Makes each a `reader`, a `writer`, or with None neither. Other members stay as they are."""
    with workspace.write_lock:
        layer = layer_read.named(workspace, actor, name)
        named = {
            _user(workspace, Form({}, layer.iri, ()), "readers", user): role for user, role in people.items()
        }
        roles = dict.fromkeys(layer.readers, "reader") | dict.fromkeys(layer.writers, "writer") | named
        lists = {f"{role}s": [user for user in roles if roles[user] == role] for role in ("reader", "writer")}
        return revise(workspace, actor, layer.iri, lists)


def delete(
    workspace: Workspace,
    actor: Actor | None,
    name: str,
    versions: Collection[str] | None = None,
    *,
    cascade: bool = False,
) -> list[str]:
    """An empty one, unless `cascade`. Returns the IRIs deleted."""
    with writing(workspace, authenticated(actor, Action.MANAGE)) as change:
        layer = _managed(change, name, versions)
        if layer.built_in:
            raise Conflict("The layer 'main' cannot be deleted.")
        deleted = stage_deletion(change, layer, cascade=cascade)
        change.commit()
        return deleted


def stage_deletion(change: Change, layer: Layer, *, cascade: bool) -> list[str]:
    held = change.held(NamedNode(layer.iri))
    assert held is not None
    deleted = object_write.stage_deletion(change, held, cascade=cascade)
    for _, record in layer_contents.of(change.view, change.layers, layer):
        if not record.has_history:
            if record.imported and not cascade and len(deleted) == 1:
                raise Conflict(
                    f"{layer.iri} still has RDF about {record.iri.value}. A cascade deletes that for good."
                )
            change.draft.withdraw(record.iri, layer.graph)
            change.draft.remove(layer.graph, record)
    # Its note stays, to say who may see and restore what was in it.
    change.stage(replace(layer, deleted=True).record, None)
    return deleted


def stage(change: Change, layer: Layer, deed: Deed) -> None:
    held = change.layers.ever.get(layer.iri)
    moving = layer_contents.of(change.view, change.layers, held) if held and held.graph != layer.graph else []
    change.layers = change.layers.with_layer(layer)
    change.stage(change.normalised(layer.record), deed)
    for graph, record in moving:
        if not record.has_history:
            change.draft.remove(graph, record)
            _merge(change, record, layer.graph)
        elif record.iri.value != layer.iri:
            change.stage(record, None)
    if held and held.public and not layer.public:
        for iri in change.view.tombstones(PUBLIC):
            if (last := change.view.last_state(iri)) and change.layers.of(last).iri == layer.iri:
                change.draft.reburied.append((layer.graph, iri))


def _merge(change: Change, record: Record, graph: NamedNode) -> None:
    """Other RDF is one record for each subject in a graph."""
    if (held := change.held(record.iri, graph)) is None:
        change.stage(record, None)
    elif new := beyond(record.statements, held.statements):
        merged = held.with_statements(Statements([*held.statements, *new]))
        if held.has_history and not may(change.workspace, change.actor, Action.CHANGE, held):
            raise Conflict(
                f"RDF in this layer describes {held.iri.value}, which is now somebody else's public "
                "object. Publishing would add to it. An admin can publish the layer, or erase that RDF."
            )
        if held.has_history:
            change.put(merged)
        else:
            change.stage(merged.with_stable_blanks(), None)


def _managed(change: Change, name: str, versions: Collection[str] | None) -> Layer:
    layer = layer_read.named(change.workspace, change.actor, name)
    require(change.workspace, change.actor, Action.MANAGE, layer)
    version = layer_read.presented(change.workspace, change.actor, layer).version
    object_write.check_version(layer.iri, version, versions)
    return layer


def _label_key(form: Form) -> str:
    return "title" if "title" in form else "label"


def _filled(workspace: Workspace, layer: Layer, form: Form) -> Layer:
    said: dict[str, Any] = {
        key: form.text(key) or None for key in ("description", "rights") if form.mentions(key)
    }
    if form.mentions(key := _label_key(form)):
        said["label"] = form.label(key)
    # Whoever has the data folder owns layers under their login, with or without an account.
    if "owner" in form and form.text("owner") != layer.owner:
        said["owner"] = _user(workspace, form, "owner", form.text("owner") or "")
    for key in filter(form.mentions, ("readers", "writers")):
        said[key] = tuple(dict.fromkeys(_user(workspace, form, key, user) for user in form.texts(key)))
    return replace(layer, public=form.flag("public", default=layer.public), **said)


def _user(workspace: Workspace, form: Form, key: str, given: str) -> str:
    by_iri = (
        user for user in workspace.accounts.everyone() if workspace.addresses.agent(user).value == given
    )
    if account := workspace.accounts.named(given) or next(by_iri, None):
        return account.name
    raise form.refusal(key, f"There is no user {given!r}.")
