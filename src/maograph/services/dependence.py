"""What rests on what: the rules for deleting, and for what is public."""

from collections.abc import Iterator

from pyoxigraph import NamedNode

from maograph.model.errors import Conflict, StillReferredTo
from maograph.model.findings import Finding
from maograph.model.layers import PUBLIC, Layers
from maograph.model.records import Record
from maograph.model.vocabulary import RDF
from maograph.services.draft import Draft
from maograph.store.commits import Placed
from maograph.store.view import View

# It says neither whose, nor what, nor how much.
UNSEEN = "work that you cannot see"


def referring(draft: Draft, view: View, iri: NamedNode) -> Iterator[Placed]:
    """A public link to a private object's IRI was made in ignorance of it, and holds nothing."""
    is_private = any(graph != PUBLIC and held.has_history for graph, held in draft.located(iri))
    for referrer in view.referrers(iri):
        for graph, record in draft.located(referrer):
            if iri in record.dependencies() and not (is_private and graph == PUBLIC):
                yield graph, record


def dependants(draft: Draft, view: View, iri: NamedNode) -> list[Record]:
    """Everything that rests on an object, directly or through other objects."""
    found: dict[tuple[NamedNode, NamedNode], Record] = {}
    queue = [iri]
    for current in queue:
        for graph, record in referring(draft, view, current):
            if record.iri != iri and (graph, record.iri) not in found:
                found[graph, record.iri] = record
                queue += [record.iri] if record.has_history else []
    return list(found.values())


def check_deletions(draft: Draft, view: View, unseen: View) -> None:
    needed = {iri: record.iri for record in draft.arriving.values() for iri in record.dependencies()}
    touched = draft.touched() if draft.deleted else set()
    for iri in sorted(draft.deleted - draft.may_dangle, key=str):
        referrers = [r.iri for graph, r in referring(draft, view, iri) if (graph, r.iri) not in touched]
        referrers += [needed[iri]] if iri in needed else []
        if referrers:
            cascade = [record.iri.value for record in dependants(draft, view, iri) if record.has_history]
            raise StillReferredTo(iri.value, [referrer.value for referrer in referrers], cascade)
    for iri in sorted(draft.deleted, key=str):
        if unseen.referrers(iri):
            raise Conflict(f"{iri.value} is still needed by {UNSEEN}. An admin can delete it.")


def exposures(draft: Draft, view: View, layers: Layers) -> Iterator[Finding]:
    """Where something public would link to something private."""
    arriving = {iri: (graph, record) for (graph, iri), record in draft.arriving.items() if record.has_history}
    hidden = {iri for iri, (graph, _) in arriving.items() if graph != PUBLIC}
    if not hidden and view.graphs == (PUBLIC,):
        return
    withdrawn = {iri for iri in hidden if any(g == PUBLIC and r.has_history for g, r in draft.located(iri))}
    for (graph, iri), record in draft.arriving.items():
        if graph != PUBLIC:
            continue
        had = {
            linked for g, held in draft.located(iri) if g == PUBLIC for linked in _mentions(held)
        } - withdrawn
        for linked, link in _mentions(record).items():
            for home, other in [arriving[linked]] if linked in arriving else draft.located(linked)[:1]:
                if home != PUBLIC and other.has_history and linked not in had:
                    layer = layers.of(other)
                    message = (
                        "What is public cannot rest on what is private. "
                        f"First publish the layer {layer.label!r} ({layer.iri}), or move this from it."
                    )
                    yield Finding(object=iri.value, property=link.value, message=message, value=linked.value)
    touched = draft.touched() if withdrawn else set()
    for iri in sorted(withdrawn, key=str):
        for graph, referrer in referring(draft, view, iri):
            if graph == PUBLIC and (graph, referrer.iri) not in touched:
                message = "This cannot be made private while something public rests on it."
                yield Finding(object=iri.value, property=None, message=message, value=referrer.iri.value)


def _mentions(record: Record) -> dict[NamedNode, NamedNode]:
    """Each IRI with the property that it stands under. A fragment gives its whole away too."""
    found = {}
    for statement in record.statements:
        for term in (statement.subject, statement.object):
            if isinstance(term, NamedNode) and term != record.iri:
                found[term] = statement.predicate
                if "#" in term.value and statement.predicate != RDF.type:
                    found[NamedNode(term.value.partition("#")[0])] = statement.predicate
    return found
