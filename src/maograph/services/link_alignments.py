"""Ties scans and recordings to a score's bars by the public CollabScore links between them."""

from collections.abc import Iterator
from dataclasses import replace

from maograph.evidence.score import Bar
from maograph.exchange.writing import Writing
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting, Conflict, Unreadable
from maograph.model.sources import BarTime, BarTimes, BarZones, Source
from maograph.model.spans import OPEN_END, Bars, Region, Span, Time
from maograph.services import export_entries, source_write
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

_Links = list[tuple[Bar, Span]]


def realign(workspace: Workspace, actor: Actor, score: str) -> list[str]:
    """After links have come or gone. Returns what could not be done, each with its cause."""
    # The alignment follows from everybody's links, so it is the store's doing and not one user's.
    with writing(workspace, replace(actor, admin=True)) as change:
        catalogue, warnings = change.locator.catalogue, []
        by_medium: dict[str, _Links] = {
            source.iri: [] for source in catalogue.sources.values() if _is_from_links(source, score)
        }
        for bar, span in _links(export_entries.gathered(workspace, None, score), catalogue.sources[score]):
            by_medium.setdefault(span.source, []).append((bar, span))
        for medium, links in by_medium.items():
            try:
                _tie(change, medium, score, links)
            except (BadSetting, Conflict, Unreadable) as error:
                warnings.append(f"{medium} was not aligned with the score: {error}")
        source_write.relocate(change)
        change.commit()
        return warnings


def _is_from_links(source: Source, score: str) -> bool:
    times, zones = source.bar_times, source.bar_zones
    return bool((times and times.is_from_links and times.score == score) or (zones and zones.score == score))


def _links(gathered: Writing, score: Source) -> Iterator[tuple[Bar, Span]]:
    bars = gathered.catalogue.shelf.indexed(score).score.bars
    for extract in (entry for entry in gathered.entries.values() if entry.kind == "Extract"):
        selections = gathered.selections(extract)
        places = {
            (s.start, s.end)
            for one in selections
            for s in one.spans
            if isinstance(s, Bars) and s.source == score.iri and not s.via
        }
        for link in (
            one
            for one in selections
            if "element" in one.fields and one.category and one.category.label.startswith("measure")
        ):
            own = (
                span
                for span in link.spans
                if isinstance(span, Time | Region) and not span.via and span.end < OPEN_END
            )
            yield from (
                (bars[int(start) - 1], span)
                for span in own
                for start, end in places
                if end == start + 1 and start % 1 == 0
            )


def _tie(change: Change, medium: str, score: str, links: _Links) -> None:
    times = sorted(
        ((bar, span) for bar, span in links if isinstance(span, Time)), key=lambda link: link[1].start
    )
    boxes = sorted(
        {(bar.position, s.start, s.top, s.end, s.bottom) for bar, s in links if isinstance(s, Region)}
    )
    source = change.locator.catalogue.find(medium) or source_write.stage_named(
        change, medium, "audio" if times else "image"
    )
    if (source.bar_times and not _is_from_links(source, score)) or (
        source.bar_zones and source.bar_zones.score != score
    ):
        raise Conflict("It has an alignment already.")
    movements = {bar.movement for bar, _ in times}
    table = BarTimes(
        score=score,
        movement=min(movements) if len(movements) == 1 else None,
        rows=_rows(times),
        is_from_links=True,
    )
    source = replace(
        source,
        bar_times=table if table.rows[1:] else None,
        bar_zones=BarZones(score=score, rows=boxes) if boxes else None,
    )
    change.locator.catalogue.aligned(source)
    source_write.put(change, source)


def _rows(times: list[tuple[Bar, Time]]) -> list[BarTime]:
    """A bar's end needs a row only where the next bar's start does not give it."""
    rows: dict[float, float | str] = {}
    for (bar, span), following in zip(times, [*times[1:], None], strict=False):
        rows[span.start] = bar.number
        if span.end > span.start and (
            following is None or (following[0].number > bar.number + 1 and following[1].start > span.end)
        ):
            rows[span.end] = bar.number + 1
    return sorted(rows.items())
