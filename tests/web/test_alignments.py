import pytest

from tests.support.tunes import shifted, tune, written

TUNE = tune(30)
ALIGNER = "https://w3id.org/maograph/terms#aligner"


def upload(site, name, bars, query=""):
    return site.send(f"/sources/?name={name}{query}", written(bars), "application/xml").json()["id"]


@pytest.fixture
def pair(site):
    upload(site, "full", TUNE)
    upload(site, "short", shifted(TUNE[2:14] + TUNE[20:], 2))
    return {"a": "full", "b": "short"}


def proposed(site, user="anna"):
    """By the bars of the full score."""
    query = """SELECT ?m ?first ?last { ?m mg:confidence [] ; mao:setting/frbr:embodiment/mg:span ?span .
        ?span mg:firstPosition ?first ; mg:lastPosition ?last ; mg:in ?in FILTER CONTAINS(STR(?in), "full") }"""
    return {(int(row["first"]), int(row["last"])): row["m"] for row in site.rows(query, user=user)}


def review(site, iri, verdict, user="anna", **more):
    return site.post("/align/review", {"proposed": iri, "verdict": verdict} | more, user)


def offered(site, bars, user="anna"):
    found = site.get("/parallels", params={"source": "full", "bars": bars}, user=user).json()["items"]
    return [(one["name"], *one["positions"], one["absent"], one["confidence"]) for one in found]


def test_looking_stores_nothing(site, pair):
    before = site.export()
    assert site.get("/align", params=pair).json()["transposition"] == 2
    assert site.get("/align", params={"a": "full"}).status_code == 400
    assert site.get("/align", params=pair | {"b": "lost"}).status_code == 404
    assert site.export() == before


def test_what_is_saved_is_the_softwares_in_a_layer_of_its_own(site, pair):
    layer = site.create("/align", pair)["layer"]
    assert sorted(proposed(site, None)) == [(1, 2), (3, 14), (15, 20), (21, 30)]
    assert site.rows("SELECT DISTINCT ?who ?layer { ?o dct:creator ?who ; mg:layer ?layer }") == [
        {"who": ALIGNER, "layer": layer}
    ]
    assert site.count(f"<{ALIGNER}> a <http://www.w3.org/ns/prov#SoftwareAgent>") == 1
    absences = site.rows(
        "SELECT ?q ?r { ?s a mg:AbsenceSelection ; mg:confidence [] ; mao:absenceQualifier ?q ; frbr:part ?r } ORDER BY ?r"
    )
    assert [(row["q"].split("#")[1], row["r"].split("/sources/")[1]) for row in absences] == [
        ("Before", "short.mei#ema=1/all/@all"),
        ("After", "short.mei#ema=12/all/@all"),
    ]
    assert site.get(proposed(site)[3, 14]).json()["confidence"] in (
        1,
        {"@value": "1", "@type": "xsd:decimal"},
    )
    assert site.is_valid()


def test_accepting_adjusting_and_rejecting_outlast_another_run(site, pair):
    layer = site.create("/align", pair | {"public": False})["layer"]
    open_ones = proposed(site)
    assert proposed(site, "ben") == {}
    assert review(site, open_ones[1, 2], "accept").ok
    accepted = site.get(open_ones[1, 2]).json()
    assert accepted["creator"]["name"] == "anna" and "confidence" not in accepted
    assert site.count(f"?o mg:originalCreator <{ALIGNER}> ; dct:creator/foaf:name 'anna'") == 5
    adjusted = [
        f"{site.url}sources/{name}.mei#ema={bars}/all/@all"
        for name, bars in (("full", "3-10"), ("short", "1-8"))
    ]
    assert review(site, open_ones[3, 14], "accept", references=adjusted).ok
    assert review(site, open_ones[15, 20], "reject").ok
    assert site.create("/align", pair | {"public": False})["layer"] == layer
    assert list(proposed(site)) == [(21, 30)]
    assert offered(site, "1-30", None) == [("short", 1, 1, "before", None), ("short", 1, 8, None, None)]
    assert site.restore(open_ones[15, 20]).ok and sorted(proposed(site)) == [(15, 20), (21, 30)]
    assert site.is_valid()


def test_verdicts_that_are_refused(site, pair):
    site.create("/align", pair)
    iri = proposed(site)[3, 14]
    assert review(site, iri, "accept", "ben").status_code == 403
    assert review(site, iri, "maybe").status_code == 422
    assert review(site, iri, "accept", references=["https://lib.example/other.mei#m1"]).status_code == 422
    assert review(site, iri, "accept", references=[f"{site.url}sources/full.mei#ema=x"]).status_code == 422
    note = site.note(iri, user="ben")["id"]
    assert review(site, iri, "reject").status_code == 409
    assert review(site, iri, "accept").ok and site.get(note).json()["target"] == iri
    assert review(site, iri, "accept").status_code == 409


def test_accepting_can_be_undone_until_something_rests_on_it(site, pair):
    site.create("/align", pair | {"public": False})
    before = proposed(site)
    iri, adjusted = before[3, 14], [f"{site.url}sources/full.mei#ema=3-10/all/@all"]
    assert review(site, iri, "reopen").status_code == 409
    assert review(site, iri, "accept", references=adjusted).ok
    assert "first made: maograph align" in site.get(iri, headers={"Accept": "text/html"}).text
    assert review(site, iri, "reopen", "ben").status_code == 403
    assert review(site, iri, "reopen").ok
    assert proposed(site) == before and offered(site, "1-30", None) == []
    assert review(site, iri, "accept").ok
    site.note(iri, user="ben")
    assert review(site, iri, "reopen").status_code == 422
    assert site.is_valid()


def test_bars_that_a_passage_or_a_selection_leaves_out_are_not_parallel(site, pair):
    def runs(bars):
        found = site.get("/parallels", params={"source": "full", "bars": bars}, user="anna").json()["items"]
        return [[run["positions"] for run in one["runs"]] for one in found]

    site.create("/align", pair)
    assert runs("4,8-9") == [[[2, 2], [6, 7]]]
    adjusted = [
        f"{site.url}sources/{name}.mei#ema={bars}/all/@all"
        for name, bars in (("full", "3-4,9-10"), ("short", "1-4"))
    ]
    assert review(site, proposed(site)[3, 14], "accept", references=adjusted).ok
    assert (runs("6"), runs("9-10")) == ([], [[[3, 4]]])
    page = site.get("/align", params=pair, headers={"Accept": "text/html"}).text
    assert "open=3-4.1-2" in page and "open=9-10.3-4" in page and "open=3-10" not in page
    # What is drawn last takes the click.
    assert page.rindex('class="ribbon ') < page.index('class="cut')


def test_a_new_release_of_a_score_replaces_the_open_proposals(site, pair):
    site.create("/align", pair)
    upload(site, "short", TUNE[:20], f"&iri={site.url}sources/short.mei")
    site.create("/align", pair)
    assert sorted(proposed(site)) == [(1, 20), (21, 30)] and site.count("?s a mao:Selection") == 4


def test_parallels_are_the_bars_that_face_the_selection(site, pair):
    assert offered(site, "5-8") == []
    site.create("/align", pair | {"public": False})
    assert offered(site, "5-8") == [("short", 3, 6, None, 1)]
    assert set(offered(site, "14-22")) == {
        ("short", 12, 12, "after", 1),
        ("short", 12, 12, None, 1),
        ("short", 13, 14, None, 1),
    }
    assert offered(site, "5-8", "ben") == []
