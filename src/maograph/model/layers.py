"""Annotation layers: sets of objects, each with an owner, and with readers and writers."""

import json
import secrets
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace

from pyoxigraph import Literal, NamedNode

from maograph.model.addresses import Addresses
from maograph.model.mending import link_or_text
from maograph.model.records import IN_LAYER, LAYER, Record
from maograph.model.registers import Register
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG, RDF, RDFS, XSD

MAIN = "main"
PUBLIC = NamedNode("urn:maograph:public")


@dataclass(frozen=True, kw_only=True)
class Layer:
    """People are given by their user names. `main` has no owner, and every user writes to it."""

    iri: str
    name: str
    label: str
    description: str | None = None
    rights: str | None = None
    public: bool = True
    owner: str | None = None
    readers: tuple[str, ...] = ()
    writers: tuple[str, ...] = ()
    creator: str | None = None
    created: str | None = None
    modified: str | None = None
    # Its members still see what was done in private, before it was published or deleted.
    was_private: bool = False
    deleted: bool = False
    # The names of the two sources, if it holds a proposed alignment.
    aligns: tuple[str, ...] = ()
    # Names its private graph. Nobody chooses it, so nobody can choose another's.
    key: str = field(default_factory=lambda: secrets.token_hex(12))

    @property
    def built_in(self) -> bool:
        return self.name == MAIN

    @property
    def private_graph(self) -> NamedNode:
        return NamedNode(f"urn:maograph:layer:{self.key}")

    @property
    def graph(self) -> NamedNode:
        return PUBLIC if self.public else self.private_graph

    @property
    def record(self) -> Record:
        """Who may read and write is in the note, where no query reaches."""
        iri, said = NamedNode(self.iri), Statements()
        for predicate, value in (
            (RDF.type, MG.Layer),
            (RDFS.label, Literal(self.label)),
            (DCT.description, self.description and Literal(self.description)),
            (DCT.rights, self.rights and link_or_text(self.rights)),
            (MG.public, Literal(self.public)),
            (DCT.creator, self.creator and NamedNode(self.creator)),
            (DCT.created, self.created and Literal(self.created, datatype=XSD.dateTime)),
            (DCT.modified, self.modified and Literal(self.modified, datatype=XSD.dateTime)),
        ):
            if isinstance(value, NamedNode | Literal) and not self.deleted:
                said.add(iri, predicate, value)
        kept = replace(self, was_private=self.was_private or not self.public)
        return Record(iri, said, notes={LAYER: json.dumps(asdict(kept), ensure_ascii=False)})

    @classmethod
    def restored(cls, note: str) -> "Layer":
        facts = json.loads(note)
        return cls(**facts | {key: tuple(facts.get(key, ())) for key in ("readers", "writers", "aligns")})


class Layers(Register[Layer]):
    """Deleted ones are kept apart, for who may see their history."""

    noun = "layer"

    def __init__(self, addresses: Addresses, stored: Iterable[Layer]) -> None:
        main = Layer(iri=addresses.layer(MAIN).value, name=MAIN, label=MAIN, key=MAIN)
        self.ever = {layer.iri: layer for layer in (main, *stored)}
        self.main = self.ever[main.iri]
        self._addresses = addresses
        super().__init__(layer for layer in self.ever.values() if not layer.deleted)

    def with_layer(self, layer: Layer) -> "Layers":
        return Layers(self._addresses, [*self.ever.values(), layer])

    def of(self, record: Record) -> Layer:
        """The layer that a record is in. Other RDF is in the one it was imported into."""
        if LAYER in record.notes:
            return self.ever[record.iri.value]
        stated = record.value(MG.layer) if record.has_history else None
        return self.ever.get(
            stated.value if stated else json.loads(record.notes.get(IN_LAYER, '""')), self.main
        )

    def filed(self, record: Record, layer: Layer) -> Record:
        """Other RDF, noted as being in a layer."""
        notes = {name: note for name, note in record.notes.items() if name != IN_LAYER}
        noted = {} if layer.built_in else {IN_LAYER: json.dumps(layer.iri)}
        return replace(record, notes=notes | noted)
