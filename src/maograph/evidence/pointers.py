"""Finds what an id or an XPointer names.

Paths are a plain subset of XPath, evaluated here: any expression at all could keep the server busy for hours.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from lxml import etree

from maograph.evidence.xml import XML_ID, Element, Outline
from maograph.model.errors import BadReference

_NAME = r"(?:[\w.-]+:)?([\w.-]+|\*)"
_TEST = r"""\[\s*(?:([0-9]{1,9})|(last\(\))|@([\w:.-]+)\s*=\s*(?:'([^']*)'|"([^"]*)"))\s*\]"""
_STEP = re.compile(rf"(//?){_NAME}((?:{_TEST})*)")
_ID = re.compile(r"""id\(\s*['"]([^'"]+)['"]\s*\)""")
_LONGEST = 1000


@dataclass(frozen=True)
class Pointed:
    elements: list[int]
    # Where it names text rather than whole elements, or runs from one element to another.
    characters: tuple[int, int] | None = None


class Pointer:
    def __init__(self, outline: Outline, tree: Callable[[], Element]) -> None:
        self._outline = outline
        self._tree = tree
        self._elements: list[Element] = []

    def find(self, pointer: str) -> Pointed:
        if pointer in self._outline.by_id:
            return Pointed([self._outline.by_id[pointer]])
        if len(pointer) > _LONGEST:
            raise BadReference(f"An XPointer may have {_LONGEST} characters.")
        # Names are matched whatever their namespace, so declarations change nothing.
        scheme = re.fullmatch(r"([\w-]+)\((.*)\)", re.sub(r"^(?:xmlns\([^)]*\)\s*)*", "", pointer), re.DOTALL)
        if scheme is None:
            raise BadReference(f"There is no element with the id {pointer!r}.")
        found = self._by_scheme(scheme[1], scheme[2].strip())
        if not found.elements:
            raise BadReference(f"{pointer} matches no element.")
        return found

    def _by_scheme(self, scheme: str, data: str) -> Pointed:
        if scheme == "element":
            return Pointed(self._child_sequence(data))
        if scheme in ("xpointer", "xpath", "xpath1", "id"):
            if stretch := re.fullmatch(r"(.+)/range-to\((.+)\)", data):
                return self._range(stretch[1], stretch[2])
            return Pointed(self._named(data.strip("'\"") if scheme == "id" else data))
        if scheme == "range" and (ends := re.fullmatch(r"(.+?),\s*(.+)", data)):
            return self._range(ends[1], ends[2])
        if scheme == "string-range" and (
            part := re.fullmatch(r"(.+?),\s*([0-9]{1,9}),\s*([0-9]{1,9})", data)
        ):
            element = self._one(part[1])
            start = self._outline.characters[element][0] + int(part[2])
            if start + int(part[3]) > len(self._outline.text):
                raise BadReference("The string-range runs past the end of the text.")
            return Pointed([element], (start, start + int(part[3])))
        raise BadReference(
            f"{scheme}({data}) is not understood. Use element, xpointer, xpath, range or string-range."
        )

    def _one(self, text: str) -> int:
        if not (found := self._named(text.strip())):
            raise BadReference(f"{text} matches no element.")
        return found[0]

    def _range(self, start: str, end: str) -> Pointed:
        outline, first, last = self._outline, self._one(start), self._one(end)
        if last < first:
            raise BadReference(f"The range from {start} to {end} runs backward.")
        whole, element = [], first
        while element <= last:
            inside = outline.ends[element] <= outline.ends[last] and (
                element == last or outline.ends[element] <= last
            )
            if inside:
                whole.append(element)
            element = outline.ends[element] if inside else element + 1
        return Pointed(whole, (outline.characters[first][0], outline.characters[last][1]))

    def _child_sequence(self, data: str) -> list[int]:
        start, *steps = data.split("/")
        if not all(re.fullmatch(r"[1-9][0-9]{0,8}", step) for step in steps) or not (start or steps):
            raise BadReference(f"element({data}) should look like element(/1/2/3).")
        if start:
            found = self._named(start)
        else:
            root, *steps = steps
            found = [0] if root == "1" else []
        for step in map(int, steps):
            found = [child for parent in found for child in self._outline.children(parent)[step - 1 : step]]
        return found

    def _named(self, text: str) -> list[int]:
        by_id, position, found = self._outline.by_id, 0, [-1]
        if start := _ID.match(text):
            position, found = start.end(), [by_id[start[1]]] if start[1] in by_id else []
        elif not text.startswith("/") and re.fullmatch(r"[\w.-]+", text):
            return [by_id[text]] if text in by_id else []
        while position < len(text):
            if (step := _STEP.match(text, position)) is None:
                raise BadReference(
                    f"The path {text!r} is not understood from {text[position:]!r} on. "
                    "It may have names, *, //, [2], [last()] and [@n='2']."
                )
            found, position = self._step(found, step), step.end()
        return [element for element in found if element >= 0]

    def _step(self, parents: list[int], step: re.Match[str]) -> list[int]:
        outline = self._outline
        if step[1] == "//":
            below, reached = list[int](), -2
            for parent in parents:
                end = outline.ends[parent] if parent >= 0 else len(outline.names)
                below += range(max(parent, reached), end)
                reached = max(reached, end)
            parents = below
        found = []
        for parent in parents:
            candidates = outline.children(parent) if parent >= 0 else [0]
            candidates = [child for child in candidates if step[2] in ("*", outline.names[child])]
            for test in re.finditer(_TEST, step[3]) if candidates else ():
                candidates = self._passing(candidates, test)
            found += candidates
        return sorted(found)

    def _passing(self, candidates: list[int], test: re.Match[str]) -> list[int]:
        if test[1] or test[2]:
            return candidates[-1:] if test[2] else candidates[int(test[1]) - 1 : int(test[1])]
        self._elements = self._elements or list(self._tree().iter(etree.Element))
        attribute = {"xml:id": XML_ID, "xml:lang": XML_ID.replace("}id", "}lang")}.get(test[3], test[3])
        wanted = test[5] if test[4] is None else test[4]
        return [element for element in candidates if self._elements[element].get(attribute) == wanted]
