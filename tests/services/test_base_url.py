from urllib.parse import quote

import pytest

from maograph import Conflict, Gone, MaoGraph, MaoGraphError
from tests.support.data import CHAIN, OTHER, turtle
from tests.support.scores import mei
from tests.support.servers import SCORE

OLD, NEW = "http://localhost:8000/", "https://music.example/mao/"


def test_rebase_moves_every_iri_and_nothing_else(cli, tmp_path):
    with MaoGraph(tmp_path / "store") as graph:
        graph.add_user("anna")
    with MaoGraph(tmp_path / "store", user="anna") as anna:
        versions = [{"references": [f"{OLD}example/a.mei#{n}", f"{SCORE}#1"]} for n in range(5)]
        passage = anna.add_passage(versions, observation=f"See {OLD}")
        anna.import_files(turtle(tmp_path, CHAIN))
        deleted = anna.delete(anna.observe(SCORE, "Gone."))[0]
        size = len(anna.to_rdflib())
        assert f"to {NEW}" in cli("rebase", NEW.rstrip("/")).stdout
        assert anna.export().count(OLD) == 1
        assert len(anna.to_rdflib()) == size
        assert anna.get(passage.id.replace(OLD, NEW)).members == [
            iri.replace(OLD, NEW) for iri in passage.extracts
        ]
        with pytest.raises(Gone):
            anna.get(deleted.replace(OLD, NEW))
        anna.delete(f"{OTHER}remark")
        anna.delete(passage.observation.replace(OLD, NEW))
    assert "Valid" in cli("validate").stdout
    with MaoGraph(tmp_path / "store") as graph:
        assert graph.observe(SCORE, "New.").id.startswith(NEW)


def test_a_base_url_is_for_good(tmp_path):
    MaoGraph(tmp_path, base_url=NEW).close()
    with pytest.raises(Conflict, match="rebase"):
        MaoGraph(tmp_path, base_url=OLD)


def test_rebase_refuses_to_merge_two_objects(graph, tmp_path):
    graph.create("selections", {"references": [SCORE]}, slug="s")
    graph.import_files(turtle(tmp_path, f"<{NEW}selections/s> a mao:Selection ; frbr:part <{SCORE}#b> ."))
    with pytest.raises(Conflict, match="two records"):
        graph.rebase(NEW)
    assert graph.base_url == OLD


@pytest.mark.parametrize(
    "url", ["music.example", "ftp://music.example/", "https://a.example/#", "https://a b/", "http://a:x/"]
)
def test_what_cannot_be_a_base_url(graph, url):
    with pytest.raises(MaoGraphError, match="cannot be a base URL"):
        graph.rebase(url)


def test_the_server_answers_with_or_without_the_base_path(serve):
    site = serve(base_url=NEW)
    iri = site.create("/mao/selections/", {"references": [SCORE]})["id"]
    assert iri.startswith(f"{NEW}selections/")
    assert {site.get(prefix + iri.removeprefix(NEW)).json()["id"] for prefix in ("/", "/mao/")} == {iri}
    assert f'href="/mao/{iri.removeprefix(NEW)}"' in site.get("/selections/", "text/html").text


def test_rebase_reaches_a_score_named_within_an_ema_service_url(graph, register):
    def through_service(score):
        return f"https://ema.example/{quote(score, safe='')}/2/1/@all"

    score = register(mei("c4/1", "d4/1"))
    selection = graph.create("selections", {"references": [through_service(score)]})
    graph.rebase(NEW)
    moved = graph.get(selection.id.replace(OLD, NEW))
    assert moved.members == [through_service(score.replace(OLD, NEW))]
    assert (graph.resolve(moved).elements, graph.check()) == (["n2-1-1"], [])
