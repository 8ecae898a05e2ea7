import io
import json
import zipfile
from hashlib import sha256

import pytest
import requests
from rdflib.compare import isomorphic

from maograph import Conflict, Invalid, MaoGraph, MaoGraphError, Unreadable
from maograph.services.fetching import is_public
from tests.support.outside import sample
from tests.support.scores import blank_png, mei, places, saved, silence
from tests.support.servers import SCORE, recording

XML = "application/xml"
KERN = (
    "!!!OTL: Kanon\n**kern\t**kern\n*M3/4\t*M3/4\n=1\t=1\n2.C\t4c\n.\t2e\n=2\t=2\n2.G\t2.d\n==\t==\n*-\t*-\n"
)
PART = """<part id="P{n}"><measure number="1" id="p{n}m1"><attributes><divisions>1</divisions><time><beats>3</beats><beat-type>4</beat-type></time></attributes>
<note><rest/><duration>1</duration><type>quarter</type></note><note id="p{n}n"><pitch><step>C</step><octave>4</octave></pitch><duration>2</duration><type>half</type></note></measure></part>"""
MUSICXML = (
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" "partwise.dtd"><score-partwise><movement-title>Duo</movement-title><part-list>'
    + "".join(f'<score-part id="P{n}"><part-name>{n}</part-name></score-part>' for n in (1, 2))
    + f"</part-list>{PART.format(n=1)}{PART.format(n=2)}</score-partwise>"
)
SERVICE = json.dumps(
    {
        "@context": "http://iiif.io/api/image/3/context.json",
        "id": "https://lib.example/p",
        "width": 40,
        "height": 30,
    }
)
VIDEO = b"\0\0\0\x18ftypisom\0\0\0\0isommp41" + bytes(64)
SCHEMA = """<element xmlns="http://relaxng.org/ns/structure/1.0" name="letter"><oneOrMore><element name="p"><text/></element></oneOrMore></element>"""


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("META-INF/container.xml", '<container><rootfile full-path="score"/></container>')
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "suffix", "expected"),
    [
        (mei("c4/1"), "mei", {"kind": "score", "title": "Étude", "bars": 1}),
        (MUSICXML, "musicxml", {"kind": "score", "title": "Duo", "bars": 1}),
        (zipped(score=MUSICXML), "mxl", {"kind": "score", "title": "Duo", "bars": 1}),
        (KERN, "krn", {"kind": "score", "title": "Kanon", "bars": 2}),
        (
            "<TEI><title>Brief</title></TEI>",
            "xml",
            {"kind": "text", "title": "Brief", "media_type": "application/tei+xml"},
        ),
        (blank_png(40, 30), "png", {"kind": "image", "width": 40, "height": 30}),
        (SERVICE, "json", {"kind": "image service", "id": "https://lib.example/p", "width": 40}),
        (silence(3), "wav", {"kind": "audio", "duration": 3}),
        (VIDEO, "mp4", {"kind": "video", "title": "My file.dat"}),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 9 else "",
)
def test_each_kind_is_known_by_its_content_and_served_unaltered(site, content, suffix, expected):
    content = content.encode() if isinstance(content, str) else content
    response = site.post(
        "/sources/", params={"name": "My file.dat", "work": "Op. 1", "version": "Piano"}, data=content
    )
    source = site.get(response.headers["Location"]).json()
    assert response.status_code == 201
    assert source == source | expected | {
        "work": "Op. 1",
        "version": "Piano",
        "checksum": f"sha256:{sha256(content).hexdigest()}",
    }
    assert source["copy"] == f"{site.url}sources/My-file.{suffix}"
    assert site.get(source["copy"]).content == content
    assert site.count(f"<{source['id']}> a mg:Source ; mg:work 'Op. 1' ; dct:title [] ; mg:checksum []") == 1
    assert site.post("/sources/", params={"name": "My file.dat"}, data=content).json() == source | {
        "located": 0,
        "warnings": [],
    }


def test_media_is_served_in_ranges(site):
    site.post("/sources/?name=a", data=silence(3))
    part = site.get("/sources/a.wav", headers={"Range": "bytes=8-11"})
    assert (part.status_code, part.content, part.headers["Content-Type"]) == (206, b"WAVE", "audio/wav")


def test_musicxml_and_humdrum_are_addressed_by_their_own_ids_and_by_ema(site):
    with MaoGraph(site.data) as graph:
        duo, kanon = (
            graph.add_source(saved(site.data.parent, *given))
            for given in (("duo.xml", MUSICXML), ("k.krn", KERN))
        )
        assert places(graph.resolve(f"{duo.id}#p2n")) == [(1, 2, 1, 4, [2])]
        assert places(graph.resolve(f"{duo.id}#p2m1")) == [(1, 1, 1, 4, [2])]
        (own,) = graph.resolve(f"{kanon.id}#ema=1/1/@2").elements
        assert graph.resolve(f"{kanon.mei}#{own}").source == kanon.id
    assert f'xml:id="{own}"' in site.get(kanon.mei).text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "not MEI"),
        (mei("c4/1")[:-20], "line 1"),
        (zipped(), "not compressed MusicXML"),
        (zipped(score=MUSICXML)[:-30], "cut off"),
        ("{}", "neither"),
        ("<score-partwise/>", "engraver"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_named_and_nothing_is_registered(cli, tmp_path, content, cause):
    good, bad = saved(tmp_path, "good.mei", mei("c4/1")), saved(tmp_path, "bad", content)
    message = cli("source", "add", good, bad, status=1).stderr
    assert (str(bad) in message, cause in message) == (True, True), message
    assert (cli("source", "list").stdout, list(tmp_path.glob("store/sources/*"))) == ("", [])


def test_a_schema(register, tmp_path):
    register("<letter><p/></letter>", schema=(schema := saved(tmp_path, "s.rng", SCHEMA)))
    with pytest.raises(Unreadable, match=r"does not fit the schema:\n  line 2"):
        register("<letter>\n<q/></letter>", schema=schema)
    with recording() as server, pytest.raises(Unreadable, match="never loaded"):
        register(
            "<letter/>",
            schema=saved(tmp_path, "s.rng", SCHEMA.replace("<text/>", f'<externalRef href="{server.url}"/>')),
        )
    assert not server.connections


def test_a_real_projects_schema(graph, register):
    schema = sample("beethoven/BitH-MEI-Customization.rng")
    text = sample("beethoven/op92/ChorHallberger_D-BNba_Nc_4_1846_Schil.xml").read_text()
    register(text, schema=schema)
    with pytest.raises(Unreadable, match="does not fit"):
        register(text.replace('pname="', 'pname="q', 1), schema=schema)


def test_a_new_reference_must_name_something_and_registering_locates_the_old_ones(graph, register):
    early = graph.create("selections", {"references": [f"{SCORE}#m2", f"{SCORE}#typo"]})
    assert "spans" not in early.json
    with pytest.warns(UserWarning, match="1 stored reference"):
        register(mei("c4/1", "d4/1"), iri=SCORE)
    located = graph.get(early).json
    assert ([span["firstBar"] for span in located["spans"]], "modified" in located) == ([2], False)
    for write in (
        lambda: graph.observe(f"{SCORE}#typo", "Words."),
        lambda: graph.replace(early.id, {"references": [f"{SCORE}#other"]}),
        lambda: graph.update(f"INSERT DATA {{ <{early.id}> frbr:part <{SCORE}#other> }}"),
    ):
        with pytest.raises(Invalid, match="no element with the id"):
            write()
    forged = graph.create("selections", {"references": [f"{SCORE}#m1"], "spans": located["spans"]})
    assert [span["firstBar"] for span in forged.json["spans"]] == [1]


def test_a_name_that_is_taken_makes_another_source_and_an_iri_replaces(graph, register):
    first = register(mei("c4/1"), work="Op. 1")
    with pytest.warns(UserWarning, match="give its IRI"):
        assert register(mei("d4/1", "e4/1")) == first.replace(".mei", "-2.mei")
    assert register(mei("f4/1", "g4/1", "a4/1"), iri=first) == first
    assert [(source.bars, source.work) for source in graph.sources()] == [(2, None), (3, "Op. 1")]
    with pytest.raises(Conflict):
        register(silence(1), iri=first)
    with pytest.raises(MaoGraphError, match="no fragment"):
        register(mei("c4/1"), iri=f"{SCORE}#a")


def test_who_may_change_a_source(site):
    site.send("/sources/?name=a", mei("c4/1", "d4/1"), XML)
    form = {"file": ("take.wav", silence(9)), "bar_times": ("t.csv", "time,bar\n0,1\n4,2\n")}
    assert (
        site.post("/sources/", files=form, data={"score": "a"}).json()["aligned_with"]
        == f"{site.url}sources/a.mei"
    )
    attempts = [
        site.send(f"/sources/?iri={site.url}sources/a.mei", mei("e4/1"), XML, user="ben"),
        site.request("PATCH", "/sources/a?title=Mine", "ben"),
        site.delete("/sources/take", user="ben"),
    ]
    assert [attempt.status_code for attempt in attempts] == [403] * 3
    assert site.request("PATCH", "/sources/a?title=Mine", "anna").json()["title"] == "Mine"
    assert [site.delete(f"/sources/{name}").status_code for name in ("a", "take", "a", "a")] == [
        409,
        204,
        204,
        404,
    ]
    assert (site.export(), list((site.data / "sources").iterdir())) == ("", [])


def test_urls(serve, cli):
    with (
        recording(mei("c4/1").encode()) as library,
        recording(status=302, location=library.url) as forwarding,
    ):
        site, url = serve(fetch_private_hosts=(f"127.0.0.1:{forwarding.server_port}",)), f"{library.url}a.mei"
        assert [
            site.post("/sources/", params={"url": url}, user=user).status_code for user in ("anna", "root")
        ] == [403, 403]
        assert site.post("/sources/", params={"url": forwarding.url}, user="root").status_code == 403
        assert (
            site.post("/sources/", params={"url": f"{library.url}a.mp3", "no_copy": "true"}).json()["copy"]
            is None
        )
        assert forwarding.connections
        assert not library.connections
        assert cli("source", "add", url).stdout == f"{url}\n"
        allowed = serve("allowed", fetch_private_hosts=("127.0.0.1",))
        assert requests.get(
            allowed.post("/sources/", params={"url": url}, user="root").json()["copy"], timeout=60
        ).text == mei("c4/1")


def test_which_addresses_are_public():
    """Only the judgement is tested. Nothing is connected to."""
    assert not any(
        map(
            is_public,
            [
                "127.0.0.1",
                "10.1.2.3",
                "169.254.0.9",
                "100.64.0.1",
                "::1",
                "::ffff:127.0.0.1",
                "fe80::1%eth0",
                "224.0.0.1",
            ],
        )
    )
    assert is_public("8.0.0.1")


def test_sources_move_with_a_rebase_and_spans_survive_an_export(graph, register, tmp_path):
    score = register(mei("c4/4 d4/8 e4/8 f4/2", "g4/1"))
    graph.add_passage([{"references": [f"{score}#n1-1-3"]}])
    graph.export(tmp_path / "all.nq")
    with MaoGraph(tmp_path / "new") as new:
        new.import_files(tmp_path / "all.nq")
        assert isomorphic(new.to_rdflib(), graph.to_rdflib())
    assert graph.import_files(tmp_path / "all.nq").updated == 0
    graph.rebase("https://music.example/")
    assert "localhost" not in graph.export()
    assert (graph.search(source="https://music.example/sources/score.mei", bars=1).total, graph.check()) == (
        3,
        [],
    )


@pytest.mark.parametrize("ending", ["\r", "\r\n", "  \n", "\n \n"])
def test_humdrum_whatever_ends_its_lines(graph, register, ending):
    kanon = register(KERN.replace("\n", ending), "k.krn")
    assert places(graph.resolve(f"{kanon}#ema=1/1/@2")) == [(1, 2, 1, 4, [1])]


def test_humdrum_with_a_spine_missing_names_the_line(site):
    refused = site.send("/sources/?name=a.krn", "**kern\n4c\n*^\n4d\n*-\n", "text/plain")
    assert (refused.status_code, "line 4: 2 spines are open" in refused.text) == (400, True)
