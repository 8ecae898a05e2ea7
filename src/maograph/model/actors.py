"""Who is acting."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Actor:
    """A user, or whoever has the data folder. `webid` is their own IRI, if they have one."""

    name: str
    admin: bool = False
    webid: str | None = None
