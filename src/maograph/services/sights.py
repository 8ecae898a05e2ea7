"""What there is to see and hear of a passage: engravings, regions of scans, clips and words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from maograph.evidence import iiif, translation
from maograph.evidence.catalogue import Catalogue
from maograph.exchange.entries import Entry
from maograph.model import references, spans
from maograph.model.spans import Bars, Elements, Region, Span, Text, Time
from maograph.services.browsing import Browser

_MOST_OF_A_MEDIUM, _MOST_BARS, _MOST_QUOTED = 3, 64, 2000


@dataclass(frozen=True)
class Sight:
    """`kind` is engraving, region, clip, text or link. `content` is a URL, or the words."""

    kind: str
    part: Entry
    source: str
    spans: Sequence[Span]
    content: str | None = None
    # The part of the image to show, if the URL is of all of it.
    crop: Sequence[int] | None = None
    size: tuple[float, float] | None = None


def of(browser: Browser, parts: Sequence[Entry]) -> list[Sight]:
    """What was selected comes first. Then comes its place in each medium in which nothing was."""
    catalogue = browser.workspace.catalogue
    own = [(part, [s for s in part.spans if not s.via or catalogue.canvas(s.via)]) for part in parts]
    selected = {span.source for _, found in own for span in found}
    sights = [
        one for part, found in own for one in (*_placed(catalogue, part, found), *_unplaced(browser, part))
    ]
    for part in (part for part in parts if not part.absent):
        derived = (*part.spans, *translation.from_the_score(catalogue, spans.merged(part.spans)))
        others = [span for span in derived if span.source not in selected]
        selected |= {span.source for span in others}
        sights += _placed(catalogue, part, others)
    return sights


def _placed(catalogue: Catalogue, part: Entry, found: Iterable[Span]) -> list[Sight]:
    by_source: dict[str, list[Span]] = {}
    for span in spans.merged(found):
        if not catalogue.canvas(span.source):
            by_source.setdefault(span.source, []).append(span)
    engraved, others = [], dict[type, list[Sight]]()
    for source, own in by_source.items():
        if isinstance(own[0], Bars | Elements):
            engraved.append(_engraving(catalogue, Sight("link", part, source, own)))
        else:
            others.setdefault(type(own[0]), []).extend(
                _medium(catalogue, Sight("link", part, source, [one])) for one in joined(own)
            )
    return [*engraved, *(one for each in others.values() for one in each[:_MOST_OF_A_MEDIUM])]


def joined(own: list[Span]) -> list[Span]:
    """Single notes, placed in a recording, make one clip."""
    found: list[Span] = []
    for span in sorted(own, key=lambda span: span.start) if isinstance(own[0], Time) else own:
        if isinstance(span, Time) and found and span.start <= found[-1].end + 1:
            found[-1] = replace(found[-1], end=max(span.end, found[-1].end))
        else:
            found.append(span)
    return found


def _engraving(catalogue: Catalogue, link: Sight) -> Sight:
    held = catalogue.find(link.source)
    positions = {position for span in link.spans if isinstance(span, Bars) for position in span.positions}
    can_be_shown = held and len(positions) <= _MOST_BARS and max(positions, default=0) <= (held.bars or 0)
    return replace(link, kind="engraving") if can_be_shown else link


def _medium(catalogue: Catalogue, link: Sight) -> Sight:
    """A clip loads only when it is played. A picture loads at once, so it must be of a known source."""
    (span,), held = link.spans, catalogue.find(link.source)
    if isinstance(span, Text) and held:
        words = catalogue.shelf.indexed(held).score.outline.text[int(span.start) : int(span.end)]
        return replace(link, kind="text", content=" ".join(words.split())[:_MOST_QUOTED])
    link = replace(link, content=translation.url(catalogue, span, kept_copy=True))
    if isinstance(span, Time):
        return replace(link, kind="clip")
    if not (isinstance(span, Region) and (held or catalogue.pages(span.source))):
        return link
    if catalogue.iiif_version(span.source):
        return replace(link, kind="region")
    return replace(
        link,
        kind="region",
        content=whole(catalogue, span.source),
        crop=span.xywh,
        size=catalogue.size(span.source),
    )


def _unplaced(browser: Browser, part: Entry) -> list[Sight]:
    """Whole sources, and references into those that are not registered."""
    catalogue, placed = browser.workspace.catalogue, {span.source for span in part.spans}
    sources = {catalogue.canonical(references.split(iri)[0]): iri for iri in browser.references(part)}
    return [Sight("link", part, source, (), iri) for source, iri in sources.items() if source not in placed]


def whole(catalogue: Catalogue, medium: str) -> str:
    """Where a browser finds all of an image or a recording."""
    if version := catalogue.iiif_version(medium):
        return iiif.image_request(medium, version, None)
    source = catalogue.find(medium)
    return (source and catalogue.copy_url(source)) or medium
