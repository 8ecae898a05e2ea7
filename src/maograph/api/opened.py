"""The open data folder behind a `MaoGraph`, and the ways that its methods take their arguments."""

import os
import weakref
from pathlib import Path
from typing import Any, Self

from maograph.api.objects import MaoObject
from maograph.services import accounts
from maograph.services import base_url as base_urls
from maograph.services.passages import Passage
from maograph.services.sharing import Session
from maograph.services.source_read import Source
from maograph.settings import Settings

FileOrUrl = str | os.PathLike[str]
# Wherever an object or a source is meant, its IRI will do.
Linkable = str | MaoObject | Passage | Source


def iri_of(target: Any) -> str:
    return target.id if isinstance(target, MaoObject | Passage | Source) else str(target)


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
        self._session = Session(
            Path(data or os.environ.get("MAOGRAPH_DATA") or "maograph-data"), self._settings
        )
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
