"""What a second harvest does beyond importing: it deletes what has gone from where it came."""

from collections.abc import Collection, Iterator

from pyoxigraph import NamedNode

from maograph.model.actors import Actor
from maograph.model.records import IN_LAYER, Record
from maograph.services import dependence
from maograph.services.crawling import Crawl
from maograph.services.permissions import Action, may, view_for
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change


def documents(workspace: Workspace, actor: Actor | None, start: str) -> list[str]:
    """Those from which the store has something by an earlier harvest of this URL."""
    return sorted({imported.file for _, _, imported in view_for(workspace, actor).harvested(start)})


def stage_deletions(
    change: Change, crawl: Crawl, found: Collection[NamedNode]
) -> Iterator[tuple[Record, str | None]]:
    """Each that is no longer in its document, with the reason if it has to stay."""
    absent: dict[tuple[NamedNode, NamedNode], Record] = {}
    for graph, iri, imported in change.view.harvested(crawl.start):
        # Objects move between pages. One that has no document of its own may be on a page that failed.
        is_sure = not crawl.warnings or iri.value.partition("#")[0] == imported.file
        is_absent = is_sure and (imported.file in crawl.gone or imported.file in crawl.read)
        if (
            is_absent
            and iri not in found
            and (record := change.held(iri, graph))
            and (record.kind or not record.notes.keys() - {IN_LAYER})
        ):
            absent[graph, iri] = record
    staying = {place: _reason(change, record) for place, record in absent.items()}
    # What stays keeps what it rests on.
    needed = [absent[place] for place, reason in staying.items() if reason]
    for record in needed:
        for place in (place for place in absent if place[1] in record.dependencies() and not staying[place]):
            staying[place] = f"{record.iri.value} rests on it"
            needed.append(absent[place])
    for place, record in absent.items():
        if not staying[place]:
            change.delete(record)
            change.draft.may_dangle.add(record.iri)
        yield record, staying[place]


def _reason(change: Change, record: Record) -> str | None:
    """The publisher's own links may be left dangling, as they are there. Those made here may not."""
    if not may(change.workspace, change.actor, Action.CHANGE, record):
        return "you may not delete it"
    if record.kind and change.unseen.referrers(record.iri):
        return f"it is needed by {dependence.UNSEEN}"
    for _, referrer in dependence.referring(change.draft, change.view, record.iri) if record.kind else ():
        if not (referrer.imported and referrer.imported.harvest):
            return f"{referrer.iri.value} rests on it"
    return None
