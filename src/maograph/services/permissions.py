"""Who may do what, in one table; and which graphs a caller can see."""

from enum import Enum, IntEnum

from pyoxigraph import NamedNode

from maograph.model.actors import Actor
from maograph.model.errors import Forbidden, Unauthenticated
from maograph.model.records import Record
from maograph.model.vocabulary import DCT
from maograph.services.workspace import Workspace
from maograph.store import ledger
from maograph.store.view import View


class Role(IntEnum):
    ANYONE = 0
    USER = 1
    AUTHOR = 2
    ADMIN = 3


class Action(Enum):
    CREATE = "create objects"
    REGISTER = "register sources"
    FETCH = "have the server fetch a URL"
    IMPORT = "import files"
    CHANGE = "change or delete"
    SPEAK_FOR_OTHERS = "credit or describe another user"
    REVIVE = "bring back a deleted object"
    UPDATE = "run a SPARQL Update"
    VALIDATE_STORE = "validate the whole store"
    REBASE = "move the store"


REQUIRED_ROLE = {
    Action.CREATE: Role.USER,
    Action.REGISTER: Role.USER,
    Action.FETCH: Role.ADMIN,
    Action.IMPORT: Role.USER,
    Action.CHANGE: Role.AUTHOR,
    Action.SPEAK_FOR_OTHERS: Role.ADMIN,
    Action.REVIVE: Role.ADMIN,
    Action.UPDATE: Role.ADMIN,
    Action.VALIDATE_STORE: Role.ADMIN,
    Action.REBASE: Role.ADMIN,
}


def require(workspace: Workspace, actor: Actor | None, action: Action, record: Record | None = None) -> Actor:
    if actor is None:
        raise Unauthenticated(
            f"A token is needed to {action.value}. Send it as 'Authorization: Bearer TOKEN'."
        )
    if not may(workspace, actor, action, record):
        who = "its author or an admin" if REQUIRED_ROLE[action] == Role.AUTHOR else "an admin"
        raise Forbidden(f"Only {who} may {action.value}" + (f" {record.iri.value}." if record else "."))
    return actor


def may(workspace: Workspace, actor: Actor, action: Action, record: Record | None = None) -> bool:
    return _role(workspace, actor, record) >= REQUIRED_ROLE[action]


def _role(workspace: Workspace, actor: Actor, record: Record | None) -> Role:
    if actor.admin:
        return Role.ADMIN
    agent = workspace.addresses.agent(actor)
    imported_it = record and record.imported and record.imported.by == agent.value
    return Role.AUTHOR if record and (imported_it or agent in record.values(DCT.creator)) else Role.USER


def readable_graphs(workspace: Workspace, actor: Actor | None) -> tuple[NamedNode, ...]:
    """Every read, listing, query and export takes its graphs from here. The public one comes first."""
    return (ledger.PUBLIC,)


def view_for(workspace: Workspace, actor: Actor | None) -> View:
    return workspace.graph.view(readable_graphs(workspace, actor))
