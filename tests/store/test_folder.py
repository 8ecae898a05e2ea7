"""Folders written in each earlier format open whole. `formats/N.tar.xz` was made by the code of format N."""

import json
import os
import tarfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from maograph import Gone, MaoGraph
from maograph.store.folder import FORMAT_VERSION
from tests.support import servers

BASE = "https://music.example/"


def test_format_1(tmp_path):
    with tarfile.open(Path(__file__).parent / "formats/1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with MaoGraph(tmp_path, user="anna") as graph:
        (hit,) = graph.search(source="song", bars=1, kind="observation").items
        graph.replace(hit.id, graph.get(hit.id).json | {"body": "Reworded."})
        assert [graph.version(hit.id, version).text for version in graph.history(hit.id)] == [
            "No chord.",
            "Reworded.",
        ]
        with pytest.raises(Gone, match="no version of it is kept"):
            graph.restore(f"{BASE}annotations/66a0c9ab063ebb78")
    with servers.in_thread(tmp_path, BASE) as site:
        site.tokens["anna"] = "mg_c51103f4d6bb3089672cb817c3597c61fdf64ff4f84cae0f"
        assert (site.get("/tokens/", user="anna").json()["total"], site.is_valid()) == (1, True)
    assert json.loads((tmp_path / "maograph.json").read_text())["format"] == FORMAT_VERSION


def test_what_a_crash_left_unfinished_is_cleared_away(tmp_path):
    with MaoGraph(tmp_path) as graph:
        note = graph.observe(servers.SCORE, "Kept.")
    for unfinished in ("graph-0123abcd", "staging/half"):
        (tmp_path / unfinished).mkdir(parents=True)
    with MaoGraph(tmp_path) as graph:
        assert graph.get(note).text == "Kept."
    assert [*tmp_path.glob("graph-*"), *tmp_path.glob("staging")] == []


def test_a_folder_may_be_named_from_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    MaoGraph("~/study").close()
    assert (tmp_path / "study/maograph.json").exists()


def test_a_new_folder_is_made_once_though_its_maker_is_overtaken(tmp_path, monkeypatch):
    begun, overtaken, sync = threading.Event(), threading.Event(), os.fsync

    def slow_at_first(descriptor):
        if not begun.is_set():
            begun.set()
            overtaken.wait(1)
        sync(descriptor)

    def observe(text):
        with MaoGraph(tmp_path / "new") as graph:
            graph.observe(servers.SCORE, text)

    monkeypatch.setattr(os, "fsync", slow_at_first)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(observe, "Slow.")
        begun.wait()
        observe("Quick.")
        overtaken.set()
        slow.result()
    with MaoGraph(tmp_path / "new") as graph:
        assert sorted(note.text for note in graph.objects("annotations")) == ["Quick.", "Slow."]
