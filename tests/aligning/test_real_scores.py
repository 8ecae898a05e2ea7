import itertools

import pytest

from benchmarks import seeded_cuts
from tests.support.outside import sample


@pytest.fixture(scope="module")
def allegrettos(aligner):
    return {
        path.name.split("_")[0]: aligner.add_source(path)
        for path in sorted(sample("beethoven/op92").glob("*.xml"))
    }


def test_the_complete_allegrettos_align_bar_for_bar(aligner, allegrettos):
    # That encoding has zones, and no notes.
    empty = allegrettos["VlnHarmKlvLitolff"]
    complete = [source for source in allegrettos.values() if source.bars == 278 and source != empty]
    assert len(complete) >= 4
    for a, b in itertools.combinations(complete, 2):
        found = aligner.align(a, b)
        assert sum(one == other for one, other in seeded_cuts.pairs(found)) >= 0.99 * 278, (a.name, b.name)
        assert found.transposition == 0
    assert not aligner.align(complete[0], empty).passages


@pytest.mark.parametrize("full", ["OA", "KlvauszSteiner", "KlvauszHaslinger", "KlaviertrioLitolff"])
def test_two_vocal_versions_lack_the_opening_chord(aligner, allegrettos, full):
    choir, song = (
        aligner.align(allegrettos[full], allegrettos[name]).as_json()
        for name in ("ChorHallberger", "StimKlvZumsteeg")
    )
    assert choir["absent"][0] == song["absent"][0] == {"from": "b", "bars": [1, 2]}
    # The choir sings in D minor, and has repeat signs around its second half.
    assert (choir["transposition"], song["transposition"]) == (5, 0)
    assert [(one["a"], one["b"]) for one in choir["passages"]] == [([3, 18], [1, 16]), ([19, 26], [9, 16])]


@pytest.mark.parametrize(
    ("folder", "every"), [("crim/mei", 9), ("dezrann/winterreise", 2), ("beethoven/op92", 4)]
)
def test_seeded_cuts_and_transpositions(aligner, tmp_path, folder, every):
    scores = list(seeded_cuts.scores_in(sample(folder)))[1::every]
    tally = seeded_cuts.measured(aligner, [(score, score) for score in scores], tmp_path, trials=2)
    assert tally.f1 >= 0.97 and tally.right_key == tally.trials >= 4


def test_unrelated_pieces_give_no_passages(aligner, allegrettos):
    names = (
        "crim/mei/CRIM_Model_0001.mei",
        "crim/mei/CRIM_Model_0016.mei",
        "dezrann/winterreise/D911-03.mei",
        "dezrann/winterreise/D911-05.mei",
    )
    fugues = (
        "mei/samples/Bach-JC_Fughette_No2.mei",
        "mei/samples/Bach-JC_Fughette_for_BrassQuartet_G-major.mei",
    )
    for a, b in itertools.combinations([allegrettos["OA"], *map(sample, (*names, *fugues))], 2):
        assert not aligner.align(a, b).passages, (a, b)


def test_musicxml_against_mei_and_a_piano_score_against_its_orchestra(aligner):
    song = sample("dezrann/winterreise/D911-03.mei")
    assert seeded_cuts.pairs(aligner.align(song, song.with_suffix(".mxl"))) == {(n, n) for n in range(1, 57)}
    found = aligner.align(*sorted(sample("mei/werkstatt/works").glob("Op.121b*")))
    assert seeded_cuts.pairs(found) == {(n, n) for n in range(1, 76)}
