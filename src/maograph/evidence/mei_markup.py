"""MEI's indirections: alternative readings, copies, and meters written in several ways."""

import copy
import re
from fractions import Fraction

from lxml import etree

from maograph.evidence.score import Meter
from maograph.evidence.xml import XML_ID, Element, children, name, number, pointed_at
from maograph.model.errors import Unreadable

_PREFERRED = {"app": ("lem",), "choice": ("corr", "reg", "expan"), "subst": ("add",)}
_SYMBOLS = {"common": Meter(Fraction(4), 4), "cut": Meter(Fraction(2), 2)}
_SHARED = ("note", "chord", "rest", "beam", "tuplet", "layer")
_MOST_COPIED = 1_000_000


def readings(element: Element) -> list[Element] | None:
    """The alternatives of an `app`, `choice` or `subst`, the main one first. None for any other element."""
    if name(element) not in _PREFERRED:
        return None
    return sorted(children(element), key=lambda reading: name(reading) not in _PREFERRED[name(element)])


def is_variant(element: Element, within: Element | None = None) -> bool:
    """Whether it is in a reading other than the main one."""
    while (parent := element.getparent()) is not None and element is not within:
        if (alternatives := readings(parent)) and alternatives[0] is not element:
            return True
        element = parent
    return False


def numbered(root: Element) -> dict[Element, int]:
    """Numbers the elements in document order, then writes out each `copyof` under the copy's number."""
    numbers = {element: n for n, element in enumerate(root.iter(etree.Element))}
    for element in root.iter(*(f"{{*}}{tag}" for tag in _SHARED)):
        # A note that two voices share may be written out in only one of them.
        if element.get("sameas") and not (element.get("dur") or element.get("copyof")):
            element.set("copyof", element.get("sameas", ""))
    copies = [element for element in numbers if element.get("copyof")]
    by_id = {element.get(XML_ID): element for element in reversed(numbers)} if copies else {}
    limit = len(numbers) + _MOST_COPIED
    for element in copies:
        _fill(element, by_id, numbers, limit, depth=0)
    return numbers


def _fill(
    element: Element, by_id: dict[str | None, Element], numbers: dict[Element, int], limit: int, depth: int
) -> None:
    names = pointed_at(element.attrib.pop("copyof", ""))  # type: ignore[arg-type]
    original = by_id.get(names[0]) if names else None
    if original is None or original is element or original in element.iterancestors() or depth > 50:
        return
    for inner in [inner for inner in original.iter(etree.Element) if inner.get("copyof")]:
        _fill(inner, by_id, numbers, limit, depth + 1)
    for key, value in original.attrib.items():
        if (
            key not in (XML_ID, "facs")
            and key not in element.attrib
            and (key, name(element)) != ("n", "measure")
        ):
            element.set(key, value)
    if (chord := original.getparent()) is not None and name(chord) == "chord" and not element.get("dur"):
        element.attrib.update({key: chord.get(key, "") for key in ("dur", "dots") if chord.get(key)})
    if not children(element):
        element.extend([copy.deepcopy(child) for child in children(original)])
        for inner in element.iterdescendants(etree.Element):
            numbers[inner] = numbers[element]
            for own in (XML_ID, "facs", "startid", "endid"):
                inner.attrib.pop(own, "")
        if len(numbers) > limit or sum(1 for _ in element.iterancestors()) > 200:
            raise Unreadable("Its copyof attributes copy too much, or too deeply, to be written out.")


def meter_of(element: Element, before: Meter) -> Meter | None:
    """The meter that a `scoreDef`, `staffDef`, `meterSig` or `meterSigGrp` sets, if it sets one."""
    if name(element) == "meterSigGrp":
        meters = [meter for child in children(element) if (meter := meter_of(child, before))]
        if meters and element.get("func") == "mixed":
            finest = max(meter.unit for meter in meters)
            return Meter(sum((meter.length for meter in meters), Fraction(0)) * finest / 4, finest)
        return next(iter(meters), None)
    prefix = "" if name(element) == "meterSig" else "meter."
    count, unit = _count(element.get(f"{prefix}count")), number(element.get(f"{prefix}unit"))
    if count or unit:
        return Meter(count or before.count, unit or before.unit)
    signs = (meter_of(child, before) for child in children(element) if name(child).startswith("meterSig"))
    return _SYMBOLS.get(element.get(f"{prefix}sym", "")) or next(filter(None, signs), None)


def _count(text: str | None) -> Fraction:
    """`3+2` is five."""
    return sum(map(Fraction, re.findall(r"[0-9]{1,4}(?:\.[0-9]{1,4})?", text or "")), Fraction(0))


def staves_of(element: Element, offset: int) -> list[int]:
    """Those in its `staff` attribute, as the whole score counts them."""
    return [n + offset for text in element.get("staff", "").split() if (n := number(text))]


def later_beat(text: str | None) -> tuple[int, Fraction] | None:
    """A `tstamp2`: how many bars on, and the beat there."""
    found = re.fullmatch(r"\s*(?:([0-9]{1,6})m\s*\+)?(.+)", text or "")
    return (int(found[1] or 0), fraction(found[2]) or Fraction(1)) if found else None


def fraction(text: str | None) -> Fraction | None:
    found = re.fullmatch(r"\s*([0-9]{1,9}(?:\.[0-9]{1,20})?)\.?\s*", text or "")
    # 3.6667 is a triplet.
    return Fraction(found[1]).limit_denominator(96) if found else None
