import json

import pytest

from maograph import Unreadable
from tests.support.annotations import SONG, adds_nothing, as_file, exported, said, with_song
from tests.support.outside import sample

LABELS = [
    {"type": "Harmony", "start": 1, "duration": 2, "tag": "V⁷"},
    {"type": "Cadence", "start": 12, "tag": "PAC", "line": "top.1"},
    {"type": "Subject", "start": 8, "actual-duration": 4, "tag": "S", "staff": "2"},
    {"type": "Harmony", "start": 5, "duration": 0.5, "tag": "passing"},
]


@pytest.fixture
def analysis(graph, tmp_path):
    with_song(graph, tmp_path)
    return as_file(
        tmp_path, "analysis.dez", {"labels": LABELS, "meta": {"producer": "Zoë", "date": "2021-03-04"}}
    )


def test_labels_lie_on_the_notes_that_begin_in_them_or_else_sound(graph, analysis):
    graph.import_files(analysis, source="song")
    assert [(one.text, one.types, one.notes) for one in said(graph)] == [
        ("PAC", ["Cadence"], ["n4-1-1", "n4-2-1"]),
        ("S", ["Subject"], ["n3-2-1", "n3-2-2"]),
        ("V⁷", ["Harmony"], ["n1-1-2", "n1-1-3", "n1-2-2"]),
        ("passing", ["Harmony"], ["n2-1-1", "n2-2-1"]),
    ]
    assert {(one.author, one.created) for one in said(graph)} == {("Zoë", "2021-03-04")}
    assert adds_nothing(graph, analysis, source=SONG)


def test_an_export_has_the_exact_times_and_adds_nothing_here(graph, analysis, tmp_path):
    graph.import_files(analysis, source="song")
    text, left_out = exported(graph, "dezrann", source="song")
    times = [(one["tag"], one["start"], one["duration"]) for one in json.loads(text)["labels"]]
    assert (times, left_out) == ([("V⁷", 1, 2), ("passing", 5, 0.5), ("S", 8, 4), ("PAC", 12, 0)], "")
    assert adds_nothing(graph, as_file(tmp_path, "again.dez", json.loads(text)), source="song")


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        ({"start": 16}, "Is this the right score"),
        ({"start": "soon"}, "must be a number"),
        ({"start": 1, "duration": -1}, "negative"),
    ],
)
def test_labels_that_cannot_be_placed_refuse_the_file(graph, analysis, tmp_path, label, cause):
    with pytest.raises(Unreadable, match=cause):
        graph.import_files(as_file(tmp_path, "a.dez", {"labels": [*LABELS, label]}), source="song")
    assert said(graph) == []


def test_the_score_must_be_named(graph, analysis):
    with pytest.raises(Unreadable, match="name it with --source"):
        graph.import_files(analysis)


@pytest.mark.parametrize(("song", "is_moved"), [("02", False), ("03", False), ("14", True)])
def test_a_pickup_that_the_analyst_did_not_count_is_found(graph, song, is_moved):
    graph.add_source(sample(f"dezrann/winterreise/D911-{song}.mei"))
    report = graph.import_files(sample(f"dezrann/winterreise/D911-{song}.dez"), dry_run=True)
    assert any("moved by 0.25" in warning.message for warning in report.warnings) == is_moved


def test_a_real_analysis_comes_back_label_for_label(graph):
    def labels(text):
        return sorted(
            (one["start"], round(one["duration"], 3), one["type"], one.get("tag") or "")
            for one in json.loads(text)["labels"]
        )

    graph.add_source(sample("dezrann/winterreise/D911-24.mei"))
    graph.import_files(path := sample("dezrann/winterreise/D911-24.dez"))
    assert labels(graph.export(format="dezrann", source="D911-24")) == labels(path.read_text())


@pytest.mark.parametrize(("notes", "is_exact"), [("n1-1-2 n1-1-3", True), ("n1-1-2 n1-2-1", False)])
def test_an_export_says_when_a_stretch_takes_in_more_notes(graph, analysis, notes, is_exact):
    graph.add_passage([{"references": [f"{SONG}#{note}" for note in notes.split()]}], observation="These")
    assert ("which notes" not in exported(graph, "dezrann", source=SONG)[1]) == is_exact
