"""The methods of `MaoGraph` for sources and musical places."""

import warnings
from pathlib import Path
from typing import Literal

from maograph.api.opened import FileOrUrl, Linkable, Opened, iri_of, optional
from maograph.model.errors import BadSetting
from maograph.model.proposals import Proposal
from maograph.services import (
    aligning,
    checking,
    excerpts,
    files,
    proposal_write,
    resolving,
    searching,
    source_read,
    source_write,
)
from maograph.services.checking import Drift
from maograph.services.excerpts import Views
from maograph.services.resolving import Place, Resolution
from maograph.services.searching import Hits
from maograph.services.source_intake import Particulars
from maograph.services.source_read import Source
from maograph.services.source_write import Registration

Numbers = str | int | None


class EvidenceMethods(Opened):
    def add_source(
        self,
        file_or_url: FileOrUrl,
        *,
        iri: str | None = None,
        title: str | None = None,
        work: str | None = None,
        version: str | None = None,
        schema: FileOrUrl | None = None,
        copy: bool = True,
    ) -> Source:
        """As `maograph source add`, for one file. What that would warn of is a Python warning."""
        if Path(file_or_url).is_dir():
            raise BadSetting(f"{file_or_url} is a folder. Add its files one by one.")
        given = Particulars(iri=iri, title=title, work=work, version=version, schema=self._read(schema))
        offers = files.offers([file_or_url], self._settings, copy=copy)
        return _registered(self._call(source_write.add, self._actor, offers, given))

    def describe_source(
        self,
        source: Linkable,
        *,
        title: str | None = None,
        work: str | None = None,
        version: str | None = None,
        bar_times: FileOrUrl | None = None,
        score: Linkable | None = None,
        movement: int | None = None,
    ) -> Source:
        """`bar_times` is a table of when this recording reaches each bar of `score`."""
        table = {"bar_times": self._read(bar_times), "score": optional(score), "movement": movement}
        given = Particulars(title=title, work=work, version=version, **table)  # type: ignore[arg-type]
        return _registered(self._call(source_write.describe, self._actor, iri_of(source), given))

    def remove_source(self, source: Linkable) -> None:
        self._call(source_write.remove, self._actor, iri_of(source))

    def sources(self) -> list[Source]:
        return self._call(source_read.every)

    def resolve(
        self,
        *references: Linkable,
        source: Linkable | None = None,
        bars: Numbers = None,
        movement: int | None = None,
        staves: Numbers = None,
    ) -> Resolution:
        """References, or a Selection, or printed `bars` of a `source`."""
        return self._call(
            resolving.resolution, self._actor, _place(references, source, bars, movement, staves)
        )

    def search(
        self,
        q: str | None = None,
        *,
        source: Linkable | None = None,
        bars: Numbers = None,
        movement: int | None = None,
        staves: Numbers = None,
        t: str | float | None = None,
        xywh: str | None = None,
        ref: Linkable | None = None,
        kind: str | None = None,
        creator: str | None = None,
        layer: Linkable | None = None,
        type: Linkable | None = None,
        across: Literal["versions"] | None = None,
        page: int = 0,
        limit: int | None = None,
    ) -> Hits:
        query = searching.Query(
            q=q,
            source=optional(source),
            bars=optional(bars),
            movement=movement,
            staves=optional(staves),
            t=optional(t),
            xywh=xywh,
            ref=[] if ref is None else [iri_of(ref)],
            kind=kind,
            creator=creator,
            layer=optional(layer),
            type=optional(type),
            across=across,
            page=page,
            limit=limit,
        )
        return self._call(searching.search, self._actor, query)

    def excerpt(
        self,
        *references: Linkable,
        source: Linkable | None = None,
        bars: Numbers = None,
        movement: int | None = None,
        staves: Numbers = None,
        format: Literal["svg", "mei"] = "svg",
        all_staves: bool = False,
    ) -> str:
        if format not in ("svg", "mei"):
            raise BadSetting(f"An excerpt is 'svg' or 'mei', not {format!r}.")
        place = _place(references, source, bars, movement, staves)
        return self._call(
            excerpts.cut, self._actor, place, engraved=format == "svg", all_staves=all_staves
        ).decode()

    def views(self, *references: Linkable) -> Views:
        """The scores, image URLs, clip URLs and texts that show a Selection or some references."""
        return self._call(excerpts.views, self._actor, Place(references=list(map(iri_of, references))))

    def align(
        self, a: Linkable | FileOrUrl, b: Linkable | FileOrUrl, *, save: bool = False, public: bool = True
    ) -> Proposal:
        """Two scores, each a source, a file or a URL. With `save`, the proposal gets a layer of its own."""
        known = self._call(source_read.among, given := [iri_of(a), iri_of(b)])
        one, other = (files.score(score, known, self._settings) for score in given)
        if save:
            return self._call(proposal_write.save, self._actor, one, other, public=public)
        return self._call(aligning.propose, one, other)

    def check(
        self, source: Linkable | None = None, *, repair: bool = False, accept: bool = False
    ) -> list[Drift]:
        """References that are gone or name other music. Nothing is changed without `repair` or `accept`."""
        if repair or accept:
            return self._call(checking.mend, self._actor, optional(source), repair=repair, accept=accept)
        return self._call(checking.check, self._actor, optional(source))

    def _read(self, path: FileOrUrl | None) -> bytes | None:
        return None if path is None else files.read(Path(path), self._settings)


def _place(
    references: tuple[Linkable, ...],
    source: Linkable | None,
    bars: Numbers,
    movement: int | None,
    staves: Numbers,
) -> Place:
    return Place(
        references=list(map(iri_of, references)),
        source=optional(source),
        bars=optional(bars),
        movement=movement,
        staves=optional(staves),
    )


def _registered(done: Registration) -> Source:
    for warning in done.warnings:
        warnings.warn(warning, stacklevel=3)
    return done.sources[0]
