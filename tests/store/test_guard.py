from contextlib import suppress

import pyoxigraph
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from maograph import Forbidden, MaoGraphError, Settings
from maograph.store.sparql.guard import guard
from tests.support.servers import recording

PIECES = [
    *(
        "SERVICE",
        "service ",
        "SILENT ",
        ":x",
        "<URL>",
        "{ ?s ?p ?o }",
        "?s ?p 1",
        "?s ?p ?o.",
        "FILTER(1",
        "FILTER(''",
    ),
    *("<", ">", "<2)", "#", "\n", "\r", "'", '"', "'''", ")", "\\", "?", "_:", "@", " ", "ser", "vice"),
]


def connects(query, server):
    before = len(server.connections)
    with suppress(SyntaxError, OSError, RuntimeError):
        list(pyoxigraph.Store().query(query))
    return len(server.connections) > before


def test_nothing_that_passes_the_guard_makes_the_engine_connect():
    dangerous = []

    @settings(max_examples=1500)
    @given(
        st.lists(st.sampled_from(PIECES), max_size=4),
        st.sampled_from([" <URL>", ":x"]),
        st.lists(st.sampled_from(PIECES), max_size=3),
    )
    @example(["FILTER(1", "<2)"], ":x", ["#", ">", "\n"])
    def check(before, endpoint, after):
        pattern = "".join([*before, "SERVICE", endpoint, *after])
        query = f"PREFIX : <URL> SELECT * {{ {pattern} {{ ?s ?p ?o }} }}".replace("URL", server.url)
        dangerous.append(connects(query, server))
        with suppress(MaoGraphError):
            assert not connects(guard(query, "http://localhost/", Settings()).text, server)

    with recording(status=404) as server:
        check()
    assert sum(dangerous) > 10


@given(
    st.lists(st.sampled_from(["service", "SERVICE ", "\\", '"', "'", "#", "<", "\n", "LOAD", "{", "u0073"]))
)
def test_a_string_means_the_same_after_guarding(pieces):
    text = pyoxigraph.Literal("".join(pieces))
    guarded = guard(f"SELECT * {{ BIND({text} AS ?x) }}", "http://localhost/", Settings())
    assert [row["x"] for row in pyoxigraph.Store().query(guarded.text)] == [text]


@pytest.mark.parametrize(
    ("entry", "endpoint", "allowed"),
    [
        ("data.example", "https://DATA.example:8443/sparql", True),
        ("data.example", "https://data.example.evil.example/", False),
        ("data.example", "https://data.example@evil.example/", False),
        ("data.example", "ftp://data.example/", False),
        ("data.example:443", "https://data.example/sparql", True),
        ("data.example:443", "http://data.example/sparql", False),
        ("https://data.example/sparql", "https://data.example/sparql?x=1", True),
        ("https://data.example/sparql", "https://data.example/sparql-admin", False),
        ("https://data.example/sparql", "https://data.example/sparql/%2E%2E/admin", False),
    ],
)
def test_the_allow_list(entry, endpoint, allowed):
    def check():
        return guard(
            f"ASK {{ SERVICE <{endpoint}> {{}} }}", "http://localhost/", Settings(service_hosts=(entry,))
        )

    if allowed:
        assert endpoint in check().text
    else:
        with pytest.raises(Forbidden):
            check()
