"""Reads MEI's `<annot>`: by `plist`, by `startid` and `endid`, by `tstamp`, or by where it stands."""

from collections.abc import Iterator
from functools import cached_property
from hashlib import sha256

from maograph.evidence import mei_markup, mei_reader, notation, xml
from maograph.evidence.score import Event, Score
from maograph.evidence.stretches import Ruler
from maograph.evidence.xml import XML_ID, Element
from maograph.exchange.entries import Author, Category, Entry, key_of
from maograph.exchange.reading import Parcel, Reading, by_source
from maograph.model.errors import Unreadable
from maograph.model.mending import looks_like_iri

_FRAMES = ("layer", "staff", "measure", "ending", "section")
_TITLES = ("title", "head")
_PLACES = ("plist", "startid", "tstamp", "staff")
_HAIR = 0.005
_NO_PLACE = "<annot> that is about the file, and names no place in the music"


def recognises(parcel: Parcel) -> bool:
    return parcel.root.tag in (
        f"{{{xml.MEI}}}{name}" for name in ("mei", "meiCorpus", "meiHead", "work", "music")
    )


def read(reading: Reading) -> None:
    document, keys = _Document(reading), dict[Element | None, str]()
    for annot in document.annots:
        # One that stands in another, and names no place of its own, is a reply to it.
        answered = None if any(map(annot.get, _PLACES)) else keys.get(annot.getparent())
        if not (found := [] if answered else document.references(annot)) and not answered:
            reading.left_out[_NO_PLACE] += 1
            continue
        categories, author = document.categories(annot), document.author(annot)
        own, origin = annot.get(XML_ID), annot.get("sameas")
        origin = origin if origin and looks_like_iri(origin) else None
        title = next(filter(None, (xml.words(child) for child in annot if xml.name(child) in _TITLES)), None)
        dates = (
            date.get("isodate") or date.get("label") for date in annot.iterfind("{*}date[@type='created']")
        )
        entry = Entry(
            # An id is the file's own, and another's copy of the score may use it too.
            key=key_of(own, found, answered, author) if own and not origin else "",
            kind="Commentary" if answered else "Observation",
            members=[answered] if answered else [],
            label=title or annot.get("label"),
            text=text_of(annot),
            category=Category(categories[0]) if categories else None,
            tags=categories[1:],
            author=author,
            created=next(dates, None),
            origin=origin,
        )
        keys[annot] = reading.remark(by_source(found), entry)


def _name(element: Element) -> str:
    """Of a statement of responsibility, the people in it."""
    people = (
        [one for one in element if xml.name(one) in ("persName", "name", "corpName")]
        if xml.name(element) == "respStmt"
        else []
    )
    return " and ".join(map(_name, people)) or " ".join(
        " ".join(map(str, element.itertext())).split()
    ).replace(" ,", ",")


def text_of(annot: Element) -> str | None:
    """Paragraphs and line breaks are kept. Other white space is only the file's layout."""

    def pieces(element: Element) -> Iterator[str]:
        yield element.text or ""
        for child in element:
            if (name := xml.name(child)) == "lb":
                yield "\0"
            elif name and name != "annot" and not (element is annot and name in _TITLES):
                edge = "\0\0" if name in ("p", "list") else ""
                link = f" ({child.get('target')})" if name in ("ptr", "ref") and child.get("target") else ""
                yield from ("\0- " if name == "li" else edge, *pieces(child), link, edge)
            yield child.tail or ""

    lines = "\n".join(" ".join(line.split()) for line in "".join(pieces(annot)).split("\0"))
    return "\n\n".join(filter(None, (paragraph.strip("\n") for paragraph in lines.split("\n\n")))) or None


class _Document:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._root = reading, reading.parcel.root
        # One that holds others and says nothing is only a folder for them.
        self.annots = [
            annot for annot in self._root.iter("{*}annot") if annot.find("{*}annot") is None or text_of(annot)
        ]

    @cached_property
    def _by_id(self) -> dict[str, Element]:
        return {str(element.get(XML_ID)): element for element in reversed(list(self._root.iter("{*}*")))}

    @cached_property
    def _indexed(self) -> mei_reader.Reading:
        return mei_reader.Reading(self._root)

    @cached_property
    def _ruler(self) -> Ruler:
        return Ruler(self._indexed.score)

    @cached_property
    def _source(self) -> str:
        """The score that this file is, or is a copy of. If there is none, the file becomes one."""
        reading, checksum = self._reading, sha256(self._reading.parcel.content).hexdigest()
        same = (s for s in reading.catalogue.sources.values() if s.checksum == checksum)
        marks = self._root.iterfind(".//{*}annot[@type='maograph']")
        stated = (reading.catalogue.find(mark.get("sameas", "")) for mark in marks)
        source = reading.given_score()
        if not reading.given:
            source = next(filter(None, (*same, *stated)), None) or reading.named(
                reading.parcel.name, ["score"]
            )
        if source is None:
            return reading.register(next(iter(reading.given), None))
        if source.bars != len(self._indexed.score.bars):
            raise Unreadable(
                f"It has {len(self._indexed.score.bars)} bars and {source.iri} has {source.bars}, "
                "so it is no copy of that score. Name the right one with --source."
            )
        own, theirs = (
            [[event.content for event in bar.events] for bar in score.bars]
            for score in (self._indexed.score, reading.catalogue.shelf.indexed(source).score)
        )
        if sum(a != b for a, b in zip(own, theirs, strict=True)) > len(own) / 2:
            reading.warnings.append(
                f"Most of its bars differ from those of {source.iri}. Is this the right score?"
            )
        return source.iri

    def references(self, annot: Element) -> list[str]:
        score = self._indexed.score
        ancestors = {xml.name(element): element for element in reversed(list(annot.iterancestors()))}
        listed = annot.get("plist", "").split()
        if "meiHead" in ancestors and not (listed and (text_of(annot) or len(annot))):
            return []
        if listed:
            return list(dict.fromkeys(map(self._pointed, listed)))
        if bars := self._bars(annot):
            return [f"{self._source}#ema={self._ruler.expression(*bars, self._numbers(annot, 'staff', {}))}"]
        staves, layers = (self._numbers(annot, name, ancestors) for name in ("staff", "layer"))
        if (ends := self._ends(annot, ancestors.get("measure"))) is None:
            frame = next((ancestors[name] for name in _FRAMES if name in ancestors), None)
            spans = [] if frame is None else score.spans_of("", self._indexed.numbers[frame])
            if annot.get("startid"):
                return [self._pointed(given) for key in ("startid", "endid") if (given := annot.get(key))]
            if not spans:
                return []
            ends = self._ruler.quarters(spans[0].start), self._ruler.quarters(spans[-1].end) - 2 * _HAIR, []
        start, last, own_staves = ends
        staves = staves or own_staves
        if layers and (events := self._in_layers(start, last, staves, layers)):
            return [f"{self._source}#{score.outline.address(event.element)}" for event in events]
        if layers:
            self._doubt(annot, "no note of its layer is there, so it is put on the whole staff")
        return [f"{self._source}#ema={self._ruler.expression(start, last + _HAIR, staves)}"]

    def _bars(self, annot: Element) -> tuple[float, float] | None:
        """Where it starts and ends, if it runs from one measure element to another."""
        ends = [self._by_id.get(annot.get(key, "").lstrip("#")) for key in ("startid", "endid")]
        frames = [
            self._indexed.score.frames.get(self._indexed.numbers[end])
            for end in ends
            if end is not None and xml.name(end) == "measure"
        ]
        first, last = frames if len(frames) == 2 else (None, None)
        return (
            (self._ruler.barlines[first[0] - 1], self._ruler.barlines[last[1]])
            if first and last and first <= last
            else None
        )

    def _pointed(self, pointer: str) -> str:
        is_local = pointer.startswith("#") or (pointer in self._by_id and "#" not in pointer)
        return self._reading.reference(f"{self._source}#{pointer.lstrip('#')}" if is_local else pointer)

    def _doubt(self, annot: Element, what: str) -> None:
        self._reading.warnings.append(f"The <annot> in line {annot.sourceline}: {what}.")

    def _numbers(self, annot: Element, name: str, ancestors: dict[str, Element]) -> list[int]:
        given = annot.get(name) or (ancestors[name].get("n") if name in ancestors else "") or ""
        offset = (
            self._indexed.staff_offsets.get(ancestors["measure"], 0)
            if name == "staff" and "measure" in ancestors
            else 0
        )
        return [n + offset for n in map(xml.number, given.split()) if n is not None]

    def _ends(self, annot: Element, measure: Element | None) -> tuple[float, float, list[int]] | None:
        """When its first and its last note begin, and the staves of any that it names."""
        score, ruler = self._indexed.score, self._ruler
        first, final = (_event(score, annot.get(key)) for key in ("startid", "endid"))
        frame = None if measure is None else score.frames.get(self._indexed.numbers[measure])
        beat = mei_markup.fraction(annot.get("tstamp"))

        def time(position: int, beat: float) -> float:
            bar = score.bar(min(position, len(score.bars)))
            within = max(beat - 1, 0) * float(bar.meter.beat) if position == bar.position else float("inf")
            if within > float(max(bar.length, bar.meter.length)):
                self._doubt(annot, "its time is past the end of the bar or the score, and was cut short")
            return ruler.barlines[bar.position - 1] + min(within, float(bar.length) - 2 * _HAIR)

        if first:
            start, position = ruler.barlines[first.position - 1] + float(first.onset), first.position
        elif frame and beat is not None:
            start, position = time(frame[0], float(beat)), frame[0]
        else:
            return None
        if final:
            last = ruler.barlines[final.position - 1] + float(final.onset)
        elif later := mei_markup.later_beat(annot.get("tstamp2")):
            last = time(position + later[0], float(later[1]))
        elif length := sum(4 / value for value in map(xml.number, annot.get("dur", "").split()) if value):
            last = min(start + length, ruler.length) - 2 * _HAIR
        elif first:
            return None
        else:
            last = start
        named = sorted({staff for event in (first, final) if event for staff in event.staves})
        return min(start, last), max(start, last), list(range(named[0], named[-1] + 1)) if named else []

    def _in_layers(self, start: float, last: float, staves: list[int], layers: list[int]) -> list[Event]:
        ruler = self._ruler
        bars = ruler.score.bars[ruler.bar_at(start).position - 1 : ruler.bar_at(last).position]
        return [
            event
            for bar in bars
            for event in notation.notes_among(bar.events)
            if event.layer in layers
            and not event.is_variant
            and (not staves or set(staves) & set(event.staves))
            if start - _HAIR <= ruler.barlines[bar.position - 1] + float(event.onset) <= last + _HAIR
        ]

    def categories(self, annot: Element) -> list[str]:
        """`score` says only that it is to be drawn."""
        words = [word for key in ("type", "func") for word in annot.get(key, "").split() if word != "score"]
        return list(dict.fromkeys([*words, *map(self._category, xml.pointed_at(annot.get("class")))]))

    def _category(self, given: str) -> str:
        labels = [] if given not in self._by_id else self._by_id[given].findall("{*}label")
        labels.sort(key=lambda label: label.get("{http://www.w3.org/XML/1998/namespace}lang") != "en")
        return next(filter(None, map(xml.words, labels)), given)

    def author(self, annot: Element) -> Author | None:
        given = annot.get("resp", "").split()
        if not given or looks_like_iri(given[0]):
            return Author(None, given[0]) if given else None
        names = [
            _name(self._by_id[one]) if one in self._by_id else "" for one in xml.pointed_at(annot.get("resp"))
        ]
        return Author(
            " and ".join(
                name or one for name, one in zip(names, xml.pointed_at(annot.get("resp")), strict=True)
            )
        )


def _event(score: Score, pointer: str | None) -> Event | None:
    elements = (score.outline.by_id.get(given) for given in xml.pointed_at(pointer))
    return next(
        (event for element in elements if element is not None for event in score.events_in(element)), None
    )
