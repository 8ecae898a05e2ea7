"""Gives a source its IRI and its name, or finds the registered one that it replaces."""

import itertools
from pathlib import PurePosixPath
from urllib.parse import unquote

from maograph.evidence.catalogue import Catalogue
from maograph.model import references
from maograph.model.addresses import slug
from maograph.model.errors import BadSetting
from maograph.model.sources import Source
from maograph.services.object_read import as_iri
from maograph.services.source_intake import Examined, Particulars


def stem_of(name: str) -> str:
    return slug(PurePosixPath(unquote(name.partition("?")[0]).removesuffix("/info.json")).stem) or "source"


def identify(
    catalogue: Catalogue, examined: Examined, given: Particulars, key: str | None
) -> tuple[str, str, Source | None]:
    """Its IRI, its name, and the source that it replaces."""
    stated, stem = given.iri or examined.recognised.iri or examined.offer.url, stem_of(examined.offer.name)
    suffix, folder = examined.recognised.suffix, f"{catalogue.base}sources/"
    if stated and "#" in stated:
        raise BadSetting(f"A source's IRI has no fragment, and {stated} does.")
    iri = stated and references.source_of(as_iri(stated.replace(" ", "%20"))).value
    by_name = {source.name: source for source in catalogue.sources.values()}
    if iri and (held := catalogue.find(iri)):
        return held.iri, held.name, held
    if iri and iri.startswith(catalogue.base):
        stem = iri.removeprefix(folder).removesuffix(suffix)
        if iri != f"{folder}{slug(stem)}{suffix}" or stem in by_name:
            raise BadSetting(
                f"In this store, the IRI of this source must be like {folder}NAME{suffix}, with a new NAME."
            )
    for name in itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2))):
        if name not in by_name:
            return iri or f"{folder}{name}{suffix}", name, None
        if not iri and by_name[name].checksum == key:
            return by_name[name].iri, name, by_name[name]
    raise AssertionError("unreachable")
