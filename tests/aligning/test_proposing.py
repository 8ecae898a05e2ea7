import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maograph import MaoGraph, MaoGraphError, Settings
from tests.support.scores import blank_png, document, saved
from tests.support.tunes import NAMES, in_movements, shifted, tune, written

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


def test_a_varied_melody_is_found_in_the_full_texture_with_less_confidence(align):
    found = align(TUNE, [[[*bar[0][:3], bar[0][2]], []] for bar in TUNE[4:]])
    assert passages(found) == [(5, 40, 1, 36)] and 0.4 < found.passages[0].confidence < 0.9


def test_an_inner_part_is_found_in_its_score(align):
    full = [
        [shifted([top], 12)[0][0], shifted([tenor], -12)[0][0], *low]
        for top, tenor, low in zip(TUNE, tune(40, 1), shifted(tune(40, 2), -12), strict=True)
    ]
    score, part = written(full, staves=[""] * 4), shifted([[bar[1]] for bar in full[:10] + full[18:]], 2)
    found = align(score, part)
    assert passages(found) == [(1, 10, 1, 10), (19, 40, 11, 32)] and found.transposition == 2
    assert cuts(found) == [("b", 11, 18, "after", 10)]
    assert passages(align(part, score)) == [(1, 10, 1, 10), (11, 32, 19, 40)]


def test_passages_and_cuts_end_with_their_movement(align):
    found = align(in_movements(written(TUNE), 11, 25), TUNE[:20] + TUNE[28:])
    assert passages(found) == [(1, 10, 1, 10), (11, 20, 11, 20), (29, 40, 21, 32)]
    assert cuts(found) == [("b", 21, 24, "after", 20), ("b", 25, 28, "before", 21)]
    assert passages(align(TUNE, in_movements(written(TUNE), 31))) == [(1, 30, 1, 30), (31, 40, 31, 40)]


@pytest.mark.parametrize(
    ("one", "other", "missing"),
    [
        ([*TUNE[:8], None, None, *TUNE[8:]], [*TUNE[:8], None, None, *TUNE[10:]], (11, 12, "after", 10)),
        ([None] * 4 + TUNE, [None] * 4 + TUNE[4:], (5, 8, "before", 5)),
        (TUNE, TUNE[:8] + [None] * 4 + TUNE[16:], (13, 16, "after", 12)),
        ([*TUNE[:8], None, *TUNE[8:]], TUNE[:8] + TUNE[12:], (9, 13, "after", 8)),
        ([*TUNE[:8], None, None, *TUNE[8:]], TUNE, (9, 10, "after", 8)),
        ([*TUNE, None], [*TUNE[:39], None], (40, 40, "after", 39)),
        (TUNE, [*TUNE[:8], 6, *TUNE[14:20], *TUNE[24:]], (21, 24, "after", 15)),
        ([*TUNE[:8], 6, *TUNE[8:]], TUNE, (9, 9, "after", 8)),
    ],
)
def test_a_cut_beside_rests_keeps_its_length(align, one, other, missing):
    assert cuts(align(one, other)) == [("b", *missing)]


def test_a_multi_bar_rest_counts_as_its_bars(align):
    part = [*TUNE[:8], 6, *TUNE[14:]]
    for full in (TUNE, TUNE[:8] + [None] * 6 + TUNE[14:]):
        found = align(full, part)
        assert passages(found) == [(1, 8, 1, 8), (15, 40, 10, 35)] and not found.absent
    assert passages(align(part, part)) == [(1, 35, 1, 35)]
    assert passages(align(TUNE, [*TUNE[:8], 6, *[None] * 5, *TUNE[14:]])) == [(1, 40, 1, 40)]


def test_a_few_foreign_bars_in_a_passage_are_named(align):
    (found,) = align(TUNE, TUNE[2:10] + shifted(tune(3, seed=7), 1) + TUNE[13:]).as_json()["passages"]
    assert found["unlike"] == [{"a": [11, 13], "b": [9, 11]}]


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


@pytest.mark.parametrize(
    ("marks", "first", "last"),
    [
        ({40: "<dir>D.C. al Fine</dir>"}, 1, 6),
        ({3: "<dir>Fine</dir>", 40: '<repeatMark func="daCapo"/>'}, 1, 3),
        ({33: "<dir>\U0001d10b</dir>", 40: "<dir>Dal Segno</dir>"}, 33, 40),
        ({9: '<repeatMark func="segno"/>', 14: "<dir>Fine</dir>", 40: "<dir>D.S. al Fine</dir>"}, 9, 14),
    ],
)
def test_a_short_da_capo_or_dal_segno_written_out_is_no_cut(align, marks, first, last):
    found = align(written(TUNE, marks=marks), TUNE + TUNE[first - 1 : last])
    assert passages(found) == [(1, 40, 1, 40), (first, last, 41, 41 + last - first)] and not found.absent


def test_a_da_capo_with_a_repeat_inside_it(align):
    signs = written(TUNE, {8: 'right="rptend"'}, {8: "<dir>Fine</dir>", 40: "<dir>D.C.</dir>"})
    assert not align(signs, TUNE[:8] + TUNE + TUNE[:8] * 2).absent


def test_an_expansion_says_what_is_repeated(align):
    mei = written(TUNE).replace("<section>", '<expansion plist="#a #b #a"/><section xml:id="a">')
    found = align(
        mei.replace('<measure n="9" ', '</section><section xml:id="b"><measure n="9" '), TUNE + TUNE[:8]
    )
    assert passages(found) == [(1, 40, 1, 40), (1, 8, 41, 48)] and not found.absent


def test_a_doubled_opening_leaves_the_passage_whole_and_names_the_other_place(align):
    found = align(TUNE, TUNE[:8] + TUNE)
    assert passages(found) == [(1, 40, 9, 48)]
    assert [(one.a, one.b) for one in found.alternatives] == [((1, 8), (1, 8))]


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
        {"a": 9, "b": 11, "kind": "tempo", "in_a": [], "in_b": ["poco rit."]},
    ]


def test_the_order_of_dynamics_counts_and_that_of_the_file_does_not(align):
    def marked(*pairs):
        return written(
            TUNE, marks={2: "".join(f'<dynam tstamp="{beat}">{mark}</dynam>' for beat, mark in pairs)}
        )

    rising = marked((1, "p"), (1, "cresc."), (3, "f"))
    assert not align(rising, marked((3, "f"), (2, "cresc."), (1, "p"))).differences
    (found,) = align(rising, marked((1, "f"), (2, "cresc."), (3, "p"))).differences
    assert (found.in_a, found.in_b) == (("p", "cresc.", "f"), ("f", "cresc.", "p"))


def test_a_tempo_that_was_set_in_cut_bars_is_compared(align):
    full = written(TUNE, marks={1: "<tempo>Allegro</tempo>", 22: "<tempo>Adagio</tempo>"})
    short = written(TUNE[2:20] + TUNE[26:], marks={1: "<tempo>Allegro</tempo>"})
    assert [(one.a, one.in_a, one.in_b) for one in align(full, short).differences] == [
        (27, ("adagio",), ("allegro",))
    ]


def test_musicxml_may_change_its_transposition_and_without_one_is_at_concert_pitch(aligner, tmp_path):
    def musicxml(bars, intervals):
        pitch = "<pitch><step>{}</step><alter>{}</alter><octave>4</octave></pitch><duration>1</duration>"
        measures = (
            f'<measure number="{n}"><attributes><divisions>1</divisions>'
            + (f"<transpose><chromatic>{intervals[n]}</chromatic></transpose>" if n in intervals else "")
            + "</attributes>"
            + "".join(
                f"<note>{pitch.format(NAMES[p % 12][0].upper(), len(NAMES[p % 12]) - 1)}<type>quarter</type></note>"
                for p in bar[0]
            )
            + "</measure>"
            for n, bar in enumerate(bars, 1)
        )
        parts = '<part-list><score-part id="P"><part-name>Horn in F</part-name></score-part></part-list>'
        return f'<score-partwise>{parts}<part id="P">{"".join(measures)}</part></score-partwise>'

    changing = musicxml(shifted(TUNE[:8], 7) + shifted(TUNE[8:16], 9), {1: -7, 9: -9})
    found = aligner.align(
        saved(tmp_path, "a.musicxml", musicxml(TUNE[:16], {})), saved(tmp_path, "b.musicxml", changing)
    )
    assert found.transposition == 0 and passages(found) == [(1, 16, 1, 16)]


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
