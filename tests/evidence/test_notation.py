import csv
import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from maograph import BadReference, MaoGraph
from tests.support.outside import sample
from tests.support.scores import mei, saved

BARS = ("c4/4 d4/4 e4/2|c3/1", "f4/2 g4/8 a4/8 b4/4|d3/2 e3/2", "c5/1|c3/4 d3/4 e3/2")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ema")
    with MaoGraph(folder / "store") as graph:
        yield graph, graph.add_source(saved(folder, "a.mei", mei(*BARS, ids="n{bar}{staff}{k}"))).id


@pytest.mark.parametrize(
    ("expression", "notes"),
    [
        ("1/1/@1-3", "111 112 113"),
        ("2/1/@1-3", "211 212"),
        ("2/1/@2-3.5", "212 213"),
        ("2/1/@1@4", "211 214"),
        ("start/all/@start", "111 121"),
        ("end/end/@end", "323"),
        ("start-2/1/@3-end", "113 212 213 214"),
        ("2-end/start/@start-1", "211 311"),
        ("1,3/1,1+2/@2,@1+@3", "112 311 323"),
        ("1-2/1-2/@1+@all", "111 121 211 221 222"),
        ("all/2/all", "121 221 222 321 322 323"),
        ("3/2/@3-9/raw,signature,nospace,cut", "323"),
        ("1%2C3/1/%402", "112"),
    ],
)
def test_the_grammar(small, expression, notes):
    graph, score = small
    assert graph.resolve(f"{score}#ema={expression}").elements == [f"n{own}" for own in notes.split()]


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("4/1/@1", "no measure 4"),
        ("1/3/@1", "no staff 3"),
        ("1/1/@6", "no beat 6"),
        ("3/1/@2-3", "No note or rest begins"),
        ("all/1,2/@1", "2 groups"),
    ],
)
def test_an_expression_that_names_nothing(small, expression, cause):
    with pytest.raises(BadReference, match=cause):
        small[0].resolve(f"{small[1]}#ema={expression}")


@given(data=st.data())
def test_ids_to_ema_and_back(small, data):
    graph, score = small
    notes = graph.resolve(f"{score}#ema=all/all/@all").elements
    chosen = data.draw(st.sets(st.sampled_from(notes), min_size=1))
    expression = graph.resolve(*(f"{score}#{own}" for own in chosen)).ema
    assert graph.resolve(f"{score}#ema={expression}").elements == [own for own in notes if own in chosen]


def names_by_id(path):
    root = etree.parse(path, etree.XMLParser(collect_ids=False)).getroot()
    return {
        e.get("{http://www.w3.org/XML/1998/namespace}id"): etree.QName(e).localname for e in root.iter("{*}*")
    }


def test_crim_resolves_as_in_the_reference_implementation(graph):
    rows = [json.loads(line) for line in sample("crim/ema/expected-2019.jsonl").read_text().splitlines()]
    paths = {row["piece"]: sample(f"crim/mei/{row['piece']}.mei") for row in rows}
    scores = {piece: (graph.add_source(path).id, names_by_id(path)) for piece, path in paths.items()}
    counted = Counter()
    for row in rows:
        score, names = scores[row["piece"]]
        ours = [
            own
            for own in graph.resolve(f"{score}#ema={row['ema']}").elements
            if names.get(own, "note") in ("note", "rest")
        ]
        if "plist" in row:
            assert set(ours) == {
                own for own in row["plist"].replace("#", "").split() if names[own] in ("note", "rest")
            }, row["id"]
        counted["compared" if "plist" in row else "overlong"] += "plist" in row or bool(ours)
    assert counted == {"compared": 940, "overlong": 52}


def test_the_reference_implementations_own_cases(graph):
    given = json.loads(sample("crim/ema/upstream-cases.json").read_text())
    source = graph.add_source(sample(f"crim/ema/{given['score']}"))
    assert source.bars == given["measures"]
    for case in given["cases"]:
        reference = f"{source.id}#ema={case['ema']}"
        resolution = graph.resolve(reference)
        excerpt = etree.fromstring(graph.excerpt(reference, format="mei").encode())
        notes = excerpt.findall(".//{*}note[@type='selected']")
        in_first = [
            next(n.iterancestors("{*}staff")).get("n")
            for n in notes
            if next(n.iterancestors("{*}measure")).get("n") == "1"
        ]
        ours = {
            "plist": " ".join(f"#{own}" for own in resolution.elements),
            "measures": len(excerpt.findall(".//{*}measure")),
            "notes_in_measure_1_by_staff": Counter(in_first),
            "notes": len(notes),
        }
        # `spaces` is about upstream's way of blanking unselected notes. We keep them, unmarked.
        assert all(ours[key] == value for key, value in case.items() if key not in ("ema", "spaces")), (
            case,
            ours,
        )


def test_ema_service_urls(graph):
    with sample("crim/omas-urls-2021.csv").open() as table:
        url = next(csv.DictReader(table))["EMA"]
    source = graph.add_source(
        sample("crim/mei/CRIM_Model_0011.mei"), iri="https://crimproject.org/mei/CRIM_Model_0011.mei"
    )
    resolution = graph.resolve(url)
    assert (resolution.source, resolution.elements[0], resolution.spans[-1]["lastBar"]) == (
        source.id,
        "m-64",
        6,
    )
