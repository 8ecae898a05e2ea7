import json
import os
import pty
import socket
import subprocess
import sys
from contextlib import suppress

import pytest
import rdflib

from maograph import MaoGraph
from tests.support import servers
from tests.support.data import CHAIN, OTHER, turtle
from tests.support.outside import ROOT
from tests.support.servers import SCORE

LABELS = "SELECT ?label { ?s rdfs:label ?label }"


@pytest.fixture
def chain(cli, tmp_path):
    cli("import", turtle(tmp_path, CHAIN))


def test_users_and_tokens(cli, serve):
    first = cli("user", "add", "Jürgen", "--admin").stdout
    assert first.split() == [first.rstrip("\n")]
    assert "already a user" in cli("user", "add", "jürgen", status=1).stderr
    assert "cannot be a user's name" in cli("user", "add", "../x", status=1).stderr
    assert "WebID" in cli("user", "add", "ben", "--iri", "ben", status=1).stderr
    site = serve("store")
    site.tokens["j"] = first.strip()
    creator = site.create("/selections/", {"references": [SCORE]}, user="j")["creator"]["id"]
    assert cli("user", "list").stdout == f"Jürgen\tadmin\t{creator}\n"
    assert site.get(creator).json()["name"] == "Jürgen"
    site.tokens["new"] = cli("user", "token", "Jürgen", "--revoke-others").stdout.strip()
    assert [site.get("/", user=user).status_code for user in ("j", "new")] == [401, 200]


def test_query_takes_a_name_a_file_or_text(cli, chain, tmp_path):
    assert f"{OTHER}remark" in cli("query", "mentions", "-p", "words=fuge").stdout
    assert f"{OTHER}remark" not in cli("query", ROOT / "queries/mentions.rq", "-p", "words=alto").stdout
    (tmp_path / "mine.rq").write_text(LABELS, encoding="utf-16")
    assert cli("query", tmp_path / "mine.rq").stdout.split("\n")[1].strip() == "Thème à l’alto"
    assert cli("query", "-", "--format", "csv", input=LABELS).stdout == "label\nThème à l’alto\n"
    assert json.loads(cli("query", "ASK { ?s ?p ?o }" + " " * 5000, "--format", "json").stdout)["boolean"]
    assert len(rdflib.Graph().parse(data=cli("query", f"DESCRIBE <{OTHER}extract>").stdout)) == 6
    assert "parallel-passages [-p reference=...]" in cli("query").stdout


def test_text_stays_text_in_a_terminal_and_a_spreadsheet(cli, chain):
    query = r"SELECT * { VALUES ?x { '=cmd' ' @sum' -3 '[red]\u001b[2J' } }"
    assert cli("query", query, "--format", "csv").stdout.splitlines()[1:4] == ["'=cmd", "' @sum", "-3"]
    assert r"[red]\x1b[2J" in cli("query", query).stdout


def test_a_terminal_without_unicode_gets_codes_and_no_traceback(chain, tmp_path):
    command = [sys.executable, "-m", "maograph", "query", LABELS, "--data", tmp_path / "store"]
    assert rb"Th\xe8me" in subprocess.check_output(command, env=servers.environment(PYTHONIOENCODING="ascii"))


def test_query_asks_another_endpoint(cli, study):
    endpoint = ("--endpoint", f"{study.url}sparql")
    assert "song-is-slower" in cli("query", "mentions", "-p", "words=Andante", *endpoint).stdout
    assert (
        len(rdflib.Graph().parse(data=cli("query", "CONSTRUCT WHERE { ?s mg:from ?o }", *endpoint).stdout))
        == 1
    )
    assert "Not valid SPARQL" in cli("query", "SELECT nothing", *endpoint, status=1).stderr
    with servers.recording(b"<html>", "text/html") as page:
        assert "not whole SPARQL results" in cli("query", LABELS, "--endpoint", page.url, status=1).stderr


def test_validate_needs_no_store_and_makes_none(cli, tmp_path):
    assert "Valid: 4 records" in cli("validate", turtle(tmp_path, CHAIN)).stdout
    result = cli("validate", path := turtle(tmp_path, ":s a mao:Selection ."), status=1)
    assert "Not valid: 1 record, 1 violation, 2 warnings" in result.stdout
    assert f"{path}: {OTHER}s" in result.stderr
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["import", "nowhere.ttl"], 1, "Cannot read nowhere.ttl"),
        (["import", ROOT / "LICENSE"], 1, "Not valid"),
        (["import", ROOT / "queries"], 1, "holds no files of annotations"),
        (["import", ROOT / "LICENSE"], 1, "LICENSE, line 1"),
        (["import", ROOT / "example/study.ttl", "--layer", "x"], 1, "no layer 'x'"),
        (["import", ROOT / "example/study.ttl", "--format", "docx"], 2, "turtle"),
        (["import"], 2, "PATH-OR-URL"),
        (["export", "--data", "/nowhere"], 1, "no store at /nowhere"),
        (["--data", "/nowhere", "validate"], 1, "no store at /nowhere"),
        (["export", "--data", ROOT / "LICENSE"], 1, "Cannot use"),
        (["export", "-o", "/nowhere/all.nq"], 1, "Cannot write"),
        (["query", "omisions"], 1, "omissions"),
        (["query", "mine.rq"], 1, "no file mine.rq"),
        (["query", "omissions", "-p", "source"], 2, "NAME=VALUE"),
        (["query", "SELECT * {"], 1, "line 1"),
        (["query", "# nothing"], 1, "is empty"),
        (["serve", "--port", "0", "--base-url", "https://music.example/"], 1, "maograph rebase"),
        (["demo", "--port", "0", "--no-browser", "--data", "STORE"], 1, "needs an empty one"),
    ],
)
def test_a_mistake_gets_its_cause_and_changes_nothing(cli, chain, tmp_path, arguments, status, cause):
    before = cli("export").stdout
    result = cli(*(tmp_path / "store" if a == "STORE" else a for a in arguments), status=status)
    assert (cause in result.stderr, result.stdout) == (True, ""), result.stderr
    assert cli("export").stdout == before


def test_a_bad_setting_and_a_taken_port_are_named(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in cli("serve", "--port", taken.getsockname()[1], status=1).stderr
    monkeypatch.setenv("MAOGRAPH_QUERY_TIMEOUT", "soon")
    assert "MAOGRAPH_QUERY_TIMEOUT must be a number" in cli("serve", status=1).stderr


def test_serve_fixes_the_base_url_and_later_warns_of_another_address(tmp_path, capfd):
    with MaoGraph(tmp_path) as graph:
        graph.add_user("ben")
    with servers.in_process(tmp_path) as first:
        assert first.passage()["id"].startswith(first.url)
    assert "warning" not in capfd.readouterr().err
    with servers.in_process(tmp_path) as second:
        assert second.get("/health").json()["base_url"] == first.url
    assert f"IRIs begin with {first.url}" in capfd.readouterr().err


@pytest.mark.parametrize("beside_a_server", [False, True])
def test_long_work_shows_a_bar_on_a_terminal(tmp_path, serve, beside_a_server):
    if beside_a_server:
        serve("store")
    path = turtle(
        tmp_path, "".join(f":s{n} a mao:Selection ; frbr:part <{SCORE}#n{n}> .\n" for n in range(2500))
    )
    ours, terminal = pty.openpty()
    command = [sys.executable, "-m", "maograph", "import", path, "--data", tmp_path / "store"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=servers.environment(TERM="xterm")
    ) as run:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 65536):
                shown += chunk
        assert b"2500 created" in run.stdout.read()
    os.close(ours)
    assert b"Validating" in shown
    assert b"%" in shown
