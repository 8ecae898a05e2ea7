import re

import rdflib
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from maograph import Settings
from maograph.services.sharing import Session
from maograph.web.app import create_app
from tests.support.data import CHAIN, HEAD
from tests.support.scores import mei
from tests.support.servers import SCORE


def test_the_document_is_valid_and_has_exactly_the_routes(site, tmp_path):
    document = site.get("/openapi.json").json()
    validate(document)
    with Session(tmp_path / "other", Settings()) as session:
        rules = [
            rule for rule in create_app(session.serve()).url_map.iter_rules() if rule.endpoint != "static"
        ]
    routed = {
        (re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule), method.lower())
        for rule in rules
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert {(path, method) for path, item in document["paths"].items() for method in item} == routed


def test_exactly_the_operations_that_say_so_need_a_token(site):
    for path, item in site.get("/openapi.json").json()["paths"].items():
        for method, operation in item.items():
            status = site.request(
                method,
                re.sub(r"{\w+}", "1", path),
                params={"iri": "urn:x"} if path == "/describe" else {},
                allow_redirects=False,
            ).status_code
            assert (status == 401) == ({} not in operation["security"]), (method, path)
            assert str(status) in operation["responses"], (method, path)


def test_answers_fit_their_schemas(site):
    document, passage = site.get("/openapi.json").json(), site.passage()
    for path, response in [
        ("/passages", site.post("/passages", {"versions": [{"references": [SCORE]}]})),
        ("/passages", site.post("/passages", {})),
        ("/extracts/", site.post("/extracts/", {"selections": ["urn:far"]})),
        ("/selections/", site.get("/selections/")),
        ("/selections/{name}", site.get(passage["selections"][1])),
        ("/annotations/{name}", site.get(passage["observation"])),
        ("/materials/{name}", site.delete(passage["id"])),
        ("/materials/{name}", site.delete(passage["id"] + "?cascade=true")),
        ("/validate", site.send("/validate", HEAD + ":s a mao:Selection .", user=None)),
        ("/import", site.send("/import", HEAD + CHAIN)),
        ("/sources/", site.send(f"/sources/?iri={SCORE}", mei("c4/1"), "application/xml")),
        ("/sources/", site.get("/sources/")),
        ("/resolve", site.get("/resolve", params={"ref": f"{SCORE}#m1"})),
        ("/search", site.get("/search", params={"source": SCORE})),
        ("/excerpt", site.get("/excerpt", params={"ref": f"{SCORE}#m1"})),
        ("/check", site.get("/check")),
    ]:
        answer = document["paths"][path][response.request.method.lower()]["responses"][
            str(response.status_code)
        ]
        content = (
            answer.get("content") or document["components"]["responses"][str(response.status_code)]["content"]
        )
        schema = content[response.headers["Content-Type"].partition(";")[0]]["schema"]
        Draft202012Validator(schema | {"components": document["components"]}).validate(response.json())


def test_validate_reports_without_storing(site):
    report = site.send("/validate?name=a.ttl", HEAD + ":s a mao:Selection .", user=None).json()
    assert (report["conforms"], report["violations"][0]["where"]) == (False, "a.ttl")
    assert site.post("/validate", data=(HEAD + CHAIN).encode(), user=None).json()["conforms"]
    assert not site.post("/validate", {"references": []} | {"type": "Selection"}, user=None).json()[
        "conforms"
    ]
    assert site.send("/import?dry_run=true", HEAD + CHAIN).json()["created"] == 4
    assert site.export() == ""


def test_ontology_and_shapes_are_served_in_any_syntax(site):
    for path in ("/ontology", "/shapes"):
        assert (
            len(
                {
                    len(rdflib.Graph().parse(site.url + path[1:], format=name))
                    for name in ("turtle", "json-ld", "xml")
                }
            )
            == 1
        )
