"""Registering, replacing and removing sources. References already stored are placed in the same commit."""

import unicodedata
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePosixPath
from urllib.parse import unquote

from pyoxigraph import Literal, NamedNode

from maograph.evidence import recognition
from maograph.evidence.recognition import Recognised
from maograph.model import sources
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting, Conflict, NotFound, Unreadable, UnsupportedFormat
from maograph.model.mending import looks_like_iri
from maograph.model.records import Imported, Record, now
from maograph.model.sources import BarTimes, Source, SourceKind
from maograph.model.statements import Statements
from maograph.model.vocabulary import DC, DCT, MG, RDF, RDFS
from maograph.services import aligning, bar_plans, checking, progress, source_read
from maograph.services.object_read import as_iri
from maograph.services.permissions import Action, require
from maograph.services.source_intake import Examined, Offer, Particulars, examine
from maograph.services.source_naming import identify, stem_of
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing
from maograph.store.kept_files import checksum
from maograph.store.view import View

_DESCRIBING = (RDFS.label, DCT.title, DC["format"], MG.checksum, MG.work, MG.version, MG.copy, MG.alignment)
_MOST_IDS_NAMED = 5


@dataclass(kw_only=True)
class Registration:
    """`located` counts the stored objects whose spans changed."""

    sources: list[source_read.Source] = field(default_factory=list)
    created: int = 0
    located: int = 0
    warnings: list[str] = field(default_factory=list)


def add(
    workspace: Workspace, actor: Actor | None, offers: Sequence[Offer], given: Particulars
) -> Registration:
    """All or nothing. A file offered under the IRI of a registered source replaces that one's copy."""
    actor = require(workspace, actor, Action.REGISTER)
    if len(offers) > 1 and (given.iri or given.title or given.bar_times):
        raise BadSetting("An IRI, a title or a bar-time table is for one source, so give one file.")
    done, examined = Registration(), []
    for offer in progress.track("Reading", offers):
        try:
            examined.append(examine(workspace, offer, given.schema))
        except UnsupportedFormat as error:
            if not offer.incidental:
                raise
            done.warnings.append(f"Left out: {error}")
    if not examined:
        raise NotFound("There is no score, text, image or recording there.")
    with writing(workspace, actor) as change, ExitStack() as undo:
        registered = [stage(change, one, given, done, undo) for one in progress.track("Indexing", examined)]
        _finish(change, registered, done)
        undo.pop_all()
    return done


def describe(workspace: Workspace, actor: Actor | None, iri: str, given: Particulars) -> Registration:
    """Changes a source's title, work, version or bar-time table."""
    with writing(workspace, require(workspace, actor, Action.REGISTER)) as change:
        source = described(change, source_read.registered(change.locator.catalogue, iri), given)
        put(change, source)
        _finish(change, [source], done := Registration())
    return done


def remove(workspace: Workspace, actor: Actor | None, iri: str) -> None:
    """References into it stay, with the places that they had."""
    with writing(workspace, require(workspace, actor, Action.REGISTER)) as change:
        source = source_read.registered(workspace.catalogue, iri)
        if recordings := workspace.catalogue.recordings(source.iri):
            raise Conflict(
                f"The bar-time table of {recordings[0].iri} counts this score's bars. Remove that first."
            )
        change.delete(change.held(NamedNode(source.iri)) or Record(NamedNode(source.iri), Statements()))
        change.commit()
        workspace.graph.flush()
        in_use = {
            key for other in workspace.catalogue.sources.values() for key in (other.checksum, other.mei)
        }
        for key in {source.checksum, source.mei} - in_use:
            if key:
                workspace.copies.discard(key)


def stage(
    change: Change, examined: Examined, given: Particulars, done: Registration, undo: ExitStack
) -> Source:
    offer, recognised, catalogue = examined.offer, examined.recognised, change.locator.catalogue
    keys = [
        None if content is None else _keep(change.workspace, content, undo)
        for content in (offer.content, examined.mei)
    ]
    iri, name, held = identify(catalogue, examined, given, keys[0])
    if held is None and not (given.iri or offer.url or recognised.iri) and name != stem_of(offer.name):
        done.warnings.append(
            f"{offer.name}: Another source has this name. To replace that one, give its IRI."
        )
    source = Source(
        iri=iri,
        name=name,
        suffix=recognised.suffix,
        kind=recognised.kind,
        media_type=recognised.media_type,
        title=(held and held.title)
        or _text(recognised.title or "")
        or PurePosixPath(unquote(offer.name)).name,
        checksum=keys[0],
        mei=keys[1],
        **recognised.particulars,
    )
    if held:
        if held.kind != source.kind:
            raise Conflict(
                f"{iri} is a source of the kind {held.kind!r}, and {offer.name} is {source.kind!r}."
            )
        source = replace(
            source, work=held.work, version=held.version, bar_times=held.bar_times, bar_zones=held.bar_zones
        )
    source = described(change, _indexed(change.workspace, source, examined), given)
    put(change, source)
    done.created += held is None
    done.warnings += [f"{offer.name}: {warning}" for warning in examined.warnings]
    return source


def stage_named(change: Change, iri: str, kind: SourceKind) -> Source:
    """A recording or an image that an import aligns, and of which nothing else is known."""
    try:
        recognised = recognition.by_address(iri)
    except UnsupportedFormat:
        recognised = Recognised(kind=kind, media_type=f"{kind}/*", suffix="")
    if kind == "image" and "/iiif/" in iri.lower():
        recognised.kind, recognised.particulars = "image service", {"iiif": 3 if "/v3/" in iri else 2}
    with ExitStack() as nothing_kept:
        return stage(
            change,
            Examined(Offer(name=iri, url=iri), recognised, None, []),
            Particulars(),
            Registration(),
            nothing_kept,
        )


def _keep(workspace: Workspace, content: bytes, undo: ExitStack) -> str:
    key = checksum(content)
    if not workspace.copies.path(key).exists():
        workspace.copies.keep(key, content)
        undo.callback(workspace.copies.discard, key)
    return key


def _indexed(workspace: Workspace, source: Source, examined: Examined) -> Source:
    if source.kind not in ("score", "text"):
        return source
    try:
        indexed = workspace.catalogue.shelf.indexed(
            source, partial(aligning.hear, workspace, source.mei or "")
        )
    except Unreadable as error:
        raise Unreadable(f"{examined.offer.name}: {error}") from None
    if source.kind == "score":
        bar_plans.keep(workspace, source, indexed.score)
    if repeated := indexed.score.outline.repeated_ids():
        named = ", ".join(repeated[:_MOST_IDS_NAMED]) + (", ..." if repeated[_MOST_IDS_NAMED:] else "")
        examined.warnings.append(
            f"Some ids are used twice, and name the first element that has them: {named}"
        )
    if source.kind == "score" and not indexed.score.bars:
        if examined.recognised.to_convert and not indexed.score.unbarred:
            raise Unreadable(f"{examined.offer.name}: The engraver found no music in it.")
        examined.warnings.append("It has no bars, so it can be addressed by ids only.")
    return replace(
        source, bars=len(indexed.score.bars) if source.kind == "score" else None, pages=indexed.pages
    )


def _text(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).encode(errors="replace").decode().split())


def described(change: Change, source: Source, given: Particulars) -> Source:
    said = {
        key: _text(value) or None for key in ("work", "version") if (value := getattr(given, key)) is not None
    }
    source = replace(source, title=_text(given.title or "") or source.title, **said)  # type: ignore[arg-type]
    if (rows := given.table()) is not None:
        catalogue = change.locator.catalogue
        score = source_read.registered(catalogue, given.score or "")
        if source.kind not in ("audio", "video") or not score.bars:
            raise BadSetting("A bar-time table ties a recording to a score that has bars.")
        source = replace(source, bar_times=BarTimes(score=score.iri, movement=given.movement, rows=rows))
        catalogue.aligned(source)
    return source


def put(change: Change, source: Source) -> None:
    iri, catalogue = NamedNode(source.iri), change.locator.catalogue
    held = change.held(iri)
    if held and held.has_history:
        raise Conflict(f"{source.iri} is an object of this store, so it cannot be a source.")
    registered = held if held and sources.NOTE in held.notes else None
    if registered and registered.notes[sources.NOTE] == source.stored():
        return
    if registered:
        require(change.workspace, change.actor, Action.CHANGE, registered)
    statements = Statements(
        s for s in (held.statements if held else ()) if s.subject != iri or s.predicate not in _DESCRIBING
    )
    statements.add(iri, RDF.type, MG.Source)
    statements.add(iri, DCT.title, Literal(source.title))
    statements.add(iri, DC["format"], Literal(source.media_type))
    if source.checksum:
        statements.add(iri, MG.checksum, Literal(f"sha256:{source.checksum}"))
        statements.add(iri, MG.copy, NamedNode(catalogue.copy_url(source) or ""))
    for predicate, name in ((MG.work, source.work), (MG.version, source.version)):
        if name:
            statements.add(iri, predicate, as_iri(name) if looks_like_iri(name) else Literal(name))
    if alignment := catalogue.alignment_url(source):
        statements.add(iri, MG.alignment, NamedNode(alignment))
    stamp = Imported(change.workspace.addresses.agent(change.actor).value, now().value, source.name, "")
    change.put(
        Record(iri, statements, registered.imported if registered else stamp, {sources.NOTE: source.stored()})
    )
    change.locator.catalogue = catalogue.with_source(source)


def _pointing_into(change: Change, addresses: Collection[str], view: View) -> list[Record]:
    rows = change.workspace.graph.index().on(addresses, view.graphs) if addresses and view.graphs else []
    return [record for iri in sorted({iri for iri, _ in rows}) if (record := view.record(NamedNode(iri)))]


def relocate(change: Change) -> tuple[list[Record], set[str], int]:
    """Places the stored references into staged sources again.

    Returns the records that the actor can see, the sources concerned, and how many of those records changed.
    """
    before, catalogue = change.workspace.catalogue, change.locator.catalogue
    changed = [source for source in catalogue.sources.values() if before.sources.get(source.iri) != source]
    tied = {iri for source in changed for iri in catalogue.tied_to(source)}
    tied |= {iri for source in changed if (old := before.find(source.iri)) for iri in before.tied_to(old)}
    touched = {iri for _, iri in change.draft.touched()}
    records = [record for record in _pointing_into(change, tied, change.view) if record.iri not in touched]
    located = sum(map(change.locate_again, progress.track("Locating", records)))
    # Private references move with their source too, but are neither counted nor reported.
    for record in _pointing_into(change, tied, change.unseen):
        change.locate_again(record)
    return records, tied, located


def _finish(change: Change, registered: list[Source], done: Registration) -> None:
    catalogue = change.locator.catalogue
    changed = [
        source for source in registered if change.workspace.catalogue.sources.get(source.iri) != source
    ]
    records, tied, done.located = relocate(change)
    change.commit()
    if drifted := checking.drifted(catalogue, records, tied):
        done.warnings.append(
            f"{len(drifted)} stored references are gone or name other music. See `maograph check`."
        )
    for recording in (r for source in changed for r in catalogue.recordings(source.iri)):
        if catalogue.alignment(recording) is None:
            done.warnings.append(f"The bar-time table of {recording.iri} no longer fits its score.")
    done.sources = [source_read.presented(catalogue, source) for source in registered]
