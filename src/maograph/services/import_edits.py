"""Whether an annotation that this store exported comes back edited. In doubt, it has not been."""

import re
from collections.abc import Sequence

from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import resolve
from maograph.exchange.entries import ANNOTATIONS, Entry
from maograph.exchange.writing import wording
from maograph.model.errors import BadReference
from maograph.model.spans import Span
from maograph.services.browsing import Browser

_ROUNDING = 0.005


def is_edited(browser: Browser, entry: Entry, selections: Sequence[Entry], held: Entry) -> bool:
    """Only what the file states is compared, since a format may have no place for the rest."""
    if held.kind not in ANNOTATIONS:
        return False
    texts = (held.text, held.label, wording(held), "\n".join([held.text or "", *held.links]))
    types = [one.label for one in (held.category,) if one] + list(held.tags)
    author, theirs = (one.author and one.author.name for one in (entry, held))
    return (
        bool(entry.text and held.text and _letters(entry.text) not in map(_letters, texts))
        or bool(entry.category and types and _letters(entry.category.label) not in map(_letters, types))
        or bool(author and theirs and _letters(author) != _letters(theirs))
        or any(_has_moved(browser.workspace.catalogue, one, browser.beneath(held)) for one in selections)
    )


def _letters(text: str | None) -> str:
    """Without what formats change: white space, control characters, and the number of a namesake type."""
    return "".join(c for c in re.sub(r" \(\d+\)$", "", text or "") if c.isprintable() and c not in " \ufffd")


def _has_moved(catalogue: Catalogue, selection: Entry, beneath: Sequence[Entry]) -> bool:
    exact = [one.quarters for one in beneath if one.quarters]
    if selection.quarters and exact and len(exact) == sum(one.kind == "Selection" for one in beneath):
        (start, end) = selection.quarters
        return not any(abs(start - a) < _ROUNDING and abs(end - b) < _ROUNDING for a, b in exact)
    try:
        given = [span for iri in selection.members for span in resolve(catalogue, iri).spans if not span.via]
    except BadReference:
        return False
    held = [span for one in beneath for span in one.spans if any(_is_alike(span, own) for own in given)]
    return bool(held) and not any(
        _is_alike(a, b) and a.start <= b.end and b.start <= a.end for a in given for b in held
    )


def _is_alike(one: Span, other: Span) -> bool:
    return (type(one), one.source) == (type(other), other.source)
