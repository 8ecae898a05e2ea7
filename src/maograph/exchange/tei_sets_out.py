"""Writes an annotation set in TEI P5 as it stands, with none of the extensions that the reader accepts."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from lxml import etree

from maograph.evidence.xml import XML_ID, Element
from maograph.exchange import tei_features
from maograph.exchange.entries import ANNOTATIONS, Category, Entry, Json
from maograph.exchange.reading import is_iso
from maograph.exchange.tei_features import TEI, child
from maograph.exchange.tei_sets import ALIGNMENT, UNALIGNED
from maograph.exchange.writing import Writing
from maograph.model import references
from maograph.model.fingerprints import digest
from maograph.model.types import Field


def write(writing: Writing) -> bytes:
    document = _Document(writing)
    document.fill()
    etree.indent(document.root)
    return etree.tostring(document.root, encoding="UTF-8", xml_declaration=True) + b"\n"


def _id(key: str) -> str:
    return f"o{digest([key])[:16]}"


class _Document:
    def __init__(self, writing: Writing) -> None:
        self._writing, self._entries = writing, writing.entries
        self.root = etree.Element(f"{{{TEI}}}TEI", nsmap={None: TEI})  # type: ignore[dict-item]
        self._header = child(self.root, "teiHeader")
        description, nothing = child(self._header, "fileDesc"), Entry(key="", kind="")
        self._titles = child(description, "titleStmt")
        child(self._titles, "title", writing.xml_text(nothing, writing.title))
        child(
            child(description, "publicationStmt"),
            "p",
            writing.xml_text(nothing, writing.rights or "No rights are stated."),
        )
        self._about = child(description, "sourceDesc")
        self._body = child(child(child(self.root, "text"), "body"), "ab")
        self._written: set[str] = set()
        self._types: dict[Category, str] = {}

    def fill(self) -> None:
        by_kind = {
            kind: [e for e in self._entries.values() if e.kind == kind]
            for kind in ("MusicalIdea", "MusicalMaterial", "Extract", "Selection")
        }
        for idea in by_kind["MusicalIdea"]:
            self._alignment(idea)
        for material in (
            material for material in by_kind["MusicalMaterial"] if material.key not in self._written
        ):
            self._link(self._body, material)
        targeted = {key for entry in self._writing.annotations() for key in entry.members}
        gathered = {key for extract in by_kind["Extract"] for key in extract.members}
        for entry in (
            *by_kind["Extract"],
            *(s for s in by_kind["Selection"] if s.key in targeted or s.key not in gathered),
        ):
            if entry.key not in self._written:
                self._passage(self._body, entry)
        for entry in self._writing.annotations():
            self._annotation(entry)
        sources = {
            references.split(iri)[0] for selection in by_kind["Selection"] for iri in selection.members
        }
        for iri in sorted(sources):
            child(child(self._about, "bibl"), "ptr", target=iri)
        if not sources:
            child(self._about, "p", "Born digital.")

    def _made(self, parent: Element, name: str, entry: Entry, **attributes: str | None) -> Element:
        self._written.add(entry.key)
        said = {"sameAs": entry.key, "n": entry.label and self._writing.xml_text(entry, entry.label)}
        made = child(
            parent, name, None, **attributes, **said, resp=self._author(entry), change=self._date(entry)
        )
        made.set(XML_ID, _id(entry.key))
        if (
            entry.kind not in ANNOTATIONS
            and entry.category
            and entry.category.label not in (ALIGNMENT.label, UNALIGNED.label)
        ):
            self._writing.leave_out(entry, "the type of a musical object")
        return made

    def _targets(self, keys: list[str]) -> str:
        return " ".join(f"#{_id(key)}" if key in self._entries else key for key in keys)

    def _alignment(self, idea: Entry) -> None:
        is_alignment = idea.category and idea.category.label == ALIGNMENT.label
        group = self._made(self._body, "linkGrp", idea, type="alignment" if is_alignment else "idea")
        for key in idea.members:
            if key in self._entries and key not in self._written:
                self._link(group, self._entries[key])
            else:
                child(group, "ptr", type="entry", target=self._targets([key]))
        for unit in (
            entry for entry in self._entries.values() if entry.whole == idea.key and entry.kind == "Extract"
        ):
            self._passage(group, unit, "unaligned")

    def _link(self, parent: Element, material: Entry) -> None:
        """A link needs two ends."""
        name, stated = ("link", None) if material.members[1:] else ("ptr", "material")
        self._made(parent, name, material, type=stated, target=self._targets(material.members))

    def _passage(self, parent: Element, entry: Entry, stated: str = "passage") -> None:
        selections = [entry] if entry.kind == "Selection" else self._writing.selections(entry)
        if selections[1:] or any(one.label not in (None, entry.label) or one.category for one in selections):
            self._writing.leave_out(entry, "a passage's Selections one by one; it has all their references")
        absent = {selection.absent for selection in selections}
        if len(absent) > 1:
            self._writing.leave_out(entry, "that some of a passage's Selections are absences")
        place = absent.pop() if len(absent) == 1 else None
        targets = [iri for selection in selections for iri in selection.members] or entry.members
        self._made(
            parent, "ptr", entry, type=stated, subtype=place and f"absent-{place}", target=" ".join(targets)
        )

    def _annotation(self, entry: Entry) -> None:
        clean = partial(self._writing.xml_text, entry)
        categories = [*([entry.category] if entry.category else []), *map(Category, entry.tags)]
        structures = [f"{_id(entry.key)}-{n}" for n in range(len(categories))]
        analyses = " ".join(f"#{own}" for own in structures)
        direction = f"from-{entry.models}" if entry.models else None
        self._made(
            self._body,
            "ptr",
            entry,
            type=entry.kind,
            subtype=direction,
            target=self._targets(entry.members),
            ana=analyses,
        )
        for own, category in zip(structures, categories, strict=True):
            (
                structure := child(
                    self._body, "fs", type=self._declared(category, entry), n=clean(category.label)
                )
            ).set(XML_ID, own)
            tei_features.fill(
                structure, category.fields or (), self._linked(category.fields or (), entry.fields), clean
            )
        if entry.text:
            note = child(self._body, "note", clean(entry.text), corresp=f"#{_id(entry.key)}")
            note.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")

    def _linked(self, fields: Sequence[Field], values: Json) -> Json:
        """A link to an object that is in the file points at it there."""

        def linked(field: Field, value: Any) -> Any:
            if isinstance(value, list):
                return [linked(field, one) for one in value]
            if field.type == "group":
                return self._linked(field.fields, value)
            return self._targets([value]) if field.type == "link" else value

        return {field.name: linked(field, values[field.name]) for field in fields if field.name in values}

    def _declared(self, category: Category, entry: Entry) -> str:
        if category not in self._types:
            word = re.sub(r"[^A-Za-z0-9_]+", "-", category.label).strip("-").lower() or "type"
            name = self._types[category] = (
                word if word not in self._types.values() else f"{word}-{len(self._types)}"
            )
            if category.fields:
                clean = partial(self._writing.xml_text, entry)
                declaration = tei_features.declare(
                    self._section("encodingDesc", "fsdDecl"), name, category.fields, clean
                )
                declaration.set("n", clean(category.label))
                if category.description:
                    declaration.insert(0, child(declaration, "fsDescr", clean(category.description)))
        return self._types[category]

    def _author(self, entry: Entry) -> str | None:
        if entry.author is None or not entry.author.name:
            return entry.author.iri if entry.author else None
        if (own := f"by-{_id(entry.author.name)}") not in self._written:
            self._written.add(own)
            (statement := child(self._titles, "respStmt")).set(XML_ID, own)
            child(statement, "resp", "Annotations")
            child(statement, "name", self._writing.xml_text(entry, entry.author.name))
        return f"#{own}"

    def _date(self, entry: Entry) -> str | None:
        if entry.created and (own := f"at-{_id(entry.created)}") not in self._written:
            self._written.add(own)
            child(
                self._section("revisionDesc"),
                "change",
                **{"when" if is_iso(entry.created) else "n": entry.created},
            ).set(XML_ID, own)
        return entry.created and f"#at-{_id(entry.created)}"

    def _section(self, *path: str) -> Element:
        parent = self._header
        for name in path:
            if (found := parent.find(f"{{*}}{name}")) is None:
                found = child(parent, name)
                # The record of revisions comes last.
                if name == "encodingDesc":
                    parent.insert(1, found)
            parent = found
        return parent
