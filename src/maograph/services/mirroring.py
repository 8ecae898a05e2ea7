"""The read-only mirror for today's MAO apps. It has the public layers only, whoever asks."""

from functools import cache

from maograph.exchange import mirror
from maograph.exchange.entries import ANNOTATIONS, Entry, Json
from maograph.exchange.mirror import Mirror
from maograph.formats import rdf_output, syntaxes
from maograph.model import kinds
from maograph.model.errors import NotFound
from maograph.model.kinds import KINDS, Kind
from maograph.services import export_entries, object_read, source_read
from maograph.services.entry_reading import Entries
from maograph.services.workspace import Workspace


def _mirror(workspace: Workspace) -> Mirror:
    return Mirror(workspace.catalogue, cache(Entries(workspace, None).of))


def _iris(workspace: Workspace, kind: Kind) -> list[str]:
    total = object_read.page(workspace, None, kind, 0, 0).total
    return [iri.value for iri in object_read.page(workspace, None, kind, 0, total).members]


def _entry(workspace: Workspace, kind: Kind, name: str) -> Entry:
    base = workspace.addresses.base
    entry = Entries(workspace, None).of(mirror.iri_named(base, kind, name))
    if entry is None or mirror.kind_of(entry) != kind or mirror.name_of(base, kind, entry.key) != name:
        raise NotFound(f"The mirror has no such {kind.name}.")
    return entry


def top(workspace: Workspace) -> Json:
    root = _mirror(workspace).root
    return mirror.container(root, [f"{root}{kind.collection}/" for kind in KINDS], "All objects")


def collection(workspace: Workspace, kind: Kind) -> Json:
    view = _mirror(workspace)
    members = (view.url(kind, iri) for iri in _iris(workspace, kind))
    return mirror.container(f"{view.root}{kind.collection}/", members, f"All {kind.collection}")


def member(workspace: Workspace, kind: Kind, name: str) -> Json:
    return _mirror(workspace).described(_entry(workspace, kind, name))


def scores(workspace: Workspace) -> Json:
    view = _mirror(workspace)
    members = sorted(
        view.for_mei_friend(s) for s in workspace.catalogue.sources.values() if s.kind == "score"
    )
    return mirror.container(f"{view.root}mei-friend/", members, "Annotations by score")


def on_score(workspace: Workspace, name: str) -> Json:
    view, score = _mirror(workspace), source_read.score(workspace.catalogue, name)
    entries = export_entries.gathered(workspace, None, score.iri).entries.values()
    found = (view.flattened(entry, score) for entry in entries if entry.kind in ANNOTATIONS)
    members = [one["@id"] for one in found if one]
    return mirror.container(view.for_mei_friend(score), members, score.title, view.score_url(score))


def flattened(workspace: Workspace, source: str, name: str) -> Json:
    score = source_read.score(workspace.catalogue, source)
    if found := _mirror(workspace).flattened(_entry(workspace, kinds.ANNOTATION, name), score):
        return found
    raise NotFound(f"This annotation has no place in {score.iri}.")


def one_document(workspace: Workspace) -> bytes:
    read = cache(Entries(workspace, None).of)
    entries = filter(None, (read(iri) for kind in KINDS for iri in _iris(workspace, kind)))
    return rdf_output.write(Mirror(workspace.catalogue, read).in_one_document(entries), syntaxes.TURTLE)
