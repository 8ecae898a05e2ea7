"""Presents a collection, and its pages, as the Web Annotation Protocol lays them out."""

from typing import Any

from maograph.formats import json_output
from maograph.formats.json_output import Json
from maograph.model.actors import Actor
from maograph.model.errors import NotFound
from maograph.model.kinds import ANNOTATION, Kind
from maograph.services import object_read
from maograph.services.workspace import Workspace

_KEYS = {"label", "total", "modified", "first", "last", "partOf", "startIndex", "items", "next", "prev", "as"}


class Container:
    """One page of a collection is in hand: `number`, counted from 0."""

    def __init__(
        self, workspace: Workspace, reader: Actor | None, kind: Kind, *, iris_only: bool, number: int
    ) -> None:
        self._workspace, self._reader, self._kind = workspace, reader, kind
        self._iris_only, self._number = iris_only, number
        size = workspace.settings.page_size
        self._start = number * size
        self._listed = object_read.page(workspace, reader, kind, self._start, size)
        self._last = max(self._listed.total - 1, 0) // size
        if number > self._last:
            raise NotFound(f"There is no page {number}. The last one is {self._last}.")
        self._terms = {*_KEYS, "BasicContainer"}
        self._label = f"{kind.name}s"
        self.members = self._listed.members
        self.iri = workspace.addresses.collection(kind) + ("?iris=1" if iris_only else "")

    def page_iri(self, number: int) -> str:
        return f"{self.iri}{'&' if self._iris_only else '?'}page={number}"

    def position(self) -> dict[str, Any]:
        place = {"start": self._start, "number": self._number, "last": self._last}
        return {"total": self._listed.total, **place}

    def description(self, *, minimal: bool) -> Json:
        collection_type = "AnnotationCollection" if self._kind == ANNOTATION else "as:OrderedCollection"
        document = {"id": self.iri, "type": ["BasicContainer", collection_type], **self._summary()}
        if self._listed.total:
            document["first"] = self.page_iri(0) if minimal else self._page()
            document["last"] = self.page_iri(self._last)
        return self._with_context(document)

    def page(self) -> Json:
        return self._with_context(self._page(partOf={"id": self.iri, **self._summary()}))

    def _summary(self) -> Json:
        changed = self._listed.last_change
        modified = {"modified": changed.isoformat().replace("+00:00", "Z")} if changed else {}
        return {"label": self._label, "total": self._listed.total, **modified}

    def _page(self, **more: Any) -> Json:
        page_type = "AnnotationPage" if self._kind == ANNOTATION else "as:OrderedCollectionPage"
        page = {"id": self.page_iri(self._number), "type": page_type, **more, "startIndex": self._start}
        if self._number > 0:
            page["prev"] = self.page_iri(self._number - 1)
        if self._number < self._last:
            page["next"] = self.page_iri(self._number + 1)
        if self._iris_only:
            return {**page, "items": [member.value for member in self._listed.members]}
        members = object_read.get_each(self._workspace, self._reader, self.members)
        return {**page, "items": [json_output.embed(one.record, self._terms, one.type) for one in members]}

    def _with_context(self, document: Json) -> Json:
        return {
            "@context": json_output.context_for(self._terms, {}, web_annotation=self._kind == ANNOTATION),
            **document,
        }
