"""Mends the quirks of real MAO clients. Each kind of mend is counted, so that none is silent."""

import re
import uuid
from collections.abc import Callable, Iterable

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model import kinds
from maograph.model.findings import Mends
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import (
    DC,
    DCT,
    FRBR,
    MAO,
    MG,
    OA,
    OLDER_MAO_NAMESPACES,
    PREFIXES,
    RDF,
    XSD,
    Node,
    Term,
    stored_spelling,
)

OLDER_NAMESPACE = "term in an older MAO namespace stored as mao:"
ALIAS = "alias of a MAO term replaced by the term"
UNTYPED_DATE = "untyped date given its datatype"
DAY_ONLY = "date without a time stored as the start of that day"
STRING_MOTIVATION = "motivation written as a string stored as an IRI"
MOTIVATION_PREDICATE = "oa:Motivation used as a predicate replaced by oa:motivatedBy"
STRING_TYPE = "type written as a string stored as a class"
STRING_LINK = "link written as a string stored as an IRI"
STRING_QUALIFIER = "absence qualifier written as a string stored as an IRI"
STRING_BODY = "body written as a string stored as a TextualBody"
TAGGED_TEXT = "language tag of a body's text stored as its dc:language"
EMBODIMENT = "frbr:embodiment above the Extract replaced by mao:setting or frbr:realization"
INVERSE = "upward link (mao:settingOf or a FRBR inverse) stored as the downward one"
ANNOTATION_STUB = "type of an annotation that is only linked to stored as dct:type"

_DATES = {DCT.created, DCT.modified, DCT.issued, OA.sourceDate, OA.sourceDateStart, OA.sourceDateEnd}
_EARLIER_DATES = {MG.originalCreated, MG.originalModified}
_DATES |= {OA.annotatedAt, *_EARLIER_DATES}
_ZONE = r"(?P<zone>Z|[+-]\d\d(?::?\d\d)?)?"
_DAY = re.compile(rf"(?P<day>\d{{4}}-\d\d-\d\d){_ZONE}")
_MOMENT = re.compile(
    rf"(?P<day>\d{{4}}-\d\d-\d\d)[T ](?P<time>\d\d:\d\d)(?P<seconds>:\d\d(?:\.\d+)?)?{_ZONE}"
)
_MOTIVATIONS = {
    **{
        name: OA[name]
        for name in (
            *("assessing", "bookmarking", "classifying", "commenting", "describing", "editing"),
            *("highlighting", "identifying", "linking", "moderating", "questioning", "replying", "tagging"),
        )
    },
    "observing": MAO.observing,
    "comparing": MAO.comparing,
    "commentary": MAO.commenting,
}
_CLASSES = {
    term.value.rpartition("#")[2]: term for term in kinds.KIND_OF_CLASS if isinstance(term, NamedNode)
}
_QUALIFIERS = {"before": MG.Before, "after": MG.After, "within": MG.Within}
_LINKS = {kind.link for kind in kinds.KINDS} | {OA.hasBody, DCT.creator, MG["from"], MG.to}
_INVERSES = {
    MAO.settingOf: (kinds.EXTRACT, MAO.setting),
    FRBR.embodimentOf: (kinds.SELECTION, FRBR.embodiment),
    FRBR.realizationOf: (kinds.MATERIAL, FRBR.realization),
}
_MISDIRECTED = {FRBR.embodiment, *_INVERSES}
_WEB_IRI = re.compile(r"(?:[a-z][a-z0-9+.-]*://|urn:|mailto:|doi:|ark:|tag:|info:)\S+", re.IGNORECASE)


def looks_like_iri(text: str) -> bool:
    """Stricter than IRI syntax, under which "Note:flat" would pass."""
    return _WEB_IRI.fullmatch(text) is not None


def link_or_text(text: str) -> Term:
    return _iri(text) or Literal(text)


def partial_date(text: str) -> Literal:
    """A year, a month or a day. Anything else, such as "c. 1850", stays text."""
    if not re.fullmatch(r"[0-9]{4}(-[0-9]{2}){0,2}", date := text.strip()):
        return Literal(text)
    return Literal(date, datatype=(XSD.gYear, XSD.gYearMonth, XSD.date)[date.count("-")])


def motivation_named(text: str) -> NamedNode | None:
    return _term_named(text, _MOTIVATIONS)


def mend_terms(statements: Iterable[Statement], mends: Mends) -> Statements:
    """The mends that need no more than the statement itself."""
    return Statements(_mend_statement(statement, mends) for statement in dict.fromkeys(statements))


def _mend_statement(statement: Statement, mends: Mends) -> Statement:
    subject, predicate, value = statement
    if isinstance(subject, NamedNode):
        subject = _respell(subject, mends)
    predicate = _respell(predicate, mends)
    if predicate in (OA.Motivation, OA.motivation):
        mends[MOTIVATION_PREDICATE] += 1
        predicate = OA.motivatedBy
    if isinstance(value, NamedNode):
        value = _respell(value, mends)
    elif isinstance(value, Literal):
        value = _mend_literal(predicate, value, mends)
    is_same = subject is statement[0] and predicate is statement[1] and value is statement[2]
    return statement if is_same else Statement(subject, predicate, value)


def _respell(term: NamedNode, mends: Mends) -> NamedNode:
    iri = term.value
    if (stored := stored_spelling(iri)) == iri:
        return term
    mends[OLDER_NAMESPACE if iri.startswith(OLDER_MAO_NAMESPACES) else ALIAS] += 1
    return NamedNode(stored)


def _mend_literal(predicate: NamedNode, value: Literal, mends: Mends) -> Term:
    # A pencil mark is known by its year at best.
    if predicate in _EARLIER_DATES and not _MOMENT.fullmatch(value.value.strip()):
        return value if value.language else partial_date(value.value)
    if predicate in _DATES:
        return _mend_date(value, mends)
    if predicate in (OA.motivatedBy, OA.hasPurpose):
        term, mend = _term_named(value.value, _MOTIVATIONS), STRING_MOTIVATION
    elif predicate == RDF.type:
        term, mend = _term_named(value.value, _CLASSES), STRING_TYPE
    elif predicate == MAO.absenceQualifier:
        term, mend = _term_named(value.value, _QUALIFIERS), STRING_QUALIFIER
    else:
        return value
    if term is None:
        return value
    mends[mend] += 1
    return term


def _term_named(text: str, names: dict[str, NamedNode]) -> NamedNode | None:
    text = text.strip()
    prefix, _, name = text.partition(":")
    if known := names.get(text) or names.get(text.lower()):
        return known
    return _iri(stored_spelling(PREFIXES[prefix] + name if prefix in PREFIXES and name else text))


def _iri(text: str) -> NamedNode | None:
    try:
        return NamedNode(text) if looks_like_iri(text) else None
    except ValueError:
        return None


def _mend_date(date: Literal, mends: Mends) -> Literal:
    if date.datatype not in (XSD.string, XSD.dateTime):
        return date
    if moment := _MOMENT.fullmatch(date.value.strip()):
        text = f"{moment['day']}T{moment['time']}{moment['seconds'] or ':00'}{_zone(moment)}"
        typed = Literal(text, datatype=XSD.dateTime)
    elif day := _DAY.fullmatch(date.value.strip()):
        typed = Literal(day["day"] + _zone(day), datatype=XSD.date)
    else:
        return date
    if typed == date:
        return date
    mends[UNTYPED_DATE] += 1
    return typed


def _zone(date: re.Match[str]) -> str:
    zone = (date["zone"] or "").replace(":", "")
    return zone if len(zone) < 3 else f"{zone[:3]}:{zone[3:] or '00'}"


def mend_objects(statements: Statements, mends: Mends, held: Callable[[Node], kinds.Kind | None]) -> None:
    """The mends that depend on the kind of object. `held` gives the kind of one described elsewhere."""
    for subject in statements.subjects():
        if (kind := statements.kind(subject) or held(subject)) is None:
            continue
        for statement in statements.about(subject):
            is_doubtful = type(statement[2]) is Literal or statement[1] in _MISDIRECTED
            if is_doubtful and (mended := _mend_link(statement, kind, statements, mends)) != statement:
                statements.discard(statement)
                statements.add(*mended)
        if kind == kinds.ANNOTATION:
            _mend_texts(subject, statements, mends)
            _mend_stubs(subject, statements, mends)


def _mend_link(statement: Statement, kind: kinds.Kind, statements: Statements, mends: Mends) -> Statement:
    subject, predicate, value = statement
    if isinstance(value, Literal):
        if predicate in _LINKS and (iri := _iri(value.value)):
            mends[STRING_LINK] += 1
            value = iri
        elif (
            predicate in _DATES
            and predicate not in _EARLIER_DATES
            and value.datatype == XSD.date
            and (day := _DAY.fullmatch(value.value))
        ):
            mends[DAY_ONLY] += 1
            value = Literal(f"{day['day']}T00:00:00{_zone(day)}", datatype=XSD.dateTime)
        elif predicate == OA.hasBody:
            mends[STRING_BODY] += 1
            value = textual_body(value, statements)
    if predicate == FRBR.embodiment and kind in (kinds.MATERIAL, kinds.IDEA):
        mends[EMBODIMENT] += 1
        predicate = kind.link
    if predicate in _INVERSES and not isinstance(value, Literal):
        lower, downward = _INVERSES[predicate]
        if kind == lower:
            mends[INVERSE] += 1
            return Statement(value, downward, subject)
    return Statement(subject, predicate, value)


def textual_body(text: Literal, statements: Statements) -> BlankNode:
    body = BlankNode(f"t{uuid.uuid4().hex}")
    statements.add(body, RDF.type, OA.TextualBody)
    statements.add(body, RDF.value, text)
    return body


def _mend_texts(annotation: Node, statements: Statements, mends: Mends) -> None:
    """The Web Annotation model wants plain strings, with the language beside them."""
    for text in statements.values(annotation, OA.bodyValue):
        if isinstance(text, Literal) and text.language:
            statements.discard(Statement(annotation, OA.bodyValue, text))
            statements.add(annotation, OA.hasBody, textual_body(text, statements))
    for body, predicate, text in statements.description(annotation):
        tagged = predicate == RDF.value and isinstance(text, Literal) and text.language
        if tagged and len(statements.values(body, RDF.value)) == 1:
            mends[TAGGED_TEXT] += 1
            statements.take(body, RDF.value)
            statements.add(body, RDF.value, Literal(text.value))
            statements.add(body, DC.language, Literal(tagged))


def _mend_stubs(annotation: Node, statements: Statements, mends: Mends) -> None:
    """A reply may give its target as `{"id": ..., "type": "Annotation"}`. That is a link, not a copy."""
    for _, predicate, other in statements.description(annotation):
        linked = predicate in (OA.hasTarget, OA.hasBody, OA.hasSource) and isinstance(other, NamedNode)
        if linked and [stub[1:] for stub in statements.about(other)] == [(RDF.type, OA.Annotation)]:
            assert isinstance(other, NamedNode)
            mends[ANNOTATION_STUB] += 1
            statements.take(other, RDF.type)
            statements.add(other, DCT.type, OA.Annotation)
