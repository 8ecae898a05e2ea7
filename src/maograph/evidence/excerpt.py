"""Cuts some bars and staves out of a score, as MEI that stands by itself."""

import copy
import re
from collections.abc import Collection, Sequence
from itertools import groupby

from lxml import etree

from maograph.evidence import mei_markup, xml
from maograph.evidence.mei_reader import Reading
from maograph.evidence.score import Bar
from maograph.evidence.staff_setting import StaffSettings, element
from maograph.evidence.xml import XML_ID, Element, children, name, number, pointed_at

SELECTED = "selected"
# They point at things that stay behind: the facsimile, the header, other bars.
_POINTERS = (
    *("facs", "resp", "source", "hand", "decls", "class", "corresp", "sameas", "next", "prev", "synch"),
    *("when", "follows", "precedes", "def", "instr", "join", "data", "altsym"),
)


class Excerpt:
    """`marked` are element numbers. `ids` and `numbers` then have what each is called in the excerpt."""

    def __init__(self, reading: Reading, title: str, marked: Collection[int]) -> None:
        self._reading = reading
        self._elements = list(reading.numbers)
        self._title = title
        self._marked = set(marked)
        self._taken: set[str] = set()
        self.ids: list[str] = []
        self.numbers: dict[str, int] = {}
        # The id of each measure of the excerpt, by position; and the staves shown in each, from the top.
        self.measures: dict[int, tuple[str, list[int]]] = {}

    def of_bars(self, positions: Sequence[int], staves: Collection[int]) -> Element:
        """No staves means all. A staff brings the others of its brace, such as a piano's other hand."""
        root = element("mei")
        if version := self._reading.root.get("meiversion"):
            root.set("meiversion", version)
        description = element("fileDesc", element("meiHead", root))
        element("title", element("titleStmt", description)).text = self._title
        element("pubStmt", description)
        body = element("body", element("music", root))
        bars = list(map(self._reading.score.bar, positions))
        for _, movement in groupby(bars, key=lambda bar: bar.movement):
            self._movement(element("score", element("mdiv", body)), list(movement), staves)
        self._mend_pointers(root)
        self._mark(root)
        etree.cleanup_namespaces(root)
        return root

    def whole(self) -> Element:
        """For notation without bars, where there is no safe place to cut."""
        for original in self._elements:
            self._name(original, self._reading.numbers[original])
        self._mark(self._reading.root)
        return self._reading.root

    def _mark(self, root: Element) -> None:
        """By `type`, since a project's schema may have no `annot`. Notes have no `type` before MEI 4."""
        measure = next(root.iter("{*}measure"), None)
        if self.ids and measure is not None and root.get("meiversion", "").startswith(("2", "3")):
            element("annot", measure, type=SELECTED, plist=" ".join(f"#{own}" for own in self.ids))
            return
        wanted = set(self.ids)
        for inner in root.iter(etree.Element):
            if inner.get(XML_ID) in wanted:
                inner.set("type", f"{inner.get('type', '')} {SELECTED}".strip())

    def _movement(self, score: Element, bars: list[Bar], wanted: Collection[int]) -> None:
        settings = StaffSettings(self._reading, self._elements)
        settings.advance_to(bars[0])
        staves = (
            settings.with_braces(wanted) or sorted({staff for bar in bars for staff in bar.staves}) or [1]
        )
        score.append(settings.opening(staves))
        section, before = element("section", score), bars[0]
        for bar in bars:
            if bar is not bars[0]:
                if bar.position != before.position + 1:
                    section[-1].set("right", "dbl")
                if (changes := settings.changes(staves, before, bar)) is not None:
                    section.append(changes)
            section.append(self._measure(bar, staves))
            before = bar

    def _measure(self, bar: Bar, staves: list[int]) -> Element:
        others = [[n] for n in self._reading.other_readings.get(bar.position, ())]
        shown = next(filter(self._has_marked, (bar.measures, *others)), bar.measures)
        originals = [self._elements[n] for n in shown]
        measure = element("measure", n=re.sub(r"\s", "", bar.label) or str(bar.number))
        for key in ("left", "right", "metcon", XML_ID):
            if value := originals[0].get(key):
                measure.set(key, value)
        contents = [
            kept for original in originals for kept in self._contents(original, staves, len(originals) > 1)
        ]
        present = {number(staff.get("n")) for kept in contents for staff in kept.iter("{*}staff")}
        for staff in staves:
            if staff not in present:
                contents.append(empty := element("staff", n=str(staff)))
                element("mSpace", element("layer", empty, n="1"))
        measure.extend(
            sorted(
                contents, key=lambda kept: (number(kept.get("n")) or 0) if name(kept) == "staff" else 10**9
            )
        )
        self._name(measure, -1, always=True)
        self.measures[bar.position] = measure.get(XML_ID, ""), staves
        return measure

    def _has_marked(self, measures: list[int]) -> bool:
        ends = self._reading.score.outline.ends
        return any(not self._marked.isdisjoint(range(measure, ends[measure])) for measure in measures)

    def keep_one_reading(self, root: Element) -> None:
        """A picture has room for one: the one that was selected, or else the main one."""
        marked = set(self.ids)
        for holder in list(root.iter("{*}app", "{*}choice", "{*}subst")):
            readings = mei_markup.readings(holder) or []
            selected = [
                r for r in readings if any(inner.get(XML_ID) in marked for inner in r.iter(etree.Element))
            ]
            holder[:] = (selected or readings)[:1]

    def _contents(self, measure: Element, staves: list[int], in_parts: bool) -> list[Element]:
        offset, duplicate = self._reading.staff_offsets[measure], copy.deepcopy(measure)
        pairs = list(zip(measure.iter(etree.Element), duplicate.iter(etree.Element), strict=True))[1:]
        ordinals = iter(range(1, len(pairs) + 1))
        for original, inner in pairs:
            own = self._reading.numbers[original]
            if name(inner) == "staff":
                inner.set("n", str((number(inner.get("n")) or next(ordinals)) + offset))
            if inner.get("staff"):
                listed = mei_markup.staves_of(inner, offset)
                inner.set("staff", " ".join(str(n) for n in listed if n in staves))
            if not self._belongs(inner, own, staves):
                parent = inner.getparent()
                assert parent is not None
                parent.remove(inner)
            elif in_parts and name(inner) == "multiRest":
                inner.tag = f"{{{xml.MEI}}}mRest"
                inner.attrib.clear()
        for original, inner in pairs:
            if duplicate in inner.iterancestors():
                self._name(inner, self._reading.numbers[original])
        return children(duplicate)

    def _belongs(self, inner: Element, own: int, staves: list[int]) -> bool:
        if name(inner) == "staff":
            return number(inner.get("n")) in staves
        marks = [
            event
            for event in self._reading.score.events.get(own, ())
            if event.is_mark and event.name == name(inner)
        ]
        if marks and marks[0].staves and not set(marks[0].staves) & set(staves):
            # A tempo is for everyone, whichever staff it is printed over.
            inner.set("staff", str(staves[0]))
            return name(inner) == "tempo" and not inner.get("startid")
        if inner.get("staff") == "":
            del inner.attrib["staff"]
        return name(inner) not in ("sb", "pb", "svg", "graphic", "fig")

    def _name(self, inner: Element, own: int, *, always: bool = False) -> None:
        given = inner.get(XML_ID)
        usable = given and given not in self._taken and re.fullmatch(r"[^\W\d][\w.-]*", given)
        if not usable and (given or always or own in self._marked):
            inner.set(XML_ID, given := f"excerpt-{len(self._taken)}")
        if given:
            self._taken.add(given)
            if own in self._marked:
                self.ids.append(given)
                self.numbers[given] = own

    def _mend_pointers(self, root: Element) -> None:
        for position, measure in zip(self.measures, root.iter("{*}measure"), strict=True):
            last = position
            while last + 1 in self.measures:
                last += 1
            for inner in list(measure.iter(etree.Element)):
                for key in _POINTERS:
                    inner.attrib.pop(key, "")
                if (
                    not self._keeps_its_ends(inner, position, last)
                    and (parent := inner.getparent()) is not None
                ):
                    parent.remove(inner)
        present = {inner.get(XML_ID) for inner in root.iter(etree.Element)}
        self.ids = [own for own in self.ids if own in present]

    def _keeps_its_ends(self, mark: Element, position: int, last: int) -> bool:
        """A slur or a hairpin that runs out of the excerpt ends at the last barline before the cut."""
        outside = {
            key
            for key in ("startid", "endid", "plist")
            if not self._taken.issuperset(pointed_at(mark.get(key)))
        }
        later = re.match(r"\s*([0-9]{1,9})m", mark.get("tstamp2", ""))
        if outside - {"endid"} or (
            outside and name(mark) not in ("slur", "hairpin", "phrase", "tie", "octave")
        ):
            return False
        if outside or (later and position + int(later[1]) > last):
            mark.attrib.pop("endid", "")
            mark.set(
                "tstamp2", f"{last - position}m+{float(self._reading.score.bar(last).meter.count) + 1:g}"
            )
        return True
