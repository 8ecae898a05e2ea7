"""Tying a data folder to an external store."""

from maograph import MaoGraph
from tests.support import servers
from tests.support.servers import SCORE


def test_the_folder_remembers_its_store_which_no_other_may_use(cli, tmp_path, external):
    cli("user", "add", "anna", "--store", external.url)
    with MaoGraph(tmp_path / "store") as graph:
        graph.observe(SCORE, "Out there.")
    assert external.rows('SELECT ?s { GRAPH ?g { ?s ?p "Out there." } }')
    refusal = cli(
        "user", "add", "ben", "--data", tmp_path / "other", "--store", external.url, status=1
    ).output
    assert "another data folder" in refusal
    external.clear()
    assert "Restore a backup" in cli("export", status=1).output


def test_a_graph_moves_there_and_back_by_a_backup(cli, tmp_path, external):
    with MaoGraph(tmp_path / "store") as graph:
        note = graph.observe(SCORE, "First.", layer=graph.add_layer("Draft", public=False))
        graph.replace(note, {"target": SCORE, "body": "Second."})
        whole = sorted(graph.export().splitlines())
    assert "graph of its own" in cli("export", "--store", external.url, status=1).output
    cli("backup", tmp_path / "one.zip")
    cli("restore", tmp_path / "one.zip", "--data", tmp_path / "there", "--store", external.url)
    assert external.rows('SELECT ?s { GRAPH ?g { ?s ?p "Second." } }')
    cli("backup", tmp_path / "two.zip", "--data", tmp_path / "there")
    cli("restore", tmp_path / "two.zip", "--data", tmp_path / "back")
    for name in ("there", "back"):
        with MaoGraph(tmp_path / name) as graph:
            assert sorted(graph.export().splitlines()) == whole
            assert len(graph.history(note)) == 2
        external.clear()


def test_a_wrong_address_is_named_without_its_password(cli):
    nowhere = f"127.0.0.1:{servers.free_port()}/sparql"
    assert "http or https URL" in cli("user", "add", "anna", "--store", nowhere, status=1).output
    refusal = cli("user", "add", "anna", "--store", f"http://me:secret@{nowhere}", status=1).output
    assert "cannot be reached" in refusal
    assert "secret" not in refusal
    assert "needs an external store" in cli("serve", "--read-only", "--port", "0", status=1).output
