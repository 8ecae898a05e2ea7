"""Turns a SPARQL Update into CONSTRUCT queries for what it would delete and insert.

The engine never runs a user's update. So an update reads only what a query may, and writes only through
the write path.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from pyoxigraph import RdfFormat, Triple, parse

from maograph.model.errors import Forbidden, Unreadable
from maograph.model.statements import Statement
from maograph.store.sparql.jobs import ADDED, Answer, Step
from maograph.store.sparql.tokens import Token, nesting_step, significant, spelled

_EVERYTHING = "{ ?s ?p ?o }"


@dataclass
class _Operation:
    """The top level of one operation: its words, with `{}` for each block, and the blocks."""

    words: list[Token] = field(default_factory=list)
    blocks: list[list[Token]] = field(default_factory=list)

    def take(self, *keywords: str) -> bool:
        found = [word.text.upper() for word in self.words[: len(keywords)]] == list(keywords)
        if found:
            del self.words[: len(keywords)]
        return found

    def name(self) -> str:
        if not self.words or self.words[0].kind not in ("iri", "name"):
            raise self.unexpected()
        return self.words.pop(0).text

    def block(self, *keywords: str) -> list[Token] | None:
        return self.blocks.pop(0) if self.take(*keywords, "{}") else None

    def unexpected(self) -> Unreadable:
        if not self.words:
            return Unreadable("The update ends too early.")
        return Unreadable(f"Line {self.words[0].line}: {self.words[0].text} is not expected in an update.")


def steps(tokens: list[Token]) -> list[Step]:
    prologue, planned = "", []
    for operation in _operations(tokens):
        while True:
            if operation.take("PREFIX"):
                prologue += f"PREFIX {operation.name()} {operation.name()} "
            elif operation.take("BASE"):
                prologue += f"BASE {operation.name()} "
            else:
                break
        if operation.words:
            planned.append(_step(prologue, operation))
            if operation.words:
                raise operation.unexpected()
    return planned


def _operations(tokens: list[Token]) -> Iterator[_Operation]:
    operation, depth = _Operation(), 0
    for token in tokens:
        if depth:
            operation.blocks[-1].append(token)
        elif token.text == "{":
            operation.words.append(token._replace(text="{}"))
            operation.blocks.append([token])
        elif token.text == ";":
            yield operation
            operation = _Operation()
        elif token.kind != "space":
            operation.words.append(token)
        depth += {"{": 1, "}": -1}.get(token.text, 0) if depth or token.text == "{" else 0
    if depth:
        raise Unreadable("The update has a { that is never closed.")
    yield operation


def _step(prologue: str, operation: _Operation) -> Step:
    if operation.words[0].is_keyword("CREATE", "ADD", "MOVE", "COPY"):
        raise Forbidden(
            f"{operation.words[0].text} is not allowed: the store decides which graphs there are."
        )
    if operation.take("CLEAR") or operation.take("DROP"):
        operation.take("SILENT")
        whole = operation.take("ALL") or operation.take("DEFAULT") or operation.take("NAMED")
        if not whole and not operation.take("GRAPH"):
            raise operation.unexpected()
        return Step(prologue, _EVERYTHING, None, _EVERYTHING, written=[] if whole else [operation.name()])
    written: list[str] = []
    if block := operation.block("INSERT", "DATA"):
        return Step(prologue, None, _template(block, written, forbid=["variable"]), "{}", written)
    if block := operation.block("DELETE", "DATA"):
        return Step(prologue, _template(block, written, forbid=["variable", "blank"]), None, "{}", written)
    if block := operation.block("DELETE", "WHERE"):
        return Step(prologue, _template(block, written, forbid=["blank"]), None, spelled(block), written)
    return _modify(prologue, operation)


def _modify(prologue: str, operation: _Operation) -> Step:
    written = [operation.name()] if operation.take("WITH") else []
    deleted, inserted = operation.block("DELETE"), operation.block("INSERT")
    using: list[str] = []
    using_named: list[str] = []
    while operation.take("USING"):
        (using_named if operation.take("NAMED") else using).append(operation.name())
    if not (deleted or inserted) or not (pattern := operation.block("WHERE")):
        raise operation.unexpected()
    delete = _template(deleted, written, forbid=["blank"]) if deleted else None
    insert = _template(inserted, written, forbid=[]) if inserted else None
    return Step(prologue, delete, insert, spelled(pattern), written, using, using_named)


def _template(block: list[Token], written: list[str], *, forbid: list[str]) -> str:
    """The block as a CONSTRUCT template. The graphs that it names are added to `written`."""
    groups: list[list[Token]] = [[]]
    words = iter(significant(block)[1:-1])
    spaced = {id(before) for before, after in pairwise(block) if after.kind == "space"}
    for token in words:
        if (kind := "blank" if token.text in "[(" else token.kind) in forbid:
            what = "A variable" if kind == "variable" else "A blank node"
            raise Unreadable(f"Line {token.line}: {what} is not allowed in this part of an update.")
        if token.is_keyword("GRAPH"):
            graph, brace = next(words, token), next(words, token)
            if brace.text != "{":
                raise Unreadable(f"Line {token.line}: GRAPH needs a name and a block.")
            written += [] if graph.kind == "variable" else [graph.text]
            groups.append([])
        elif token.text == "}" and nesting_step(token):
            groups.append([])
        else:
            groups[-1].append(token._replace(text=token.text + " " * (id(token) in spaced)))
    triples = (spelled(group).strip().removeprefix(".").removesuffix(".") for group in groups)
    return "{ " + " . ".join(text for text in triples if text.strip()) + " }"


def effect(answer: Answer) -> tuple[list[Statement], list[Statement]]:
    """The statements that a tried update removed, and those that it added."""
    removed: list[Statement] = []
    added: list[Statement] = []
    for quad in parse(answer.content, RdfFormat.N_QUADS):
        if isinstance(quad.subject, Triple) or isinstance(quad.object, Triple):
            raise Unreadable("RDF 1.2 triple terms are not supported, since SHACL cannot judge them.")
        into = added if str(quad.graph_name) == f"<{ADDED}>" else removed
        into.append(Statement(quad.subject, quad.predicate, quad.object))
    return removed, added
