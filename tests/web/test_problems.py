import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.servers import SCORE

JSON = "application/json"
GOOD = json.dumps({"references": [SCORE]})


@pytest.mark.parametrize(
    ("media_type", "body", "status", "cause"),
    [
        (JSON, '{"references":\n [}', 400, "Line 2"),
        (JSON, "", 400, "Not valid JSON"),
        (JSON, "42", 400, "must be an object"),
        (JSON, "{}", 422, "at least one reference"),
        (JSON, '{"label": "a", "label": "b"}', 400, "twice"),
        (JSON, '{"label": NaN}', 400, "NaN"),
        (JSON, '{"label": "\\ud800"}', 400, "JSON"),
        (JSON, '{"@lable": "a"}', 400, "@lable"),
        (JSON, '{"id": 7}', 400, "JSON-LD"),
        (JSON, f'{{"refrences": ["{SCORE}"]}}', 422, "Did you mean 'references'"),
        (JSON, f'{{"type": "Selecton", "references": ["{SCORE}"]}}', 422, "Did you mean 'Selection'"),
        (JSON, f'{{"references": ["{SCORE}"], "layer": "other"}}', 422, "no such layer"),
        (JSON, '{"references": ["score.mei#n1"]}', 422, "full IRI"),
        (JSON, '{"references": [""]}', 422, "not in this store"),
        (JSON, '{"references": [7]}', 422, "must be an IRI"),
        (JSON, f"[{GOOD}, {GOOD}]", 422, "one Selection at a time"),
        (JSON, '{"@context": "https://other.example/context"}', 400, "never fetched"),
        pytest.param(JSON, "[" * 200 + "]" * 200, 400, "MAOGRAPH_MAX_NESTING", id="deep"),
        pytest.param(JSON, "[" * 100_000, 400, "MAOGRAPH_MAX_NESTING", id="very deep"),
        ("text/turtle", "<> a\n\n .", 400, "Line 3"),
        pytest.param(
            "text/turtle",
            "<> <urn:p> " + "[ <urn:p> " * 5000 + "1" + "]" * 5000 + ".",
            400,
            "nested",
            id="deep turtle",
        ),
        pytest.param(
            "text/turtle", "<> <urn:p> " + "<<( <a> <b> " * 50_000, 400, "triple terms", id="triple terms"
        ),
        ("text/plain", GOOD, 415, "application/json"),
        (f"{JSON}; charset=klingon", GOOD, 400, "klingon"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(site, media_type, body, status, cause):
    response = site.send("/selections/", body, media_type)
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert cause in response.json()["detail"]
    assert site.export() == ""


def test_a_violation_gives_object_property_and_sentence(site):
    (violation,) = site.post("/selections/", {"references": [SCORE], "absent": "beside"}).json()["violations"]
    assert violation["object"].startswith(f"{site.url}selections/")
    assert violation["property"] == "https://w3id.org/music-annotation/1.0#absenceQualifier"
    assert violation["key"] == "absent"
    assert "before, after or within" in violation["message"]


def test_size_limits_hold_for_zipped_bodies_too(serve):
    site = serve(max_body_mb=1, max_import_mb=2)
    large = (" " * 1_500_000 + GOOD).encode()
    for path, body, status in [
        ("/selections/", large, 413),
        ("/selections/", gzip.compress(large), 413),
        ("/passages", gzip.compress(large), 413),
        ("/validate", gzip.compress(large), 413),
        ("/import", large, 200),
        ("/import", gzip.compress(large * 2), 413),
    ]:
        assert site.post(path, data=body, headers={"Content-Type": JSON}).status_code == status, path


def test_tokens(site):
    assert site.post("/selections/", {}, user=None).status_code == 401
    refused = site.get("/selections/", headers={"Authorization": "Bearer wrong"})
    assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (401, 'Bearer realm="maograph"')
    basic = site.post("/selections/", {"references": [SCORE]}, user=None, auth=("anyone", site.token("anna")))
    assert basic.json()["creator"]["name"] == "anna"
    assert site.delete(basic.json()["id"], user="ben").status_code == 403
    stored = b"".join(path.read_bytes() for path in site.data.glob("accounts*"))
    assert b"anna" in stored
    assert site.token("anna").encode() not in stored


def test_unknown_routes_and_methods_are_problems_that_browsers_may_read(site):
    nowhere, patch = site.get("/nowhere"), site.request("PATCH", "/annotations/")
    assert (nowhere.json()["status"], patch.json()["status"]) == (404, 405)
    assert "POST" in patch.headers["Allow"]
    assert nowhere.headers["Access-Control-Allow-Origin"] == "*"
    assert "<h1>Not Found</h1>" in site.get("/nowhere", "text/html").text


KEYS = st.sampled_from(
    [
        "id",
        "type",
        "label",
        "references",
        "absent",
        "selections",
        "target",
        "body",
        "from",
        "to",
        "creator",
        "created",
        "items",
        "source",
        "selector",
        "value",
        "layer",
        "versions",
        "observation",
        "@context",
        "@graph",
        "@list",
        "@reverse",
        "@value",
        "@language",
        "via",
        "mao:settingOf",
    ]
)
WORDS = st.sampled_from(
    [SCORE, "", "#x", "_:a", "before", "Choice", "Extract", "Observation", "main", "a b", "\ud800"]
)
ANY_JSON = st.recursive(
    WORDS | st.none() | st.integers() | st.booleans(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=12,
)


def test_no_json_makes_the_server_fail_or_the_store_invalid(site):
    @given(st.dictionaries(KEYS, ANY_JSON, max_size=4))
    def send(noise):
        for path, good in [
            ("/selections/", {"references": [SCORE]}),
            ("/annotations/", {"target": SCORE}),
            ("/import", {"type": "Annotation", "target": SCORE}),
            ("/passages", {"versions": [{"references": [SCORE]}]}),
        ]:
            assert site.post(path, good | noise).status_code in (200, 201, 400, 422), (path, noise)

    send()
    assert site.get("/validate", user="root").json()["conforms"]
    assert site.get("/annotations/", "text/turtle").status_code == 200
