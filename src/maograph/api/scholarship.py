"""The methods of `MaoGraph` for layers, types, history and snapshots."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from maograph.api.objects import MaoObject, from_shown
from maograph.api.opened import FileOrUrl, Linkable, Opened, as_plain, iri_of
from maograph.model.errors import BadSetting
from maograph.services import (
    history_read,
    history_write,
    layer_read,
    layer_write,
    snapshot_read,
    snapshot_write,
    type_read,
    type_write,
)
from maograph.services.history_read import Version
from maograph.services.history_write import Erasure
from maograph.services.layer_read import Layer
from maograph.services.snapshot_read import Snapshot
from maograph.services.type_read import Type


class ScholarshipMethods(Opened):
    def add_layer(
        self,
        label: str,
        *,
        public: bool = True,
        description: str | None = None,
        rights: str | None = None,
        readers: Sequence[str] = (),
        writers: Sequence[str] = (),
    ) -> Layer:
        said = {"description": description, "rights": rights, "readers": readers, "writers": writers}
        return self._call(layer_write.create, self._actor, {"label": label, "public": public, **said})

    def layers(self) -> list[Layer]:
        return self._call(layer_read.every, self._actor)

    def change_layer(self, layer: Linkable, /, **changes: Any) -> Layer:
        """Takes the keywords of `add_layer`, and `owner`."""
        return self._call(layer_write.revise, self._actor, iri_of(layer), changes)

    def share(self, layer: Linkable, user: str, role: Literal["reader", "writer"] | None = "reader") -> Layer:
        """With None, the user is no longer a member."""
        if role not in ("reader", "writer", None):
            raise BadSetting(f"A role is 'reader', 'writer' or None, not {role!r}.")
        return self._call(layer_write.share, self._actor, iri_of(layer), {user: role})

    def publish(self, layer: Linkable) -> Layer:
        return self.change_layer(layer, public=True)

    def remove_layer(self, layer: Linkable, *, cascade: bool = False) -> list[str]:
        return self._call(layer_write.delete, self._actor, iri_of(layer), cascade=cascade)

    def add_type(self, definition: Mapping[str, Any]) -> Type:
        """Takes the JSON that `POST /types/` takes."""
        return self._call(type_write.create, self._actor, as_plain(definition))

    def types(self) -> list[Type]:
        return self._call(type_read.every, self._actor)

    def replace_type(self, type: Linkable, definition: Mapping[str, Any]) -> Type:
        return self._call(type_write.revise, self._actor, iri_of(type), as_plain(definition))

    def remove_type(self, type: Linkable, *, cascade: bool = False) -> list[str]:
        return self._call(type_write.delete, self._actor, iri_of(type), cascade=cascade)

    def history(self, target: Linkable) -> list[Version]:
        """Oldest first."""
        return self._call(history_read.versions, self._actor, iri_of(target))

    def version(self, target: Linkable, when: Version | str | datetime) -> MaoObject:
        """As it was in a version, or at a moment. One without a time zone is in UTC."""
        if isinstance(when, datetime):
            when = when if when.tzinfo else when.replace(tzinfo=UTC)
        wanted = when.version if isinstance(when, Version) else when
        return from_shown(self._call(history_read.get, self._actor, iri_of(target), wanted)[1])

    def restore(
        self, target: Linkable, version: Version | str | None = None, *, cascade: bool = False
    ) -> list[str]:
        """Goes back to a version, or brings back what was deleted. Returns the IRIs restored."""
        wanted = version.version if isinstance(version, Version) else version
        return self._call(history_write.restore, self._actor, iri_of(target), wanted, cascade=cascade)

    def erase(self, *targets: Linkable, cascade: bool = False, keep_current: bool = False) -> Erasure:
        """For good, with their history. This rewrites the whole store."""
        iris = list(map(iri_of, targets))
        return self._call(history_write.erase, self._actor, iris, cascade=cascade, keep_current=keep_current)

    def add_snapshot(
        self,
        *layers: Linkable,
        label: str | None = None,
        description: str | None = None,
        authors: Sequence[str] = (),
    ) -> Snapshot:
        """Of these layers, or with none of every public one."""
        said = {"label": label, "description": description, "authors": authors}
        return self._call(
            snapshot_write.take, self._actor, {"layers": list(map(iri_of, layers)) or None, **said}
        )

    def snapshots(self) -> list[Snapshot]:
        return self._call(snapshot_read.every, self._actor)

    def save_snapshot(self, snapshot: Linkable, path: FileOrUrl) -> None:
        """Writes its archive, a zip file."""
        self._call(
            snapshot_read.save_archive, self._actor, iri_of(snapshot), Path(path).expanduser().absolute()
        )

    def withdraw_snapshot(self, snapshot: Linkable) -> None:
        self._call(snapshot_write.withdraw, self._actor, iri_of(snapshot))
