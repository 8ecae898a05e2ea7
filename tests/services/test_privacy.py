"""What those outside a private layer cannot learn of it, or do to it."""

import pytest

from tests.support.data import CHAIN, HEAD, OTHER
from tests.support.scores import mei
from tests.support.servers import SCORE

pytestmark = pytest.mark.every_store


def test_a_reader_who_is_removed_sees_nothing_from_the_next_request(site):
    layer = site.layer(readers=["ben"])
    note = site.note(SCORE, layer=layer)
    assert site.count("?s a oa:Annotation", user="ben") == 1
    site.patch(layer, {"readers": []})
    assert (site.get(note["id"], user="ben").status_code, site.count("?s ?p ?o", user="ben")) == (404, 0)


def test_to_a_stranger_a_private_object_is_like_one_that_never_was(site):
    layer = site.layer()
    hidden = site.note(SCORE, layer=layer)["id"]
    never = hidden[:-4] + "zzzz"

    def answers(iri):
        requests = (
            site.post("/annotations/", {"target": iri}, user="ben"),
            site.put(iri, {"target": SCORE}, user="ben"),
            site.delete(iri, user="ben"),
            site.restore(iri, "ben"),
        )
        return [
            (r.status_code, [v["message"] for v in r.json().get("violations", ())] or r.text.replace(iri, ""))
            for r in requests
        ]

    assert answers(hidden) == answers(never)
    site.delete(hidden)
    assert answers(hidden) == answers(never)
    site.create("/annotations/", {"target": SCORE, "layer": layer}, headers={"Slug": "idea"})
    assert site.create("/annotations/", {"target": SCORE}, user="ben", headers={"Slug": "idea"})[
        "id"
    ].endswith("/idea")


def test_private_work_holds_on_to_what_it_rests_on_without_being_named(site):
    passage = site.passage()
    reply = site.note(passage["observation"], user="ben", layer=site.layer(user="ben"))
    for query in ("", "?cascade=true"):
        response = site.delete(passage["observation"] + query)
        assert (response.status_code, reply["id"] in response.text) == (409, False)
    assert reply["id"] in site.delete(passage["observation"] + "?cascade=true", user="root").json()["deleted"]
    site.create(
        "/extracts/", {"selections": [f"{OTHER}later"], "layer": site.layer("Other", "ben")}, user="ben"
    )
    refused = site.send("/import", f"{HEAD} :later a oa:Annotation ; oa:hasTarget <{SCORE}> .")
    assert (refused.status_code, "/extracts/" in refused.text, site.is_valid()) == (422, False, True)


def test_a_new_release_of_a_source_moves_private_references_without_a_word(site):
    selection = site.create("/selections/", {"references": [f"{SCORE}#m2"], "layer": site.layer()})["id"]
    registered = site.send(
        f"/sources/?iri={SCORE}", mei("c4/1", "d4/1"), "application/xml", user="ben"
    ).json()
    assert registered["located"] == 0
    assert site.get(selection, user="anna").json()["spans"][0]["firstBar"] == 2
    assert (
        site.send(f"/sources/?iri={SCORE}", mei("c4/1"), "application/xml", user="ben").json()["warnings"]
        == []
    )
    assert [site.get("/check", user=user).json()["total"] for user in ("ben", "anna")] == [0, 1]


def test_importing_into_a_private_layer(site):
    annas, bens = site.layer(), site.layer(user="ben")
    loose = "<https://lib.example/a.mei> rdfs:comment 'Mine' ."
    assert site.send(f"/import?layer={annas}", HEAD + CHAIN + loose).json()["created"] == 5
    assert site.send(f"/import?layer={annas}", HEAD + CHAIN + loose).json()["unchanged"] == 5
    assert site.export() == ""
    # An IRI names one object in a store. Objects without one can be imported by everybody.
    assert site.send(f"/import?layer={bens}", HEAD + CHAIN, user="ben").status_code == 409
    for layer, user in ((annas, "anna"), (bens, "ben")):
        assert (
            site.send(
                f"/import?layer={layer}", f"{HEAD} [] a oa:Annotation ; oa:hasTarget <{SCORE}> .", user=user
            ).json()["created"]
            == 1
        )
    report = site.send("/import", HEAD + CHAIN + loose).json()
    assert (report["created"], sum(report["mends"].values())) == (0, 4)
    assert site.export() == ""
    site.send("/import", HEAD + loose)
    assert site.count("?s ?p ?o") == site.count("?s rdfs:comment 'Mine'", user="anna") == 1
    public = site.note(SCORE)["id"]
    assert (
        site.send(f"/import?layer={annas}", f"{HEAD} <{public}> rdfs:comment 'Secret' .").status_code == 422
    )
    assert (
        site.send(
            "/import", f"{HEAD} :x a oa:Annotation ; oa:hasTarget <{SCORE}> ; mg:layer <{bens}> ."
        ).status_code
        == 422
    )


def test_what_an_update_adds_to_a_private_object_is_private(site):
    note = site.note(SCORE, layer=site.layer())["id"]
    site.update(
        f'INSERT DATA {{ <{note}> oa:hasBody <urn:body> . <urn:body> a oa:TextualBody ; rdf:value "More" }}'
    )
    assert (site.export(), "More" in site.get(note, user="anna").text) == ("", True)


def test_private_work_can_still_be_edited_when_what_it_rests_on_goes_out_of_sight(site):
    target, bens = site.note(SCORE), site.layer(user="ben")
    reply = site.note(target["id"], user="ben", layer=bens)
    site.put(target["id"], target | {"layer": site.layer()}).raise_for_status()
    assert site.put(reply["id"], reply | {"body": "Reworded."}, user="ben").ok
    assert site.post("/annotations/", {"target": target["id"], "layer": bens}, user="ben").status_code == 422
    assert site.post(f"{bens}/publish", user="ben").status_code == 422
