"""The registered sources, how they are tied to each other, and their indexes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from maograph.evidence import facsimile, recognition, xml
from maograph.evidence.alignment import Alignment
from maograph.evidence.mei_reader import Reading
from maograph.evidence.score import Score, Zone
from maograph.model.errors import Unreadable
from maograph.model.sources import Page, Source

# About 400 MB of indexes.
_MOST_ELEMENTS = 750_000


@dataclass(frozen=True)
class Indexed:
    """A score, or a text, which is a score without bars."""

    score: Score
    pages: list[Page]
    # Ids of the original that its conversion to MEI lost, each with its bar's position and its staves.
    lost_ids: dict[str, tuple[int, list[int]]]


class Shelf:
    """Reads kept files by checksum, and keeps the indexes that were used last."""

    def __init__(self, read: Callable[[str], bytes], max_mb: int) -> None:
        self.read = read
        self._max_mb = max_mb
        self._lock = threading.Lock()
        self._indexes: OrderedDict[tuple[str | None, str], Indexed] = OrderedDict()

    def tree(self, source: Source) -> xml.Element:
        return xml.parse(self.read(source.mei or source.checksum or ""))

    def indexed(self, source: Source, also: Callable[[Reading], object] | None = None) -> Indexed:
        """If the file has to be read, `also` is shown the reading."""
        key = source.checksum, source.iri
        with self._lock:
            if key in self._indexes:
                self._indexes.move_to_end(key)
                return self._indexes[key]
        indexed = self._index(source, also)
        with self._lock:
            self._indexes[key] = indexed
            while (
                sum(len(kept.score.outline.names) for kept in self._indexes.values()) > _MOST_ELEMENTS
                and len(self._indexes) > 1
            ):
                self._indexes.popitem(last=False)
        return indexed

    def _index(self, source: Source, also: Callable[[Reading], object] | None) -> Indexed:
        if source.mei is None:
            return Indexed(Score(xml.Outline.of(self.tree(source))), [], {})
        reading = Reading(self.tree(source))
        if also:
            also(reading)
        pages = facsimile.read_zones(reading, source.iri)
        return Indexed(reading.score, pages, self._lost_ids(source, reading.score))

    def _lost_ids(self, source: Source, score: Score) -> dict[str, tuple[int, list[int]]]:
        """MusicXML has a measure in each part, where MEI has one for all."""
        if source.suffix not in (".mxl", ".musicxml"):
            return {}
        content = self.read(source.checksum or "")
        root = xml.parse(recognition.unpacked(content, self._max_mb) if source.suffix == ".mxl" else content)
        by_label: dict[str, list[int]] = {}
        for bar in score.bars:
            by_label.setdefault(bar.label, []).append(bar.position)
        lost, staff = {}, 1
        for part in root.iterfind("{*}part"):
            count = min(max((xml.number(given.text) or 1 for given in part.iter("{*}staves")), default=1), 99)
            measures, position = part.findall("{*}measure"), 0
            for n, measure in enumerate(measures, 1):
                # A multiple rest becomes one bar, so the counts may differ.
                later = (p for p in by_label.get(measure.get("number", ""), ()) if p > position)
                position = n if len(measures) == len(score.bars) else next(later, position)
                for given in filter(None, (element.get("id") for element in measure.iter("{*}*"))):
                    if given not in score.outline.by_id and position:
                        lost[given] = position, list(range(staff, staff + count))
            staff += count
        return lost


class Catalogue:
    """Never changed: a registration makes a new one."""

    def __init__(self, sources: Iterable[Source], shelf: Shelf, base: str) -> None:
        self.sources = {source.iri: source for source in sources}
        self.shelf = shelf
        self.base = base
        self._by_address = {url: source for source in self.sources.values() for url in self.addresses(source)}
        self._by_address |= self.sources
        self._pages: dict[str, list[tuple[Source, Page]]] = {}
        self._scans: dict[str, list[Source]] = {}
        for image in sorted(self.sources.values(), key=lambda s: s.bar_zones.rows[:1] if s.bar_zones else []):
            if image.bar_zones:
                self._scans.setdefault(image.bar_zones.score, []).append(image)
        for source in self.sources.values():
            for page in self.pages_of(source):
                for iri in page.iris:
                    self._pages.setdefault(self.canonical(iri), []).append((source, page))
        self._alignments: dict[str, Alignment | None] = {}

    def with_source(self, source: Source) -> "Catalogue":
        return Catalogue({**self.sources, source.iri: source}.values(), self.shelf, self.base)

    def copy_url(self, source: Source) -> str | None:
        return f"{self.base}sources/{source.name}{source.suffix}" if source.checksum else None

    def mei_url(self, source: Source) -> str | None:
        return f"{self.base}sources/{source.name}.mei" if source.mei else None

    def alignment_url(self, source: Source) -> str | None:
        is_aligned = source.bar_times or source.bar_zones or (source.kind == "score" and source.pages)
        return f"{self.base}sources/{source.name}/alignment" if is_aligned else None

    def addresses(self, source: Source) -> set[str]:
        """Every IRI by which a reference may point into it."""
        return {url for url in (source.iri, self.copy_url(source), self.mei_url(source)) if url}

    def find(self, iri: str) -> Source | None:
        return self._by_address.get(iri)

    def canonical(self, iri: str) -> str:
        return source.iri if (source := self.find(iri)) else iri

    def pages(self, iri: str) -> list[tuple[Source, Page]]:
        """The scores and manifests that have this image, canvas or recording."""
        return self._pages.get(iri, [])

    def pages_of(self, source: Source) -> list[Page]:
        """Its own, and for a score the images that links tie to its bars."""
        own = {self.canonical(page.image or "") for page in source.pages}
        scans = (scan for scan in self._scans.get(source.iri, ()) if scan.iri not in own)
        return [
            *source.pages,
            *(Page(image=s.iri, width=s.width, height=s.height, iiif=s.iiif) for s in scans),
        ]

    def zoned(self, source: Source) -> Score:
        """A score with the zones of those images too."""
        score, images = self.shelf.indexed(source).score, self.pages_of(source)[len(source.pages) :]
        linked = [
            Zone(scan.iri, left, top, right, bottom, position, None)
            for scan in (self.sources[page.image or ""] for page in images)
            for position, left, top, right, bottom in (scan.bar_zones.rows if scan.bar_zones else ())
        ]
        return replace(score, zones=[*score.zones, *linked]) if linked else score

    def canvas(self, iri: str) -> Page | None:
        return next((page for _, page in self.pages(iri) if page.canvas == iri), None)

    def size(self, iri: str) -> tuple[float, float] | None:
        source = self.find(iri)
        sizes = [(source.width, source.height)] if source else []
        sizes += [
            (p.canvas_width, p.canvas_height) if p.canvas == iri else (p.width, p.height)
            for _, p in self.pages(iri)
        ]
        return next(((width, height) for width, height in sizes if width and height), None)

    def duration(self, iri: str) -> float | None:
        source = self.find(iri)
        return (source and source.duration) or next(
            (p.duration for _, p in self.pages(iri) if p.duration), None
        )

    def iiif_version(self, image: str) -> int | None:
        if source := self.find(image):
            return source.iiif
        # A manifest states the version. A score only suggests it.
        known = sorted(self.pages(image), key=lambda pair: pair[0].kind != "manifest")
        return next((page.iiif for _, page in known if page.iiif and page.image == image), None)

    def alignment(self, recording: Source) -> Alignment | None:
        """None also where the score has since changed so that the table no longer fits."""
        if recording.iri not in self._alignments:
            try:
                self._alignments[recording.iri] = self.aligned(recording)
            except Unreadable:
                self._alignments[recording.iri] = None
        return self._alignments[recording.iri]

    def aligned(self, recording: Source) -> Alignment | None:
        score = self.find(recording.bar_times.score) if recording.bar_times else None
        if score is None or recording.bar_times is None:
            return None
        return Alignment(recording.iri, recording.bar_times, self.shelf.indexed(score).score)

    def recordings(self, score: str) -> list[Source]:
        return [
            source for source in self.sources.values() if source.bar_times and source.bar_times.score == score
        ]

    def tied_to(self, source: Source) -> set[str]:
        """The IRIs of all sources whose references may be placed differently because of this one."""
        tied = self.addresses(source)
        for _ in range(2):
            pages = [*self.pages_of(source), *(page for iri in tied for _, page in self.pages(iri))]
            tied |= {iri for page in pages for iri in page.iris}
            tied |= {recording.iri for recording in self.recordings(source.iri)}
            tied |= {url for iri in tied if (other := self.find(iri)) for url in self.addresses(other)}
        return tied
