"""Reads XML as people have it: repeated ids, a false encoding, a DOCTYPE. Nothing outside it is loaded."""

import re
import sys
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

from maograph import decoding
from maograph.model.errors import Unreadable

Element = etree._Element
XML_ID = "{http://www.w3.org/XML/1998/namespace}id"
MEI = "http://www.music-encoding.org/ns/mei"


class _Nothing(etree.Resolver):
    def resolve(self, *arguments: Any) -> Any:
        return self.resolve_string("", arguments[-1], base_url=None)


def text_of(content: bytes, warnings: list[str]) -> str:
    """The original is kept as it is and only its reading is at stake, so here a code page may be assumed."""
    try:
        # Bytes beyond ASCII that make valid UTF-8 are UTF-8, whatever the declaration says.
        return decoding.decode(content, "utf-8")
    except Unreadable:
        pass
    try:
        return decoding.decode(content)
    except Unreadable:
        warnings.append("The file is not in the encoding that it states. It was read as Windows-1252.")
        return content.decode("cp1252", errors="replace")


def parse(content: bytes, warnings: list[str] | None = None) -> Element:
    parser = etree.XMLParser(
        encoding="utf-8",
        collect_ids=False,
        resolve_entities="internal",  # type: ignore[arg-type]
        no_network=True,
    )
    parser.resolvers.add(_Nothing())
    try:
        return etree.fromstring(
            text_of(content, [] if warnings is None else warnings).lstrip().encode(), parser
        )
    except etree.XMLSyntaxError as error:
        raise Unreadable(f"line {error.lineno}: Not well-formed XML: {error.msg}.") from None


def written(element: Element) -> str:
    return etree.tostring(element, encoding="unicode")


def name(element: Element) -> str:
    """Its local name. A comment has none."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Element) -> list[Element]:
    return [child for child in element if isinstance(child.tag, str)]


def pointed_at(value: str | None) -> list[str]:
    return [item.rpartition("#")[2] for item in (value or "").split()]


def words(element: Element) -> str:
    return " ".join("".join(map(str, element.itertext())).split())


def number(value: str | None) -> int | None:
    """12 for `12` and for `12a`."""
    found = re.match(r"\s*([0-9]{1,9})", value or "")
    return int(found[1]) if found else None


@dataclass
class Outline:
    """Every element of a document, known by its number in document order. Much smaller than the tree."""

    names: list[str] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    # The number after its last descendant.
    ends: list[int] = field(default_factory=list)
    characters: list[tuple[int, int]] = field(default_factory=list)
    ids: dict[int, str] = field(default_factory=dict)
    # The first element that has each id.
    by_id: dict[str, int] = field(default_factory=dict)
    text: str = ""

    @classmethod
    def of(cls, root: Element) -> "Outline":
        outline = cls()
        pieces: list[str] = []
        outline._add(root, -1, pieces, 0)
        outline.text = "".join(pieces)
        return outline

    def _add(self, element: Element, parent: int, pieces: list[str], offset: int) -> int:
        own, start = len(self.names), offset
        self.names.append(sys.intern(name(element)))
        self.parents.append(parent)
        self.ends.append(0)
        self.characters.append((0, 0))
        if given := (element.get(XML_ID) or element.get("id") or "").strip():
            self.ids[own] = given
            self.by_id.setdefault(given, own)
        pieces.append(element.text or "")
        offset += len(pieces[-1])
        for child in element:
            if isinstance(child.tag, str):
                offset = self._add(child, own, pieces, offset)
            pieces.append(child.tail or "")
            offset += len(pieces[-1])
        self.ends[own], self.characters[own] = len(self.names), (start, offset)
        return offset

    def children(self, element: int) -> list[int]:
        found, child = [], element + 1
        while child < self.ends[element]:
            found.append(child)
            child = self.ends[child]
        return found

    def address(self, element: int) -> str:
        """Its id. Where it has none of its own, an XPointer, which works as a fragment just the same."""
        given = self.ids.get(element)
        return given if given and self.by_id[given] == element else self.path(element)

    def path(self, element: int) -> str:
        steps = []
        while (parent := self.parents[element]) >= 0:
            steps.append(self.children(parent).index(element) + 1)
            element = parent
        return f"element(/{'/'.join(map(str, [1, *reversed(steps)]))})"

    def repeated_ids(self) -> list[str]:
        return sorted({given for element, given in self.ids.items() if self.by_id[given] != element})
