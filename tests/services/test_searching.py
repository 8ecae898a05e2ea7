import json
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from maograph import MaoGraph
from tests.support import servers
from tests.support.data import CHAIN, OTHER, turtle
from tests.support.outside import sample
from tests.support.scores import mei, saved, silence
from tests.support.servers import SCORE, SONG

PAGE = "https://lib.example/iiif/p1"


def names(site, **parameters):
    response = site.get("/search", params=parameters)
    assert response.status_code == 200, response.text
    return [item["id"].rpartition("/")[2] for item in response.json()["items"]]


def test_annotations_at_every_tier_are_found_from_the_place_beneath_with_their_chain(study):
    hits = study.get("/search", params={"source": f"{study.url}sources/piano.mei", "bars": "2-3"}).json()
    chains = {
        item["id"].removeprefix(f"{study.url}annotations/"): [
            iri.removeprefix(study.url) for iri in item["chain"]
        ]
        for item in hits["items"]
    }
    assert chains["long-short-short"] == [
        *("sources/piano.mei#m3s1n1", "selections/piano-first-statement", "extracts/piano-first-statement"),
        *("materials/first-statement", "ideas/processional-rhythm", "annotations/long-short-short"),
    ]
    assert chains["finding-the-note"][2:] == [
        "extracts/piano-opening-chord",
        *(
            f"annotations/{name}"
            for name in ("piano-chord-fades", "chord-omitted", "why-no-chord", "finding-the-note")
        ),
    ]
    assert hits["total"] == len(chains) == 13
    assert [item["type"] for item in hits["items"]][6:] == [
        "MusicalIdea",
        *["MusicalMaterial"] * 2,
        *["Extract"] * 2,
        *["Selection"] * 2,
    ]
    assert names(study, source="piano", bars="5-13") == []


def test_across_versions(study):
    place = {"source": "trio", "bars": "1", "kind": "observation"}
    assert names(study, **place) == ["trio-chord-drops"]
    assert names(study, **place, across="versions") == [
        "piano-chord-fades",
        "song-has-no-chord",
        "trio-chord-drops",
    ]
    (hit,) = study.get("/search", params=place | {"across": "versions", "q": "fade"}).json()["items"]
    assert hit["across"]
    assert [iri.split("/")[3] for iri in hit["chain"]] == [
        "sources",
        "selections",
        "extracts",
        "materials",
        "extracts",
        "annotations",
    ]


def test_across_finds_what_was_said_of_the_parallel_notes_directly(graph, register):
    register(mei("c4/1", "d4/1"), iri=SCORE), register(mei("a4/2 b4/2", "c5/1"), iri=SONG)
    graph.add_passage([{"references": [f"{SCORE}#m2"]}, {"references": [f"{SONG}#m1"]}])
    graph.observe(f"{SONG}#n1-1-2", "Inside."), graph.observe(f"{SONG}#m2", "Outside.")
    assert [
        hit.text for hit in graph.search(source=SCORE, bars=2, across="versions", kind="annotation").items
    ] == ["Inside."]


def test_filters_combine(study):
    assert names(study, source="trio", bars="14", staves="2", kind="selection") == ["trio-major-to-minor"]
    assert names(study, source="trio", bars="14", staves="1,3") == []
    assert names(study, source="song", kind="absence", q="before") == ["song-opening-chord"]
    assert names(
        study,
        q="chord",
        kind="relationship,commentary",
        layer="main",
        creator="Example study (illustrative, model-written)",
    ) == ["chord-omitted", "two-ways-to-fade", "why-no-chord"]
    assert names(study, q="chord", creator="nobody") == []
    assert names(study, ref=f"{study.url}selections/trio-first-statement", kind="selection") == [
        "trio-first-statement",
        "trio-first-statement-bars",
    ]


def test_paging(study):
    pages = [study.get("/search", params={"kind": "selection", "limit": 5}).json()]
    while "next" in pages[-1]:
        pages.append(study.get(pages[-1]["next"]).json())
    assert [len(page["items"]) for page in pages] == [5, 5, 3]
    assert len({item["id"] for page in pages for item in page["items"]}) == 13
    pages += [study.get("/search", params={"kind": "selection", "page": far}).json() for far in (1, 10**8)]
    assert [page["total"] for page in pages] == [13] * 5


@pytest.mark.parametrize(
    ("parameters", "status", "cause"),
    [
        ("bar=3", 400, "no parameter 'bar'"),
        ("bars=3", 400, "need a `source`"),
        ("source=piano&bars=9-3", 400, "3-10"),
        ("source=https://lib.example/unknown.mei&bars=3", 404, "Register its score"),
        ("source=piano&xywh=1,2,3,4", 422, "Use its scan"),
        ("kind=motif", 400, "not a kind"),
        ("across=works", 400, "versions"),
        ("limit=0", 400, "limit"),
        ("layer=other", 404, "no layer"),
    ],
)
def test_a_wrong_search_is_explained(study, parameters, status, cause):
    response = study.get(f"/search?{parameters}")
    assert (response.status_code, cause in response.json()["detail"]) == (status, True), response.text


def test_words_whatever_their_case_and_accents(graph):
    texts = [
        "Größe des Thèmes, in F♯",
        "Dvořák and Sørensen: pp",
        "第二楽章の主題",
        "des Themes Grösse AND more",
    ]
    for text in texts:
        graph.observe(SCORE, text)
    for words, expected in {
        "GROSSE theme": [0, 3],
        '"themes grosse"': [3],
        "dvorak sorensen": [1],
        "f♯": [0],
        "楽章": [2],
        "and": [1, 3],
        '"p"': [],
        'NOT ( * " \0': [],
    }.items():
        assert [texts.index(hit.text) for hit in graph.search(words).items] == expected, words


def test_one_place_in_every_medium(graph, register, tmp_path):
    recording = register(silence(20), "take.wav")
    made = {
        medium: graph.observe(reference, medium)
        for medium, reference in {
            "ids": f"{SCORE}#n2-1-1",
            "ema": f"{SCORE}#ema=2/1/@1",
            "scan": f"{PAGE}#xywh=220,120,60,60",
            "sound": f"{recording}#t=4,5",
        }.items()
    }
    assert graph.search(ref=f"{SCORE}#n2-1-1").total == 1
    register(mei("c4/1", "d4/1", "e4/1", zones=True), iri=SCORE)
    graph.describe_source(
        recording, bar_times=saved(tmp_path, "t.csv", "time,bar\n0,1\n4,2\n8,3\n"), score=SCORE
    )

    def found(**place):
        return {hit.text for hit in graph.search(**place).items}

    for place in (
        {"source": SCORE, "bars": 2},
        {"source": PAGE, "xywh": "200,100,130,200"},
        {"source": recording, "t": "4.5"},
        {"source": recording, "bars": 2},
    ):
        assert found(**place) == made.keys(), place
    for place in (
        {"source": SCORE, "bars": "1,3"},
        {"source": PAGE, "xywh": "300,100,130,200"},
        {"source": recording, "t": "8,12"},
    ):
        assert found(**place) == set(), place
    assert found(source=PAGE, xywh="220,250,60,40") == made.keys() - {"scan"}
    assert found(source=recording, t="6,7") == made.keys() - {"sound"}


def test_search_agrees_with_comparing_every_selection(graph, register):
    score = register(mei(*["c4/4 d4/4 e4/2|c3/2 d3/2"] * 3))
    notes = graph.resolve(f"{score}#ema=all/all/@all").elements
    made = {
        graph.create("selections", {"references": [f"{score}#{own}" for own in notes[n::k]]}).id: set(
            notes[n::k]
        )
        for n, k in ((0, 4), (1, 7), (2, 5), (9, 99))
    }

    @given(st.sets(st.sampled_from(notes), min_size=1, max_size=3))
    def check(asked):
        expression = graph.resolve(*(f"{score}#{own}" for own in asked)).ema
        assert {hit.id for hit in graph.search(ref=f"{score}#ema={expression}").items} == {
            iri for iri, own in made.items() if own & asked
        }

    check()


def test_the_index_follows_edits_and_is_rebuilt_after_a_crash_or_a_move(cli, tmp_path):
    cli("import", turtle(tmp_path, CHAIN))
    with servers.in_process(tmp_path / "store") as site:
        site.send(f"/sources/?iri={SCORE}", mei("c4/1", "d4/1"), "application/xml")
        kept, dropped = (
            site.create("/annotations/", {"target": f"{SCORE}#m1", "body": "Old"})["id"] for _ in range(2)
        )
        site.delete(dropped.removeprefix("http://localhost:8000"))
        site.put(kept.removeprefix("http://localhost:8000"), {"target": f"{SCORE}#m2", "body": "New"})
        assert (names(site, source=SCORE, bars=1), names(site, q="old")) == ([], [])
        site.process.kill()
    (tmp_path / "store/index/search.sqlite").write_bytes(b"torn")
    assert f"{OTHER}remark" in cli("search", "FUGE").stdout
    cli("rebase", "https://music.example/")
    (hit,) = json.loads(
        cli("search", "--source", SCORE, "--bars", "2", "-q", "new", "--creator", "anna", "--json").stdout
    )["items"]
    assert hit["id"].startswith("https://music.example/annotations/")


def test_a_passage_of_the_litolff_trio(site):
    path = sample("beethoven/op92/KlaviertrioLitolff_D-BNba_C92_12.xml")
    with MaoGraph(site.data) as graph:
        trio, orchestra = (
            graph.add_source(p).id for p in (path, sample("beethoven/op92/OA_Part_A-Wn_SA.81.E.6.7.xml"))
        )
    root = etree.parse(path)
    ids = root.xpath("//*[local-name()='measure'][@n=3 or @n=4]/*[@n=3]//*[local-name()='note']/@xml:id")
    passage = site.create(
        "/passages",
        {
            "versions": [
                {"references": [f"{trio}#{own}" for own in ids]},
                {"references": [f"{orchestra}#ema=3-4/10/@all"]},
            ]
        },
    )
    remark = site.create(
        "/annotations/",
        {"type": "Observation", "target": passage["extracts"][0], "body": "For the piano alone."},
    )["id"]

    def zone(bar):
        (facs,) = root.xpath("//*[local-name()='measure'][@n=$n]/@facs", n=bar)
        (box,) = root.xpath("//*[@xml:id=$own]", own=facs[1:])
        left, top, right, bottom = (int(box.get(key)) for key in ("ulx", "uly", "lrx", "lry"))
        return {
            "source": box.getparent()[0].get("target"),
            "xywh": f"{left},{top},{right - left},{bottom - top}",
        }

    def finds(**place):
        return {remark, passage["selections"][0]} <= {
            hit["id"] for hit in site.get("/search", params=place).json()["items"]
        }

    assert finds(source=trio, bars="4-9")
    assert finds(ref=f"{trio}#ema=1-3/all/@2")
    assert finds(**zone(3))
    assert finds(source=orchestra, bars="3", across="versions")
    assert not finds(source=orchestra, bars="3")
    for beside in (2, 5):
        for place in (
            {"source": trio, "bars": beside},
            zone(beside),
            {"ref": f"{trio}#ema={beside}/all/@all"},
            {"source": orchestra, "bars": beside, "across": "versions"},
        ):
            assert names(site, **place) == []
    assert (
        site.count(f"<{passage['selections'][0]}> mg:span [ mg:firstBar 3 ; mg:lastBar 4 ; mg:staff 3 ]") == 1
    )


def test_an_index_that_is_damaged_within_is_rebuilt(cli, tmp_path):
    cli("import", turtle(tmp_path, CHAIN))
    with closing(sqlite3.connect(path := tmp_path / "store/index/search.sqlite")) as database:
        ((page,),) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'summaries'")
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"torn" * 1024)
    assert "index is damaged" in cli("search", "FUGE", status=1).stderr
    assert f"{OTHER}remark" in cli("search", "FUGE").stdout
