import json

import pytest

from maograph import MaoGraph
from tests.support.outside import ROOT
from tests.support.scores import saved
from tests.support.tunes import tune, written

PIANO, SONG = ROOT / "example/piano.mei", ROOT / "example/song.mei"


def test_two_files_need_no_store_and_leave_none(cli, tmp_path):
    found = json.loads(cli("align", PIANO, SONG, "--json").stdout)
    assert found["transposition"] == 7 and found["absent"] == [{"from": "b", "bars": [1, 2]}]
    assert [(one["a"], one["b"]) for one in found["passages"]] == [([3, 18], [1, 16])]
    printed = cli("align", PIANO, SONG).stdout
    assert "A 3-18 = B 1-16" in printed and "A 1-2 missing from B, before its bar 1" in printed
    assert "dynamics in A 3, B 1: p against pp" in printed
    assert not (tmp_path / "store").exists()


def test_saving_registers_the_files_and_a_second_run_changes_nothing(cli, tmp_path):
    layer = json.loads(cli("align", PIANO, SONG, "--save", "--json").stdout)["layer"]
    first = cli("export").stdout
    iris = [line.split("\t")[0] for line in cli("source", "list").stdout.splitlines()]
    for scores in ((PIANO, SONG), iris, ("piano", "song")):
        assert layer in cli("align", *scores, "--save").stderr
    assert cli("export").stdout == first
    cli("validate")
    cli("align", "song", "piano", "--save", "--private")
    with MaoGraph(tmp_path / "store") as graph:
        assert [one.public for one in graph.layers()] == [True, True, False]


def test_nothing_is_saved_of_unrelated_scores(cli, tmp_path):
    done = cli("align", PIANO, saved(tmp_path, "other.mei", written(tune(20))), "--save")
    assert "No parallel passages" in done.stdout and "nothing to save" in done.stderr
    assert cli("source", "list").stdout == ""


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ((PIANO, "lost.mei"), 1, "lost.mei is neither a file nor a registered source"),
        ((PIANO, ROOT / "example"), 1, "is a folder"),
        ((PIANO, PIANO, "--save"), 1, "need two sources"),
        ((PIANO, SONG, "--private"), 2, "goes with --save"),
        ((PIANO,), 2, "takes 2 values"),
    ],
)
def test_mistakes(cli, arguments, status, cause):
    assert cause in cli("align", *arguments, status=status).stderr
