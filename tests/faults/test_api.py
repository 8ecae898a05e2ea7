"""Schemathesis, on the OpenAPI document of a real server, as an admin."""

import os
import random
from collections import Counter
from pathlib import Path

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from maograph import MaoGraph
from tests.faults import specimens
from tests.faults.effort import report, times
from tests.support import servers
from tests.support.annotations import SONG
from tests.support.data import CHAIN, HEAD
from tests.support.scores import mei


@pytest.fixture
def fenced(tmp_path):
    """A server that can fetch from `mock` alone. What else it tried is in `strayed`."""
    path = [str(Path(__file__).with_name("fence")), *filter(None, [os.environ.get("PYTHONPATH")])]
    (log := tmp_path / "strayed").touch()
    with (
        servers.recording(mei("c4/1").encode()) as mock,
        servers.in_process(
            tmp_path / "store",
            PYTHONPATH=os.pathsep.join(path),
            MAOGRAPH_FETCH_PRIVATE_HOSTS="127.0.0.1",
            MAOGRAPH_TEST_MOCK_PORT=str(mock.server_port),
            MAOGRAPH_TEST_FENCE_LOG=str(log),
        ) as site,
    ):
        site.mock, site.strayed = mock, log
        check_confinement(site)
        yield site


def check_confinement(site):
    """Before anything is fuzzed. A second mock stands for everywhere else."""
    with servers.recording() as elsewhere:
        url = elsewhere.url
        assert site.sparql(f"ASK {{ SERVICE <{url}> {{}} }}", user="root").status_code == 403
        assert site.update(f"LOAD <{url}>").status_code == 403
        site.post("/import", {"@context": url, "@id": url}, user="root")
        entity = f'<!DOCTYPE a SYSTEM "{url}" [<!ENTITY e SYSTEM "{url}">]><a>&e;</a>'
        for path in ("/import", "/sources/"):
            site.send(path, entity, "application/xml", user="root")
        assert not site.strayed.read_text()
        assert "fenced in" in site.post("/sources/", params={"url": url}, user="root").text
        assert site.strayed.read_text()
        assert not elsewhere.connections
    site.strayed.write_text("")


def real_values(site, folder):
    """Made-up names nearly all answer 404, which would leave most of the code untried."""
    with MaoGraph(site.data) as graph:
        specimens.furnish(graph, folder)
        objects = {
            name: graph.objects(name)[0].id for name in ("selections", "extracts", "materials", "annotations")
        }
    layer = site.layer(user="root")
    objects |= {"layers": layer, "snapshots": site.create("/snapshots/", {}, user="root")["id"]}
    names = {collection: [iri.rpartition("/")[2]] for collection, iri in objects.items()}
    names |= {"types": ["motif"], "users": ["root"], "queries": ["relationships-by-type"]}
    sources = ["song", "song.mei", "take", "scan", "text"]
    names |= {"sources": sources, "iiif": sources}
    return names, {
        **dict.fromkeys(("source", "score", "opus", "a", "b"), sources),
        **{key: list(objects.values()) for key in ("iri", "passage", "target")},
        "ref": [*specimens.REFERENCES, objects["selections"]],
        "format": ["json", "csv", "svg", "mei", "turtle", "tei", "dezrann", "iiif"],
        "layer": ["main", layer],
        "bars": ["1-2", "3"],
        "query": specimens.QUERIES,
        "collection": ["selections", "annotations"],
        "number": [0, 1],
        "model": ["image-region", "time-frame"],
    }


def with_real_values(case, names, values, chance):
    for given_, own in (
        (case.path_parameters, {"name": names.get(case.path.split("/")[1])}),
        (case.query, {}),
    ):
        for key in list(given_) if isinstance(given_, dict) else ():
            if (known := own.get(key) or values.get(key)) and chance.random() < 0.7:
                given_[key] = chance.choice(known)
            elif given_ is case.query and chance.random() < 0.4:
                del given_[key]
    if case.media_type == "text/turtle" and chance.random() < 0.5:
        case.body = HEAD + CHAIN
    if isinstance(case.body, dict) and "references" in case.body and chance.random() < 0.5:
        case.body["references"] = [f"{SONG}#m1"]


def test_no_request_that_the_document_suggests_makes_the_server_fail(fenced, tmp_path):
    names, values = real_values(fenced, tmp_path)
    document, chance = fenced.get("/openapi.json").json(), random.Random(5)
    operations = [found.ok() for found in schemathesis.openapi.from_dict(document).get_all_operations()]
    # What destroys the real values comes last.
    operations.sort(key=lambda one: one.method == "delete" or one.path == "/erase")
    statuses, failures = Counter(), {}
    for operation in times(operations[::4], operations):

        @settings(max_examples=times(3, 80), phases=[Phase.generate])
        @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]))
        def send(case):
            with_real_values(case, names, values, chance)
            for part in (case.query, case.body):
                if isinstance(part, dict) and "url" in part:
                    part["url"] = fenced.mock.url
            case.headers = {
                key: value for key, value in (case.headers or {}).items() if key.lower() != "authorization"
            }
            response = case.call(
                base_url=fenced.url,
                headers={"Authorization": f"Bearer {fenced.token('root')}"},
                allow_redirects=False,
                timeout=120,
            )
            statuses[f"{response.status_code // 100}xx"] += 1
            if response.status_code >= 500:
                failures.setdefault(
                    (case.operation.label, response.status_code), f"{response.text} {case!r:.600}"
                )

        send()
    report("Schemathesis", statuses + Counter({"operations": len(operations), "requests": statuses.total()}))
    assert failures == {}
    assert statuses["2xx"] > statuses.total() / 10
    assert not fenced.strayed.read_text()
    assert fenced.is_valid()
