import threading

import pytest
import rdflib
from rdflib.compare import isomorphic

from maograph import Forbidden, MaoGraph, NotFound
from tests.support.data import CHAIN, HEAD, OTHER, turtle
from tests.support.servers import SCORE

pytestmark = pytest.mark.every_store

LICENCE = "https://creativecommons.org/licenses/by/4.0/"


def publish(site, layer, user="anna"):
    return site.post(f"{layer}/publish", user=user)


def test_a_layer_says_what_it_is_and_tells_only_members_who_they_are(site):
    said = {"description": "Für das Seminar", "rights": LICENCE, "readers": ["ben"], "public": True}
    layer = site.layer("Große Fuge, 1826", **said)
    assert layer == f"{site.url}layers/groe-fuge-1826"
    own, public = site.get(layer, user="anna").json(), site.get(layer).json()
    assert own.items() >= (said | {"owner": "anna", "writers": [], "role": "owner"}).items()
    assert (public["readers"], public["role"]) == (None, "anyone")
    assert isomorphic(*(rdflib.Graph().parse(layer, format=name) for name in ("turtle", "json-ld")))
    assert site.rows("SELECT ?rights { ?l a mg:Layer ; dct:rights ?rights FILTER isIRI(?rights) }") == [
        {"rights": LICENCE}
    ]
    assert "ben" not in site.export()
    assert site.put(layer, own).json() == own


@pytest.mark.parametrize(
    ("document", "key"),
    [
        ({}, "label"),
        ({"label": " "}, "label"),
        ({"label": "A", "private": True}, "private"),
        ({"label": "A", "public": "false"}, "public"),
        ({"label": "A", "readers": ["nobody"]}, "readers"),
        ({"label": "A", "writers": "anna"}, "writers"),
    ],
)
def test_a_slip_never_makes_a_layer(site, document, key):
    response = site.post("/layers/", document)
    assert (response.status_code, response.json()["violations"][0]["key"]) == (422, key)
    assert site.get("/layers/", user="root").json()["total"] == 1


def test_a_change_leaves_the_other_keys_and_can_be_conditional(site):
    layer = site.layer(description="Old", writers=["ben"])
    tag = site.get(layer, "text/turtle", user="anna").headers["ETag"]
    changed = site.put(layer, {"label": "New", "description": None}, headers={"If-Match": tag}).json()
    assert (changed["label"], changed["description"], changed["public"], changed["writers"]) == (
        "New",
        None,
        False,
        ["ben"],
    )
    assert site.patch(layer, {"label": "Newer"}, headers={"If-Match": tag}).status_code == 412


def test_who_may_change_what(site):
    layer = site.layer(writers=["ben", "cara"], public=True)
    bens, caras = (site.note(SCORE, user=user, layer=layer) for user in ("ben", "cara"))
    assert site.post("/annotations/", {"target": SCORE, "layer": layer}, user="dan").status_code == 403
    assert site.put(caras["id"], caras | {"body": "Ben's"}, user="ben").status_code == 403
    assert site.put(caras["id"], caras | {"body": "The owner's"}).json()["creator"]["name"] == "cara"
    site.patch(layer, {"writers": ["cara"], "readers": ["ben"], "owner": "cara"}).raise_for_status()
    assert [site.delete(bens["id"], user=user).status_code for user in ("ben", "anna", "cara")] == [
        403,
        403,
        204,
    ]
    assert site.patch("/layers/main", {"label": "Ours"}).status_code == 403
    assert site.patch("/layers/main", {"public": False}, user="root").status_code == 422
    assert site.patch("/layers/main", {"rights": LICENCE}, user="root").json()["rights"] == LICENCE
    assert site.delete("/layers/main", user="root").status_code == 409


def test_what_is_public_cannot_rest_on_what_is_private(site):
    first, second = site.layer("Evidence"), site.layer("Argument")
    passage = site.passage(layer=first)
    for document in (
        {"target": passage["id"]},
        {"target": SCORE, "cites": [passage["id"] + "#x"]},
        {"target": first},
        {"target": SCORE, "rdfs:seeAlso": {"id": passage["id"]}},
    ):
        response = site.post("/annotations/", document)
        assert response.status_code == 422
        assert f"publish the layer 'Evidence' ({first})" in response.json()["detail"]
    remark = site.note(passage["id"], layer=second)
    refused = publish(site, second)
    assert [(v["object"], v["value"]) for v in refused.json()["violations"]] == [
        (remark["id"], passage["id"])
    ]
    assert site.export() == ""
    assert [publish(site, layer).status_code for layer in (first, second)] == [200, 200]
    assert site.get(remark["id"]).json() == remark
    assert site.get("/search", params={"source": SCORE, "kind": "annotation"}).json()["total"] == 2
    assert site.is_valid()


def test_publishing_is_one_step(site):
    layer = site.layer()
    for _ in range(15):
        site.passage(layer=layer)
    seen, done = set(), threading.Event()

    def watch(look):
        while not done.is_set():
            seen.add(look())

    looks = (
        lambda: site.count("?s a mao:Selection"),
        lambda: site.get("/selections/?iris=1").json()["total"],
    )
    watchers = [threading.Thread(target=watch, args=(look,)) for look in looks]
    for watcher in watchers:
        watcher.start()
    for public in (True, False, True):
        site.patch(layer, {"public": public}).raise_for_status()
    done.set()
    for watcher in watchers:
        watcher.join()
    assert seen | {0, 30} == {0, 30}
    assert [look() for look in looks] == [30, 30]


def test_a_layer_can_be_made_private_again_unless_something_public_rests_on_it(site):
    layer = site.layer(public=True)
    passage, deleted = site.passage(layer=layer), site.note(SCORE, layer=layer)["id"]
    site.send(f"/import?layer={layer}", HEAD + ":a rdfs:label 'Loose' .")
    site.delete(deleted)
    reply = site.note(passage["observation"], user="ben")
    assert [v["value"] for v in site.patch(layer, {"public": False}).json()["violations"]] == [reply["id"]]
    site.delete(reply["id"], user="ben")
    site.patch(layer, {"public": False}).raise_for_status()
    assert [site.get(iri).status_code for iri in (layer, passage["id"], deleted)] == [404] * 3
    assert site.get(deleted, user="anna").status_code == 410
    assert ("Loose" in site.export(), "Loose" in site.export("anna")) == (False, True)


def test_an_object_stays_in_its_layer_unless_it_is_moved(site):
    layer = site.layer()
    extract = site.passage(layer=layer)["extracts"][0]
    revised = site.put(extract, {"selections": [{"references": [f"{SCORE}#m9"]}]}).json()
    assert site.get(revised["selections"][0], user="anna").json()["layer"] == revised["layer"] == layer
    assert site.update("DELETE WHERE { ?s mg:layer ?layer }").ok
    assert site.update('INSERT { ?s rdfs:comment "More" } WHERE { ?s a mao:Extract }').ok
    assert site.export() == ""
    note = site.note(SCORE, layer=layer)
    assert (
        site.put(note["id"], note | {"layer": ["main", layer]}).json()["violations"][0]["message"]
        == "An object is in one layer only."
    )
    site.put(note["id"], note | {"layer": "main"}).raise_for_status()
    assert site.get(note["id"]).json()["creator"]["name"] == "anna"


def test_an_update_leaves_layers_and_types_alone(site):
    layer = site.layer()
    graph = site.get(layer, user="anna").json()["graph"]
    site.note(SCORE, layer=layer)
    assert (
        site.update(
            f"INSERT DATA {{ GRAPH <{graph}> {{ [] a oa:Annotation ; oa:hasTarget <{SCORE}> }} }}"
        ).status_code
        == 403
    )
    assert site.update("DELETE WHERE { ?l mg:public false }").status_code == 422
    assert "left as it is" in site.update("CLEAR ALL").headers["Warning"]
    assert (site.get(layer, user="anna").json()["public"], site.count("?s a oa:Annotation", user="anna")) == (
        False,
        0,
    )


def test_deleting_a_layer_and_bringing_it_back(site):
    layer = site.layer(readers=["ben"])
    passage = site.passage(layer=layer)
    assert passage["id"] in site.delete(layer).json()["cascade"]
    assert len(site.delete(f"{layer}?cascade=true").json()["deleted"]) == 7
    assert [site.get(layer, user=user).status_code for user in (None, "ben", "anna")] == [404, 410, 410]
    assert site.export("root") == ""
    assert site.post("/annotations/", {"target": SCORE, "layer": layer}).status_code == 422
    assert site.restore(layer, "ben").status_code == 403
    assert len(site.restore(layer, cascade="true").json()["restored"]) == 7
    assert site.get(passage["observation"], user="ben").json()["creator"]["name"] == "anna"
    assert (site.export(), site.is_valid()) == ("", True)


@pytest.mark.parametrize("base", ["http://localhost:8000/", "https://elsewhere.example/"])
def test_an_export_takes_its_layers_and_types_along_and_keeps_them_private(graph, tmp_path, base):
    layer = graph.add_layer("Draft", public=False, rights="All reserved")
    theme = graph.add_type(
        {
            "label": "Cadence",
            "layer": layer,
            "fields": [{"name": "degree", "choices": ["I", "V"], "required": True}],
        }
    )
    note = graph.annotate(SCORE, theme, fields={"degree": "V"}, layer=layer)
    graph.annotate(layer, "todo", "Finish.", layer=layer)
    graph.import_files(turtle(tmp_path, ":a rdfs:label 'Loose' ."), layer=layer)
    graph.export(tmp_path / "all.nq")
    with MaoGraph(tmp_path / "other", base_url=base) as other:
        other.add_user("ben")
        other.import_files(tmp_path / "all.nq")
        again = other.import_files(tmp_path / "all.nq")
        assert (again.created, again.updated) == (0, 0)
        assert other.get(note.id).fields == {"degree": "V"}
        assert base != graph.base_url or isomorphic(other.to_rdflib(), graph.to_rdflib())
    with MaoGraph(tmp_path / "other", user="ben") as stranger:
        assert not any(word in stranger.export() for word in ("Cadence", "Draft", "Loose", "Finish"))


def test_the_python_interface_acts_within_a_users_rights(graph, tmp_path):
    graph.add_user("anna"), graph.add_user("ben")
    with MaoGraph(tmp_path / "store", user="anna") as anna, MaoGraph(tmp_path / "store", user="ben") as ben:
        layer = anna.add_layer("Draft", public=False)
        note = anna.observe(SCORE, "Early.", layer="draft")
        with pytest.raises(NotFound):
            ben.get(note)
        assert anna.share(layer, "ben").readers == ["ben"]
        with pytest.raises(Forbidden):
            ben.publish(layer)
        assert [hit.id for hit in ben.search(layer=layer).items] == [note.id]
        assert anna.share(layer, "BEN", None).readers == []
        assert [one.label for one in ben.layers()] == ["main"]


def test_rebasing_moves_layers_types_and_history(graph, tmp_path):
    layer = graph.add_layer("Draft", public=False)
    graph.add_type({"label": "Mark", "fields": [{"name": "sign"}]})
    note = graph.annotate(SCORE, "mark", fields={"sign": "sf"}, layer=layer)
    graph.replace(note, note.json | {"fields": {"sign": "fp"}})
    graph.add_user("ben")
    graph.rebase("https://music.example/")
    moved = note.id.replace("http://localhost:8000/", "https://music.example/")
    assert [graph.version(moved, version).fields["sign"] for version in graph.history(moved)] == ["sf", "fp"]
    assert "localhost" not in graph.export() + str(graph.layers()) + str(graph.types()) + str(
        graph.history(moved)
    )
    assert graph.validate().conforms
    with MaoGraph(tmp_path / "store", user="ben") as ben:
        assert ben.objects("annotations") == []


def test_a_layer_that_is_empty_misplaced_or_ambiguous_is_never_taken_for_a_public_one(site):
    layer = site.layer("notes")
    site.layer("Notes", "ben", public=True, writers=["anna"])
    for path, document in (
        ("/annotations/", {"target": SCORE}),
        ("/passages", {"versions": [{"references": [SCORE]}]}),
        ("/types/", {"label": "Mine"}),
    ):
        assert site.post(f"{path}?layer={layer}", document).status_code == 400
        assert [site.post(path, document | {"layer": name}).status_code for name in ("", "notes")] == [
            422,
            400,
        ]
    assert (
        site.send("/import?layer=", HEAD + CHAIN).status_code
        == site.get("/export?layer=", user="anna").status_code
        == 404
    )
    assert site.get("/layers/notes", user="anna").json()["owner"] == "ben"


def test_nobody_imports_over_what_another_has_deleted(site):
    remark = f"{HEAD} :x a oa:Annotation ; oa:hasTarget <{SCORE}> ."
    site.send("/import", remark)
    site.delete(f"/describe?iri={OTHER}x")
    assert [site.send("/import", remark, user=user).status_code for user in ("ben", "anna")] == [403, 200]


def test_other_rdf_is_not_lost_when_layers_meet(site):
    layer, bens = site.layer(), site.layer("Ben's", "ben", public=True)
    site.send(f"/import?layer={layer}", f"{HEAD} :x a oa:Annotation ; oa:hasTarget <{SCORE}> .")
    site.send("/import", HEAD + ":x rdfs:comment 'Earlier' .", user="ben")
    reply = site.note(f"{OTHER}x", user="ben")
    assert site.create("/snapshots/", {})["public"]
    publish(site, layer).raise_for_status()
    site.send(f"/import?layer={bens}", HEAD + ":y rdfs:label 'Both' . :z rdfs:label 'Only' .", user="ben")
    site.send("/import", HEAD + ":y rdfs:label 'Both' .").raise_for_status()
    assert [site.delete(bens + query, user="ben").status_code for query in ("", "?cascade=true")] == [
        409,
        200,
    ]
    assert [word in site.export() for word in ("Earlier", "Both", "Only", reply["id"])] == [
        True,
        True,
        False,
        True,
    ]
