import pytest

from tests.support.data import CHAIN, HEAD
from tests.support.servers import SCORE


@pytest.fixture
def passage(site):
    return site.passage()


def test_only_an_admin_may_update(site):
    assert [site.update("CLEAR ALL", user).status_code for user in (None, "anna", "root")] == [401, 403, 204]


def test_an_insert_is_normalised_and_credited_like_any_write(site):
    update = f"""PREFIX old: <https://domestic-beethoven.eu/Terms/>
        INSERT DATA {{ <{site.url}selections/s> a old:AbsenceSelection ; frbr:part <{SCORE}#m1> ;
                       old:absenceQualifier "after" . [] a mao:Observation ; oa:hasTarget <{SCORE}> ; oa:hasBody "Slow." }}"""
    assert site.post("/sparql", user="root", data={"update": update}).status_code == 204
    selection = site.get("/selections/s").json()
    assert (selection["absent"], selection["sources"], selection["creator"]["name"]) == (
        "after",
        [SCORE],
        "root",
    )
    assert site.get("/annotations/").json()["first"]["items"][0]["body"]["value"] == "Slow."


def test_delete_insert_where_reaches_into_blank_nodes(site, passage):
    before = site.get(passage["observation"])
    update = "DELETE { ?b rdf:value ?text } INSERT { ?b rdf:value ?loud } WHERE { ?b rdf:value ?text BIND(UCASE(?text) AS ?loud) }"
    assert site.update(update).status_code == 204
    after = site.get(passage["observation"])
    assert after.json()["body"] == {"type": "TextualBody", "value": "DROPPED."}
    assert after.json()["creator"] == before.json()["creator"]
    assert "modified" in after.json()
    assert "modified" not in site.get(passage["id"]).json()


def test_later_operations_see_earlier_ones_and_only_the_end_is_judged(site, passage):
    selection = passage["selections"][0]
    update = f"""DELETE WHERE {{ <{selection}> frbr:part ?old }} ;
        PREFIX s: <{SCORE}#>
        INSERT DATA {{ GRAPH <urn:maograph:public> {{ <{selection}> frbr:part s:m9 . }} . }} ;
        WITH <urn:maograph:public> INSERT {{ ?s rdfs:label "nine; }}"@en, 1.5e0 }} WHERE {{ ?s frbr:part s:m9 }} ;
        DELETE DATA {{ <{selection}> rdfs:label 1.5e0 }} ;"""
    assert site.update(update).status_code == 204
    changed = site.get(selection).json()
    assert (changed["references"], changed["label"]["@value"]) == ([f"{SCORE}#m9"], "nine; }")


@pytest.mark.parametrize(
    ("update", "status"),
    [
        ("INSERT DATA { <urn:s> a mao:Selection }", 422),
        ("DELETE WHERE { ?s frbr:part ?o }", 422),
        ("DELETE WHERE { ?s a mao:Extract }", 422),
        ("DELETE WHERE { ?b rdf:value ?text }", 422),
        ("INSERT { ?s a mao:Extract } WHERE { ?s a mao:Selection }", 422),
        ("INSERT { ?m mao:setting ?s } WHERE { ?m a mao:MusicalMaterial . ?s a mao:Selection }", 422),
        ("DELETE { ?s ?p ?o } WHERE { ?s a mao:Extract ; ?p ?o }", 409),
        ("INSERT DATA { <urn:a> <urn:b> 1 } ; INSERT DATA { broken", 400),
        ("INSERT DATA { <urn:a> <urn:b> 1 } ; INSERT DATA { <urn:a> <urn:b> }", 400),
        ("INSERT DATA { ?a <urn:b> 1 }", 400),
        ("DELETE DATA { [] <urn:b> 1 }", 400),
        ("SELECT * { ?s ?p ?o }", 400),
        ("CLEAR ALL now", 400),
        ("INSERT DATA { GRAPH <urn:maograph:public:ledger> { <urn:a> <urn:b> 1 } }", 403),
        ("DROP GRAPH <urn:maograph:settings>", 403),
        ("COPY <urn:maograph:settings> TO DEFAULT", 403),
        ("INSERT { ?s ?p ?o } USING <urn:maograph:settings> WHERE { ?s ?p ?o }", 204),
        ("INSERT { ?s ?p ?o } WHERE { GRAPH <urn:maograph:settings> { ?s ?p ?o } }", 204),
    ],
)
def test_updates_that_must_change_nothing(site, passage, update, status):
    before = site.export()
    response = site.update(update)
    assert response.status_code == status, response.text
    assert site.export() == before


def test_using_graph_parameters_limit_what_is_read(site, passage):
    update = "INSERT { ?s rdfs:comment 'seen' } WHERE { ?s a mao:Extract }"
    for graph, seen in (("urn:other", 0), ("urn:maograph:public", 2)):
        site.update(update, params={"using-graph-uri": graph})
        assert site.count("?s rdfs:comment 'seen'") == seen


def test_descriptions_of_other_things_can_be_edited(site):
    site.send("/import", HEAD + CHAIN + ':clara foaf:name "Klara" . :motif rdfs:label "Sword" .')
    site.update(
        "DELETE WHERE { ?s foaf:name ?name } ; INSERT DATA { <https://other.example/clara> foaf:name 'Clara' }"
    )
    site.update("DELETE WHERE { <https://other.example/motif> ?p ?o }")
    assert site.get("/describe?iri=https://other.example/remark").json()["creator"]["name"] == "Clara"
    assert site.count("?s foaf:name|rdfs:label ?name") == 2


def test_clear_all_empties_the_store_and_its_listings(site, passage):
    assert site.get("/extracts/").json()["total"] == 2
    assert site.update("CLEAR ALL").status_code == 204
    assert (site.export(), site.get("/extracts/").json()["total"], site.get(passage["id"]).status_code) == (
        "",
        0,
        410,
    )


def test_replaced_references_keep_their_places(graph):
    bars = (9, 10, 3, 12)
    selection = graph.create("selections", {"references": [f"https://old.example/s.mei#m{n}" for n in bars]})
    graph.update("""DELETE { ?s frbr:part ?old } INSERT { ?s frbr:part ?new }
        WHERE { ?s frbr:part ?old BIND(IRI(REPLACE(STR(?old), "old.example/s", "lib.example/piano")) AS ?new) }""")
    graph.update(
        f"DELETE {{ ?s ?p <{SCORE}#m10> }} INSERT {{ ?s ?p <{SCORE}#x> }} WHERE {{ ?s ?p <{SCORE}#m10> }}"
    )
    assert graph.get(selection).members == [f"{SCORE}#{name}" for name in ("m9", "x", "m3", "m12")]


@pytest.mark.parametrize("value", ["1.50", '"2024-01-01T10:00:00+00:00"^^xsd:dateTime', '"1"^^xsd:boolean'])
def test_a_literal_is_deleted_in_the_spelling_that_it_was_inserted_in(graph, value):
    for verb, held in (("INSERT", True), ("DELETE", False)):
        graph.update(f"{verb} DATA {{ <urn:a> <urn:b> {value} }}")
        assert graph.ask("ASK { <urn:a> ?p ?o }") is held


def test_a_moved_end_is_no_longer_a_target(graph):
    model, first, second = (graph.observe(SCORE, text) for text in "abc")
    echo = graph.relate(model, first, directed=True)
    graph.update(
        f"DELETE DATA {{ <{echo.id}> mg:to <{first.id}> }} ; INSERT DATA {{ <{echo.id}> mg:to <{second.id}> }}"
    )
    assert graph.get(echo).members == [model.id, second.id]
