import rdflib
import verovio
from lxml import etree

from maograph.model.kinds import KIND_OF_CLASS


def pitches(score):
    """What Verovio plays, as (quarter notes from the start, MIDI pitch)."""
    toolkit = verovio.toolkit()
    assert toolkit.loadData(score)
    starts = [(step["qstamp"], note) for step in toolkit.renderToTimemap() for note in step.get("on", [])]
    return [(start, toolkit.getMIDIValuesForElement(note)["pitch"]) for start, note in starts]


def melody(notes):
    return sorted(dict(sorted(notes)).items())


def test_the_study_uses_every_class_and_is_valid(study):
    assert all(study.count(f"?s a {rdf_class}") for rdf_class in KIND_OF_CLASS)
    report = study.get("/validate", user="root").json()
    assert (report["records"], report["violations"], report["warnings"]) == (40, [], [])


def test_every_reference_names_something_in_a_score_that_is_served(study):
    references = study.rows("SELECT ?r { ?s frbr:part|oa:hasTarget ?r FILTER CONTAINS(STR(?r), '.mei#') }")
    assert len(references) > 25
    for row in references:
        url, fragment = rdflib.URIRef(row["r"]).defrag(), row["r"].partition("#")[2]
        score = etree.fromstring(study.get(url).content)
        last_bar = fragment.removeprefix("ema=").split("/")[0].split("-")[-1]
        assert score.xpath("//*[@xml:id=$id]", id=f"m{last_bar}" if "=" in fragment else fragment), row


def test_the_song_is_the_same_tune_a_fifth_higher_without_the_chord(study):
    piano, trio, song = (
        melody(pitches(study.get(f"/example/{name}.mei").text)) for name in ("piano", "trio", "song")
    )
    assert piano == trio
    assert piano[-1][0] == 34
    assert song == [(start - 4, pitch + 7) for start, pitch in piano if start >= 4]
