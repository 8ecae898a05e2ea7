"""Users and their tokens."""

import getpass
import os
import re
from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from maograph.model.actors import Actor, Token
from maograph.model.errors import BadSetting, NotFound, Unauthenticated
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import AS, FOAF, PROV, RDF
from maograph.services.permissions import Action, may, require
from maograph.services.workspace import Workspace
from maograph.store.accounts import token_id

_NAME = re.compile(r"[^\W_][^\x00-\x1f\x7f/\\:]{0,63}(?<! )")
_LONGEST_LABEL = 200
_ORCID = re.compile(r"(?:(?:https?://)?orcid\.org/)?((?:\d{4}-){3}\d{3}[\dX])")


def add_user(
    workspace: Workspace, name: str, *, admin: bool = False, iri: str | None = None, software: bool = False
) -> str:
    """Returns the new user's token. Only its hash is kept."""
    if not _NAME.fullmatch(name) or not name.isprintable():
        raise BadSetting(
            f"{name!r} cannot be a user's name. Start with a letter or digit, use at most 64 characters, "
            "and leave out / \\ and :."
        )
    workspace.accounts.add(Actor(name, admin, _webid(iri) if iri else None, software))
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


def new_token(
    workspace: Workspace, name: str, *, label: str | None = None, revoke_others: bool = False
) -> str:
    if label and not (label.isprintable() and len(label) <= _LONGEST_LABEL):
        raise BadSetting(f"A token's label is one line of at most {_LONGEST_LABEL} characters.")
    return workspace.accounts.issue_token(name, label=label or None, revoke_others=revoke_others)


def tokens(workspace: Workspace, actor: Actor | None, user: str | None = None) -> list[Token]:
    """Those that the actor may revoke: their own, or for an admin everybody's."""
    require(workspace, actor, Action.LIST_TOKENS)
    wanted = user and named(workspace, user).name
    listed = (token for token in workspace.accounts.tokens() if wanted in (None, token.user))
    return [token for token in listed if may(workspace, actor, Action.REVOKE, token)]


def revoke(workspace: Workspace, actor: Actor | None, id_or_token: str) -> Token:
    """It stops working with the next request."""
    for token in tokens(workspace, actor):
        if token.id in (id_or_token, token_id(id_or_token)):
            workspace.accounts.revoke(token)
            return token
    raise NotFound("You have no such token to revoke.")


def users(workspace: Workspace) -> list[tuple[Actor, str]]:
    """Each with the IRI under which their work is credited."""
    return [(actor, workspace.addresses.agent(actor).value) for actor in workspace.accounts.everyone()]


def authenticate(workspace: Workspace, token: str) -> Actor:
    if actor := workspace.accounts.holder(token):
        return actor
    raise Unauthenticated("This token is not known. An admin makes one with `maograph user add`.")


def log_in(workspace: Workspace, token: str) -> str:
    """Returns a secret that stands for the token in a browser. Only its hash is kept."""
    authenticate(workspace, token)
    return workspace.accounts.begin_session(token, workspace.settings.session_days * 24 * 60 * 60)


def log_out(workspace: Workspace, secret: str) -> None:
    workspace.accounts.end_session(secret)


def logged_in(workspace: Workspace, secret: str) -> Actor | None:
    return workspace.accounts.in_session(secret)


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
    return replace(workspace.accounts.named(login) or Actor(login), admin=True)


def profile(workspace: Workspace, actor: Actor) -> Record:
    agent = workspace.addresses.agent(actor)
    classes = (AS.Application, PROV.SoftwareAgent) if actor.software else (FOAF.Person,)
    typing = (Statement(agent, RDF.type, given) for given in classes)
    return Record(agent, Statements([*typing, Statement(agent, FOAF.name, Literal(actor.name))]))
