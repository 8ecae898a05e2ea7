import re
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import verovio
from lxml import etree

from maograph.evidence import xml
from tests.support import servers
from tests.support.outside import affordable, sample
from tests.support.scores import definition, document, measure, mei, movement, note, saved
from tests.support.servers import SCORE, eventually


def parsed(text):
    return etree.fromstring(text.encode())


def signs(definition):
    return {
        xml.name(sign): dict(sign.attrib) for sign in definition.iter("{*}clef", "{*}keySig", "{*}meterSig")
    }


def x_of(svg, own):
    (use,) = svg.xpath("//*[@id=$own]//*[local-name()='use']", own=own)[:1]
    return float(re.search(r"[\d.]+", use.get("transform"))[0])


def test_an_excerpt_starts_with_the_clef_key_and_meter_in_force(graph, register):
    bars = measure(note("a", 2) + '<clef shape="F" line="4"/>' + note("b", 2))
    bars += '<scoreDef key.sig="3f" meter.count="3" meter.unit="4"/>' + measure(note("c", 2, 'dots="1"'), n=2)
    bars += measure('<clef shape="C" line="3"/>' + note("d", 2, 'dots="1"'), n=3) + measure(
        note("e", 2, 'dots="1"'), n=4
    )
    score = register(document(movement(bars)))
    opening, change = parsed(graph.excerpt(f"{score}#c", f"{score}#e", format="mei")).iter("{*}scoreDef")
    assert signs(opening) == {
        "clef": {"shape": "F", "line": "4"},
        "keySig": {"sig": "3f"},
        "meterSig": {"count": "3", "unit": "4"},
    }
    assert signs(change) == {"clef": {"shape": "C", "line": "3"}}


def test_only_the_selected_notes_are_marked_and_only_their_staves_shown(graph, register):
    score = register(mei("c4/1|c3/1", "d4/2 e4/2|d3/1"))
    svg = parsed(graph.excerpt(f"{score}#n2-1-2"))
    assert svg.xpath("//*[contains(@class, 'selected')]/@id") == ["n2-1-2"]
    assert svg.xpath("//*[starts-with(@class, 'note') and @id]/@id") == ["n2-1-1", "n2-1-2"]
    assert "n2-2-1" in graph.excerpt(f"{score}#n2-1-2", all_staves=True)


def test_an_absence_is_a_caret_at_its_place(graph, register):
    score = register(mei("c4/4 d4/4 e4/4 f4/4"))
    for place, left, right in (("before", 1, 2), ("after", 3, 4), ("within", 2, 3)):
        svg = parsed(
            graph.excerpt(
                graph.create(
                    "selections", {"absent": place, "references": [f"{score}#n1-1-2", f"{score}#n1-1-3"]}
                )
            )
        )
        (caret,) = svg.xpath("//*[@class='absence']/@d")
        assert x_of(svg, f"n1-1-{left}") < float(caret.split("L")[1].split()[0]) < x_of(svg, f"n1-1-{right}")
        assert not svg.xpath("//*[contains(@class, 'selected')]")


def test_a_rectangle_is_engraved_through_its_zones_and_mensural_music_whole(graph, register):
    register(mei("c4/1", "d4/1", zones=True))
    assert parsed(graph.excerpt("https://lib.example/iiif/p1#xywh=200,100,130,200")).xpath(
        "//*[contains(@class, 'selected')]/@id"
    ) == ["n2-1-1"]
    opening = definition().replace('lines="5"', 'lines="5" notationtype="mensural.white"')
    old = register(
        document(
            movement(
                f'<staff n="1"><layer>{note("a", "brevis")}{note("b", "longa")}</layer></staff>', opening
            )
        ),
        "old.mei",
    )
    assert parsed(graph.excerpt(f"{old}#b")).xpath("//*[contains(@class, 'selected')]/@id") == ["b"]


def played(text, among=None):
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none"})
    assert toolkit.loadData(text)
    notes = [own for step in toolkit.renderToTimemap() for own in step.get("on", [])]
    return {own: toolkit.getMIDIValuesForElement(own)["pitch"] for own in among or notes}


@pytest.mark.parametrize(
    ("path", "expression"),
    [
        ("beethoven/op92/OA_Part_A-Wn_SA.81.E.6.7.xml", "102-104,150-151/3+10/@all"),
        ("beethoven/op92/KlaviertrioLitolff_D-BNba_C92_12.xml", "117-119/3/@1-1.5"),
        ("beethoven/op92/StimKlvZumsteeg_D-BNba_C_SILCH_5.xml", "5-9/all/@all"),
    ],
)
def test_real_excerpts_fit_their_projects_schema_and_sound_as_in_the_score(graph, tmp_path, path, expression):
    excerpt = graph.excerpt(f"{graph.add_source(sample(path)).id}#ema={expression}", format="mei")
    graph.add_source(
        saved(tmp_path, "excerpt.mei", excerpt), schema=sample("beethoven/BitH-MEI-Customization.rng")
    )
    root = parsed(excerpt)
    pointers = {own for text in root.xpath("//@*[starts-with(., '#')]") for own in xml.pointed_at(text)}
    assert pointers <= set(root.xpath("//@xml:id"))
    heard = played(excerpt)
    assert heard
    assert heard == played(sample(path).read_text(), heard)


def test_a_bar_of_every_real_score_can_be_engraved(graph):
    paths = [
        path
        for folder in ("mei", "dezrann", "collabscore")
        for path in sample(folder).rglob("*")
        if path.suffix in (".mei", ".xml", ".mxl")
    ]
    sources = [source for path in affordable(paths) if (source := graph.add_source(path)).bars]
    assert len(sources) > 15
    for source in sources:
        assert 'class="staff' in graph.excerpt(f"{source.id}#ema={source.bars // 2 + 1}/all/@all"), (
            source.name
        )


def test_nothing_in_a_score_runs_script(site):
    figure = '<dir staff="1" tstamp="1"><fig><svg xmlns="http://www.w3.org/2000/svg" onload="x()"><script>x()</script></svg></fig>&lt;script&gt;</dir>'
    site.send(
        f"/sources/?iri={SCORE}", document(movement(measure(note("a", 1), marks=figure))), "application/xml"
    )
    picture = site.get(site.create("/selections/", {"references": [f"{SCORE}#a"]})["id"], "image/svg+xml")
    assert not parsed(picture.text).xpath("//*[local-name()='script'] | //@onload")
    assert all(
        "sandbox" in answer.headers["Content-Security-Policy"]
        for answer in (picture, site.get("/sources/piano.mei"))
    )


@pytest.mark.parametrize(
    ("fault", "cause"), [(signal.SIGSEGV, "crashed"), (signal.SIGSTOP, "time limit of 8 s")]
)
def test_an_engraver_that_crashes_or_hangs_costs_one_request(tmp_path, fault, cause):
    with (
        servers.in_process(tmp_path / "store", MAOGRAPH_ENGRAVING_TIMEOUT="8") as site,
        ThreadPoolExecutor(1) as pool,
    ):
        site.send(f"/sources/?iri={SCORE}", mei(*["c4/4 d4/4 e4/4 f4/4"] * 3000), "application/xml")

        def engraved(fragment):
            return site.get("/excerpt", params={"ref": f"{SCORE}#{fragment}", "format": "svg"})

        first = engraved("m1")
        (worker,) = psutil.Process(site.process.pid).children()
        idle = worker.cpu_times().user
        stuck = pool.submit(engraved, "ema=all/all/@all")
        eventually(lambda: worker.cpu_times().user > idle + 0.1)
        worker.send_signal(fault)
        assert (stuck.result().status_code, cause in stuck.result().json()["detail"]) == (503, True)
        assert engraved("m1").content == first.content
        assert psutil.Process(site.process.pid).children() == [], "a cached engraving needs no worker"
        assert engraved("m2").status_code == 200


def test_mei_3_marks_its_selection_with_an_annot(graph, register):
    score = register(document(movement(measure(note("a", 1))), version="3.0.0"))
    assert parsed(graph.excerpt(f"{score}#a", format="mei")).xpath("//*[@type]/@plist") == ["#a"]


@pytest.mark.parametrize(
    "music",
    [
        f"<app><lem>{measure(note('a', 1))}</lem><rdg>{measure(note('b', 1))}</rdg></app>",
        measure(f"<app><lem>{note('a', 1)}</lem><rdg>{note('b', 1)}</rdg></app>"),
        measure(f"<choice><sic>{note('b', 1)}</sic><corr>{note('a', 1)}</corr></choice>"),
    ],
)
def test_the_reading_that_was_selected_is_the_one_engraved(graph, register, music):
    score = register(document(movement(music)))
    for own in "ab":
        assert parsed(graph.excerpt(f"{score}#{own}")).xpath("//*[contains(@class, 'note ')]/@id") == [own]


def test_unusual_signs_and_defaults_are_carried_over_and_a_variant_clef_is_not(graph, register):
    key = '<keySig><keyAccid pname="b" accid="f"/><keyAccid pname="f" accid="s"/></keySig>'
    meters = (
        '<meterSigGrp func="mixed"><meterSig count="2" unit="4"/><meterSig count="3" unit="8"/></meterSigGrp>'
    )
    staff = f'<staffDef n="1" clef.shape="G" clef.line="2">{key}{meters}</staffDef>'
    opening = f'<scoreDef dur.default="2" oct.default="5"><staffGrp>{staff}</staffGrp></scoreDef>'
    bars = measure('<app><lem/><rdg><clef shape="F" line="4"/></rdg></app>' + note("a"))
    score = register(document(movement(bars + measure('<note xml:id="b" pname="c"/>', n=2), opening)))
    cut = parsed(graph.excerpt(f"{score}#b", format="mei"))
    wanted = "//*[local-name()=$name]/@*[name()=$key]"
    asked = ("clef shape", "keyAccid accid", "meterSigGrp func", "meterSig count", "note dur", "note oct")
    assert [cut.xpath(wanted, name=pair.split()[0], key=pair.split()[1]) for pair in asked] == [
        ["G"],
        ["f", "s"],
        ["mixed"],
        ["2", "3"],
        ["2"],
        ["5"],
    ]
    assert "keyAccid" in graph.excerpt(f"{score}#b")
