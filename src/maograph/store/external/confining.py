"""Rewrites a user's query so that an external store can answer it only from the graphs that they may read.

Engines have extensions that reach anything, and lexers of their own. So the query has been parsed as standard
SPARQL by now, and is written out anew here: IRIs in full, strings in one spelling, and no comments.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from pyoxigraph import RdfFormat, parse

from maograph.model.errors import Forbidden, Unreadable
from maograph.model.vocabulary import XSD
from maograph.store.external import layout
from maograph.store.sparql.guard import Guarded
from maograph.store.sparql.jobs import Dataset
from maograph.store.sparql.tokens import Token, nesting_step

NO_GRAPH = "urn:maograph:nothing"
_FORMS = ("SELECT", "CONSTRUCT", "DESCRIBE", "ASK")
_SOUGHT = re.compile("|".join((*_FORMS, "FROM", "GRAPH")), re.IGNORECASE)
_IN_LANGUAGE = re.compile("[A-Za-z0-9-]+")
# Under these, engines have predicates and graphs that run code or read past the dataset.
_MAGIC = re.compile(
    r"bif:|sql:|virtrdf:|java:|https?://(www\.)?(openlinksw\.com|ontotext\.com|bigdata\.com|aws\.amazon\.com|jena\.(apache\.org|hpl\.hp\.com)|(rdf4j|openrdf)\.org)/",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Confined:
    """For DESCRIBE, `text` selects what is to be described."""

    form: str
    text: str


def confined(guarded: Guarded, dataset: Dataset) -> Confined:
    words = list(_spelled_out(guarded))
    start = next(n for n, word in enumerate(words) if word.is_keyword(*_FORMS))
    form, words = words[start].text.upper(), _without_from(_with_plain_strings(words[start:]))
    words = _minding_blanks(words)
    if form == "DESCRIBE":
        words = _as_select(words)
    return Confined(form, "".join(_within(words, dataset.named_graphs)))


def _spelled_out(guarded: Guarded) -> Iterator[Token]:
    """Only spaces between tokens are kept, each at the end of the one before."""
    position, is_language = 0, False
    for n, token in enumerate(guarded.tokens):
        is_language = token.text == "@" or (is_language and bool(_IN_LANGUAGE.fullmatch(token.text)))
        if token.kind == "space":
            continue
        text, kind = token.text, token.kind
        if position in guarded.iris:
            text, kind = f"<{guarded.iris[position]}>", "iri"
            if _MAGIC.match(text[1:]):
                raise Forbidden(f"Line {token.line}: {text} belongs to an engine's own extensions.")
        elif is_language:
            kind = "other"
        elif kind == "word" and (found := _SOUGHT.search(text)) and found[0] != text:
            # Oxigraph reads `trueGRAPH` as two words.
            raise Unreadable(f"Line {token.line}: write {found[0]} in {text} as a word of its own.")
        elif kind == "string":
            ((_, _, literal, _),) = parse(f"<urn:s> <urn:p> {text} .", RdfFormat.TURTLE)
            text = layout.string(literal.value)
        is_spaced = guarded.tokens[n + 1 : n + 2] and guarded.tokens[n + 1].kind == "space"
        yield from (Token(kind, text, token.line), *[Token("space", " ", token.line)] * bool(is_spaced))
        position += 1


def _with_plain_strings(words: list[Token]) -> list[Token]:
    """To Virtuoso, "a" and "a"^^xsd:string differ."""
    kept: list[Token] = []
    for word in words:
        kept.append(word)
        if word.text == str(XSD.string):
            between = list(takewhile(lambda one: one.text in (" ", "^", "^^"), reversed(kept[-6:-1])))
            if "^^" in "".join(one.text for one in between):
                del kept[-len(between) - 1 :]
    return kept


def _minding_blanks(words: list[Token]) -> list[Token]:
    """In the store a blank node is an IRI. Only a test of a variable is rewritten, as it must be repeated."""
    kept: list[Token] = []
    places: list[int] = []
    for word in words:
        if word.kind != "space":
            places = [*places[-3:], len(kept)]
        kept.append(word)
        if word.text != ")" or len(places) < 4:
            continue
        test, bracket, tested, _ = (kept[place] for place in places)
        if test.is_keyword("ISBLANK", "ISIRI", "ISURI") and (bracket.text, tested.kind) == ("(", "variable"):
            is_iri, is_stand_in = f"isIRI({tested.text})", f'STRSTARTS(STR({tested.text}), "{layout.BLANK}")'
            text = (
                f"(isBlank({tested.text}) || ({is_iri} && {is_stand_in}))"
                if test.is_keyword("ISBLANK")
                else f"({is_iri} && !{is_stand_in})"
            )
            kept[places[0] :] = [Token("other", text, word.line)]
            places = []
    return kept


def _without_from(words: list[Token]) -> list[Token]:
    kept, is_skipping = [], False
    for word in words:
        is_skipping |= word.is_keyword("FROM")
        if not is_skipping:
            kept.append(word)
        is_skipping &= word.kind != "iri"
    return kept


def _as_select(words: list[Token]) -> list[Token]:
    end = next(
        (
            n
            for n, word in enumerate(words)
            if n and word.kind not in ("iri", "variable", "space") and word.text != "*"
        ),
        len(words),
    )
    named = [
        word._replace(kind="other", text=f"({word.text} AS ?described{n})") if word.kind == "iri" else word
        for n, word in enumerate(words[1:end])
    ]
    has_pattern = words[end:] and (words[end].text == "{" or words[end].is_keyword("WHERE"))
    return [
        Token("word", "SELECT ", 0),
        *named,
        *[Token("other", " {} ", 0)] * (not has_pattern),
        *words[end:],
    ]


def _within(words: list[Token], readable: list[str]) -> Iterator[str]:
    """Each GRAPH is held to the readable ones, besides what the protocol's dataset says."""
    among = ", ".join(f"<{graph}>" for graph in readable or [NO_GRAPH])
    significant = [word for word in words if word.kind != "space"]
    endings: dict[int, str] = {}
    depth = position = 0
    for word in words:
        if word.kind == "space":
            yield " "
            continue
        before, following = significant[position - 1], significant[position + 1 : position + 2]
        position += 1
        if word.is_keyword("GRAPH") and following[0].kind == "variable":
            endings[depth] = f" FILTER ({following[0].text} IN ({among})) }}"
            yield "{ "
        is_hidden = before.is_keyword("GRAPH") and word.kind == "iri" and word.text[1:-1] not in readable
        yield f"<{NO_GRAPH}>" if is_hidden else word.text
        depth += nesting_step(word)
        if word.text == "}" and depth in endings:
            yield endings.pop(depth)
