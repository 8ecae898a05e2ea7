"""The stored parallels between scores, by people or proposed: all of them, or those of some bars."""

from collections.abc import Iterator
from dataclasses import dataclass

from maograph.exchange.entries import Entry
from maograph.model import kinds
from maograph.model.actors import Actor
from maograph.model.proposals import Stretch, bars_of
from maograph.model.spans import Bars
from maograph.services import resolving
from maograph.services.browsing import Browser
from maograph.services.resolving import Place
from maograph.services.workspace import Workspace

_MOST = 2000


@dataclass(frozen=True)
class End:
    """Where parallel passages lie in one score, from the first bar to the last."""

    source: str
    bars: Stretch
    absent: str | None = None

    @property
    def length(self) -> int:
        return self.bars[1] - self.bars[0] + 1


@dataclass(frozen=True, kw_only=True)
class Parallel:
    """`positions` count from 1, and `bars` are printed numbers. Only a proposal has a `confidence`."""

    source: str
    name: str
    title: str
    reference: str
    positions: list[int]
    bars: list[str]
    absent: str | None
    material: str
    confidence: float | None


def between(browser: Browser, a: str, b: str) -> list[tuple[Entry, End, End]]:
    index, graphs = browser.workspace.graph.index(), browser.graphs
    in_a, in_b = (_materials(browser, {row.iri for row in index.placed([iri], graphs)}) for iri in (a, b))
    return [
        (material, one, other)
        for material in browser.each(sorted(in_a & in_b)[:_MOST])
        for ends in [_ends(browser, material)]
        for one in ends
        for other in ends
        if (one.source, other.source) == (a, b) and not (one.absent and other.absent)
    ]


def of(workspace: Workspace, actor: Actor | None, place: Place) -> list[Parallel]:
    """People's come first. Of passages of equal length, just the bars that face the place are given."""
    browser, found = Browser(workspace, actor), list[Parallel]()
    spans = [s for one in resolving.find(workspace, actor, place) for s in one.spans if isinstance(s, Bars)]
    for source in dict.fromkeys(span.source for span in spans):
        own = [span for span in spans if span.source == source]
        pointing = {iri for span in own for iri, _ in workspace.graph.index().at(span, browser.graphs)}
        for material in browser.each(sorted(_materials(browser, pointing))[:_MOST]):
            ends = _facing(End(source, _stretch(own)), _ends(browser, material))
            found += [_parallel(workspace, material, end) for end in ends]
    distinct: dict[tuple[str, str | None], Parallel] = {}
    for one in sorted(found, key=lambda one: (one.confidence is not None, one.name, one.positions)):
        distinct.setdefault((one.reference, one.absent), one)
    return list(distinct.values())


def _materials(browser: Browser, selections: set[str]) -> set[str]:
    found = selections
    for kind in (kinds.EXTRACT.name, kinds.MATERIAL.name):
        above = {iri for iri, _ in browser.workspace.graph.index().above(found, browser.graphs)}
        found = {
            iri for iri, facts in browser.workspace.graph.index().facts(above).items() if facts.kind == kind
        }
    return found


def _ends(browser: Browser, material: Entry) -> list[End]:
    found = []
    for extract in browser.members(material):
        spans: dict[tuple[str, str | None], list[Bars]] = {}
        for selection in browser.members(extract):
            for span in (span for span in selection.spans if isinstance(span, Bars)):
                spans.setdefault((span.source, selection.absent), []).append(span)
        found += [End(source, _stretch(own), absent) for (source, absent), own in spans.items()]
    return found


def _stretch(spans: list[Bars]) -> Stretch:
    return min(span.positions[0] for span in spans), max(span.positions[-1] for span in spans)


def _facing(asked: End, ends: list[End]) -> Iterator[End]:
    for own in (end for end in ends if end.source == asked.source and not end.absent):
        first, last = max(asked.bars[0], own.bars[0]), min(asked.bars[1], own.bars[1])
        for other in (end for end in ends if end.source != own.source and first <= last):
            shift = other.bars[0] - own.bars[0]
            is_bar_for_bar = other.length == own.length and not other.absent
            yield End(other.source, (first + shift, last + shift)) if is_bar_for_bar else other


def _parallel(workspace: Workspace, material: Entry, end: End) -> Parallel:
    source = workspace.catalogue.find(end.source)
    bars = workspace.catalogue.shelf.indexed(source).score.bars if source else []
    return Parallel(
        source=end.source,
        name=source.name if source else end.source,
        title=(source.version or source.title) if source else end.source,
        reference=bars_of(end.source, end.bars),
        positions=list(end.bars),
        bars=[bars[at - 1].label if at <= len(bars) else str(at) for at in end.bars],
        absent=end.absent,
        material=material.key,
        confidence=material.confidence,
    )
