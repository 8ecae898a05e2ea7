"""An object in brief, as lists show it: what it is, where in the music, who made it and when."""

from collections.abc import Iterable
from functools import cached_property

from flask import g

from maograph.exchange.entries import ANNOTATIONS, Entry
from maograph.model import references
from maograph.model.layers import Layer
from maograph.services.browsing import Browser
from maograph.web.context import caller, workspace
from maograph.web.pages import links, wording

_MOST_PLACES = 4


def browser() -> Browser:
    if "browser" not in g:
        g.browser = Browser(workspace(), caller())
    found: Browser = g.browser
    return found


def of(iris: Iterable[str]) -> list["Card"]:
    return list(map(Card, browser().each(iris)))


def places(entry: Entry) -> list[str]:
    """Of its own references: one for each source."""
    catalogue = workspace().catalogue
    sources = dict.fromkeys(
        catalogue.canonical(references.split(iri)[0]) for iri in browser().references(entry)
    )
    found = ((iri, wording.place(s for s in entry.spans if s.source == iri and not s.via)) for iri in sources)
    return [
        ", ".join(filter(None, (links.source_name(iri), wording.missing(entry.absent, where))))
        for iri, where in found
    ]


class Card:
    def __init__(self, entry: Entry) -> None:
        self.entry, self.iri, self.text = entry, entry.key, entry.text
        self.href = links.href(entry.key, held=True)
        self.is_annotation = entry.kind in ANNOTATIONS
        self.types = [*([entry.category.label] if entry.category else []), *entry.tags]

    @cached_property
    def kind(self) -> str:
        entry = self.entry
        parts = browser().members(entry) if entry.kind == "Extract" else []
        if entry.absent or (parts and all(part.absent for part in parts)):
            return "Missing here"
        if entry.kind == "Annotation" and self.types:
            return self.types[0]
        return wording.KINDS.get(entry.kind, entry.kind)

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys([self.kind, *self.types]))

    @cached_property
    def place(self) -> str:
        found = list(dict.fromkeys(place for one in browser().beneath(self.entry) for place in places(one)))
        more = len(found) - _MOST_PLACES
        return " · ".join([*found[:_MOST_PLACES], *([f"{more} more"] if more > 0 else [])])

    @cached_property
    def title(self) -> str:
        words = (self.entry.label or "").strip() or wording.opening(self.text or "")
        if self.is_annotation:
            return words or ", ".join(self.entry.tags or self.types) or self.kind
        return words or self.place or self.kind

    @property
    def author(self) -> str | None:
        author = self.entry.author
        return (author.name or links.name_of(author.iri or "") or None) if author else None

    @property
    def layer(self) -> Layer | None:
        return workspace().layers.ever.get(self.entry.layer or "")

    @property
    def replies(self) -> list["Card"]:
        return [Card(upper) for upper in browser().above([self.iri]) if upper.kind in ANNOTATIONS]
