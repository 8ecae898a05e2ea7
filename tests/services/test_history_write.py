import threading
from datetime import UTC, datetime, timedelta

import pytest
from pyoxigraph import Store
from requests.utils import parse_header_links
from werkzeug.http import http_date, parse_date

from maograph import Conflict, Gone, MaoGraph, NotFound
from tests.support.data import CHAIN, HEAD, OTHER, turtle
from tests.support.scores import mei
from tests.support.servers import SCORE, eventually

pytestmark = pytest.mark.every_store


def reword(site, note, text, user="anna"):
    response = site.put(note["id"], {"target": note["target"], "body": text}, user=user)
    assert response.ok, response.text


def words(site, iri, user=None):
    return [
        v["id"] and site.get(v["id"], user=user).json()["body"]["value"] for v in site.versions(iri, user)
    ]


def test_each_change_keeps_the_former_state_with_who_and_when(site):
    note = site.note(SCORE, "First")
    reword(site, note, "Second", "root")
    reword(site, note, "Second")
    site.update('DELETE { ?b rdf:value ?v } INSERT { ?b rdf:value "Third" } WHERE { ?b rdf:value ?v }')
    site.delete(note["id"])
    site.restore(note["id"])
    versions = site.versions(note["id"])
    assert words(site, note["id"]) == ["First", "Second", "Third", None, "Third"]
    assert [(v["change"], v["by"].rpartition("/")[2]) for v in versions] == [
        ("created", "anna"),
        ("changed", "root"),
        ("changed", "root"),
        ("deleted", "anna"),
        ("restored", "anna"),
    ]
    assert [v["until"] for v in versions] == [*(v["since"] for v in versions[1:]), None]
    assert site.get(versions[0]["id"]).json() == note
    assert site.count('{ ?s ?p "First" } UNION { GRAPH ?g { ?s ?p "First" } }', user="root") == 0
    assert site.get("/search?q=First").json()["total"] == 0


def test_memento(site):
    note = site.note(SCORE, "First")
    first = parse_date(site.get(site.versions(note["id"])[0]["id"]).headers["Memento-Datetime"])
    eventually(lambda: datetime.now(UTC) > first + timedelta(seconds=1))
    reword(site, note, "Second")
    current = site.get(note["id"])
    assert (current.links["original timegate"]["url"], "Memento-Datetime" in current.headers) == (
        note["id"],
        False,
    )
    timemap = site.get(current.links["timemap"]["url"])
    assert timemap.headers["Content-Type"] == "application/link-format"
    links = {link["rel"]: link for link in parse_header_links(timemap.text.replace("\n", " "))}
    assert links["first memento"]["datetime"] == http_date(first)
    for moment, relation, text in (
        (first - timedelta(days=9), "first", "First"),
        (first, "first", "First"),
        (first + timedelta(days=9), "last", "Second"),
    ):
        response = site.get(note["id"], "text/turtle", {"Accept-Datetime": http_date(moment)})
        memento = links[f"{relation} memento"]
        assert (response.headers["Content-Location"], response.headers["Memento-Datetime"]) == (
            memento["url"],
            memento["datetime"],
        )
        assert (f'"{text}"' in response.text, "Accept-Datetime" in response.headers["Vary"]) == (True, True)
    assert site.get(links["first memento"]["url"]).links["original timegate"]["url"] == note["id"]
    assert site.get(note["id"], headers={"Accept-Datetime": "yesterday"}).status_code == 400
    site.delete(note["id"])
    gone = site.get(note["id"])
    assert (gone.status_code, gone.links["timemap"]["url"]) == (410, timemap.url)
    assert site.get(gone.json()["history"]).json()["total"] == 3
    assert site.get(note["id"], headers={"Accept-Datetime": http_date(first)}).json() == note


def test_restoring_a_version(site):
    note = site.note(SCORE, "First")
    tag = site.get(note["id"]).headers["ETag"]
    reword(site, note, "Second")
    first = site.versions(note["id"])[0]["version"]
    for response, status in (
        (site.restore(note["id"], "ben", version=first), 403),
        (site.restore(note["id"]), 409),
        (site.restore(note["id"], version="1"), 404),
        (site.restore(note["id"], verison=first), 400),
        (site.post("/restore", params={"iri": note["id"], "version": first}, headers={"If-Match": tag}), 412),
        (site.restore(note["id"], version=first), 200),
    ):
        assert response.status_code == status
    restored = site.get(note["id"]).json()
    assert restored.pop("modified") and restored == note
    assert words(site, note["id"]) == ["First", "Second", "First"]
    assert site.get("/search?q=First").json()["total"] == 1


def test_restoring_brings_back_what_is_needed_and_with_a_cascade_what_went_with_it(graph):
    passage = graph.add_passage([{"references": [SCORE]}], observation="Held.")
    remark = graph.comment(passage.observation, "Why?")
    graph.delete(passage.selections[0], cascade=True)
    assert set(graph.restore(passage.id)) == {passage.id, *passage.extracts, *passage.selections}
    with pytest.raises(Gone):
        graph.get(remark)
    graph.restore(remark)
    deleted = graph.delete(passage.extracts[0], cascade=True)
    assert sorted(graph.restore(passage.extracts[0], cascade=True)) == sorted(deleted)
    assert (graph.get(remark).text, graph.validate().conforms) == ("Why?", True)


def test_a_restored_selection_means_what_it_meant(graph, register):
    register(mei("c4/1", "d4/1"), iri=SCORE)
    selection = graph.create("selections", {"references": [f"{SCORE}#n2-1-1"]})
    graph.delete(selection)
    register(mei("c4/1", "d4/1", ids="x{bar}"), iri=SCORE)
    graph.restore(selection)
    assert [(drift.status, drift.repair) for drift in graph.check()] == [("gone", f"{SCORE}#x2")]


def test_drafts_stay_private_when_their_layer_is_published(site):
    layer = site.layer("Rude title", readers=["ben"])
    note, dropped = site.note(SCORE, "Rude", layer=layer), site.note(SCORE, layer=layer)["id"]
    reword(site, note, "Polite")
    site.delete(dropped)
    site.patch(layer, {"label": "Study", "public": True})
    reword(site, note, "Final")
    assert (words(site, note["id"]), words(site, note["id"], "ben")) == (
        ["Polite", "Final"],
        ["Rude", "Polite", "Final"],
    )
    assert site.get(site.versions(note["id"], "ben")[0]["id"]).status_code == 404
    for iri in (note["id"], layer):
        assert "Rude" not in site.get(iri, headers={"Accept-Datetime": http_date(0)}).text
    assert [site.get(dropped, user=user).status_code for user in (None, "ben")] == [404, 410]
    site.restore(layer, version=site.versions(layer, "anna")[0]["version"])
    assert site.get(layer).json()["label"] == "Rude title"


def test_an_imported_object_has_a_history_under_its_own_iri(site):
    site.send("/import", HEAD + CHAIN)
    site.send("/import", HEAD + CHAIN.replace("Große", "Kleine"))
    iri = f"{OTHER}remark"
    assert (words(site, iri), [v["change"] for v in site.versions(iri)]) == (
        ["Große Fuge", "Kleine Fuge"],
        ["imported"] * 2,
    )
    original = site.get("/describe", params={"iri": iri}).links["original timegate"]["url"]
    assert site.get(original).json()["id"] == iri


@pytest.mark.parametrize(
    ("date", "datatype"),
    [
        ("1850", "gYear"),
        ("1850-03", "gYearMonth"),
        ("1850-03-21", "date"),
        ("c. 1850", "string"),
        ("1850-03-21T10:00:00", "dateTime"),
    ],
)
def test_a_pencil_mark_of_1850_transcribed_today(site, date, datatype):
    earlier = {
        "originalCreator": {"type": "Person", "name": "An earlier owner"},
        "originalCreated": date,
        "originalMedium": "pencil",
    }
    note = site.note(SCORE, "sf", **earlier)
    assert note.items() >= earlier.items()
    assert (note["creator"]["name"], note["created"][:2]) == ("anna", "20")
    assert site.put(note["id"], note).json() == note
    assert site.count(f'?a mg:originalMedium "pencil" ; mg:originalCreated "{date}"^^xsd:{datatype}') == 1


def test_a_creator_may_be_software(site):
    with MaoGraph(site.data) as graph:
        site.tokens["aligner"] = graph.add_user("aligner", software=True)
    assert "Software" in site.note(SCORE, user="aligner")["creator"]["type"]
    assert (site.count("?a dct:creator/a prov:SoftwareAgent"), site.count("?s a foaf:Person")) == (1, 0)


def holds(folder, text):
    """In any file as it stands, or in any graph there, whose files are compressed."""
    found = any(text.encode() in path.read_bytes() for path in folder.rglob("*") if path.is_file())
    return found or any(
        text in str(quad) for path in folder.rglob("CURRENT") for quad in Store.read_only(str(path.parent))
    )


def test_erasing_leaves_nothing_in_any_file(site):
    # It has nothing in common with its neighbours, so that compression leaves it legible.
    libel = "qxzjvkwpbfgm"
    kept, note = site.passage(), site.note(SCORE, libel)
    reword(site, note, f"{libel} again")
    reply = site.note(note["id"])
    site.count("?s ?p ?o")
    assert site.post("/erase", params={"iri": note["id"]}, user="root").status_code == 409
    assert holds(site.data, libel)
    statuses, done = set(), threading.Event()

    def read():
        while not done.is_set():
            statuses.add(site.get(kept["id"]).status_code)

    (reader := threading.Thread(target=read)).start()
    erased = site.post("/erase", params={"iri": note["id"], "cascade": "true"}, user="root").json()
    done.set(), reader.join()
    assert (erased, statuses) == ({"erased": [note["id"], reply["id"]], "snapshots": []}, {200})
    assert not holds(site.data, libel)
    assert [
        r.status_code
        for r in (
            site.get(note["id"]),
            site.get("/history", params={"iri": note["id"]}),
            site.restore(note["id"], "root"),
        )
    ] == [410] * 3
    site.passage()
    assert (
        site.count("?s a mg:Observation"),
        site.get("/search?q=dropped").json()["total"],
        site.is_valid(),
    ) == (2, 2, True)


def test_erasing_earlier_versions_or_a_layer_and_what_snapshots_keep(tmp_path):
    with MaoGraph(tmp_path) as graph:
        note = graph.observe(SCORE, "qxzjvkwpbfgm")
        snapshot = graph.add_snapshot()
        graph.replace(note, note.json | {"body": "Mended"})
        layer = graph.add_layer("hzqwjxkvpy", public=False)
        graph.delete(graph.observe(SCORE, "wvkqzjxgfb", layer=layer))
        assert graph.erase(note, keep_current=True).snapshots == [snapshot.id]
        graph.withdraw_snapshot(snapshot)
        assert len(graph.erase(layer).erased) == 2
        with pytest.raises(NotFound):
            graph.erase("urn:never")
    assert not any(holds(tmp_path, text) for text in ("qxzjvkwpbfgm", "hzqwjxkvpy", "wvkqzjxgfb"))
    with MaoGraph(tmp_path) as graph:
        assert [graph.version(note, version).text for version in graph.history(note)] == ["Mended"]


def test_restoring_one_object_does_not_publish_another(graph):
    layer = graph.add_layer("Draft", public=False)
    draft = graph.observe(SCORE, "Rude.", layer=layer)
    reply = graph.comment(draft, "Reply.", layer=layer)
    graph.replace(reply, reply.json | {"target": SCORE})
    graph.delete(draft)
    graph.publish(layer)
    with pytest.raises(Conflict, match="Restore that first"):
        graph.restore(reply, graph.history(reply)[0])


def test_what_went_with_an_object_can_follow_it_back_later(graph):
    note = graph.observe(SCORE, "First.")
    reply = graph.comment(note, "Reply.")
    graph.delete(note, cascade=True)
    assert (graph.restore(note), graph.restore(note, cascade=True)) == ([note.id], [reply.id])


def test_erasing_takes_what_rested_on_it_and_no_more(graph, tmp_path):
    layer = graph.add_layer("Study")
    moved = graph.observe(SCORE, "Moved.", layer=layer)
    graph.delete(graph.replace(moved, moved.json | {"layer": "main"}))
    assert graph.erase(layer).erased == [layer.id]
    note = graph.observe(SCORE, "Libel.")
    graph.delete(reply := graph.comment(note, "Quoting it."))
    graph.import_files(turtle(tmp_path, ":a rdfs:comment 'Loose' ."))
    snapshot = graph.add_snapshot()
    graph.rebase("https://music.example/")
    note, reply = (iri.replace("http://localhost:8000/", graph.base_url) for iri in (note.id, reply.id))
    erased = graph.erase(note, cascade=True)
    assert (erased.erased, erased.snapshots) == ([note, reply], [snapshot.id])
    graph.erase(f"{OTHER}a")
    assert "Loose" not in graph.export()
