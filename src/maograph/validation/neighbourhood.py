"""Validates records with just their surroundings, so that the cost does not grow with the store."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from pyoxigraph import NamedNode

from maograph.model.findings import Finding
from maograph.model.kinds import KIND_OF_CLASS, is_dependency, kind_among
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, RDF, Term
from maograph.validation import screen, shacl

T = TypeVar("T")
_BATCH = 200
# So many records would go to pySHACL whole. None do: it takes ten times as long as the rest of a write.
SCREEN_ABOVE = 0


class Surroundings(Protocol):
    """The store as it would be with the change made."""

    @property
    def classes(self) -> Callable[[NamedNode], Sequence[Term]]: ...

    def said_of(self, iri: NamedNode) -> Sequence[Statement]:
        """What all records together say of a resource."""

    def is_missing(self, iri: NamedNode) -> bool:
        """Whether only an object of this store could have the IRI, and none does."""


@dataclass
class Verdict:
    violations: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)


def batches(records: Sequence[T]) -> Iterator[Sequence[T]]:
    return (records[start : start + _BATCH] for start in range(0, len(records), _BATCH))


def judge(records: Sequence[Record], surroundings: Surroundings) -> Verdict:
    """A record must hold up alone, since it is served alone; and with what others say of the same things."""
    if len(records) > SCREEN_ABOVE:
        records = _suspects(records, surroundings)
    if not records:
        return Verdict()
    together = _together(records, surroundings)
    found = _findings(records, together, surroundings)
    for record in records:
        if _leans_on_others(record, together):
            found |= _findings([record], record.statements, surroundings)
    verdict = Verdict()
    for is_violation, finding in sorted(found, key=lambda pair: str(pair[1])):
        (verdict.violations if is_violation else verdict.warnings).append(finding)
    return verdict


def _together(records: Sequence[Record], surroundings: Surroundings) -> Statements:
    together = Statements.joined(record.statements for record in records)
    own = {record.iri for record in records}
    for subject in together.subjects():
        # An object that these records merely mention is judged with its own record.
        if isinstance(subject, NamedNode) and (
            subject in own or not kind_among(surroundings.classes(subject))
        ):
            together.extend(surroundings.said_of(subject))
    return together


def _suspects(records: Sequence[Record], surroundings: Surroundings) -> list[Record]:
    together = _together(records, surroundings)
    nodes = screen.of_the_shapes().suspects(together, list(_neighbours(together, surroundings)))
    missing = {node for node in nodes if _is_missing(node, surroundings)}
    return [
        record
        for record in records
        if (nodes and any(subject in nodes or value in missing for subject, _, value in record.statements))
        or _leans_on_others(record, together)
    ]


def _is_missing(node: Term, surroundings: Surroundings) -> bool:
    return isinstance(node, NamedNode) and surroundings.is_missing(node)


def _leans_on_others(record: Record, together: Statements) -> bool:
    return any(
        len(together.about(iri)) > len(record.statements.about(iri)) for iri in record.named_subjects()
    )


def _findings(
    records: Sequence[Record], statements: Statements, surroundings: Surroundings
) -> set[tuple[bool, Finding]]:
    owners: dict[Term, list[Record]] = {}
    for record in records:
        for subject in record.statements.subjects():
            owners.setdefault(subject, []).append(record)
    found = set()
    for result in shacl.judge(statements, _neighbours(statements, surroundings)):
        if _is_missing(result.focus, surroundings):
            found |= {(True, finding) for finding in _links_to_nothing(records, result)}
            continue
        for record in owners.get(result.focus, ()):
            finding = Finding(
                object=record.iri.value, property=result.property, message=result.message, value=result.value
            )
            found.add((result.is_violation, finding))
    return found


def _neighbours(statements: Statements, surroundings: Surroundings) -> Iterator[Statement]:
    links = {(value, link == RDF.type) for _, link, value in statements if is_dependency(link)}
    for iri, is_class in links:
        if isinstance(iri, NamedNode):
            classes = () if is_class else surroundings.classes(iri)
            yield from (Statement(iri, RDF.type, c) for c in classes if c in KIND_OF_CLASS)
            if surroundings.is_missing(iri):
                yield Statement(iri, RDF.type, MG.Missing)


def _links_to_nothing(records: Sequence[Record], result: shacl.Result) -> Iterator[Finding]:
    for record in records:
        for _, link, value in record.statements:
            if value == result.focus and is_dependency(link):
                yield Finding(
                    object=record.iri.value, property=link.value, message=result.message, value=value.value
                )
