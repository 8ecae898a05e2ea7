"""Finding and listing layers."""

from dataclasses import dataclass
from functools import partial

from maograph.model import layers
from maograph.model.actors import Actor
from maograph.model.errors import Gone
from maograph.model.fingerprints import digest
from maograph.services.permissions import Action, may, role, sees
from maograph.services.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class Layer:
    """`role` is the caller's own. Only members are told the `readers` and `writers`."""

    id: str
    name: str
    label: str
    description: str | None
    rights: str | None
    public: bool
    owner: str | None
    readers: list[str] | None
    writers: list[str] | None
    role: str
    # The named graph that SPARQL finds it in.
    graph: str
    creator: str | None
    created: str | None
    modified: str | None

    @property
    def version(self) -> str:
        return digest([repr(self)])


def named(workspace: Workspace, actor: Actor | None, given: str | None) -> layers.Layer:
    """By IRI, name or label; or `main`."""
    known, is_seen = workspace.layers, partial(sees, workspace, actor)
    for layer in known.ever.values():
        if layer.deleted and given in (layer.iri, layer.name) and is_seen(layer):
            raise Gone(f"{layer.iri} has been deleted.", layer.iri)
    return known.named(layers.MAIN if given is None else given, is_seen)


def at_path(workspace: Workspace, actor: Actor | None, name: str) -> str:
    return workspace.layers.addressed(name, partial(sees, workspace, actor))


def get(workspace: Workspace, actor: Actor | None, given: str) -> Layer:
    return presented(workspace, actor, named(workspace, actor, given))


def every(workspace: Workspace, actor: Actor | None) -> list[Layer]:
    """Oldest first."""
    seen = (layer for layer in workspace.layers if sees(workspace, actor, layer))
    return [
        presented(workspace, actor, layer) for layer in sorted(seen, key=lambda layer: layer.created or "")
    ]


def presented(workspace: Workspace, actor: Actor | None, layer: layers.Layer) -> Layer:
    is_member = may(workspace, actor, Action.READ_PRIVATE, layer)
    same = ("name", "label", "description", "rights", "public", "owner", "creator", "created", "modified")
    return Layer(
        id=layer.iri,
        readers=list(layer.readers) if is_member else None,
        writers=list(layer.writers) if is_member else None,
        graph=layer.graph.value,
        role=role(workspace, actor, layer).name.lower(),
        **{name: getattr(layer, name) for name in same},
    )
