import gzip
import json

import pyoxigraph
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from rdflib.compare import isomorphic

from maograph import MaoGraphError, Unreadable
from maograph.formats import rdf_input, rdf_output, syntaxes
from maograph.formats.iris import repaired
from maograph.formats.rdf_input import Document
from maograph.model.findings import Mends
from tests.support import w3c
from tests.support.data import CHAIN, HEAD
from tests.support.outside import sample
from tests.support.servers import recording

EXPECTED = rdflib.Graph().parse(data=HEAD + CHAIN)
WRITTEN = {name: EXPECTED.serialize(format=name) for name in ("turtle", "nt", "xml", "pretty-xml", "json-ld")}
WRITTEN["nquads"] = WRITTEN["nt"].replace(" .\n", " <urn:graph> .\n")
WRITTEN["trig"] = f"{HEAD} :graph {{ {CHAIN} }}"
SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "leading blank line": lambda text: b"\n" + text.encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
RDF_XML = (
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n<rdf:Description rdf:about="urn:a">'
)
END = "</rdf:Description></rdf:RDF>"


def read(content, name="file", mends=None, **more):
    document = Document(name, content, "https://base.example/dir/doc", **more)
    parsed = rdf_input.read(document, Mends() if mends is None else mends, max_mb=1, max_nesting=100)
    return rdflib.Graph().parse(data=rdf_output.write(parsed.statements, syntaxes.N_TRIPLES), format="nt")


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("syntax", WRITTEN)
def test_any_syntax_however_saved_is_recognised_and_read(syntax, saved):
    assert isomorphic(read(SAVED[saved](WRITTEN[syntax])), EXPECTED)


def test_a_code_page_is_declared_or_named_but_never_guessed():
    content = WRITTEN["trig"].encode("cp1252")
    with pytest.raises(Unreadable, match=r"a\.trig, line 4: Byte 0xE8 .* --encoding|\(--encoding"):
        read(content, "a.trig")
    assert isomorphic(read(content, encoding="windows-1252"), EXPECTED)
    assert isomorphic(read(WRITTEN["xml"].replace("utf-8", "windows-1252").encode("cp1252")), EXPECTED)
    assert isomorphic(read(WRITTEN["xml"].replace("utf-8", "UTF-16").encode()), EXPECTED)


def test_what_is_set_aside_is_counted():
    mends = Mends()
    read(WRITTEN["nquads"].encode(), mends=mends)
    document = {"@context": w3c.CONTEXT, "id": "urn:a", "colour": "red", "target": "http://a.example/b c"}
    assert len(read(json.dumps(document).encode(), mends=mends)) == 2
    assert list(mends.values()) == [len(EXPECTED), 1, 1]


@pytest.mark.parametrize("syntax", ["turtle", "xml", "json-ld"])
def test_a_file_that_is_cut_off_is_refused(syntax):
    for content in (WRITTEN[syntax].rstrip().encode()[:-12], gzip.compress(WRITTEN[syntax].encode())[:-12]):
        with pytest.raises(Unreadable, match=r"file, line \d+|cut off"):
            read(content)


def test_xml_entities_expand_within_bounds_and_never_from_outside(tmp_path):
    def with_entities(declarations):
        return read(f"<!DOCTYPE rdf:RDF [{declarations}]>{RDF_XML}<rdf:value>&e9;</rdf:value>{END}".encode())

    assert list(with_entities('<!ENTITY e9 "inside">').objects()) == [rdflib.Literal("inside")]
    (tmp_path / "secret").write_text("secret")
    laughs = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    with recording() as server:
        for declarations in (
            laughs,
            *(f'<!ENTITY e9 SYSTEM "{u}">' for u in (tmp_path / "secret", server.url)),
        ):
            with pytest.raises(Unreadable):
                with_entities(declarations)
        for context in (server.url, {"@import": server.url}, {"p": {"@id": "urn:p", "@context": server.url}}):
            with pytest.raises(Unreadable, match="never fetched"):
                read(json.dumps({"@context": context, "p": {}}).encode())
        assert not server.connections


def test_our_context_reads_the_w3c_examples_as_the_published_one_does():
    for name, example in w3c.examples().items():
        if not w3c.failed_musts(example):
            assert isomorphic(read(json.dumps(example).encode()), w3c.as_graph(example)), name


def test_our_context_gives_every_published_term_its_meaning():
    terms = w3c.load(sample("w3c-anno/context/anno.jsonld"))["@context"]
    keys = [
        term
        for term, meaning in terms.items()
        if term not in ("id", "type") and not str(meaning).startswith("http")
    ]
    names = [
        f"{term}:x" if str(meaning).startswith("http") else term
        for term, meaning in terms.items()
        if isinstance(meaning, str)
    ]
    document = {"@context": w3c.CONTEXT, "id": "urn:a", "type": names} | dict.fromkeys(keys, "oa:value")
    document |= {"start": "1", "end": "1", "total": "1", "startIndex": "1"}
    document |= {key: "2024-01-01T00:00:00Z" for key in keys if "dateTime" in str(terms[key])}
    assert isomorphic(read(json.dumps(document).encode()), w3c.as_graph(document))


def test_a_documents_own_meaning_for_a_key_wins():
    for context in ({"body": "urn:x:body"}, {"@vocab": "urn:x:"}):
        graph = read(json.dumps({"@context": context, "@id": "urn:a", "body": "words"}).encode())
        assert [(str(p), str(o)) for _, p, o in graph] == [("urn:x:body", "words")]


def test_a_host_without_its_scheme_is_not_taken_for_a_file():
    assert [str(o) for o in read(b"<urn:a> <urn:b> <127.0.0.1:5000/x> .").objects()] == [
        "http://127.0.0.1:5000/x"
    ]


@given(st.text(alphabet=' "<>{}|\\^`[]%#?/aé2\n', max_size=12))
def test_a_repaired_iri_is_valid_and_needs_no_more_repair(path):
    once = repaired(f"https://lib.example/{path}", Mends())
    assert pyoxigraph.NamedNode(once.value) == repaired(once.value, mends := Mends())
    assert not mends


@given(st.sampled_from(sorted(WRITTEN)), st.integers(0, 600), st.integers(0, 20), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(syntax, start, length, noise):
    content = WRITTEN[syntax].encode()
    try:
        assert len(read(content[:start] + noise + content[start + length :])) <= len(EXPECTED) + 4
    except MaoGraphError as error:
        assert str(error).startswith("file")
