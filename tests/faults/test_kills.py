"""`kill -9` of a server that is busy writing."""

import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psutil
import requests

from tests.faults.audit import audit
from tests.faults.effort import report, times
from tests.faults.workload import IN_BULK, Workload
from tests.support import servers
from tests.support.servers import eventually

# A store's rounds, by what the kill is aimed at.
ROUNDS = times(
    ["any write", "bulk loader"],
    ["any write"] * 7 + ["bulk loader", "after bulk loader", "any write"],
)


def loader_files(data):
    return list(data.glob("graph/bulk-*"))


def until_killed(action, pause):
    with suppress(requests.RequestException):
        while True:
            action()
            time.sleep(pause)


def wait_for_moment(aim, work, chance, pool):
    if aim == "any write":
        enough = work.acknowledged.total() + chance.randint(10, times(15, 60))
        eventually(lambda: work.acknowledged.total() >= enough)
        return time.sleep(chance.uniform(0, 0.1))
    importing = pool.submit(work.import_, IN_BULK)
    while not loader_files(work.data):
        assert not importing.done(), f"the bulk loader was not used: {importing.exception()}"
        time.sleep(0.001)
    while aim == "after bulk loader" and loader_files(work.data):
        time.sleep(0.001)
    time.sleep(chance.uniform(0, times(0, 0.1)))


def kill_while_writing(aim, work, chance):
    with ThreadPoolExecutor(8) as pool, servers.in_process(work.data) as site:
        work.use(site)
        site.count("?s ?p ?o")
        actions = (work.passage, work.passage, work.note, work.note, work.import_, work.source)
        # Clients that never pause would leave a large import hardly any of the interpreter.
        pause = 0 if aim == "any write" else 1
        clients = [
            pool.submit(until_killed, one, pause)
            for one in (*actions, lambda: site.count("?s a mao:Extract"))
        ]
        wait_for_moment(aim, work, chance, pool)
        workers = psutil.Process(site.process.pid).children()
        site.process.kill()
    for client in clients:
        client.result()
    assert workers
    eventually(lambda: not any(map(servers.is_running, workers)))


def kill_while_recovering(data, chance):
    """Taking the lock is the first thing that a new owner does."""
    (data / "owner.lock").unlink()
    command = [sys.executable, "-m", "maograph", "serve", "--data", data, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=servers.environment()) as process:
        try:
            eventually((data / "owner.lock").exists)
            time.sleep(chance.uniform(0, 0.3))
        finally:
            process.kill()


def is_within_a_commit(data):
    """Asks a copy, because opening the file would itself begin the recovery."""
    with tempfile.TemporaryDirectory() as name:
        copy = shutil.copytree(data / "index", Path(name, "index"))
        with closing(sqlite3.connect(copy / "search.sqlite")) as database:
            return bool(database.execute("SELECT 1 FROM changing").fetchone())


def test_kill_9_loses_nothing_acknowledged_and_leaves_nothing_half_done(tmp_path):
    chance, figures = random.Random(7), Counter()
    for store in range(times(1, 10)):
        work = Workload(tmp_path / f"store{store}", tmp_path / f"scores{store}")
        for aim in ROUNDS:
            kill_while_writing(aim, work, chance)
            figures["rounds"] += 1
            figures["kills within a commit"] += is_within_a_commit(work.data)
            figures["kills with the bulk loader's files open"] += bool(loader_files(work.data))
            if is_killed_twice := chance.random() < times(0, 0.3):
                kill_while_recovering(work.data, chance)
            figures["second kills, on restarting"] += is_killed_twice
            in_doubt = [name for name, sizes in work.imports.items() if len(sizes) > 1]
            large = {name for name in in_doubt if 6 * IN_BULK in work.imports[name]}
            was_trusted = audit(work)
            assert was_trusted or is_killed_twice
            assert loader_files(work.data) == list(work.data.glob("checkpoints/*")) == []
            assert list(work.data.glob("sources/.*")) == list(work.data.glob(".*")) == []
            figures["indexes rebuilt"] += not was_trusted
            for name in in_doubt:
                outcome = "absent" if work.imports[name] == {0} else "whole"
                figures[f"unanswered {'bulk' if name in large else 'small'} imports {outcome}"] += 1
        figures.update({f"acknowledged {what}": count for what, count in work.acknowledged.items()})
        shutil.rmtree(work.data)
    report("kill -9", figures)
    assert figures["kills within a commit"]
