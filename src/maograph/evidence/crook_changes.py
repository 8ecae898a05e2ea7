"""Carries a change of transposition from MusicXML into its MEI, where Verovio keeps only the first."""

from collections.abc import Iterator

from lxml import etree

from maograph.evidence import xml
from maograph.evidence.staff_setting import element
from maograph.evidence.xml import Element


def restored(musicxml: str, mei: bytes) -> bytes:
    if "<transpose" not in musicxml or not (changes := list(_changes(xml.parse(musicxml.encode())))):
        return mei
    root = xml.parse(mei)
    measures = root.findall("{*}music//{*}measure")
    for position, total, label, staff, interval in changes:
        # A multiple rest becomes one bar, so the counts may differ.
        places = measures[position : position + 1] if total == len(measures) else _numbered(measures, label)
        for measure in places[:1]:
            definition = element("scoreDef")
            element("staffDef", element("staffGrp", definition), n=str(staff), **interval)
            measure.addprevious(definition)
    return etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True)


def _numbered(measures: list[Element], label: str) -> list[Element]:
    return [own for own in measures if (xml.number(own.get("n")) or 0) >= (xml.number(label) or 0)]


def _changes(root: Element) -> Iterator[tuple[int, int, str, int, dict[str, str]]]:
    """The measure's index, of how many, and its number; the staff; and the new interval as MEI has it."""
    above = 0
    for part in root.iterfind("{*}part"):
        count = min(max((xml.number(given.text) or 1 for given in part.iter("{*}staves")), default=1), 99)
        measures, held = part.findall("{*}measure"), dict[int, dict[str, str]]()
        for position, measure in enumerate(measures):
            for transpose in measure.iterfind("{*}attributes/{*}transpose"):
                interval, only = _interval(transpose), xml.number(transpose.get("number"))
                for staff in (n for n in range(1, count + 1) if only in (None, n)):
                    if position and interval != held.get(staff):
                        yield position, len(measures), measure.get("number", ""), above + staff, interval
                    held[staff] = interval
        above += count


def _interval(transpose: Element) -> dict[str, str]:
    def given(tag: str) -> int:
        text = (transpose.findtext(f"{{*}}{tag}") or "").strip()
        return (xml.number(text.lstrip("+-")) or 0) * (-1 if text.startswith("-") else 1)

    octaves = given("octave-change")
    return {
        "trans.diat": str(given("diatonic") + 7 * octaves),
        "trans.semi": str(given("chromatic") + 12 * octaves),
    }
