import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maograph import MaoGraph, MaoGraphError, Settings
from tests.support.scores import blank_png, document, saved
from tests.support.tunes import shifted, tune, written

TUNE = tune(40)


def passages(proposal):
    return [(*one.a, *one.b) for one in proposal.passages]


def cuts(proposal):
    return [(cut.lacking, *cut.bars, cut.absent, cut.at) for cut in proposal.absent]


def test_cuts_and_additions_in_another_key(align):
    found = align(TUNE, shifted(TUNE[2:12] + TUNE[20:30] + tune(5, seed=1) + TUNE[30:], -5))
    assert found.transposition == 7
    assert passages(found) == [(3, 12, 1, 10), (21, 30, 11, 20), (31, 40, 26, 35)]
    assert cuts(found) == [("b", 1, 2, "before", 1), ("b", 13, 20, "after", 10), ("a", 21, 25, "after", 30)]
    assert [one.confidence for one in found.passages] == [1, 1, 1] and not found.alternatives


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(-6, 6), st.lists(st.integers(0, 9), min_size=3, unique=True))
def test_any_sections_in_any_order_are_found_from_either_side(align, seed, semitones, sections):
    music, kept = tune(60, seed), [6 * section + n for section in sections for n in range(6)]
    other = shifted([music[n] for n in kept], semitones)
    there, back = align(music, other), align(other, music)
    assert (there.transposition, back.transposition) == (semitones % 12, -semitones % 12)
    pairs = {(a + n, b + n) for a, last, b, _ in passages(there) for n in range(last - a + 1)}
    assert pairs == {(a + 1, b) for b, a in enumerate(kept, 1)}
    assert sorted((*one.b, *one.a) for one in back.passages) == passages(there)
    missing = {n for cut in there.absent for n in range(cut.bars[0], cut.bars[1] + 1)}
    assert missing == set(range(1, 61)) - {n + 1 for n in kept}


def test_a_melody_alone_is_found_in_the_full_texture_with_less_confidence(align):
    found = align(TUNE, [[bar[0], []] for bar in TUNE[4:]])
    assert passages(found) == [(5, 40, 1, 36)] and 0.5 < found.passages[0].confidence < 0.9


@pytest.mark.parametrize(
    ("semitones", "staff"),
    [
        (2, 'trans.semi="-2"'),
        (7, 'label="Horn in F"'),
        (2, 'label="Klarinette in B" keysig="2s"'),
        (9, 'label="Sax en mi bémol"'),
    ],
)
def test_a_transposing_instrument_sounds_as_it_should(align, semitones, staff):
    found = align(TUNE, written(shifted(TUNE, semitones, [0]), staves=(staff, "")))
    assert found.transposition == 0 and passages(found) == [(1, 40, 1, 40)]
    assert (
        found.passages[0].confidence > 0.8 > align(TUNE, shifted(TUNE, semitones, [0])).passages[0].confidence
    )


def test_a_section_in_another_key_says_so(align):
    found = align(TUNE, TUNE[:14] + shifted(TUNE[14:26], 3) + TUNE[26:])
    assert passages(found) == [(1, 14, 1, 14), (15, 26, 15, 26), (27, 40, 27, 40)]
    assert [one.get("transposition") for one in found.as_json()["passages"]] == [None, 3, None]


def test_a_repeat_written_out_in_one_version_is_no_cut(align):
    signs = written(TUNE, {9: 'left="rptstart"', 16: 'right="rptend"'})
    found = align(signs, TUNE[:16] + TUNE[8:])
    assert passages(found) == [(1, 16, 1, 16), (9, 16, 17, 24), (17, 40, 25, 48)] and not found.absent
    assert [one.repeat for one in found.passages] == [False, True, False]
    assert passages(align(TUNE[:16] + TUNE[8:], signs)) == [(1, 16, 1, 16), (17, 24, 9, 16), (25, 48, 17, 40)]
    assert passages(align(signs, TUNE)) == [(1, 40, 1, 40)]


def test_first_and_second_endings_and_a_da_capo(align):
    found = align(written(TUNE[:20], {10: 'right="rptend"'}), TUNE[:10] + TUNE[:8] + TUNE[10:20])
    assert passages(found) == [(1, 10, 1, 10), (1, 8, 11, 18), (11, 20, 19, 28)] and not found.absent
    found = align(written(TUNE[:20], marks={20: "<dir>D.C. al Fine</dir>"}), TUNE[:20] + TUNE[:12])
    assert passages(found) == [(1, 20, 1, 20), (1, 12, 21, 32)] and not found.absent


def test_without_signs_a_repetition_is_cut_and_either_could_be_the_one(align):
    found = align(TUNE[:16] + TUNE[8:], TUNE)
    assert cuts(found) == [("b", 17, 24, "after", 16)]
    assert [(one.a, one.b, one.proposed_a) for one in found.alternatives] == [((17, 24), (9, 16), (9, 16))]
    assert found.passages[0].confidence < found.passages[1].confidence


def test_an_excerpt_that_fits_twice_names_both_places(align):
    found = align(TUNE + TUNE[5:15] + tune(6, seed=2), TUNE[5:15])
    assert passages(found) == [(6, 15, 1, 10)] and found.passages[0].confidence == 0.5
    assert [(one.a, one.b) for one in found.alternatives] == [((41, 50), (1, 10))]


def test_a_reprise_is_paired_with_what_it_brings_back(align):
    varied = [[bar[0], [bar[1][0], bar[1][0] + 1]] for bar in TUNE[:16]]
    found = align(TUNE + tune(4, seed=4) + varied, TUNE + TUNE[:16])
    assert passages(found) == [(1, 40, 1, 40), (1, 16, 41, 56)]


def test_empty_bars_are_neither_evidence_nor_cuts(align):
    found = align(TUNE, TUNE[:10] + [None] * 6 + TUNE[16:])
    assert passages(found) == [(1, 40, 1, 40)] and not found.absent and found.passages[0].confidence < 1
    found = align(TUNE, [None] * 5 + TUNE[5:11] + [None] * 20 + TUNE[31:36] + [None] * 4)
    assert passages(found) == [(6, 11, 6, 11), (32, 36, 32, 36)] and not found.absent
    assert not align([None] * 40, [None] * 40).passages and not align(TUNE, [None] * 40).absent


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(1, 80), st.integers(1, 80))
def test_unrelated_music_in_one_style_gives_nothing(align, seed, one, other):
    found = align(tune(one, seed), tune(other, seed + 1000))
    assert found.as_json() == {"transposition": None} | {
        key: [] for key in ("passages", "absent", "alternatives", "differences")
    }


@pytest.mark.parametrize("bars", [TUNE[:1], TUNE[:3], TUNE[:1] * 12])
def test_short_or_monotonous_music_agrees_with_itself(align, bars):
    assert passages(align(bars, shifted(bars, 1))) == [(1, len(bars), 1, len(bars))]


def test_marks_that_differ_are_listed_and_spellings_are_not(align):
    one = {
        1: "<tempo>Allegretto.</tempo><dynam>P</dynam>",
        4: "<dir>cres:</dir>",
        6: "<dynam>ff</dynam><dir>dolce</dir>",
    }
    other = {
        1: "<tempo>Andante</tempo><dynam>\ue520</dynam>",
        4: '<hairpin form="cres"/>',
        6: "<dynam>f</dynam>",
        9: "<dir>poco ritard.</dir>",
    }
    found = align(
        written(TUNE, marks=one), written(tune(2, seed=5) + TUNE, marks={n + 2: m for n, m in other.items()})
    )
    assert found.as_json()["differences"] == [
        {"a": 1, "b": 3, "kind": "tempo", "in_a": ["allegretto"], "in_b": ["andante"]},
        {"a": 6, "b": 8, "kind": "dynamics", "in_a": ["ff"], "in_b": ["f"]},
        {"a": 9, "b": 11, "kind": "tempo", "in_a": [], "in_b": ["rit."]},
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (blank_png(2, 2), "is not a score"),
        (document("<mdiv/>"), "has no bars"),
        (written(TUNE), "MAOGRAPH_MAX_ALIGNED_BARS"),
        ("<mei", "other"),
    ],
    ids=["image", "no bars", "too long", "broken"],
)
def test_what_cannot_be_aligned_is_named(tmp_path, content, cause):
    with (
        MaoGraph(tmp_path / "store", settings=Settings(max_aligned_bars=30)) as graph,
        pytest.raises(MaoGraphError, match=cause),
    ):
        graph.align(saved(tmp_path, "one.mei", written(TUNE[:9])), saved(tmp_path, "other", content))
