"""Finding, listing and downloading snapshots."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from maograph.formats import bags
from maograph.model import snapshots
from maograph.model.actors import Actor
from maograph.model.errors import Gone, NotFound
from maograph.model.layers import PUBLIC
from maograph.services import files
from maograph.services.permissions import readable_graphs
from maograph.services.workspace import Workspace
from maograph.store.snapshots import STATEMENTS


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """`sparql`, `data` and `archive` are where it is queried and downloaded."""

    id: str
    name: str
    label: str
    description: str | None
    authors: list[str]
    creator: str
    created: str
    public: bool
    hash: str
    triples: int
    layers: list[dict[str, str | None]]
    sources: list[dict[str, str | None]]
    citation: str
    bibtex: str
    sparql: str
    data: str
    archive: str


def named(workspace: Workspace, actor: Actor | None, iri_or_name: str) -> snapshots.Snapshot:
    found = workspace.snapshots.named(iri_or_name.rpartition("/snapshots/")[2])
    if found is None or not _is_seen(workspace, actor, found):
        raise NotFound(f"There is no snapshot {iri_or_name!r}.")
    if found.withdrawn:
        raise Gone(f"{found.iri} was withdrawn on {found.withdrawn[:10]}. Its hash was {found.hash}.")
    return found


def get(workspace: Workspace, actor: Actor | None, iri_or_name: str) -> Snapshot:
    return presented(workspace, named(workspace, actor, iri_or_name))


def every(workspace: Workspace, actor: Actor | None) -> list[Snapshot]:
    """Oldest first."""
    kept = (snapshot for snapshot in workspace.snapshots.every() if not snapshot.withdrawn)
    return [presented(workspace, snapshot) for snapshot in kept if _is_seen(workspace, actor, snapshot)]


def statements(workspace: Workspace, actor: Actor | None, iri_or_name: str) -> Path:
    """The file that the hash is of."""
    return workspace.snapshots.bag(named(workspace, actor, iri_or_name)) / STATEMENTS


def archive(workspace: Workspace, actor: Actor | None, iri_or_name: str) -> Iterator[bytes]:
    found = named(workspace, actor, iri_or_name)
    return bags.zipped(workspace.snapshots.bag(found), f"snapshot-{found.name}")


def save_archive(workspace: Workspace, actor: Actor | None, iri_or_name: str, path: Path) -> None:
    files.save_in_parts(path, archive(workspace, actor, iri_or_name))


def presented(workspace: Workspace, snapshot: snapshots.Snapshot) -> Snapshot:
    same = (
        "name",
        "label",
        "description",
        "authors",
        "creator",
        "created",
        "hash",
        "triples",
        "layers",
        "sources",
    )
    # Its IRI is for ever, but it is served wherever the store has moved to.
    here = workspace.addresses.snapshot(snapshot.name).value
    return Snapshot(
        id=snapshot.iri,
        public=snapshot.graphs == [PUBLIC.value],
        **{name: getattr(snapshot, name) for name in (*same, "citation", "bibtex")},
        sparql=f"{here}/sparql",
        data=f"{here}/data",
        archive=f"{here}/archive",
    )


def _is_seen(workspace: Workspace, actor: Actor | None, snapshot: snapshots.Snapshot) -> bool:
    return {graph.value for graph in readable_graphs(workspace, actor)}.issuperset(snapshot.graphs)
