"""Bars on a scan and in a recording, and back."""

import json

import pytest

from maograph import BadReference, Unreadable
from tests.support.outside import sample
from tests.support.scores import blank_png, document, measure, mei, movement, note, places, saved, silence

PAGE = "https://lib.example/iiif/p1"
TABLE = "start;measure\n10;1\n12;2\n16;3\n18;4\n"


def references(resolution, kind):
    return [span["reference"] for span in resolution.spans if span["type"] == kind]


@pytest.fixture
def score(register):
    return register(mei("c4/2 d4/2", "e4/1", "f4/1", zones=True))


@pytest.fixture
def aligned(graph, register, score, tmp_path):
    def attach(table):
        recording = register(silence(30), "take.wav")
        return graph.describe_source(recording, bar_times=saved(tmp_path, "t.csv", table), score=score).id

    return attach


def test_bars_to_a_rectangle_and_back(graph, score):
    assert references(graph.resolve(source=score, bars="1-2"), "RegionSpan") == [
        f"{PAGE}/100,100,230,200/full/0/default.jpg"
    ]
    for same in (
        f"{PAGE}#xywh=200,100,130,200",
        f"{PAGE}/210,150,50,20/max/0/default.png",
        f"{PAGE}#xywh=percent:20,5,13,10",
        f"{score}#z2",
    ):
        assert places(graph.resolve(same)) == [(2, 1, 2, 5, [])], same
    assert graph.resolve(f"{PAGE}#xywh=200,100,130,200").elements == ["n2-1-1"]
    assert (
        places(graph.resolve(f"{PAGE}#xywh=0,150,900,10"))
        == places(graph.resolve(f"{score}#page"))
        == [(1, 1, 3, 5, [])]
    )
    assert places(graph.resolve(f"{PAGE}#xywh=100,900,300,100")) == []
    with pytest.raises(BadReference, match="1000 by 2000"):
        graph.resolve(f"{PAGE}#xywh=1200,0,10,10")


def test_an_image_registered_at_another_size_than_the_score_states(graph, register):
    image = register(blank_png(500, 1000), "p1.png")
    score = register(mei("c4/1", "d4/1", zones=True).replace(f"{PAGE}/info.json", "p1.png"))
    assert references(graph.resolve(f"{score}#m2"), "RegionSpan") == [f"{image}#xywh=100,50,65,100"]
    assert places(graph.resolve(f"{image}#xywh=100,50,65,100")) == [(2, 1, 2, 5, [])]


def test_a_canvas_leads_to_its_image_and_on_to_the_bars(graph, register, score):
    early = graph.create("selections", {"references": ["https://lib.example/canvas/1#xywh=100,50,65,100"]})
    picture = {
        "type": "Image",
        "id": f"{PAGE}/full/max/0/default.jpg",
        "service": [{"id": PAGE, "type": "ImageService3", "width": 1000, "height": 2000}],
    }
    canvas = {
        "id": "https://lib.example/canvas/1",
        "width": 500,
        "height": 1000,
        "items": [{"items": [{"body": picture}]}],
    }
    register(
        json.dumps({"id": "https://lib.example/manifest", "type": "Manifest", "items": [canvas]}), "m.json"
    )
    assert [[hit.id for hit in graph.search(source=score, bars=n).items] for n in (1, 2, 3)] == [
        [],
        [early.id],
        [],
    ]
    assert graph.views(early).images == [f"{PAGE}/200,100,130,200/max/0/default.jpg"]
    assert graph.search(source="https://lib.example/manifest").total == 1


@pytest.mark.parametrize(
    ("name", "request_tail"),
    [
        ("gallica-v2-aimons-nous", "/f2/10,20,30,40/full/0/native.jpg"),
        ("gallica-v3-aimons-nous", "/f2/10,20,30,40/max/0/default.jpg"),
    ],
)
def test_real_manifests(graph, name, request_tail):
    manifest = graph.add_source(sample(f"iiif/{name}.json"))
    assert (manifest.kind, len(manifest.pages), manifest.id.endswith("manifest.json")) == (
        "manifest",
        6,
        True,
    )
    (image,) = graph.views(f"{manifest.pages[1]}#xywh=10,20,30,40").images
    assert image.endswith(request_tail)


def test_a_real_audio_manifest(graph):
    canvas = graph.add_source(sample("iiif/gallica-v3-audio.json")).pages[0]
    (clip,) = graph.views(f"{canvas}#t=200").clips
    assert clip.endswith("#t=200,221")
    assert not clip.startswith(canvas)


@pytest.mark.parametrize(
    "name",
    ["KlaviertrioLitolff_D-BNba_C92_12", "KlvHutchings_D-BNbaC92_50", "VlnHarmKlvLitolff_D-BNba_C92_13"],
)
def test_every_bar_of_a_real_scan_is_found_alone_by_its_own_zone(graph, name):
    source = graph.add_source(sample(f"beethoven/op92/{name}.xml"))
    wrong = {}
    for position in range(1, source.bars + 1):
        (rectangle,) = references(graph.resolve(source=source, bars=position), "RegionSpan")
        if (
            found := {n for span in places(graph.resolve(rectangle)) for n in range(span[0], span[2] + 1)}
        ) != {position}:
            wrong[position] = found
    # Litolff's encoding gives one zone to each of two pairs of bars.
    shared = [{54, 58}, {233, 234}] if name.startswith("Klaviertrio") else []
    assert wrong == {bar: pair for pair in shared for bar in pair}


def test_bars_to_seconds_and_back(graph, score, aligned):
    recording = aligned(TABLE)
    assert references(graph.resolve(f"{score}#n1-1-2", f"{score}#m2"), "TimeSpan") == [
        f"{recording}#t=11,12",
        f"{recording}#t=12,16",
    ]
    assert places(graph.resolve(f"{recording}#t=11,14")) == [(1, 3, 2, 3, [])]
    assert places(graph.resolve(f"{recording}#t=11.99,16.01")) == [(2, 1, 2, 5, [])]
    assert places(graph.resolve(f"{recording}#t=0,5")) == []
    with pytest.raises(BadReference, match="lasts 30 s"):
        graph.resolve(f"{recording}#t=40,50")


def test_a_repeat_is_heard_twice(graph, score, aligned):
    recording = aligned("bar,time\n1,0\n2,2\n1,4\n2,6\n3,8\n")
    assert references(graph.resolve(source=score, bars=2), "TimeSpan") == [
        f"{recording}#t=2,4",
        f"{recording}#t=6,8",
    ]
    assert references(graph.resolve(source=score, bars=3), "TimeSpan") == [f"{recording}#t=8,10"]


def test_a_pickup_is_counted_as_if_its_bar_were_full(graph, register, tmp_path):
    score = register(document(movement(measure(note("up"), n=0) + measure(note("a", 1)))))
    table = saved(tmp_path, "t.csv", "start;measure\n1;0.750\n2;1\n6;2\n")
    recording = graph.describe_source(register(silence(9), "a.wav"), bar_times=table, score=score).id
    assert references(graph.resolve(f"{score}#up"), "TimeSpan") == [f"{recording}#t=1,2"]


@pytest.mark.parametrize(
    "table",
    [
        TABLE.replace("10;", "1.0E+01;"),
        TABLE.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
        b"\xef\xbb\xbf" + TABLE.upper().replace(";", ", ").encode(),
        'My alignment\n\nNote;"Bar";"Time (s)"\nà;1;10,0\n;2;0:12\n;;\n;4;18\n;3,0;16\n'.encode("cp1252"),
    ],
)
def test_a_table_however_it_was_saved(graph, aligned, table):
    assert places(graph.resolve(f"{aligned(table)}#t=11,17")) == [(1, 3, 3, 3, [])]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("10;1\n12;2\n", "needs a header"),
        (TABLE.replace(";4", ";9"), "bar 9.*1 to 3"),
        (TABLE + "soon;3\n", "line 6"),
        ("time,bar\n1,5,1\n2,5,2\n", "line 2"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(aligned, table, cause):
    with pytest.raises(Unreadable, match=cause):
        aligned(table)


def test_winterreise(graph):
    def attach(song):
        score = graph.add_source(sample(f"dezrann/winterreise/D911-{song}.mei"))
        recording = graph.add_source(f"https://lib.example/{song}.wav", copy=False)
        return graph.describe_source(
            recording,
            bar_times=sample(f"winterreise/ann_audio_measure/Schubert_D911-{song}_HU33.csv"),
            score=score,
        )

    recording = attach("03")
    assert references(graph.resolve(source=recording, bars="0-1"), "TimeSpan") == [
        f"{recording.id}#t=0.244,3.524"
    ]
    with pytest.raises(Unreadable, match="repeats unfolded"):
        attach("01")


@pytest.mark.parametrize(
    ("request_tail", "area"),
    [
        ("full/max", "200,100,130,200"),
        ("full/500,", "100,50,65,100"),
        ("full/,1000", "100,50,65,100"),
        ("full/!500,5000", "100,50,65,100"),
        ("full/pct:50", "percent:20,5,13,10"),
        ("200,100,400,400/200,100", "0,0,65,50"),
    ],
)
def test_a_fragment_on_an_image_request_counts_the_pixels_of_that_picture(graph, score, request_tail, area):
    found = graph.resolve(f"{PAGE}/{request_tail}/0/default.jpg#xywh={area}")
    assert references(found, "RegionSpan") == [f"{PAGE}/200,100,130,200/full/0/default.jpg"]


def test_fragments_that_are_not_understood_are_refused(graph, score):
    for reference, cause in (
        (f"{score}#emma=1/1/@1", "#emma="),
        (f"{PAGE}/full/max/90/default.jpg#xywh=1,1,5,5", "turned"),
    ):
        with pytest.raises(BadReference, match=cause):
            graph.resolve(reference)
    assert graph.create("selections", {"references": ["https://lib.example/a.pdf#page=2"]}).members
