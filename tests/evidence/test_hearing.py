from collections import Counter

import pytest
import verovio

from maograph.evidence import hearing, xml
from maograph.evidence.mei_reader import Reading
from tests.support.outside import sample
from tests.support.scores import COMMON, document, measure, movement, note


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
