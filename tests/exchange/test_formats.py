"""What holds of all the formats: they are told by content, they round-trip, and every real file has an answer."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from maograph import MaoGraph, MaoGraphError
from tests.support.annotations import SONG, TAKE, adds_nothing, exported, said, with_song
from tests.support.outside import IS_THOROUGH, affordable, sample
from tests.support.scores import saved

IMAGE = "https://lib.example/iiif/p1"
WORDS = st.sampled_from(
    ["=1+1", "<b>", "&amp;", '"', "'", ";", ",", "\\", "007", "NaN", "ß♭", "𝄞", "{}", "a\nb", "*x*"]
)
TEXTS = st.lists(
    WORDS | st.text(st.characters(categories=["L", "N", "P"]), min_size=1, max_size=5), min_size=1, max_size=4
).map(" ".join)
BARS = st.integers(1, 4).flatmap(lambda first: st.integers(first, 4).map(lambda last: f"{first}-{last}"))
NOTES = st.sampled_from(["1/{}/@3-4", "1-2/{}/@3-4,@1", "2-3/{}/@all", "4/{}/@1", "3-4/{}/@1-3,@1"])
ON_STAVES = st.builds(
    lambda ema, staves: f"{SONG}#ema={ema.format(staves)}", NOTES, st.sampled_from(["1", "2", "all"])
)
TIMES = st.lists(st.integers(0, 10**6), min_size=2, max_size=2, unique=True).map(
    lambda t: f"{TAKE}#t={min(t) / 1000:g},{max(t) / 1000:g}"
)
BOXES = st.tuples(*[st.integers(1, 400)] * 4).map(lambda box: f"{IMAGE}#xywh={','.join(map(str, box))}")
# Where an annotation may be, which source the file is about, and whether it holds each one's author.
ROUND_TRIPS = {
    "mei": (ON_STAVES, SONG, True),
    "dezrann": (ON_STAVES, SONG, True),
    "csv": (ON_STAVES | TIMES | BOXES, None, True),
    "winterreise": (NOTES.map(lambda ema: f"{SONG}#ema={ema.format('all')}"), SONG, False),
    "collabscore": (st.sampled_from(["m1", "m4", "n2-1-2"]).map(f"{SONG}#".__add__), SONG, True),
    "tei": (ON_STAVES | TIMES | BOXES, None, True),
    "jams": (TIMES, TAKE, True),
    "iiif": (BOXES, SONG, True),
}


@pytest.mark.parametrize("format", ROUND_TRIPS)
# Each example makes two stores, so shrinking one would take minutes.
@settings(max_examples=20 if IS_THOROUGH else 3, phases=[Phase.generate])
@given(st.data())
def test_an_export_says_the_same_in_another_store_and_adds_nothing_to_its_own(format, data):
    places, source, has_author = ROUND_TRIPS[format]
    annotations = data.draw(st.lists(st.tuples(places, TEXTS), min_size=2, max_size=6))
    about = {"source": source} if source else {}

    def gist(graph):
        return sorted(
            (one.text, one.notes or one.references, one.types, has_author and one.author)
            for one in said(graph)
        )

    with (
        tempfile.TemporaryDirectory() as name,
        MaoGraph(Path(name, "a")) as first,
        MaoGraph(Path(name, "b")) as second,
    ):
        for graph in (first, second):
            with_song(graph, Path(name), zones=True)
        first.add_type({"label": "Motif"})
        for place, text in annotations:
            first.annotate(first.add_passage([{"references": [place]}]).extracts[0], "Motif", text)
        path = saved(Path(name), "unnamed", exported(first, format, **about)[0])
        second.import_files(path, **about)
        assert gist(second) == gist(first)
        assert adds_nothing(second, path, **about)
        # A Winterreise table has no place for an id.
        assert format == "winterreise" or adds_nothing(first, path, **about)


@pytest.mark.parametrize("format", ROUND_TRIPS)
def test_an_export_says_what_it_left_out(graph, tmp_path, format):
    with_song(graph, tmp_path, zones=True)
    versions = [{"references": [iri]} for iri in (f"{SONG}#m1", f"{TAKE}#t=1,2")]
    passage = graph.add_passage(versions, observation="Both")
    graph.comment(passage.observation, "See", cites=["A book"])
    left_out = exported(graph, format, source=ROUND_TRIPS[format][1])[1]
    assert ("what it cites or links to (1)" in left_out) == (format != "iiif")
    assert ("parallel passages" in left_out) == (format != "tei")
    assert ("on other annotations" in left_out) == (format not in ("tei", "csv"))


def test_over_http_the_content_decides_and_warnings_are_headers(site, tmp_path):
    with MaoGraph(site.data) as graph:
        with_song(graph, tmp_path)
    labels = '{"labels": [{"type": "Key", "start": 0, "duration": 4, "tag": "C"}]}'
    assert site.send("/validate?source=song", labels, "application/json", user=None).json()["conforms"]
    assert site.send("/import?source=song", labels, "application/json").json()["kinds"]["Annotation"] == 1
    assert site.send("/import?source=song", "bars,text\n2,Hm", "text/csv").json()["kinds"]["Annotation"] == 1
    assert site.send("/import?source=nothing", labels, "application/json").status_code == 404
    assert site.send("/import?source=song&format=jams", "[]", "application/json").status_code == 400
    table = site.get("/export?format=winterreise&source=song&type=Key")
    assert (table.text.split(), table.headers["Content-Type"]) == (
        ["start;end;key", "1.000;1.999;C"],
        "text/csv; charset=utf-8",
    )
    assert (
        "since a table has one kind" in site.get("/export?format=winterreise&source=song").headers["Warning"]
    )
    assert site.get("/export?format=crim").status_code == 400


def test_on_the_command_line_the_suffix_chooses(cli, tmp_path):
    with MaoGraph(tmp_path / "store") as graph:
        graph.comment(graph.observe(f"{with_song(graph, tmp_path)}#m1", "One"), "Two")
    assert (
        "left out: an annotation on other annotations (1)"
        in cli("export", "--source", "song", "-o", tmp_path / "a.dez").stderr
    )
    assert "0 created, 0 updated, 1 unchanged" in cli("import", tmp_path / "a.dez", "--source", "song").stdout


UNFOLDED = "Are its repeats unfolded"
# Every other file of annotations imports. CRIM's have tests of their own.
REFUSED = {
    "dezrann/winterreise/D911-05.dez": "the file is cut off",
    "winterreise/ann_score_*/*-01.csv": UNFOLDED,
    "winterreise/ann_audio_measure/*-01_*.csv": UNFOLDED,
    "mei/edirom/ediromEditions/*": "its root is <edition>",
    # There is no score of these songs among the samples.
    **{
        f"dezrann/winterreise/D911-{n:02}.dez": "which score"
        for n in (4, 6, 7, *range(9, 14), *range(15, 24))
    },
}
FOLDERS = {
    "dezrann": ("**/*.dez", ["dezrann/winterreise/*.mei", "dezrann/*.mxl"]),
    "winterreise": ("*/*.csv", ["dezrann/winterreise/*.mei"]),
    "jams": ("*.jam?", []),
    "collabscore": ("*/*.json", ["collabscore/C055_0/score.xml"]),
    "iiif": ("*.json", []),
    "mei": ("**/*.[mx][em][il]", []),
}


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_real_file_imports_or_is_refused_for_its_own_reason(graph, folder):
    pattern, scores = FOLDERS[folder]
    for score in (path for each in scores for path in sample("").glob(each)):
        graph.add_source(score)
    paths = affordable(sample(folder).glob(pattern))
    assert paths
    for path in paths:
        is_audio = folder == "jams" or "ann_audio" in str(path)
        source = [TAKE] if is_audio else ["score"] * (folder == "collabscore")
        cause = next((cause for known, cause in REFUSED.items() if path.match(known)), None)
        if cause:
            with pytest.raises(MaoGraphError, match=cause):
                graph.import_files(path, source=source, dry_run=True)
        else:
            report = graph.import_files(path, source=source, dry_run=True)
            assert report.created or any("It holds no annotations" in reason for reason in report.left_out), (
                path
            )
