import json

from lxml import etree

from maograph import MaoGraph
from tests.support.data import turtle
from tests.support.outside import sample
from tests.support.scores import blank_png, mei, places, saved
from tests.support.servers import SCORE

BARS = ("c4/2 d4/2", "e4/2 f4/2", "g4/2 a4/2")


def summary(drifts):
    return [
        (d.reference.partition("#")[2], d.status, d.repair and d.repair.partition("#")[2]) for d in drifts
    ]


def test_renamed_ids_are_reported_keep_their_place_and_are_repaired_only_on_request(graph, register):
    register(mei(*BARS), iri=SCORE)
    selection = graph.create(
        "selections", {"references": [f"{SCORE}#n2-1-2", f"{SCORE}#n1-1-2", f"{SCORE}#n1-1-1", f"{SCORE}#m3"]}
    )
    register(mei(*BARS, ids="n{k}-{staff}-{bar}"), iri=SCORE)
    before = graph.export()
    assert summary(graph.check()) == [("n1-1-2", "changed", "n2-1-1")]
    register(mei(*BARS, ids="x{bar}{k}"), iri=SCORE)
    expected = [("n2-1-2", "gone", "x22"), ("n1-1-2", "gone", "x12"), ("n1-1-1", "gone", "x11")]
    assert summary(graph.check()) == expected
    assert graph.get(selection).json["spans"] == selection.json["spans"]
    assert selection.members[0] in before
    assert "x22" in etree.fromstring(graph.excerpt(selection).encode()).xpath(
        "//*[contains(@class, 'selected')]/@id"
    )
    assert graph.replace(selection.id, selection.json | {"label": "Still editable"}).warnings
    assert {drift.outcome for drift in graph.check(repair=True)} == {"repaired"}
    assert graph.get(selection).members == [f"{SCORE}#{own}" for own in ("x22", "x12", "x11", "m3")]
    assert graph.check() == []


def test_swapped_ids(graph, register):
    register(mei(*BARS), iri=SCORE)
    selection = graph.create("selections", {"references": [f"{SCORE}#n1-1-2", f"{SCORE}#n2-1-1"]})
    register(mei(*BARS, ids="n{k}-{staff}-{bar}"), iri=SCORE)
    graph.check(repair=True)
    assert graph.get(selection).members == selection.members[::-1]
    assert graph.check() == []


def test_an_added_bar_moves_ids_along_but_leaves_ema_behind(graph, register):
    register(mei(*BARS, first=2), iri=SCORE)
    by_id, by_ema = (graph.observe(f"{SCORE}#{place}", "Here.") for place in ("n3-1-1", "ema=2/1/@1"))
    register(mei("b3/1", *BARS), iri=SCORE)
    assert summary(graph.check()) == [("ema=2/1/@1", "changed", "ema=3/1/@1")]
    graph.check(repair=True)
    assert {hit.id for hit in graph.search(source=SCORE, bars=3).items} == {by_id.id, by_ema.id}


def test_an_id_given_to_an_equal_note_elsewhere_has_changed(graph, register):
    register(mei("c4/2 c4/2", "c4/2 d4/2"), iri=SCORE)
    graph.observe(f"{SCORE}#n1-1-2", "The second C.")
    register(mei("c4/2 c4/2", "c4/2 d4/2", ids="n{k}-{staff}-{bar}"), iri=SCORE)
    (drift,) = graph.check()
    assert ("bar 1, beat 3" in drift.was, "bar 2, beat 1" in drift.now, drift.repair) == (
        True,
        True,
        f"{SCORE}#n2-1-1",
    )


def test_a_corrected_note_or_a_new_scan_has_no_repair_but_can_be_accepted(graph, register):
    scan = "https://lib.example/scan.png"
    register(mei(*BARS), iri=SCORE), register(blank_png(90, 90), "a.png", iri=scan)
    selection = graph.create("selections", {"references": [f"{SCORE}#n1-1-1", f"{scan}#xywh=1,1,5,5"]})
    register(mei("b3/4 c4/4 d4/2", *BARS[1:]), iri=SCORE), register(blank_png(45, 45), "a.png", iri=scan)
    assert summary(graph.check(repair=True)) == [
        ("n1-1-1", "changed", None),
        ("xywh=1,1,5,5", "changed", None),
    ]
    assert [drift.outcome for drift in graph.check(accept=True)] == ["accepted"] * 2
    assert (graph.check(), places(graph.resolve(selection, source=SCORE))) == ([], [(1, 1, 1, 2, [1])])


def test_text_drifts_too(graph, register):
    letter = register("<TEI><p xml:id='a'>Allegretto</p><p xml:id='b'>Presto</p></TEI>", "a.xml")
    graph.observe([f"{letter}#a", f"{letter}#char=10,16"], "Tempi.")
    register("<TEI><p xml:id='p1'>Allegretto</p><p xml:id='b'>Vivace</p></TEI>", "a.xml", iri=letter)
    assert summary(graph.check()) == [("a", "gone", "p1"), ("char=10,16", "changed", None)]


def test_people_mend_only_their_own(site):
    site.send(f"/sources/?iri={SCORE}", mei(*BARS), "application/xml")
    for user in ("anna", "ben"):
        site.create(
            "/annotations/",
            {"target": {"source": SCORE, "selector": {"type": "FragmentSelector", "value": "n1-1-1"}}},
            user=user,
        )
    assert (
        "2 stored references"
        in site.send(f"/sources/?iri={SCORE}", mei(*BARS, ids="x{bar}{k}"), "application/xml").json()[
            "warnings"
        ][0]
    )
    assert {item["outcome"] for item in site.post("/check?repair=true", user="ben").json()["items"]} == {
        "repaired",
        None,
    }
    assert site.get(site.get("/check").json()["items"][0]["object"]).json()["creator"]["name"] == "anna"


def test_an_imported_reference_to_nothing_is_a_warning_and_stays_listed(cli, tmp_path):
    cli("source", "add", saved(tmp_path, "a.mei", mei(*BARS)), "--iri", SCORE)
    imported = cli(
        "import", turtle(tmp_path, f":s a mao:Selection ; frbr:part <{SCORE}#lost>, <{SCORE}#t=x> .")
    )
    assert "no element with the id 'lost'" in imported.stderr
    assert cli("check", status=1).stdout.count("gone: ") == 2


def test_two_releases_of_a_crim_score(cli, tmp_path):
    def notes(path):
        found = etree.parse(path).iter("{*}note")
        return {
            n.get("{http://www.w3.org/XML/1998/namespace}id"): tuple(map(n.get, ("pname", "oct", "dur")))
            for n in found
        }

    old, new = (sample(f"crim/{folder}/CRIM_Model_0017.mei") for folder in ("mei-2020", "mei"))
    before, after = notes(old), notes(new)
    iri = cli("source", "add", old).stdout.strip()
    with MaoGraph(tmp_path / "store") as graph:
        selection = graph.create("selections", {"references": [f"{iri}#{own}" for own in before]})
    cli("check")
    assert "maograph check" in cli("source", "add", new, "--iri", iri).stderr
    found = {d["reference"].partition("#")[2]: d for d in json.loads(cli("check", "--json", status=1).stdout)}
    gone, changed = (
        {own for own, drift in found.items() if drift["status"] == status} for status in ("gone", "changed")
    )
    different = {own for own in before.keys() & after.keys() if before[own] != after[own]}
    assert gone == before.keys() - after.keys()
    assert changed >= different
    # Five more ids have passed to a note of the same pitch and length, somewhere else.
    assert (len(gone), len(different), len(changed - different)) == (316, 92, 5)
    cli("check", "--repair")
    with MaoGraph(tmp_path / "store") as graph:
        assert [after[iri.partition("#")[2]] for iri in graph.get(selection).members] == list(before.values())
