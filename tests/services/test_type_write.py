import json

import pyshacl
import pytest
import rdflib
from pyld import jsonld
from rdflib.compare import isomorphic

from maograph import Conflict, Invalid, MaoGraph
from maograph.formats.context import W3C_TERMS
from maograph.model.vocabulary import MG
from tests.support import w3c
from tests.support.data import HEAD
from tests.support.scores import mei, saved, silence
from tests.support.servers import SCORE

# The example of section 4.2 in Boot, "Towards a TEI-based encoding scheme for the annotation of parallel texts".
CONVERSATION = {
    "label": "Conversation",
    "fields": [
        {"name": "general_description", "type": "rich text"},
        {"name": "duration", "type": "number", "min": 0, "label": "Minutes"},
        {"name": "conversation_type", "type": "link"},
        {
            "name": "participants",
            "type": "group",
            "repeated": True,
            "required": True,
            "fields": [
                {"name": "name", "type": "text", "required": True},
                {"name": "age", "type": "number", "min": 0},
            ],
        },
        {"name": "conversations_referred_to", "type": "link", "repeated": True},
    ],
}
FILLED = {
    "general_description": "Over *tea*.",
    "duration": 15,
    "conversation_type": "https://typology.example/a34",
    "participants": [{"name": "John", "age": 19}, {"name": "Alice", "age": 34}],
}


@pytest.fixture
def conversation(site):
    return site.create("/types/", CONVERSATION)


def talk(site, fields=FILLED, **more):
    return site.post("/annotations/", {"type": "Conversation", "target": SCORE, "fields": fields} | more)


def test_the_conversation_is_defined_filled_and_queried(site, conversation):
    assert conversation["fields"] == CONVERSATION["fields"]
    first = talk(site).json()
    second = talk(
        site,
        {"duration": 2.5, "participants": [{"name": "Alice"}], "conversations_referred_to": [first["id"]]},
    ).json()
    assert (first["fields"], "warnings" in first) == (FILLED, False)
    assert second["fields"]["conversations_referred_to"] == [first["id"]]
    rows = site.rows(
        f"""PREFIX c: <{conversation["namespace"]}> SELECT ?name (SUM(?minutes) AS ?total) {{
        ?a a <{conversation["id"]}> ; mg:fields [ c:duration ?minutes ; c:participants/c:participants.name ?name ]
        }} GROUP BY ?name ORDER BY ?name"""
    )
    assert [(row["name"], float(row["total"])) for row in rows] == [("Alice", 17.5), ("John", 15)]
    for parameters, found in (({"type": "conversation"}, 2), ({"q": "john tea"}, 1), ({"type": "todo"}, 0)):
        assert site.get("/search", params=parameters).json()["total"] == found
    assert site.delete(first["id"]).status_code == 409
    assert [item["fields"] for item in site.get("/annotations/").json()["first"]["items"]] == [
        FILLED,
        second["fields"],
    ]


@pytest.mark.parametrize(
    ("fields", "key", "words"),
    [
        ({"duration": "15"}, "fields.duration", "a number of at least 0"),
        ({"duration": -1}, "fields.duration", "at least 0"),
        ({"duration": [1, 2]}, "fields.duration", "one value"),
        ({"duration": True}, "fields.duration", "a number"),
        ({"duration": {"minutes": 1}}, "fields.duration", "a number"),
        ({"conversation_type": "small talk"}, "fields.conversation_type", "a full IRI"),
        ({"general_description": 4}, "fields.general_description", "Markdown"),
        ({"participants": []}, "fields.participants", "is required"),
        ({"participants": ["John"]}, "fields.participants", "name, age"),
        ({"participants": [{"name": "A"}, {"age": 3}]}, "fields.participants[1].name", "is required"),
        ({"participants": [{"name": "A", "age": "old"}]}, "fields.participants[0].age", "a number"),
        ({"participants": [{"name": "A", "role": "host"}]}, "fields.participants.role", "no field"),
        ({"durration": 3}, "fields.durration", "no field 'durration'"),
    ],
)
def test_a_wrong_conversation_is_refused_at_the_field(site, conversation, fields, key, words):
    response = talk(site, FILLED | fields)
    assert response.status_code == 422
    assert [(v["key"], words in v["message"]) for v in response.json()["violations"]] == [(key, True)]


def test_no_way_in_goes_round_a_type(site, conversation):
    made, iri, field = talk(site).json(), conversation["id"], conversation["namespace"] + "duration"
    bare = f"a <{iri}> ; oa:hasTarget <{SCORE}>"
    for response in (
        talk(site, None),
        talk(site, "words"),
        talk(site, type="Observation"),
        talk(site, type="comment", body="No fields here."),
        talk(site, type=["Conversation", "todo"], body="Two."),
        talk(site, type="Konversation"),
        site.put(made["id"], made | {"fields": FILLED | {"duration": -1}}),
        site.send("/annotations/", f"{HEAD} <> {bare} ."),
        site.send("/import", f"{HEAD} :x {bare} ."),
        site.update(f'INSERT {{ ?f <{field}> "long" }} WHERE {{ ?a mg:fields ?f }}'),
    ):
        assert response.status_code == 422, response.text
    assert not site.send("/validate", f"{HEAD} :x {bare} .", user=None).json()["conforms"]
    assert site.put(made["id"], made).json() == made


def test_it_is_a_shape_that_another_validator_can_use(site, conversation):
    shape = rdflib.Graph().parse(conversation["id"], format="turtle")
    assert isomorphic(
        shape,
        rdflib.Graph().parse(data=site.get(conversation["id"], "application/ld+json").text, format="json-ld"),
    )
    turtle = site.get(talk(site).json()["id"], "text/turtle").text
    assert [
        pyshacl.validate(text, shacl_graph=shape)[0] for text in (turtle, turtle.replace(" 19", " -19"))
    ] == [True, False]


def test_the_json_says_what_the_turtle_says(site, conversation):
    made = talk(site, originalCreated="1850").json()
    assert w3c.failed_musts(made) == []
    document = json.loads(
        json.dumps(made).replace('"http://www.w3.org/ns/anno.jsonld"', json.dumps(W3C_TERMS))
    )
    stored = rdflib.Graph().parse(made["id"], format="turtle")
    stored.remove((None, rdflib.URIRef(MG.position.value), None))
    assert isomorphic(stored, rdflib.Graph().parse(data=json.dumps(document), format="json-ld"))
    assert isomorphic(
        stored,
        rdflib.Graph().parse(data=jsonld.to_rdf(document, {"format": "application/n-quads"}), format="nt"),
    )


@pytest.mark.parametrize(
    ("more", "key"),
    [
        ({"label": ""}, "label"),
        ({"label": "Observation"}, "label"),
        ({"fields": [{"name": "two words"}]}, "name"),
        ({"fields": [{"name": "a"}, {"name": "a"}]}, "name"),
        ({"fields": [{"name": "a", "type": "colour"}]}, "type"),
        ({"fields": [{"name": "a", "type": "choice"}]}, "choices"),
        ({"fields": [{"name": "a", "type": "text", "min": 1}]}, "min"),
        ({"fields": [{"name": "a", "type": "number", "min": 2, "max": 1}]}, "min"),
        ({"fields": [{"name": "a", "requried": True}]}, "requried"),
        ({"fields": [{"name": "a", "fields": []}]}, "fields"),
        ({"fields": [{"name": f"a{n}"} for n in range(201)]}, "fields"),
        ({"extends": "Sonata"}, "extends"),
        ({"extends": "todo"}, "extends"),
        ({"extends": "Extract", "needs_body": True}, "extends"),
        ({"directed": True}, "directed"),
    ],
)
def test_a_wrong_definition_is_refused(graph, more, key):
    with pytest.raises(Invalid) as refusal:
        graph.add_type({"label": "Mine"} | more)
    assert refusal.value.violations[0].property == key


def test_the_built_in_types_are_plain_web_annotations(site):
    assert [one["name"] for one in site.get("/types/").json()["items"]] == [
        "comment",
        "question",
        "todo",
        "tag",
    ]
    for name, motivation in (
        ("comment", "commenting"),
        ("Question", "questioning"),
        ("To-do", "editing"),
        ("tag", "tagging"),
    ):
        made = site.note(SCORE, type=name)
        assert (made["motivation"], w3c.failed_musts(made)) == (motivation, [])
        assert site.post("/annotations/", {"type": name, "target": SCORE}).status_code == 422
    assert site.count("?a a oa:Annotation ; a [ a mg:Type ; rdfs:label ?label ]") == 4
    assert site.put("/types/tag", {"label": "Mine"}, user="root").status_code == 403
    assert site.post("/types/", {"label": "tag"}).status_code == 409


def test_a_change_that_would_invalidate_annotations_is_refused_with_a_list_of_them(site, conversation):
    long, short = talk(site).json()["id"], talk(site, FILLED | {"duration": 1}).json()["id"]
    iri, fields = conversation["id"], CONVERSATION["fields"]

    def broken(change, user="anna"):
        response = site.put(iri, conversation | change, user=user)
        return {v["object"] for v in response.json().get("violations", ())}

    assert broken({"fields": [f | {"max": 10} if f["name"] == "duration" else f for f in fields]}) == {long}
    for change in (
        {"fields": fields[1:]},
        {"fields": []},
        {"fields": [*fields, {"name": "place", "required": True}]},
        {"extends": "Commentary"},
    ):
        assert broken(change) == {long, short}
    assert site.get(iri).json() == conversation
    assert site.put(iri, conversation, user="ben").status_code == 403
    assert broken({"fields": [*fields, {"name": "place"}]}) == set()
    private = site.note(
        SCORE, user="ben", type=iri, fields=FILLED | {"place": "Baden"}, layer=site.layer(user="ben")
    )
    assert (broken({}), broken({}, "root")) == ({iri}, {private["id"]})
    assert site.restore(iri, version=site.versions(iri)[0]["version"]).status_code == 422
    assert site.delete(iri).status_code == 409


def test_a_deleted_type_comes_back_with_an_annotation_of_it(site, conversation):
    made = talk(site).json()
    assert site.delete(conversation["id"] + "?cascade=true").json()["deleted"] == [
        conversation["id"],
        made["id"],
    ]
    assert (site.get(conversation["id"]).status_code, talk(site).status_code) == (410, 422)
    assert site.restore(made["id"]).json()["restored"] == [made["id"], conversation["id"]]
    assert site.get(made["id"]).json()["fields"] == FILLED


def test_subclasses_and_kinds_of_relationship(graph):
    theme = graph.add_type({"label": "Theme", "extends": "MusicalIdea"})
    graph.add_type(
        {
            "label": "Fugue subject",
            "extends": "Theme",
            "fields": [{"name": "answer", "choices": ["real", "tonal"]}],
        }
    )
    quotation = graph.add_type({"label": "Quotation", "extends": "Relationship", "directed": True})
    passage = graph.add_passage([{"references": [SCORE]}], observation="Model.")
    subject = graph.create(
        "ideas", {"type": "Fugue subject", "materials": [passage], "fields": {"answer": "real"}}
    )
    assert graph.ask(f"ASK {{ <{subject.id}> a mao:MusicalIdea, <{theme.id}> }}")
    assert graph.search(type=theme).total == 1
    with pytest.raises(Invalid, match="MusicalIdea"):
        graph.annotate(SCORE, theme)
    copy = graph.observe(SCORE, "Copy.")
    by_relation = graph.relate(passage.observation, copy, relation=quotation, directed=True)
    by_type = graph.create("annotations", {"type": "quotation", "from": passage.observation, "to": copy})
    rows = graph.query(
        f"SELECT ?r {{ ?r a mg:Relationship, <{quotation.id}> ; mg:relation <{quotation.id}> }}"
    )
    assert {row["r"] for row in rows} == {by_relation.id, by_type.id}
    with pytest.raises(Invalid, match="has a direction"):
        graph.relate(passage.observation, copy, relation=quotation)
    with pytest.raises(Invalid, match="extend itself"):
        graph.replace_type(theme, {"label": "Theme", "extends": "Fugue subject"})


def test_a_private_type_is_only_for_private_annotations(site):
    layer = site.layer()
    site.create("/types/", CONVERSATION | {"layer": layer})
    assert "First publish" in talk(site).json()["detail"]
    assert talk(site, layer=layer).status_code == 201
    assert site.create("/types/", CONVERSATION, user="ben")["name"] == "conversation"
    assert "More than one type" in talk(site).json()["detail"]


def test_types_layers_and_alignments_can_be_annotated(site, conversation, tmp_path):
    with MaoGraph(site.data) as graph:
        score = graph.add_source(saved(tmp_path, "score.mei", mei("c4/1", "d4/1")))
        take = graph.add_source(saved(tmp_path, "take.wav", silence(3)))
        alignment = graph.describe_source(
            take, bar_times=saved(tmp_path, "bars.csv", "time,bar\n0,1\n1,2\n2,3\n"), score=score
        ).alignment
    assert site.get(alignment).json()["rows"][1] == {"seconds": 1, "bar": 2}
    targets = [
        conversation["id"],
        f"{site.url}types/tag",
        site.layer(public=True),
        f"{site.url}layers/main",
        alignment,
    ]
    for target in targets:
        remark = site.note(target, "Too coarse.", "ben", type="Commentary")
        assert [hit["id"] for hit in site.get("/search", params={"ref": target}).json()["items"]] == [
            remark["id"]
        ]
    assert ["Too coarse." in site.get(target, "text/html").text for target in targets[:4]] == [True] * 4
    assert [site.delete(target).status_code for target in (targets[0], targets[2])] == [409, 409]
    assert site.post("/annotations/", {"target": f"{site.url}layers/none"}).status_code == 422
    assert (
        site.post(
            "/annotations/", {"target": {"id": conversation["id"], "label": "Mine"}}, user="ben"
        ).status_code
        == 403
    )


def test_rich_text_is_shown_but_runs_nothing(site, conversation):
    text = "*So* <script>alert(1)</script> [x](javascript:alert(1))\n\n| a |\n|---|\n| b |"
    page = site.get(talk(site, FILLED | {"general_description": text}).json()["id"], "text/html").text
    assert [
        part in page for part in ("<em>So</em>", "<td>b</td>", "Minutes", "<script>", 'href="javascript')
    ] == [True, True, True, False, False]


def test_a_type_is_changed_by_its_name_and_takes_what_followed_from_it_along(graph):
    note = graph.annotate(SCORE, "todo", "Check.")
    changed = graph.replace(note, note.json | {"type": "question"})
    assert (changed.json["motivation"], changed.json["type"][1:]) == (
        "questioning",
        [f"{graph.base_url}types/question"],
    )
    first, second = (
        graph.add_type({"label": label, "extends": "Relationship"}).id for label in ("Quotation", "Allusion")
    )
    link = graph.relate(note, graph.observe(SCORE, "Other."), relation=first)
    for change, kind in (({"relation": second}, second), ({"type": "Quotation"}, first)):
        link = graph.replace(link, link.json | change)
        assert (link.json["relation"], link.json["type"][2:]) == ({"id": kind}, [kind])


def test_types_that_would_contradict_each_other_or_the_vocabulary_are_refused(graph):
    parent = graph.add_type({"label": "Borrowing", "extends": "Relationship"})
    graph.add_type({"label": "Quotation", "extends": parent, "directed": True})
    with pytest.raises(Invalid, match="types/quotation"):
        graph.replace_type(parent, {"label": "Borrowing", "extends": "MusicalIdea"})
    with pytest.raises(Invalid, match="already names a class"):
        graph.add_type({"label": "Source"})
    graph.remove_type(first := graph.add_type({"label": "Variant"}))
    graph.add_type({"label": "Variant"})
    with pytest.raises(Conflict, match="already a type"):
        graph.restore(first)


def test_values_outlast_changes_to_their_type_and_to_the_base_url(graph):
    chords, links = {"name": "chords", "repeated": True}, {"name": "links", "type": "link", "repeated": True}
    defined = graph.add_type({"label": "Mark", "fields": [chords, links, {"name": "size", "type": "number"}]})
    values = {"chords": ["I", "I"], "links": [graph.observe(SCORE, "Own.").id, "https://m.example/x"]}
    note = graph.annotate(SCORE, defined, fields=values | {"size": 10**309})
    graph.replace(note, note.json | {"fields": values})
    with pytest.raises(Invalid, match="takes one value"):
        graph.replace_type(defined, {"label": "Mark", "fields": [{"name": "chords"}, links]})
    graph.replace_type(defined, {"label": "Mark", "fields": [chords, links]})
    assert graph.version(note, graph.history(note)[0]).fields == values | {"size": 10**309}
    graph.rebase("https://z.example/")
    assert [link[:9] for link in graph.objects("annotations")[-1].fields["links"]] == [
        "https://z",
        "https://m",
    ]


def test_another_stores_built_in_types_are_ours(graph, tmp_path):
    graph.create(
        "annotations",
        {
            "@context": "http://www.w3.org/ns/anno.jsonld",
            "type": "todo",
            "target": SCORE,
            "body": "Check.",
            "mood": "low",
        },
    )
    graph.export(tmp_path / "all.jsonld")
    with MaoGraph(tmp_path / "other", base_url="https://b.example/") as other:
        other.import_files(tmp_path / "all.jsonld")
        assert (len(other.types()), other.search(type="todo").total) == (4, 1)
