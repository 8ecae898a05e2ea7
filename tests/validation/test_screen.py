"""The screen may only save pySHACL work. It must never change the verdict."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from maograph import bundled
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import RDF, SH, XSD
from maograph.validation import neighbourhood, screen, shacl
from tests.support.broken import BROKEN
from tests.support.data import CHAIN, CREDIT, HEAD, turtle


def statements(text):
    return [
        Statement(*quad.triple) for quad in parse(text, RdfFormat.TURTLE, base_iri="http://localhost:8000/")
    ]


SEEDS = [statements(f"{HEAD} {CHAIN} :x {said} ; {CREDIT} .") for said, _ in BROKEN]
EVERYTHING = [statement for seed in SEEDS for statement in seed]
ODD = [
    Literal(text, datatype=XSD.dateTime) for text in ("2024-02-30T00:00:00Z", "12024-01-01T00:00:00Z", "2024")
]
PREDICATES = st.sampled_from(sorted({statement.predicate for statement in EVERYTHING}, key=str))
TERMS = st.sampled_from(
    sorted({o for _, _, o in EVERYTHING if isinstance(o, NamedNode | Literal)} | {*ODD}, key=str)
)


@settings(max_examples=300)
@given(st.sampled_from(SEEDS), st.data())
def test_whatever_pyshacl_reports_on_is_a_suspect(seed, data):
    mutated = list(seed)
    for _ in range(data.draw(st.integers(0, 3))):
        position = data.draw(st.integers(0, len(mutated) - 1))
        subject, predicate, _ = mutated.pop(position) if data.draw(st.booleans()) else mutated[position]
        if data.draw(st.booleans()):
            mutated.append(Statement(subject, data.draw(st.just(predicate) | PREDICATES), data.draw(TERMS)))
    reported = {result.focus for result in shacl.judge(mutated, [])}
    assert reported <= screen.of_the_shapes().suspects(Statements(mutated), [])


def test_each_day_and_near_miss_is_a_suspect_just_if_it_is_ill_typed():
    shapes = statements(
        f"{HEAD} @prefix sh: <{SH.iri}> . [] sh:targetSubjectsOf rdf:value ; sh:property [ sh:path rdf:value ; sh:datatype xsd:dateTime ] ."
    )
    moments = [
        f"{year}-{month:02}-{day:02}T23:59:59Z"
        for year in (2023, 2024)
        for month in range(14)
        for day in range(33)
    ]
    dated = [
        Statement(NamedNode(f"urn:{text}"), RDF.value, Literal(text, datatype=XSD.dateTime))
        for text in moments
    ]
    suspects = screen.Screen(Statements(shapes)).suspects(Statements(dated), [])
    assert suspects == {subject for subject, _, moment in dated if shacl.is_ill_typed(moment)}
    assert len(dated) - len(suspects) == 365 + 366


def test_sound_data_gives_no_suspects():
    assert screen.of_the_shapes().suspects(Statements(statements(HEAD + CHAIN)), []) == set()


def test_a_constraint_that_it_does_not_know_makes_suspects_even_under_a_negation():
    shapes = f"{bundled.turtle('shapes')} [] sh:targetClass mao:Extract ; sh:not [ sh:minLength 3 ] ."
    suspects = screen.Screen(Statements(statements(shapes))).suspects(
        chain := Statements(statements(HEAD + CHAIN)), []
    )
    assert [chain.value(suspect, RDF.type).value.rpartition("#")[2] for suspect in suspects] == ["Extract"]


def test_a_file_gets_the_same_findings_with_and_without_the_screen(graph, tmp_path, monkeypatch):
    sound = "".join(f":s{n} a mao:Selection ; frbr:part :score ; {CREDIT} ." for n in range(300))
    credited = [said if "dct:created" in said else f"{said} ; {CREDIT}" for said, _ in BROKEN]
    broken = "".join(f":x {said} .".replace(":x ", f":x{n} ") for n, said in enumerate(credited))
    path = turtle(tmp_path, CHAIN + sound + broken)
    screened = graph.validate(path)
    monkeypatch.setattr(neighbourhood, "SCREEN_ABOVE", 10**9)
    assert screened == graph.validate(path)
    assert len({violation.object for violation in screened.violations}) == len(BROKEN)


FIELDS = [
    {"name": "voice", "type": "choice", "choices": ["alto", "tenor"], "required": True},
    {"name": "when", "type": "date"},
    {"name": "entries", "type": "group", "repeated": True, "fields": [{"name": "bar", "type": "number"}]},
]
SOUND = {"voice": "alto", "when": "1850", "entries": [{"bar": 3}]}
SLIPS = [
    {"voice": None},
    {"voice": "bass"},
    {"when": "soon"},
    {"key": 1},
    {"entries": [{"bar": "x"}]},
    {"entries": [{"beat": 1}]},
]


def test_so_do_the_annotations_of_a_researchers_own_type(graph, tmp_path, monkeypatch):
    graph.add_type({"label": "Fuga", "fields": FIELDS})
    values = [SOUND] * 20 + [SOUND | slip for slip in SLIPS]
    annotations = [
        {
            "id": f"https://other.example/{n}",
            "type": "Fuga",
            "target": "https://lib.example/a.mei",
            "fields": fields,
        }
        for n, fields in enumerate(values)
    ]
    (path := tmp_path / "fugues.json").write_text(json.dumps(annotations))
    screened = graph.validate(path)
    monkeypatch.setattr(neighbourhood, "SCREEN_ABOVE", 10**9)
    assert screened == graph.validate(path)
    assert len({violation.object for violation in screened.violations}) == len(SLIPS)
