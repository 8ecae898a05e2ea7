import pytest
import rdflib
from rdflib.compare import isomorphic

from tests.support.data import CHAIN, HEAD, OTHER
from tests.support.servers import SCORE, SONG

pytestmark = pytest.mark.every_store

NOTES = [f"{SCORE}#n{n}" for n in (10, 2, 33, 1)]


def test_a_selection_comes_back_with_its_references_in_order_and_its_author(site):
    response = site.post("/selections/", {"label": "Théme", "references": [*NOTES, f"{SONG}#m1"]})
    assert response.status_code == 201
    selection = site.get(response.headers["Location"]).json()
    assert selection == response.json()
    assert selection["id"] == response.headers["Location"]
    assert selection["references"] == [*NOTES, f"{SONG}#m1"]
    assert selection["sources"] == [SCORE, SONG]
    assert selection["creator"] == {"id": f"{site.url}users/anna", "type": "Person", "name": "anna"}
    assert site.get(selection["creator"]["id"]).json()["name"] == "anna"
    assert site.get(selection["layer"]).json()["label"] == "main"


def test_one_member_is_still_a_list_except_where_the_w3c_forbids_it(site):
    selection = site.create("/selections/", {"references": NOTES[0]})
    observation = site.create(
        "/annotations/", {"type": "Observation", "target": [selection["id"]], "body": "Low."}
    )
    assert selection["references"] == [NOTES[0]]
    assert observation["target"] == selection["id"]
    assert observation["body"] == {"type": "TextualBody", "value": "Low."}


def test_a_claimed_creator_and_time_are_kept_but_not_believed(site):
    claims = {"creator": {"id": f"{OTHER}clara", "name": "Clara"}, "created": "1850-01-01T00:00:00Z"}
    selection = site.create("/selections/", {"references": NOTES} | claims)
    assert selection["creator"]["name"] == "anna"
    assert selection["created"] > "2025"
    assert (selection["originalCreator"], selection["originalCreated"]) == tuple(claims.values())


def test_objects_written_inside_another_are_created_with_it(site):
    material = site.create(
        "/materials/", {"extracts": [{"selections": [{"references": [n]}]} for n in NOTES]}
    )
    selections = [site.get(site.get(iri).json()["selections"][0]).json() for iri in material["extracts"]]
    assert [selection["references"] for selection in selections] == [[note] for note in NOTES]
    assert selections[0]["creator"] == material["creator"]


def test_an_extract_given_with_setting_of_joins_its_material(site):
    passage = site.passage()
    body = {"selections": passage["selections"][:1], "mao:settingOf": {"id": passage["id"]}}
    assert site.post("/extracts/", body, user="ben").status_code == 403
    extract = site.create("/extracts/", body)
    assert site.get(passage["id"]).json()["extracts"] == [*passage["extracts"], extract["id"]]


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("*/*", "application/ld+json"),
        ("", "application/ld+json"),
        ("application/json", "application/json"),
        ('application/ld+json; profile="http://www.w3.org/ns/json-ld#compacted"', "application/ld+json"),
        ("text/turtle;q=0.9, application/rdf+xml;q=0.4", "text/turtle"),
        ("application/ld+json;q=0, */*;q=0.1, application/json;q=0", "text/turtle"),
        ("*/*, TEXT/Turtle", "text/turtle"),
        ("application/n-triples, text/turtle", "application/n-triples"),
        ("text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "text/html"),
        ("image/png", "application/problem+json"),
    ],
)
def test_accept(study, accept, expected):
    response = study.get("/materials/return", headers={"Accept": accept})
    assert response.headers["Content-Type"].partition(";")[0] == expected
    assert response.status_code == (406 if accept == "image/png" else 200)


def test_every_syntax_says_the_same_under_its_own_etag(study):
    formats = {"jsonld": "json-ld", "ttl": "turtle", "nt": "nt", "rdf": "xml"}
    responses = {
        name: study.get(f"/selections/song-major-to-minor.{suffix}") for suffix, name in formats.items()
    }
    first, *others = (rdflib.Graph().parse(data=r.text, format=name) for name, r in responses.items())
    assert len(first) == 24
    assert all(isomorphic(first, other) for other in others)
    assert len({response.headers["ETag"] for response in responses.values()}) == 4


def test_head_and_conditional_get(study):
    full, head = study.get("/materials/return"), study.request("HEAD", "/materials/return")
    assert (head.content, head.headers["ETag"]) == (b"", full.headers["ETag"])
    assert head.headers["Vary"] == "Accept, Accept-Datetime, Authorization, Cookie"
    assert study.get("/materials/return", headers={"If-None-Match": full.headers["ETag"]}).status_code == 304


def test_put_replaces_and_keeps_creator_and_time(site):
    before = site.create("/selections/", {"label": "Old", "references": NOTES})
    changed = {key: value for key, value in before.items() if key != "label"} | {"references": NOTES[::-1]}
    after = site.put(before["id"], changed, user="root").json()
    assert after == changed | {"@context": after["@context"], "modified": after["modified"]}
    assert site.count("?s rdfs:label ?label") == 0


@pytest.mark.parametrize("collection", ["selections", "annotations"])
def test_sending_back_what_was_read_changes_nothing(site, collection):
    body = {"references": NOTES} if collection == "selections" else {"target": NOTES, "body": ["b", "a", "c"]}
    iri = site.create(f"/{collection}/", body)["id"]
    before = site.export()
    assert site.put(iri, site.get(iri).json()).status_code == 200
    shuffled = rdflib.Graph().parse(data=site.get(iri, "text/turtle").text).serialize(format="turtle")
    assert site.send(iri, shuffled, method="PUT").status_code == 200
    assert site.export() == before


def test_if_match_takes_the_tag_of_any_representation_and_refuses_an_old_one(site):
    iri = site.create("/selections/", {"references": NOTES})["id"]
    tag = {"If-Match": site.get(iri, "text/turtle").headers["ETag"]}
    assert site.put(iri, {"references": NOTES[:1]}, headers=tag).status_code == 200
    assert site.put(iri, {"references": NOTES[:2]}, headers=tag).status_code == 412
    assert site.delete(iri, headers=tag).status_code == 412
    assert site.put(iri, {"references": NOTES[:2]}, headers={"If-None-Match": "*"}).status_code == 412
    assert site.get(iri).json()["references"] == NOTES[:1]
    assert site.delete(iri, headers={"If-Match": "*"}).status_code == 204


def test_put_cannot_move_an_object_or_change_its_kind(site):
    first, second = (site.create("/selections/", {"references": NOTES}) for _ in range(2))
    assert site.put(first["id"], second).status_code == 409
    assert site.put(first["id"], {"type": "Extract", "selections": [second["id"]]}).status_code == 422
    assert site.put("/selections/nothing", {"references": NOTES}).status_code == 404


def test_deleting_what_is_referred_to_names_the_referrers(site):
    passage = site.passage()
    response = site.delete(passage["selections"][0])
    assert response.status_code == 409
    assert response.json()["referrers"] == passage["extracts"][:1]
    assert response.json()["cascade"] == [passage["extracts"][0], passage["id"], passage["observation"]]


def test_a_target_inside_a_specific_resource_counts_as_a_referrer(site):
    selection = site.create("/selections/", {"references": NOTES})
    annotation = site.create("/annotations/", {"target": {"source": selection["id"], "scope": SCORE}})
    assert site.delete(selection["id"]).json()["referrers"] == [annotation["id"]]


def test_a_cascade_goes_up_and_not_down(site):
    passage = site.passage()
    deleted = site.delete(passage["extracts"][0], params={"cascade": "true"}).json()["deleted"]
    assert deleted == [passage["extracts"][0], passage["id"], passage["observation"]]
    assert [site.get(iri).status_code for iri in deleted] == [410] * 3
    assert [site.get(iri).status_code for iri in (*passage["selections"], passage["extracts"][1])] == [
        200
    ] * 3
    assert site.count("?body rdf:value ?text") == 0


def test_a_cascade_cannot_take_someone_elses_work(site):
    passage = site.passage()
    site.create("/annotations/", {"type": "Commentary", "target": passage["id"], "body": "Mine."}, user="ben")
    before = site.export()
    assert site.delete(passage["id"] + "?cascade=true").status_code == 403
    assert site.export() == before
    assert site.delete(passage["id"] + "?cascade=true", user="root").status_code == 200


def test_an_object_with_a_foreign_iri_is_reached_through_describe(site):
    site.send("/import", HEAD + CHAIN)
    address = {"params": {"iri": f"{OTHER}remark"}}
    remark = site.get("/describe", **address).json()
    assert (remark["id"], remark["creator"]) == (f"{OTHER}remark", f"{OTHER}clara")
    assert site.put("/describe", remark | {"body": "Edited."}, user="ben", **address).status_code == 403
    edited = site.put("/describe", remark | {"body": "Edited."}, **address).json()
    assert (edited["body"]["value"], edited["creator"]) == ("Edited.", f"{OTHER}clara")
    assert site.delete("/describe", **address).status_code == 204
    assert site.get("/describe", **address).status_code == 410
    assert site.get("/describe", params={"iri": "no iri"}).status_code == 400


def test_two_annotations_keep_their_own_word_on_a_shared_target(site):
    def annotate(**said):
        return site.create("/annotations/", {"target": {"id": SCORE, "type": "Text", **said}})

    first, second = annotate(language="de"), annotate(language="fr")
    assert site.get(first["id"]).json() == first
    site.delete(second["id"])
    assert [site.count(f"<{SCORE}> {p} ?o") for p in ("a", "dc:language")] == [1, 1]
    site.delete(first["id"])
    assert site.count(f"<{SCORE}> ?p ?o") == 0


def test_another_object_or_user_cannot_be_changed_in_passing(site):
    selection = site.create("/selections/", {"references": NOTES})
    before = site.export()
    relabelled = {"target": {"id": selection["id"], "label": "Wrong"}}
    renamed = {"target": {"id": selection["creator"]["id"], "name": "Wrong"}}
    assert site.post("/annotations/", relabelled, user="ben").status_code == 422
    assert site.post("/annotations/", renamed, user="ben").status_code == 403
    assert site.export() == before
    assert site.create("/annotations/", {"target": selection}, user="ben")["target"] == selection["id"]


def test_a_warning_is_reported_and_the_object_stored(site):
    response = site.post("/extracts/", {"selections": [f"{OTHER}selection"]})
    (warning,) = response.json()["warnings"]
    assert (warning["key"], warning["value"]) == ("selections", f"{OTHER}selection")
    assert "Dangling link" in response.headers["Warning"]
    assert site.put(response.headers["Location"], response.json()).status_code == 200


def test_a_reference_with_a_space_is_encoded_and_not_dropped(site):
    selection = site.create("/selections/", {"references": [NOTES[0], "https://lib.example/op 92.mei#n1"]})
    assert selection["references"] == [NOTES[0], "https://lib.example/op%2092.mei#n1"]
    assert "percent-encoded" in selection["warnings"][0]["message"]


def test_text_that_xml_cannot_hold_is_refused_as_xml_only(site):
    returned = site.create("/annotations/", {"target": SCORE, "bodyValue": "one\r\ntwo"})
    assert rdflib.Literal("one\r\ntwo") in rdflib.Graph().parse(returned["id"] + ".rdf").objects()
    bell = site.create("/annotations/", {"target": SCORE, "bodyValue": "bell\x07"})
    assert bell["bodyValue"] == "bell\x07"
    assert site.get(bell["id"] + ".rdf").status_code == 406


def test_an_imported_iri_with_an_accent_or_a_suffix_can_be_followed(site):
    for name in ("thème", "th%C3%A8ma", "a%20b", "one.jsonld"):
        iri = f"{site.url}selections/{name}"
        site.send("/import", f"{HEAD} <{iri}> a mao:Selection ; frbr:part <{SCORE}> .")
        assert site.get(iri).json()["id"] == iri


def test_an_axiom_sent_along_cannot_disguise_a_member(site):
    axiom = {"id": "mao:MusicalMaterial", "rdfs:subClassOf": {"id": "mao:Selection"}}
    assert (
        site.post("/extracts/", {"selections": [site.passage()["id"]], "rdfs:seeAlso": axiom}).status_code
        == 422
    )


def test_moving_one_end_of_a_relationship(site):
    model, first, second = (site.passage()["observation"] for _ in range(3))
    before = site.create("/annotations/", {"from": model, "to": first, "relation": "quotation"})
    assert (before["type"], before["relation"]) == (["Annotation", "Relationship"], "quotation")
    after = site.put(before["id"], before | {"to": second, "relation": f"{OTHER}echo"}).json()
    assert (after["target"], after["relation"]) == ([model, second], {"id": f"{OTHER}echo"})


def test_nobody_puts_words_in_anothers_annotation_through_a_shared_body(site):
    site.create(
        "/annotations/", {"target": SCORE, "body": [{"id": "urn:body:1", "value": "Anna's"}, "urn:body:2"]}
    )
    statuses = [
        site.post(
            "/annotations/", {"target": SCORE, "body": {"id": f"urn:body:{n}", "value": "Ben's"}}, user="ben"
        ).status_code
        for n in (1, 2)
    ]
    assert statuses == [422, 403]
