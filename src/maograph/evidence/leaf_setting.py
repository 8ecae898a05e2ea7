"""Turns the engraver's SVG of a page into a `Leaf`. Only what is known to be plain drawing is kept."""

import re
from collections.abc import Iterator, Mapping
from urllib.parse import quote

from lxml import etree

from maograph.evidence import marking, notation
from maograph.evidence.excerpt import Excerpt
from maograph.evidence.leaves import Frame, Leaf
from maograph.evidence.score import Event, Score
from maograph.evidence.xml import Element, name

_SHAPES = ("path", "rect", "ellipse", "circle", "polygon", "polyline", "line")
_TAGS = (*_SHAPES, "g", "defs", "use", "text", "tspan")
_ATTRIBUTES = {
    *("d", "points", "transform", "x", "y", "x1", "y1", "x2", "y2", "cx", "cy", "r", "rx", "ry"),
    *("width", "height", "text-anchor", "letter-spacing", "visibility", "fill", "color", "stroke"),
    *("stroke-width", "stroke-linecap", "stroke-linejoin", "stroke-dasharray", "stroke-opacity"),
    *("fill-opacity", "font-size", "font-family", "font-style", "font-weight"),
}
# The engraver leaves these to a style sheet, which a page's policy would block.
_STYLES = {
    **{kind: {"font-weight": "bold"} for kind in ("ending", "fing", "reh", "tempo")},
    **{kind: {"font-style": "italic"} for kind in ("dir", "dynam")},
    "mNum": {"font-style": "italic", "fill": "#6b665e"},
}
_PLAIN = re.compile(r"(?!.*url)[\w\s#.,()%+'-]*", re.IGNORECASE | re.DOTALL)


def leaf(svg: Element, excerpt: Excerpt, score: Score, prefix: str) -> Leaf:
    drawing = next(inner for inner in svg if name(inner) == "svg")
    groups = {str(group.get("id")): group for group in drawing.iter("{*}g")}
    numbered = {groups[own]: number for own, number in excerpt.numbers.items() if own in groups}
    heads = {number: next(marking.glyph_positions(group), (None, None)) for group, number in numbered.items()}
    frames = list(_frames(groups, excerpt, score, heads))
    said = {group: _particulars(score, number, prefix) for group, number in numbered.items()}
    kept = etree.Element("g")
    for part in (*svg.iterfind("{*}defs"), *drawing[0]):
        _copy(part, kept, said, prefix)
    width, height = map(float, drawing.get("viewBox", "").split()[2:])
    music = etree.tostring(kept, encoding="unicode")
    return Leaf(music, prefix, width, height, frames, [(number, x, y) for number, (x, y) in heads.items()])


def _frames(
    groups: Mapping[str, Element],
    excerpt: Excerpt,
    score: Score,
    heads: Mapping[int, tuple[float | None, float | None]],
) -> Iterator[Frame]:
    systems: dict[Element | None, int] = {}
    for position, (own, staves) in excerpt.measures.items():
        drawn = [marking.lines(staff) for staff in groups.get(own, ()) if _kind(staff) == "staff"]
        if rows := [(n, lines) for n, lines in zip(staves, drawn, strict=False) if lines]:
            bar, columns = score.bar(position), dict[float, float]()
            for event in notation.notes_among(bar.events):
                across = heads.get(event.element, (None,))[0]
                if across is not None and event.name not in ("mRest", "multiRest"):
                    place = bar.place(event.onset)
                    columns[place] = min(across, columns.get(place, across))
            system = next((one for one in groups[own].iterancestors() if _kind(one) == "system"), None)
            left, _, right, _ = rows[0][1][0]
            heights = [(n, lines[0][1], lines[-1][1]) for n, lines in rows]
            yield Frame(
                position,
                systems.setdefault(system, len(systems)),
                left,
                right,
                heights,
                sorted(columns.items()),
            )


def _kind(element: Element) -> str:
    """Any further class is the score's own `type`, and could be one of the page's."""
    return element.get("class", "").partition(" ")[0]


def _particulars(score: Score, number: int, prefix: str) -> dict[str, str]:
    said = {"id": f"{prefix}{number}", "data-ref": quote(score.outline.address(number), safe="()/")}
    event: Event | None = next(iter(score.events.get(number, ())), None)
    if event is None:
        return said | {
            "data-name": f"note {score.unbarred.get(number, '')}",
            "data-at": str(number),
            "data-staff": "1",
        }
    bar, staff = score.bar(event.position), next(iter(event.staves), 0)
    beat = 1 + float(event.onset / bar.meter_of(event.staves).beat)
    pitch = re.search(r"\b[A-G]\d\b", event.content) if event.name == "note" else None
    said |= {
        "data-name": f"{pitch[0] if pitch else event.name}, bar {bar.label}, beat {beat:.3g}, staff {staff}"
    }
    said |= {"data-at": str(bar.place(event.onset)), "data-staff": str(staff), "data-bar": bar.label}
    return said | ({"data-mark": ""} if event.is_mark else {})


def _glyph(given: str) -> str:
    return re.sub(r"\W", "", given.partition("-")[0])


def _copy(element: Element, parent: Element, said: Mapping[Element, dict[str, str]], prefix: str) -> None:
    tag = "g" if name(element) == "a" else name(element)
    if tag not in _TAGS or ("placeholder" in element.get("class", "").split() and element not in said):
        return
    given = {str(key): str(value) for key, value in element.attrib.items()}
    kept = {key: value for key, value in given.items() if key in _ATTRIBUTES and _PLAIN.fullmatch(value)}
    kept |= _STYLES.get(_kind(element), {}) | said.get(element, {})
    if tag in _SHAPES:
        kept.setdefault("stroke", "currentColor")
    if parent.tag == "defs":
        kept["id"] = f"{prefix}glyph-{_glyph(given.get('id', ''))}"
    if tag == "use":
        link = next((value for key, value in given.items() if key.endswith("href")), "")
        kept["href"] = f"#{prefix}glyph-{_glyph(link)}"
    # Most groups only name their part, and a page has thousands.
    made = parent if tag == "g" and not kept else etree.SubElement(parent, tag, kept)
    if tag in ("text", "tspan") and not len(element):
        made.text = element.text
    for inner in element:
        _copy(inner, made, said, prefix)
