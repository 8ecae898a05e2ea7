"""Finding and listing types."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from maograph.model import type_forms, type_shapes, types
from maograph.model.actors import Actor
from maograph.model.errors import NotFound
from maograph.model.fingerprints import digest
from maograph.model.records import Record
from maograph.services import object_read
from maograph.services.permissions import sees, view_for
from maograph.services.workspace import Workspace

_CLASS_NAMES = {iri.value: name for name, iri in types.MODEL_CLASSES.items()}


@dataclass(frozen=True, kw_only=True)
class Type:
    """A field's property is `namespace` and its name. `fields` are as they were defined."""

    id: str
    name: str
    label: str
    description: str | None
    extends: str
    motivation: str | None
    needs_body: bool
    directed: bool
    fields: list[dict[str, Any]]
    namespace: str
    layer: str
    built_in: bool
    creator: str | None
    created: str | None
    modified: str | None

    @property
    def version(self) -> str:
        return digest([repr(self)])


def named(workspace: Workspace, actor: Actor | None, given: str) -> types.Type:
    """By IRI, name or label."""
    try:
        return workspace.types.named(given, partial(sees, workspace, actor))
    except NotFound:
        view = view_for(workspace, actor)
        if given.isascii() and given.replace("-", "_").isidentifier():
            given = workspace.addresses.type(given).value
        if given.startswith(workspace.addresses.base) and view.grave(iri := object_read.as_iri(given)):
            raise object_read.absent(view, iri) from None
        raise


def at_path(workspace: Workspace, actor: Actor | None, name: str) -> str:
    return workspace.types.addressed(name, partial(sees, workspace, actor))


def get(workspace: Workspace, actor: Actor | None, given: str) -> Type:
    return presented(named(workspace, actor, given))


def shape(workspace: Workspace, actor: Actor | None, given: str) -> Record:
    return type_shapes.record(named(workspace, actor, given)).with_stable_blanks()


def every(workspace: Workspace, actor: Actor | None) -> list[Type]:
    """The built-in ones, then the others from the oldest."""
    seen = (defined for defined in workspace.types if sees(workspace, actor, defined))
    return [
        presented(defined) for defined in sorted(seen, key=lambda one: (not one.built_in, one.created or ""))
    ]


def presented(defined: types.Type) -> Type:
    same = ("name", "label", "description", "motivation", "needs_body", "directed", "namespace", "layer")
    return Type(
        id=defined.iri,
        extends=_CLASS_NAMES.get(defined.extends, defined.extends),
        fields=type_forms.plain(defined.fields),
        **{name: getattr(defined, name) for name in (*same, "built_in", "creator", "created", "modified")},
    )
