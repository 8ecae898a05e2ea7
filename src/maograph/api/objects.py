"""An object of the model, as Python sees it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from pyoxigraph import NamedNode

from maograph.formats import json_output
from maograph.model.findings import Finding
from maograph.model.kinds import class_name
from maograph.model.records import instant
from maograph.model.vocabulary import DCT, MG, RDF, RDFS
from maograph.services.object_read import Shown


@dataclass(frozen=True, kw_only=True)
class MaoObject:
    """`members` are the IRIs one step down: references, selections, extracts, materials or targets."""

    id: str
    type: str | None
    label: str | None
    members: list[str] = field(repr=False)
    text: str | None = field(repr=False)
    creator: str | None = field(repr=False)
    created: datetime | None = field(repr=False)
    layer: str | None = field(repr=False)
    fields: dict[str, Any] = field(repr=False)
    version: str = field(repr=False)
    json: dict[str, Any] = field(repr=False)
    warnings: tuple[Finding, ...] = field(repr=False, compare=False)


def from_shown(shown: Shown) -> MaoObject:
    record = shown.record
    document = json_output.present(record, shown.type)
    label, creator, created, layer = map(record.value, (RDFS.label, DCT.creator, DCT.created, MG.layer))
    members = record.values(record.kind.link) if record.kind else []
    return MaoObject(
        id=record.iri.value,
        type=class_name(record.values(RDF.type)),
        label=label.value if label else None,
        members=[member.value for member in members if isinstance(member, NamedNode)],
        text="\n\n".join(record.texts()) or None,
        creator=creator.value if creator else None,
        created=instant(created) if created else None,
        layer=layer.value if layer else None,
        fields=document.get("fields", {}),
        version=shown.version,
        json=document,
        warnings=shown.warnings,
    )
