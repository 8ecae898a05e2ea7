"""Reads a TEI annotation set, as Boot proposes it for parallel texts, and as we write it.

An alignment's `link` becomes parallel passages, and its `linkGrp` an idea that groups them.
"""

from collections import Counter
from dataclasses import replace

from maograph.evidence import xml
from maograph.evidence.xml import XML_ID, Element
from maograph.exchange import tei_features
from maograph.exchange.entries import (
    ANNOTATIONS,
    Author,
    Category,
    Entry,
    Link,
    Passage,
    key_of,
    key_of_category,
)
from maograph.exchange.reading import Parcel, Reading, by_source
from maograph.model.errors import Unreadable
from maograph.model.mending import looks_like_iri

ALIGNMENT = Category("Alignment", "The entries of one alignment of parallel texts or scores.")
UNALIGNED = Category("Unaligned unit", "A passage that has no counterpart in an alignment.")


def recognises(parcel: Parcel) -> bool:
    return xml.name(parcel.root) in ("TEI", "TEI.2", "teiCorpus")


def read(reading: Reading) -> None:
    _Set(reading).read()


class _Set:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._root = reading, reading.parcel.root
        self._by_id = {
            str(own): element for element in self._root.iter("{*}*") if (own := element.get(XML_ID))
        }
        self._declarations = {one.get("type", ""): one for one in self._root.iter("{*}fsDecl")}
        self._header = {
            name: self._root.find(f"{{*}}teiHeader//{{*}}{name}") for name in ("title", "author", "creation")
        }
        self._keys: dict[Element, str] = {}

    def read(self) -> None:
        found = [
            element
            for element in self._root.iter(
                "{*}linkGrp", "{*}link", "{*}ptr", "{*}note", "{*}span", "{*}annotation"
            )
            if _kind(element)
        ]
        title = "" if self._header["title"] is None else xml.words(self._header["title"])
        twins, first = Counter[str](), next(filter(None, map(self._pointers, found)), None)
        for element in found:
            # An id is the file's own. Without one, what it says tells it from the others.
            own = element.get(XML_ID) or [xml.words(element), element.get("ana"), element.get("n")]
            ends = [self._pointers(one) for one in (element, *element.iterfind("{*}target"))]
            twins[key := key_of(title, self._author(element), own, ends if any(ends) else first)] += 1
            origin = element.get("sameAs", "")
            self._keys[element] = key_of(origin) if looks_like_iri(origin) else f"{key} {twins[key]}"
        self._notes = {
            given: note
            for note in self._root.iter("{*}note")
            for given in xml.pointed_at(note.get("corresp"))
        }
        groups = {one.get("type") for ranged in self._root.iter("{*}vRange") for one in ranged.iter("{*}fs")}
        self._reading.categories += [
            self._category(name) for name in self._declarations if name not in groups
        ]
        for element in found:
            self._add(element)

    def _add(self, element: Element) -> None:
        kind, origin = str(_kind(element)), element.get("sameAs", "")
        entry = Entry(
            key=self._keys[element],
            kind=kind,
            label=element.get("n"),
            origin=origin if looks_like_iri(origin) else None,
        )
        entry.author, entry.created = self._author(element), self._date(element)
        if kind == "MusicalIdea":
            self._alignment(element, entry)
        elif kind == "MusicalMaterial":
            entry.members = [self._unit(*pair, entry, n) for n, pair in enumerate(self._units(element))]
        elif kind == "Extract":
            self._extract(element, entry)
        else:
            self._annotation(element, entry)
        if not entry.members:
            raise Unreadable(f"line {element.sourceline}: This <{xml.name(element)}> points at nothing.")
        self._reading.add(entry)

    def _alignment(self, group: Element, entry: Entry) -> None:
        heading = next(iter((*group.iterfind("{*}head"), *group.iterfind("{*}desc"))), None)
        entry.label = entry.label if heading is None else xml.words(heading)
        entry.category = None if group.get("type") == "idea" else ALIGNMENT
        entry.members = [self._keys[one] for one in group if _kind(one) == "MusicalMaterial"]
        entry.members += [
            self._target(given)
            for one in group.iterfind("{*}ptr[@type='entry']")
            for given in self._pointers(one)
        ]

    def _units(self, link: Element) -> list[tuple[str, str | None]]:
        """Each pointer, with its function in the alignment."""
        if separate := link.findall("{*}target"):
            return [(one.get("target", ""), one.get("targFunc")) for one in separate]
        stated = (one.get("targFunc") for one in (link, *link.iterancestors("{*}linkGrp")))
        functions, pointers = next(filter(None, stated), "").split(), self._pointers(link)
        return list(
            zip(
                pointers,
                functions if len(functions) == len(pointers) else [None] * len(pointers),
                strict=True,
            )
        )

    def _unit(self, pointer: str, function: str | None, material: Entry, n: int) -> str:
        if (target := self._target(pointer)) in self._keys.values():
            return target
        like = replace(material, key=f"{material.key} {n}", serves=material.key)
        (extract,) = self._reading.extracts([Passage([target])], like)
        self._reading.entries[extract].label = function and function.replace("_", " ")
        return extract

    def _extract(self, pointer: Element, entry: Entry) -> None:
        group = pointer.getparent()
        if pointer.get("type") == "unaligned":
            entry.category, entry.whole = UNALIGNED, None if group is None else self._keys.get(group)
        absent = pointer.get("subtype", "").removeprefix("absent-") or None
        passages = by_source([self._target(given) for given in self._pointers(pointer)], absent)
        entry.members = [
            self._reading.selection(f"{entry.key} {n}", one, entry) for n, one in enumerate(passages)
        ]

    def _annotation(self, element: Element, entry: Entry) -> None:
        targets = list(map(self._target, self._pointers(element)))
        is_on_its_own = [" " not in target and element.get("type") != "Relationship" for target in targets]
        passages = by_source(
            [target for target, is_own in zip(targets, is_on_its_own, strict=True) if is_own]
        )
        others = [target for target, is_own in zip(targets, is_on_its_own, strict=True) if not is_own]
        entry.members = [*self._reading.extracts(passages, entry), *others]
        kinds = {_kind(one) for one, key in self._keys.items() if key in others} if others else set()
        if element.get("type") not in ANNOTATIONS and (
            kinds & set(ANNOTATIONS) or any(o.startswith("category ") for o in others)
        ):
            entry.kind = "Commentary" if xml.name(element) == "note" else "Annotation"
        entry.models = xml.number(element.get("subtype", "").removeprefix("from-")) or 0
        own = element.find("{*}note") if xml.name(element) == "annotation" else element
        note = self._notes.get(element.get(XML_ID, "")) if xml.name(element) == "ptr" else own
        if xml.name(element) != "ptr" and element.get("type") not in (None, *ANNOTATIONS):
            entry.category = Category(element.get("type", ""))
        entry.text = None if note is None else tei_features.markdown(note) or None
        structures = [self._by_id.get(given) for given in xml.pointed_at(element.get("ana"))]
        for n, structure in enumerate(structures):
            if structure is None:
                raise Unreadable(f"line {element.sourceline}: Its `ana` names nothing in the file.")
            category = self._category(structure.get("type", ""), structure.get("n"))
            if n:
                entry.tags = [*entry.tags, category.label]
            else:
                entry.category = category if category.label else None
                entry.fields = tei_features.values(structure, lambda pointer: Link(self._target(pointer)))

    def _category(self, name: str, label: str | None = None) -> Category:
        if (declaration := self._declarations.get(name)) is None:
            return Category(label or name)
        description = declaration.find("{*}fsDescr")
        fields = tei_features.declared(declaration, self._declarations)
        return Category(
            declaration.get("n") or name, None if description is None else xml.words(description), fields
        )

    def _pointers(self, element: Element) -> list[str]:
        """An XPointer may have spaces within its brackets."""
        pointers: list[str] = []
        for word in (element.get("target") or element.get("targets") or "").split():
            is_open = pointers and pointers[-1].count("(") > pointers[-1].count(")")
            pointers.append(f"{pointers.pop()} {word}" if is_open else word)
        pointers = pointers or element.get("from", "").split()
        if len(pointers) == 1 and (end := element.get("targetEnd") or element.get("to")):
            document, _, start = pointers[0].partition("#")
            return [f"{document}#range({start},{end.partition('#')[2]})"]
        return pointers

    def _target(self, pointer: str) -> str:
        """The key of something in the set, or a reference."""
        if not pointer.startswith("#"):
            return self._reading.reference(pointer)
        element = self._by_id.get(pointer[1:])
        if element is not None and xml.name(element) == "fs":
            element = next((one for one in self._keys if pointer in one.get("ana", "").split()), None)
        if element is not None and xml.name(element) == "fsDecl":
            return key_of_category(self._category(element.get("type", "")).label)
        if element in self._keys:
            return self._keys[element]
        element = self._by_id.get(pointer[1:].removeprefix("range(").partition(",")[0])
        source = next(iter(self._reading.given), None) or (
            element is not None and self._reading.register(None)
        )
        if not source:
            raise Unreadable(
                f"Nothing in it has the id {pointer[1:]!r}. If that is in a source, name it with --source."
            )
        return self._reading.reference(f"{source}{pointer}")

    def _author(self, element: Element) -> Author | None:
        given = element.get("resp", "").strip()
        if looks_like_iri(given):
            return Author(None, given)
        if given and not given.startswith("#"):
            return Author(given)
        named = self._by_id.get(given[1:]) if given else self._header["author"]
        name = named if named is None or xml.name(named) != "respStmt" else named.find("{*}name")
        return Author(xml.words(name)) if name is not None and xml.words(name) else None

    def _date(self, element: Element) -> str | None:
        change, creation = self._by_id.get(element.get("change", "")[1:]), self._header["creation"]
        dated = change if change is not None or creation is None else creation.find("{*}date")
        return None if dated is None else dated.get("when") or dated.get("n") or xml.words(dated) or None


def _kind(element: Element) -> str | None:
    name, stated = xml.name(element), element.get("type")
    if (
        next(element.iterancestors("{*}fs", "{*}fsDecl", "{*}note", "{*}annotation", "{*}teiHeader"), None)
        is not None
    ):
        return None
    if name == "linkGrp":
        return "MusicalIdea" if stated in ("alignment", "idea") else None
    if name == "link" or (name, stated) == ("ptr", "material"):
        return "MusicalMaterial"
    if name == "ptr" and stated in ("passage", "unaligned"):
        return "Extract"
    if (name == "ptr" and (element.get("ana") or stated in ANNOTATIONS)) or (
        name in ("note", "span", "annotation") and (element.get("target") or element.get("from"))
    ):
        return stated if stated in ANNOTATIONS else "Observation"
    return None
