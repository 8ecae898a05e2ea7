"""References as the ids of a score's elements, for tools that understand no other kind."""

from maograph.evidence import notation
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import Resolved, resolve
from maograph.model.errors import BadReference
from maograph.model.sources import Source
from maograph.model.spans import Bars


def elements(found: Resolved) -> list[int]:
    """Those that it names; for EMA, its notes and rests."""
    if found.reference.notation:
        return [event.element for event in notation.notes_among(found.events)]
    return found.elements


def in_score(catalogue: Catalogue, iri: str, source: Source) -> list[str]:
    """Whole bars stand in for notes without ids, and for a place on a scan or in a recording."""
    try:
        found = resolve(catalogue, iri, may_be_silent=True)
    except BadReference:
        return []
    score = catalogue.shelf.indexed(source).score
    named = elements(found) if found.source == source.iri else []
    if not named or not all(element in score.outline.ids for element in named):
        spans = (span for span in found.spans if isinstance(span, Bars) and span.source == source.iri)
        positions = sorted({position for span in spans for position in span.positions})
        bars = [measure for position in positions for measure in score.bar(position).measures]
        named = bars if all(measure in score.outline.ids for measure in bars) and bars else [*named, *bars]
    return list(dict.fromkeys(score.outline.ids[one] for one in named if one in score.outline.ids))
