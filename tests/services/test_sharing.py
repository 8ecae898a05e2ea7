import json
import socket
import stat
import subprocess
import sys

from maograph import MaoGraph
from tests.support import servers
from tests.support.data import CHAIN, OTHER, turtle
from tests.support.servers import SCORE


def test_every_command_works_while_a_server_holds_the_store(cli, tmp_path):
    with servers.in_process(tmp_path / "store") as site:
        site.tokens["anna"] = cli("user", "add", "anna").stdout.strip()
        site.passage()
        cli("import", turtle(tmp_path, CHAIN))
        assert site.get("/materials/").json()["total"] == 2
        assert "Große Fuge" in cli("query", "who-said-what").stdout
        assert cli("export").stdout == site.export()
        assert "Valid: 11 records" in cli("validate").stdout
        assert (
            "at least one reference"
            in cli("import", turtle(tmp_path, ":s a mao:Selection ."), status=1).stderr
        )
        assert "Another maograph server" in cli("serve", "--port", "0", status=1).stderr
        cli("rebase", "https://music.example/")
        assert site.passage()["id"].startswith("https://music.example/")


def test_a_notebook_gives_way_to_a_server_and_takes_over_again(tmp_path):
    with MaoGraph(tmp_path) as notebook:
        notebook.observe(SCORE, "Before.")
        with servers.in_process(tmp_path) as site:
            notebook.observe(SCORE, "During.")
            assert site.get("/annotations/").json()["total"] == 2
        notebook.observe(SCORE, "After.")
        assert [note.text for note in notebook.objects("annotations")] == ["Before.", "During.", "After."]


def test_commands_started_together_all_succeed(tmp_path):
    files = [turtle(tmp_path, f":s{n} a mao:Selection ; frbr:part <{SCORE}> .", f"{n}.ttl") for n in range(4)]
    command = [sys.executable, "-m", "maograph", "import", "--data", tmp_path / "store"]
    running = [subprocess.Popen([*command, path], env=servers.environment()) for path in files]
    assert [process.wait() for process in running] == [0] * 4
    with MaoGraph(tmp_path / "store") as graph:
        assert [selection.id for selection in graph.objects("selections")] == [
            f"{OTHER}s{n}" for n in range(4)
        ]


def test_the_owner_talks_only_to_those_who_can_read_its_secret(graph, tmp_path):
    card = tmp_path / "store" / "owner.json"
    assert stat.S_IMODE(card.stat().st_mode) == 0o600
    with socket.create_connection(("127.0.0.1", json.loads(card.read_text())["port"])) as stranger:
        stranger.sendall(b"\0\0\0\x10" + b"wrong" * 3 + b"!")
        assert b"ready" not in stranger.makefile("rb").read()
    with MaoGraph(tmp_path / "store") as second:
        assert second.objects("ideas") == []


def test_a_file_that_cannot_be_opened_is_one_message(cli, tmp_path):
    MaoGraph(tmp_path / "store").close()
    (tmp_path / "store/accounts.sqlite").write_bytes(b"torn" * 100)
    assert "not a database" in cli("user", "list", status=1).stderr
