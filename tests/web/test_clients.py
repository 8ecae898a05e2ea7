"""Other people's clients against a real server process."""

import json
import re
import shlex
import subprocess
from contextlib import suppress

import pyoxigraph
import pytest
import rdflib
import requests
import SPARQLWrapper
from rdflib.namespace import RDF

from tests.support import servers
from tests.support.data import load_study
from tests.support.outside import ROOT, fetched, tool

OA, FRBR, MAO = (
    rdflib.Namespace(iri)
    for iri in (
        "http://www.w3.org/ns/oa#",
        "http://purl.org/vocab/frbr/core#",
        "https://w3id.org/music-annotation/1.0#",
    )
)
LABEL = "The processional rhythm"


@pytest.fixture(scope="module")
def oxigraph():
    address = f"127.0.0.1:{servers.free_port()}"

    def answers():
        with suppress(requests.ConnectionError):
            return requests.get(f"http://{address}/query", timeout=60)

    with subprocess.Popen([tool("oxigraph"), "serve", "--bind", address]) as process:
        try:
            servers.eventually(lambda: answers() is not None)
            yield f"http://{address}/"
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def site(tmp_path_factory, oxigraph):
    with servers.in_process(
        tmp_path_factory.mktemp("clients"), MAOGRAPH_SERVICE_HOSTS=f"{oxigraph}query"
    ) as client:
        load_study(client)
        yield client


def ask(site, query, result_format, method="GET", directly=False):
    client = SPARQLWrapper.SPARQLWrapper(f"{site.url}sparql", returnFormat=result_format)
    client.setMethod(method)
    client.setRequestMethod(SPARQLWrapper.POSTDIRECTLY if directly else SPARQLWrapper.URLENCODED)
    client.setQuery(query)
    return client.queryAndConvert()


# SPARQLWrapper warns when it is answered in another format than it asked for.
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("how", [("GET",), ("POST",), ("POST", True)])
def test_sparqlwrapper_in_every_result_format(site, how):
    select = "SELECT ?label { ?idea a mao:MusicalIdea ; rdfs:label ?label }"
    assert ask(site, select, "json", *how)["results"]["bindings"][0]["label"]["value"] == LABEL
    assert ask(site, select, "xml", *how).getElementsByTagName("literal")[0].firstChild.data == LABEL
    assert ask(site, select, "csv", *how) == f"label\r\n{LABEL}\r\n".encode()
    assert ask(site, select, "tsv", *how) == f'?label\n"{LABEL}"\n'.encode()
    assert ask(site, "ASK { ?s a mao:Extract }", "json", *how)["boolean"] is True
    for query in (
        "CONSTRUCT WHERE { ?i a mao:MusicalIdea ; rdfs:label ?l }",
        f"DESCRIBE <{site.url}ideas/processional-rhythm>",
    ):
        for result_format in ("xml", "rdf+xml", "json-ld", "turtle", "n3"):
            answer = ask(site, query, result_format, *how)
            graph = rdflib.Graph().parse(data=answer) if isinstance(answer, bytes) else answer
            assert rdflib.Literal(LABEL) in graph.objects(), result_format


def test_sparqlwrapper_updates_with_basic_authentication(site):
    client = SPARQLWrapper.SPARQLWrapper(f"{site.url}sparql")
    client.setCredentials("root", site.token("root"))
    client.setMethod("POST")
    client.setQuery(f"INSERT DATA {{ <{site.url}materials/return> rdfs:comment 'Seen.' }}")
    client.query()
    assert site.get("/materials/return").json()["rdfs:comment"] == "Seen."


@pytest.mark.parametrize("syntax", [None, "turtle", "xml", "nt"])
def test_rdflib_follows_links_from_a_commentary_down_to_its_references(site, syntax):
    graph, queue = rdflib.Graph(), [rdflib.URIRef(f"{site.url}annotations/why-no-chord")]
    for iri in queue:
        graph.parse(iri, format=syntax)
        assert (iri, RDF.type, None) in graph
        queue += graph.objects(iri, OA.hasTarget | MAO.setting | FRBR.embodiment)
    references = {
        reference.removeprefix(f"{site.url}sources/") for reference in graph.objects(None, FRBR.part)
    }
    assert references == {"piano.mei#m1", "piano.mei#m2", "song.mei#m1"}


def test_another_oxigraph_federates_with_us_and_we_with_it(site, oxigraph):
    shelfmark = f'INSERT DATA {{ <{site.url}sources/song.mei> <urn:shelfmark> "Mus. 1" }}'
    requests.post(f"{oxigraph}update", data={"update": shelfmark}, timeout=60).raise_for_status()
    absence = f"?s <{MAO.absenceQualifier}> <https://w3id.org/maograph/terms#Before> ; <https://w3id.org/maograph/terms#source> ?source ."
    catalogue = "?source <urn:shelfmark> ?mark ."
    inward = f"SELECT ?mark {{ {catalogue} SERVICE <{site.url}sparql> {{ {absence} }} }}"
    answer = requests.post(
        f"{oxigraph}query", data={"query": inward}, headers={"Accept": "text/csv"}, timeout=60
    )
    assert answer.text.splitlines() == ["mark", "Mus. 1"]
    assert site.rows(f"SELECT ?mark {{ {absence} SERVICE <{oxigraph}query> {{ {catalogue} }} }}") == [
        {"mark": "Mus. 1"}
    ]
    embedded = pyoxigraph.Store().query(f"SELECT ?source {{ SERVICE <{site.url}sparql> {{ {absence} }} }}")
    assert [row["source"].value for row in embedded] == [f"{site.url}sources/song.mei"]


def test_comunica_joins_what_two_servers_hold(site, serve):
    other = serve()
    other.note(f"{site.url}materials/return", "Heard elsewhere.")
    other.note(f"{site.url}materials/return", "Unheard.", layer=other.layer())
    (command,) = re.findall(r"^comunica-sparql (.*?}')$", (ROOT / "docs/sparql.md").read_text(), re.M | re.S)
    command = command.replace("https://bonn.example/", site.url).replace("https://wien.example/", other.url)
    comunica = [tool("node"), fetched("node_modules/@comunica/query-sparql/bin/query.js")]
    answer = subprocess.check_output([*comunica, *shlex.split(command)], timeout=120)
    label = site.get("/materials/return").json()["label"]
    assert {"label": f'"{label}"', "text": '"Heard elsewhere."'} in json.loads(answer)
    assert b"Unheard" not in answer
