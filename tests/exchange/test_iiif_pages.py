import pytest

from maograph import MaoGraph
from tests.support.annotations import SONG, adds_nothing, as_file, said, with_song
from tests.support.outside import sample

IMAGE, CANVAS = "https://lib.example/iiif/p1", "https://lib.example/canvas/1"
CONTEXT = "http://iiif.io/api/presentation/3/context.json"
# The canvas has half the size of the image that the score's zones are on.
PAINTING = {
    "type": "Annotation",
    "motivation": "painting",
    "target": CANVAS,
    "body": {
        "id": f"{IMAGE}/full/max/0/default.jpg",
        "type": "Image",
        "width": 1000,
        "height": 2000,
        "service": [{"id": IMAGE, "type": "ImageService3"}],
    },
}
MANIFEST = {
    "@context": CONTEXT,
    "id": "https://lib.example/book",
    "type": "Manifest",
    "label": {"en": ["Book"]},
    "rights": "http://creativecommons.org/licenses/by/4.0/",
    "items": [
        {
            "id": CANVAS,
            "type": "Canvas",
            "width": 500,
            "height": 1000,
            "items": [{"type": "AnnotationPage", "items": [PAINTING]}],
        }
    ],
}
PAGES = {
    3: {
        "@context": CONTEXT,
        "type": "AnnotationPage",
        "items": [
            {
                "id": "https://other.example/1",
                "type": "Annotation",
                "creator": {"name": "Zoë"},
                "body": [
                    {"value": "<p>A <b>blot</b></p><script>x</script>", "format": "text/html"},
                    {"value": "Ink", "purpose": "tagging"},
                ],
                "target": f"{CANVAS}#xywh=118,55,30,90",
            }
        ],
    },
    2: {
        "@context": "http://iiif.io/api/presentation/2/context.json",
        "@type": "sc:AnnotationList",
        "resources": [
            {
                "@type": "oa:Annotation",
                "annotatedBy": {"name": "Zoë"},
                "resource": [{"chars": "A blot"}, {"@type": "oa:Tag", "chars": "Ink"}],
                "on": {
                    "full": CANVAS,
                    "selector": {"@type": "oa:FragmentSelector", "value": "xywh=118,55,30,90"},
                },
            }
        ],
    },
}


def scanned(graph, folder):
    with_song(graph, folder, zones=True)
    graph.add_source(as_file(folder, "book.json", MANIFEST))


@pytest.mark.parametrize("version", PAGES)
def test_what_was_drawn_on_a_canvas_is_found_by_its_bar(graph, tmp_path, version):
    scanned(graph, tmp_path)
    graph.import_files(path := as_file(tmp_path, "page.json", PAGES[version]))
    assert [(one.text, one.types, one.author) for one in said(graph)] == [("A blot", ["Ink"], "Zoë")]
    assert [graph.search(source=SONG, bars=bar, kind="observation").total for bar in (1, 2, 3)] == [0, 1, 0]
    assert adds_nothing(graph, path)


@pytest.mark.parametrize(("name", "region"), [("song", "300,100,130,200"), ("book", "150,50,65,100")])
def test_a_viewer_is_led_from_the_manifest_to_what_was_said_of_the_bars(site, tmp_path, name, region):
    with MaoGraph(site.data) as graph:
        scanned(graph, tmp_path)
        graph.observe(f"{SONG}#n3-1-1", "a <script>b")
    manifest = site.get(f"/iiif/{name}/manifest").json()
    (canvas,) = manifest["items"]
    page = site.get(canvas["annotations"][0]["id"])
    (annotation,) = page.json()["items"]
    assert (page.json()["id"], page.headers["Access-Control-Allow-Origin"]) == (page.url, "*")
    assert (annotation["target"], annotation["body"]["value"]) == (
        f"{canvas['id']}#xywh={region}",
        "<span>a &lt;script&gt;b</span>",
    )
    assert manifest.get("rights") == {"book": MANIFEST["rights"]}.get(name)
    assert "has the pages 1 to 1" in site.get(f"/iiif/{name}/page/2").json()["detail"]


def test_a_real_manifest_gives_its_highlights_but_not_its_paintings(graph):
    graph.import_files(sample("iiif/combined-audio-image-v3.json"))
    references = [one.references for one in said(graph)]
    assert len(references) == 64
    assert any(
        iri.endswith("/canvas/4-6-6-2-4#t=242.902494,247.301587&xywh=1430,4144,588,795")
        for (iri,) in references
    )


def test_discussions_choices_tags_and_moved_outlines(graph, tmp_path):
    shape = {
        "type": "SvgSelector",
        "value": '<svg><g transform="translate(500,500)"><rect x="1" y="1" width="9" height="9"/></g></svg>',
    }
    thread = [{"value": text, "creator": {"name": name}} for text, name in (("Flat?", "Ann"), ("No.", "Bob"))]
    items = [
        {"id": "urn:a", "body": thread, "target": {"source": CANVAS, "selector": shape}},
        {"body": {"type": "Choice", "items": [{"value": "Ja"}, {"value": "Yes"}]}, "target": "urn:a"},
        {"motivation": "tagging", "body": {"value": "Cadence"}, "target": CANVAS},
    ]
    graph.import_files(
        as_file(tmp_path, "page.json", PAGES[3] | {"items": [{"type": "Annotation"} | one for one in items]})
    )
    assert [(one.kind, one.text, one.author, one.types, one.references) for one in said(graph)] == [
        ("Observation", None, None, ["Cadence"], [CANVAS]),
        ("Observation", "Flat?", "Ann", [], [f"{CANVAS}#xywh=501,501,9,9"]),
        ("Commentary", "Ja\n\nYes", None, [], []),
        ("Commentary", "No.", "Bob", [], []),
    ]
