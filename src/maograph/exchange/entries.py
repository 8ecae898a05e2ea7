"""What a format holds, in the model's terms but without RDF."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from maograph.model.spans import Span
from maograph.model.types import Field

Json = dict[str, Any]
ANNOTATIONS = ("Annotation", "Observation", "Relationship", "Commentary")


@dataclass(frozen=True)
class Author:
    """Without an IRI, namesakes within one `scope`, such as a corpus, are taken for one person."""

    name: str | None
    iri: str | None = None
    scope: str = ""
    is_software: bool = False


@dataclass(frozen=True)
class Category:
    """It becomes a type. Unless its `fields` are declared, they follow from the values given."""

    label: str
    description: str | None = None
    fields: tuple[Field, ...] | None = None


@dataclass(kw_only=True)
class Entry:
    """One object. `kind` is its class in the model.

    A reader's `key` tells it from the others of its format, and gives it the same IRI on every import. A key
    has a space in it, so the links in `members` can mix keys and IRIs. For a writer, the key is the IRI.
    """

    key: str
    kind: str
    # Its references, its members or its targets.
    members: list[str] = field(default_factory=list)
    # How many of a directed Relationship's members are its `from`.
    models: int = 0
    label: str | None = None
    text: str | None = None
    category: Category | None = None
    # Further categories, which have no fields.
    tags: Sequence[str] = ()
    fields: Json = field(default_factory=dict)
    motivation: str | None = None
    author: Author | None = None
    created: str | None = None
    modified: str | None = None
    absent: str | None = None
    # A label's exact start and end, which EMA cannot state: that selects whole notes.
    quarters: tuple[float, float] | None = None
    # The key or IRI of what it is part of; or what the file says of a whole run of entries.
    whole: str | None = None
    batch: Json | None = None
    # Its id in its own format, by which a later file may link to it.
    identifier: str | None = None
    # The IRI that it had in the store that exported it.
    origin: str | None = None
    # It adds its members to those that it has; or it is only a mention, and replaces nothing.
    accumulates: bool = False
    is_mention: bool = False
    # The key of the entry that it was made for, and without which it is not wanted.
    serves: str | None = None
    # The rest is for writers and pages.
    layer: str | None = None
    # By whom, when and in what it was first made, if it is a transcription.
    original: Sequence[str] = ()
    # What it cites, or has as a body by its IRI.
    links: Sequence[str] = ()
    # How sure the software is that proposed it.
    confidence: float | None = None
    spans: list[Span] = field(default_factory=list)


class Link(str):
    """The value of a link field, which may be a key."""


@dataclass(frozen=True)
class Passage:
    """What becomes a Selection."""

    references: Sequence[str]
    quarters: tuple[float, float] | None = None
    absent: str | None = None


def key_of(*parts: Any) -> str:
    return f"key {json.dumps(parts, sort_keys=True, ensure_ascii=False, default=repr)}"


def key_of_category(label: str) -> str:
    """For an annotation on a type."""
    return f"category {label}"
