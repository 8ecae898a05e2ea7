import pytest
import verovio
from lxml import etree

from maograph import Unreadable
from tests.support.annotations import BARS, SONG, adds_nothing, exported, said, with_song
from tests.support.scores import mei, saved

PEOPLE = '<respStmt><persName xml:id="zoe">Zoë</persName></respStmt></titleStmt>'


def annotated(*annots):
    """They stand in bar 1."""
    return mei(*BARS).replace("</measure>", "".join(annots) + "</measure>", 1).replace("</titleStmt>", PEOPLE)


@pytest.mark.parametrize(
    ("attributes", "notes"),
    [
        ('plist="#n1-1-2 #n3-2-1"', "n1-1-2 n3-2-1"),
        ('startid="#n1-1-4" endid="#n2-1-1"', "n1-1-4 n2-1-1"),
        ('startid="#n1-1-2"', "n1-1-2"),
        ('tstamp="3" tstamp2="1m+1" staff="2"', "n1-2-2 n2-2-1"),
        ('tstamp="3"', "n1-1-3 n1-2-2"),
        ('tstamp="2" tstamp2="0m+3" staff="1" layer="1"', "n1-1-2 n1-1-3"),
        ('tstamp="1" dur="2" staff="1"', "n1-1-1 n1-1-2"),
        ('startid="#m3" endid="#m4" staff="1"', "n3-1-1 n4-1-1 n4-1-2"),
        ('staff="2"', "n1-2-1 n1-2-2"),
    ],
)
def test_each_way_to_point(graph, tmp_path, attributes, notes):
    with_song(graph, tmp_path)
    path = saved(
        tmp_path,
        "copy.xml",
        annotated(f'<annot type="score sic" resp="#zoe" {attributes}><p>One</p>\n <p>Two</p></annot>'),
    )
    graph.import_files(path, source=SONG)
    assert [(one.text, one.types, one.author, one.notes) for one in said(graph)] == [
        ("One\n\nTwo", ["sic"], "Zoë", notes.split())
    ]
    assert adds_nothing(graph, path, source=SONG)


def test_a_score_that_is_not_registered_becomes_a_source_unless_nothing_is_to_change(graph, tmp_path):
    path = saved(tmp_path, "new.mei", annotated('<annot plist="#n1-1-1">Here</annot>'))
    assert graph.validate(path).conforms
    graph.import_files(path, dry_run=True)
    with pytest.raises(Unreadable, match="would make its annotations public"):
        graph.import_files(path, layer=graph.add_layer("Draft", public=False))
    assert graph.sources() == []
    assert not any(
        b"Here" in kept.read_bytes() for kept in (tmp_path / "store").glob("sources/**/*") if kept.is_file()
    )
    graph.import_files(path)
    assert graph.search(source="new", bars=1, kind="observation").total == 1
    assert adds_nothing(graph, path)


def test_another_score_is_not_taken_for_this_one(graph, tmp_path):
    graph.add_source(saved(tmp_path, "short.mei", mei("c4/1")))
    with pytest.raises(Unreadable, match="It has 4 bars"):
        graph.import_files(
            saved(tmp_path, "copy.mei", annotated('<annot tstamp="1">Here</annot>')), source="short"
        )


def test_verovio_draws_every_exported_annotation(graph, tmp_path):
    with_song(graph, tmp_path)
    places = ["n1-1-1", "n4-1-2", "m2", "m4", "ema=1-3/2/@all", "ema=2/all/@3"]
    for place in places:
        graph.observe(f"{SONG}#{place}", f"<{place}> & more")
    toolkit = verovio.toolkit()
    assert toolkit.loadData(text := exported(graph, "mei", source=SONG)[0])
    drawn = etree.fromstring(toolkit.renderToSVG(1).encode()).xpath("//*[@class='annot score'][*]")
    assert len(drawn) == len(places)
    assert adds_nothing(graph, saved(tmp_path, "anything.mei", text))


def test_replies_lists_links_and_doubtful_times(graph, tmp_path):
    with_song(graph, tmp_path)
    outer = '<annot tstamp="9">See <ref target="https://x.example/">this</ref><list><li>a</li><li>b</li></list><annot>No</annot></annot>'
    report = graph.import_files(saved(tmp_path, "copy.mei", annotated(outer)), source=SONG)
    assert [(one.kind, one.text) for one in said(graph)] == [
        ("Commentary", "No"),
        ("Observation", "See this (https://x.example/)\n\n- a\n- b"),
    ]
    assert "past the end of the bar" in report.warnings[0].message


def test_an_export_keeps_the_editions_own_annots_and_does_not_double_those_imported(graph, tmp_path):
    path = saved(tmp_path, "edition.mei", annotated('<annot plist="#n1-1-1">sic</annot>'))
    graph.observe(f"{graph.add_source(path).id}#m3", "sic")
    assert graph.export(format="mei", source="edition").count(">sic<") == 2
    graph.import_files(path)
    assert graph.export(format="mei", source="edition").count(">sic<") == 2
