"""Splits SPARQL into tokens, just well enough to find keywords, names and brackets."""

import re
from typing import NamedTuple

from maograph.model.errors import Unreadable

_LETTER = r"\w\u00b7\u0300-\u036f\u203f\u2040"
_LOCAL = rf"(?:[{_LETTER}:%-]|\\.)"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\#[^\r\n]*+)
      | (?P<string>\"\"\"(?:[^"\\]|\\.|"(?!""))*+\"\"\" | '''(?:[^'\\]|\\.|'(?!''))*+'''
          | "(?:[^"\\\r\n]|\\.)*+" | '(?:[^'\\\r\n]|\\.)*+')
      | (?P<iri><(?:[^<>"{{}}|^`\\\x00-\x20]|\\[uU])*+>)
      | (?P<variable>[?$][{_LETTER}]++)
      | (?P<blank>_:(?:[{_LETTER}-]|\.++(?=[{_LETTER}-]))++)
      | (?P<name>(?:[^\W\d_][{_LETTER}.-]{{0,200}}+)?:(?:{_LOCAL}|\.++(?={_LOCAL}))*+)
      | (?P<word>[^\W\d]\w*+)
      | (?P<other>\d++|.)""",
    re.VERBOSE | re.DOTALL,
)
# What is left as a token where a string, short or long, has no end.
_UNCLOSED = {"'": "'", '"': '"', "''": "'''", '""': '"""'}
# A few may be no fault: `?a<'>'` is a comparison to the engine, and here an IRI and a quote.
_MOST_UNCLOSED = 10


class Token(NamedTuple):
    kind: str
    text: str
    line: int

    def is_keyword(self, *keywords: str) -> bool:
        return self.kind == "word" and self.text.upper() in keywords


def tokenise(text: str) -> list[Token]:
    tokens, line, unclosed = [], 1, 0
    for found in _TOKEN.finditer(text):
        # Each was followed to the end in vain, so many would take quadratic time.
        unclosed += found[0] in _UNCLOSED and text.startswith(_UNCLOSED[found[0]], found.start())
        if unclosed > _MOST_UNCLOSED:
            raise Unreadable(f"Line {line}: a string is never closed.")
        tokens.append(Token(found.lastgroup or "other", found[0], line))
        line += found[0].count("\n")
    return tokens


def significant(tokens: list[Token]) -> list[Token]:
    return [token for token in tokens if token.kind != "space"]


def spelled(tokens: list[Token]) -> str:
    return "".join(token.text for token in tokens)


def nesting_step(token: Token) -> int:
    if token.kind != "other":
        return 0
    return 1 if token.text in "{([" else -1 if token.text in "})]" else 0


def check_nesting(tokens: list[Token], limit: int) -> None:
    depth = 0
    for token in tokens:
        depth += nesting_step(token)
        if depth > limit:
            raise Unreadable(
                f"Line {token.line}: brackets are nested over {limit} levels deep (MAOGRAPH_MAX_NESTING)."
            )
