import os
import shutil
import threading

import pytest

from maograph import Conflict, Gone, MaoGraph, MaoGraphError, Unreadable
from tests.support import servers
from tests.support.scores import mei
from tests.support.servers import SCORE, eventually


@pytest.mark.parametrize("name", ["copy", "copy.zip", "copy.tar.gz"])
def test_a_backup_has_everything_and_needs_nothing_of_the_original(graph, register, tmp_path, name):
    token = graph.add_user("ben")
    register(score := mei("c4/1", "d4/1"), iri=SCORE)
    layer = graph.add_layer("Draft", public=False)
    graph.add_type({"label": "Mark", "fields": [{"name": "signs", "repeated": True}]})
    note = graph.annotate(f"{SCORE}#m2", "Mark", fields={"signs": ["p", "f", "p"]}, layer=layer)
    graph.replace(note, note.json | {"label": "Später\r\n\u2028\x00"})
    graph.delete(deleted := graph.observe(f"{SCORE}#m1", "Deleted."))
    graph.observe(f"{SCORE}#m1", "Public.")
    snapshot = graph.add_snapshot()
    graph.save_snapshot(snapshot, tmp_path / "before.zip")

    def state(store):
        return (
            store.export(),
            store.layers(),
            store.types(),
            store.history(note),
            store.tokens(),
            store.sources(),
            store.snapshots(),
            store.search(source=SCORE, bars=2),
        )

    before = state(graph)
    graph.backup(backup := tmp_path / name)
    graph.close()
    inodes = {path.stat().st_ino for path in (tmp_path / "store").rglob("*")}
    assert not inodes & {path.stat().st_ino for path in (backup, *backup.rglob("*"))}
    assert backup.stat().st_mode & 0o077 == 0
    shutil.rmtree(tmp_path / "store")

    proof = MaoGraph.restore_backup(backup, tmp_path / "new")
    assert (proof.objects, proof.changes, proof.users, proof.sources, proof.snapshots, proof.violations) == (
        2,
        2,
        1,
        1,
        1,
        [],
    )
    with MaoGraph(tmp_path / "new") as restored:
        assert state(restored) == before
        with pytest.raises(Gone):
            restored.get(deleted)
        restored.restore(deleted)
        restored.save_snapshot(snapshot, tmp_path / "after.zip")
    assert (tmp_path / "after.zip").read_bytes() == (tmp_path / "before.zip").read_bytes()
    with servers.in_thread(tmp_path / "new", "http://localhost:8000/") as site:
        site.tokens["ben"] = token
        assert (
            site.get("/annotations/", user="ben").json()["total"],
            site.get("/sources/score.mei").text,
        ) == (2, score)


def test_a_backup_under_write_load_restores_to_a_valid_store(cli, tmp_path):
    with servers.in_process(tmp_path / "store") as site:
        layer, acknowledged, done = site.layer(), [], threading.Event()

        def write(**more):
            while not done.is_set():
                passage = site.passage(**more)
                site.put(
                    passage["observation"], {"target": passage["id"], "body": "Reworded."}
                ).raise_for_status()
                acknowledged.append(passage["observation"])

        def register():
            for n in range(1, 10_000):
                added = site.send("/sources/", mei("c4/1", first=n), "application/xml").headers["Location"]
                if done.is_set():
                    return
                site.delete(added)

        writers = [
            threading.Thread(target=write),
            threading.Thread(target=write, kwargs={"layer": layer}),
            threading.Thread(target=register),
        ]
        for writer in writers:
            writer.start()
        promised = {}
        try:
            for n in range(3):
                count = len(acknowledged)
                eventually(lambda count=count: len(acknowledged) > count + 4)
                promised[n] = list(acknowledged)
                cli("backup", tmp_path / f"backup{n}")
        finally:
            done.set()
            for writer in writers:
                writer.join()
    for n, observations in promised.items():
        assert cli("restore", tmp_path / f"backup{n}", "--data", tmp_path / f"new{n}").stdout.startswith(
            "Valid"
        )
        with MaoGraph(tmp_path / f"new{n}") as graph:
            assert {(graph.get(iri).text, len(graph.history(iri))) for iri in observations} == {
                ("Reworded.", 2)
            }
            totals = [
                len(graph.objects(name)) for name in ("selections", "extracts", "materials", "annotations")
            ]
            assert totals == [2 * totals[2], 2 * totals[2], totals[2], totals[2]]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda backup: os.truncate(backup / "data/graph.nq.gz", 40), "graph.nq.gz is damaged"),
        (lambda backup: (backup / "data/accounts.sqlite").unlink(), "accounts.sqlite is missing"),
        (lambda backup: (backup / "manifest-sha256.txt").write_text(""), "manifest-sha256.txt is damaged"),
        (
            lambda backup: (backup / "tagmanifest-sha256.txt").write_text(""),
            "tagmanifest-sha256.txt is damaged",
        ),
        (lambda backup: (backup / "tagmanifest-sha256.txt").unlink(), "not a whole backup"),
    ],
)
def test_a_damaged_backup_is_refused_by_name_and_leaves_no_store(graph, tmp_path, spoil, cause):
    graph.observe(SCORE, "Kept.")
    graph.backup(backup := tmp_path / "backup")
    spoil(backup)
    with pytest.raises(Unreadable, match=cause):
        MaoGraph.restore_backup(backup, tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_nothing_is_overwritten_and_nothing_else_passes_for_a_backup(graph, tmp_path):
    (tmp_path / "mounted").mkdir()
    for name in ("mounted", "a.zip", "a.tgz"):
        graph.backup(tmp_path / name)
        with pytest.raises(Conflict):
            graph.backup(tmp_path / name)
        assert MaoGraph.restore_backup(tmp_path / name, None).objects == 0
    with pytest.raises(Conflict):
        MaoGraph.restore_backup(tmp_path / "mounted", tmp_path / "store")
    with pytest.raises(MaoGraphError, match="inside the data folder"):
        graph.backup(tmp_path / "store/copy")
    graph.save_snapshot(graph.add_snapshot(), tmp_path / "snapshot.zip")
    os.truncate(tmp_path / "a.zip", 500), os.truncate(tmp_path / "a.tgz", 500)
    for name, cause in (
        ("snapshot.zip", "not a backup"),
        ("a.zip", "not a whole"),
        ("a.tgz", "not a whole"),
        ("store", "not a whole"),
        ("none", "no backup"),
    ):
        with pytest.raises(Unreadable, match=cause):
            MaoGraph.restore_backup(tmp_path / name, None)
