import json
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests

from maograph import MaoGraph, MaoGraphError, Settings
from tests.support import servers
from tests.support.data import CREDIT, HEAD
from tests.support.outside import fetched, sample, tool

QUICK = Settings(harvest_pause=0)
KINDS = ("selections", "extracts", "materials", "ideas", "annotations")


@contextmanager
def publishing():
    """Serves `pages`. Each is Turtle, or a status, or a list of those to answer with in turn."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            page = server.pages.get(self.path, 404)
            page = (
                page.pop(0)
                if isinstance(page, list) and page[1:]
                else page[0]
                if isinstance(page, list)
                else page
            )
            content = b"" if isinstance(page, int) else (HEAD + page).encode()
            self.send_response(page if isinstance(page, int) else 200)
            for header in {
                "Content-Type": "text/turtle",
                "Content-Length": len(content),
                "Retry-After": 7,
            }.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pages, server.asked, server.url = {}, [], f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def graph(tmp_path):
    with MaoGraph(tmp_path / "store", settings=QUICK) as opened:
        yield opened


@pytest.fixture
def pod():
    """A study whose Selection lies on a second server."""
    with publishing() as first, publishing() as second:
        first.other = second
        first.pages |= {
            "/": "<> a ldp:Container ; ldp:contains <notes/>, <score.mei> .",
            "/notes/": "<> ldp:contains <one>, <..> . <one> dct:modified '2024' .",
            "/notes/one": f"<> a oa:Annotation ; oa:hasTarget </material> ; oa:bodyValue 'First' ; {CREDIT} . :clara foaf:name 'Clara' .",
            "/material": f"<> a mao:MusicalMaterial ; mao:setting </extract#it> ; {CREDIT} .",
            "/extract": f"<#it> a mao:Extract ; frbr:embodiment <{second.url}selection> ; {CREDIT} .",
        }
        second.pages["/selection"] = f"<> a mao:Selection ; frbr:part <{first.url}score.mei#m1> ; {CREDIT} ."
        yield first


def counts(graph):
    return [len(graph.objects(kind)) for kind in KINDS]


def test_containers_and_links_are_followed_across_hosts_and_each_once(graph, pod):
    report = graph.import_files(pod.url)
    assert (counts(graph), report.warnings, report.left_out) == ([1, 1, 1, 0, 1], [], [])
    assert sorted(pod.asked) == ["/", "/extract", "/material", "/notes/", "/notes/one", "/score.mei"]
    assert not graph.ask("ASK { { ?s ldp:contains ?o } UNION { ?s dct:modified ?o } }")
    again = graph.import_files(pod.url)
    assert (again.created, again.updated, again.deleted) == (0, 0, 0)


def test_the_same_host_can_be_insisted_on(graph, pod):
    graph.import_files(pod.url, same_host=True)
    assert (counts(graph), pod.other.asked) == ([0, 1, 1, 0, 1], [])


def test_a_discovery_document_leads_to_its_datasets(graph, pod):
    pod.pages["/discovery/"] = "<> ldp:contains <score.mei> ."
    pod.pages["/discovery/score.mei"] = (
        "<> a schema:DataCatalog ; schema:dataset [ schema:url </material> ] ."
    )
    graph.import_files(f"{pod.url}discovery/")
    assert counts(graph) == [1, 1, 1, 0, 0]


def test_changes_and_deletions_arrive_but_a_failure_deletes_nothing(graph, pod):
    graph.import_files(pod.url)
    pod.pages["/notes/one"] = (
        pod.pages["/notes/one"].replace("First", "Second").replace("'Clara'", "'Clara S.'")
    )
    pod.other.pages["/selection"] = 500
    report = graph.import_files(pod.url)
    assert (report.updated, report.deleted, report.warnings, len(report.left_out)) == (1, 0, [], 1)
    assert graph.query("SELECT * { [] oa:bodyValue ?text ; dct:creator/foaf:name ?name }") == [
        {"text": "Second", "name": "Clara S."}
    ]
    pod.other.pages.clear()
    assert (graph.import_files(pod.url).deleted, counts(graph)) == (1, [0, 1, 1, 0, 1])
    assert graph.validate().conforms


def test_what_was_built_on_here_is_kept_with_what_it_rests_on(graph, pod):
    graph.import_files(pod.url)
    graph.observe(f"{pod.url}material", "Mine")
    pod.pages = {"/": "<> a ldp:Container ."}
    report = graph.import_files(pod.url)
    assert counts(graph) == [1, 1, 1, 0, 1]
    assert sorted(warning.object.removeprefix(pod.url) for warning in report.warnings) == [
        "extract#it",
        "material",
    ]


def test_it_waits_as_long_as_it_is_told_and_then_gives_a_host_up(graph, pod, monkeypatch):
    monkeypatch.setattr(time, "sleep", (waits := []).append)
    pod.pages["/material"] = [429, 429, pod.pages["/material"]]
    pod.other.pages["/selection"] = 429
    report = graph.import_files(pod.url)
    assert (counts(graph), len(pod.other.asked), [wait for wait in waits if wait]) == (
        [0, 1, 1, 0, 1],
        6,
        [7] * 7,
    )
    assert "Too Many Requests" in report.left_out[0]


def paged(*pages):
    def page(names):
        said = "".join(f":{name} a oa:Annotation ; oa:hasTarget <urn:score> ." for name in names)
        return (
            f"<> a as:OrderedCollectionPage ; as:items ( {' '.join(f':{name}' for name in names)} ) . {said}"
        )

    return {"/": f"<> ldp:contains {', '.join(f'<{n}>' for n in range(len(pages)))} ."} | {
        f"/{n}": page(names) for n, names in enumerate(pages)
    }


@pytest.mark.parametrize("failure", [500, 202])
def test_an_object_that_moved_to_a_page_which_fails_is_not_deleted(graph, pod, failure):
    for pages in (["ab", "cd"], ["bc", "d", ""]):
        pod.pages = paged(*pages)
        assert graph.import_files(pod.url).left_out == []
    pod.pages["/0"] = failure
    assert (graph.import_files(pod.url).deleted, counts(graph)[-1]) == (0, 3)


def test_a_deletion_arrives_whichever_url_brought_the_object(graph, pod):
    graph.import_files(pod.url)
    pod.pages["/notes/one"] = 410
    assert graph.import_files(f"{pod.url}notes/one").deleted == 1


def test_it_is_bounded(tmp_path, pod):
    pod.pages = {f"/{n}": f"<> ldp:contains <{n + 1}> ." for n in range(50)}
    with MaoGraph(tmp_path / "store", settings=Settings(harvest_pause=0, harvest_documents=5)) as graph:
        report = graph.import_files(f"{pod.url}0")
    assert (len(pod.asked), "MAOGRAPH_HARVEST_DOCUMENTS" in report.left_out[0]) == (5, True)


def test_a_start_that_fails_is_an_error(graph, pod):
    with pytest.raises(MaoGraphError, match="Not Found"):
        graph.import_files(f"{pod.url}nothing")


@pytest.mark.parametrize("start", ["annotations/", "sparql"])
def test_another_maograph_is_read_by_its_pages_or_its_endpoint(graph, serve, start):
    site = serve(page_size=2)
    passage = site.passage(versions=[{"references": [f"{site.url}elsewhere.mei#m1"]}])
    notes = [site.note(passage["id"], f"Note {n}")["id"] for n in range(4)]
    site.note(passage["id"], "Private", layer=site.layer())
    graph.import_files(site.url + start)
    assert counts(graph) == [1, 1, 1, 0, 5]
    site.delete(notes[0])
    site.put(notes[1], {"target": passage["id"], "body": "Changed"})
    report = graph.import_files(site.url + start)
    assert (report.updated, report.deleted) == (1, 1)
    assert sorted(one.text for one in graph.objects("annotations")) == [
        "Changed",
        "Dropped.",
        "Note 2",
        "Note 3",
    ]
    assert graph.query("SELECT DISTINCT ?name { [] dct:creator/foaf:name ?name }") == [{"name": "anna"}]


@pytest.fixture
def solid(tmp_path):
    port = servers.free_port()
    command = [
        tool("node"),
        fetched("node_modules/.bin/community-solid-server"),
        "-l",
        "error",
        "-b",
        url := f"http://127.0.0.1:{port}/",
    ]
    # It has no option for the address to listen on.
    (tmp_path / "loopback.cjs").write_text(
        "const s = require('net').Server.prototype, listen = s.listen;"
        "s.listen = function (port) { return listen.call(this, port, '127.0.0.1') }"
    )
    command[1:1] = ["--require", tmp_path / "loopback.cjs"]

    def is_up():
        assert process.poll() is None
        with suppress(requests.ConnectionError):
            return requests.get(url, timeout=60).ok

    with subprocess.Popen([*command, "-p", str(port)], cwd=tmp_path) as process:
        try:
            servers.eventually(is_up)
            yield url
        finally:
            process.kill()


def test_the_vienna_files_in_a_solid_server(cli, solid, tmp_path, monkeypatch):
    def put(path, content):
        requests.put(
            f"{solid}vienna/{path}", content, headers={"Content-Type": "application/ld+json"}, timeout=60
        ).raise_for_status()

    def harvest():
        return cli("import", f"{solid}vienna/", "--same-host").stdout

    monkeypatch.setenv("MAOGRAPH_HARVEST_PAUSE", "0.001")
    paths = {
        str(path.relative_to(sample("mao/vienna"))): path
        for path in sorted(sample("mao/vienna").glob("**/*.jsonld"))
    }
    for name, path in paths.items():
        put(name, path.read_bytes())
    assert "20 Annotations, 25 Extracts, 25 MusicalMaterials, 37 Selections" in harvest()
    with MaoGraph(tmp_path / "store") as graph, MaoGraph(tmp_path / "from files") as direct:
        direct.import_files(sample("mao/vienna"), base=f"{solid}vienna/")
        assert graph.to_rdflib().isomorphic(direct.to_rdflib())
        assert "0 created, 0 updated" in harvest()
        edited, gone = [name for name in paths if name.startswith("oa/")][:2]
        document = json.loads(paths[edited].read_text())
        put(
            edited, json.dumps(document | {"http://www.w3.org/2000/01/rdf-schema#label": "Edited in the pod"})
        )
        requests.delete(f"{solid}vienna/{gone}", timeout=60).raise_for_status()
        summary = harvest()
        assert "0 created, 1 updated" in summary
        assert ", 1 deleted" in summary
        assert (counts(graph), graph.search("Edited in the pod").total) == ([37, 25, 25, 0, 19], 1)
