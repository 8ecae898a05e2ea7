"""Who is acting."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Actor:
    """A user, or whoever has the data folder. `webid` is their own IRI, if they have one."""

    name: str
    admin: bool = False
    webid: str | None = None
    software: bool = False


@dataclass(frozen=True, kw_only=True)
class Token:
    """What is known of a token. The token itself is not kept."""

    id: str
    user: str
    label: str | None
    issued: str
