import pytest

from tests.support.servers import SCORE, SONG

pytestmark = pytest.mark.every_store

RECORDING = "https://lib.example/concert.mp3#t=0,4.2"
GOOD = {"references": [f"{SCORE}#m1"]}


def test_one_call_makes_the_whole_chain(site):
    versions = [
        {"references": [f"{SCORE}#m2", f"{SCORE}#m1"], "label": "Piano"},
        {"selections": [{"references": [f"{SCORE}#ema=1-2/all/@all"]}, {"references": [RECORDING]}]},
        {"absent": "before", "references": [f"{SONG}#m1"]},
    ]
    response = site.post(
        "/passages", {"label": "Chord", "versions": versions, "observation": "Gone.", "layer": "main"}
    )
    passage = response.json()
    assert (response.status_code, response.headers["Location"]) == (201, passage["id"])
    material = site.get(passage["id"]).json()
    extracts = [site.get(iri).json() for iri in material["extracts"]]
    selections = [site.get(iri).json() for extract in extracts for iri in extract["selections"]]
    assert (material["label"], material["extracts"], extracts[0]["label"]) == (
        "Chord",
        passage["extracts"],
        "Piano",
    )
    assert [selection["id"] for selection in selections] == passage["selections"]
    assert [s["references"][0] for s in selections] == [
        f"{SCORE}#m2",
        f"{SCORE}#ema=1-2/all/@all",
        RECORDING,
        f"{SONG}#m1",
    ]
    assert [selection.get("absent") for selection in selections] == [None, None, None, "before"]
    assert site.get(passage["observation"]).json()["target"] == passage["id"]
    assert site.count("?s a mao:Selection, mao:absenceSelection, mg:AbsenceSelection") == 1


@pytest.mark.parametrize(
    ("versions", "cause"),
    [
        ([], "at least one Extract"),
        ([GOOD, {"references": []}], "versions[1]"),
        ([GOOD, {"references": ["m1"]}], "must be an IRI"),
        ([GOOD, {"references": f"{SCORE}#m1"}], "must be a list"),
        ([GOOD, GOOD | {"absent": "near"}], "before, after or within"),
        ([GOOD, GOOD | {"selections": [GOOD]}], "either"),
        ([GOOD, {"selections": [GOOD, {"refs": []}]}], "versions[1].selections[1]: 'refs'"),
        ([GOOD, "piano"], "JSON object"),
    ],
)
def test_one_bad_version_leaves_nothing_behind(site, versions, cause):
    response = site.post("/passages", {"versions": versions, "observation": "Words."})
    assert response.status_code == 422
    assert cause in response.json()["detail"]
    assert site.export() == ""
