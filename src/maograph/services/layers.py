"""Annotation layers, and the graph that each is kept in. Every store has the public layer `main`."""

from dataclasses import dataclass

from pyoxigraph import Literal, NamedNode

from maograph.model.errors import NotFound
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, RDF, RDFS
from maograph.services.workspace import Workspace
from maograph.store import ledger

MAIN = "main"


@dataclass(frozen=True)
class Layer:
    name: str
    iri: NamedNode
    graph: NamedNode

    @property
    def record(self) -> Record:
        said = [Statement(self.iri, RDF.type, MG.Layer), Statement(self.iri, RDFS.label, Literal(self.name))]
        return Record(self.iri, Statements(said))


def find(workspace: Workspace, name_or_iri: str) -> Layer | None:
    main = Layer(MAIN, workspace.addresses.layer(MAIN), ledger.PUBLIC)
    return main if name_or_iri in (main.name, main.iri.value) else None


def named(workspace: Workspace, name_or_iri: str | None) -> Layer:
    if layer := find(workspace, name_or_iri or MAIN):
        return layer
    raise NotFound(f"There is no layer {name_or_iri!r}. This store has the layer {MAIN!r}.")
