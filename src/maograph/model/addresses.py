"""The IRIs that a store gives out under its base URL."""

import re
import secrets
import unicodedata
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from pyoxigraph import NamedNode

from maograph.model.actors import Actor
from maograph.model.errors import BadSetting
from maograph.model.kinds import KINDS, Kind

DEFAULT_BASE_URL = "http://localhost:8000/"
_LONGEST_SLUG = 80


@dataclass(frozen=True)
class Addresses:
    base: str

    def collection(self, kind: Kind) -> str:
        return f"{self.base}{kind.collection}/"

    def member(self, kind: Kind, name: str | None = None) -> NamedNode:
        return NamedNode(self.collection(kind) + (name or secrets.token_hex(8)))

    def agent(self, actor: Actor) -> NamedNode:
        return NamedNode(actor.webid or f"{self.base}users/{quote(actor.name, safe='')}")

    def layer(self, name: str) -> NamedNode:
        return NamedNode(f"{self.base}layers/{name}")

    def type(self, name: str) -> NamedNode:
        return NamedNode(f"{self.base}types/{name}")

    def snapshot(self, name: str) -> NamedNode:
        return NamedNode(f"{self.base}snapshots/{name}")

    def in_register(self, iri: str) -> bool:
        """Whether only a layer or a type of this store could have the IRI."""
        return iri.startswith((f"{self.base}layers/", f"{self.base}types/"))

    def in_collection(self, iri: str) -> bool:
        """Whether only an object of this store could have the IRI."""
        return iri.startswith(self.base) and any(iri.startswith(self.collection(kind)) for kind in KINDS)


def base_url(text: str) -> str:
    """Checks a base URL, and gives it its closing slash."""
    try:
        parts = urlsplit(NamedNode(text).value)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not text.isascii() or any(mark in text for mark in "?#@"):
        raise BadSetting(
            f"{text!r} cannot be a base URL. It must look like https://example.org/ or "
            "https://example.org/music/, in ASCII, with no query or fragment."
        )
    return text if text.endswith("/") else text + "/"


def slug(wish: str) -> str:
    """A name that is safe as one path segment, and cannot be taken for a format suffix."""
    plain = unicodedata.normalize("NFKD", wish).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:_LONGEST_SLUG].strip("-")
