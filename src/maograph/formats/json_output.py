"""Presents records as compact JSON-LD. Annotations keep to the JSON shape that the W3C requires."""

import re
from collections import Counter
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.formats import context
from maograph.formats.context import COUNT, DATE, LINK, NAME, Key
from maograph.model import field_values, kinds
from maograph.model.completion import in_order
from maograph.model.naming import W3C_SELECTORS, W3C_STATES
from maograph.model.records import Record
from maograph.model.type_shapes import DATES
from maograph.model.types import Type
from maograph.model.vocabulary import AS, DCT, MG, OA, RDF, RDFS, XSD, Node, Term

Json = dict[str, Any]

_NAMES = {term: name for name, term in {**context.W3C_NAMES, **context.OWN_NAMES}.items()}
_PREFIXES = {**context.W3C_PREFIXES, **context.OWN_PREFIXES}
_TERMS = {**context.W3C_TERMS, **context.OWN_TERMS}

_FIRST = (RDFS.label, OA.motivatedBy, MG.relation, MG["from"], MG.to, *(kind.link for kind in kinds.KINDS))
_LAST = (MG.source, MG.span, DCT.creator, DCT.created, DCT.modified, MG.layer)
_RANK = {**{p: n - len(_FIRST) for n, p in enumerate(_FIRST)}, **{p: n + 1 for n, p in enumerate(_LAST)}}
# Not `target` or `body`: the W3C's schemas reject a list that holds just one IRI.
_ALWAYS_LISTS = {"references", "selections", "extracts", "materials", "sources", "cites", "spans", "staves"}
_ONE_VALUE_ONLY = {"created", "modified", "generated", "canonical", "textDirection", "cached", "items"}
# The W3C's schemas recognise these by a `type` that is a single string.
_STRUCTURAL = W3C_SELECTORS | W3C_STATES | {OA.Choice}
_ZONED_DATE = re.compile(r"\d{4}-\d\d-\d\dT([01]\d|2[0-3]):\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")
_EARLIER = (MG.originalCreator, MG.originalCreated, MG.originalModified)
_PLAIN_TYPES = (*DATES, XSD.dateTime, XSD.string)
_DIRECTIONS = (OA.ltrDirection, OA.rtlDirection, OA.autoDirection)
# Deeper nodes are listed beside the object, so that what we write stays within what we read.
_DEEPEST = 20


def present(record: Record, defined: Type | None = None) -> Json:
    """`defined` is the one of its types that has fields."""
    terms: set[str] = set()
    node = embed(record, terms, defined)
    local = node.pop("@context", {})
    return {"@context": context_for(terms, local, web_annotation=record.kind == kinds.ANNOTATION), **node}


def embed(record: Record, terms: set[str], defined: Type | None = None) -> Json:
    """The common terms that it uses are added to `terms`. It has a context only for terms of its own."""
    return _Presenter(record, terms, defined).document()


def context_for(terms: set[str], local: Json, *, web_annotation: bool) -> Any:
    """Written out, and only the terms used, so that a reader has nothing to fetch but the W3C's context."""
    if not web_annotation:
        return {
            term: meaning for term, meaning in _TERMS.items() if term in terms or term in ("id", "type")
        } | local
    own = {term: meaning for term, meaning in context.OWN_TERMS.items() if term in terms} | local
    return [context.ANNOTATION_CONTEXT, own] if own else context.ANNOTATION_CONTEXT


class _Presenter:
    def __init__(self, record: Record, terms: set[str], defined: Type | None) -> None:
        self._type = defined
        self._local: Json = {}
        self._record = record
        self._statements = record.statements
        self._terms = terms
        self._links_to = Counter(statement.object for statement in record.statements)
        self._written: set[Term] = set()
        self._cut_off: set[Term] = set()

    def document(self) -> Json:
        root = self._node(self._record.iri, None, 0)
        for subject in self._statements.subjects():
            if subject not in self._written:
                self._cut_off.add(subject)
                root.setdefault("@included", []).append(self._node(subject, None, 0))
        return {"@context": self._local, **root} if self._local else root

    def _node(self, subject: Node, under: NamedNode | None, depth: int) -> Json:
        self._written.add(subject)
        node: Json = {}
        if isinstance(subject, NamedNode) or self._links_to[subject] > 1 or subject in self._cut_off:
            node["id"] = _identifier(subject)
        predicates = {statement.predicate for statement in self._statements.about(subject)}
        if RDF.type in predicates:
            node.update(self._types(subject, depth))
        # The order of the list itself says what mg:order does.
        for predicate in sorted(predicates - {RDF.type, MG.order}, key=lambda p: (_RANK.get(p, 0), p.value)):
            values = in_order(self._statements, subject, predicate)
            key = context.KEY_OF.get(predicate)
            if (
                subject == self._record.iri
                and len(values) == 1
                and (own := self._in_own_terms(predicate, values[0]))
            ):
                node.update(own)
            elif key and self._may_use(key, subject, under, values):
                node[self._term(key.name)] = self._under_key(key, values, depth)
            else:
                node[self._compact(predicate)] = _one_or_list(
                    [self._explicit(v, None, depth) for v in values]
                )
        return node

    def _in_own_terms(self, predicate: NamedNode, value: Term) -> Json | None:
        """A type's fields, and dates such as "1850", are plain in JSON by terms made for the occasion."""
        if (
            predicate == MG.fields
            and self._type
            and (found := field_values.as_json(self._statements, value, self._type))
        ):
            self._written.update(subject for subject, _, _ in self._statements.description(value))  # type: ignore[arg-type]
            self._local["fields"] = {"@id": predicate.value, "@context": found[1]}
            return {"fields": found[0]}
        if (
            predicate in _EARLIER
            and (datatype := _datatype(value)) in _PLAIN_TYPES
            and not _ZONED_DATE.fullmatch(value.value)
        ):
            name = context.KEY_OF[predicate].name
            self._local[name] = {"@id": predicate.value} | (
                {"@type": datatype.value} if datatype and datatype != XSD.string else {}
            )
            return {name: value.value}
        return None

    def _types(self, subject: Node, depth: int) -> Json:
        classes = self._statements.values(subject, RDF.type)
        named = [given for given in classes if isinstance(given, NamedNode)]
        named.sort(key=lambda given: (given != OA.Annotation, given not in _NAMES, given.value))
        if subject != self._record.iri:
            named = [given for given in named if given in _STRUCTURAL][:1] or named
        types = {"type": _one_or_list([self._name(given) for given in named])} if named else {}
        if others := [self._explicit(given, None, depth) for given in classes if given not in named]:
            types[self._compact(RDF.type)] = others
        return types

    def _may_use(self, key: Key, subject: Node, under: NamedNode | None, values: list[Term]) -> bool:
        """Values that the W3C does not allow under its short key stand under the property's own name."""
        if key.name in _ONE_VALUE_ONLY and len(values) > 1:
            return False
        if key.coerces == DATE:
            return all(_datatype(v) == XSD.dateTime and _ZONED_DATE.fullmatch(v.value) for v in values)
        if key.name in ("rights", "via", "canonical", "cached", "conformsTo"):
            return all(isinstance(v, NamedNode) and not self._statements.describes(v) for v in values)
        if key.name in ("creator", "generator"):
            return not any(isinstance(value, Literal) for value in values)
        if key.name == "items":
            anonymous = isinstance(subject, BlankNode) and self._links_to[subject] < 2
            choice = OA.Choice in self._statements.values(subject, RDF.type)
            return choice and anonymous and self._cells(values[0]) is not None
        if key.name == "textDirection":
            return values[0] in _DIRECTIONS
        return subject == self._record.iri or self._fits_role(key.name, subject, under)

    def _fits_role(self, key: str, subject: Node, under: NamedNode | None) -> bool:
        """A body or target must read as exactly one of: web resource, text, specific resource, choice."""
        classes = self._statements.values(subject, RDF.type)
        named = isinstance(subject, NamedNode) or self._links_to[subject] > 1
        specific = bool(self._statements.values(subject, OA.hasSource))
        choice = OA.Choice in classes
        match key:
            case "source":
                return under != OA.hasSource and (named or not choice)
            case "purpose":
                return not choice and (specific or not named) and under != OA.hasSource
            case "value":
                return not (
                    specific or choice or (named and (under == AS.items or OA.SvgSelector in classes))
                )
        return key != "target"

    def _under_key(self, key: Key, values: list[Term], depth: int) -> Any:
        if key.name == "items" and (members := self._list(values[0])) is not None:
            return [self._coerced(key, member, depth) for member in members]
        written = [self._coerced(key, value, depth) for value in values]
        return written if key.name in _ALWAYS_LISTS else _one_or_list(written)

    def _coerced(self, key: Key, value: Term, depth: int) -> Any:
        if isinstance(value, Literal):
            if key.coerces == DATE:
                return value.value
            if key.coerces == COUNT and value.datatype == XSD.integer and value.value.isdigit():
                return int(value.value)
            return self._literal(value, bare=key.coerces is None)
        if key.coerces in (LINK, NAME) and isinstance(value, NamedNode) and not self._embeds(value, depth):
            return self._name(value) if key.coerces == NAME else value.value
        return self._explicit(value, key.predicate, depth)

    def _explicit(self, value: Term, under: NamedNode | None, depth: int) -> Any:
        if isinstance(value, Literal):
            return self._literal(value, bare=True)
        if isinstance(value, BlankNode) and depth < _DEEPEST and (members := self._list(value)):
            return {"@list": [self._explicit(member, None, depth + 1) for member in members]}
        if self._embeds(value, depth) or (isinstance(value, BlankNode) and self._is_empty(value)):
            return self._node(value, under, depth + 1)
        return {"id": _identifier(value)}

    def _embeds(self, value: Node, depth: int) -> bool:
        return self._statements.describes(value) and value not in self._written and depth < _DEEPEST

    def _is_empty(self, node: BlankNode) -> bool:
        return not self._statements.describes(node)

    def _cells(self, head: Term) -> list[Term] | None:
        """The cells of a well-formed list that nothing else points into."""
        cells: list[Term] = []
        while head != RDF.nil:
            links = sorted(statement.predicate.value for statement in self._statements.about(head))
            if links != [RDF.first.value, RDF.rest.value] or self._links_to[head] > 1:
                return None
            if not isinstance(head, BlankNode):
                return None
            cells.append(head)
            (head,) = self._statements.values(head, RDF.rest)
        return cells

    def _list(self, head: Term) -> list[Term] | None:
        if (cells := self._cells(head)) is None:
            return None
        self._written.update(cells)
        return [member for cell in cells for member in self._statements.values(cell, RDF.first)]

    def _literal(self, literal: Literal, *, bare: bool) -> Any:
        if literal.language:
            direction = {"@direction": literal.direction.value} if literal.direction else {}
            return {"@value": literal.value, "@language": literal.language, **direction}
        if literal.datatype == XSD.string:
            return literal.value if bare else {"@value": literal.value}
        if bare and literal.datatype == XSD.integer and re.fullmatch(r"-?[0-9]{1,15}", literal.value):
            return int(literal.value)
        # JSON-LD reads a number with a fraction as a double, and one without as an integer.
        if (
            bare
            and literal.datatype == XSD.double
            and re.fullmatch(r"-?[0-9]{1,9}\.[0-9]{0,5}[1-9]", literal.value)
        ):
            return float(literal.value)
        if bare and literal.datatype == XSD.boolean and literal.value in ("true", "false"):
            return literal.value == "true"
        return {"@value": literal.value, "@type": self._compact(literal.datatype)}

    def _name(self, term: NamedNode) -> str:
        return self._term(_NAMES[term]) if term in _NAMES else self._compact(term)

    def _compact(self, term: NamedNode) -> str:
        for prefix, namespace in _PREFIXES.items():
            name = term.value.removeprefix(namespace)
            if name != term.value and name[:1].isalnum():
                return f"{self._term(prefix)}:{name}"
        return term.value

    def _term(self, term: str) -> str:
        self._terms.add(term)
        return term


def _identifier(node: Node) -> str:
    return node.value if isinstance(node, NamedNode) else str(node)


def _datatype(value: Term) -> NamedNode | None:
    return value.datatype if isinstance(value, Literal) else None


def _one_or_list(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values
