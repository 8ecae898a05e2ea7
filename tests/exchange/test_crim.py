import csv
import json
from collections import Counter

import pytest

from maograph import MaoGraph, Unreadable
from tests.support.annotations import SONG, adds_nothing, as_file, said, with_song
from tests.support.outside import sample
from tests.support.scores import saved


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    with MaoGraph(tmp_path_factory.mktemp("crim")) as graph:
        for score in sorted(sample("crim/mei").glob("*.mei")):
            graph.add_source(score)
        graph.report = graph.import_files(sample("crim/crimdata-2019.json"))
        yield graph


def dumped(model):
    records = json.loads(sample("crim/crimdata-2019.json").read_text())
    return {record["pk"]: record["fields"] for record in records if record["model"] == f"crim.crim{model}"}


def test_the_2019_dump_is_credited_directed_and_located(corpus):
    def count(pattern):
        return corpus.query(f"SELECT (COUNT(DISTINCT ?a) AS ?n) {{ {pattern} }}")[0]["n"]

    assert (corpus.report.warnings, corpus.report.violations) == ([], [])
    assert count("?a a mg:Observation") == 992
    assert count("?a a mg:Observation ; oa:hasTarget/frbr:embodiment/mg:span/mg:firstBar ?bar") == 992
    assert count("?a a mg:Relationship ; mg:from/a mg:Observation ; mg:to/a mg:Observation") == 487
    names = {person["person_id"]: person["name"] for person in dumped("person").values()}
    for kind in ("Observation", "Relationship"):
        rows = corpus.query(
            f"SELECT ?name {{ ?a a mg:{kind} ; dct:creator/foaf:name ?name ; dct:created ?when }}"
        )
        assert Counter(row["name"] for row in rows) == Counter(
            names[one["observer"]] for one in dumped(kind.lower()).values()
        )


def test_the_library_counts_them_by_type(corpus):
    assert [(row["type"], row["relationships"]) for row in corpus.query("relationships-by-type")] == [
        ("Non-mechanical transformation", 272),
        ("Quotation", 80),
        ("Mechanical transformation", 73),
        ("New material", 48),
        ("Omission", 14),
    ]


@pytest.mark.parametrize(("piece", "bar"), [("CRIM_Model_0011", 3), ("CRIM_Model_0001", 20)])
def test_the_library_lists_what_derives_from_a_bar(corpus, piece, bar):
    def touches(observation):
        runs = (run.split("-") for run in observation["ema"].partition("/")[0].split(","))
        return observation["piece"] == piece and any(int(run[0]) <= bar <= int(run[-1]) for run in runs)

    observations = dumped("observation")
    expected = [
        observations[one["derivative_observation"]]["piece"]
        for one in dumped("relationship").values()
        if touches(observations[one["model_observation"]])
    ]
    rows = corpus.query("derived-from-bar", source=f"{corpus.base_url}sources/{piece}.mei", bar=bar)
    assert expected
    assert sorted(row["derivativeSource"].rpartition("/")[2] for row in rows) == sorted(
        f"{one}.mei" for one in expected
    )


def test_the_later_shapes_import_beside_it(corpus, tmp_path):
    def tried(*paths):
        report = corpus.import_files(*paths, dry_run=True)
        return report.kinds["Annotation"], report.violations

    api = json.loads(sample("crim/api-relationships-2021-renested.json").read_text())
    ends = {one[f"{end}_observation"]["id"] for one in api for end in ("model", "derivative")}
    assert 30 <= tried(sample("crim/api-relationships-2021-renested.json"))[0] <= 30 + len(ends)
    assert tried(*sample("crim").glob("*-2023-excerpt.json")) == (6, [])
    for name in ("observations-2021.csv", "omas-urls-2021.csv"):
        lines = sample(f"crim/{name}").read_text().splitlines()
        rows = [lines[0], *lines[1001::50]]
        assert tried(saved(tmp_path, name, "\n".join(rows))) == (len(list(csv.reader(rows))) - 1, [])


def observation(number, ema="1/1/@1-2", **more):
    said = {"piece": "song", "ema": ema, "observer": "P1", "created": "2019-05-01T10:00:00Z"}
    return {"model": "crim.crimobservation", "pk": number, "fields": said | more}


DUMP = [
    {"model": "crim.crimperson", "pk": 1, "fields": {"person_id": "P1", "name": "Zoë"}},
    observation(
        1, mt_fg=True, mt_fg_voices="Altus\nTenor", mt_fg_strict=True, mt_cad=False, remarks="Head motif"
    ),
    observation(2, "2/all/@all"),
    {
        "model": "crim.crimrelationship",
        "pk": 1,
        "fields": {
            "model_observation": 1,
            "derivative_observation": 2,
            "model_piece": "song",
            "derivative_piece": "song",
            "observer": "P1",
            "rt_q": True,
            "rt_q_x": True,
        },
    },
]


def test_flags_become_types_and_fields(graph, tmp_path):
    with_song(graph, tmp_path)
    graph.import_files(path := as_file(tmp_path, "dump.json", DUMP))
    relationship, _, fuga = said(graph)
    assert (fuga.types, fuga.fields) == (
        ["CRIM observation", "Fuga"],
        {"voices": ["Altus", "Tenor"], "strict": True},
    )
    assert (fuga.text, fuga.author, fuga.created, fuga.notes) == (
        "Head motif",
        "Zoë",
        "2019-05-01",
        ["n1-1-1", "n1-1-2"],
    )
    assert (relationship.types, graph.get(relationship.id).json["from"]) == (["Quotation"], fuga.id)
    assert adds_nothing(graph, path)


def test_a_table_that_only_names_a_passage_takes_nothing_from_the_dump(graph, tmp_path):
    with_song(graph, tmp_path)
    graph.import_files(as_file(tmp_path, "dump.json", DUMP))
    assert adds_nothing(graph, saved(tmp_path, "rows.csv", "id,ema,piece.piece_id\n1,1/1/@1-2,song\n"))


def test_pieces_that_are_registered_later_are_located_by_the_next_import(graph, tmp_path):
    report = graph.import_files(path := as_file(tmp_path, "dump.json", DUMP))
    assert "2 observations are on 1 pieces that are not registered" in report.warnings[0].message
    with_song(graph, tmp_path)
    assert graph.import_files(path).created == 0
    assert graph.search(source=SONG, bars=2, kind="observation").total == 1


def test_a_relationship_without_its_observations_is_refused(graph, tmp_path):
    with pytest.raises(Unreadable, match="CRIM observation 1 in song, which is not in the store"):
        graph.import_files(as_file(tmp_path, "dump.json", DUMP[3:]))
