import csv
import io

import pytest

from maograph import Unreadable
from tests.support.annotations import SONG, TAKE, adds_nothing, exported, said, with_song
from tests.support.outside import sample
from tests.support.scores import saved

TABLE = 'bars,staves,text,type,author,date\n2,1,"Größer, lauter",Dynamics,Zoë,2021-03-04\n3-4,2,Pedal,,,\n'
READ = [
    ("Größer, lauter", ["Dynamics"], "Zoë", "2021-03-04", ["n2-1-1", "n2-1-2"]),
    ("Pedal", [], None, None, ["n3-2-1", "n3-2-2", "n4-2-1"]),
]


@pytest.fixture(autouse=True)
def song(graph, tmp_path):
    return with_song(graph, tmp_path)


def rewritten(separator):
    csv.writer(output := io.StringIO(), delimiter=separator).writerows(csv.reader(io.StringIO(TABLE)))
    return output.getvalue()


SAVED = {
    "clean": TABLE.encode(),
    "bom": TABLE.encode("utf-8-sig"),
    "utf-16 with tabs": rewritten("\t").encode("utf-16"),
    "semicolons": f"sep=;\r\n{rewritten(';')}".encode(),
    "old line ends": TABLE.replace("\n", "\r").encode(),
    "title and capitals": (
        "My notes,,,,,\n\n" + TABLE.replace("bars,staves,text", "Bars, STAVES ,Comment") + ",,,,,\n"
    ).encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_alike_however_it_was_saved(graph, tmp_path, way):
    graph.import_files(saved(tmp_path, "notes.txt", SAVED[way]), source="song")
    assert [(one.text, one.types, one.author, one.created, one.notes) for one in said(graph)] == READ
    assert adds_nothing(graph, saved(tmp_path, "other.csv", TABLE), source="song")


def test_a_code_page_is_not_guessed(graph, tmp_path):
    path = saved(tmp_path, "notes.csv", TABLE.encode("cp1252"))
    with pytest.raises(Unreadable, match="--encoding"):
        graph.import_files(path, source="song")
    graph.import_files(path, source="song", encoding="windows-1252")
    assert said(graph)[0].text == "Größer, lauter"


def test_times_are_bars_on_a_score_and_seconds_on_a_recording(graph, tmp_path):
    path = saved(tmp_path, "form.csv", 'start;end;structure\n001.500;002.999;"A"\n3;3,499;"B"\n')
    for source in (SONG, TAKE):
        graph.import_files(path, source=source)
    assert [(one.text, one.types, one.notes or one.references) for one in said(graph)] == [
        ("A", ["Structure"], ["n1-1-3", "n1-1-4", "n1-2-2", "n2-1-1", "n2-1-2", "n2-2-1"]),
        ("A", ["Structure"], [f"{TAKE}#t=1.5,2.999"]),
        ("B", ["Structure"], ["n3-1-1", "n3-2-1"]),
        ("B", ["Structure"], [f"{TAKE}#t=3,3.499"]),
    ]
    written = graph.export(format="winterreise", source=SONG).splitlines()
    assert written == ["start;end;structure", "1.500;2.999;A", "3.000;3.500;B"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "start;end;key\n1;2;C\n3;7.999;G",
            "line 3: The table has bar 7, and the score has bars 1 to 4. Are its repeats",
        ),
        ("start;end;key\n0.750;2;C", "pickup numbered otherwise"),
        ("start;end;key\n3;2;C", "ends before it starts"),
        ("bars,text\n3-9,Long", "has bar 9"),
        ("bars,text\n1,One,Two", "more cells than the header"),
        ('bars,text\n1,"Open\n2,Swallowed', "line 2: A quotation mark is opened"),
        ("id,bars,text\n1,1,Mine\n1,2,Yours", "line 3: Two different annotations"),
        ("score,bars,text\nsong,1,A\nother,2,B", "name 2 sources"),
        ("bars,text\n,Nowhere", "does not say where"),
    ],
)
def test_rows_that_do_not_fit_refuse_the_table(graph, tmp_path, rows, cause):
    with pytest.raises(Unreadable, match=cause):
        graph.import_files(saved(tmp_path, "keys.csv", rows), source=SONG)
    assert said(graph) == []


@pytest.mark.parametrize("format", ["csv", "winterreise"])
@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2+3", "@x", "'=quoted"])
def test_text_never_becomes_a_formula_and_comes_back_as_typed(graph, tmp_path, format, text):
    graph.add_type({"label": "=Kind", "fields": [{"name": "more"}]})
    made = graph.annotate(f"{SONG}#m1", "=Kind", text, fields={"more": text})
    written = exported(graph, format, source=SONG)[0]
    cells = [
        cell for row in csv.reader(io.StringIO(written), delimiter=",;"[format != "csv"]) for cell in row
    ]
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
    graph.delete(made)
    graph.import_files(saved(tmp_path, "back.csv", written), source=SONG)
    assert [(one.text, one.fields) for one in said(graph)] == [(text, {"more": text})]


@pytest.mark.parametrize(("old", "new"), [("Before", "After"), ("#m1", "#m3"), ("Motif", "Theme")])
def test_an_edited_export_arrives_beside_its_original(graph, tmp_path, old, new):
    graph.add_type({"label": "Motif"})
    graph.annotate(f"{SONG}#m1", "Motif", "Before")
    (original,) = said(graph)
    report = graph.import_files(
        path := saved(tmp_path, "back.csv", graph.export(format="csv").replace(old, new))
    )
    assert "1 annotations were edited" in report.warnings[0].message
    assert [new in repr(one) for one in said(graph) if one != original] == [True]
    assert adds_nothing(graph, path)


def test_two_peoples_tables_may_use_the_same_ids(graph, tmp_path):
    for name, bar in (("Ann", 1), ("Bob", 2)):
        rows = f"id,bars,about,text,author\n1,{bar},,By {name},{name}\n2,,1,Yes,{name}"
        graph.import_files(saved(tmp_path, "notes.csv", rows), source=SONG)
    assert [one.text for one in said(graph)] == ["By Ann", "By Bob", "Yes", "Yes"]


@pytest.mark.parametrize(
    ("rows", "source", "places"),
    [
        ("start,end,section\n1,2,A\n3,4,B", SONG, ["ema=1-2/all/@all", "ema=3-4/all/@all"]),
        ("start,end,section\n1,3,A\n3,5,B", SONG, ["ema=1-2/all/@all", "ema=3-4/all/@all"]),
        ("measure,onset,chord\n3,1,V", SONG, ["ema=3/all/@all"]),
        ("bar,time,chord\n3,1.5,V", TAKE, ["t=1.5,1.5"]),
        ("Start (ms),End (ms),text\n1500,3000,A", TAKE, ["t=1.5,3"]),
    ],
)
def test_tables_as_people_type_them(graph, tmp_path, rows, source, places):
    graph.import_files(saved(tmp_path, "typed.csv", rows), source=source)
    assert [one.references[0].partition("#")[2] for one in said(graph)] == places


@pytest.mark.parametrize("format", ["csv", "mei", "tei"])
def test_a_vague_date_is_kept_and_written(graph, tmp_path, format):
    report = graph.import_files(
        saved(tmp_path, "a.csv", "bars,text,author,date\n1,Old,Ann,c. 1850"), source=SONG
    )
    assert report.warnings == []
    assert "c. 1850" in exported(graph, format, source=SONG)[0]


def test_song_three_is_found_by_bars_and_by_time(graph):
    score, take = graph.add_source(sample("dezrann/winterreise/D911-03.mei")), "https://lib.example/HU33.wav"
    graph.import_files(
        sample("dezrann/winterreise/D911-03.dez"),
        sample("winterreise/ann_score_structure/Schubert_D911-03.csv"),
        source=score,
    )
    graph.import_files(
        bar_times := sample("winterreise/ann_audio_measure/Schubert_D911-03_HU33.csv"), source=[score, take]
    )
    graph.import_files(sample("winterreise/ann_audio_structure/Schubert_D911-03_HU33.csv"), source=take)
    times = {
        float(row["measure"]): float(row["start"])
        for row in csv.DictReader(bar_times.read_text().splitlines(), delimiter=";")
    }

    def found(**place):
        return {
            kind: sorted(hit.text for hit in graph.search(type=kind, **place).items)
            for kind in ("Harmony", "Tonality", "Structure")
        }

    # The first stanza's section is there twice: from the table of the score, and from that of the recording.
    expected = {"Harmony": ["V", "i"], "Tonality": ["F minor"], "Structure": ["A", "A"]}
    assert found(source=score, bars=9) == expected
    assert found(source=take, t=f"{times[9] + 0.05},{times[10] - 0.05}") == expected
