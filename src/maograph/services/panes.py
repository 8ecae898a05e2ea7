"""A source opened for reading: a page of a score or a scan, or a recording, with the marks on it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from maograph.evidence import bar_numbers, leaves, translation
from maograph.evidence.leaves import Leaf
from maograph.evidence.overlay import Drawn, Overlay
from maograph.evidence.score import Score
from maograph.evidence.stretches import Ruler
from maograph.exchange import iiif_pages_out
from maograph.exchange.entries import Entry
from maograph.model.errors import BadSetting, EngravingFailed
from maograph.model.sources import Source
from maograph.model.spans import OPEN_END, Bars, Elements, Span
from maograph.services import marks, score_pages, sights, source_read
from maograph.services.browsing import Browser
from maograph.services.marks import Mark, Marked

SCAN = "~scan"
_MOST_LISTED, _TIME_LANES = 250, 6
# A timeline is as long as its marks need, and scrolls.
_PIXELS_FOR_A_MARK, _BADGE = 22, 34


@dataclass(frozen=True, kw_only=True)
class Sought:
    """A `page`, a printed `bar`, the bar `at` a position, or an `image`; which if empty asks for the scan."""

    page: int | None = None
    bar: str | None = None
    movement: int | None = None
    at: int | None = None
    image: str | None = None


@dataclass
class Item:
    """A mark on the open page."""

    mark: Mark
    spans: list[Span]
    absent: str | None
    drawn: list[Drawn] = field(default_factory=list)
    lane: int = 0

    @property
    def is_crowded_out(self) -> bool:
        return any(one.boxes for one in self.drawn) and not any(one.badges for one in self.drawn)


@dataclass(frozen=True)
class Stop:
    """A page in the overview. `heights` count the marks on each bar, and `bars` are its first and last."""

    marks: int
    heights: Sequence[int]
    bars: tuple[str, str] | None = None
    movement: int = 1


@dataclass(kw_only=True)
class Pane:
    """`kind` is score, scan, recording or text. `medium` is the IRI that a new reference points into."""

    key: str
    source: Source
    kind: str
    medium: str
    marked: Marked
    # The same for all media of one version.
    version: str = ""
    page: int = 1
    stops: list[Stop] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    unlisted: int = 0
    # Of a score: the engraving or why there is none; and the bar that was sought or why it was not found.
    leaf: Leaf | None = None
    failure: str | None = None
    position: int | None = None
    refusal: str | None = None
    # Of a scan or a recording. Without a `duration`, `length` only has room for the marks.
    url: str | None = None
    size: tuple[float, float] | None = None
    duration: float | None = None
    length: float = 1
    pixels: int = 0


def keys(browser: Browser, source: Source) -> list[str]:
    """The ways that it can be opened."""
    has_scan = source.kind == "score" and browser.workspace.catalogue.pages_of(source)
    return [source.name, *[source.name + SCAN] * bool(has_scan)]


def opened(browser: Browser, key: str, sought: Sought, hidden: Sequence[str], width: str) -> Pane:
    workspace, catalogue = browser.workspace, browser.workspace.catalogue
    source = source_read.registered(catalogue, key.removesuffix(SCAN))
    pages = list(iiif_pages_out.canvases(catalogue, source).values())
    is_engraved = source.kind == "score" and not key.endswith(SCAN) and sought.image is None
    images = list(
        dict.fromkeys(catalogue.canonical(page.image) for page in pages if page.image and not is_engraved)
    )
    medium = catalogue.canonical(next((page.recording for page in pages if page.recording), source.iri))
    marked = marks.on(workspace, browser.actor, images or [medium], hidden)
    pane = Pane(key=source.name, source=source, kind="text", medium=medium, marked=marked)
    if images:
        _scan(browser, pane, images, sought)
    elif source.kind == "score":
        pane = score_page(browser, pane, sought, width)
    else:
        _list(browser, pane, marked.marks)
        if source.kind in ("audio", "video") or medium != source.iri:
            _recording(browser, pane)
    ties = [tie.score for tie in (source.bar_times, source.bar_zones) if tie]
    ties += [owner.iri for owner, _ in catalogue.pages(pane.medium) if owner.kind == "score"]
    score = next(filter(None, map(catalogue.find, ties)), source)
    return replace(pane, version=f"{score.work} {score.version}" if score.version else score.iri)


def _list(browser: Browser, pane: Pane, found: Sequence[Mark]) -> None:
    pane.unlisted, pane.items = len(found[_MOST_LISTED:]), []
    for mark in found[:_MOST_LISTED]:
        for holder in browser.each(holder for holder, _ in mark.places)[:1]:
            pane.items.append(
                Item(mark, [span for span in mark.spans if span.source == pane.medium], holder.absent)
            )


def score_page(browser: Browser, pane: Pane, sought: Sought, width: str) -> Pane:
    """The pane at another page."""
    pane, score = replace(pane, kind="score"), browser.workspace.catalogue.shelf.indexed(pane.source).score
    try:
        pane.position = _position(pane.source, score, sought)
    except BadSetting as refusal:
        pane.refusal = str(refusal)
    pages, every = leaves.pages(score), pane.marked.marks
    pane.page = next(
        (n for n, page in enumerate(pages, 1) if pane.position in page), min(sought.page or 1, len(pages))
    )
    lying = [
        {p for own in mark.places.values() for s in own if isinstance(s, Bars) for p in s.positions}
        for mark in every
    ]
    heights = Counter(position for positions in lying for position in positions)
    pane.stops = [
        Stop(
            sum(not own.isdisjoint(page) for own in lying),
            [heights[position] for position in page],
            (score.bar(page[0]).label, score.bar(page[-1]).label),
            score.bar(page[0]).movement,
        )
        for page in filter(None, pages)
    ]
    here = pages[pane.page - 1]
    _list(
        browser,
        pane,
        [mark for mark, own in zip(every, lying, strict=True) if not here or not own.isdisjoint(here)],
    )
    try:
        pane.leaf = score_pages.leaf(browser.workspace, pane.source, here, width)
    except EngravingFailed as failure:
        return replace(pane, failure=str(failure))
    overlay, ruler = Overlay(pane.leaf), Ruler(score)
    for item in pane.items:
        item.drawn = _drawn(browser, overlay, ruler, pane.source, item.mark)
    return pane


def _position(source: Source, score: Score, sought: Sought) -> int | None:
    if not sought.bar:
        return sought.at
    if found := bar_numbers.stretches(score, source.iri, sought.bar, sought.movement, None):
        return int(found[0].start)
    raise BadSetting(
        f"There is no bar {sought.bar}" + (f" in movement {sought.movement}." if sought.movement else ".")
    )


def _drawn(browser: Browser, overlay: Overlay, ruler: Ruler, source: Source, mark: Mark) -> list[Drawn]:
    """Notes that were chosen one by one are coloured. Anything else is a stretch."""
    notes, chosen, stretches, absences = list[int](), list[Bars](), list[Bars](), dict[str, list[Bars]]()
    for (holder, reference), own in mark.places.items():
        bars, entry = [span for span in own if isinstance(span, Bars)], browser.entry(holder)
        if entry and entry.absent and bars:
            absences.setdefault(entry.absent, []).extend(bars)
        elif named := marks.notes(browser.workspace.catalogue, source, reference, own):
            notes += named
            chosen += bars
        else:
            stretches += _exact(ruler, source, entry, bars) or bars
            notes += [int(span.start) for span in own if isinstance(span, Elements)]
    return [
        *(overlay.absence(place, bars) for place, bars in absences.items()),
        *([overlay.stretch(marks.joined(stretches))] if stretches else []),
        *([overlay.notes(notes, marks.joined(chosen), is_numbered=not stretches)] if notes else []),
    ]


def _exact(ruler: Ruler, source: Source, entry: Entry | None, bars: list[Bars]) -> list[Bars]:
    """An imported label has ends of its own. They hold for as long as they lie within its notes."""
    if not (entry and entry.quarters and bars):
        return []
    start, end = map(ruler.place, entry.quarters)
    staves = (
        () if any(not span.staves for span in bars) else sorted({n for span in bars for n in span.staves})
    )
    is_within = int(min(span.start for span in bars)) <= start < max(span.end for span in bars)
    return ruler.score.stretch(source.iri, start, end, staves) if is_within else []


def _scan(browser: Browser, pane: Pane, images: Sequence[str], sought: Sought) -> None:
    catalogue, pane.kind = browser.workspace.catalogue, "scan"
    pane.key += SCAN * (pane.source.kind == "score")
    pane.page = (
        images.index(sought.image) + 1 if sought.image in images else min(sought.page or 1, len(images))
    )
    lying = [{span.source for span in mark.spans} for mark in pane.marked.marks]
    counts = Counter(image for own in lying for image in own)
    pane.stops, pane.medium = (
        [Stop(counts[image], [counts[image]]) for image in images],
        images[pane.page - 1],
    )
    _list(
        browser,
        pane,
        [mark for mark, own in zip(pane.marked.marks, lying, strict=True) if pane.medium in own],
    )
    pane.url, pane.size = sights.whole(catalogue, pane.medium), catalogue.size(pane.medium)


def _timed(browser: Browser, pane: Pane, item: Item) -> list[Span]:
    """The exact times of a label that lies in the score."""
    catalogue, table = browser.workspace.catalogue, pane.source.bar_times
    entry = browser.entry(next(iter(item.mark.places))[0])
    if not (table and entry and entry.quarters and (score := catalogue.find(table.score))):
        return []
    bars = [span for span in entry.spans if isinstance(span, Bars) and span.source == score.iri]
    exact = _exact(Ruler(catalogue.shelf.indexed(score).score), score, entry, bars)
    return [span for span in translation.from_the_score(catalogue, exact) if span.source == pane.medium]


def _recording(browser: Browser, pane: Pane) -> None:
    catalogue, pane.kind = browser.workspace.catalogue, "recording"
    pane.url, pane.duration = sights.whole(catalogue, pane.medium), catalogue.duration(pane.medium)
    ends = [span.end if span.end < OPEN_END else span.start for item in pane.items for span in item.spans]
    pane.length, free = pane.duration or max(ends, default=0) * 1.05 or 1, [0.0] * _TIME_LANES
    pane.pixels = len(pane.items) * _PIXELS_FOR_A_MARK
    room = pane.length * _BADGE / max(pane.pixels, 600)
    for item in pane.items:
        item.spans = sights.joined(_timed(browser, pane, item) or item.spans)
        start = item.spans[0].start
        item.lane = next((n for n, end in enumerate(free) if end <= start), free.index(min(free)))
        free[item.lane] = max(start + room, *(span.end for span in item.spans))
