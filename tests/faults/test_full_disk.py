"""A disk that fills up under a running server."""

import os
import random
import resource
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import psutil
import pytest

from benchmarks import corpus
from maograph import MaoGraph
from maograph.model.errors import StoreUnavailable
from tests.faults.audit import audit
from tests.faults.effort import report, times
from tests.faults.workload import IN_BULK, Refused, Workload
from tests.support import servers

CAUSES = ("No space left", "disk is full", "File too large", "disk I/O error")


class SmallDisk:
    """Too small for the engine to resume by itself, for which it wants much room."""

    name = "tmpfs"

    def __init__(self, path):
        self.path = path

    @contextmanager
    def full(self, pid, left=0):
        free = os.statvfs(self.path)
        with (self.path / "ballast").open("wb") as ballast:
            os.posix_fallocate(ballast.fileno(), 0, max(free.f_bavail * free.f_frsize - left, 1))
        try:
            yield
        finally:
            (self.path / "ballast").unlink()


class FileSizeLimit:
    """Needs no privilege. Writing past the limit fails much as a quota makes it."""

    name = "RLIMIT_FSIZE"

    def __init__(self, path):
        self.path = path

    @contextmanager
    def full(self, pid, left=0):
        process = psutil.Process(pid)
        before = process.rlimit(resource.RLIMIT_FSIZE)
        process.rlimit(resource.RLIMIT_FSIZE, (left, before[1]))
        try:
            yield
        finally:
            process.rlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(params=times(["whichever"], ["whichever", "limit"]))
def disk(request, tmp_path):
    (path := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=60m", "tmpfs", path]
    if request.param == "limit" or subprocess.run(mount, capture_output=True).returncode:
        if not hasattr(psutil.Process, "rlimit"):
            pytest.skip("needs a tmpfs, or Linux's prlimit")
        yield FileSizeLimit(path)
    else:
        yield SmallDisk(path)
        subprocess.run(["umount", "--lazy", path], check=True)


def answered(site, method, path, user="root", **arguments):
    response = site.request(method, path, user, allow_redirects=False, **arguments)
    if not response.ok:
        raise Refused(response)


def other_writes(site):
    return [
        partial(answered, site, "POST", "/login", None, data={"token": site.token("anna")}),
        partial(answered, site, "POST", "/layers/", json={"label": "Draft"}),
        partial(answered, site, "POST", "/snapshots/", json={"label": "So far"}),
        partial(answered, site, "POST", "/sparql", data={"update": "INSERT DATA { <urn:a> <urn:b> [] }"}),
        partial(answered, site, "GET", "/sparql", params={"query": "ASK {}"}),
        # A short answer: a long one goes through the temporary folder, which RLIMIT_FSIZE limits too.
        partial(answered, site, "GET", "/export?source=score-0&format=dezrann"),
        partial(answered, site, "GET", "/search?q=theme"),
        partial(answered, site, "GET", "/validate"),
    ]


def is_refused(action):
    try:
        action()
    except Refused as refusal:
        assert refusal.response.status_code == 503, refusal
        assert any(cause in refusal.response.json()["detail"] for cause in CAUSES), refusal
        return True
    return False


def test_a_full_disk_refuses_clearly_loses_nothing_and_works_again_with_room(disk, tmp_path):
    work, chance, figures = Workload(disk.path / "store", tmp_path / "scores"), random.Random(3), Counter()
    # How much is left decides which of a change's several writes is the one to fail.
    for leftovers in [
        [0, 150_000],
        *([chance.randrange(2 ** chance.randint(14, 23)) for _ in range(6)] for _ in range(times(0, 3))),
    ]:
        with servers.in_process(work.data) as site, ThreadPoolExecutor(3) as pool:
            work.use(site)
            work.passage()
            first = "/" + next(iter(work.labels)).removeprefix(corpus.BASE)
            actions = [work.passage, work.note, work.import_, work.source, *other_writes(site)]
            for left in leftovers:
                with disk.full(site.process.pid, left):
                    outcomes = list(pool.map(is_refused, actions))
                    # One that gets in makes the test slow, and a limit on each file lets most in.
                    if (
                        left > 1_000_000
                        and disk.name == "tmpfs"
                        and {6 * IN_BULK} not in work.imports.values()
                    ):
                        outcomes.append(is_refused(partial(work.import_, IN_BULK)))
                    assert site.get(first).status_code == 200
                    if not left:
                        assert all(outcomes[:4])
                        assert site.get("/materials/").json()["total"] == 1
                        with pytest.raises(StoreUnavailable, match="accounts"), MaoGraph(work.data) as graph:
                            graph.add_user("ben")
                assert not any(map(is_refused, (work.passage, *actions[8:11])))
                figures.update(
                    {"fillings": 1, "refused": sum(outcomes), "served while short": outcomes.count(False)}
                )
            # What was acknowledged must not depend on a clean stop.
            site.process.kill()
        audit(work)
    report(f"Full disk ({disk.name})", figures + Counter({"acknowledged": work.acknowledged.total()}))


def test_opening_a_store_on_a_full_disk_is_one_message(disk, tmp_path):
    work = Workload(disk.path / "store", tmp_path / "scores")
    # The limit is inherited, so the shell waits for it before it becomes the command.
    command = ["sh", "-c", 'read _; exec "$@"', "-", sys.executable, "-m", "maograph", "user", "add", "ben"]
    pipes = dict.fromkeys(("stdin", "stderr"), subprocess.PIPE)
    with (
        subprocess.Popen(
            [*command, "--data", work.data], text=True, env=servers.environment(), **pipes
        ) as process,
        disk.full(process.pid),
    ):
        process.stdin.close()
        said = process.stderr.read()
    assert (process.returncode, said.count("\n")) == (1, 1), said
    assert any(cause in said for cause in CAUSES), said
    audit(work)


def test_a_worker_with_no_room_blames_the_disk_and_not_another_server(site):
    site.passage()
    others = set(psutil.Process().children())
    site.count("?s ?p ?o")
    (worker,) = set(psutil.Process().children()) - others
    with FileSizeLimit(None).full(worker.pid):
        assert is_refused(partial(answered, site, "POST", "/sparql", data={"update": "CLEAR ALL"}))
