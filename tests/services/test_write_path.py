"""Concurrency and crashes, against a real server process and a store on disk."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import requests

from maograph import MaoGraph
from tests.support import servers
from tests.support.servers import SCORE, eventually


def test_eight_threads_with_if_match_lose_no_update(tmp_path):
    with servers.in_process(tmp_path) as site:
        iri = site.create("/selections/", {"label": "0", "references": [SCORE]})["id"]
        refusals = []

        def count_up(_):
            done = 0
            while done < 10:
                read = site.get(iri)
                counted = read.json() | {"label": str(int(read.json()["label"]) + 1)}
                status = site.put(iri, counted, headers={"If-Match": read.headers["ETag"]}).status_code
                assert status in (200, 412)
                done += status == 200
                refusals.append(status == 412)

        with ThreadPoolExecutor(8) as pool:
            list(pool.map(count_up, range(8)))
        assert site.rows("SELECT ?label { ?s rdfs:label ?label }") == [{"label": "80"}]
        assert any(refusals), "the threads never met, so this proved nothing"


def test_a_reader_never_sees_half_a_change(site):
    def version(n):
        return {"target": {"id": SCORE, "format": str(n)}, "label": str(n), "body": [str(n), f"{n}."]}

    iri = site.create("/annotations/", version(0))["id"]
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: [site.put(iri, version(n)).raise_for_status() for n in range(1, 40)])
        while not writing.done():
            seen = site.get(iri).json()
            assert [seen["target"]["format"], seen["body"][0]["value"]] == [seen["label"]] * 2
        writing.result()


def test_kill_9_loses_nothing_acknowledged_and_leaves_no_half_passage(tmp_path):
    acknowledged, port, chance = [], servers.free_port(), random.Random(7)

    def write(site):
        try:
            while True:
                acknowledged.append(site.passage())
        except requests.RequestException:
            return

    with MaoGraph(tmp_path) as graph:
        token = graph.add_user("anna")
    for _ in range(4):
        with servers.in_process(tmp_path, port=port) as site:
            site.tokens["anna"] = token
            site.count("?s ?p ?o")
            workers = psutil.Process(site.process.pid).children()
            writers = [threading.Thread(target=write, args=(site,)) for _ in range(4)]
            enough = len(acknowledged) + chance.randint(5, 25)
            for writer in writers:
                writer.start()
            eventually(lambda enough=enough: len(acknowledged) >= enough)
            site.process.kill()
            for writer in writers:
                writer.join()
        assert workers
        eventually(lambda workers=workers: not any(map(servers.is_running, workers)))
    with MaoGraph(tmp_path) as graph:
        materials = {material.id: material.members for material in graph.objects("materials")}
        assert all(materials[passage["id"]] == passage["extracts"] for passage in acknowledged)
        sizes = [len(graph.objects(name)) for name in ("annotations", "extracts", "selections")]
        assert sizes == [len(materials), 2 * len(materials), 2 * len(materials)]
        report = graph.validate()
    assert (report.violations, report.warnings) == ([], [])
