"""Seeing a passage: engraved, as an MEI excerpt, or as the addresses of its images and clips."""

from dataclasses import dataclass, replace

from maograph.evidence import iiif, translation
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.engraver_jobs import ENGRAVER, Cutting
from maograph.evidence.resolver import Resolved
from maograph.model import spans
from maograph.model.actors import Actor
from maograph.model.errors import NotFound
from maograph.model.fingerprints import digest
from maograph.model.spans import Bars, Elements, Region, Span, Text, Time
from maograph.model.vocabulary import MAO, MG
from maograph.services import resolving
from maograph.services.resolving import Place
from maograph.services.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class Views:
    """`scores` can be engraved. `images` and `clips` are URLs."""

    scores: list[str]
    images: list[str]
    clips: list[str]
    texts: list[str]


def views(workspace: Workspace, actor: Actor | None, place: Place) -> Views:
    catalogue, found = workspace.catalogue, resolving.find(workspace, actor, place)
    own = spans.merged(span for one in found for span in one.spans)
    origins = {span.via for span in own}
    translated = [span for span in translation.from_the_score(catalogue, own) if span.source not in origins]
    # A canvas is no picture. What is painted on it is.
    shown = [span for span in (*own, *translated) if not catalogue.canvas(span.source)]
    whole = [one.source for one in found if one.reference.is_whole]
    return Views(
        scores=_scores(catalogue, found),
        images=_urls(catalogue, shown, Region)
        + [url for iri in whole if (url := _whole_image(catalogue, iri))],
        clips=_urls(catalogue, shown, Time)
        + [url for iri in whole if (url := _whole_recording(catalogue, iri))],
        texts=[
            " ".join(one.score.outline.text[int(span.start) : int(span.end)].split())
            for one in found
            for span in one.spans
            if one.score and isinstance(span, Text)
        ],
    )


def _urls(catalogue: Catalogue, shown: list[Span], kind: type[Span]) -> list[str]:
    urls = (translation.url(catalogue, span, kept_copy=True) for span in shown if isinstance(span, kind))
    return list(dict.fromkeys(filter(None, urls)))


def _whole_image(catalogue: Catalogue, iri: str) -> str | None:
    canvas = catalogue.canvas(iri)
    painted = canvas.image if canvas else None
    if api := catalogue.iiif_version(painted or iri):
        return iiif.image_request(painted or iri, api, None)
    return _file(catalogue, painted or iri, ("image",)) or painted


def _whole_recording(catalogue: Catalogue, iri: str) -> str | None:
    canvas = catalogue.canvas(iri)
    return _file(catalogue, iri, ("audio", "video")) or (canvas.recording if canvas else None)


def _file(catalogue: Catalogue, iri: str, kinds: tuple[str, ...]) -> str | None:
    source = catalogue.find(iri)
    return (catalogue.copy_url(source) or iri) if source and source.kind in kinds else None


def _scores(catalogue: Catalogue, found: list[Resolved]) -> list[str]:
    placed = [span.source for one in found for span in one.spans if isinstance(span, Bars | Elements)]
    whole = [one.source for one in found if one.reference.is_whole and not one.spans]
    return [iri for iri in dict.fromkeys(placed + whole) if (source := catalogue.find(iri)) and source.mei]


def cut(
    workspace: Workspace,
    actor: Actor | None,
    place: Place,
    *,
    engraved: bool,
    all_staves: bool = False,
    plain: bool = False,
) -> bytes:
    """SVG or MEI, of the first score that the place is in unless `place.source` chooses one."""
    catalogue, found = workspace.catalogue, resolving.find(workspace, actor, place)
    if not (scores := _scores(catalogue, found)):
        if any(one.registered and one.registered.mei for one in found):
            raise NotFound("This names nothing in its score as that is now. See `maograph check`.")
        raise NotFound(
            "This is in no registered score, so there is nothing to engrave. See `maograph source add`."
        )
    chosen = resolving.canonical(catalogue, place.source) if place.source else None
    source = catalogue.sources[chosen if chosen in scores and chosen else scores[0]]
    score = catalogue.shelf.indexed(source).score
    bars: list[Bars] = []
    marked: set[int] = set()
    for one in found:
        own = [span for span in one.spans if span.source == source.iri]
        in_bars = [span for span in own if isinstance(span, Bars)]
        whole = one.source == source.iri and one.reference.is_whole and not own
        bars += score.stretch(source.iri, 1, len(score.bars) + 1) if whole and score.bars else in_bars
        events = one.events if one.source == source.iri else []
        if not place.is_counted:
            marked |= {
                e.element for e in events or (e for span in in_bars for e in score.events_during(span))
            }
        marked |= {int(span.start) for span in own if isinstance(span, Elements)}
    record = next(
        filter(None, (resolving.selection(workspace, actor, iri) for iri in place.references)), None
    )
    absent = record and record.value(MAO.absenceQualifier)
    job = Cutting(
        mei=b"",
        title=source.title,
        spans=[span for span in spans.merged(bars) if isinstance(span, Bars)],
        marked=[] if plain else sorted(marked),
        absent=absent.value.removeprefix(MG.iri).lower() if absent else None,
        all_staves=all_staves,
        engraved=engraved,
    )
    key = digest([ENGRAVER, source.mei or "", repr(job)])
    if (content := workspace.engravings.find(key)) is None:
        content = workspace.engravers.run(replace(job, mei=workspace.copies.read(source.mei or "")))
        workspace.engravings.keep(key, content)
    return content
