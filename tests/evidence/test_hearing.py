from collections import Counter

import pytest
import verovio

from maograph.evidence import hearing, xml
from maograph.evidence.mei_reader import Reading
from tests.support.outside import sample
from tests.support.scores import COMMON, document, measure, movement, note
from tests.support.tunes import shifted, tune, written


def heard(*layers, staff="", marks=""):
    measures = "".join(measure(layer, n=n, marks=marks * (n == 1)) for n, layer in enumerate(layers, 1))
    opening = COMMON.format(
        f'<staffDef n="1" lines="5" {staff}</staffDef>'
        if ">" in staff
        else f'<staffDef n="1" lines="5" {staff}/>'
    )
    return hearing.heard(Reading(xml.parse(document(movement(measures, opening)).encode())))


def pitches(bars):
    return [[pitch for _, _, pitch in bar.tones] for bar in bars]


def f(own="x", more="", dur=4):
    return note(own, dur, more, "f4")


@pytest.mark.parametrize(
    "key",
    [
        'keysig="1s"',
        'key.sig="1s"',
        '><keySig sig="1s"/>',
        '><keySig><keyAccid pname="f" accid="s"/></keySig>',
    ],
)
def test_an_accidental_overrides_the_key_until_the_bar_line(key):
    first = f() + f(more='accid="n"') + f() + f(more='accid.ges="x"')
    assert pitches(heard(first, f(dur=1), staff=key)) == [[66, 65, 65, 67], [66]]


@pytest.mark.parametrize(("more", "marks"), [('tie="t"', ""), ("", '<tie startid="#a" endid="#b"/>')])
def test_a_tie_carries_it_over_for_one_note(more, marks):
    assert pitches(heard(f("a", 'accid="s"', 1), f("b", more, 2) + f("c", dur=2), marks=marks)) == [
        [66],
        [66, 65],
    ]


def test_repetition_signs_and_copies_are_written_out_and_graces_left_out():
    first = f("g", 'grace="acc"') + note("a", 4) + "<beatRpt/><halfmRpt/>"
    bars = heard(first, "<mRpt/>", '<note copyof="#a" dur="1"/>')
    assert bars[0].tones == bars[1].tones == [(n / 4, (n + 1) / 4, 60) for n in range(4)]
    assert bars[2].tones == [(0, 1, 60)]


def test_an_upbeat_ends_its_bar_and_drums_have_no_pitch():
    assert heard(f(), f(dur=1))[0].tones == [(0.75, 1, 65)]
    assert pitches(heard(f(dur=1), staff='clef.shape="perc"')) == [[]]


@pytest.mark.parametrize(
    ("semitones", "labels"),
    [
        (
            -2,
            "B♭ Clarinet|B-Klarinette|Clarinet (Bb)|Clarinetti in B.|Trompette en si bémol|Clarinet Bb|Tenor Sax",
        ),
        (-7, "Cor anglais|English Horn|Corno I in F|F Horn|Corno di bassetto"),
        (-9, "Corni in Es|Alto Saxophone|E-flat Alto Sax"),
        (
            0,
            "Tuba in F|Alto Recorder in F|Sonata in G|Trombone in B|Horn|Coro in A|Trumpet in C|Corni (a 2)|Oboi e Corni",
        ),
    ],
)
def test_the_name_of_an_instrument_tells_its_transposition(semitones, labels):
    for label in labels.split("|"):
        assert pitches(heard(f(dur=1), staff=f'label="{label}"')) == [[65 + semitones]], label


@pytest.mark.parametrize("semitones", [0, 7])
def test_the_other_staves_tell_whether_a_horn_is_at_concert_pitch(semitones):
    unison = [[bar[0], bar[0]] for bar in tune(12)]
    mei = written(shifted(unison, semitones, [0]), staves=('label="Horn in F"', ""))
    bars = hearing.heard(Reading(xml.parse(mei.encode())))
    assert list(map(set, pitches(bars))) == [set(bar[0]) for bar in unison]


@pytest.mark.parametrize(
    ("mark", "said"),
    [
        ('<tempo mm="76" mm.unit="4">Allegretto</tempo>', ["allegretto", "crotchet = 76"]),
        ("<tempo>Allegretto. M.M. \ueca5 = 76</tempo>", ["allegretto", "crotchet = 76"]),
        ("<dir>♩. = ca. 60</dir>", ["dotted crotchet = 60"]),
        ('<tempo midi.bpm="60"/>', []),
        ("<tempo>Allegro, poi rit.</tempo>", ["allegro", "rit."]),
        ("<dir>dim. e poco a poco rall.</dir>", ["dim.", "rall."]),
        ("<dir>Sostenuto</dir>", ["sostenuto"]),
        ("<dynam>piu F</dynam>", ["più f"]),
        ("<dir>meno forte</dir>", ["meno f"]),
        ("<dynam>mezzo forte</dynam>", ["mf"]),
        ("<dir>mezzo piano</dir>", ["mp"]),
        ("<dir>sempre piano</dir>", ["p"]),
        ("<dir>smorzando, morendo e calando</dir>", ["smorz.", "morendo", "calando"]),
        ("<dir>sotto voce.</dir>", ["sotto voce"]),
        ("<dir>for piano</dir>", []),
        ("<dir>muta in F</dir>", []),
    ],
)
def test_marks_are_heard_in_one_spelling(mark, said):
    (bar,) = heard(f(dur=1), marks=mark)
    assert bar.dynamics + bar.tempi == said


@pytest.mark.parametrize(
    "name",
    [
        "dezrann/winterreise/D911-03.mei",
        "crim/mei/CRIM_Model_0001.mei",
        "beethoven/op92/StimKlvZumsteeg_D-BNba_C_SILCH_5.xml",
    ],
)
def test_pitch_classes_agree_with_verovios(name):
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none"})
    toolkit.loadFile(str(sample(name)))
    played = (own for entry in toolkit.renderToTimemap() for own in entry.get("on", ()))
    theirs = Counter(toolkit.getMIDIValuesForElement(own)["pitch"] % 12 for own in played)
    ours = Counter(
        pitch % 12
        for bar in pitches(hearing.heard(Reading(xml.parse(sample(name).read_bytes()))))
        for pitch in bar
    )
    assert (ours & theirs).total() >= 0.99 * max(ours.total(), theirs.total())
