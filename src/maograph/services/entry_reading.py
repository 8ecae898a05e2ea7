"""Reads stored objects as entries, which is how the field's own formats take them."""

import json
from collections.abc import Iterable
from contextlib import suppress

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.exchange import html_words
from maograph.exchange.entries import Author, Category, Entry
from maograph.model import field_values, kinds, meanings
from maograph.model.actors import Actor
from maograph.model.completion import in_order
from maograph.model.proposals import ALIGNER
from maograph.model.records import Record
from maograph.model.types import Type
from maograph.model.vocabulary import AS, DC, DCT, FOAF, MAO, MG, OA, RDF, RDFS, Term
from maograph.services.permissions import sees, view_for
from maograph.services.workspace import Workspace


class Entries:
    def __init__(self, workspace: Workspace, actor: Actor | None) -> None:
        self._workspace, self._actor = workspace, actor
        self.view = view_for(workspace, actor)
        self._authors: dict[Term, Author] = {}
        self._batches: dict[Term, dict[str, object] | None] = {}

    def of(self, iri: str) -> Entry | None:
        record = None
        with suppress(ValueError):
            record = self.view.record(NamedNode(iri))
        return self.of_record(record) if record and record.kind else None

    def of_record(self, record: Record, defined: Type | None = None) -> Entry:
        """`defined` is its type with fields, if that has since changed or gone."""
        assert record.kind is not None
        models, kind = (
            [end.value for end in record.values(MG["from"])],
            kinds.class_name(record.values(RDF.type)) or "",
        )
        is_pointing = record.kind in (kinds.SELECTION, kinds.ANNOTATION)
        members = (
            meanings.references(record)
            if is_pointing
            else [m.value for m in in_order(record.statements, record.iri, record.kind.link)]
        )
        said = {name: value and value.value for name, key in _PLAIN.items() for value in [record.value(key)]}
        absent, quarters = (
            record.value(MAO.absenceQualifier),
            [record.value(end) for end in (MG.startQuarter, MG.endQuarter)],
        )
        entry = Entry(
            key=record.iri.value,
            kind=kind.removeprefix("Absence"),
            members=list(dict.fromkeys([*models, *members])),
            models=len(models),
            text="\n\n".join(_words(record)) or None,
            links=_links(record),
            original=[self._name(record, v) for key in _ORIGINAL for v in record.values(key)],
            author=self._author(record),
            absent=absent and absent.value.removeprefix(MG.iri).lower(),
            batch=next(filter(None, map(self._batch, record.values(DCT.isPartOf))), None),
            spans=[span for meaning in meanings.of(record).values() for span in meaning.spans],
            **said,  # type: ignore[arg-type]
        )
        with suppress(ValueError):
            entry.quarters = (
                (float(quarters[0].value), float(quarters[1].value)) if quarters[0] and quarters[1] else None
            )
        with suppress(ValueError):
            entry.confidence = float(sure.value) if (sure := record.value(MG.confidence)) else None
        if not entry.created and (vague := record.value(MG.originalCreated)):
            entry.created, entry.original = vague.value, [one for one in entry.original if one != vague.value]
        self._classify(entry, record, defined)
        return entry

    def _classify(self, entry: Entry, record: Record, defined: Type | None) -> None:
        types = [
            one
            for one in self._workspace.types.among(record.values(RDF.type))
            if sees(self._workspace, self._actor, one)
        ]
        types = [
            *(one for one in types if not (defined and one.iri == defined.iri)),
            *filter(None, [defined]),
        ]
        leaves = sorted(
            (t for t in types if t.iri not in {other.extends for other in types}),
            key=lambda t: (not t.fields, t.label),
        )
        if leaves:
            entry.category = Category(leaves[0].label, leaves[0].description, leaves[0].fields)
            entry.tags = [one.label for one in leaves[1:]]
            values = (
                field_values.as_json(record.statements, node, leaves[0]) for node in record.values(MG.fields)
            )
            entry.fields = next(filter(None, values), ({}, {}))[0]
        elif relation := record.value(MG.relation):
            entry.category = Category(relation.value)

    def _name(self, record: Record, given: Term) -> str:
        if given == MG.aligner:
            return ALIGNER.name
        names = (
            value.value for _, key, value in record.statements.about(given) if key in (FOAF.name, RDFS.label)
        )
        return next(names, "somebody" if isinstance(given, BlankNode) else given.value)

    def _author(self, record: Record) -> Author | None:
        if (creator := record.value(DCT.creator)) is None:
            return None
        if creator not in self._authors:
            is_named = isinstance(creator, NamedNode)
            said = [
                *record.statements.about(creator),
                *(self.view.match(creator) if isinstance(creator, NamedNode) else ()),
            ]
            names: Iterable[str] = (value.value for _, key, value in said if key in (FOAF.name, RDFS.label))
            self._authors[creator] = Author(
                next(iter(names), None if is_named or said else creator.value),
                creator.value if is_named and not creator.value.startswith("urn:uuid:") else None,
                is_software=any(value == AS.Application for _, _, value in said),
            )
        return self._authors[creator]

    def _batch(self, iri: Term) -> dict[str, object] | None:
        if iri not in self._batches:
            self._batches[iri] = None
            for _, _, text in self.view.match(iri, RDF.value) if isinstance(iri, NamedNode) else ():
                with suppress(ValueError, RecursionError):
                    facts = json.loads(text.value, parse_constant=lambda _: None)
                    self._batches[iri] = facts if isinstance(facts, dict) else None
        return self._batches[iri]


def _words(record: Record) -> list[str]:
    marked_up = {
        text.value
        for body in record.values(OA.hasBody)
        if Literal("text/html") in record.statements.values(body, DC["format"])
        for text in record.statements.values(body, RDF.value)
    }
    return [html_words.of(text) if text in marked_up else text for text in record.texts()]


def _links(record: Record) -> list[str]:
    bodies = (body for body in record.values(OA.hasBody) if not record.statements.values(body, RDF.value))
    return [link.value for link in (*bodies, *record.values(MG.cites)) if not isinstance(link, BlankNode)]


_ORIGINAL = (MG.originalCreator, MG.originalCreated, MG.originalMedium)
_PLAIN = {
    "label": RDFS.label,
    "created": DCT.created,
    "modified": DCT.modified,
    "whole": DCT.isPartOf,
    "layer": MG.layer,
    "motivation": OA.motivatedBy,
}
