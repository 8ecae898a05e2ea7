"""Each call of CollabScore's API document, by curl."""

import json
import subprocess

import pytest

from maograph import MaoGraph
from tests.support.annotations import SONG, TAKE, as_file, with_song
from tests.support.outside import tool

SCAN = "https://lib.example/page.jpg"


def annotation(element, concept, source, value, **more):
    def specific(source, value):
        return {
            "type": "SpecificResource",
            "resource": {"source": source, "selector": {"type": "FragmentSelector", "value": value}},
        }

    target = specific("https://elsewhere.example/target.mei", f"id('{element}')")
    return {
        "motivation": "linking",
        "annotation_concept": concept,
        "target": target,
        "body": specific(source, value),
        **more,
    }


LINKS = [
    annotation("m1", "measure_region", SCAN, "xywh=0,0,100,50"),
    annotation("n1-1-2", "note-region", SCAN, "xywh=30,10,8,8"),
    annotation("m1", "measure-tframe", TAKE, "t=10,20"),
    annotation("m2", "measure-tframe", TAKE, "t=20,30"),
    annotation("m2", "measure-fragment", "https://lib.example/other.mei", "id('bar-two')"),
]


@pytest.fixture
def curl(site, tmp_path):
    with MaoGraph(site.data) as graph:
        with_song(graph, tmp_path)

    def call(path, method="GET", document=None, user="anna", opus="all/tests/song"):
        login = [] if method == "GET" or not user else ["-u", f"{user}:{site.token(user)}"]
        body = [
            "-H",
            "Content-Type: application/json",
            "-d",
            f"@{as_file(tmp_path, 'file.json', document)}",
        ] * (document is not None)
        url = f"{site.url}rest/collections/{opus}/_annotations/{path}"
        output = subprocess.check_output(
            [tool("curl"), "-s", "--noproxy", "*", *login, "-X", method, url, *body]
        )
        return json.loads(output)

    return call


@pytest.fixture
def numbers(curl):
    answers = [curl("", "PUT", link) for link in LINKS]
    assert {answer["message"] for answer in answers} == {"New annotation created on all:tests:song"}
    return [answer["annotation_id"] for answer in answers]


def test_statistics_and_lists(curl, numbers):
    by_model = [
        {"model_code": code, "count": n}
        for code, n in (("image-region", 2), ("time-frame", 2), ("xml-fragment", 1))
    ]
    assert (
        curl("_stats/")
        == curl("_stats", opus="all:song")
        == {"total_annotations": 5, "count_per_model": by_model}
    )
    assert curl("image-region/_stats/") == {
        "annotation_model": "image-region",
        "total_annotations": 2,
        "count_per_concept": [{"concept_code": f"{what}-region", "count": 1} for what in ("measure", "note")],
    }

    def listed(path):
        return {element: [one["id"] for one in group] for element, group in curl(path).items()}

    assert listed("time-frame/_all/") == {"m1": [numbers[2]], "m2": [numbers[3]]}
    assert listed("image-region/note-region/_all/") == {"n1-1-2": [numbers[1]]}
    assert listed("omr-error/_all/") == {}
    assert curl("_stats/", opus="all/nothing")["status"] == 404


def test_one_comes_back_as_it_was_put_and_credited_to_the_login(curl, numbers):
    for number, link in zip(numbers, LINKS, strict=True):
        found = curl(f"{number}/")
        for end, source in (("target", SONG), ("body", link["body"]["resource"]["source"])):
            assert found[end]["resource"]["source"] == source
            assert found[end]["resource"]["selector"]["value"] == link[end]["resource"]["selector"]["value"]
        assert (found["id"], found["creator"]["name"], found["motivation"]) == (number, "anna", "linking")
    forged = curl("", "PUT", LINKS[0] | {"creator": {"name": "anna"}, "id": 1234}, user="ben")
    assert curl(f"{forged['annotation_id']}/")["creator"]["name"] == "ben"


def test_a_put_with_a_number_updates_and_realigns(curl, numbers, site):
    def bars_at(time):
        spans = site.get("/resolve", params={"ref": f"{TAKE}#t={time}"}).json()["spans"]
        return [span["firstBar"] for span in spans if span["type"] == "BarSpan"]

    assert (bars_at("21,22"), bars_at("33,34")) == ([2], [])
    longer = annotation("m2", "measure-tframe", TAKE, "t=20,35", id=numbers[3])
    assert curl("", "PUT", longer, user="ben")["status"] == 403
    assert curl("", "PUT", longer)["annotation_id"] == numbers[3]
    assert (bars_at("33,34"), curl("_stats/")["total_annotations"]) == ([2], 5)
    curl("time-frame/_all/", "DELETE")
    assert bars_at("21,22") == []


def test_deleting_needs_the_right_and_leaves_nothing_behind(curl, numbers, site):
    assert [curl(f"{numbers[0]}/", "DELETE", user=user)["status"] for user in (None, "ben")] == [401, 403]
    assert "deleted" in curl(f"{numbers[0]}/", "DELETE")["message"]
    assert (curl(f"{numbers[0]}/")["status"], curl("_stats/")["total_annotations"]) == (404, 4)
    for model in ("image-region", "time-frame", "xml-fragment"):
        curl(f"{model}/_all/", "DELETE")
    assert (site.count("?s a mao:Selection"), site.count("?s a mao:Extract"), site.is_valid()) == (0, 0, True)


def test_a_textual_body_is_an_observation(curl, site):
    number = curl(
        "",
        "PUT",
        LINKS[1] | {"annotation_concept": "doubt", "body": {"type": "TextualBody", "value": "A sharp?"}},
    )
    assert curl(f"{number['annotation_id']}/")["body"]["value"] == "A sharp?"
    assert site.get("/search?source=song&bars=1&kind=observation").json()["total"] == 1


@pytest.mark.parametrize(
    "document", [[], {}, {"target": {}}, LINKS[0] | {"body": None}, annotation("m1", "a", SCAN, "xywh=1")]
)
def test_what_is_no_annotation_is_refused(curl, document):
    assert curl("", "PUT", document)["status"] == 400


def test_an_update_keeps_the_layer_and_the_author(curl, site):
    link = LINKS[2] | {"id": 77}
    site.post(
        f"/import?source=song&layer={site.layer(user='ben')}", link | {"creator": {"name": "Zoë"}}, "ben"
    )
    for user in ("ben", "root"):
        assert (
            curl("", "PUT", annotation("m1", "measure-tframe", TAKE, "t=1,2", id=77), user)["annotation_id"]
            == 77
        )
    (found,) = site.get("/rest/collections/song/_annotations/_all/", user="ben").json()["m1"]
    assert (found["creator"]["name"], found["body"]["resource"]["selector"]["value"]) == ("Zoë", "t=1,2")
    assert (curl("_all/"), site.get("/sources/").json()["total"]) == ({}, 1)
    assert curl("", "PUT", link | {"body": "Words"}, "ben")["status"] == 409


def test_people_share_an_element_and_a_recording(curl, numbers, site):
    assert (
        "created"
        in curl("", "PUT", LINKS[0] | {"annotation_concept": "comment", "body": "Hm"}, "ben")["message"]
    )
    assert curl("comment/_stats/")["count_per_concept"] == [{"concept_code": "comment", "count": 1}]
    curl("", "PUT", annotation("m3", "measure-tframe", TAKE, "t=30,40"), "ben")
    assert [row["bar"] for row in site.get("/sources/take/alignment").json()["rows"]] == [1, 2, 3, 4]


def test_a_link_that_shares_its_selection_is_not_deleted_alone(curl, site):
    selections = [{"references": [f"{SONG}#m1"]}, {"references": [f"{TAKE}#t=1,2", f"{SCAN}#xywh=1,2,3,4"]}]
    site.passage(versions=[{"selections": selections}], observation=None)
    assert (curl("time-frame/_all/", "DELETE")["status"], curl("_stats/")["total_annotations"]) == (409, 2)
