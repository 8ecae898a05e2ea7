"""Judges objects by the shapes of researchers' own types."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from maograph.model import field_values, type_shapes
from maograph.model.findings import Finding
from maograph.model.kinds import KIND_OF_CLASS
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.types import Type, Types
from maograph.model.vocabulary import MG, RDF, Term
from maograph.validation import neighbourhood, shacl
from maograph.validation.screen import Screen

# For these, compiling a screen from the type would take longer than it saves.
_FEW = 5


def judge(records: Iterable[Record], types: Types) -> Iterator[Finding]:
    instances: dict[Type, list[Record]] = {}
    for record in records:
        classes = [given for given in record.values(RDF.type) if given not in KIND_OF_CLASS]
        own = types.among(classes) if record.kind else []
        with_fields = [defined for defined in own if defined.fields]
        if len(with_fields) > 1:
            yield _finding(record, RDF.type.value, "An object has at most one type that has fields.")
        elif own and len(own) == len(classes) and not with_fields and record.values(MG.fields):
            yield _finding(record, MG.fields.value, f"A {own[0].label} has no fields.")
        else:
            for defined in own:
                instances.setdefault(defined, []).append(record)
    for defined, its in instances.items():
        if defined.fields or defined.needs_body or defined.directed:
            yield from sorted(set(_findings(its, defined)), key=str)


@lru_cache(maxsize=128)
def _shapes(defined: Type) -> shacl.Shapes:
    return shacl.Shapes(lambda: type_shapes.record(defined).statements)


def _suspects(records: Sequence[Record], defined: Type) -> Sequence[Record]:
    if len(records) <= max(neighbourhood.SCREEN_ABOVE, _FEW):
        return records
    said = Statements(statement for record in records for statement in record.own)
    nodes = Screen(type_shapes.record(defined).statements).suspects(said, ())
    return [record for record in records if record.iri in nodes]


def _findings(records: Sequence[Record], defined: Type) -> Iterator[Finding]:
    places: dict[Term, tuple[Record, str | None]] = {record.iri: (record, None) for record in records}
    for record in records:
        yield from (
            _finding(record, key, "This field takes one value.")
            for key in field_values.repeats(record, defined)
        )
        places |= {node: (record, key) for node, key in field_values.keys(record, defined).items()}
    doubtful = [said for record in _suspects(records, defined) for said in record.own]
    for result in shacl.judge(doubtful, (), _shapes(defined)) if doubtful else ():
        if result.focus not in places:
            # Under something that is not a group, which has its own finding.
            continue
        (record, key), path = places[result.focus], result.property
        message = result.message
        if path and path.startswith(defined.namespace):
            name = path.removeprefix(defined.namespace)
            is_unknown = result.is_unknown_property
            # A closed shape reports from the node above the group.
            path = f"fields.{name}" if is_unknown else f"{key}.{name.rpartition('.')[2]}"
            message = f"There is no field {name!r}. {message}" if is_unknown else message
        yield Finding(object=record.iri.value, property=path, message=message, value=result.value)


def _finding(record: Record, key: str, message: str) -> Finding:
    return Finding(object=record.iri.value, property=key, message=message)
