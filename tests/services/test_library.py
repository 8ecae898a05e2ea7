"""The exact answer of every question, on the example study with a few additions."""

import pytest
import rdflib

from maograph.services import library
from tests.support import servers
from tests.support.data import CHAIN, OTHER, load_study, turtle
from tests.support.outside import ROOT

ADDITIONS = """
<selections/cadence> a mao:Selection ; frbr:part <sources/piano.mei#m18> .
<extracts/cadence> a mao:Extract ; frbr:embodiment <selections/cadence>, :elsewhere .
<materials/cadence> a mao:MusicalMaterial ; mao:setting <extracts/cadence> ; rdfs:label "Cadence" .
:later a mg:Observation ; oa:hasTarget [ oa:hasSource <selections/trio-return> ] ; oa:bodyValue "Muted." ;
    dct:creator :clara ; dct:created "2027-03-01T10:00:00Z"^^xsd:dateTime .
:clara rdfs:label "Clara" .
:onward a mg:Relationship ; mg:from <annotations/song-has-no-chord> ; mg:to :later .
"""
# A question, its parameters, the columns compared, and the rows with each IRI cut to its last part.
ANSWERS = [
    (
        "parallel-passages",
        {"reference": "sources/piano.mei#m1"},
        "label extract parallel absent",
        [
            ("The opening chord", "song-opening-chord", "song.mei#m1", "before"),
            ("The opening chord", "trio-opening-chord", "trio.mei#m1", None),
            ("The opening chord", "trio-opening-chord", "trio.mei#m2", None),
        ],
    ),
    (
        "omissions",
        {"source": "sources/song.mei"},
        "absent reference material presentIn",
        [
            *(
                ("within", f"song.mei#m12s2n{n}", "major-to-minor", v)
                for n in (1, 2)
                for v in ("piano.mei", "trio.mei")
            ),
            *(("before", "song.mei#m1", "opening-chord", v) for v in ("piano.mei", "trio.mei")),
        ],
    ),
    ("omissions", {"source": "sources/piano.mei"}, "selection", []),
    (
        "idea-occurrences",
        {"idea": "ideas/processional-rhythm"},
        "extract source",
        [
            (f"{v}-{place}", f"{v}.mei")
            for place in ("first-statement", "return")
            for v in ("piano", "song", "trio")
        ],
    ),
    (
        "said-about",
        {"passage": "sources/song.mei#m1"},
        "annotation kind through",
        [
            ("chord-omitted", "Relationship", "song-opening-chord"),
            ("finding-the-note", "Annotation", "song-opening-chord"),
            ("song-has-no-chord", "Observation", "song-opening-chord"),
            ("why-no-chord", "Commentary", "song-opening-chord"),
            ("onward", "Relationship", "song-opening-chord"),
        ],
    ),
    (
        "said-about",
        {"passage": "materials/return"},
        "annotation through",
        [("long-short-short", "processional-rhythm"), ("later", "trio-return"), ("onward", "trio-return")],
    ),
    (
        "evidence",
        {"commentary": "annotations/why-no-chord"},
        "annotation absent reference cites",
        [
            ("piano-chord-fades", None, "piano.mei#m1", None),
            ("piano-chord-fades", None, "piano.mei#m2", None),
            ("song-has-no-chord", "before", "song.mei#m1", None),
            ("why-no-chord", None, None, "3543882.3543891"),
        ],
    ),
    (
        "derivations",
        {},
        "relation model modelSource derivative derivativeSource",
        [
            ("omission", "piano-chord-fades", "piano.mei", "song-has-no-chord", "song.mei"),
            (None, "song-has-no-chord", "song.mei", "later", "trio.mei"),
        ],
    ),
    (
        "lineage",
        {"model": "annotations/piano-chord-fades"},
        "annotation",
        [("song-has-no-chord",), ("later",)],
    ),
    ("who-said-what", {"since": "2027-01-01"}, "name kind text", [("Clara", "Observation", "Muted.")]),
    ("who-said-what", {"author": "https://other.example/clara"}, "created", [("2027-03-01T10:00:00Z",)]),
    ("mentions", {"words": "andante"}, "object", [("song-is-slower",)]),
    ("mentions", {"words": '" } } UNION { ?s ?p ?o } # SERVICE \\'}, "object", []),
    (
        "sources",
        {},
        "source selections absences",
        [("piano.mei", "5", "0"), ("trio.mei", "5", "0"), ("song.mei", "4", "2")],
    ),
    (
        "passages-in-source",
        {"source": "sources/song.mei"},
        "material absent",
        [
            ("first-statement", None),
            ("major-to-minor", "within"),
            ("opening-chord", "before"),
            ("return", None),
        ],
    ),
    ("other-media", {"reference": "sources/trio.mei#m3s1n1"}, "selection", [("trio-first-statement-bars",)]),
    ("not-yet-compared", {}, "source label", [("song.mei", "Cadence"), ("trio.mei", "Cadence")]),
    ("undiscussed", {"source": "sources/piano.mei"}, "label", [("Cadence",)]),
    ("contributors", {}, "creator objects", [("example-study", "40"), ("clara", "1")]),
    (
        "in-bars",
        {"source": "sources/trio.mei", "first": "4", "last": "14"},
        "selection",
        [("trio-first-statement",), ("trio-first-statement-bars",), ("trio-major-to-minor",)],
    ),
    (
        "relationships-by-type",
        {},
        "type relationships",
        [("(none)", "1"), ("contrast", "1"), ("omission", "1")],
    ),
    (
        "derived-from-bar",
        {"source": "sources/piano.mei", "bar": "2"},
        "relationship type derivativeSource firstBar",
        [("chord-omitted", "omission", "song.mei", "1")],
    ),
    ("derived-from-bar", {"source": "sources/piano.mei", "bar": "3"}, "relationship", []),
    ("dangling-links", {}, "object missing", [("cadence", "elsewhere")]),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    with servers.in_thread(folder / "store") as client:
        load_study(client, turtle(folder, ADDITIONS))
        client.copy = rdflib.Graph().parse(f"{client.url}export", format="turtle")
        yield client


def absolute(site, parameters):
    return {
        name: site.url + value if "/" in value and ":" not in value else value
        for name, value in parameters.items()
    }


@pytest.mark.parametrize(("name", "parameters", "columns", "expected"), ANSWERS, ids=[a[0] for a in ANSWERS])
def test_exact_answer(site, name, parameters, columns, expected):
    rows = site.get(f"/queries/{name}", params=absolute(site, parameters)).json()["results"]["bindings"]
    found = [
        tuple(row[c]["value"].rpartition("/")[2] if c in row else None for c in columns.split())
        for row in rows
    ]
    assert found == expected


@pytest.mark.parametrize("name", library.questions())
def test_the_plain_file_gives_the_same_answer_in_another_engine(site, name):
    def shown(term):
        return str(term).replace("+00:00", "Z")

    text = (ROOT / "queries" / f"{name}.rq").read_text()
    theirs = [
        {str(k): shown(v) for k, v in row.asdict().items()}
        for row in site.copy.query(text, initNs={"x": rdflib.RDF})
    ]
    assert theirs
    assert sorted(map(sorted, map(dict.items, theirs))) == sorted(
        map(sorted, map(dict.items, site.rows(text)))
    )


def test_every_question_is_documented_and_has_an_exact_answer(site):
    listed = site.get("/queries/").json()["items"]
    assert {question["name"] for question in listed} == {answer[0] for answer in ANSWERS}
    for question in listed:
        assert question["title"].endswith("?")
        assert question["description"]
        assert question["parameters"]
        assert all(f"VALUES ?{p['name']} {{ UNDEF }}" in question["text"] for p in question["parameters"])


def test_wrong_names_and_values_are_named(site):
    assert "omissions" in site.get("/queries/omisions").json()["detail"]
    assert "Its parameters: source" in site.get("/queries/omissions?sorce=x").json()["detail"]
    assert site.get("/queries/omissions?source=a> } }").status_code == 400
    assert site.get("/queries/who-said-what?since=May").status_code == 400
    assert "{ <urn:a> }" in site.get("/queries/omissions.rq?source=urn:a").text


@pytest.mark.every_store
@pytest.mark.parametrize(
    "target",
    [
        "[ a oa:CompositeTarget ; oa:items [ oa:hasSource :selection ] ]",
        "[ a oa:Choice ; as:items ( :selection ) ]",
    ],
)
def test_questions_see_through_sets_and_choices_of_targets(graph, tmp_path, target):
    chain = CHAIN.partition(":remark")[0]
    graph.import_files(
        turtle(tmp_path, f"{chain} :c a mg:Commentary ; oa:bodyValue 'x' ; oa:hasTarget {target} .")
    )
    assert [row["annotation"] for row in graph.query("said-about", passage=f"{OTHER}material")] == [
        f"{OTHER}c"
    ]
    assert [row["reference"][-2:] for row in graph.query("evidence")] == ["n1", "n2"]
    assert graph.query("undiscussed", source=None) == []


def test_since_includes_that_day_for_a_time_with_no_zone(graph, tmp_path):
    graph.import_files(turtle(tmp_path, ":a a oa:Annotation ; oa:hasTarget :s ; dct:created '2024-05-27' ."))
    assert [len(graph.query("who-said-what", since=f"2024-05-{day}")) for day in (27, 28)] == [1, 0]
