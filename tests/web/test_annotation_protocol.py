import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from rdflib.compare import isomorphic

from maograph import MaoGraph
from maograph.model.vocabulary import DCT, MG
from tests.support import w3c
from tests.support.outside import ROOT, sample
from tests.support.servers import SCORE

PROFILE = 'application/ld+json; profile="http://www.w3.org/ns/anno.jsonld"'
MINIMAL = "http://www.w3.org/ns/ldp#PreferMinimalContainer"
IRIS = "http://www.w3.org/ns/oa#PreferContainedIRIs"
NOTE = {"@context": w3c.CONTEXT, "type": "Annotation", "target": SCORE, "bodyValue": "A note"}


def prefer(*includes):
    return {"Prefer": f'return=representation;include="{" ".join(includes)}"'}


@pytest.fixture
def five(serve):
    site = serve(page_size=2)
    site.iris = [site.create("/annotations/", NOTE, headers={"Slug": f"n{n}"})["id"] for n in range(5)]
    return site


@pytest.mark.parametrize("method", ["GET", "HEAD", "OPTIONS"])
def test_the_container_says_what_it_is_and_allows(site, method):
    headers = site.request(method, "/annotations/").headers
    assert '<http://www.w3.org/ns/ldp#BasicContainer>; rel="type"' in headers["Link"]
    assert (
        '<http://www.w3.org/TR/annotation-protocol/>; rel="http://www.w3.org/ns/ldp#constrainedBy"'
        in headers["Link"]
    )
    assert set(headers["Allow"].split(", ")) == {"GET", "HEAD", "OPTIONS", "POST"}
    assert PROFILE in headers["Accept-Post"]


def test_the_container(five):
    response = five.get("/annotations/")
    container = response.json()
    assert response.headers["Content-Type"] == PROFILE
    assert set(response.headers["Vary"].split(", ")) == {"Accept", "Prefer", "Authorization", "Cookie"}
    assert container["id"] == response.headers["Content-Location"] == f"{five.url}annotations/"
    assert (container["type"], container["total"]) == (["BasicContainer", "AnnotationCollection"], 5)
    assert [item["bodyValue"] for item in container["first"]["items"]] == ["A note"] * 2
    five.delete(five.iris[-1])
    assert five.get("/annotations/").headers["ETag"] != response.headers["ETag"]
    assert five.get("/annotations/").json()["total"] == 4


def test_pages_lead_through_every_annotation_and_back(five):
    container = five.get("/annotations/", headers=prefer(MINIMAL, IRIS)).json()
    assert "items" not in str(container)
    pages = [five.get(container["first"]).json()]
    while "next" in pages[-1]:
        pages.append(five.get(pages[-1]["next"]).json())
    assert [iri for page in pages for iri in page["items"]] == five.iris
    assert [page["startIndex"] for page in pages] == [0, 2, 4]
    assert [page.get("prev") for page in pages] == [None, pages[0]["id"], pages[1]["id"]]
    assert {page["partOf"]["id"] for page in pages} == {container["id"]}
    assert container["last"] == pages[-1]["id"]
    assert [five.get(f"/annotations/?page={page}").status_code for page in (3, -1, "x")] == [404, 400, 400]


def test_containers_and_pages_pass_the_w3c_musts(five, serve):
    assert not w3c.failed_musts(serve("empty").get("/annotations/").json(), "collection")
    for preferences in ([], [MINIMAL], [IRIS]):
        container = five.get("/annotations/", headers=prefer(*preferences)).json()
        assert not w3c.failed_musts(container, "collection")
        assert not w3c.failed_musts(five.get(container["last"]).json(), "page")
    as_turtle = rdflib.Graph().parse(data=five.get("/annotations/", "text/turtle").text)
    assert isomorphic(as_turtle, w3c.as_graph(five.get("/annotations/").json()))


def test_create_update_and_delete_without_if_match(site):
    given = NOTE | {"id": "https://other.example/a1", "canonical": "urn:uuid:1"}
    created = site.post("/annotations/", given, headers={"Content-Type": PROFILE})
    annotation = created.json()
    assert annotation["id"] == created.headers["Location"]
    assert (annotation["via"], annotation["canonical"]) == (given["id"], given["canonical"])
    headers = site.get(annotation["id"]).headers
    assert headers["Link"].split(", ")[0] == '<http://www.w3.org/ns/ldp#Resource>; rel="type"'
    assert set(headers["Allow"].split(", ")) == {"GET", "HEAD", "OPTIONS", "PUT", "DELETE"}
    assert (headers["Content-Type"], headers["ETag"]) == (PROFILE, created.headers["ETag"])
    updated = site.put(annotation["id"], NOTE | {"target": f"{SCORE}#m1"}).json()
    assert (updated["target"], updated["canonical"]) == (f"{SCORE}#m1", "urn:uuid:1")
    assert site.put(annotation["id"], NOTE | {"canonical": "urn:uuid:2"}).status_code == 409
    assert [site.delete(annotation["id"]).status_code for _ in range(2)] == [204, 410]


def test_a_slug_is_honoured_but_an_iri_is_never_given_twice(site):
    def name(slug):
        return site.create("/annotations/", NOTE, headers={"Slug": slug})["id"].removeprefix(
            f"{site.url}annotations/"
        )

    assert [name('"my_note"'), name("Th%C3%A8me 1"), name("../../x.ttl")] == ["my_note", "Theme-1", "x-ttl"]
    assert name("my_note").startswith("my_note-")
    site.delete("/annotations/x-ttl")
    assert name("x-ttl").startswith("x-ttl-")
    assert len(name("///")) == 16


def without_what_the_server_adds(returned, given):
    """The returned graph, turned back into what was posted."""
    graph, iri = w3c.as_graph(returned), rdflib.URIRef(returned["id"])
    graph.remove((rdflib.URIRef(returned["creator"]["id"]), None, None))
    graph.remove((iri, None, rdflib.URIRef(given["id"])))
    for added in (DCT.creator, DCT.created, MG.layer):
        graph.remove((iri, rdflib.URIRef(added.value), None))
    moved = {
        MG[f"original{name.title()}"].value: DCT[name].value for name in ("creator", "created", "modified")
    }
    restored = rdflib.Graph()
    for s, p, o in graph:
        restored.add((rdflib.URIRef(given["id"]) if s == iri else s, rdflib.URIRef(moved.get(str(p), p)), o))
    return restored


def test_the_w3c_examples_come_back_valid_with_nothing_lost(site):
    valid = {name: example for name, example in w3c.examples().items() if not w3c.failed_musts(example)}
    assert len(valid) == 40
    iris = {name: site.create("/annotations/", example)["id"] for name, example in valid.items()}
    for name, example in valid.items():
        returned = site.get(iris[name]).json()
        assert not w3c.failed_musts(returned), name
        assert isomorphic(without_what_the_server_adds(returned, example), w3c.as_graph(example)), name
        as_turtle = rdflib.Graph().parse(data=site.get(iris[name], "text/turtle").text)
        assert isomorphic(as_turtle, w3c.as_graph(returned)), name
        assert site.put(iris[name], returned).json() == returned, name


def test_every_annotation_we_emit_passes_the_w3c_musts(site):
    with MaoGraph(site.data) as graph:
        graph.import_files(*(sample(f"mao/{name}") for name in ("vienna", "lohengrin", "delius")))
        graph.import_files(ROOT / "example/study.ttl", base=site.url)
        graph.import_files(*sample("w3c-anno/model-examples/correct").glob("anno*"))
        annotations = graph.objects("annotations")
    assert len(annotations) == 20 + 20 + 68 + 10 + 43
    for annotation in annotations:
        assert not w3c.failed_musts(site.get("/describe", params={"iri": annotation.id}).json()), (
            annotation.id
        )


def test_the_w3cs_incorrect_samples_are_refused_or_made_valid(site):
    paths = sorted(sample("w3c-anno/tests/tools/samples/incorrect").glob("*.json"))
    assert len(paths) == 39
    for path in paths:
        response = site.send("/annotations/", path.read_text(), "application/ld+json")
        assert response.status_code in (400, 422) or not w3c.failed_musts(response.json()), path.name


IRI = st.sampled_from([f"https://other.example/{name}" for name in "abc"])
TEXT = st.sampled_from(["words", "", 7, {"@value": "mots", "@language": "fr"}])
TYPES = "TextualBody SpecificResource Choice List Text FragmentSelector SvgSelector TimeState RangeSelector oa:PointSelector"
DATE = st.sampled_from(["2024-01-02T03:04:05Z", "2024-01-02T03:04:05", "2024-01-02"])


def resources(inner):
    scalars = {"id": IRI, "value": TEXT, "purpose": st.just("tagging"), "created": DATE, "sourceDate": DATE}
    scalars |= {"rights": IRI | TEXT, "textDirection": st.sampled_from(["ltr", "up"]), "styleClass": TEXT}
    links = dict.fromkeys(("source", "selector", "state", "refinedBy", "via"), inner)
    every = scalars | links | {"items": st.lists(inner, max_size=2), "type": st.sampled_from(TYPES.split())}
    chosen = st.lists(st.sampled_from([*every, "type", "type", "source", "value"]), min_size=1, max_size=4)
    return chosen.flatmap(lambda keys: st.fixed_dictionaries({key: every[key] for key in keys}))


RESOURCE = st.recursive(IRI, resources, max_leaves=4)


def test_whatever_is_accepted_is_served_as_a_valid_annotation_and_as_the_same_graph(site):
    accepted = []

    @given(RESOURCE, st.sampled_from(["body", "target"]))
    def post(resource, role):
        response = site.post("/annotations/", {"@context": w3c.CONTEXT, "target": SCORE} | {role: resource})
        assert response.status_code in (201, 422), response.text
        if response.ok:
            returned = site.get(response.headers["Location"]).json()
            assert not w3c.failed_musts(returned), returned
            as_turtle = rdflib.Graph().parse(data=site.get(returned["id"], "text/turtle").text)
            assert isomorphic(as_turtle, w3c.as_graph(returned))
            accepted.append(site.delete(returned["id"]).status_code)

    post()
    assert accepted.count(204) > 10
