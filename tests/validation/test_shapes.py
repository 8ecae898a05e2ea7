import pyshacl
import pytest
import rdflib
from rdflib.namespace import RDF, RDFS, SH

from maograph import Invalid, MaoGraph, bundled
from maograph.formats.context import OWN_KEYS, OWN_NAMES
from maograph.model.vocabulary import MAO, MG
from tests.support.broken import BROKEN
from tests.support.data import CHAIN, CREDIT, OTHER, turtle
from tests.support.outside import sample

SHAPES = rdflib.Graph().parse(data=bundled.turtle("shapes"))
ONTOLOGY = rdflib.Graph().parse(data=bundled.turtle("ontology"))


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shapes")
    with MaoGraph(folder / "store") as graph:
        graph.import_files(turtle(folder, CHAIN))
        yield graph


@pytest.mark.parametrize(("said", "message"), BROKEN, ids=[message for _, message in BROKEN])
def test_each_rule_refuses_what_it_should(held, tmp_path, said, message):
    with pytest.raises(Invalid) as refusal:
        held.import_files(turtle(tmp_path, f":x {said} ."))
    assert {(v.object, v.message[: len(message)]) for v in refusal.value.violations} == {
        (f"{OTHER}x", message)
    }


def rules():
    targeted = {s for target in (SH.targetClass, SH.targetSubjectsOf) for s in SHAPES.subjects(target)}
    plain = {RDF.type, RDFS.label, RDFS.comment, SH.targetClass, SH.targetSubjectsOf, SH.property}
    constraining = [shape for shape in targeted if set(SHAPES.predicates(shape)) - plain]
    return [*constraining, *(rule for shape in targeted for rule in SHAPES.objects(shape, SH.property))]


def test_every_rule_has_a_message_and_every_violation_a_test():
    untested = []
    for rule in rules():
        message = str(SHAPES.value(rule, SH.message))
        assert message.endswith(".")
        if not SHAPES.value(rule, SH.severity) and not any(message.startswith(start) for _, start in BROKEN):
            untested.append(message)
    # That needs two layers, so it is tested with the layers.
    assert untested == ["An object is in one layer only."]


def test_warnings(held, tmp_path):
    text = f""":a a mg:Observation ; oa:hasTarget :score ; {CREDIT} . :b a mg:Relationship ; oa:hasTarget :a, :far ; {CREDIT} .
        :c a mao:MusicalIdea ; frbr:realization :far ; {CREDIT} ."""
    report = held.validate(turtle(tmp_path, text))
    assert report.conforms
    assert [(w.object[-1], w.message[:13]) for w in report.warnings] == [
        ("a", "This Observat"),
        ("b", "Dangling link"),
        ("c", "Dangling link"),
    ]


def test_a_named_selector_must_be_whole_in_each_annotation_and_agree_across_them(graph):
    def annotate(**selector):
        target = {
            "source": f"{OTHER}score",
            "selector": {"id": f"{OTHER}s", "type": "CssSelector", **selector},
        }
        return graph.create("annotations", {"target": target})

    annotate(value="p")
    annotate(value="p")
    for selector in ({}, {"value": "q"}):
        with pytest.raises(Invalid, match="exactly one value"):
            annotate(**selector)


def test_plain_pyshacl_on_an_export_agrees_with_the_store(graph):
    graph.import_files(sample("mao/vienna"))
    conforms, report, _ = pyshacl.validate(graph.to_rdflib(), shacl_graph=SHAPES, allow_warnings=True)
    assert conforms
    assert len(list(report.objects(None, SH.result))) == len(graph.validate().warnings) == 29


def test_every_term_and_shape_has_a_label_and_a_comment():
    used = {term for graph in (SHAPES, ONTOLOGY) for triple in graph for term in triple}
    used |= {
        rdflib.URIRef(term.value) for term in (*OWN_NAMES.values(), *(key.predicate for key in OWN_KEYS))
    }
    ours = {
        term for term in used if isinstance(term, rdflib.URIRef) and str(term).startswith((MAO.iri, MG.iri))
    }
    for graph, terms in ((ONTOLOGY, ours), (SHAPES, set(SHAPES.subjects(RDF.type, SH.NodeShape)))):
        assert len(terms) > 20
        assert [
            term for term in terms if not (graph.value(term, RDFS.label) and graph.value(term, RDFS.comment))
        ] == []


def test_we_add_nothing_to_the_published_namespace():
    published = rdflib.Graph().parse(sample("mao/ontology/music-annotation-ontology.ttl"))
    assert {term for term in ONTOLOGY.subjects() if str(term).startswith(MAO.iri)} == set(
        published.subjects()
    )
