import json

import pytest

from maograph import Unreadable
from tests.support.annotations import SONG, TAKE, adds_nothing, as_file, with_song
from tests.support.outside import sample

SCAN = "https://lib.example/iiif/page1"


def link(number, element, concept, source, value):
    """As the server writes one."""
    target = {"source": "/media/corpora/song.mei", "selector": {"value": element}}
    return {
        "id": number,
        "annotation_concept": concept,
        "target": target,
        "body": {"source": source, "selector": {"value": value}},
    }


REGIONS = {
    f"m{n}": [link(n, f"m{n}", "measure-region", SCAN, f"((P{n}00,50)(P{n}99,50)(P{n}00,250)(P{n}99,250))")]
    for n in (1, 2, 3)
}
TIMES = {
    f"m{n}": [link(10 + n, f"m{n}", "measure-tframe", TAKE, f"t={2 * n},{2 * n + 2}")] for n in (2, 1, 3)
}


@pytest.fixture
def linked(graph, tmp_path):
    with_song(graph, tmp_path)
    paths = [as_file(tmp_path, f"{n}.json", links) for n, links in enumerate((REGIONS, TIMES))]
    for path in paths:
        assert not any("Replaced" in warning.message for warning in graph.import_files(path).warnings)
    return paths


def test_the_links_of_an_element_are_the_selections_of_one_extract(graph, linked):
    extracts = sorted(
        [graph.get(one).members[0] for one in extract.members] for extract in graph.objects("extracts")
    )
    assert extracts == [
        [f"{SONG}#m{n}", f"{SCAN}#xywh={n}00,50,99,200", f"{TAKE}#t={2 * n},{2 * n + 2}"] for n in (1, 2, 3)
    ]
    assert adds_nothing(graph, *linked)


def test_they_align_the_scan_and_the_recording(graph, linked):
    remark = graph.observe(f"{SONG}#n2-1-2", "Here").id
    for place, is_there in [
        ({"source": SCAN, "xywh": "210,60,80,180"}, True),
        ({"source": SCAN, "xywh": "310,60,80,180"}, False),
        ({"source": TAKE, "t": "5.2,5.8"}, True),
        ({"source": TAKE, "t": "4.1,4.8"}, False),
    ]:
        assert [hit.id for hit in graph.search(kind="observation", **place).items] == [remark] * is_there, (
            place
        )


def test_links_for_another_score_are_refused(graph, tmp_path):
    with_song(graph, tmp_path)
    links = [link(n, f"elsewhere{n}", "note-region", SCAN, "xywh=1,2,3,4") for n in (1, 2)]
    with pytest.raises(Unreadable, match="Is this the right score"):
        graph.import_files(as_file(tmp_path, "links.json", links))


def test_real_bars_fall_back_on_their_numbers_and_come_back_under_their_own_names(graph):
    score = graph.add_source(sample("collabscore/C055_0/ground_truth.mei"))
    paths = [sample(f"collabscore/C055_0/{medium}-annotations.json") for medium in ("image", "audio")]
    graph.import_files(*paths, source=score)

    def listed(*texts):
        return sorted(
            (element, one["id"], one["annotation_concept"])
            for text in texts
            for element, links in json.loads(text).items()
            for one in links
        )

    assert listed(graph.export(format="collabscore", source=score)) == listed(
        *(path.read_text() for path in paths)
    )
    (time,) = json.loads(paths[1].read_text())["m12"]
    start, end = map(float, time["body"]["selector"]["value"][2:].split(","))
    spans = graph.resolve(f"{time['body']['source']}#t={start + 0.1},{end - 0.1}").spans
    assert [(span["firstBar"], span["lastBar"]) for span in spans if span["type"] == "BarSpan"] == [(12, 12)]
