"""Every route, by every role. A marker that stands only in a private layer must show only to its members."""

import io
import zipfile
from urllib.parse import unquote

import pytest

from maograph import Settings
from maograph.services import library
from maograph.services.sharing import Session
from maograph.web import access
from maograph.web.app import create_app
from tests.support.private_work import KEYS, LINKS, MARKER, ROLES, World
from tests.support.probes import PROBES
from tests.support.servers import SCORE


def whole_text(response):
    body = response.content
    if response.headers.get("Content-Type") == "application/zip":
        archive = zipfile.ZipFile(io.BytesIO(body))
        body = b"".join(map(archive.read, archive.namelist()))
    return unquote(f"{dict(response.headers)} {body.decode(errors='replace')}")


def expected_refusal(probe, role, operation):
    is_member = ROLES.index(role) >= ROLES.index("reader")
    if role == "anonymous" and ({} not in operation["security"] or not probe.private):
        return 401
    return probe.hidden if probe.private is None or (probe.private and not is_member) else 403


@pytest.mark.parametrize("role", ROLES)
def test_every_operation(site, role):
    paths = site.get("/openapi.json").json()["paths"]
    operations = {
        (path, method): operation for path, item in paths.items() for method, operation in item.items()
    }
    assert operations.keys() == PROBES.keys()
    (world := World(site)).go_private()
    is_member = ROLES.index(role) >= ROLES.index("reader")
    for (path, method), operation in operations.items():
        assert operation["x-permission"]["role"]
        for probe in PROBES[path, method](world):
            response = site.request(method, probe.url, None if role == "anonymous" else role, **probe.request)
            shown, case = whole_text(response), (method, probe, response.text[:300])
            if ROLES.index(role) >= ROLES.index(probe.least):
                assert response.ok, case
                assert probe.shows is None or (MARKER in shown) == (probe.shows and is_member), case
            else:
                assert response.status_code == expected_refusal(probe, role, operation), case
            assert str(response.status_code) in operation["responses"], case
            assert role == "anonymous" or response.headers["Cache-Control"] == "private, no-store", case
            if not is_member:
                sent = unquote(f"{probe.url} {probe.request}")
                assert MARKER not in shown, case
                assert [
                    iri for iri in (*world.secrets, world.graph) if iri in shown and iri not in sent
                ] == [], case


@pytest.mark.parametrize("user", [None, "stranger"])
def test_work_in_private_changes_no_byte_of_what_others_read(site, user):
    world = World(site)
    counts = "SELECT ?g (COUNT(*) AS ?n) { { GRAPH ?g { ?s ?p ?o } } UNION { GRAPH ?g { } } } GROUP BY ?g"
    paths = [
        *(f"/{name}/" for name in (*KEYS, "layers", "types", "snapshots", "sources")),
        *(f"/queries/{name}" for name in library.questions()),
        *("/compare?open=piano&open=piano~scan", "/sources/piano/print"),
        *(
            f"{LINKS}/_stats/",
            "/iiif/piano/page/1",
            "/mirror/bith.ttl",
            "/mirror/annotations/",
            "/export?format=tei",
        ),
        *(
            "/",
            "/export",
            "/check",
            "/search",
            f"/search?source={SCORE}&across=versions",
            f"/sparql?query={counts}",
        ),
        *(
            "/users/writer",
            "/types/question",
            world.source,
            world.public["id"],
            f"/history?iri={world.public['id']}",
        ),
    ]

    def seen():
        responses = {
            (path, accept): site.get(path, f"{accept}, */*;q=0.1", user=user)
            for path in paths
            for accept in ("application/json", "text/html")
        }
        description = site.get("/sparql", "application/n-triples", user=user).text.splitlines()
        return {key: (r.status_code, r.headers.get("ETag"), r.text) for key, r in responses.items()}, sorted(
            line.rpartition("> ")[2] for line in description if '"' in line
        )

    before = seen()
    world.go_private()
    assert seen() == before


def test_a_route_without_a_permission_answers_nobody(tmp_path):
    with Session(tmp_path, Settings()) as session:
        app = create_app(session.serve())
        routed = {
            (rule.rule, method)
            for rule in app.url_map.iter_rules()
            for method in rule.methods - {"HEAD", "OPTIONS"}
        }
        assert routed == {(rule, method) for rule, methods in access.ACTIONS.items() for method in methods}
        app.add_url_rule("/forgotten", "forgotten", lambda: MARKER)
        response = app.test_client().get("/forgotten")
    assert (response.status_code, MARKER in response.text) == (403, False)
