"""The clef, key and meter in force at a bar, which an excerpt must state at its start."""

from collections.abc import Collection
from dataclasses import dataclass, field

from lxml import etree

from maograph.evidence import mei_markup, xml
from maograph.evidence.mei_reader import Reading
from maograph.evidence.score import Bar
from maograph.evidence.xml import Element, children, name, number

# Each sign, with its attributes and what those are called on a scoreDef or staffDef in MEI 3 to 5.
_SIGNS: dict[str, dict[str, tuple[str, ...]]] = {
    "clef": {key: (f"clef.{key}",) for key in ("shape", "line", "dis", "dis.place")},
    "keySig": {"sig": ("keysig", "key.sig")},
    "meterSig": {key: (f"meter.{key}",) for key in ("count", "unit", "sym")},
}
_COMPOUND = {"keySig": "keySig", "meterSigGrp": "meterSig"}
_PART_ATTRIBUTES = ("sig", "func", "pname", "oct", "loc", "accid", "count", "unit", "sym")
_KEPT = ("lines", "notationtype", "trans.diat", "trans.semi")


@dataclass(frozen=True)
class Sign:
    tag: str
    attributes: dict[str, str]
    # The accidentals of an unusual key signature, or the meters of a group.
    parts: tuple["Sign", ...] = ()

    def write(self, parent: Element) -> None:
        made = element(self.tag, parent, **self.attributes)
        for part in self.parts:
            part.write(made)


def element(tag: str, parent: Element | None = None, **attributes: str) -> Element:
    made = etree.Element(f"{{{xml.MEI}}}{tag}", attributes, nsmap={None: xml.MEI})  # type: ignore[dict-item]
    if parent is not None:
        parent.append(made)
    return made


@dataclass
class Staff:
    signs: dict[str, Sign] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=lambda: {"lines": "5"})
    label: str = ""
    part: int = -1
    # The innermost group that it is in.
    group: Element | None = None


class StaffSettings:
    """Reads on through the score, noting each change."""

    def __init__(self, reading: Reading, elements: list[Element]) -> None:
        self._reading, self._elements = reading, elements
        self.staves: dict[int, Staff] = {}
        # How far each part, or the score, has been read, and what it has set for all of its staves.
        self._read: dict[int, int] = {}
        self._common: dict[int, dict[str, Sign]] = {}

    def advance_to(self, bar: Bar, *, through: bool = False) -> None:
        outline = self._reading.score.outline
        for measure in bar.measures:
            part = measure
            while part >= 0 and outline.names[part] != "part":
                part = outline.parents[part]
            start = (
                max(part, 0) if part >= 0 or "music" not in outline.names else outline.names.index("music")
            )
            end = outline.ends[measure] if through else measure
            offset = self._reading.staff_offsets[self._elements[measure]]
            for own in range(self._read.get(part, start), end):
                if outline.names[own] in ("scoreDef", "staffDef", *_SIGNS, *_COMPOUND):
                    self._note(self._elements[own], part, offset)
            self._read[part] = max(end, self._read.get(part, 0))

    def _note(self, found: Element, part: int, offset: int) -> None:
        holder = next(
            (a for a in (found, *found.iterancestors()) if name(a) in ("staff", "staffDef", "scoreDef")), None
        )
        signs = _signs(found)
        is_in_group = next(found.iterancestors("{*}meterSigGrp"), None) is not None
        if holder is None or is_in_group or mei_markup.is_variant(found):
            return
        if name(holder) == "scoreDef":
            self._common.setdefault(part, {}).update(signs)
            for staff in self.staves.values():
                staff.signs |= signs if staff.part == part else {}
            return
        staff = self.staves.setdefault(
            (number(holder.get("n")) or 1) + offset, Staff(dict(self._common.get(part, {})))
        )
        staff.signs |= signs
        staff.part = part
        if name(found) == "staffDef":
            staff.attributes |= {key: found.get(key, "") for key in _KEPT if found.get(key)}
            staff.label = _label(found) or staff.label
            if (group := found.getparent()) is not None and name(group) == "staffGrp" and staff.group is None:
                staff.group = group

    def with_braces(self, wanted: Collection[int]) -> list[int]:
        braces = [
            self.staves[n].group
            for n in wanted
            if n in self.staves and _symbol(self.staves[n].group) == "brace"
        ]
        return sorted(
            {
                *wanted,
                *(n for n, staff in self.staves.items() if staff.group is not None and staff.group in braces),
            }
        )

    def opening(self, staves: list[int]) -> Element:
        definition = element("scoreDef")
        outer, groups = element("staffGrp", definition), dict[Element | None, Element]()
        for n in staves:
            staff = self.staves.get(n, Staff())
            if (symbol := _symbol(staff.group)) and staff.group is not None and staff.group not in groups:
                groups[staff.group] = element("staffGrp", outer, symbol=symbol, **{"bar.thru": "true"})
                if symbol == "brace" and (label := _label(staff.group)):
                    element("label", groups[staff.group]).text = label
            made = element("staffDef", groups.get(staff.group, outer), n=str(n), **staff.attributes)
            if staff.label:
                element("label", made).text = staff.label
            for sign in _SIGNS:
                if staff.signs.get(sign):
                    staff.signs[sign].write(made)
        return definition

    def changes(self, staves: list[int], before: Bar, bar: Bar) -> Element | None:
        """What was set between two bars of the excerpt. Changes within a bar are copied with it."""
        self.advance_to(before, through=True)
        shown = {n: dict(staff.signs) for n, staff in self.staves.items()}
        self.advance_to(bar)
        definition = element("scoreDef")
        group = element("staffGrp", definition)
        for n in staves:
            signs = self.staves[n].signs if n in self.staves else {}
            if changed := [sign for sign in _SIGNS if signs.get(sign) != shown.get(n, {}).get(sign)]:
                made = element("staffDef", group, n=str(n))
                for sign in changed:
                    signs[sign].write(made)
        return definition if len(group) else None


def _signs(found: Element) -> dict[str, Sign]:
    if name(found) in _COMPOUND and len(found):
        return {_COMPOUND[name(found)]: _compound(found)}
    signs = {}
    for sign, attributes in _SIGNS.items():
        names = {key: (key,) for key in attributes} if name(found) == sign else attributes
        if given := {
            key: value
            for key, spellings in names.items()
            for value in filter(None, map(found.get, spellings))
        }:
            signs[sign] = Sign(sign, given)
    return signs


def _compound(found: Element) -> Sign:
    attributes = {key: value for key in _PART_ATTRIBUTES if (value := found.get(key))}
    return Sign(name(found), attributes, tuple(map(_compound, children(found))))


def _label(definition: Element) -> str:
    written = definition.find("{*}label")
    return (
        " ".join(" ".join(map(str, written.itertext())).split())
        if written is not None
        else definition.get("label", "")
    )


def _symbol(group: Element | None) -> str | None:
    if group is None:
        return None
    drawn = group.find("{*}grpSym")
    return group.get("symbol") or (None if drawn is None else drawn.get("symbol"))
