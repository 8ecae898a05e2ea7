"""The SPARQL endpoint's description of itself, with VoID counts."""

from pyoxigraph import BlankNode, Literal, NamedNode, QueryResultsFormat

from maograph.formats import syntaxes
from maograph.model.actors import Actor
from maograph.model.statements import Statements
from maograph.model.vocabulary import MAO, MG, OA, RDF, SD, VOID
from maograph.services import statistics
from maograph.services.snapshot_read import Snapshot
from maograph.services.statistics import Counts
from maograph.services.workspace import Workspace


def describe(workspace: Workspace, reader: Actor | None, snapshot: Snapshot | None) -> Statements:
    service = NamedNode(snapshot.sparql if snapshot else f"{workspace.addresses.base}sparql")
    dataset, whole = NamedNode(f"{service.value}#dataset"), NamedNode(f"{service.value}#graph")
    results = (
        QueryResultsFormat.JSON,
        QueryResultsFormat.XML,
        QueryResultsFormat.CSV,
        QueryResultsFormat.TSV,
    )
    formats = [*(form.iri for form in results), *(syntax.parser_format.iri for syntax in syntaxes.SYNTAXES)]
    federates = [SD.BasicFederatedQuery] if workspace.settings.service_hosts else []
    said = Statements()
    for subject, predicate, values in (
        (service, RDF.type, [SD.Service]),
        (service, SD.endpoint, [service]),
        (service, SD.supportedLanguage, [SD.SPARQL11Query, *([] if snapshot else [SD.SPARQL11Update])]),
        (service, SD.resultFormat, map(NamedNode, formats)),
        (service, SD.feature, [SD.UnionDefaultGraph, *federates]),
        (service, SD.defaultDataset, [dataset]),
        (dataset, RDF.type, [SD.Dataset]),
        (dataset, SD.defaultGraph, [whole]),
        (whole, RDF.type, [SD.Graph, VOID.Dataset]),
        (whole, VOID.sparqlEndpoint, [service]),
        (
            whole,
            VOID.dataDump,
            [NamedNode(snapshot.data if snapshot else f"{workspace.addresses.base}export")],
        ),
        (whole, VOID.vocabulary, [NamedNode(namespace.iri) for namespace in (MAO, MG, OA)]),
    ):
        for value in values:
            said.add(subject, predicate, value)
    counts = (
        {NamedNode(snapshot.id): Counts(snapshot.triples, {})}
        if snapshot
        else statistics.by_graph(workspace, reader)
    )
    said.add(whole, VOID.triples, Literal(sum(count.triples for count in counts.values())))
    for graph in counts:
        said.add(dataset, SD.namedGraph, entry := BlankNode())
        said.add(entry, RDF.type, SD.NamedGraph)
        said.add(entry, SD["name"], graph)
    for rdf_class in next(iter(counts.values())).by_class:
        said.add(whole, VOID.classPartition, partition := BlankNode())
        said.add(partition, VOID["class"], rdf_class)
        said.add(
            partition, VOID.entities, Literal(sum(count.by_class[rdf_class] for count in counts.values()))
        )
    return said
