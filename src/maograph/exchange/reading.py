"""What a reader works with: the file, the sources that it may be about, and the entries found so far."""

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote, urljoin

from maograph import decoding
from maograph.evidence import xml
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.stretches import Ruler, decimal
from maograph.exchange.entries import Category, Entry, Passage, key_of
from maograph.formats import iris, json_input
from maograph.model import references
from maograph.model.addresses import slug
from maograph.model.errors import Unreadable
from maograph.model.findings import Mends
from maograph.model.sources import Source

RECORDINGS = ("audio", "video")


@dataclass
class Parcel:
    """A file, unzipped. It is parsed once, in whichever way is asked for."""

    name: str
    content: bytes = field(repr=False)
    encoding: str | None
    base: str
    max_nesting: int
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        return decoding.decode(self.content, self.encoding)

    @cached_property
    def json(self) -> Any:
        return json_input.load(self.text, self.max_nesting, lenient=True)

    @cached_property
    def root(self) -> xml.Element:
        return xml.parse(self.text.encode() if self.encoding else self.content, self.warnings)


def stem(name: str) -> str:
    """As a source that was registered from a file of this name is called."""
    return slug(PurePosixPath(unquote(name).replace("\\", "/").removesuffix(".gz")).stem)


class Reading:
    """`given` are the sources that the person importing named, each an IRI.

    `register` makes the file itself a source, under an IRI or else one of the store's, and returns that.
    """

    def __init__(
        self,
        parcel: Parcel,
        catalogue: Catalogue,
        given: Sequence[str],
        register: Callable[[str | None], str],
    ) -> None:
        self.parcel = parcel
        self.catalogue = catalogue
        self.given = given
        self.register = register
        self.entries: dict[str, Entry] = {}
        # Those that the file declares, even if nothing in it has them.
        self.categories: list[Category] = []
        self.warnings = parcel.warnings
        self.left_out: Counter[str] = Counter()
        # A recording, and the score whose bars the file counts, if it is a bar-time table.
        self.bar_times: tuple[str, Source] | None = None
        # Scores whose links to scans and recordings it adds to.
        self.linked_scores: set[str] = set()
        self._twins: Counter[str] = Counter()
        self._sources_of: dict[str, dict[str, int]] = {}
        self._rulers: dict[str, Ruler] = {}

    def named(self, file_name: str, kinds: Sequence[str] = ()) -> Source | None:
        """The registered source that has this IRI, or was registered from a file of this name."""
        fitting = [s for s in self.catalogue.sources.values() if not kinds or s.kind in kinds]
        if (found := self.catalogue.find(file_name)) in fitting:
            return found
        wanted = stem(file_name).lower()
        alike = [s for s in fitting if s.name.lower() == wanted] or [
            s for s in fitting if stem(s.iri).lower() == wanted
        ]
        return alike[0] if len(alike) == 1 else None

    def given_score(self) -> Source | None:
        return next((s for s in map(self.catalogue.find, self.given) if s and s.kind == "score"), None)

    def given_recording(self) -> str | None:
        """One that is not registered may be any IRI but that of a score."""
        for iri in self.given:
            source = self.catalogue.find(iri)
            if (source and source.kind in RECORDINGS) or not (source or _SCORE_FILE.search(iri)):
                return iri
        return None

    def score(self, hint: str | None = None) -> Source:
        """The one named with --source; or that its recording is aligned with; or named like the file."""
        hint = hint or self.parcel.name
        if source := self.given_score():
            return source
        recording = self.catalogue.find(self.given_recording() or "")
        if recording and recording.bar_times and (source := self.catalogue.find(recording.bar_times.score)):
            return source
        if unknown := [iri for iri in self.given if _SCORE_FILE.search(iri) and not self.catalogue.find(iri)]:
            raise Unreadable(f"The score {unknown[0]} is not registered. `maograph source add` registers it.")
        parts = [hint, *(f"{part}.x" for part in stem(hint).split("_"))]
        found = {source.iri: source for part in parts if (source := self.named(part, ["score"]))}
        if len(found) == 1 or self.named(hint, ["score"]):
            return next(iter(found.values()))
        raise Unreadable(
            "It does not say which score it is about. Register the score, and name it with --source."
        )

    def recording(self, hint: str | None = None) -> str:
        if iri := self.given_recording():
            return iri
        if source := self.named(hint or self.parcel.name, RECORDINGS):
            return source.iri
        raise Unreadable("It does not say which recording it is about. Give that one's IRI with --source.")

    def ruler(self, source: Source) -> Ruler:
        if source.iri not in self._rulers:
            if not source.bars:
                raise Unreadable(f"{source.iri} has no bars to count in.")
            self._rulers[source.iri] = Ruler(self.catalogue.shelf.indexed(source).score)
        return self._rulers[source.iri]

    def stretch(self, source: Source, start: float, end: float, staves: Sequence[int] = ()) -> Passage:
        expression = self.ruler(source).expression(start, end, staves)
        return Passage([f"{source.iri}#ema={expression}"], (round(start, 6), round(end, 6)))

    def reference(self, written: str) -> str:
        """As the file has it, perhaps relative. A registered source is known by its file's name too."""
        iri = iris.repaired(_joined(self.parcel.base, written.strip()), Mends(), self.parcel.base).value
        document, mark, fragment = iri.partition("#")
        source = None if document.startswith(("http:", "https:", "urn:")) else self.named(document)
        return f"{source.iri}{mark}{fragment}" if source else iri

    def add(self, entry: Entry) -> str:
        if (held := self.entries.setdefault(entry.key, entry)) is not entry:
            if (held.text, held.author) != (entry.text, entry.author) and not (
                held.is_mention or entry.is_mention
            ):
                raise Unreadable("Two different annotations have the same id.")
            held.members += [member for member in entry.members if member not in held.members]
        return entry.key

    def remark(self, passages: Sequence[Passage], entry: Entry) -> str:
        """An annotation on new Extracts, one for each source. With no key, what it says is its identity."""
        if not entry.key:
            said = (
                entry.kind,
                entry.label,
                entry.text,
                entry.category and entry.category.label,
                entry.fields,
            )
            content = key_of(passages, entry.members, entry.author, said)
            self._twins[content] += 1
            entry.key = key_of(entry.origin) if entry.origin else f"{content} {self._twins[content]}"
        entry.members = [*self.extracts(passages, entry), *entry.members]
        return self.add(entry)

    def extracts(self, passages: Sequence[Passage], like: Entry) -> list[str]:
        """They are credited like the entry that they are made for."""
        keys, sources = [], self._sources_of.setdefault(like.key, {})
        for passage in passages:
            source = self.catalogue.canonical(references.split(passage.references[0])[0])
            key = f"{like.key} extract {sources.setdefault(source, len(sources))}"
            held = [self.entries[own] for own in self.entries[key].members] if key in self.entries else []
            if not any(one.members == list(passage.references) for one in held):
                selection = self.selection(f"{key} {len(held)}", passage, like)
                self.add(_credited(like, key=key, kind="Extract", members=[selection]))
            keys.append(key)
        return list(dict.fromkeys(keys))

    def selection(self, key: str, passage: Passage, like: Entry) -> str:
        place = {"members": list(passage.references), "quarters": passage.quarters, "absent": passage.absent}
        return self.add(_credited(like, key=key, kind="Selection", **place))


def _credited(like: Entry, **said: Any) -> Entry:
    return Entry(
        author=like.author,
        created=like.created,
        is_mention=like.is_mention,
        serves=like.serves or like.key,
        **said,
    )


_SCORE_FILE = re.compile(r"\.(mei|xml|mxl|musicxml|krn)$", re.IGNORECASE)


def _joined(base: str, written: str) -> str:
    try:
        return written if re.match(r"[A-Za-z][\w+.-]*:", written) else urljoin(base, written)
    except ValueError:
        return written


def by_source(iris: Sequence[str], absent: str | None = None) -> list[Passage]:
    grouped: dict[str, list[str]] = {}
    for iri in iris:
        grouped.setdefault(references.split(iri)[0], []).append(iri)
    return [Passage(group, absent=absent) for group in grouped.values()]


def timed(recording: str, start: float, end: float) -> Passage:
    if not 0 <= start <= end < 1e9:
        raise Unreadable(f"The annotation at {start:g} s ends at {end:g} s, which is no stretch of time.")
    return Passage([f"{recording}#t={decimal(start)},{decimal(end)}"])


def is_iso(date: str) -> bool:
    return re.fullmatch(r"\d{4}(-\d\d(-\d\d(T[\d:.]{8,}(Z|[+-]\d\d:\d\d)?)?)?)?", date) is not None


def number(value: Any, what: str) -> float:
    """In JSON, or in a table's cell, where the decimal mark may be a comma."""
    try:
        found = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        found = float("nan")
    if isinstance(value, bool) or not abs(found) < 1e9:
        raise Unreadable(f"{what} must be a number, not {json.dumps(value, ensure_ascii=False)[:40]}.")
    return found


def words(value: Any) -> str | None:
    """Text, from a file that may have a number or nothing there."""
    return None if value in (None, "") or isinstance(value, dict | list) else str(value)


def objects(value: Any, what: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise Unreadable(f"{what} must be a list of JSON objects.")
    return value


def member(node: Any, *path: str) -> Any:
    """None where the JSON has not got it."""
    for key in path:
        node = node.get(key) if isinstance(node, dict) else None
    return node
