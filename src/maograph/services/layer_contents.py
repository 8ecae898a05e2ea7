"""What is in some layers, and what has to go with that for it to stand alone."""

from collections.abc import Callable, Iterable

from pyoxigraph import NamedNode

from maograph.model import meanings, references
from maograph.model.layers import Layer, Layers
from maograph.model.records import Record
from maograph.model.vocabulary import MG
from maograph.store.commits import Placed
from maograph.store.view import View


def of(view: View, layers: Layers, layer: Layer) -> list[Placed]:
    placed = view.records(view.listed_in(layer))
    return [(graph, record) for graph, record in placed if layers.of(record).iri == layer.iri]


def with_all_beneath(
    view: View,
    start: Iterable[Placed],
    follows: Callable[[NamedNode, Record], bool],
    canonical: Callable[[str], str] = str,
) -> list[Placed]:
    """Adds what they name, and what that names: objects, layers, types, authors and sources.

    `canonical` gives the IRI that a source is registered under.
    """
    found = {(graph, record.iri): record for graph, record in start}
    queue, seen = list(found.values()), set[NamedNode]()
    for record in queue:
        sources = {NamedNode(canonical(references.split(iri)[0])) for iri in meanings.references(record)}
        sources |= {
            value for _, link, value in record.statements if link == MG["in"] and isinstance(value, NamedNode)
        }
        for iri in sorted((record.dependencies() | sources) - seen, key=str):
            seen.add(iri)
            for graph, other in view.locate(iri):
                if (graph, iri) not in found and follows(graph, other):
                    found[graph, iri] = other
                    queue.append(other)
    return [
        (graph, record) for (graph, _), record in sorted(found.items(), key=lambda item: item[0][1].value)
    ]
