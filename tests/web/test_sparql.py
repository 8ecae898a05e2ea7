import csv
import io
from contextlib import ExitStack

import pytest
import rdflib

from tests.support import servers, stores
from tests.support.data import load_study
from tests.support.servers import recording

IDEAS = "SELECT ?label { ?idea a mao:MusicalIdea ; rdfs:label ?label }"
LABEL = "The processional rhythm"
PUBLIC = "urn:maograph:public"


@pytest.fixture(scope="module", params=["embedded", *stores.ENGINES])
def study(request, tmp_path_factory):
    with ExitStack() as stack:
        engine, store = request.param, ""
        if engine != "embedded":
            store = stack.enter_context(stores.running(engine, tmp_path_factory.mktemp(engine))).url
        site = stack.enter_context(servers.in_thread(tmp_path_factory.mktemp("study"), store=store))
        load_study(site)
        yield site


def test_get_and_both_kinds_of_post_agree(study):
    answers = [
        study.get("/sparql", params={"query": IDEAS}),
        study.sparql(IDEAS),
        study.send("/sparql", IDEAS, "application/sparql-query", user=None),
    ]
    assert {answer.json()["results"]["bindings"][0]["label"]["value"] for answer in answers} == {LABEL}
    assert answers[0].headers["Content-Type"] == "application/sparql-results+json"


@pytest.mark.parametrize(
    ("accept", "parser"),
    [
        ("application/sparql-results+json", "json"),
        ("application/sparql-results+xml", "xml"),
        ("text/csv", "csv"),
        ("text/tab-separated-values", "tsv"),
    ],
)
def test_result_formats(study, accept, parser):
    response = study.sparql(IDEAS, headers={"Accept": accept})
    assert response.headers["Content-Type"].startswith(accept)
    assert [
        str(row[0]) for row in rdflib.query.Result.parse(io.BytesIO(response.content), format=parser)
    ] == [LABEL]


@pytest.mark.parametrize(
    "accept", ["text/turtle", "application/ld+json", "application/n-triples", "application/rdf+xml"]
)
def test_construct_and_describe(study, accept):
    def triples(query):
        response = study.sparql(query, headers={"Accept": accept})
        return len(
            rdflib.Graph().parse(
                data=response.text, format=response.headers["Content-Type"].partition(";")[0]
            )
        )

    assert triples("CONSTRUCT WHERE { ?s a mao:MusicalMaterial }") == 4
    assert triples(f"DESCRIBE <{study.url}annotations/song-is-slower>") == 10


def test_ask(study):
    assert [
        study.sparql(f"ASK {{ ?s a mao:{name} }}").json()["boolean"] for name in ("Extract", "Other")
    ] == [True, False]


@pytest.mark.parametrize(
    ("clause", "parameters", "expected"),
    [
        ("", {}, (1, 1)),
        (f"FROM <{PUBLIC}>", {}, (1, 0)),
        (f"FROM <{PUBLIC}> FROM <{PUBLIC}>", {}, (1, 0)),
        ("FROM NAMED g:public", {}, (0, 1)),
        ("FROM <urn:other>", {}, (0, 0)),
        ("FROM <urn:other>", {"default-graph-uri": PUBLIC}, (1, 0)),
        (f"FROM <{PUBLIC}>", {"named-graph-uri": PUBLIC}, (0, 1)),
        ("", {"default-graph-uri": "urn:other", "named-graph-uri": ["urn:other", PUBLIC]}, (0, 1)),
    ],
)
def test_datasets(study, clause, parameters, expected):
    def count(pattern):
        return len(
            study.rows(f"PREFIX g: <urn:maograph:> SELECT * {clause} {{ {pattern} }}", params=parameters)
        )

    assert (count("?s a mao:MusicalIdea"), count("GRAPH ?g { ?s a mao:MusicalIdea }")) == expected


def test_the_stores_bookkeeping_is_out_of_reach(study):
    assert study.rows("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }") == [{"g": PUBLIC}]
    for graph in (f"{PUBLIC}:ledger", "urn:maograph:settings"):
        assert not study.rows(f"SELECT * FROM <{graph}> {{ ?s ?p ?o }}")
        assert not study.rows(f"SELECT * FROM NAMED <{graph}> {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}")
        assert not study.rows("SELECT * { ?s ?p ?o }", params={"default-graph-uri": graph})


@pytest.mark.parametrize(
    "query",
    [
        "PREFIX mao: <https://domestic-beethoven.eu/Terms/> SELECT * { ?s a mao:absenceSelection }",
        "PREFIX m: <https://domestic-beethoven.eu/ontology/1.0/music-annotation-ontology.ttl#> SELECT * { ?s m:absenceQualifier [] }",
        "SELECT * { ?s a <https://domestic-beethoven.eu/Terms/AbsenceSelection>. }",
        "SELECT * { ?s a mao:AbsenceSelection. }",
    ],
)
def test_older_namespaces_and_aliases_work_in_queries(study, query):
    assert len(study.rows(query)) == 2


def test_text_in_a_query_stays_text(study):
    text = "SERVICE <x> LOAD # https://domestic-beethoven.eu/Terms/Extract {{{"
    query = f'# a service\nPREFIX service: <urn:service:> SELECT * {{ BIND("{text}" AS ?service) BIND(service:Service AS ?b) }}'
    assert study.rows(query) == [{"service": text, "b": "urn:service:Service"}]


def test_the_service_description_has_void_counts(site):
    def counts():
        description = rdflib.Graph().parse(f"{site.url}sparql")
        return description.query(
            """PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>
            SELECT ?triples ?selections { [ sd:endpoint ?url ; sd:defaultDataset/sd:defaultGraph ?g ] .
            ?g void:triples ?triples ; void:classPartition
              [ void:class <https://w3id.org/music-annotation/1.0#Selection> ; void:entities ?selections ] }"""
        )

    assert [(a.value, b.value) for a, b in counts()] == [(0, 0)]
    site.passage()
    assert [(a.value, b.value) for a, b in counts()] == [(site.count("?s ?p ?o"), 2)]


@pytest.mark.parametrize("engine", ["embedded"])
def test_a_client_reads_its_own_writes_and_old_checkpoints_go(site):
    for written in range(1, 4):
        site.passage()
        assert site.count("?s a mao:MusicalMaterial") == written
    assert len(list((site.data / "checkpoints").iterdir())) == 1


def test_protocol_errors(study):
    broken = study.sparql("SELECT *\nWHERE { ?s ?p }")
    assert (broken.status_code, "line 2" in broken.json()["detail"]) == (400, True)
    assert "nope:x" in study.sparql("ASK { ?s a nope:x }").json()["detail"]
    assert study.get("/sparql?query=ASK{}&query=ASK{}").status_code == 400
    assert study.get("/sparql?update=CLEAR ALL", user="root").status_code == 400
    assert study.sparql("CLEAR ALL").status_code == 400
    assert study.send("/sparql", "ASK {}", "text/plain").status_code == 415
    assert study.sparql("ASK {}", headers={"Accept": "text/turtle"}).status_code == 406
    assert study.sparql("ASK {} #" + "x" * 2_000_000).status_code == 413
    assert study.rows("SELECT * { BIND('" + "x" * 600_000 + "' AS ?long) }")


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { SERVICE <URL> { ?s ?p ?o } }",
        "SELECT * { service silent<URL>{ ?s ?p ?o } }",
        "SELECT * { ?s ?p 1SERVICE<URL>{ ?s ?p ?o } }",
        "SELECT * { ?s ?p trueSERVICE<URL>{ ?s ?p ?o } }",
        "PREFIX : <URL> SELECT * { SERVICE:x { ?s ?p ?o } }",
        "PREFIX : <URL> PREFIX SERVICE: <urn:x> SELECT * { SERVICE:x { ?s ?p ?o } }",
        "BASE <URL> SELECT * { SERVICE # comment\n <x> { ?s ?p ?o } }",
        "SELECT * { VALUES ?e { <URL> } SERVICE ?e { ?s ?p ?o } }",
        "PREFIX : <URL> SELECT * { FILTER(1<2)SERVICE:x#>\n{ ?s ?p ?o } }",
        "SELECT * { FILTER(''<'>')SERVICE <URL> { ?s ?p ?o } FILTER('a'='a') }",
        "SELECT * { FILTER EXISTS { SERVICE <URL> { ?s ?p ?o } } }",
        "SELECT * { SERVICE <http://127.0.0.1:1@HOST/> { ?s ?p ?o } }",
        "LOAD <URL>",
    ],
)
def test_service_and_load_are_refused_before_any_connection(serve, query):
    site = serve(service_hosts=("127.0.0.1:1",))
    with recording() as elsewhere:
        text = query.replace("URL", elsewhere.url).replace("HOST", f"127.0.0.1:{elsewhere.server_port}")
        assert site.sparql(text).status_code in (400, 403)
        assert site.update(text.replace("SELECT *", "INSERT { ?s ?p ?o } WHERE")).status_code in (400, 403)
        assert not elsewhere.connections


@pytest.mark.parametrize("engine", ["embedded"])
def test_an_allowed_endpoint_that_fails_is_a_502(serve):
    with recording(status=500) as broken:
        site = serve(service_hosts=(f"{broken.url}allowed",))
        assert (
            site.sparql(f"ASK {{ SERVICE <{broken.url}allowed/../other> {{ ?s ?p ?o }} }}").status_code == 403
        )
        assert not broken.connections
        assert site.sparql(f"ASK {{ SERVICE <{broken.url}allowed> {{ ?s ?p ?o }} }}").status_code == 502
        assert broken.connections


@pytest.mark.parametrize("engine", ["embedded"])
def test_an_allowed_endpoint_cannot_redirect_to_another(serve):
    with recording() as elsewhere:
        for status in (302, 303, 307):
            with recording(status=status, location=elsewhere.url) as allowed:
                site = serve(str(status), service_hosts=(allowed.url,))
                assert site.sparql(f"ASK {{ SERVICE <{allowed.url}> {{ ?s ?p ?o }} }}").status_code == 502
        assert not elsewhere.connections


def test_library_csv_is_safe_in_a_spreadsheet_and_protocol_csv_is_exact(site):
    site.passage(label="=1+1")
    guarded = site.get("/queries/mentions", params={"words": "=1", "format": "csv"})
    assert [row["text"] for row in csv.DictReader(io.StringIO(guarded.text))] == ["'=1+1"]
    exact = site.sparql("SELECT ?label { ?s rdfs:label ?label }", headers={"Accept": "text/csv"})
    assert exact.text.split() == ["label", "=1+1"]
