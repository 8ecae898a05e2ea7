"""A worker that is killed, a client that goes away, and a server that is told to stop."""

import random
import signal
import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from urllib.parse import quote, urlsplit

import psutil
import pytest
import requests

from tests.faults.audit import audit
from tests.faults.effort import report, times
from tests.faults.workload import Refused, Workload
from tests.support import servers
from tests.support.scores import silence
from tests.support.servers import eventually

JOIN = " . ".join(f"?s{n} ?p{n} ?o{n}" for n in range(8))
RUNAWAY = f"SELECT (COUNT(*) AS ?n) {{ {JOIN} }}"
WORKING_FILES = ("checkpoints", "staging/*", "owner.json")


def workers(site):
    return [child for child in psutil.Process(site.process.pid).children() if servers.is_running(child)]


def busy_worker(site, start):
    """There is one worker, which `start` gives a job."""
    site.count("?s ?p ?o")
    (worker,) = workers(site)
    before, job = worker.cpu_times().user, start()
    eventually(lambda: worker.cpu_times().user > before + 0.1)
    return worker, job


def test_a_killed_worker_costs_only_its_own_request(tmp_path):
    with servers.in_process(tmp_path) as site, ThreadPoolExecutor(1) as pool:
        site.passage()
        before = site.count("?s ?p ?o")
        (idle,) = workers(site)
        idle.kill()
        # Its owner sees it as dead only when its last thread has gone.
        eventually(lambda: not servers.is_running(idle) and idle.num_threads() == 1)
        jobs = [
            (site.sparql, RUNAWAY),
            (site.update, f"INSERT {{ <urn:a> <urn:b> ?n }} WHERE {{ {RUNAWAY} }}"),
        ]
        for job in (jobs := jobs * times(1, 10)):
            busy, answer = busy_worker(site, lambda job=job: pool.submit(*job))
            busy.kill()
            assert (answer.result().status_code, "Try again" in answer.result().text) == (503, True)
            assert not psutil.pid_exists(busy.pid)
        assert site.count("?s ?p ?o") == before
        assert len(list(tmp_path.glob("checkpoints/*"))) == 1
    report("Workers", {"killed at work": len(jobs)})


def hang_up(site, request, *, after, abruptly):
    """Sends the request, reads so many bytes of the answer, and goes."""
    with socket.socket() as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        client.settimeout(60)
        client.connect(("127.0.0.1", urlsplit(site.url).port))
        client.sendall(request.encode())
        if after:
            assert client.recv(after, socket.MSG_WAITALL).startswith(b"HTTP/1.1 200")
        if abruptly:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def held(site):
    """Its connections, and its open files other than the databases'."""
    server = psutil.Process(site.process.pid)
    connections = [one for one in server.net_connections() if one.status != psutil.CONN_LISTEN]
    return connections + [
        one for one in server.open_files() if "/sources/" in one.path or "/snapshots/" in one.path
    ]


def test_a_client_that_goes_away_leaves_nothing_held_and_nothing_half_written(tmp_path, capfd):
    chance = random.Random(2)
    with servers.in_process(tmp_path) as site:
        site.passage()
        # More than the server buffers, so that it is still writing when the client goes.
        recording = silence(1) + chance.randbytes(20_000_000)
        take = site.post("/sources/?name=take.wav", data=recording).json()
        site.note(take["id"])
        snapshot = urlsplit(site.create("/snapshots/", {})["id"]).path
        large = quote("SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i } LIMIT 10000")
        reads = [
            f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n"
            for path in ("/sources/take.wav", f"{snapshot}/archive", f"/sparql?query={large}")
        ]
        cut_off = (
            f"POST /import HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {site.token('anna')}\r\n"
            "Content-Type: text/turtle\r\nContent-Length: 1000\r\n\r\n<urn:a> <urn:b> <urn:c> ."
        )
        before, rounds = site.export(), times(1, 25)
        for n in range(rounds):
            for request in reads:
                hang_up(site, request, after=chance.randint(20, 100_000), abruptly=n % 2 == 0)
            hang_up(site, cut_off, after=0, abruptly=n % 2)
        eventually(lambda: not held(site))
        assert site.export() == before
        assert site.get("/sources/take.wav").content == recording
    assert "Traceback" not in capfd.readouterr().err
    report("Clients", {"gone mid-answer": 3 * rounds, "gone mid-upload": rounds})


def until_stopped(action):
    with suppress(requests.RequestException):
        try:
            while True:
                action()
        except Refused as refusal:
            assert refusal.response.status_code == 503


@pytest.fixture(params=times(["SIGTERM"], ["SIGTERM", "SIGINT", "SIGHUP"] * 3))
def how(request):
    """If the tests are run with a signal ignored, the server would inherit that."""
    before = signal.signal(number := signal.Signals[request.param], signal.default_int_handler)
    yield number
    signal.signal(number, before)


def test_a_stop_under_load_leaves_no_process_and_no_checkpoint(tmp_path, how, capfd):
    work = Workload(tmp_path / "store", tmp_path / "scores")
    with ThreadPoolExecutor(4) as pool, servers.in_process(work.data) as site:
        work.use(site)
        work.passage()
        assert site.get("/excerpt?source=score-0&bars=1&format=mei").status_code == 200
        pool.submit(site.sparql, RUNAWAY)
        clients = [pool.submit(until_stopped, one) for one in (work.passage, work.note, work.import_)]
        eventually(lambda: work.acknowledged.total() > 5 and len(workers(site)) == 2)
        children = workers(site)
        # An impatient second signal must not cut the tidying short.
        eventually(lambda: site.process.send_signal(how) or site.process.poll() is not None)
    assert site.process.returncode == 0
    assert not any(map(servers.is_running, children))
    assert [path for pattern in WORKING_FILES for path in work.data.glob(pattern)] == []
    assert "Traceback" not in capfd.readouterr().err
    for client in clients:
        client.result()
    assert audit(work)


def test_a_stop_as_soon_as_the_address_is_printed_is_clean_too(tmp_path):
    with servers.in_process(tmp_path) as site:
        pass
    assert site.process.returncode == 0
    assert not (tmp_path / "owner.json").exists()
