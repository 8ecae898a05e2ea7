"""Users and their tokens."""

import getpass
import os
import re

from pyoxigraph import Literal, NamedNode

from maograph.model.actors import Actor
from maograph.model.errors import BadSetting, NotFound, Unauthenticated
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import FOAF, RDF
from maograph.services.workspace import Workspace

_NAME = re.compile(r"[^\W_][^\x00-\x1f\x7f/\\:]{0,63}(?<! )")
_ORCID = re.compile(r"(?:(?:https?://)?orcid\.org/)?((?:\d{4}-){3}\d{3}[\dX])")


def add_user(workspace: Workspace, name: str, *, admin: bool = False, iri: str | None = None) -> str:
    """Returns the new user's token. Only its hash is kept."""
    if not _NAME.fullmatch(name) or not name.isprintable():
        raise BadSetting(
            f"{name!r} cannot be a user's name. Start with a letter or digit, use at most 64 characters, "
            "and leave out / \\ and :."
        )
    workspace.accounts.add(Actor(name, admin, _webid(iri) if iri else None))
    return workspace.accounts.issue_token(name)


def _webid(text: str) -> str:
    if orcid := _ORCID.fullmatch(text):
        return f"https://orcid.org/{orcid[1]}"
    try:
        if text.startswith(("http://", "https://")):
            return NamedNode(text).value
    except ValueError:
        pass
    raise BadSetting(f"{text!r} is neither a WebID (an http or https IRI) nor an ORCID iD.")


def new_token(workspace: Workspace, name: str, *, revoke_others: bool = False) -> str:
    return workspace.accounts.issue_token(name, revoke_others=revoke_others)


def users(workspace: Workspace) -> list[tuple[Actor, str]]:
    """Each with the IRI under which their work is credited."""
    return [(actor, workspace.addresses.agent(actor).value) for actor in workspace.accounts.everyone()]


def authenticate(workspace: Workspace, token: str) -> Actor:
    if actor := workspace.accounts.holder(token):
        return actor
    raise Unauthenticated("This token is not known. An admin makes one with `maograph user add`.")


def named(workspace: Workspace, name: str) -> Actor:
    if actor := workspace.accounts.named(name):
        return actor
    raise NotFound(f"There is no user named {name!r}.")


def login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"uid{os.getuid()}"


def keeper(workspace: Workspace, login: str) -> Actor:
    """Whoever can open the data folder can do anything to it, so they act as an admin, under their login."""
    account = workspace.accounts.named(login) or Actor(login)
    return Actor(account.name, admin=True, webid=account.webid)


def profile(workspace: Workspace, actor: Actor) -> Record:
    agent = workspace.addresses.agent(actor)
    said = [Statement(agent, RDF.type, FOAF.Person), Statement(agent, FOAF.name, Literal(actor.name))]
    return Record(agent, Statements(said))
