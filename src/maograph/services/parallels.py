"""The stored parallels between scores, by people or proposed: all of them, or those of some bars."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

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
    """Where parallel passages lie in one score: bars that follow each other in one movement."""

    source: str
    bars: Stretch
    absent: str | None = None

    @property
    def length(self) -> int:
        return self.bars[1] - self.bars[0] + 1


# One passage, which may leave bars out.
_Passage = list[End]


@dataclass(frozen=True, kw_only=True)
class Numbered:
    """The first and the last. `positions` count from 1, and `bars` are printed numbers."""

    positions: list[int]
    bars: list[str]


@dataclass(frozen=True, kw_only=True)
class Parallel(Numbered):
    """`runs` has each stretch, for it may leave bars out. Only a proposal has a `confidence`."""

    source: str
    name: str
    title: str
    reference: str
    runs: list[Numbered]
    absent: str | None
    material: str
    confidence: float | None


def between(browser: Browser, a: str, b: str) -> list[tuple[Entry, End, End]]:
    index, graphs = browser.workspace.graph.index(), browser.graphs
    in_a, in_b = (_materials(browser, {row.iri for row in index.placed([iri], graphs)}) for iri in (a, b))
    return [
        (material, *ends)
        for material in browser.each(sorted(in_a & in_b)[:_MOST])
        for one, other in product(_passages(browser, material), repeat=2)
        if (one[0].source, other[0].source) == (a, b) and not (one[0].absent and other[0].absent)
        for ends in _joined(one, other)
    ]


def of(workspace: Workspace, actor: Actor | None, place: Place) -> list[Parallel]:
    """People's come first. Of passages of equal length, just the bars that face the place are given."""
    browser, found = Browser(workspace, actor), list[Parallel]()
    spans = [s for one in resolving.find(workspace, actor, place) for s in one.spans if isinstance(s, Bars)]
    for source in dict.fromkeys(span.source for span in spans):
        own = [span for span in spans if span.source == source]
        pointing = {iri for span in own for iri, _ in workspace.graph.index().at(span, browser.graphs)}
        for material in browser.each(sorted(_materials(browser, pointing))[:_MOST]):
            faced = _facing(_passage(source, own), _passages(browser, material))
            found += [_parallel(workspace, material, passage) for passage in faced]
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


def _passages(browser: Browser, material: Entry) -> list[_Passage]:
    found = []
    for extract in browser.members(material):
        spans: dict[tuple[str, str | None], list[Bars]] = {}
        for selection in browser.members(extract):
            for span in (span for span in selection.spans if isinstance(span, Bars)):
                spans.setdefault((span.source, selection.absent), []).append(span)
        found += [_passage(source, own, absent) for (source, absent), own in spans.items()]
    return found


def _passage(source: str, spans: list[Bars], absent: str | None = None) -> _Passage:
    return [
        End(source, bars, absent)
        for movement in sorted({span.movement for span in spans})
        for bars in _runs(at for span in spans if span.movement == movement for at in span.positions)
    ]


def _runs(positions: Iterable[int]) -> list[Stretch]:
    wanted = set(positions)
    firsts, lasts = (sorted(at for at in wanted if at + step not in wanted) for step in (-1, 1))
    return list(zip(firsts, lasts, strict=True))


def _positions(passage: _Passage) -> list[int]:
    return [at for end in passage for at in range(end.bars[0], end.bars[1] + 1)]


def _is_bar_for_bar(one: _Passage, other: _Passage) -> bool:
    return len(_positions(one)) == len(_positions(other)) and not (one[0].absent or other[0].absent)


def _joined(one: _Passage, other: _Passage) -> list[tuple[End, End]]:
    """Which stretch of the one goes with which of the other, as far as their lengths tell."""
    if not _is_bar_for_bar(one, other):
        return list(zip(one, other, strict=True) if len(one) == len(other) else product(one, other))
    in_one, in_other = _positions(one), _positions(other)
    breaks = {
        own.index(end.bars[0]) for own, passage in ((in_one, one), (in_other, other)) for end in passage
    }
    return [
        (
            replace(one[0], bars=(in_one[n], in_one[stop - 1])),
            replace(other[0], bars=(in_other[n], in_other[stop - 1])),
        )
        for n, stop in pairwise([*sorted(breaks), len(in_one)])
    ]


def _facing(asked: _Passage, passages: list[_Passage]) -> Iterator[_Passage]:
    source, wanted = asked[0].source, set(_positions(asked))
    for own, other in product(passages, repeat=2):
        if (
            own[0].source != source
            or own[0].absent
            or other[0].source == source
            or wanted.isdisjoint(_positions(own))
        ):
            continue
        if _is_bar_for_bar(own, other):
            faced = {to for at, to in zip(_positions(own), _positions(other), strict=True) if at in wanted}
            yield [replace(end, bars=bars) for end in other for bars in _runs(faced & set(_positions([end])))]
        else:
            yield other


def _parallel(workspace: Workspace, material: Entry, passage: _Passage) -> Parallel:
    iri = passage[0].source
    source = workspace.catalogue.find(iri)
    bars = workspace.catalogue.shelf.indexed(source).score.bars if source else []

    def labels(positions: Iterable[int]) -> list[str]:
        return [bars[at - 1].label if at <= len(bars) else str(at) for at in positions]

    outer = [passage[0].bars[0], passage[-1].bars[1]]
    return Parallel(
        source=iri,
        name=source.name if source else iri,
        title=(source.version or source.title) if source else iri,
        reference=bars_of(iri, *(end.bars for end in passage)),
        positions=outer,
        bars=labels(outer),
        runs=[Numbered(positions=list(end.bars), bars=labels(end.bars)) for end in passage],
        absent=passage[0].absent,
        material=material.key,
        confidence=material.confidence,
    )
