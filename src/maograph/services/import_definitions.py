"""The layers and types that an export describes. They are made before the objects that need them."""

import secrets
from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from maograph.model import type_forms, type_shapes
from maograph.model.addresses import slug
from maograph.model.errors import Conflict
from maograph.model.fingerprints import digest
from maograph.model.forms import Form
from maograph.model.layers import MAIN, Layer
from maograph.model.records import Imported, Record
from maograph.model.statements import Statements
from maograph.model.types import Type
from maograph.model.vocabulary import DCT, MG, RDF, RDFS
from maograph.services import type_write
from maograph.services.write_path import Change

_RESPONSIBILITY = {"creator": DCT.creator, "created": DCT.created, "modified": DCT.modified}


def taken_from(statements: Statements, rdf_class: NamedNode) -> list[Record]:
    """Removes their descriptions from a file's statements. A mere mention of one's class stays."""
    typed = [
        s
        for s in statements.subjects()
        if isinstance(s, NamedNode) and rdf_class in statements.values(s, RDF.type)
    ]
    records = [
        Record(iri, Statements(statements.description(iri)))
        for iri in typed
        if statements.value(iri, RDFS.label) and not statements.kind(iri)
    ]
    for statement in (statement for record in records for statement in record.statements):
        statements.discard(statement)
    return records


def stage_layer(change: Change, said: Record, stamp: Imported) -> None:
    """A new one belongs to whoever imports it, and is private unless it says that it is public."""
    iri = said.iri.value
    if iri.endswith(f"/layers/{MAIN}") or ((known := change.layers.by_iri.get(iri)) and change.sees(known)):
        return
    if change.view.grave(said.iri):
        raise Conflict(f"The layer {iri} has been deleted. Restore it, or import into another with --layer.")
    layer = Layer(
        iri=iri,
        name=_own_name(change, said, "layers/") or secrets.token_hex(8),
        label=said.title() or iri,
        public=said.value(MG.public) == Literal(True),
        owner=change.actor.name,
        **_texts(said, {"description": DCT.description, "rights": DCT.rights, **_RESPONSIBILITY}),  # type: ignore[arg-type]
    )
    change.layers = change.layers.with_layer(layer)
    change.put(replace(layer.record, imported=stamp), stamp.file, "imported")


def stage_type(change: Change, said: Record, layer: Layer, stamp: Imported) -> None:
    iri, held = said.iri.value, change.types.by_iri.get(said.iri.value)
    held = held if held and change.sees(held) else None
    if held and held.built_in:
        return
    name = _own_name(change, said, "types/") or digest([iri])[:16]
    blank = held or Type(iri=iri, name=name, label="", layer=layer.iri)
    form = Form(type_shapes.definition(said.statements, said.iri), iri, type_forms.KEYS)
    defined = replace(type_write.filled(change, blank, form), **_texts(said, _RESPONSIBILITY))  # type: ignore[arg-type]
    if defined != held:
        change.put(replace(type_write.checked(change, defined), imported=stamp), stamp.file, "imported")


def as_built_in(change: Change, said: Record) -> NamedNode | None:
    """Every store has the same built-in types, each under its own base URL."""
    ours = change.types.by_name.get(said.iri.value.rpartition("/types/")[2])
    return NamedNode(ours.iri) if ours and ours.built_in and not said.values(DCT.creator) else None


def parents_first(types: list[Record]) -> list[Record]:
    parents = {record.iri: record.value(RDFS.subClassOf) for record in types}

    def depth(record: Record) -> int:
        line = [record.iri]
        while (parent := parents.get(line[-1])) and isinstance(parent, NamedNode) and parent not in line:
            line.append(parent)
        return len(line)

    return sorted(types, key=depth)


def _own_name(change: Change, said: Record, collection: str) -> str | None:
    name = said.iri.value.removeprefix(change.workspace.addresses.base + collection)
    return name if name and name == slug(name) else None


def _texts(said: Record, keys: dict[str, NamedNode]) -> dict[str, str]:
    values = {key: said.value(predicate) for key, predicate in keys.items()}
    return {
        key: value.value
        for key, value in values.items()
        if isinstance(value, NamedNode if key == "creator" else (NamedNode, Literal))
    }
