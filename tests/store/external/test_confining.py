"""A user's query reads only what they may, though the store holds other people's graphs and our ledgers."""

from tests.support.servers import SCORE

EVERYTHING = [
    "SELECT * { ?s ?p ?o }",
    "SELECT * { GRAPH ?g { ?s ?p ?o } }",
    "SELECT * { { SELECT ?o { GRAPH ?g { ?s ?p ?o } } } }",
    "SELECT * FROM <GRAPH> { ?s ?p ?o }",
    "SELECT * FROM NAMED <GRAPH> { GRAPH ?g { ?s ?p ?o } }",
    "SELECT * { GRAPH <GRAPH> { ?s ?p ?o } }",
    "SELECT * { VALUES ?g { <GRAPH> } GRAPH ?g { ?s ?p ?o } }",
    "SELECT * { OPTIONAL { GRAPH <GRAPH> { ?s ?p ?o } } }",
    "CONSTRUCT { ?s ?p ?o } WHERE { GRAPH ?g { ?s ?p ?o } }",
    "DESCRIBE <NOTE>",
]


def test_other_graphs_cannot_be_reached(serve, external):
    site = serve()
    site.note(SCORE, "Open.")
    note = site.note(SCORE, "Hushed.", layer=site.layer())["id"]
    external.update('INSERT DATA { GRAPH <urn:maograph:theirs> { <urn:a> <urn:b> "Hushed." } }')
    holding = external.rows('SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o FILTER CONTAINS(STR(?o), "Hushed") } }')
    assert len(holding) >= 3
    for graph in (row["g"] for row in holding):
        for query in EVERYTHING:
            answer = site.sparql(query.replace("<GRAPH>", f"<{graph}>").replace("NOTE", note))
            assert (answer.status_code, "Hushed" in answer.text) == (200, False), query
        for parameter in ("default-graph-uri", "named-graph-uri"):
            assert not any(
                "Hushed" in site.sparql(query, params={parameter: graph}).text for query in EVERYTHING[:2]
            )
    for query in (*EVERYTHING[:3], EVERYTHING[-1].replace("NOTE", note)):
        assert "Hushed" in site.sparql(query, user="anna").text


def test_an_engines_own_extensions_are_never_sent(site, line):
    site.note(SCORE)
    sent = []
    line.fate = sent.append
    for query in (
        'DEFINE input:default-graph-uri "urn:unsent" SELECT * { ?s ?p ?o }',
        "SELECT (<bif:length>('unsent') AS ?n) {}",
        "SELECT * { ?s <bif:contains> 'unsent' }",
        "SELECT (<urn:some:function>('unsent') AS ?n) {}",
        f"SELECT * {{ SERVICE <{site.url}sparql> {{ ?s ?p 'unsent' }} }}",
    ):
        assert site.sparql(query).status_code in (400, 403), query
    assert site.rows("SELECT ?a { BIND ('sent' AS ?a) } # unsent") == [{"a": "sent"}]
    assert [body for body in sent if "sent" in body] != []
    assert [body for body in sent if "unsent" in body] == []
