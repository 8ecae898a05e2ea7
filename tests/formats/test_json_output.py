import json
from itertools import pairwise

import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import BlankNode, Literal, NamedNode
from rdflib.compare import isomorphic

from maograph.formats import json_output, rdf_input, rdf_output, syntaxes
from maograph.formats.rdf_input import Document
from maograph.model.findings import Mends
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import AS, DCT, FRBR, MAO, OA, RDF, RDFS, XSD

ROOT = NamedNode("https://other.example/root")
NODES = st.sampled_from([ROOT, NamedNode("https://other.example/b"), *(BlankNode(f"n{n}") for n in range(3))])
PREDICATES = st.sampled_from(
    [
        RDF.type,
        RDF.first,
        RDF.rest,
        RDF.value,
        RDFS.label,
        AS.items,
        OA.hasBody,
        OA.motivatedBy,
        DCT.created,
        FRBR.part,
        ROOT,
    ]
)
VALUES = NODES | st.sampled_from(
    [
        *(RDF.nil, OA.Choice, OA.tagging, MAO.Selection, Literal("tagging"), Literal("mot", language="fr")),
        *(Literal(3), Literal(True), Literal(1.5), Literal("2024-01-02T03:04:05Z", datatype=XSD.dateTime)),
    ]
)


def as_graph(statements):
    return rdflib.Graph().parse(data=rdf_output.write(statements, syntaxes.N_TRIPLES), format="nt")


def read_back(document):
    content = json.dumps(document).encode()
    return as_graph(
        rdf_input.read(Document("", content, "urn:x"), Mends(), max_mb=1, max_nesting=100).statements
    )


@settings(max_examples=400)
@given(st.lists(st.builds(Statement, NODES, PREDICATES, VALUES), max_size=10))
def test_any_record_reads_back_as_the_same_graph(statements):
    record = Record(ROOT, Statements(statements)).with_stable_blanks()
    document = json_output.present(record)
    assert isomorphic(read_back(document), as_graph(record.statements))
    assert isomorphic(
        rdflib.Graph().parse(data=json.dumps(document), format="json-ld"), as_graph(record.statements)
    )


def test_a_long_chain_of_descriptions_stays_within_the_nesting_limit():
    chain = [ROOT, *(NamedNode(f"urn:n:{n}") for n in range(1500))]
    record = Record(ROOT, Statements(Statement(a, OA.hasBody, b) for a, b in pairwise(chain)))
    assert len(read_back(json_output.present(record))) == 1500
