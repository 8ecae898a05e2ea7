import rdflib

from maograph import MaoGraph
from tests.support.servers import SCORE, SONG


def test_a_source_brings_what_rests_on_it_and_is_valid_alone(graph, tmp_path):
    passage = graph.add_passage(
        [{"references": [f"{SCORE}#m1"]}, {"references": [f"{SONG}#m1"]}], observation="Both."
    )
    graph.comment(passage.observation, "Above.")
    graph.observe(f"{SONG}#m2", "Direct.")
    graph.add_passage([{"references": [f"{SCORE}#m9"]}], observation="Unrelated.")
    graph.export(tmp_path / "song.ttl", source=SONG)
    with MaoGraph(tmp_path / "new") as new:
        report = new.import_files(tmp_path / "song.ttl")
        assert {annotation.text for annotation in new.objects("annotations")} == {
            "Both.",
            "Above.",
            "Direct.",
        }
    assert (report.kinds["Selection"], report.warnings) == (2, [])


def test_formats_and_layers_over_http(study):
    archive = study.get("/export")
    assert archive.headers["Content-Type"] == "application/n-quads"
    size = study.count("?s ?p ?o")
    assert len(archive.text.splitlines()) == size
    assert len(rdflib.Graph().parse(data=study.get("/export", "text/turtle").text)) == size
    assert len(rdflib.Graph().parse(data=study.get("/export?format=rdfxml").text, format="xml")) == size
    assert study.get("/export?layer=main").text == archive.text
    assert study.get("/export?layer=other").status_code == 404
