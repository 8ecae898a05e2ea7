"""Builds a seeded study of over a million triples, and times maograph on it beside its peers."""

import argparse
import json
import os
import shutil
import signal
import sys
import tempfile
from functools import partial
from pathlib import Path

import corpus
import mixed_load
import peers
import targets
from requesting import Server, medians, rows
from workload import LONG_QUERIES, Workload, sparql

from maograph import MaoGraph

_WORKS_IN_A_FILE = 25
_OXIGRAPH, _SOLID, _PYSHACL = "Oxigraph server", "Solid server", "rdflib with pySHACL"


def register(data: Path, works: range) -> None:
    with tempfile.TemporaryDirectory() as scratch, MaoGraph(data, base_url=corpus.BASE) as graph:
        for score in sorted(corpus.write_scores(Path(scratch, "scores"), works).iterdir()):
            graph.add_source(score)


def grow(data: Path, works: range, step: int) -> list[peers.Finished]:
    """Each file is imported by a command of its own."""
    register(data, works)
    return [
        peers.finish(
            peers.maograph(
                "import", "--data", data, corpus.write_study(data.parent / "part.ttl", works[n : n + step])
            )
        )
        for n in range(0, len(works), step)
    ]


def exported(data: Path) -> Path:
    peers.finish(peers.maograph("export", "--data", data, "--output", target := data.with_suffix(".nt")))
    return target


def files(folder: Path, works: range) -> None:
    """Whole commands, from start to exit."""
    file, data = corpus.write_study(folder / "file.ttl", works), folder / "small"
    spoilt = folder / "spoilt.ttl"
    spoilt.write_text(f"{corpus.HEAD}<{corpus.BASE}extracts/lone> a mao:Extract .\n")
    for command in (peers.pyshacl(spoilt), peers.maograph("validate", "--data", folder / "none", spoilt)):
        peers.finish(command, statuses=[1])
    theirs = peers.finish(peers.pyshacl(file)).seconds
    ours = peers.finish(peers.maograph("validate", "--data", folder / "none", file)).seconds
    targets.faster("`validate` a file", ours, _PYSHACL, theirs, 8)
    (imported,) = grow(data, works, len(works))
    targets.faster("`import` it", imported.seconds, _PYSHACL, theirs, 3)
    loaded = peers.finish(peers.oxigraph_load(folder / "loaded", exported(data)))
    targets.as_long("`import` it", imported.seconds, "`oxigraph load`", loaded.seconds, 3)


def agree(*answers: bytes) -> None:
    """Each store labels blank nodes in its own way, so only the number of rows is compared."""
    if len({len(rows(answer)) for answer in answers}) > 1 or not rows(answers[0]):
        sys.exit("The peers' answers differ, or are empty.")


def queries(ours: Workload, oxigraph: Server, rdflib: Server) -> None:
    askers = [partial(ours.server.select, "/sparql"), partial(oxigraph.select, "/query")]
    agree(*(ask(ours.point_query(0)) for ask in askers))
    we, they = medians(ours.query, lambda turn: askers[1](ours.point_query(turn)), turns=500)
    targets.above("SPARQL: a point query", we, _OXIGRAPH, they, 1.5)
    for name, body in LONG_QUERIES.items():
        query = sparql(body)
        agree(*(ask(query) for ask in askers), rdflib.select("/", query))
        works = [partial(lambda ask, query, _: ask(query), ask, query) for ask in askers]
        we, they = medians(*works, turns=15)
        targets.as_long(f"SPARQL: {name}", we, _OXIGRAPH, they, 1.2)
        (they,) = medians(partial(lambda query, _: rdflib.select("/", query), query), turns=3, warming=0)
        targets.faster(f"SPARQL: {name}", we, "rdflib-endpoint", they, 3)


def searches(ours: Workload, oxigraph: Server) -> None:
    def plainly(bars: str, turn: int) -> bytes:
        return oxigraph.select("/query", ours.plain_mao_query(turn, bars))

    for name, search, bars in (("one score", ours.search, ""), ("eight bars", ours.search_bars, "4[1-8]")):
        found = {hit["id"] for hit in json.loads(search(0))["items"]}
        if not found or found != {row["said"] for row in rows(plainly(bars, 0))}:
            sys.exit("The search and the plain query differ.")
        we, they = medians(search, partial(plainly, bars), turns=15)
        targets.faster(f"`/search` {name}", we, f"plain MAO on the {_OXIGRAPH}", they, 50)


def objects(ours: Workload, flask: Server, solid: Server) -> None:
    def put(path: str, document: bytes) -> None:
        solid.ask("PUT", path, document, Content_Type="application/ld+json")

    turns, warming = 200, 100
    for turn in range(turns + warming):
        put(f"/annotations/{turn}", ours.read(turn))
    we, bare, they = medians(
        lambda turn: ours.read(turn + 1000),
        lambda _: flask.get("/"),
        lambda turn: solid.get(f"/annotations/{turn}"),
        turns=turns,
        warming=warming,
    )
    targets.as_long("GET one object as JSON-LD", we, "a bare Flask route", bare, 4)
    targets.faster("GET one object as JSON-LD", we, _SOLID, they, 3)
    paths = ("selections/0a", "selections/0b", "extracts/0a", "extracts/0b", "materials/0", "annotations/0")
    documents = {path: ours.server.get(f"/{path}") for path in paths}

    def put_all(turn: int) -> None:
        for path, document in documents.items():
            put(f"/{path}-{turn}", document)

    we, they = medians(ours.write, put_all, turns=100, warming=10)
    targets.faster("`POST /passages`, six objects", we, _SOLID, they, 1)


def tenfold(large: Workload, small: Workload) -> None:
    for name, work, turns in (
        ("GET one object", Workload.read, 300),
        ("a point query", Workload.query, 300),
        ("`/search` one score", Workload.search, 100),
        ("`/search` eight bars", Workload.search_bars, 100),
        ("any container page", Workload.container_page, 100),
        ("`POST /passages` on any score", Workload.write, 100),
        ("`POST /passages` on scores in use", lambda workload, turn: workload.write(turn % 3), 100),
    ):
        more, less = medians(partial(work, large), partial(work, small), turns=turns)
        targets.as_long(f"Ten times the data: {name}", more, "a tenth of it", less, 1.5)


def run(folder: Path, works: int, *, is_tenfold: bool) -> None:
    data, step = folder / "store", min(works, _WORKS_IN_A_FILE)
    imports = grow(data, range(works), step)
    with MaoGraph(data) as graph:
        token = graph.add_user("benchmark")
    with (triples := exported(data)).open() as lines:
        size = f"{works * corpus.PASSAGES_IN_A_WORK:,} passages, {sum(1 for _ in lines):,} triples"
    print(f"{size}, {2 * works} scores, on {os.cpu_count()} cores\n", flush=True)
    peers.finish(peers.oxigraph_load(folder / "oxigraph", triples))
    peers.finish(peers.oxigraph_optimize(folder / "oxigraph"))
    if is_tenfold:
        shutil.copytree(data, folder / "tenfold")
        imports += grow(folder / "tenfold", range(works, 10 * works), step)
    targets.begin()
    small_file = range(max(1, round(works * 14 / 125)))
    files(folder, small_file)
    if is_tenfold:
        more = range(10 * works, 10 * works + len(small_file))
        shutil.copytree(data, folder / "spare")
        (late,), (early,) = (grow(folder / name, more, len(more)) for name in ("tenfold", "spare"))
        targets.as_long(
            "Ten times the data: `import` a file", late.seconds, "a tenth of it", early.seconds, 1.5
        )
    with peers.our_server(data) as server:
        ours = Workload(server, works, token)
        with peers.oxigraph_server(folder / "oxigraph") as oxigraph:
            with peers.rdflib_endpoint(triples) as rdflib:
                queries(ours, oxigraph, rdflib)
            searches(ours, oxigraph)
        with peers.bare_flask() as flask, peers.solid_server(folder / "solid") as solid:
            objects(ours, flask, solid)
        if is_tenfold:
            with peers.our_server(folder / "tenfold") as larger:
                tenfold(Workload(larger, 10 * works, token), ours)
        print(f"\nAn import of {step * corpus.PASSAGES_IN_A_WORK:,} passages took at most", end=" ")
        print(f"{max(one.megabytes for one in imports):,} MB.\n")
        mixed_load.run(ours, seconds=max(3, 30 * works / 125))


if __name__ == "__main__":
    parser = argparse.ArgumentParser("./run benchmark scale", description=__doc__)
    parser.add_argument("--tenfold", action="store_true", help="also compare a store ten times as large")
    parser.add_argument("--works", type=int, default=125, help="each has 2 scores and 200 passages")
    asked = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    if not peers.SOLID.exists():
        sys.exit("The Solid server is missing. With Node.js installed, .ci/tools fetches it.")
    with tempfile.TemporaryDirectory(prefix="maograph-benchmark-") as scratch:
        run(Path(scratch), asked.works, is_tenfold=asked.tenfold)
