"""What references name, and the same place in other terms: EMA, a scan, a recording."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pyoxigraph import NamedNode

from maograph.evidence import bar_numbers, drift, notation, translation
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import Resolved, resolve
from maograph.formats import iris
from maograph.model import kinds, meanings, references, spans
from maograph.model.actors import Actor
from maograph.model.errors import BadReference, BadSetting, NotFound
from maograph.model.findings import Mends
from maograph.model.records import Record
from maograph.model.references import Reference
from maograph.model.spans import Bars, Elements, Span, Text
from maograph.services import bar_plans, object_read, source_read
from maograph.services.workspace import Workspace

_MOST_QUOTED = 10_000


@dataclass(frozen=True, kw_only=True)
class Place:
    """References, or a Selection's IRI, or printed bars of a source."""

    references: Sequence[str] = ()
    source: str | None = None
    bars: str | None = None
    movement: int | None = None
    staves: str | None = None

    @property
    def is_counted(self) -> bool:
        return (self.bars, self.movement, self.staves) != (None, None, None)


@dataclass(frozen=True, kw_only=True)
class Resolution:
    """`elements` are ids in document order. `spans` has the place in every medium that it is known in."""

    source: str
    registered: bool
    elements: list[str]
    spans: list[dict[str, Any]]
    ema: str | None
    text: str | None


def resolution(workspace: Workspace, actor: Actor | None, place: Place) -> Resolution:
    catalogue = workspace.catalogue
    found = find(workspace, actor, place)
    if len(sources := list(dict.fromkeys(one.source for one in found))) > 1 and not place.source:
        raise BadSetting(f"These are in several sources. Choose one with `source`: {', '.join(sources)}.")
    own = spans.merged(span for one in found for span in one.spans)
    in_score = [span for span in own if isinstance(span, Bars | Elements)]
    origins = {span.via for span in own} | set(() if place.is_counted else sources)
    others = [span for span in translation.from_the_score(catalogue, in_score) if span.source not in origins]
    bars = [span for span in in_score if isinstance(span, Bars) and span.source == in_score[0].source]
    score = catalogue.shelf.indexed(catalogue.sources[bars[0].source]).score if bars else found[0].score
    numbers = {element for one in found for element in one.elements}
    numbers = numbers or {e.element for span in bars if score for e in score.events_during(span)}
    numbers = numbers or {m for span in bars if score for p in span.positions for m in score.bar(p).measures}
    quoted = (score.outline.text[int(s.start) : int(s.end)] for s in own if isinstance(s, Text) and score)
    return Resolution(
        source=sources[0],
        registered=found[0].registered is not None,
        elements=[score.outline.address(element) for element in sorted(numbers)] if score else [],
        spans=[described(catalogue, span) for span in (*own, *others)],
        ema=notation.expression_for(score, bars) if score and bars else None,
        text=" ".join(quoted)[:_MOST_QUOTED] or None,
    )


def described(catalogue: Catalogue, span: Span) -> dict[str, Any]:
    reference = translation.url(catalogue, span)
    said = {"type": spans.class_name(span), "source": span.source, **spans.measures(span)}
    return said | ({"reference": reference} if reference else {})


def find(workspace: Workspace, actor: Actor | None, place: Place) -> list[Resolved]:
    catalogue = workspace.catalogue
    if place.is_counted:
        if place.references or not place.source:
            raise BadSetting("`bars`, `movement` and `staves` go with `source`, and not with `ref`.")
        source = source_read.registered(catalogue, place.source)
        if not (counted := bars(workspace, source.iri, place)):
            raise BadReference(f"{source.iri} has no such bars.")
        return [Resolved(Reference(source.iri), source.iri, source, spans=counted)]
    if not place.references:
        raise BadSetting("Say what to resolve: `ref`, or `source` and `bars`.")
    found = [one for iri in place.references for one in of_iri(workspace, actor, iri)]
    chosen = place.source and canonical(catalogue, place.source)
    if chosen and not (
        found := [one for one in found if chosen in (one.source, *(s.source for s in one.spans))]
    ):
        raise NotFound(f"None of these references is in {place.source}.")
    return found


def canonical(catalogue: Catalogue, iri_or_name: str) -> str:
    if ":" not in iri_or_name:
        return source_read.registered(catalogue, iri_or_name).iri
    return catalogue.canonical(references.source_of(object_read.as_iri(iri_or_name)).value)


def bars(workspace: Workspace, source: str, place: Place) -> list[Span]:
    """Of a scan or a recording, the bars meant are those of the score that it is tied to."""
    catalogue = workspace.catalogue
    own = catalogue.find(source)
    scores = (
        [own] if own and own.kind == "score" else [s for s, _ in catalogue.pages(source) if s.kind == "score"]
    )
    if own and own.bar_times and (counted := catalogue.find(own.bar_times.score)):
        scores, place = [counted], replace(place, movement=place.movement or own.bar_times.movement)
    if not scores:
        raise NotFound(f"The bars of {source} are not known. Register its score with `maograph source add`.")
    return [
        span
        for score in scores
        for span in bar_numbers.stretches(
            bar_plans.of(workspace, score), score.iri, place.bars, place.movement, place.staves
        )
    ]


def selection(workspace: Workspace, actor: Actor | None, iri: str) -> Record | None:
    if not object_read.exists(workspace, actor, iri):
        if workspace.addresses.in_collection(iri):
            object_read.get(workspace, actor, iri)
        return None
    record = object_read.get(workspace, actor, iri).record
    if record.kind != kinds.SELECTION:
        raise BadSetting(f"{iri} is not a Selection or a reference. Only those have a place of their own.")
    return record


def of_iri(
    workspace: Workspace, actor: Actor | None, iri: str, *, may_be_silent: bool = False
) -> list[Resolved]:
    catalogue = workspace.catalogue
    if (record := selection(workspace, actor, iri)) is None:
        return [resolve(catalogue, iris.repaired(iri, Mends()).value, may_be_silent=may_be_silent)]
    remembered = meanings.of(record)
    return [
        _as_meant(catalogue, reference, remembered.get(reference))
        for reference in meanings.references(record)
    ]


def _as_meant(catalogue: Catalogue, iri: str, meaning: meanings.Meaning | None) -> Resolved:
    """A reference that has drifted shows the place that it had, rather than other notes."""
    with suppress(BadReference):
        resolved = resolve(catalogue, iri)
        if not (meaning and meaning.identity and resolved.score):
            return resolved
        if drift.is_same(meaning.identity, drift.identity(resolved), resolved.score):
            return resolved
    address = references.source_of(NamedNode(iri)).value
    source = catalogue.find(address)
    kept = [s for s in (meaning.spans if meaning else ()) if _still_there(catalogue, s)]
    return Resolved(Reference(address, pointer=""), catalogue.canonical(address), source, spans=kept)


def _still_there(catalogue: Catalogue, span: Span) -> bool:
    source = catalogue.find(span.source)
    return not isinstance(span, Bars) or bool(source and span.positions[-1] <= (source.bars or 0))
