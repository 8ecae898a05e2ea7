"""The questions in `queries/`. Each is a plain query whose parameters are `VALUES ?name { UNDEF }`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from itertools import takewhile

from pyoxigraph import Literal, NamedNode

from maograph import bundled
from maograph.model.errors import BadSetting, NotFound
from maograph.model.vocabulary import XSD

_PARAMETER = re.compile(r"@param (\w+) \((IRI|text|date|number)\) (.+)")
_FILLED = re.compile(r'VALUES \?(\w+) \{ (?:<[^<>]*>|"(?:[^"\\]|\\.)*"(?:\^\^<[^<>]*>)?) \}')


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    description: str

    def term(self, value: str) -> NamedNode | Literal:
        try:
            if self.type == "IRI":
                return NamedNode(value)
            if self.type == "text":
                return Literal(value)
            if self.type == "number":
                return Literal(int(value))
            moment = datetime.fromisoformat(value)
            return Literal(
                (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).isoformat(), datatype=XSD.dateTime
            )
        except ValueError:
            example = {
                "IRI": "https://example.org/score.mei#note1",
                "date": "2024-05-27",
                "number": "12",
            }.get(self.type, "words")
            raise BadSetting(
                f"{value!r} will not do for {self.name!r}. Give something like {example}."
            ) from None


@dataclass(frozen=True)
class Question:
    name: str
    title: str
    description: str
    parameters: tuple[Parameter, ...]
    text: str

    def asked(self, values: Mapping[str, str]) -> str:
        """The query with the given parameters filled in. One left out, or empty, matches everything."""
        text, known = self.text, {parameter.name: parameter for parameter in self.parameters}
        for name in values:
            if name not in known:
                offered = ", ".join(known) or "none"
                raise BadSetting(f"{self.name} has no parameter {name!r}. Its parameters: {offered}.")

        def filled(slot: re.Match[str]) -> str:
            value = values.get(slot[1])
            return f"VALUES ?{slot[1]} {{ {known[slot[1]].term(value)} }}" if value else slot[0]

        return re.sub(r"VALUES \?(\w+) \{ UNDEF \}", filled, text)


@cache
def questions() -> dict[str, Question]:
    return {
        path.stem: from_text(path.stem, path.read_text("utf-8")) for path in bundled.files("queries", "*.rq")
    }


def has(query: str) -> bool:
    """Whether it is one of the questions, with or without its parameters."""
    blank = _FILLED.sub(r"VALUES ?\1 { UNDEF }", query)
    return any(question.text == blank for question in questions().values())


def has_with_long_path(query: str) -> bool:
    """Whether it is one of the questions that repeat a path. They all write that as `(…)*` or `(…)+`."""
    return re.search(r"\)[*+]", query) is not None and has(query)


def is_name(text: str) -> bool:
    """Whether this is meant as a question's name. No SPARQL query is a single word."""
    return re.fullmatch(r"[\w.-]+", text) is not None


def named(name: str) -> Question:
    if question := questions().get(name.removesuffix(".rq")):
        return question
    raise NotFound(f"There is no query named {name!r}. There are: {', '.join(questions())}.")


def from_text(name: str, text: str) -> Question:
    """The opening comments are the title, the description and the `@param` lines. Any query will do."""
    comments = [line.lstrip("# ") for line in takewhile(lambda line: line.startswith("#"), text.splitlines())]
    title, *lines = comments or [name]
    parameters = tuple(
        Parameter(*found.groups()) for line in comments if (found := _PARAMETER.fullmatch(line))
    )
    description = " ".join(line for line in lines if line and not line.startswith("@param"))
    return Question(name, title, description, parameters, text)
