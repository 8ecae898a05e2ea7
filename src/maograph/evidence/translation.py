"""The same place in another medium: bars on a scan or in a recording, and back."""

from collections.abc import Iterable
from dataclasses import replace

from maograph.evidence import facsimile, iiif
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.score import Score, Zone
from maograph.model.spans import OPEN_END, Bars, Elements, Region, Span, Time


def toward_the_score(catalogue: Catalogue, span: Span) -> list[Span]:
    """From a canvas to what is painted on it, and from an image or a recording to bars."""
    found = _painted(catalogue, span)
    for place in (span, *found):
        if isinstance(place, Region):
            found += _bars_in(catalogue, place)
        elif (
            isinstance(place, Time)
            and (source := catalogue.find(place.source))
            and (times := catalogue.alignment(source))
        ):
            found += times.bars(place)
    return found


def _painted(catalogue: Catalogue, span: Span) -> list[Span]:
    canvas = catalogue.canvas(span.source)
    if canvas and canvas.recording and isinstance(span, Time):
        return [replace(span, source=catalogue.canonical(canvas.recording), via=span.source)]
    if canvas and canvas.image and isinstance(span, Region):
        image = catalogue.canonical(canvas.image)
        return [
            _rescaled(
                replace(span, source=image, via=span.source),
                catalogue.size(span.source),
                catalogue.size(image),
            )
        ]
    return []


def _rescaled(
    region: Region, size: tuple[float, float] | None, new_size: tuple[float, float] | None
) -> Region:
    across, down = (new_size[0] / size[0], new_size[1] / size[1]) if size and new_size else (1, 1)
    return replace(
        region,
        start=region.start * across,
        end=region.end * across,
        top=region.top * down,
        bottom=region.bottom * down,
    )


def _bars_in(catalogue: Catalogue, region: Region) -> list[Span]:
    found: list[Span] = []
    for source, page in catalogue.pages(region.source):
        if source.kind == "score" and page.image:
            score = catalogue.zoned(source)
            size = (page.width, page.height) if page.width and page.height else None
            zones = facsimile.covered(
                score, _rescaled(replace(region, source=page.image), catalogue.size(region.source), size)
            )
            found += [
                replace(span, via=region.source)
                for zone in zones
                for span in zone_spans(score, source.iri, zone)
            ]
    return found


def zone_spans(score: Score, source: str, zone: Zone) -> list[Span]:
    if zone.element is None:
        return [
            *score.stretch(
                source, zone.position, zone.position + 1, [] if zone.staff is None else [zone.staff]
            )
        ]
    unbarred = Elements(source=source, start=zone.element, end=score.outline.ends[zone.element])
    return [*score.spans_of(source, zone.element)] or [unbarred]


def from_the_score(catalogue: Catalogue, spans: Iterable[Span]) -> list[Span]:
    """Where bars stand on their scan, and when they sound in each recording that has a table."""
    found: list[Span] = []
    for span in spans:
        if (source := catalogue.find(span.source)) is None or source.kind != "score":
            continue
        score = catalogue.zoned(source)
        times: list[Time] = []
        if isinstance(span, Bars):
            regions = facsimile.regions(score, [span])
            alignments = filter(None, map(catalogue.alignment, catalogue.recordings(source.iri)))
            times = [time for alignment in alignments for time in alignment.times(span)]
        else:
            regions = [
                facsimile.region_of(zone, span.source)
                for zone in score.zones
                if zone.element is not None and span.start <= zone.element < span.end
            ]
        found += [*(on_the_image(catalogue, source.iri, region) for region in regions), *times]
    return list(dict.fromkeys(found))


def on_the_image(catalogue: Catalogue, score: str, region: Region) -> Region:
    """A score may state another size for an image than the image has."""
    image = catalogue.canonical(region.source)
    stated = (
        (p.width, p.height) for s, p in catalogue.pages(image) if s.iri == score and p.width and p.height
    )
    return _rescaled(replace(region, source=image), next(stated, None), catalogue.size(image))


def url(catalogue: Catalogue, span: Span, *, kept_copy: bool = False) -> str | None:
    """A reference to a rectangle or a time, which a browser can also show or play."""
    source = catalogue.find(span.source)
    address = (source and kept_copy and catalogue.copy_url(source)) or span.source
    if isinstance(span, Time):
        moments = (span.start, span.end) if span.start < span.end < OPEN_END else (span.start,)
        return f"{address}#t={','.join(f'{moment:.3f}'.rstrip('0').rstrip('.') for moment in moments)}"
    if not isinstance(span, Region):
        return None
    if version := catalogue.iiif_version(span.source):
        return iiif.image_request(span.source, version, span)
    return f"{address}#xywh={','.join(map(str, span.xywh))}"
