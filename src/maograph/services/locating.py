"""The step of the write path that places each reference in its source, and remembers what it meant."""

from functools import lru_cache

from pyoxigraph import NamedNode

from maograph.evidence import drift
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import Resolved, resolve
from maograph.model import kinds, meanings
from maograph.model.errors import BadReference
from maograph.model.findings import Finding
from maograph.model.meanings import Meaning
from maograph.model.records import Record
from maograph.model.vocabulary import MG, RDF

_REMEMBERED = 4096


def _resolved(catalogue: Catalogue, iri: str) -> tuple[Resolved, drift.Identity | None]:
    resolved = resolve(catalogue, iri)
    return resolved, drift.identity(resolved)


class Locator:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        # An import reports a bad reference and keeps it.
        self.is_importing = False
        # References that are to take what they name now as their meaning.
        self.accepted: set[tuple[NamedNode, str]] = set()
        # Many objects of one import point at the same notes.
        self._fresh = lru_cache(_REMEMBERED)(_resolved)
        self._findings: dict[NamedNode, tuple[list[Finding], list[Finding]]] = {}

    def findings(self, iri: NamedNode) -> tuple[list[Finding], list[Finding]]:
        """The violations and the warnings."""
        return self._findings.get(iri, ([], []))

    def located(self, record: Record, held: Record | None) -> Record:
        if record.kind is None:
            return record
        remembered, had = meanings.of(held), meanings.references(held) if held else {}
        found: dict[str, Meaning] = {}
        self._findings.pop(record.iri, None)
        for iri, (_, link, _) in meanings.references(record).items():
            before = None if (record.iri, iri) in self.accepted else remembered.get(iri)
            meaning: Meaning | None
            try:
                meaning = self._meaning(iri, before)
            except BadReference as error:
                # A W3C selector may be in a language that others understand and we do not.
                is_new_link = iri not in had and link != RDF.value and not self.is_importing
                finding = Finding(object=record.iri.value, property=link.value, message=str(error), value=iri)
                refused, doubtful = self._findings.setdefault(record.iri, ([], []))
                (refused if is_new_link else doubtful).append(finding)
                meaning = before
            if meaning and (meaning.spans or meaning.identity):
                found[iri] = meaning
        statements = meanings.with_spans(record, found) if self._has_own_spans(record) else record.statements
        return Record(record.iri, statements, record.imported, meanings.noted(found))

    def _meaning(self, iri: str, before: Meaning | None) -> Meaning:
        """A reference that has drifted keeps its old place until somebody repairs or accepts it."""
        resolved, now = self._fresh(self.catalogue, iri)
        if before is None or before.identity is None or drift.is_same(before.identity, now, resolved.score):
            return Meaning(resolved.spans, now)
        is_medium = resolved.registered is not None and resolved.score is None
        return Meaning(resolved.spans, before.identity) if is_medium else before

    def _has_own_spans(self, record: Record) -> bool:
        """An export may come from a store that had sources which this one lacks. Its spans are then kept."""
        unknown = any(self.catalogue.find(source.value) is None for source in record.values(MG.source))
        return record.kind == kinds.SELECTION and not (
            self.is_importing and unknown and record.values(MG.span)
        )
