"""Marks an engraving: the selected notes in colour, and a caret where music is missing."""

import re
from collections.abc import Iterator

from lxml import etree

from maograph.evidence.excerpt import SELECTED
from maograph.evidence.xml import Element, name

_SVG = "http://www.w3.org/2000/svg"
COLOUR = "#c2185b"
_NUMBERS = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")


def made_inert(svg: Element) -> None:
    """A score can carry SVG and links of its own into the engraving."""
    for found in list(svg.iter(etree.Element)):
        if (
            name(found) in ("script", "foreignObject", "image", "set", "animate")
            and (parent := found.getparent()) is not None
        ):
            parent.remove(found)
        for key, value in found.attrib.items():
            if str(key).lower().startswith("on") or (
                str(key).endswith("href") and not str(value).startswith("#")
            ):
                del found.attrib[key]


def colour(svg: Element, ids: list[str]) -> None:
    """The engraver has made a class of any `type`, ours too. Afterwards only these have it."""
    wanted = set(ids)
    for group in svg.iter(f"{{{_SVG}}}g"):
        classes = [given for given in group.get("class", "").split() if given != SELECTED]
        if group.get("id") in wanted:
            group.attrib.update({"fill": COLOUR, "color": COLOUR})
            classes.append(SELECTED)
        if classes:
            group.set("class", " ".join(classes))


def caret(svg: Element, place: str, measure_id: str, rows: list[int], note_ids: list[str]) -> None:
    """`rows` are staves counted from 0 at the top. With no notes the caret stands by the bar as a whole."""
    groups = {group.get("id"): group for group in svg.iter(f"{{{_SVG}}}g")}
    if (measure := groups.get(measure_id)) is None:
        return
    staves = [lines(staff) for staff in measure if staff.get("class", "").split()[:1] == ["staff"]]
    notes = [groups[own] for own in note_ids if own in groups and measure in groups[own].iterancestors()]
    heads = [x for note in notes for x, _ in glyph_positions(note)]
    for staff in (staves[row] for row in rows if row < len(staves) and staves[row]):
        left, right, bottom = staff[0][0], staff[0][2], staff[-1][1]
        space = (bottom - staff[0][1]) / (len(staff) - 1) if len(staff) > 1 else 180
        opening = [
            x
            for layer in measure.iter(f"{{{_SVG}}}g")
            if layer.get("class") == "layer"
            for x, _ in glyph_positions(layer)
        ]
        first = min(heads or opening or [left + space]) - space
        last = max(heads) + 2 * space if heads else right
        x = {"before": max(first, left) if heads or opening else left, "after": min(last, right)}.get(
            place, (first + last) / 2
        )
        points = (
            (x - 0.8 * space, bottom + 2 * space),
            (x, bottom + 0.4 * space),
            (x + 0.8 * space, bottom + 2 * space),
        )
        attributes = {
            "class": "absence",
            "fill": "none",
            "color": COLOUR,
            "stroke": COLOUR,
            "stroke-width": f"{space / 3.5:g}",
        }
        drawn = etree.SubElement(
            measure, f"{{{_SVG}}}path", attributes, d="M" + " L".join(f"{a:g} {b:g}" for a, b in points)
        )
        etree.SubElement(
            drawn, f"{{{_SVG}}}title"
        ).text = f"Missing {'here' if place == 'within' else place + ' this'}"


def lines(staff: Element) -> list[list[float]]:
    """Each staff line as x, y, x, y."""
    drawn = (
        [float(n) for n in _NUMBERS.findall(path.get("d", ""))] for path in staff if name(path) == "path"
    )
    return [line for line in drawn if len(line) == 4]


def glyph_positions(group: Element) -> Iterator[tuple[float, float]]:
    for use in group.iter(f"{{{_SVG}}}use"):
        placed = _NUMBERS.findall(use.get("transform") or f"{use.get('x')} {use.get('y')}")
        if placed[1:]:
            yield float(placed[0]), float(placed[1])
