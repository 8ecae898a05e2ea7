"""What a writer works with: the entries to write, where they lie, and a tally of what it cannot hold."""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from maograph.evidence import translation
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import resolve
from maograph.evidence.stretches import Ruler
from maograph.exchange.entries import ANNOTATIONS, Entry
from maograph.model import references
from maograph.model.errors import BadReference, BadSetting
from maograph.model.sources import Source
from maograph.model.spans import Bars, Span

T = TypeVar("T")
S = TypeVar("S", bound=Span)
# Start and end in quarter notes, and the staves.
Stretch = tuple[float, float, tuple[int, ...]]
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_DETAILS = {
    "label": "a label",
    "fields": "the values of its fields",
    "author": "its author",
    "created": "its date",
    "tags": "further categories",
    "category": "its type",
    "original": "its original author, date or medium",
    "links": "what it cites or links to",
}


@dataclass(frozen=True)
class Written:
    """`left_out` has a sentence for each kind of thing that the format could not hold."""

    content: bytes = field(repr=False)
    media_type: str
    suffix: str
    left_out: list[str]


class Writing:
    """`subject` is the IRI given as the source, if one was."""

    def __init__(
        self,
        entries: Sequence[Entry],
        catalogue: Catalogue,
        subject: str | None,
        title: str,
        rights: str | None,
    ) -> None:
        self.entries = {entry.key: entry for entry in entries}
        self.catalogue = catalogue
        self.subject = subject
        self.title = title
        self.rights = rights
        # Set by a writer that writes what annotations cite.
        self.has_links = False
        self._rulers: dict[str, Ruler] = {}
        self._left_out: dict[str, set[str]] = {}

    def source(self, *kinds: str) -> Source:
        source = self.catalogue.find(self.subject or "")
        if source is None or source.kind not in kinds:
            raise BadSetting(
                f"This format is about one registered {' or '.join(kinds)}. Name it with --source."
            )
        return source

    def ruler(self, score: Source | None = None) -> Ruler:
        if not (score := score or self.source("score")).bars:
            raise BadSetting(f"{score.iri} has no bars to count in.")
        if score.iri not in self._rulers:
            self._rulers[score.iri] = Ruler(self.catalogue.shelf.indexed(score).score)
        return self._rulers[score.iri]

    def annotations(self) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.kind in ANNOTATIONS]

    def beneath(self, entry: Entry) -> Iterator[Entry]:
        """The musical objects that it rests on, but not those that other annotations do."""
        queue, seen = [entry], {entry.key}
        for upper in queue:
            for lower in (
                self.entries[key] for key in upper.members if key in self.entries and key not in seen
            ):
                if lower.kind not in ANNOTATIONS:
                    seen.add(lower.key)
                    queue.append(lower)
                    yield lower

    def selections(self, entry: Entry) -> list[Entry]:
        """References that an annotation targets directly count as one."""
        direct = (
            [] if entry.kind not in ANNOTATIONS else [iri for iri in entry.members if iri not in self.entries]
        )
        own = [replace(entry, kind="Selection", members=direct)] if direct else []
        return [*own, *(lower for lower in self.beneath(entry) if lower.kind == "Selection")]

    def spans(self, selection: Entry, kind: type[S], source: str) -> list[S]:
        """Its own in a source; or else its bars, as they lie on that scan or sound in that recording."""
        own = [span for span in selection.spans if isinstance(span, kind) and span.source == source]
        bars = (span for span in selection.spans if isinstance(span, Bars))
        found = own or (translation.from_the_score(self.catalogue, bars) if kind is not Bars else [])
        return [span for span in found if isinstance(span, kind) and span.source == source]

    def stretches(
        self, selection: Entry, score: Source | None = None, *, has_references: bool = False
    ) -> list[Stretch]:
        """An imported label has its exact ends, unless its references have changed since."""
        score = score or self.source("score")
        ruler, spans = self.ruler(score), self.spans(selection, Bars, score.iri)
        if spans and selection.quarters:
            fragments = [references.split(iri)[1] for iri in selection.members]
            for staves in ((), tuple(sorted({staff for span in spans for staff in span.staves}))):
                if fragments == [f"ema={ruler.expression(*selection.quarters, staves)}"]:
                    return [(*selection.quarters, staves)]
        chosen, found = self._notes(selection, score), []
        for start, end, staves in ruler.stretches(spans):
            fitted, is_exact = ruler.fitted(start, end, staves, chosen) if chosen else (end, True)
            if not (is_exact or has_references):
                self.leave_out(selection, "which notes within a stretch are meant; the stretch is given")
            found.append((start, fitted, staves))
        return found

    def _notes(self, selection: Entry, score: Source) -> set[int]:
        found = set()
        for iri in selection.members:
            with suppress(BadReference):
                resolved = resolve(self.catalogue, iri)
                found |= {event.element for event in resolved.events if resolved.source == score.iri}
        return found

    def placed(
        self, place: Callable[[Entry], Sequence[T]], accounted_for: Collection[str] = ()
    ) -> Iterator[tuple[Entry, list[T]]]:
        """Each annotation with the places that `place` finds for its Selections. Notes those without one."""
        covered = set(accounted_for)
        for entry in self.annotations():
            selections = self.selections(entry)
            found = {selection.key: place(selection) for selection in selections}
            if places := [one for each in found.values() for one in each]:
                covered.update(lower.key for lower in self.beneath(entry))
                if any(selection.absent and found[selection.key] for selection in selections):
                    self.leave_out(entry, "that the music is absent; the place beside it is given")
                if not all(found.values()):
                    self.leave_out(entry, "the passages of an annotation that are in other sources")
                yield entry, list(dict.fromkeys(places))
            elif selections:
                self.leave_out(entry, "an annotation that has no place in this source")
            else:
                self.leave_out(entry, "an annotation on other annotations")
        for entry in self.entries.values():
            if entry.kind in ("MusicalMaterial", "MusicalIdea"):
                self.leave_out(entry, "parallel passages or an idea, as a group")
            elif entry.kind == "Selection" and entry.key not in covered and place(entry):
                self.leave_out(entry, "a Selection of which nothing is said")

    def without(self, entry: Entry, *details: str) -> None:
        """Notes which of these the entry has, since they are not written."""
        for detail in details:
            if getattr(entry, detail):
                self.leave_out(entry, f"of an annotation, {_DETAILS[detail]}")

    def leave_out(self, entry: Entry, what: str) -> None:
        self._left_out.setdefault(what, set()).add(entry.key)

    def xml_text(self, entry: Entry, text: str) -> str:
        if _NOT_IN_XML.search(text):
            self.leave_out(entry, "control characters, which XML cannot hold")
        return _NOT_IN_XML.sub("\ufffd", text)

    def left_out(self) -> list[str]:
        for entry in self.annotations():
            self.without(entry, "original", *["links"] * (not self.has_links))
        counts = Counter({what: len(keys) for what, keys in self._left_out.items()})
        return [f"{what} ({count})" for what, count in counts.most_common()]


def as_json(document: Any) -> bytes:
    return (json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def wording(entry: Entry) -> str:
    """For a format that has only words: what the annotation says, or failing that what it is."""
    values = "; ".join(f"{name}: {_plain(value)}" for name, value in entry.fields.items())
    category = entry.category.label if entry.category else ""
    return entry.text or entry.label or (f"{category} ({values})" if values else category)


def _plain(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
