"""The RDF syntaxes, and how to tell which one a file is in."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from pyoxigraph import RdfFormat

from maograph.model.errors import BadSetting


@dataclass(frozen=True)
class Syntax:
    name: str
    title: str
    media_types: tuple[str, ...]
    suffixes: tuple[str, ...]

    @property
    def media_type(self) -> str:
        return self.media_types[0]

    @property
    def parser_format(self) -> RdfFormat:
        found = RdfFormat.from_media_type(self.media_type)
        assert found is not None
        return found


JSON_LD = Syntax(
    "jsonld", "JSON-LD", ("application/ld+json", "application/json"), (".jsonld", ".json", ".json-ld")
)
TURTLE = Syntax(
    "turtle",
    "Turtle",
    ("text/turtle", "application/x-turtle", "application/turtle", "text/n3"),
    (".ttl", ".n3"),
)
N_TRIPLES = Syntax("ntriples", "N-Triples", ("application/n-triples", "text/plain"), (".nt",))
RDF_XML = Syntax("rdfxml", "RDF/XML", ("application/rdf+xml",), (".rdf", ".owl", ".xml"))
N_QUADS = Syntax("nquads", "N-Quads", ("application/n-quads",), (".nq",))
TRIG = Syntax("trig", "TriG", ("application/trig",), (".trig",))

SYNTAXES = (JSON_LD, TURTLE, N_TRIPLES, RDF_XML, N_QUADS, TRIG)
NAMES = ", ".join(syntax.name for syntax in SYNTAXES)

_JSON_START = re.compile(r'\s*(?:\[\s*)?\{\s*["}]|\s*\[\s*\]\s*$')
_XML_START = re.compile(r"\s*<(?:\?xml|!--|!DOCTYPE|[\w:.-]+\s)")
_QUAD = re.compile(
    r'^[ \t]*(?:<[^>\n]*>|_:[^\s<]+)\s*<[^>\n]*>\s*(?:<[^>\n]*>|_:\S+|"(?:[^"\\\n]|\\.)*"\S*)\s+[<_]', re.M
)


def named(name: str) -> Syntax:
    """By name, usual suffix or media type, in any case: `turtle`, `ttl`, `JSON-LD`, `text/turtle`."""
    wanted = name.strip().lower()
    for syntax in SYNTAXES:
        names = (syntax.name, syntax.title.lower(), *syntax.media_types)
        if wanted in names or f".{wanted}" in syntax.suffixes:
            return syntax
    raise BadSetting(f"{name!r} is not a format that maograph knows. Use one of: {NAMES}.")


def by_suffix(file_name: str) -> Syntax | None:
    suffix = PurePosixPath(file_name.lower().removesuffix(".gz")).suffix
    return next((syntax for syntax in SYNTAXES if suffix in syntax.suffixes), None)


def detect(text: str, file_name: str) -> Syntax:
    """The content decides between JSON, XML and the Turtle family, since files are often misnamed."""
    if _JSON_START.match(text):
        return JSON_LD
    if _XML_START.match(text):
        return RDF_XML
    if suggested := by_suffix(file_name):
        return suggested
    return N_QUADS if _QUAD.search(text[:100_000]) else TRIG
