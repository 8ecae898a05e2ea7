"""The engraver's worker process: converts scores to MEI, checks them against schemas, cuts and engraves."""

from functools import lru_cache
from typing import Any

import verovio
from lxml import etree

from maograph.evidence import crook_changes, leaf_setting, marking, xml
from maograph.evidence.engraver_jobs import Conversion, Cutting, SchemaCheck, Setting
from maograph.evidence.excerpt import Excerpt
from maograph.evidence.mei_reader import Reading
from maograph.model.errors import EngravingFailed, Unreadable
from maograph.workers.loop import work

_MOST_ERRORS = 5
_LAYOUT = {
    "adjustPageHeight": True,
    "adjustPageWidth": True,
    "pageWidth": 2100,
    "pageHeight": 60000,
    "scale": 40,
    "header": "none",
    "footer": "none",
    "mdivAll": True,
    "breaks": "auto",
    "xmlIdSeed": 1,
    "pageMarginBottom": 80,
}
# With room above each system for ribbons, whether or not there are any. An overlay relies on the margins.
_PAGE_LAYOUT = _LAYOUT | {
    "adjustPageWidth": False,
    "condense": "none",
    "minLastJustification": 0.5,
    "mnumInterval": 1,
    "smuflTextFont": "none",
    "spacingStaff": 14,
    "spacingSystem": 26,
    "pageMarginLeft": 0,
    "pageMarginTop": 0,
    "pageMarginRight": 10,
}


def _convert(job: Conversion) -> bytes:
    toolkit = verovio.toolkit()
    toolkit.setOptions({"inputFrom": job.format, "breaks": "none", "xmlIdSeed": 1, "expandNever": True})
    if not toolkit.loadData(job.text):
        raise Unreadable(f"The engraver cannot read this as {job.format}.")
    mei = str(toolkit.getMEI({"scoreBased": True})).encode(errors="replace")
    return mei if job.format == "humdrum" else crook_changes.restored(job.text, mei)


def _check(job: SchemaCheck) -> None:
    try:
        grammar = xml.parse(job.schema)
        outside = ("include", "externalRef")
        if any(found.get("href") for found in grammar.iter(*(f"{{*}}{tag}" for tag in outside))):
            raise Unreadable("It includes other files, which are never loaded. Give it as one file.")
        schema = etree.RelaxNG(grammar)
    except (Unreadable, etree.RelaxNGParseError) as error:
        raise Unreadable(f"The schema is not usable RELAX NG in XML syntax: {error}") from None
    if not schema.validate(xml.parse(job.content)):
        errors = dict.fromkeys(f"line {error.line}: {error.message}" for error in schema.error_log)
        raise Unreadable("\n  ".join(["It does not fit the schema:", *list(errors)[:_MOST_ERRORS]]))


def _cut(job: Cutting) -> bytes:
    excerpt = Excerpt(Reading(xml.parse(job.mei)), job.title, job.marked)
    positions = sorted({position for span in job.spans for position in span.positions})
    every = job.all_staves or any(not span.staves for span in job.spans)
    staves = set() if every else {staff for span in job.spans for staff in span.staves}
    root = excerpt.of_bars(positions, staves) if positions else excerpt.whole()
    if not job.engraved:
        return etree.tostring(root, encoding="UTF-8", xml_declaration=True)
    excerpt.keep_one_reading(root)
    svg = _engrave(root, _LAYOUT)
    is_caret = job.absent and positions
    marking.colour(svg, [] if is_caret else excerpt.ids)
    if job.absent and is_caret:
        position = {"before": positions[0], "after": positions[-1]}.get(
            job.absent, positions[len(positions) // 2]
        )
        measure, shown = excerpt.measures[position]
        here = [span for span in job.spans if position in span.positions]
        rows = [
            row for row, staff in enumerate(shown) if any(staff in s.staves or not s.staves for s in here)
        ]
        whole_bar = any(span.start <= position and position + 1 <= span.end for span in here)
        marking.caret(svg, job.absent, measure, rows, [] if whole_bar else excerpt.ids)
    return etree.tostring(svg, encoding="UTF-8")


@lru_cache(maxsize=2)
def _read(mei: bytes) -> Reading:
    """A reader turns the pages of one score, or of two side by side."""
    return Reading(xml.parse(mei))


def _set(job: Setting) -> bytes:
    # Without bars the excerpt is the document itself, which is then changed.
    reading = _read(job.mei) if job.positions else Reading(xml.parse(job.mei))
    score = reading.score
    events = [
        event.element
        for position in job.positions
        for event in score.bar(position).events
        if event.name != "chord"
    ]
    excerpt = Excerpt(reading, "", events if job.positions else score.unbarred)
    root = excerpt.of_bars(job.positions, ()) if job.positions else excerpt.whole()
    excerpt.ids = []
    excerpt.keep_one_reading(root)
    svg = _engrave(root, _PAGE_LAYOUT | {"pageWidth": job.width})
    return leaf_setting.leaf(svg, excerpt, score, job.prefix).stored()


def _engrave(root: xml.Element, layout: dict[str, Any]) -> xml.Element:
    toolkit = verovio.toolkit()
    toolkit.setOptions({"inputFrom": "mei", **layout})
    if not toolkit.loadData(xml.written(root)) or not toolkit.getPageCount():
        raise EngravingFailed("The engraver cannot read this passage.")
    if toolkit.getPageCount() > 1:
        raise EngravingFailed("This passage is too long for one picture. Ask for it as MEI.")
    svg = xml.parse(toolkit.renderToSVG(1).encode(errors="replace"))
    marking.made_inert(svg)
    if svg.get("viewBox") is None:
        svg.set("viewBox", f"0 0 {xml.number(svg.get('width'))} {xml.number(svg.get('height'))}")
    return svg


def _do(job: Conversion | SchemaCheck | Cutting | Setting) -> bytes | None:
    match job:
        case Conversion():
            return _convert(job)
        case Setting():
            return _set(job)
        case SchemaCheck():
            _check(job)
            return None
    return _cut(job)


if __name__ == "__main__":
    verovio.enableLog(verovio.LOG_OFF)
    work(_do)
