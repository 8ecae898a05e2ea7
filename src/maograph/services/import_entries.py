"""Turns the entries that readers found into statements, under IRIs that a second import finds again."""

import json
import uuid
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.exchange import field_kinds
from maograph.exchange.entries import Author, Category, Entry, Link, key_of_category
from maograph.formats import iris
from maograph.model import kinds
from maograph.model.completion import in_order
from maograph.model.errors import Unreadable, in_file
from maograph.model.findings import Mends
from maograph.model.fingerprints import digest
from maograph.model.layers import Layer
from maograph.model.mending import mend_terms, motivation_named, textual_body
from maograph.model.records import Imported
from maograph.model.statements import Statements
from maograph.model.types import MODEL_CLASSES
from maograph.model.vocabulary import AS, DCT, FOAF, MAO, MG, OA, RDF, RDFS, Term
from maograph.services import import_edits
from maograph.services.browsing import Browser
from maograph.services.import_categories import Categories
from maograph.services.import_records import Files
from maograph.services.permissions import Action, may
from maograph.services.write_path import Change

# The name of a format's reader, and an entry's key.
_Place = tuple[str, str]


class Gathered:
    """The entries of all the files of one import. What two files give under one key is one object."""

    def __init__(self, change: Change, layer: Layer, stamp: Imported) -> None:
        self._change, self._layer = change, layer
        self._browser = Browser(change.workspace, change.reader)
        self._categories = Categories(change, layer, stamp)
        self._entries: dict[_Place, Entry] = {}
        self._files: dict[_Place, str] = {}
        self._declared: list[Category] = []
        self._iris: dict[_Place, NamedNode] = {}
        self._by_identifier: dict[str, NamedNode] = {}
        # The keys of those that this store exported, and the IRIs of any that came back edited.
        self.known: list[str] = []
        self.differing: list[str] = []

    def add(self, file: str, reader: str, entries: list[Entry], declared: list[Category]) -> None:
        self._declared += declared
        for entry in entries:
            held = self._entries.get(place := (reader, entry.key))
            if held and entry.accumulates:
                held.members += [member for member in entry.members if member not in held.members]
            elif held is None or (held.is_mention and not entry.is_mention):
                self._entries[place], self._files[place] = entry, file
            elif not entry.is_mention and (held.text, held.members) != (entry.text, entry.members):
                raise Unreadable(
                    f"{file} and {self._files[place]} give different annotations the same id. "
                    "Import the one that is right."
                )

    def files(self) -> Files:
        for place, entry in self._entries.items():
            self._iris[place] = self._iri(place, entry)
            if entry.identifier:
                self._by_identifier[entry.identifier] = self._iris[place]
        wanted = self._wanted()
        self._categories.stage((self._entries[place] for place in wanted), self._declared)
        files: dict[str, Statements] = {}
        for place in wanted:
            try:
                self._describe(place, files.setdefault(self._files[place], Statements()))
            except Unreadable as error:
                raise in_file(self._files[place], error) from None
        return [(file, mend_terms(statements, Mends())) for file, statements in files.items()]

    def _iri(self, place: _Place, entry: Entry) -> NamedNode:
        change = self._change
        if held_entry := entry.origin and self._browser.entry(iris.repaired(entry.origin, Mends()).value):
            extracts = (self._entries.get((place[0], key)) for key in entry.members)
            selections = [
                self._entries[place[0], key]
                for one in extracts
                if one and one.serves and one.kind == "Extract"
                for key in one.members
            ]
            if not import_edits.is_edited(self._browser, entry, selections, held_entry):
                self.known.append(entry.key)
                return NamedNode(held_entry.key)
            self.differing.append(held_entry.key)
        addresses, kind = change.workspace.addresses, kinds.KIND_OF_CLASS[MODEL_CLASSES[entry.kind]]
        # Without the base URL, which may change.
        parts = [
            place[0],
            entry.key.replace(addresses.base, ""),
            "" if self._layer.built_in else self._layer.key,
        ]
        iri = addresses.member(kind, digest(parts)[:20])
        held = change.held(iri) if entry.accumulates else None
        is_anothers = held and not may(change.workspace, change.actor, Action.CHANGE, held)
        members = (
            self._iris.get((place[0], key)) or self._iri((place[0], key), self._entries[place[0], key])
            for key in entry.members
        )
        if held and is_anothers and not set(members) <= set(held.values(kind.link)):
            return addresses.member(kind, digest([*parts, change.actor.name])[:20])
        return iri

    def _wanted(self) -> list[_Place]:
        """Not those that are held already, nor what was made only for their sake."""
        known = set(self.known)
        free = {
            place
            for place, entry in self._entries.items()
            if not (entry.serves or entry.accumulates or entry.key in known)
        }
        targeted = {(place[0], key) for place in free for key in self._entries[place].members}
        free |= {
            place
            for place, entry in self._entries.items()
            if entry.accumulates
            and (place in targeted or any((place[0], key) in free for key in entry.members))
        }

        def is_wanted(place: _Place, entry: Entry) -> bool:
            held = self._change.held(self._iris[place]) if entry.is_mention else None
            if held and (
                held.values(DCT.creator)
                or not may(self._change.workspace, self._change.actor, Action.CHANGE, held)
            ):
                return False
            whole = self._change.held(self._iris[place]) if entry.accumulates else None
            members = {self._iris[place[0], key] for key in entry.members} if whole else set()
            if whole and whole.kind and members <= set(whole.values(whole.kind.link)):
                return False
            return (place[0], entry.serves or entry.key) in free

        return [place for place, entry in self._entries.items() if is_wanted(place, entry)]

    def _link(self, reader: str, given: str) -> NamedNode:
        if " " not in given:
            return iris.repaired(given, Mends())
        if found := self._iris.get((reader, given)) or self._by_identifier.get(given):
            return found
        if defined := self._categories.labelled(given.removeprefix(key_of_category(""))):
            return NamedNode(defined.iri)
        holders = sorted(
            said.subject.value for said in self._change.view.match(None, DCT.identifier, Literal(given))
        )
        if not holders:
            raise Unreadable(
                f"It links to {given}, which is not in the store. Import the two files together."
            )
        return NamedNode(holders[0])

    def _describe(self, place: _Place, said: Statements) -> None:
        entry, iri = self._entries[place], self._iris[place]
        kind, types = kinds.KIND_OF_CLASS[MODEL_CLASSES[entry.kind]], self._categories.of(entry)
        members: list[Term] = [self._link(place[0], member) for member in entry.members]
        if entry.accumulates and (held := self._change.held(iri)):
            members = [*in_order(held.statements, iri, kind.link), *members]
            entry = replace(entry, author=None, created=None) if held.values(DCT.creator) else entry
            said.extend(own for own in held.own if own.predicate not in (kind.link, MG.order))
        fields = (
            field_kinds.fitted(self._linked(place[0], entry.fields), types[0].fields)
            if entry.fields
            else None
        )
        ends = [MG["from"]] * entry.models + [MG.to] * len(members) if entry.models else []
        for predicate, value in (
            *(
                (RDF.type, given)
                for given in (MODEL_CLASSES[entry.kind], kind.rdf_class, *(NamedNode(t.iri) for t in types))
            ),
            *((kind.link, member) for member in members),
            *zip(ends, members, strict=False),
            (RDFS.label, entry.label and Literal(entry.label)),
            (OA.hasBody, entry.text and textual_body(Literal(entry.text), said)),
            (OA.motivatedBy, motivation_named(entry.motivation or "")),
            (MG.fields, fields and Literal(json.dumps(fields), datatype=RDF.JSON)),
            (MAO.absenceQualifier, entry.absent and Literal(entry.absent)),
            *zip((MG.startQuarter, MG.endQuarter), map(_number, entry.quarters or ()), strict=False),
            (DCT.creator, entry.author and _agent(entry.author, said)),
            *_dates(entry),
            (DCT.identifier, entry.identifier and Literal(entry.identifier)),
            (DCT.isPartOf, entry.whole and self._link(place[0], entry.whole)),
            (DCT.isPartOf, entry.batch and _batch(entry.batch, said)),
            (OA.via, entry.origin and iris.repaired(entry.origin, Mends())),
        ):
            if isinstance(value, NamedNode | BlankNode | Literal):
                said.add(iri, predicate, value)

    def _linked(self, reader: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: self._linked(reader, inner) for name, inner in value.items()}
        if isinstance(value, list):
            return [self._linked(reader, inner) for inner in value]
        return self._link(reader, value).value if isinstance(value, Link) else value


def _number(value: float) -> Literal:
    return Literal(int(value) if value % 1 == 0 else value)


def _urn(*parts: str) -> NamedNode:
    return NamedNode(uuid.UUID(digest(parts), version=5).urn)


def _agent(author: Author, said: Statements) -> NamedNode:
    agent = iris.repaired(author.iri, Mends()) if author.iri else _urn(author.name or "", author.scope)
    if author.name:
        said.add(agent, FOAF.name, Literal(author.name))
    if author.is_software:
        said.add(agent, RDF.type, AS.Application)
    return agent


def _batch(facts: dict[str, Any], said: Statements) -> NamedNode:
    text = json.dumps(facts, ensure_ascii=False)
    said.add(iri := _urn(text), RDF.value, Literal(text, datatype=RDF.JSON))
    return iri


def _dates(entry: Entry) -> Iterator[tuple[NamedNode, Literal]]:
    """One that is not a full date in the ISO way, such as 2009 or 3/4/20, is kept as it is written."""
    for given, exact, vague in (
        (entry.created, DCT.created, MG.originalCreated),
        (entry.modified, DCT.modified, MG.originalModified),
    ):
        try:
            moment = datetime.fromisoformat(given or "") if "-" in (given or "")[:5] else None
        except ValueError:
            moment = None
        if given:
            yield (exact, Literal(moment.isoformat())) if moment else (vague, Literal(given))
