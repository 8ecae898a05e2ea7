"""The mirror, read in the way that each app's source code reads. No app itself is run."""

import pytest
import rdflib
from pyld import jsonld

from maograph import MaoGraph
from tests.support import servers
from tests.support.data import CHAIN, load_study, turtle
from tests.support.outside import ROOT

OLDER = "https://domestic-beethoven.eu/ontology/1.0/music-annotation-ontology.ttl#"
TERMS = rdflib.Namespace("https://domestic-beethoven.eu/Terms/")
OA, FRBR = rdflib.Namespace("http://www.w3.org/ns/oa#"), rdflib.Namespace("http://purl.org/vocab/frbr/core#")
CONTAINS, ABOUT, VALUE = (
    "http://www.w3.org/ns/ldp#contains",
    "https://schema.org/about",
    str(rdflib.RDF.value),
)
DOWN = [f"{OA}hasTarget", f"{FRBR}realization", f"{OLDER}setting", f"{FRBR}embodiment"]
MORE = """
<https://other.example/doc?v=1#odd> a mao:Selection ; frbr:part <https://lib.example/take.mp3#t=npt:1:02,1:05.5> .
<extracts/odd> a mao:Extract ; frbr:embodiment <https://other.example/doc?v=1#odd>, :nowhere .
<annotations/script> a oa:Annotation ; oa:hasTarget <sources/piano.mei#ema=3/1/@1> ; oa:hasBody :text .
:text a oa:TextualBody ; rdf:value "<img src=x onerror=alert(1)>" .
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mirror")
    with servers.in_thread(folder / "store") as client:
        load_study(client, turtle(folder, CHAIN + MORE))
        client.hidden = client.note(f"{client.url}sources/piano.mei#m1", "Private", layer=client.layer())[
            "id"
        ]
        yield client


def node(site, url):
    """The first after expansion, asked for with no Accept and with a token that is not ours."""
    headers = {"Accept": None, "Authorization": "DPoP abc", "Origin": "https://app.example"}
    head, response = (
        site.request(method, url, headers=headers, allow_redirects=False) for method in ("HEAD", "GET")
    )
    for answer in (head, response):
        assert (answer.status_code, answer.headers["Content-Type"]) == (200, "application/ld+json"), url
        assert answer.headers["Access-Control-Allow-Origin"] == "*"
    first = jsonld.expand(response.json())[0]
    assert (first["@id"], bool(first["@type"])) == (response.url, True)
    assert not set(url) & set("?#")
    return first


def ids(said, *keys):
    return [one["@id"] for key in keys for one in said.get(key, ())]


def contained(site, url):
    said = node(site, url)
    return (
        [found for member in ids(said, CONTAINS) for found in contained(site, member)]
        if url.endswith("/")
        else [said]
    )


def test_every_public_object_is_there_and_links_stay_inside(site):
    found = {one["@id"]: one for one in contained(site, f"{site.url}mirror/")}
    assert len(found) == site.count(
        "VALUES ?c { mao:Selection mao:Extract mao:MusicalMaterial mao:MusicalIdea oa:Annotation } ?s a ?c"
    )
    for said in found.values():
        assert said["@type"][0] == f"{OA}Annotation" or said["@type"][0].startswith(OLDER)
        assert "w3id.org" not in str(said)
        assert all(link in found or link.partition("#")[0].endswith(".mei") for link in ids(said, *DOWN))
        assert all(body.keys() == {"@type", VALUE} for body in said.get(f"{OA}hasBody", ()))
        assert bool(ids(said, ABOUT)) == said["@type"][0].startswith(OLDER)
    for url in (
        f"annotations/{site.hidden.rpartition('/')[2]}",
        "selections/odd",
        "annotations/~",
        "nothing/",
    ):
        assert site.get(f"/mirror/{url}", user="anna").status_code == 404


def test_parts_are_ids_and_plain_times_in_their_order(site):
    def parts(url):
        return [iri.rpartition("/")[2] for iri in ids(node(site, url), f"{FRBR}part")]

    (odd,) = ids(node(site, f"{site.url}mirror/extracts/odd"), f"{FRBR}embodiment")
    assert parts(odd) == ["take.mp3#t=62,65.5"]
    by_ema = parts(f"{site.url}mirror/selections/trio-first-statement-bars")
    assert by_ema == parts(f"{site.url}mirror/selections/trio-first-statement") != []
    made = site.create(
        "/selections/", {"references": [f"{site.url}sources/piano.mei#m{n}" for n in (9, 2, 10)]}
    )
    assert parts(made["id"].replace("/selections/", "/mirror/selections/")) == [
        f"piano.mei#m{n}" for n in (9, 2, 10)
    ]
    absence = node(site, f"{site.url}mirror/selections/song-opening-chord")
    assert absence[str(rdflib.RDFS.label)][0]["@value"].startswith("[Absent before this]")


def test_mei_friend_gets_annotations_on_the_elements_of_its_score(site):
    score = f"{site.url}sources/piano.mei"
    assert ids(node(site, f"{site.url}mirror/mei-friend/piano/"), ABOUT) == [score]
    found = {
        one["@id"].rpartition("/")[2]: one for one in contained(site, f"{site.url}mirror/mei-friend/piano/")
    }
    text = site.get(score).text
    for said in found.values():
        targets = [iri.partition("#") for iri in ids(said, f"{OA}hasTarget")]
        assert {(document, f'xml:id="{own}"' in text) for document, _, own in targets} == {(score, True)}
    assert ids(found["why-no-chord"], f"{OA}hasTarget") == [f"{score}#m1", f"{score}#m2"]
    assert found["script"][f"{OA}hasBody"][0][VALUE] == [{"@value": "&lt;img src=x onerror=alert(1)&gt;"}]
    assert "song-has-no-chord" not in found
    assert "Private" not in str(found)
    assert len(contained(site, f"{site.url}mirror/mei-friend/")) > len(found)


def test_beethoven_in_the_house_gets_one_document_in_its_dialect(site):
    url = f"{site.url}mirror/bith.ttl"
    graph = rdflib.Graph().parse(url)
    for subject in set(graph.subjects()):
        (own,) = graph.objects(subject, rdflib.RDF.type)
        assert subject.startswith(f"{url}#")
        assert own == OA.Annotation or own.startswith(TERMS)
    material = rdflib.URIRef(f"{url}#MusicalMaterial-opening-chord")
    assert len(set(graph.objects(material, FRBR.embodiment / FRBR.embodiment / FRBR.part))) == 5
    note = rdflib.URIRef(f"{url}#Annotation-piano-chord-fades")
    assert (str(graph.value(note, OA.Motivation)), graph.value(note, rdflib.DCTERMS.created).datatype) == (
        "describing",
        rdflib.XSD.date,
    )
    assert graph.value(note, OA.bodyValue)


def test_it_is_read_only_and_also_turtle(site):
    assert [
        site.request(method, "/mirror/annotations/", "root").status_code
        for method in ("POST", "PUT", "DELETE")
    ] == [405] * 3
    graph = rdflib.Graph().parse(
        data=site.get("/mirror/materials/opening-chord", "text/turtle").text, format="turtle"
    )
    assert len(list(graph.objects(None, rdflib.URIRef(f"{OLDER}setting")))) == 3


def test_a_score_that_primal_would_not_know_is_named_by_our_copy(serve):
    site = serve("other")
    with MaoGraph(site.data) as graph:
        graph.add_source(ROOT / "example/song.mei", iri="https://lib.example/song.xml")
        made = graph.create("selections", {"references": ["https://lib.example/song.xml#m1"]})
    said = node(site, made.id.replace("/selections/", "/mirror/selections/"))
    assert ids(said, f"{FRBR}part") == [f"{site.url}sources/song.mei#m1"]
