import hashlib
import io
import json
import shutil
import zipfile

import bagit
import pytest
import rdflib
import yaml
from pyld import jsonld
from rdflib.compare import isomorphic
from SPARQLWrapper import JSON, SPARQLWrapper

from maograph import Invalid, MaoGraph, QueryStopped, Settings
from maograph.services import library
from tests.support.data import load_study, turtle
from tests.support.servers import SCORE


def sha256(content):
    return f"sha256:{hashlib.sha256(content).hexdigest()}"


def answers(site, endpoint):
    results = (
        site.post(endpoint, data={"query": q.text}, user=None).json() for q in library.questions().values()
    )
    return [
        sorted(
            json.dumps({k: sorted(v["value"].split()) for k, v in row.items()}, sort_keys=True)
            for row in r["results"]["bindings"]
        )
        for r in results
    ]


def test_a_snapshot_answers_the_same_whatever_happens_later(site):
    load_study(site)
    snapshot = site.create("/snapshots/", {"label": "The study"})
    before = answers(site, snapshot["sparql"])
    assert before == answers(site, "/sparql")
    assert sum(map(bool, before)) > 12
    archive = site.get(snapshot["archive"]).content
    assert site.create("/snapshots/", {}, user="ben")["hash"] == snapshot["hash"]

    site.passage()
    site.put(
        "/annotations/song-has-no-chord", {"target": SCORE, "body": "Changed."}, user="root"
    ).raise_for_status()
    site.delete("/selections/song-opening-chord?cascade=true", user="root").raise_for_status()
    site.delete("/sources/song", user="root").raise_for_status()
    site.post(
        "/erase", params={"iri": f"{site.url}materials/return", "cascade": "true"}, user="root"
    ).raise_for_status()
    assert (
        site.send(snapshot["sparql"], "CLEAR ALL", "application/sparql-update", user="root").status_code
        == 403
    )

    assert answers(site, snapshot["sparql"]) == before != answers(site, "/sparql")
    assert site.get(snapshot["id"]).json() == snapshot
    assert (sha256(site.get(snapshot["data"]).content), site.get(snapshot["archive"]).content) == (
        snapshot["hash"],
        archive,
    )
    assert site.create("/snapshots/", {})["hash"] != snapshot["hash"]


def test_the_archive_stands_alone(site, tmp_path):
    load_study(site)
    label = 'Über {die} "Fuge" & 100%'
    snapshot = site.create("/snapshots/", {"label": label, "authors": ["A. Writer", "B. Writer"]})
    zipfile.ZipFile(io.BytesIO(site.get(snapshot["archive"]).content)).extractall(tmp_path / "deposit")
    (bag,) = (tmp_path / "deposit").iterdir()
    bagit.Bag(str(bag)).validate()
    facts = json.loads((bag / "data/snapshot.json").read_text())
    kept = [source for source in facts["sources"] if source["file"]]
    assert (len(kept), facts["sources"]) == (3, snapshot["sources"])
    statements = (bag / "data/annotations.nq").read_text()
    for source in kept:
        assert sha256((bag / "data" / source["file"]).read_bytes()) == source["checksum"]
        assert source["checksum"] in statements
    # Another implementation of the canonical form, on another syntax with other blank labels.
    shuffled = rdflib.Graph().parse(bag / "data/annotations.ttl", format="turtle")
    assert isomorphic(shuffled, rdflib.Graph().parse(data=statements, format="nt"))
    options = {
        "algorithm": "URDNA2015",
        "inputFormat": "application/n-quads",
        "format": "application/n-quads",
    }
    assert (
        sha256(jsonld.normalize(statements.replace("_:c14n", "_:x9"), options).encode()) == snapshot["hash"]
    )
    assert yaml.safe_load((bag / "data/CITATION.cff").read_text())["title"] == label
    assert snapshot["citation"].startswith(
        f"A. Writer and B. Writer ({snapshot['created'][:4]}). {label} [Data set]."
    )
    assert r'Über \textbraceleft{}die\textbraceright{} "Fuge" \& 100\%' in snapshot["bibtex"]
    with MaoGraph(tmp_path / "elsewhere") as other:
        other.import_files(bag / "data/annotations.nq")
        assert len(other.objects("annotations")) == site.get("/annotations/").json()["total"]


def test_clients_can_read_and_query_it(site):
    site.passage()
    snapshot = site.create("/snapshots/", {})
    client = SPARQLWrapper(snapshot["sparql"], returnFormat=JSON)
    client.setQuery("SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } }")
    assert client.queryAndConvert()["results"]["bindings"][0]["n"]["value"] == str(snapshot["triples"])
    assert isomorphic(*(rdflib.Graph().parse(snapshot["id"], format=name) for name in ("turtle", "json-ld")))
    assert snapshot["data"] in site.get(snapshot["sparql"]).text
    assert snapshot["sources"][0] == {"id": SCORE, "title": None, "checksum": None, "file": None}


def test_it_has_the_chosen_layers_and_what_they_rest_on(graph):
    passage = graph.add_passage([{"references": [SCORE]}], observation="Not needed.")
    essay, notes, more = (
        graph.add_layer("Essay"),
        *(graph.add_layer(label, public=False) for label in ("Notes", "More")),
    )
    graph.annotate(passage, "question", "Why?", layer=essay)
    graph.comment(graph.observe(SCORE, "Private.", layer=notes), "On that.", layer=more)
    snapshot = graph.add_snapshot(essay)
    assert graph.query("SELECT ?text { ?body rdf:value ?text }", snapshot=snapshot) == [{"text": "Why?"}]
    assert graph.ask(
        "ASK { ?a a [ rdfs:label 'Question' ] ; oa:hasTarget/mao:setting/frbr:embodiment/frbr:part ?r }",
        snapshot=snapshot,
    )
    with pytest.raises(Invalid, match="private layer 'Notes'"):
        graph.add_snapshot(more)
    assert (snapshot.public, snapshot.label, graph.add_snapshot(more, notes).public) == (True, "Essay", False)


def test_a_snapshot_of_a_draft_stays_private_when_the_layer_is_published(site):
    layer = site.layer()
    site.note(SCORE, layer=layer)
    snapshot = site.create("/snapshots/", {"layers": [layer]})
    site.patch(layer, {"public": True})
    assert [site.get(snapshot["id"], user=user).status_code for user in (None, "anna")] == [404, 200]
    assert site.get(site.create("/snapshots/", {"layers": [layer]})["id"]).ok


def test_a_withdrawn_snapshot_still_tells_its_hash_and_frees_the_allowance(serve):
    site = serve(snapshots_per_user=1)
    snapshot = site.create("/snapshots/", {})
    assert "SNAPSHOTS_PER_USER" in site.post("/snapshots/", {}).json()["detail"]
    site.delete(snapshot["id"], user="root")
    for url in (snapshot["id"], snapshot["sparql"], snapshot["archive"]):
        assert (site.get(url).status_code, snapshot["hash"] in site.get(url).text) == (410, True)
    assert site.post("/snapshots/", {}).status_code == 201


def test_it_outlives_a_restart_a_move_and_the_loss_of_its_graph(tmp_path):
    query = "SELECT ?a { ?a a mg:Observation }"
    with MaoGraph(tmp_path) as graph:
        note, snapshot = graph.observe(SCORE, "Kept."), graph.add_snapshot()
        graph.query(query, snapshot=snapshot)
        graph.rebase("https://music.example/")
    shutil.rmtree(tmp_path / "snapshots" / snapshot.name / "graph")
    with MaoGraph(tmp_path) as graph:
        (found,) = graph.snapshots()
        assert (found.id, found.hash, found.sparql[:22]) == (
            snapshot.id,
            snapshot.hash,
            "https://music.example/",
        )
        assert graph.query(query, snapshot=snapshot) == [{"a": note.id}]


def test_blank_nodes_made_to_defeat_the_canonical_form_cost_one_request(tmp_path):
    nodes = [f"_:b{n}" for n in range(14)]
    clique = " ".join(f"{node} :p {', '.join(other for other in nodes if other != node)} ." for node in nodes)
    with MaoGraph(tmp_path / "store", settings=Settings(snapshot_timeout=1)) as graph:
        graph.import_files(turtle(tmp_path, f":a :p {', '.join(nodes)} . {clique}"))
        with pytest.raises(QueryStopped, match="SNAPSHOT_TIMEOUT"):
            graph.add_snapshot()
        assert graph.snapshots() == []
