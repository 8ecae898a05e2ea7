import os
import shutil
import sys
from pathlib import Path

import pytest

from maograph import MaoGraph
from tests.support.servers import SCORE


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the engine's own flush is used")
def test_what_was_acknowledged_is_in_what_was_synced(tmp_path, monkeypatch):
    """As after a power cut, each log holds only what it did when it was last synced."""
    synced, fsync = {}, os.fsync

    def noting(descriptor):
        if (path := Path(f"/proc/self/fd/{descriptor}").readlink()).suffix == ".log":
            synced[path.name] = path.read_bytes()
        fsync(descriptor)

    def after_a_cut(name):
        shutil.copytree(
            tmp_path / "store", tmp_path / name, ignore=shutil.ignore_patterns("owner.*", "index")
        )
        for log in (tmp_path / name).glob("graph/*.log"):
            log.write_bytes(synced.get(log.name, b""))
        with MaoGraph(tmp_path / name) as survivor:
            return {one.id for one in survivor.objects("annotations")}

    monkeypatch.setattr(os, "fsync", noting)
    with MaoGraph(tmp_path / "store") as graph:
        made = {graph.observe(SCORE, f"Remark {n}").id for n in range(3)}
        assert after_a_cut("first") == made
        synced.clear()
        assert after_a_cut("unsynced") == set()
