"""Writes a copy of a score, with each annotation as an `<annot type="score">` that Verovio draws."""

from contextlib import suppress

from lxml import etree

from maograph.evidence import xml
from maograph.evidence.resolver import resolve
from maograph.evidence.stretches import decimal
from maograph.evidence.xml import XML_ID, Element
from maograph.exchange import element_ids
from maograph.exchange.entries import Entry
from maograph.exchange.mei_annots import text_of
from maograph.exchange.reading import is_iso
from maograph.exchange.writing import Stretch, Writing, wording
from maograph.model import references
from maograph.model.errors import BadReference
from maograph.model.fingerprints import digest
from maograph.model.spans import Bars, Elements, Span


def write(writing: Writing) -> bytes:
    copy = _Copy(writing)
    source = writing.source("score").iri
    placed = list(
        writing.placed(lambda one: [*writing.spans(one, Bars, source), *writing.spans(one, Elements, source)])
    )
    copy.drop_annots_like(placed)
    for entry, spans in placed:
        writing.without(entry, "fields")
        copy.annotate(entry, spans)
    return etree.tostring(copy.root.getroottree(), encoding="UTF-8", xml_declaration=True) + b"\n"


def _child(parent: Element, name: str, text: str | None = None, **attributes: str) -> Element:
    child = etree.SubElement(parent, f"{{{xml.MEI}}}{name}", attributes)
    child.text = text
    return child


class _Copy:
    def __init__(self, writing: Writing) -> None:
        self._writing, self._source = writing, writing.source("score")
        self._score = writing.catalogue.shelf.indexed(self._source).score
        self.root = writing.catalogue.shelf.tree(self._source)
        self._elements = [element for element in self.root.iter() if isinstance(element.tag, str)]
        self._declared: set[str] = set(self._score.outline.by_id)
        # So that an import knows which score this is a copy of.
        _child(
            self._header("fileDesc", "notesStmt"),
            "annot",
            "With annotations by maograph.",
            type="maograph",
            sameas=self._source.iri,
        )

    def drop_annots_like(self, placed: list[tuple[Entry, list[Span]]]) -> None:
        """Those that were imported from this very file would otherwise be in it twice."""
        said = {
            (entry.text, int(span.start))
            for entry, spans in placed
            for span in spans
            if entry.text and isinstance(span, Bars)
        }
        for number, annot in enumerate(self._elements):
            if (
                xml.name(annot) == "annot"
                and annot.find("{*}annot") is None
                and (parent := annot.getparent()) is not None
            ):
                named = (
                    self._score.outline.by_id.get(own)
                    for key in ("plist", "startid")
                    for own in xml.pointed_at(annot.get(key))
                )
                spans = self._score.spans_of("", next((one for one in named if one is not None), number))
                if spans and (text_of(annot), int(spans[0].start)) in said:
                    parent.remove(annot)

    def annotate(self, entry: Entry, spans: list[Span]) -> None:
        """One for each stretch. `plist` has the very notes, where they all have ids."""
        ruler, named = self._writing.ruler() if self._score.bars else None, self._ids(entry)
        stretches = ruler.stretches(span for span in spans if isinstance(span, Bars)) if ruler else []
        places = [self._drawn(stretch) for stretch in stretches]
        if not places and named:
            places = [
                (
                    next(
                        self._elements[int(spans[0].start)].iterancestors("{*}section", "{*}score"), self.root
                    ),
                    {},
                )
            ]
        if not places:
            self._writing.leave_out(entry, "an annotation on notation that has neither bars nor ids")
        for parent, place in places:
            listed = {"plist": " ".join(f"#{own}" for own in named)} if named else {}
            annot = _child(parent, "annot", type="score", sameas=entry.key, **place, **listed)
            self._describe(annot, entry)

    def _ids(self, entry: Entry) -> list[str]:
        outline, catalogue, elements = self._score.outline, self._writing.catalogue, []
        for selection in self._writing.selections(entry):
            own = [
                iri for iri in selection.members if catalogue.find(references.split(iri)[0]) == self._source
            ]
            if not own and self._writing.spans(selection, Bars, self._source.iri):
                return []
            for iri in own:
                with suppress(BadReference):
                    elements += element_ids.elements(resolve(catalogue, iri))
        ids = list(dict.fromkeys(map(outline.address, elements)))
        return ids if all(own in outline.by_id for own in ids) else []

    def _drawn(self, stretch: Stretch) -> tuple[Element, dict[str, str]]:
        """Verovio draws nothing without a staff, or with an end that is past the last bar's."""
        ruler, (start, end, staves) = self._writing.ruler(), stretch
        first = ruler.bar_at(start)
        last = max(first, ruler.bar_at(end, is_end=True), key=lambda bar: bar.position)
        onsets = [onset for onset in ruler.onsets([last], staves) if onset < end - 1e-4]
        final = max([start, ruler.barlines[last.position - 1], *onsets])
        # Well into its last note, but short of the next, which a reader would take in too.
        final += max(end - final, 0) * 0.75

        def beat(bar_start: float, time: float, unit: float) -> str:
            return decimal(1 + (time - bar_start) / unit, 4)

        return self._elements[first.measures[0]], {
            "staff": " ".join(map(str, staves or first.staves or [1])),
            "tstamp": beat(ruler.barlines[first.position - 1], start, float(first.meter.beat)),
            "tstamp2": f"{last.position - first.position}m+"
            + beat(ruler.barlines[last.position - 1], final, float(last.meter.beat)),
        }

    def _describe(self, annot: Element, entry: Entry) -> None:
        def clean(text: str) -> str:
            return self._writing.xml_text(entry, text)

        # Verovio keeps only plain text when it saves a score, so markup is used only for line breaks.
        annot.text, *lines = clean(entry.text or (wording(entry) if entry.fields else "")).split("\n")
        for line in lines:
            _child(annot, "lb").tail = line
        if entry.label:
            annot.set("label", clean(entry.label))
        if labels := [*([entry.category.label] if entry.category else []), *entry.tags]:
            annot.set("class", " ".join(self._declare(clean(label), "category") for label in labels))
        if entry.author:
            annot.set(
                "resp",
                self._declare(clean(entry.author.name), "name")
                if entry.author.name
                else entry.author.iri or "",
            )
        if entry.created:
            _child(
                annot,
                "date",
                type="created",
                **{"isodate" if is_iso(entry.created) else "label": clean(entry.created)},
            )

    def _declare(self, words: str, what: str) -> str:
        if (own := f"{what}-{digest([words])[:10]}") not in self._declared:
            self._declared.add(own)
            if what == "name":
                _child(self._header("fileDesc", "titleStmt", "respStmt"), "name", words).set(XML_ID, own)
            else:
                (category := _child(self._header("encodingDesc", "classDecls", "taxonomy"), "category")).set(
                    XML_ID, own
                )
                _child(category, "label", words)
        return f"#{own}"

    def _header(self, *path: str) -> Element:
        """Made where it is missing, in the place that the schema gives it."""
        parent = self.root
        for name in ("meiHead", *path):
            if (found := parent.find(f"{{*}}{name}")) is None:
                later = next(
                    (child for child in parent if xml.name(child) in _COMES_BEFORE.get(name, ())), None
                )
                found = _child(parent, name)
                if later is not None:
                    later.addprevious(found)
            parent = found
        return parent


_COMES_BEFORE = {
    "meiHead": ("music",),
    "notesStmt": ("sourceDesc",),
    "encodingDesc": ("workList", "workDesc", "manifestationList", "extMeta", "revisionDesc"),
}
