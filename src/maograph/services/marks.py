"""Everything that is marked in a source, in the order of the music. It is read from the index alone."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from maograph.evidence import translation
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import resolve
from maograph.model import kinds, spans
from maograph.model.actors import Actor
from maograph.model.errors import BadReference
from maograph.model.sources import Source
from maograph.model.spans import Bars, Elements, Region, Span, Text, Time
from maograph.services.permissions import readable_graphs
from maograph.services.workspace import Workspace
from maograph.store.index import Facts, Placing


@dataclass
class Mark:
    """A passage with what was said of it. `iri` is an Extract, a lone Selection, or an annotation."""

    iri: str
    number: int = 0
    # Its places in the source, by the Selection or annotation that has each and its reference.
    places: dict[tuple[str, str], list[Span]] = field(default_factory=dict)
    # The parallel passages and themes that it is in, and the annotations on it or on those.
    groups: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    # The layers, authors and types of all these.
    credits: list[str] = field(default_factory=list)

    @property
    def spans(self) -> list[Span]:
        return spans.merged(replace(span, via=None) for own in self.places.values() for span in own)


@dataclass(frozen=True)
class Marked:
    """`switches` count the marks of each layer, author and type, and `total` all of them, hidden or not."""

    marks: list[Mark]
    switches: dict[str, Counter[str]]
    total: int


def on(workspace: Workspace, actor: Actor | None, media: Sequence[str], hidden: Collection[str]) -> Marked:
    """`media` are one score, text or recording, or some images. `hidden` are layers, authors and types."""
    graphs, index = readable_graphs(workspace, actor), workspace.graph.index()
    places = _places(workspace.catalogue, media, lambda sources: index.placed(sources, graphs))
    uppers: dict[str, list[str]] = {holder: [] for holder, _ in places}
    fresh = set(uppers)
    while fresh:
        rows = index.above(fresh, graphs)
        fresh = {upper for upper, _ in rows} - uppers.keys()
        uppers |= {upper: [] for upper in fresh}
        for upper, lower in rows:
            uppers[lower].append(upper)
    # An Extract of typed Selections is a link between media, such as CollabScore's, rather than a passage.
    members = index.members(uppers, kinds.EXTRACT, graphs)
    facts = index.facts({*uppers, *(member for member, _ in members)})
    links = {extract for member, extract in members if member in facts and facts[member].types}
    marks = _gathered(places, uppers, facts)
    switches: dict[str, Counter[str]] = {"layer": Counter(), "author": Counter(), "type": Counter()}
    shown, hidden, total = [], set(hidden), 0
    for mark in marks.values():
        every = _reasons(mark, uppers, facts, ())
        if every == [mark.iri] and mark.iri in links:
            continue
        total += 1
        for group, values in _credits(facts[iri] for iri in every).items():
            switches[group].update(values)
        if reasons := _reasons(mark, uppers, facts, hidden) if hidden else every:
            mark.groups = [
                iri for iri in reasons if facts[iri].kind in (kinds.MATERIAL.name, kinds.IDEA.name)
            ]
            mark.remarks = [iri for iri in reasons if facts[iri].kind == kinds.ANNOTATION.name]
            mark.credits = [
                value for own in _credits(facts[iri] for iri in reasons).values() for value in own
            ]
            shown.append(mark)
    shown.sort(key=lambda mark: (_order(mark, media), mark.iri))
    return Marked([replace(mark, number=n) for n, mark in enumerate(shown, 1)], switches, total)


def notes(catalogue: Catalogue, source: Source, reference: str, own: Sequence[Span]) -> list[int]:
    """The notes and signs that a reference names outright. None if they are no longer where they were."""
    try:
        found = resolve(catalogue, reference) if "#ema=" not in reference else None
    except BadReference:
        return []
    score = found.score if found and found.source == source.iri and found.reference.pointer else None
    if not (found and score) or any(element in score.frames for element in found.elements):
        return []
    is_same = {span.start for span in found.spans} == {span.start for span in own}
    return [event.element for element in found.elements for event in score.events_in(element) if is_same]


def joined(found: Iterable[Bars]) -> list[Bars]:
    return [
        span for span in spans.merged(replace(span, via=None) for span in found) if isinstance(span, Bars)
    ]


def _gathered(
    places: dict[tuple[str, str], list[Span]], uppers: dict[str, list[str]], facts: dict[str, Facts]
) -> dict[str, Mark]:
    marks: dict[str, Mark] = {}
    for (holder, reference), own in places.items():
        extracts = [one for one in uppers[holder] if one in facts and facts[one].kind == kinds.EXTRACT.name]
        for iri in (extracts or [holder]) if holder in facts else ():
            marks.setdefault(iri, Mark(iri)).places[holder, reference] = own
    return marks


def _order(mark: Mark, media: Sequence[str]) -> tuple[float, ...]:
    """In a bar, by the staff that enters last, since another may only be resting. Longer ones first."""
    own = [span for each in mark.places.values() for span in each]
    first = min(own, key=lambda span: (media.index(span.source), span.start))
    if isinstance(first, Region):
        return media.index(first.source), first.top // 200, first.start
    entries = [span.start for span in own if isinstance(first, Bars) and int(span.start) == int(first.start)]
    return 0, max(entries, default=first.start), -max(span.end for span in own)


def _reasons(
    mark: Mark, uppers: dict[str, list[str]], facts: dict[str, Facts], hidden: Collection[str]
) -> list[str]:
    """The groups and remarks for which it is shown. What is said of a hidden remark is hidden with it."""

    def is_shown(iri: str) -> bool:
        return not any(one in hidden for one in (facts[iri].layer, *facts[iri].creators, *facts[iri].types))

    chain = list(dict.fromkeys([mark.iri, *(holder for holder, _ in mark.places)]))
    for lower in chain:
        if facts[lower].kind != kinds.ANNOTATION.name or is_shown(lower):
            chain += [
                one
                for one in uppers[lower]
                if one in facts and facts[one].kind != kinds.EXTRACT.name and one not in chain
            ]
    above = [iri for iri in chain if facts[iri].kind not in (kinds.SELECTION.name, kinds.EXTRACT.name)]
    return list(filter(is_shown, above or [mark.iri]))


def _credits(facts: Iterable[Facts]) -> dict[str, list[str]]:
    each = [{"layer": [one.layer], "author": one.creators, "type": one.types} for one in facts]
    return {
        group: list(dict.fromkeys(v for one in each for v in one[group]))
        for group in ("layer", "author", "type")
    }


def _places(
    catalogue: Catalogue, media: Collection[str], placed: Callable[[Collection[str]], list[Placing]]
) -> dict[tuple[str, str], list[Span]]:
    """A scan or a recording also has what was marked in the score that it is tied to."""
    found: dict[tuple[str, str], list[Span]] = {}
    for row in placed(media):
        found.setdefault((row.iri, row.reference), []).extend(_spans(catalogue, row))
    recordings = filter(None, map(catalogue.find, media))
    scores = {source.iri for iri in media for source, _ in catalogue.pages(iri) if source.kind == "score"}
    scores |= {recording.bar_times.score for recording in recordings if recording.bar_times}
    for row in placed(scores) if scores else ():
        if row.via not in media:
            translated = translation.from_the_score(catalogue, _spans(catalogue, row))
            found.setdefault((row.iri, row.reference), []).extend(s for s in translated if s.source in media)
    return {key: own for key, own in found.items() if own}


def _spans(catalogue: Catalogue, row: Placing) -> list[Span]:
    if row.axis == Region.__name__:
        return [Region(source=row.source, start=row.start, end=row.end, top=row.low, bottom=row.high)]
    if row.axis != Bars.__name__:
        kind = {kind.__name__: kind for kind in (Time, Text, Elements)}[row.axis]
        return [kind(source=row.source, start=row.start, end=row.end)]
    score = catalogue.shelf.indexed(catalogue.sources[row.source]).score
    staves = [int(row.low)] if row.high - row.low == 1 else []
    is_there = row.start < len(score.bars) + 1
    return [
        replace(span, via=row.via)
        for span in score.stretch(row.source, row.start, row.end, staves)
        if is_there
    ]
