"""Who may do what, in one table; and which graphs a caller can see."""

from enum import Enum, IntEnum
from weakref import WeakKeyDictionary

from pyoxigraph import NamedNode

from maograph.model.actors import Actor, Token
from maograph.model.errors import Forbidden, Unauthenticated
from maograph.model.layers import PUBLIC, Layer, Layers
from maograph.model.records import Record
from maograph.model.types import Type
from maograph.model.vocabulary import DCT
from maograph.services.workspace import Workspace
from maograph.store.view import View

# What an action is done to. With none, it is the layer `main`.
Subject = Record | Layer | Token | None


class Role(IntEnum):
    """Each may do all that those before it may. An author is a writer who made or imported the object."""

    ANYONE = 0
    USER = 1
    READER = 2
    WRITER = 3
    AUTHOR = 4
    OWNER = 5
    ADMIN = 6


class Action(Enum):
    READ = "read what is public"
    START_LAYER = "start a layer"
    REGISTER = "register sources"
    SNAPSHOT = "take a snapshot"
    LIST_TOKENS = "list their tokens"
    READ_PRIVATE = "read a private layer, or see who its members are"
    CREATE = "add objects and types"
    IMPORT = "import files"
    CHANGE = "change or delete"
    RESTORE = "restore"
    REVOKE = "revoke a token"
    MANAGE = "change, share, publish or delete a layer"
    FETCH = "have the server fetch a URL"
    SPEAK_FOR_OTHERS = "credit or describe another user, a layer or a type"
    REVIVE = "import over what they could not restore"
    UPDATE = "run a SPARQL Update"
    VALIDATE_STORE = "validate the whole store"
    ERASE = "erase for good"
    WITHDRAW = "withdraw a snapshot"
    BACK_UP = "back up the store"
    REBASE = "move the store"


REQUIRED_ROLE = {
    Action.READ: Role.ANYONE,
    Action.START_LAYER: Role.USER,
    Action.REGISTER: Role.USER,
    Action.SNAPSHOT: Role.USER,
    Action.LIST_TOKENS: Role.USER,
    Action.READ_PRIVATE: Role.READER,
    Action.CREATE: Role.WRITER,
    Action.IMPORT: Role.WRITER,
    Action.CHANGE: Role.AUTHOR,
    Action.RESTORE: Role.AUTHOR,
    Action.REVOKE: Role.AUTHOR,
    Action.MANAGE: Role.OWNER,
    Action.FETCH: Role.ADMIN,
    Action.SPEAK_FOR_OTHERS: Role.ADMIN,
    Action.REVIVE: Role.ADMIN,
    Action.UPDATE: Role.ADMIN,
    Action.VALIDATE_STORE: Role.ADMIN,
    Action.ERASE: Role.ADMIN,
    Action.WITHDRAW: Role.ADMIN,
    Action.BACK_UP: Role.ADMIN,
    Action.REBASE: Role.ADMIN,
}
_WHO = {
    Role.WRITER: "the layer's writers",
    Role.AUTHOR: "its author or an admin, or the owner of its layer,",
    Role.OWNER: "its owner or an admin",
    Role.ADMIN: "an admin",
}
_readable: WeakKeyDictionary[Layers, dict[Actor | None, tuple[NamedNode, ...]]] = WeakKeyDictionary()


def authenticated(actor: Actor | None, action: Action) -> Actor:
    if actor is None:
        raise Unauthenticated(
            f"A token is needed to {action.value}. Send it as 'Authorization: Bearer TOKEN'."
        )
    return actor


def require(workspace: Workspace, actor: Actor | None, action: Action, subject: Subject = None) -> Actor:
    """The refusal names the subject, so the caller has made sure that the actor can see it."""
    actor = authenticated(actor, action)
    if not may(workspace, actor, action, subject):
        named = f" {subject.iri.value}" if isinstance(subject, Record) else ""
        named = f": {subject.iri}" if isinstance(subject, Layer) else named
        if isinstance(subject, Record) and role(workspace, actor, subject) < Role.WRITER:
            raise Forbidden(
                f"You do not write to the layer of {subject.iri.value}, so you may not {action.value} it."
            )
        raise Forbidden(f"Only {_WHO[REQUIRED_ROLE[action]]} may {action.value}{named}.")
    return actor


def may(workspace: Workspace, actor: Actor | None, action: Action, subject: Subject = None) -> bool:
    return role(workspace, actor, subject) >= REQUIRED_ROLE[action]


def role(workspace: Workspace, actor: Actor | None, subject: Subject = None) -> Role:
    if actor is None or actor.admin:
        return Role.ADMIN if actor else Role.ANYONE
    if isinstance(subject, Token):
        return Role.AUTHOR if subject.user == actor.name else Role.USER
    if not isinstance(subject, Record):
        return _role_in(subject or workspace.layers.main, actor)
    agent, given = workspace.addresses.agent(actor), _role_in(workspace.layers.of(subject), actor)
    imported_it = subject.imported and subject.imported.by == agent.value
    is_author = imported_it or agent in subject.values(DCT.creator)
    return Role.AUTHOR if given == Role.WRITER and is_author else given


def _role_in(layer: Layer, actor: Actor) -> Role:
    if actor.name == layer.owner:
        return Role.OWNER
    if actor.name in layer.writers or layer.built_in:
        return Role.WRITER
    return Role.READER if actor.name in layer.readers else Role.USER


def sees(workspace: Workspace, actor: Actor | None, entry: Layer | Type) -> bool:
    layer = entry if isinstance(entry, Layer) else workspace.layers.ever[entry.layer]
    return layer.public or may(workspace, actor, Action.READ_PRIVATE, layer)


def readable_graphs(workspace: Workspace, actor: Actor | None) -> tuple[NamedNode, ...]:
    """Every read, listing, query and export takes its graphs from here. The public one comes first."""
    layers = workspace.layers
    known = _readable.setdefault(layers, {})
    if actor not in known:
        private = (layer for layer in layers.ever.values() if layer.was_private)
        own = [layer.private_graph for layer in private if may(workspace, actor, Action.READ_PRIVATE, layer)]
        known[actor] = (PUBLIC, *own)
    return known[actor]


def view_for(workspace: Workspace, actor: Actor | None) -> View:
    return workspace.graph.view(readable_graphs(workspace, actor))


def whole_view(workspace: Workspace) -> View:
    """For the store's own checks. Nothing found through it is named to a caller who cannot see it."""
    return view_for(workspace, Actor("", admin=True))
