import gzip
import json

import jsonschema
import pytest

from maograph import MaoGraphError, Unreadable
from tests.support.annotations import SONG, TAKE, adds_nothing, exported, said, with_song
from tests.support.outside import sample
from tests.support.scores import saved, silence

METADATA = '"annotation_metadata": {"annotator": {"name": "Zoë"}}'
LAYOUTS = {
    "list": '{"file_metadata": {}, "annotations": [{"namespace": "chord", %s, "data": '
    '[{"time": 1.5, "duration": 2, "value": "F:min", "confidence": NaN}]}]}',
    "parallel": '{"file_metadata": {}, "annotations": [{"namespace": "chord", %s, "data": '
    '{"time": [1.5], "duration": [2], "value": ["F:min"], "confidence": [null]}}]}',
    "old": '{"file_metadata": {}, "chord": [{%s, "data": '
    '[{"start": {"value": 1.5}, "end": {"value": 3.5}, "label": {"value": "F:min"}}]}]}',
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same(graph, tmp_path, layout, pack):
    path = saved(tmp_path, "take.jamz", pack((LAYOUTS[layout] % METADATA).encode()))
    graph.import_files(path, source=TAKE)
    (one,) = said(graph)
    assert (one.text, one.types, one.author, one.references) == (
        "F:min",
        ["chord"],
        "Zoë",
        [f"{TAKE}#t=1.5,3.5"],
    )
    assert "NaN" not in graph.export(format="jsonld")
    assert adds_nothing(graph, path, source=TAKE)


def test_the_recording_must_be_named(graph, tmp_path):
    with pytest.raises(Unreadable, match="which recording"):
        graph.import_files(saved(tmp_path, "a.jams", LAYOUTS["list"] % METADATA))
    with pytest.raises(MaoGraphError, match="one recording"):
        graph.export(format="jams")


def conforms(text):
    def refuse(constant):
        raise AssertionError(constant)

    jsonschema.validate(
        document := json.loads(text, parse_constant=refuse),
        json.loads(sample("jams/jams_schema.json").read_text()),
    )
    return document


def test_what_was_said_of_bars_is_timed_by_the_alignment(graph, tmp_path):
    with_song(graph, tmp_path)
    graph.add_source(saved(tmp_path, "take.wav", silence(9)), iri=TAKE)
    graph.import_files(
        saved(tmp_path, "bars.csv", "start;measure\n0;1\n2;2\n4;3\n6;4\n8;5\n"), source=[TAKE, SONG]
    )
    graph.comment(graph.observe(f"{SONG}#m2", "Slower"), "Is it?")
    text, left_out = exported(graph, "jams", source=TAKE)
    assert conforms(text)["annotations"][0]["data"] == [
        {"time": 2, "duration": 2, "value": "Slower", "confidence": None}
    ]
    assert "an annotation on other annotations (1)" in left_out


@pytest.mark.parametrize(
    "name",
    [
        "Billboard-Chords__0598",
        "Isophonics__02_Under_Pressure",
        "SALAMI__435",
        "SMC_MIREX__SMC_175",
        "SPAM__SALAMI_830",
        "example_chord",
        "JKU-Patterns__gibbonsSilverSwan1612-monophonic",
    ],
)
def test_real_files_come_back_and_pass_the_schema(graph, name):
    def plain(text):
        return json.loads(text, parse_constant=lambda _: None, parse_int=float)

    def observations(document):
        return sorted(
            (
                one["namespace"],
                round(row["time"], 6),
                round(row["duration"], 6),
                json.dumps(row["value"], sort_keys=True),
            )
            for one in document["annotations"]
            for row in one["data"]
        )

    report = graph.import_files(path := sample(f"jams/{name}.jams"), source=TAKE)
    written, original = conforms(graph.export(format="jams", source=TAKE)), plain(path.read_text())
    assert len(observations(written)) == report.kinds["Annotation"] > 0
    if original.get("annotations") and all(isinstance(one["data"], list) for one in original["annotations"]):
        assert observations(plain(json.dumps(written))) == observations(original)
