"""Concurrency, against a real server process and a store on disk."""

from concurrent.futures import ThreadPoolExecutor

from tests.support import servers
from tests.support.servers import SCORE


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
