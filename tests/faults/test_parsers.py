"""Damaged input is read or refused. It never crashes or hangs what we wrote to read it."""

import json
import random
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
from pyoxigraph import NamedNode, Quad, Store

from maograph import MaoGraph, MaoGraphError, Settings, Unreadable
from maograph.formats import rdf_input
from maograph.model import ema, references
from maograph.model.errors import TooLarge
from maograph.model.findings import Mends
from maograph.model.vocabulary import PREFIXES
from maograph.services.sharing import Session
from maograph.store.external.confining import confined
from maograph.store.sparql.guard import guard
from maograph.store.sparql.jobs import Dataset
from maograph.web.app import create_app
from tests.faults import damage, specimens
from tests.faults.effort import report, times
from tests.support.annotations import SONG
from tests.support.outside import IS_THOROUGH

EMA_WORDS = [*damage.ODD_WORDS, *"start end all @ - + , / . 1 2 4 5 cut ( ) [ ] = &".split()]
# No SERVICE: some of these queries are run. tests/store/test_guard.py tries that keyword on a mock.
SPARQL_WORDS = [
    *damage.ODD_WORDS,
    *"GRAPH FROM NAMED SELECT DESCRIBE WHERE PREFIX BASE ?g ?1 <urn:hidden> { } ( ) [ ] < > << >> ' \" ''' . ; * 1 true a".split(),
    *(
        "\\u0041",
        "\\U00110000",
        "\\uD800",
        "\\",
        "\r",
        " GRAPH ?g ",
        ".GRAPH",
        "'a'@graph",
        "'a'@from",
        'VERSION "1.2" ',
    ),
]
NEVER = f"Sun, 20 Dec {10**20} 07:00:00 GMT"
BASE = "http://localhost/sparql"


@pytest.fixture
def watch(request):
    yield (watch := damage.Watch())
    report(request.node.name, watch.figures)


@pytest.fixture
def chance():
    return random.Random(11)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("parsers")


@pytest.fixture(scope="module")
def furnished(folder):
    with MaoGraph(folder / "store") as graph:
        specimens.furnish(graph, folder)
        yield graph
        assert graph.validate().violations == []


@pytest.fixture(scope="module")
def ask(furnished, folder):
    """The application without a socket, so that an exception arrives here. A refusal is raised too."""
    token = {"Authorization": f"Bearer {furnished.add_user('root', admin=True)}"}
    with Session(folder / "store", Settings()) as session:
        (app := create_app(session.serve())).testing = True

        def send(method, path, parameters=None, headers=None, **given):
            response = app.test_client().open(
                path, method=method, query_string=parameters, headers=token | (headers or {}), **given
            )
            assert response.status_code < 500, response.text
            if response.status_code >= 400:
                raise MaoGraphError(response.text)
            return response

        yield send


def sendable(text):
    return text.encode(errors="replace").decode()


def test_ema(watch, chance):
    for _ in range(times(1000, 200_000)):
        with watch.given(text := damage.text(chance, chance.choice(specimens.EMA), EMA_WORDS)):
            ema.parse(text)
    watch.check()


def test_fragments(watch, chance):
    for _ in range(times(1000, 200_000)):
        with watch.given(text := damage.text(chance, chance.choice(specimens.REFERENCES), EMA_WORDS)):
            references.parse(text)
    watch.check()


def test_references_into_sources(watch, chance, ask):
    for good in specimens.REFERENCES:
        ask("GET", "/resolve", {"ref": good})
    for n in range(times(100, 10_000)):
        good = chance.choice(specimens.REFERENCES)
        start = good.index("#") + 1 if "#" in good and "default" not in good else len(specimens.IMAGE)
        with watch.given(text := sendable(good[:start] + damage.text(chance, good[start:], EMA_WORDS))):
            ask("GET", "/resolve", {"ref": text})
            if n % 4 == 0:
                ask("GET", "/search", {"ref": text})
                ask("POST", "/validate", json={"type": "Selection", "references": [text]})
    watch.check()


def test_headers(watch, chance, ask, furnished):
    path = urlsplit(furnished.objects("annotations")[0].id).path
    requests = [
        ("GET", path),
        ("GET", "/annotations/"),
        ("GET", "/sources/song.mei"),
        ("POST", "/annotations/"),
    ]
    for _ in range(times(60, 5000)):
        name, good = chance.choice(specimens.HEADERS)
        value = damage.text(chance, good).encode(errors="replace").decode("latin-1").replace("\n", " ")
        with watch.given((request := chance.choice(requests), name, value)):
            ask(
                *request,
                headers={"Content-Type": "application/json", "Range": "bytes=0-", name: value},
                data=b"{}",
            ).close()
    watch.check()


@pytest.mark.parametrize(
    ("method", "name", "value", "status"),
    [
        ("DELETE", "If-Match", '""', 412),
        ("GET", "Authorization", "Basic é", 401),
        ("GET", "Accept-Datetime", NEVER, 400),
        ("GET", "If-Modified-Since", NEVER, 200),
    ],
)
def test_headers_that_the_framework_fails_on(ask, furnished, method, name, value, status):
    try:
        answered = ask(method, urlsplit(furnished.objects("annotations")[0].id).path, headers={name: value})
        assert answered.status_code == status
    except MaoGraphError as refusal:
        assert json.loads(str(refusal))["status"] == status


def answer(store, query):
    results = store.query(query, base_iri=BASE)
    return str(list(results) if hasattr(results, "__next__") else results)


def test_the_guard_and_confining(watch, chance):
    """Whatever the engine takes for a query is still one when confined, and reaches no other named graph."""
    store, hidden = Store(), NamedNode("urn:hidden")
    store.extend(Quad(*[name] * 4) for name in (NamedNode("urn:g"), hidden))
    store.add(Quad(hidden, hidden, NamedNode("urn:secret"), hidden))
    for _ in range(times(1000, 100_000)):
        with watch.given(text := damage.text(chance, chance.choice(specimens.QUERIES), SPARQL_WORDS)):
            guarded = guard(text, BASE, Settings())
            # The engine is not to meet a long chain in this process.
            if len(guarded.tokens) > 300:
                continue
            try:
                Store().query(guarded.text, base_iri=BASE, prefixes=PREFIXES)
            except (SyntaxError, RuntimeError):
                continue
            assert "urn:secret" not in answer(store, confined(guarded, Dataset([], ["urn:g"])).text)
            watch.figures["confined"] += 1
    watch.check()
    assert watch.figures["confined"] > 50


def test_queries_and_updates(watch, chance, ask):
    for n in range(times(40, 3000)):
        kind, good = ("query", specimens.QUERIES) if n % 2 else ("update", specimens.UPDATES)
        # Not one doubled pattern after another, which is a runaway join and has its own tests.
        text = damage.text(chance, chance.choice(good), SPARQL_WORDS)[:400]
        with watch.given(text):
            ask(
                "POST",
                "/sparql",
                data=text.encode(errors="surrogatepass"),
                content_type=f"application/sparql-{kind}",
            )
    watch.check()


@pytest.mark.parametrize(
    "query", ["SELECT * { ?s ?p trueGRAPH ?g {} }", "ASKFROM <urn:hidden> {}", "SELECTDISTINCT * {}"]
)
def test_a_keyword_that_confining_looks_for_cannot_hide_in_a_longer_word(query):
    Store().query(query)
    with pytest.raises(Unreadable, match="a word of its own"):
        confined(guard(query, BASE, Settings()), Dataset([], []))


@pytest.mark.parametrize("tag", ["from", "graph", "en-graph"])
def test_a_language_tag_is_no_keyword(tag):
    query = f"ASK {{ VALUES ?s {{ 'a'@{tag} <urn:b> }} }}"
    assert confined(guard(query, BASE, Settings()), Dataset([], [])).text == query.replace("'", '"')


@pytest.mark.parametrize("repeated", ['\\"', "\\'", "\\''' '\n", '\\""" "\n'])
def test_strings_that_never_end_are_not_each_followed_to_the_end(repeated):
    with pytest.raises(Unreadable, match="never closed"):
        guard(repeated * 1000, BASE, Settings())


@pytest.mark.parametrize(("declaration", "use"), [("PREFIX a:", "a:b "), ("BASE", "</b> ")])
def test_a_long_prefix_used_often_cannot_fill_the_memory(declaration, use):
    with pytest.raises(TooLarge, match="written in full"):
        guard(f"{declaration} <http://localhost/{'a' * 5000}/> {use * 100}", BASE, Settings(max_query_kb=10))


def test_importers(watch, chance, ask, furnished, tmp_path):
    # Exported from another store, so that they are news to this one.
    with MaoGraph(tmp_path / "other", base_url="https://other.example/") as other:
        specimens.furnish(other, tmp_path)
        files = specimens.files(other)
    for name, (good, source) in files.items():
        if IS_THOROUGH:
            ask("POST", "/import", {"source": source, "dry_run": "true"}, data=good.encode())
        for n in range(times(2, 200)):
            content = damage.file(chance, good)
            with watch.given((name, difference(good.encode(), content))):
                ask("POST", "/import", {"source": source, "dry_run": str(n % 50 < 49)}, data=content)
    # What got in can get out again.
    specimens.files(furnished)
    watch.check()


LONG = {
    "empty lines": lambda: "<urn:a> <urn:b> <urn:c> ." + "\n" * 100_000,
    "IRIs that never end": lambda: "# <<\n" + "<a" * 1_000_000,
    "a heading of spaces": lambda: f"bars,text,a{' ' * 100_000}b\n1,Hm,",
    "a unit of dots": lambda: f"start ({'.' * 100_000}),end,text\n1,2,Hm",
}


def test_one_thing_repeated_takes_no_quadratic_time(watch, ask):
    for name, content in LONG.items():
        with watch.given(name):
            ask("POST", "/validate", {"source": SONG}, data=content().encode())
    watch.check()


def test_a_small_file_cannot_fill_the_memory_through_a_long_prefix():
    content = f"@prefix : <urn:{'a' * 10_000}> . :a :b {', '.join([':c'] * 1000)} .".encode()
    with pytest.raises(TooLarge, match="written in full"):
        rdf_input.read(rdf_input.Document("", content, BASE), Mends(), max_mb=1, max_nesting=10)


def test_sources(watch, chance, ask):
    for name, good in specimens.SOURCES.items():
        for n in range(times(4, 300)):
            content = damage.file(chance, good)
            with watch.given((name, difference(good.encode(), content))):
                added = ask("POST", "/sources/", {"iri": f"urn:source:{n}"}, data=content).json
                with suppress(MaoGraphError):
                    ask("GET", "/resolve", {"ref": f"{added['id']}#ema=all/all/@1-2"})
                ask("DELETE", f"/sources/{added['name']}")
    for _ in range(times(4, 300)):
        with watch.given(content := damage.file(chance, specimens.BAR_TIMES)):
            ask("PATCH", "/sources/take", {"score": SONG}, data=content)
    watch.check()


def difference(good, damaged):
    start = next((n for n, (a, b) in enumerate(zip(good, damaged, strict=False)) if a != b), len(damaged))
    return damaged[max(start - 60, 0) : start + 100]
