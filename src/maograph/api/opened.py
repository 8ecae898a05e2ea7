"""The open data folder behind a `MaoGraph`, and the ways that its methods take their arguments."""

import json
import os
import weakref
from collections.abc import Mapping
from datetime import date
from typing import Any, Self

from maograph.api.objects import MaoObject
from maograph.model.errors import BadSetting
from maograph.services import accounts
from maograph.services import base_url as base_urls
from maograph.services.layer_read import Layer
from maograph.services.passages import Passage
from maograph.services.sharing import Session
from maograph.services.snapshot_read import Snapshot
from maograph.services.source_read import Source
from maograph.services.type_read import Type
from maograph.settings import Settings, data_folder

FileOrUrl = str | os.PathLike[str]
# Wherever an object or a source is meant, its IRI will do.
_Identified = MaoObject | Passage | Source | Layer | Type | Snapshot
Linkable = str | _Identified


def iri_of(target: Any) -> str:
    return target.id if isinstance(target, _Identified) else str(target)


def optional(value: object) -> str | None:
    return None if value is None else iri_of(value)


def encoded(document: Mapping[str, Any]) -> bytes:
    def plain(value: Any) -> Any:
        if isinstance(value, _Identified):
            return value.id
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, date):
            return value.isoformat()
        raise BadSetting(f"A {type(value).__name__} cannot be written as JSON.")

    return json.dumps(document, default=plain).encode()


def as_plain(document: Mapping[str, Any]) -> Any:
    return json.loads(encoded(document))


class Opened:
    def __init__(
        self,
        data: FileOrUrl | None = None,
        *,
        user: str | None = None,
        base_url: str | None = None,
        settings: Settings | None = None,
    ) -> None:
        self._settings = settings or Settings.from_environment()
        self._session = Session(data_folder(data), self._settings)
        weakref.finalize(self, self._session.close)
        self._call = self._session.call
        if base_url:
            self._call(base_urls.settle, base_url, insist=True)
        self._actor = (
            self._call(accounts.named, user) if user else self._call(accounts.keeper, accounts.login())
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._session.close()
