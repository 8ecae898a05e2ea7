"""Whatever befalls the store or the way to it, a write is there whole or not at all."""

import itertools
import re

import pytest

from maograph import MaoGraph, Settings, StoreUnavailable
from tests.support import servers, stores
from tests.support.servers import SCORE

PREFIXES = "@prefix mao: <https://w3id.org/music-annotation/1.0#> . @prefix frbr: <http://purl.org/vocab/frbr/core#> ."
SELECTIONS = "SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s a <https://w3id.org/music-annotation/1.0#Selection> } }"


def selections(count):
    return PREFIXES + "".join(
        f"<https://pod.example/{n}> a mao:Selection ; frbr:part <{SCORE}#m{n}> ." for n in range(count)
    )


def after(passing, fate):
    """The line fails for good once so many updates have passed."""
    updates, failed = itertools.count(), []

    def decide(body):
        if failed or (body.startswith("update=") and next(updates) >= passing):
            failed.append(body)
            return fate
        return None

    return decide


def test_a_store_that_is_down_gives_503_and_loses_nothing(serve, external):
    site = serve()
    note = site.note(f"{SCORE}#m1")
    before = sorted(site.export().splitlines())
    external.kill()
    try:
        answers = [
            *(site.get(path) for path in (note["id"], "/health", "/search?q=note")),
            site.sparql("ASK {}"),
            site.post("/annotations/", {"target": SCORE, "body": "Too late."}),
            site.delete(note["id"]),
        ]
    finally:
        external.start()
    assert [(one.status_code, "cannot be reached" in one.text) for one in answers] == [(503, True)] * 6
    assert sorted(site.export().splitlines()) == before
    site.passage()
    assert site.is_valid()


@pytest.mark.parametrize("fate", ["refused", "unanswered"])
def test_one_failed_request_is_repeated(site, line, external, fate):
    site.note(SCORE)
    fates = iter([fate])
    line.fate = lambda body: next(fates, None) if body.startswith("update=") else None
    site.passage()
    assert not list(fates)
    assert external.rows(SELECTIONS) == [{"n": "2"}]
    assert site.count("?note oa:hasBody ?body") == 2


def test_a_change_whose_answer_is_lost_is_undone(site, line):
    note = site.note(SCORE, "First.")
    line.fate = after(0, "unanswered")
    assert site.put(note["id"], {"target": SCORE, "body": "Second."}).status_code == 503
    line.fate = lambda _: None
    assert site.rows("SELECT ?text { ?body rdf:value ?text }") == [{"text": "First."}]
    assert site.get(note["id"]).json() == note
    assert len(site.versions(note["id"])) == 1
    assert [site.get("/search", params={"q": q}).json()["total"] for q in ("first", "second")] == [1, 0]


def test_half_an_import_is_undone_by_the_next_process(tmp_path, line, external):
    (file := tmp_path / "many.ttl").write_text(selections(600))
    with MaoGraph(tmp_path / "store", settings=Settings(store=line.url)) as graph:
        kept = graph.observe(SCORE, "Kept.")
        line.fate = after(1, "lost")
        with pytest.raises(StoreUnavailable):
            graph.import_files(file)
    assert external.rows(SELECTIONS) != [{"n": "0"}]
    line.fate = lambda _: None
    with MaoGraph(tmp_path / "store") as graph:
        assert external.rows(SELECTIONS) == [{"n": "0"}]
        assert (graph.objects("selections"), graph.objects("annotations")) == ([], [kept])


@pytest.mark.parametrize("engine", ["virtuoso"])
def test_more_rows_than_the_store_will_give_at_once(serve):
    site, count = serve(), stores.MOST_ROWS + 50
    site.send("/import", selections(count), user="root").raise_for_status()
    assert site.export().count("1.0#Selection>") == count
    whole = site.sparql("SELECT ?s { ?s a mao:Selection }")
    assert (whole.status_code, f"at most {stores.MOST_ROWS} rows" in whole.text) == (503, True)
    assert len(site.rows("SELECT ?s { ?s a mao:Selection } LIMIT 1000 OFFSET 1000")) == count - 1000


def test_a_silent_cap_and_pages_in_no_steady_order(site, line):
    site.send("/import", selections(40), user="root").raise_for_status()
    whole, unsteady = sorted(site.export().splitlines()), []

    def rewritten(body):
        if b"OFFSET" in body and b"ORDER" not in body:
            unsteady.append(body := re.sub(rb"OFFSET\+\d+", b"OFFSET+1", body))
        return body.replace(b"LIMIT+20000", b"LIMIT+30")

    line.rewritten = rewritten
    with servers.in_process(site.data, "--read-only") as front:
        assert sorted(front.export().splitlines()) == whole
    assert unsteady


def test_what_engines_respell_or_refuse_comes_back_as_it_was(tmp_path, external):
    values = [
        *(r'"a\\u0041 \"b\" %41 \n\t\u0000 ü 𝄞"', '"Tür"@de', "0.123456789012e0", '"NaN"^^xsd:double'),
        *('"P1M"^^xsd:duration', '"many"^^xsd:integer', '"<a"^^rdf:XMLLiteral', '[ rdf:value "within" ]'),
    ]
    (file := tmp_path / "odd.ttl").write_text(
        "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> ."
        f"{selections(1)} <https://pod.example/0> <https://pod.example/odd> {', '.join(values)} ."
    )
    exports = []
    for name, store in (("own", ""), ("tied", external.url)):
        with MaoGraph(tmp_path / name, settings=Settings(store=store)) as graph:
            graph.import_files(file)
        with MaoGraph(tmp_path / name) as graph:
            exports.append(sorted(line for line in graph.export().splitlines() if "/odd>" in line))
            graph.delete("https://pod.example/0")
    assert exports[0] == exports[1]
    assert len(exports[0]) == len(values)
    assert external.rows("SELECT ?o { GRAPH ?g { ?s <https://pod.example/odd> ?o } }") == []


def test_read_only_front_ends_follow_the_writer(serve):
    writer = serve()
    layer, first = writer.layer(), writer.note(SCORE, "First.")
    with (
        servers.in_process(writer.data, "--read-only") as one,
        servers.in_process(writer.data, "--read-only") as two,
    ):
        paths = [
            note["id"].removeprefix(writer.url)
            for note in (first, writer.note(SCORE, "Hidden.", layer=layer))
        ]
        assert [one.get(path).status_code for path in paths] == [200, 404]
        writer.put(first["id"], {"target": SCORE, "body": "Second."}).raise_for_status()
        for front in (one, two):
            front.tokens = writer.tokens
            assert "Second." in front.get(paths[0]).text
            assert [front.count("?a a oa:Annotation", user) for user in (None, "anna")] == [1, 2]
            assert [front.get("/search", params={"q": q}).json()["total"] for q in ("first", "second")] == [
                0,
                1,
            ]
        writer.post(f"{layer}/publish").raise_for_status()
        writer.delete(first["id"]).raise_for_status()
        assert [two.get(path).status_code for path in paths] == [410, 200]
        refusals = [
            one.post("/annotations/", {"target": SCORE}),
            one.update("DELETE WHERE { ?s ?p ?o }", user="anna"),
        ]
        assert [refusal.status_code for refusal in refusals] == [403, 403]
