"""R1 to R5 of the MAO paper (Lewis et al. 2022), each as a user meets it."""

from datetime import UTC, datetime

import pytest

from maograph import Invalid
from tests.support.servers import SCORE, SONG, recording

LIBRARY = "https://lib.example/"


def select(graph, *references, **more):
    return graph.create("selections", {"references": references, **more})


def test_r1_scores_images_audio_and_video_are_evidence(graph):
    fragments = {"a.mei": "#n1", "a.jpg": "#xywh=1,2,30,40", "iiif/p1": "/1,2,30,40/max/0/default.jpg"}
    fragments |= {"a.mp3": "#t=1,2.5", "a.mp4": "#t=1,2&xywh=0,0,9,9"}
    for source, fragment in fragments.items():
        assert select(graph, LIBRARY + source + fragment).json["sources"] == [LIBRARY + source]
    ema = "https://ema.example/https%3A%2F%2Flib.example%2Fa.mei/1-2/all/@all"
    assert select(graph, ema).json["sources"] == [f"{LIBRARY}a.mei"]


def test_r1_1_other_notations_and_non_musical_material(graph):
    references = [
        f"{LIBRARY}letter.xml#xpointer(//p%5B2%5D)",
        f"{LIBRARY}neumes.mei#nc3",
        "urn:isbn:9780000000002",
    ]
    assert graph.get(select(graph, *references)).members == references


def test_r1_2_everything_is_addressable_and_dereferenceable(study):
    iris = [
        row["iri"]
        for row in study.rows("SELECT DISTINCT ?iri { { ?iri mg:layer [] } UNION { [] mg:source ?iri } }")
    ]
    assert len(iris) == 43
    assert {study.get(iri).status_code for iri in iris} == {200}


def test_r2_arbitrary_components_can_be_addressed(graph):
    components = [f"{SCORE}#dynam7", f"{SCORE}#ema=3,9/1,2/@1-2,@3", f"{SCORE}#note2"]
    assert graph.get(select(graph, *components)).members == components


def test_r2_1_a_source_is_neither_altered_nor_needed(site):
    with recording() as library:
        site.create("/selections/", {"references": [f"{library.url}score.mei#n1"]})
        assert not library.connections
    assert site.count(f"?selection mg:source <{library.url}score.mei>") == 1


def test_r2_2_one_selection_spans_several_resources(graph):
    parts = [f"{LIBRARY}viola.mei", f"{LIBRARY}violin.mei"]
    assert select(graph, *(f"{part}#m8" for part in parts)).json["sources"] == parts


def test_r2_3_an_absence_has_a_place(graph):
    for place in ("before", "after", "within"):
        assert select(graph, f"{SONG}#m1", absent=place).type == "AbsenceSelection"
    assert sorted(row["absent"] for row in graph.query("omissions", source=SONG)) == [
        "after",
        "before",
        "within",
    ]
    with pytest.raises(Invalid, match="at least one reference"):
        select(graph, absent="before")


def test_r3_a_subject_of_interest_has_one_identifier(graph):
    passage = graph.add_passage(
        [{"references": [f"{SCORE}#m1", f"{SCORE}#m2"]}, {"references": [f"{SONG}#m1"]}]
    )
    rows = graph.query(f"SELECT ?r {{ <{passage.id}> mao:setting/frbr:embodiment/frbr:part ?r }} ORDER BY ?r")
    assert [row["r"] for row in rows] == [f"{SCORE}#m1", f"{SCORE}#m2", f"{SONG}#m1"]


def test_r3_1_a_passage_in_a_single_form(graph):
    extract = graph.create("extracts", {"selections": [select(graph, f"{SCORE}#m8")]})
    assert [row["extract"] for row in graph.query("passages-in-source", source=SCORE)] == [extract.id]


def test_r3_2_one_version_in_several_media(graph):
    media = [f"{SCORE}#m8", f"{LIBRARY}scan.jpg#xywh=1,2,3,4", f"{LIBRARY}take.mp3#t=14,16"]
    graph.add_passage([{"selections": [{"references": [reference]} for reference in media]}])
    assert {row["elsewhere"] for row in graph.query("other-media", reference=media[0])} == set(media[1:])


def test_r3_3_parallel_passages_across_versions(graph):
    graph.add_passage([{"references": [f"{SCORE}#m3"]}, {"references": [f"{SONG}#m1"]}])
    assert [row["parallel"] for row in graph.query("parallel-passages", reference=f"{SCORE}#m3")] == [
        f"{SONG}#m1"
    ]


def test_r3_4_recurring_material(graph):
    appearances = [graph.add_passage([{"references": [f"{SCORE}#m{bar}"]}]) for bar in (3, 101)]
    theme = graph.add_idea(appearances, label="Theme")
    assert {row["material"] for row in graph.query("idea-occurrences", idea=theme)} == {
        a.id for a in appearances
    }


def test_r4_any_subject_of_interest_can_be_annotated(graph):
    passage = graph.add_passage([{"references": [f"{SCORE}#m1"]}])
    subjects = [
        f"{SCORE}#m1",
        *passage.selections,
        *passage.extracts,
        passage.id,
        graph.add_idea([passage]).id,
    ]
    for subject in subjects:
        graph.observe(subject, "Noted.")
    assert {row["through"] for row in graph.query("said-about", passage=passage.extracts[0])} == set(subjects)


@pytest.mark.parametrize(
    "text", ["Fis-Dur ♯ 𝄞 音\n\t<b>\"'\\", "https://lib.example/", "_:b", "a" * 200_000], ids=len
)
def test_r4_1_arbitrary_text(graph, text):
    assert graph.get(graph.observe(SCORE, text)).text == text


def test_r4_2_sharing_a_trait_is_distinct_from_contrast(graph):
    both = graph.observe([f"{SCORE}#m1", f"{SONG}#m1"], "Both are quiet.")
    contrast = graph.relate(
        graph.observe(SCORE, "Fast."), graph.observe(SONG, "Slow."), text="The tempi differ."
    )
    assert (both.type, both.json["motivation"]) == ("Observation", "mao:observing")
    assert (contrast.type, contrast.json["motivation"]) == ("Relationship", "mao:comparing")
    with pytest.raises(Invalid, match="at least two"):
        graph.relate(both)


def test_r4_3_description_is_distinct_from_commentary(graph):
    observation = graph.observe(SCORE, "Marked pp.")
    commentary = graph.comment(
        observation, "For a small room.", cites=["https://doi.org/10.1/x", "Preface, p. 3"]
    )
    assert (commentary.type, commentary.json["motivation"]) == ("Commentary", "mao:commenting")
    assert commentary.json["cites"] == [{"@value": "Preface, p. 3"}, "https://doi.org/10.1/x"]
    with pytest.raises(Invalid, match="not another annotation"):
        graph.observe(commentary, "This is no description of music.")


def test_r5_every_object_has_a_creator_and_a_time(site):
    started = datetime.now(UTC).replace(microsecond=0)
    site.create("/ideas/", {"materials": [site.passage()["id"]]}, user="ben")
    rows = site.rows(
        "SELECT ?name ?created { ?s mg:layer [] OPTIONAL { ?s dct:creator/foaf:name ?name ; dct:created ?created } }"
    )
    assert sorted(row["name"] for row in rows) == ["anna"] * 6 + ["ben"]
    assert all(started <= datetime.fromisoformat(row["created"]) <= datetime.now(UTC) for row in rows)
