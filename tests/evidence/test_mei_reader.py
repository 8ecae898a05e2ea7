import pytest
import verovio
from lxml import etree

from maograph import BadReference, Unreadable
from maograph.evidence import mei_reader, xml
from tests.support.outside import sample
from tests.support.scores import definition, document, measure, mei, movement, note, places
from tests.support.servers import recording

X = note("x")
THREE = "".join(note(own, 8) for own in "abc")
STAFF = '<staffDef n="1" lines="5" {}>{}</staffDef>'


@pytest.mark.parametrize(
    ("before", "marks", "beat"),
    [
        (note("a", 4, 'dots="2"'), "", 2.75),
        ('<note dur="4"><dot/></note>', "", 2.5),
        (note("a", "breve"), "", 9),
        (f'<tuplet num="3" numbase="2"><beam>{THREE}</beam></tuplet>', "", 2),
        (f'<tuplet num="3"><tuplet num="3" numbase="2">{THREE}</tuplet>{note("d", 8)}</tuplet>', "", 2),
        (THREE, '<tupletSpan num="3" numbase="2" startid="#a" endid="#c"/>', 2),
        (THREE, '<tupletSpan num="3" numbase="2" plist="#a #b #c"/>', 2),
        (
            f'<tuplet num="3" numbase="2">{THREE}</tuplet>',
            '<tupletSpan num="3" numbase="2" startid="#a" endid="#c"/>',
            2,
        ),
        ("".join(note(own, 8, 'tuplet="m1"') for own in "abc"), "", 2),
        (THREE, '<tupletSpan staff="1" num="3" numbase="2" tstamp="1" tstamp2="0m+1.667"/>', 2),
        (THREE, '<tupletSpan staff="2" num="3" numbase="2" tstamp="1" tstamp2="0m+1.667"/>', 2.5),
        ("".join(f'<note dur="16" tuplet="{role}1"/>' for role in "immmt"), "", 2),
        ('<note dur="4" tuplet="i1"/><note dur="8" tuplet="t1"/>', "", 2),
        (note("a", 2) + '</layer><layer n="2"><note sameas="#a"/>', "", 3),
        ('<chord dur="2"><note pname="c"/><note pname="e"/></chord>', "", 3),
        ('<chord><note dur="2"/><note dur="2"/></chord>', "", 3),
        (note("a", 8, 'grace="acc"') + f"<graceGrp>{note('b')}</graceGrp>", "", 1),
        (f"<fTrem>{note('a', 2)}{note('b', 2)}</fTrem>", "", 3),
        ('<rest dur="8"/><space dur="8"/><beatRpt/>', "", 3),
        ("<space/>", "", 4),
        (f"<app><rdg>{note('a', 1)}</rdg><lem>{note('b', 2)}</lem></app>", "", 3),
        (f"<choice><sic>{note('a', 1)}</sic><corr>{note('b', 4)}</corr></choice>", "", 2),
        (f'<beam xml:id="g">{note("a", 8)}{note("b", 8)}</beam><beam copyof="#g"/>', "", 3),
        (
            f'<supplied>{note("a")}</supplied><my:riff xmlns:my="urn:my">{note("b")}</my:riff><!-- c -->',
            "",
            3,
        ),
    ],
)
def test_the_beat_of_a_note(graph, register, before, marks, beat):
    score = register(document(movement(measure(before + X, marks=marks))))
    assert places(graph.resolve(f"{score}#x")) == [(1, beat, 1, beat + 1, [1])]


@pytest.mark.parametrize(
    "opening",
    [
        f'<scoreDef meter.count="6" meter.unit="8"><staffGrp>{STAFF.format("", "")}</staffGrp></scoreDef>',
        f'<scoreDef><meterSig count="3+3" unit="8"/><staffGrp>{STAFF.format("", "")}</staffGrp></scoreDef>',
        "<scoreDef><staffGrp>"
        + STAFF.format("", '<meterSig count="6" unit="8"/>')
        + "</staffGrp></scoreDef>",
        "<scoreDef><staffGrp>"
        + STAFF.format('meter.count="6" meter.unit="8"', "")
        + "</staffGrp></scoreDef>",
    ],
)
def test_meter_wherever_it_is_stated_and_when_it_changes(graph, register, opening):
    bars = (
        measure(note("a") + X, "<mRest xml:id='r'/>")
        + '<scoreDef meter.sym="cut"/>'
        + measure(note("b", 2) + note("y", 2), n=2)
    )
    score = register(document(movement(bars, opening), version="3.0.0"), "score.xml")
    assert places(graph.resolve(f"{score}#x")) == [(1, 3, 1, 5, [1])]
    assert places(graph.resolve(f"{score}#r")) == [(1, 1, 1, 5, [2])]
    assert places(graph.resolve(f"{score}#y")) == [(2, 2, 2, 3, [1])]


def test_pickups_multiple_rests_and_movements(graph, register):
    first = (
        measure(note("up"), n=None)
        + measure(note("a", 1), n=None)
        + measure('<multiRest num="8"/>', n=None)
        + measure(note("b", 1), n=None)
    )
    score = register(document(movement(first) + movement(measure(note("c", 1)))))
    assert [graph.resolve(f"{score}#{own}").spans[0]["firstBar"] for own in ("up", "a", "b", "c")] == [
        0,
        1,
        10,
        1,
    ]
    assert graph.resolve(f"{score}#b").ema == "4/all/@all"
    assert places(graph.resolve(source=score, bars=5)) == [(2, 1, 9, 5, [])]
    assert graph.resolve(source=score, bars=1, movement=2).elements == ["c"]
    with pytest.raises(Exception, match="Movements 1, 2"):
        graph.resolve(source=score, bars=1)


def test_parts_are_lined_up_bar_by_bar(graph, register):
    def part(*bars):
        return f"<part>{definition()}<section>{''.join(bars)}</section></part>"

    violin = part(*(measure(note(f"v{n}", 1), n=n) for n in (1, 2, 3)))
    horn = part(measure('<multiRest xml:id="rest" num="2"/>'), measure(note("h3", 1), n=3, own="hm"))
    score = register(document(f"<mdiv><parts>{horn}{violin}</parts></mdiv>"))
    assert graph.resolve(f"{score}#ema=2-3/all/@all").elements == ["rest", "h3", "v2", "v3"]
    assert places(graph.resolve(f"{score}#hm")) == [(3, 1, 3, 5, [1])]
    assert places(graph.resolve(f"{score}#v3")) == [(3, 1, 3, 5, [2])]


def test_variants_have_a_place_but_ema_takes_the_main_reading(graph, register):
    bars = f"<app><lem>{measure(note('main', 1))}</lem><rdg>{measure(note('other', 1))}</rdg></app>"
    score = register(
        document(movement(bars + measure(n=2, own="again", more='copyof="#m"') + measure(X, n=3, own="m")))
    )
    assert graph.resolve(f"{score}#ema=all/all/@all").elements == ["main", "again", "x"]
    assert places(graph.resolve(f"{score}#other")) == places(graph.resolve(f"{score}#main"))


def test_marks_and_parts_of_notes(graph, register):
    marks = (
        '<slur xml:id="s" startid="#b" endid="#c"/><hairpin xml:id="h" staff="1" tstamp="2" tstamp2="1m+3"/>'
    )
    marks += '<dynam xml:id="d" staff="1" tstamp="3">p</dynam>'
    sung = '<note xml:id="b" dur="2"><verse><syl xml:id="la">la</syl></verse></note>'
    score = register(
        document(movement(measure(note("a", 2) + sung, marks=marks) + measure(note("c", 1), n=2)))
    )
    assert [places(graph.resolve(f"{score}#{own}"))[0][:4] for own in ("s", "h", "d", "la")] == [
        (1, 3, 2, 5),
        (1, 2, 2, 3),
        (1, 3, 1, 3),
        (1, 3, 1, 5),
    ]


def test_repeated_and_missing_ids(graph, register):
    with pytest.warns(UserWarning, match="used twice"):
        score = register(document(movement(measure(X + X + '<note dur="2"/>'))))
    first, *others = graph.resolve(f"{score}#ema=1/1/@all").elements
    assert first == "x"
    assert [places(graph.resolve(f"{score}#{other}"))[0][1] for other in others] == [2, 3]


def test_ids_are_keyed_by_document(graph, register):
    one, other = register(mei("c4/1", "d4/1")), register(mei("e4/1", first=2), "other.mei")
    graph.observe(f"{one}#m2", "Here.")
    assert [graph.search(ref=f"{score}#m2").total for score in (one, other)] == [1, 0]


def test_notation_without_bars_goes_by_ids_and_document_order(graph, register):
    neumes = '<syllable xml:id="s1"><neume><nc xml:id="a" pname="d" oct="3"/><nc xml:id="b" pname="f" oct="3"/></neume></syllable>'
    score = register(
        document(
            movement(f'<staff n="1"><layer>{neumes}<my:sign xmlns:my="urn:my" xml:id="c"/></layer></staff>')
        )
    )
    assert graph.resolve(f"{score}#c", f"{score}#a").elements == ["a", "c"]
    graph.observe(f"{score}#b", "Liquescent.")
    assert [graph.search(ref=f"{score}#{place}").total for place in ("s1", "a", "c", "range(a,c)")] == [
        1,
        0,
        0,
        1,
    ]
    with pytest.raises(BadReference, match="no bars"):
        graph.resolve(f"{score}#ema=1/1/@1")


@pytest.mark.parametrize(
    ("declared", "actual"),
    [
        ("UTF-16", "utf-8"),
        ("UTF-16", "cp1252"),
        ("ISO-8859-1", "utf-8"),
        ("ISO-8859-1", "latin-1"),
        ("UTF-8", "utf-16"),
    ],
)
def test_a_false_encoding_declaration(graph, register, declared, actual):
    register(f'\n<?xml version="1.0" encoding="{declared}"?>{mei("c4/1")}'.lstrip().encode(actual))
    assert [(source.title, source.bars) for source in graph.sources()] == [("Étude", 1)]


def test_nothing_outside_the_file_is_loaded(graph, register, tmp_path):
    (tmp_path / "secret").write_text("secret")
    with recording() as server:
        register(f'<!DOCTYPE mei SYSTEM "{server.url}mei.dtd">' + mei("c4/1"))
        for address in (server.url, (tmp_path / "secret").as_uri()):
            with pytest.raises(Unreadable):
                register(
                    f'<!DOCTYPE mei [<!ENTITY e SYSTEM "{address}">]>' + mei("c4/1").replace("Étude", "&e;")
                )
        assert not server.connections


def test_copies_of_copies_cannot_fill_the_memory(register):
    doubling = "".join(
        f'<beam xml:id="g{n + 1}"><beam copyof="#g{n}"/><beam copyof="#g{n}"/></beam>' for n in range(40)
    )
    with pytest.raises(Unreadable, match="copy too much"):
        register(document(movement(measure(f'<beam xml:id="g0">{X}</beam>{doubling}'))))


def scores():
    return sorted(path for path in sample("").rglob("*") if path.suffix in (".mei", ".xml", ".mxl"))


def test_every_sample_score_registers(graph):
    sources = {path.name: graph.add_source(path) for path in scores()}
    without_bars = {name for name, source in sources.items() if not source.bars}
    assert len(scores()) > 100
    assert {name[:13] for name in without_bars} == {
        "CRIM_Mass_000",
        "BW_mod2_Op.12",
        "edirom_editio",
        "edirom_work_2",
    }
    assert len(without_bars) == 4
    assert (sources["Op.121b_Opferlied.xml"].bars, sources["OA_Part_A-Wn_SA.81.E.6.7.xml"].bars) == (75, 278)
    assert all(sources[f"D911-{n}.mxl"].bars == sources[f"D911-{n}.mei"].bars for n in ("01", "03", "24"))


def as_written(root):
    """Verovio's timemap is for playback. Without these it gives the written onsets, which are ours."""
    for found in list(root.iter(etree.Element)):
        ornament = found.get("grace") or xml.name(found) in ("graceGrp", "arpeg")
        # A tupletSpan with no end says nothing, and Verovio applies it to the rest of the bar.
        if ornament or (xml.name(found) == "tupletSpan" and not found.get("endid")):
            found.getparent().remove(found)
        found.attrib.pop("dur.ges", None)
    return xml.written(root)


def test_onsets_agree_with_verovios_timemap():
    verovio.enableLog(verovio.LOG_OFF)
    compared, differing = 0, set()
    for path in (path for path in scores() if path.suffix != ".mxl"):
        root = xml.parse(path.read_bytes())
        score = mei_reader.Reading(xml.parse(path.read_bytes())).score
        toolkit = verovio.toolkit()
        toolkit.setOptions({"breaks": "none", "mdivAll": True, "expandNever": True})
        if not mei_reader.is_mei(root) or not score.events or not toolkit.loadData(as_written(root)):
            continue
        repeated = score.outline.repeated_ids()
        for step in toolkit.renderToTimemap({"includeMeasures": True}):
            if "measureOn" in step:
                barline = step["qstamp"]
            for own in step.get("on", []):
                for event in score.events.get(score.outline.by_id.get(own), [])[: own not in repeated]:
                    compared += 1
                    if abs(event.onset - (step["qstamp"] - barline)) > 0.001:
                        differing.add((path.name, event.position))
    assert compared > 90_000
    # In two bars a <space> has no duration. Verovio makes it a crotchet; we let it fill the bar.
    # In the third, a tupletSpan covers part of a beam. Verovio applies it to all; the file's own times agree with ours.
    assert differing - {("ground_truth.mei", 57)} == {
        ("multiple_sectionsII.mei", 16),
        ("Vivaldi_ViolinConcert_Op8_No1_multiple_mdivs.mei", 13),
    }


def test_each_staff_has_its_own_default_duration(graph, register):
    opening = (
        definition(2).replace('n="1"', 'n="1" dur.default="2"').replace('n="2"', 'n="2" dur.default="8"')
    )
    score = register(document(movement(measure(f"<note/>{X}", f"<rest/>{note('y')}"), opening)))
    assert [places(graph.resolve(f"{score}#{own}"))[0][1] for own in "xy"] == [3, 1.5]


def test_a_variant_within_a_chord_is_not_selected(graph, register):
    chord = f'<chord dur="4"><app><lem>{note("a")}</lem><rdg>{note("b")}</rdg></app></chord>'
    assert {"a", "b"} & set(
        graph.resolve(f"{register(document(movement(measure(chord))))}#ema=1/1/@1").elements
    ) == {"a"}


@pytest.mark.parametrize("label", ["X1", 2, None])
def test_the_upbeat_after_a_repeat_sign_is_the_end_of_its_bar(graph, register, label):
    bars = measure(note("a", 1)) + measure(note("b", 2, 'dots="1"'), n=2) + measure(X, n=label)
    score = register(document(movement(bars + measure(note("c", 1), n=3 if label else None))))
    assert places(graph.resolve(f"{score}#x")) == [(2, 4, 2, 5, [1])]
    assert [graph.resolve(source=score, bars=n).elements for n in (2, 3)] == [["b", "x"], ["c"]]


def test_an_unnumbered_second_ending_has_the_number_of_the_first(graph, register):
    bars = measure(note("a", 1)) + measure(note("b", 1), n="X1") + measure(note("c", 1), n=2)
    assert graph.resolve(source=register(document(movement(bars))), bars=1).elements == ["a", "b"]


def test_a_split_bar_in_real_musicxml(graph):
    score = graph.add_source(sample("dezrann/brahms-op22-2.mxl")).id
    assert {span[:3] for span in places(graph.resolve(f"{score}#ema=6/1/@1"))} == {(4, 4, 4)}
