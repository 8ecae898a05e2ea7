"""What a record's references meant when they were made, and the spans that follow for a Selection."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model import kinds, spans
from maograph.model.completion import in_order
from maograph.model.records import Record
from maograph.model.spans import Span
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import AS, MG, OA, RDF, Term

NOTE = "meanings"
_IN = MG["in"]
# A target may be a part of something, a choice, or a set.
_WRAPPING = (OA.hasSource, AS.items, OA.items, OA.item, RDF.first, RDF.rest)


@dataclass(frozen=True)
class Meaning:
    spans: list[Span]
    # Enough to tell whether a later release of the source has the same thing there.
    identity: dict[str, Any] | None


def of(record: Record | None) -> dict[str, Meaning]:
    noted = json.loads(record.notes[NOTE]) if record and NOTE in record.notes else {}
    return {
        iri: Meaning(list(map(spans.restored, said["spans"])), said["identity"])
        for iri, said in noted.items()
    }


def noted(meanings: dict[str, Meaning]) -> dict[str, str]:
    said = {
        iri: {"spans": list(map(spans.stored, m.spans)), "identity": m.identity}
        for iri, m in meanings.items()
    }
    return {NOTE: json.dumps(said, ensure_ascii=False, sort_keys=True, separators=(",", ":"))} if said else {}


def references(record: Record) -> dict[str, Statement]:
    """The IRIs by which a record points at evidence, each with the statement that makes it so.

    An annotation's targets may be objects instead; the caller tells those apart.
    """
    if record.kind is None or record.kind not in (kinds.SELECTION, kinds.ANNOTATION):
        return {}
    statements, found = record.statements, dict[str, Statement]()
    links = [
        Statement(record.iri, record.kind.link, t) for t in in_order(statements, record.iri, record.kind.link)
    ]
    seen = set(links)
    for link in links:
        target = link.object
        inner = [
            said for said in statements.about(target) if said.predicate in _WRAPPING and target != record.iri
        ]
        for said in inner:
            if said.predicate == OA.hasSource and (selected := _selected(statements, target, said.object)):
                found |= selected
            elif said not in seen:
                seen.add(said)
                links.append(said)
        if not inner and isinstance(target, NamedNode) and target != RDF.nil:
            found[target.value] = link
    return found


def beneath(record: Record) -> list[NamedNode]:
    """What an object is made of, or what an annotation is about, however that is wrapped."""
    links = [record.kind.link, *(_WRAPPING if record.kind == kinds.ANNOTATION else ())] if record.kind else []
    reached = record.statements.reachable(record.iri, lambda link: link.predicate in links)
    return [value for _, link, value in reached if link in links and isinstance(value, NamedNode)]


def _selected(statements: Statements, target: Term, source: Term) -> dict[str, Statement]:
    """The W3C's selectors that can be written as a fragment."""
    found = {}
    for selector in statements.values(target, OA.hasSelector):
        classes, said = (
            statements.values(selector, RDF.type),
            {s.predicate: s for s in statements.about(selector)},
        )
        if OA.FragmentSelector in classes and RDF.value in said:
            found[f"{source.value}#{said[RDF.value].object.value}"] = said[RDF.value]
        elif OA.XPathSelector in classes and RDF.value in said:
            found[f"{source.value}#xpath({said[RDF.value].object.value})"] = said[RDF.value]
        elif OA.TextPositionSelector in classes and OA.start in said and OA.end in said:
            found[f"{source.value}#char={said[OA.start].object.value},{said[OA.end].object.value}"] = said[
                OA.start
            ]
    return found


def with_spans(record: Record, meanings: dict[str, Meaning]) -> Statements:
    statements = Statements(record.statements)
    statements.take(record.iri, MG.span)
    for span in spans.merged(span for meaning in meanings.values() for span in meaning.spans):
        statements.add(record.iri, MG.span, node := BlankNode())
        statements.add(node, RDF.type, getattr(MG, spans.class_name(span)))
        statements.add(node, _IN, NamedNode(span.source))
        for name, measure in spans.measures(span).items():
            for value in measure if isinstance(measure, list) else [measure]:
                statements.add(node, getattr(MG, "staff" if name == "staves" else name), _number(value))
    return statements


@lru_cache(maxsize=4096)
def _number(value: float) -> Literal:
    """The types that JSON-LD gives to plain numbers, so that these can be written as such."""
    value = round(value, 6)
    return Literal(int(value) if value == int(value) else float(value))
