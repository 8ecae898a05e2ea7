"""Limits on users' queries, against a real server process."""

from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support import servers
from tests.support.servers import eventually

JOIN = " . ".join(f"?s{n} ?p{n} ?o{n}" for n in range(8))
RUNAWAY = f"SELECT (COUNT(*) AS ?n) {{ {JOIN} }}"


def workers(site):
    return [child for child in psutil.Process(site.process.pid).children() if servers.is_running(child)]


def test_a_runaway_join_is_stopped_while_other_requests_are_answered(tmp_path):
    with servers.in_process(tmp_path, MAOGRAPH_QUERY_TIMEOUT="4") as site, ThreadPoolExecutor(1) as pool:
        passage = site.passage()
        runaway = pool.submit(site.sparql, RUNAWAY)
        (worker,) = eventually(lambda: workers(site))
        eventually(lambda: worker.cpu_times().user > 0.4)
        assert site.get(passage["id"]).status_code == 200
        site.passage()
        assert site.count("?s a mao:MusicalMaterial") == 2
        assert not runaway.done()
        assert runaway.result().status_code == 503
        assert "time limit of 4 s" in runaway.result().json()["detail"]
        assert not servers.is_running(worker)


@pytest.mark.parametrize(
    ("query", "setting", "cause"),
    [
        (f"SELECT * {{ {JOIN} }} ORDER BY ?o0", {"query_memory_mb": 200}, "memory limit of 200 MB"),
        (f"SELECT * {{ {JOIN} }}", {"max_result_mb": 1}, "size limit of 1 MB"),
        (f"CONSTRUCT {{ [] ?p0 ?o7 }} {{ {JOIN} }}", {"max_result_mb": 1}, "size limit of 1 MB"),
    ],
)
def test_other_limits_give_an_error_and_never_part_of_an_answer(serve, query, setting, cause):
    site = serve(**setting)
    site.passage()
    response = site.sparql(query)
    assert response.status_code == 503
    assert cause in response.json()["detail"]
    assert site.count("?s a mao:Extract") == 2


def test_a_runaway_update_is_stopped_too(serve):
    site = serve(query_timeout=0.5)
    site.passage()
    assert site.update(f"INSERT {{ <urn:a> <urn:b> ?n }} WHERE {{ {RUNAWAY} }}").status_code == 503
    site.passage()


def test_queries_that_would_crash_the_engine_do_not_crash_the_server(site):
    braces = site.sparql("SELECT * " + "{" * 5000 + "}" * 5000)
    assert (braces.status_code, "nested over 100" in braces.json()["detail"]) == (400, True)
    chain = site.sparql("ASK { FILTER(" + "1+" * 200_000 + "1) }")
    assert (chain.status_code, "too long a chain" in chain.json()["detail"]) == (400, True)
    assert site.rows("SELECT * " + "{" * 100 + "}" * 100) == [{}]


def test_a_running_query_ends_with_the_server(tmp_path):
    with servers.in_process(tmp_path) as site, ThreadPoolExecutor(1) as pool:
        site.passage()
        pool.submit(site.sparql, RUNAWAY)
        (busy,) = eventually(lambda: workers(site))
        eventually(lambda: busy.cpu_times().user > 0.4)
        site.process.kill()
        eventually(lambda: not servers.is_running(busy))
