"""CollabScore: links from the elements of a score to regions of its scan and times in its recordings.

An element and all that is linked to it are the Selections of one Extract.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from maograph.evidence.catalogue import Catalogue
from maograph.exchange import outlines
from maograph.exchange.entries import Author, Category, Entry, Json, Passage, key_of
from maograph.exchange.reading import Parcel, Reading, member, words
from maograph.exchange.writing import Writing, as_json, wording
from maograph.model import references
from maograph.model.errors import BadReference, Unreadable
from maograph.model.fingerprints import digest
from maograph.model.sources import Source
from maograph.model.spans import Bars

XML_FRAGMENT = "http://tools.ietf.org/rfc/rfc3023"
_MEDIA = "https://www.w3.org/TR/media-frags/"
# By the start of a fragment: the model, the end of its concepts' names, and what its selectors conform to.
_MODELS = {
    "xywh=": ("image-region", "region", f"{_MEDIA}#naming-space"),
    "t=": ("time-frame", "tframe", f"{_MEDIA}#naming-time"),
    "": ("xml-fragment", "fragment", XML_FRAGMENT),
}


def recognises(parcel: Parcel) -> bool:
    return any(
        member(one, "annotation_concept") and member(one, "target") for one in _listed(parcel.json)[:20]
    )


def _listed(document: Any) -> list[Any]:
    """One annotation, a list, or lists by element."""
    if isinstance(document, dict) and "target" not in document:
        return [one for group in document.values() for one in (group if isinstance(group, list) else [group])]
    return document if isinstance(document, list) else [document]


def _model(fragment: str) -> tuple[str, str, str]:
    return next(said for start, said in _MODELS.items() if fragment.startswith(start))


def _resource(given: Any) -> tuple[str | None, str]:
    """Its source, and its selector as a fragment. Only the documented shape has the wrapper."""
    said = member(given, "resource") or given
    value = (words(member(said, "selector", "value")) or "").strip()
    if named := re.fullmatch(r"""id\(\s*['"]?(.*?)['"]?\s*\)""", value):
        value = named[1]
    elif value.startswith(("(", "<")):
        value = outlines.around(value)
    return words(member(said, "source")), value.lstrip("#")


def element_of(annotation: Any) -> str:
    return _resource(member(annotation, "target"))[1]


def is_link(annotation: Any) -> bool:
    return _resource(member(annotation, "body"))[0] is not None


def read(reading: Reading) -> None:
    annotations = _listed(reading.parcel.json)
    if not annotations:
        return
    score = _Score(reading.catalogue, reading.score(_resource(member(annotations[0], "target"))[0]))
    known = [_add(reading, score, annotation) for annotation in annotations]
    if len(known) > 1 and not any(known):
        raise Unreadable(
            f"None of the elements that it names is in {score.source.iri}. Is this the right score?"
        )


def _add(reading: Reading, score: "_Score", annotation: Any) -> bool:
    """Returns whether the score has its element."""
    number, given = member(annotation, "id"), element_of(annotation)
    concept = (words(member(annotation, "annotation_concept")) or "").strip().replace("_", "-")
    medium, fragment = _resource(body := member(annotation, "body"))
    text = words(body) or words(
        member(body, "value") or member(body, "text") or member(body, "resource", "value")
    )
    if not given or not concept or not (medium or text):
        raise Unreadable(
            f"The annotation {number or ''} needs a target with a selector, a body and an annotation_concept."
        )
    if medium and reading.catalogue.find(medium) == score.source:
        raise Unreadable("A link's body must be in another source than its target.")
    element = score.fragment(given, concept)
    creator = member(annotation, "creator")
    entry = Entry(
        key=key_of(score.source.iri, given, concept, [medium, fragment, text] if number is None else number),
        kind="Selection" if medium else "Observation",
        category=Category(concept),
        fields={
            "model": words(annotation.get("annotation_model"))
            or (_model(fragment)[0] if medium else "comment"),
            "number": number if type(number) is int else None,
            "element": given,
            "motivation": words(annotation.get("motivation")),
        },
        author=Author(name, is_software=member(creator, "type") == "Software")
        if (name := words(member(creator, "name")))
        else None,
        created=words(annotation.get("created")),
        origin=words(annotation.get("via")),
    )
    extract = Entry(
        key=key_of(score.source.iri, element or given, "extract"), kind="Extract", accumulates=True
    )
    in_score = Passage([reading.reference(f"{score.source.iri}#{element or given}")])
    extract.members = [reading.selection(f"{extract.key} 0", in_score, extract)]
    reading.entries[extract.members[0]].is_mention = True
    if medium:
        entry.members = [reading.reference(f"{medium}#{fragment}" if fragment else medium)]
        _check(entry.members[0])
        extract.members.append(entry.key)
        reading.linked_scores.add(score.source.iri)
    else:
        entry.members, entry.text = [extract.key], text
    reading.add(extract)
    reading.add(entry)
    return element is not None


def _check(reference: str) -> None:
    try:
        references.parse(reference)
    except BadReference as error:
        raise Unreadable(str(error)) from None


@dataclass
class _Score:
    catalogue: Catalogue
    source: Source

    @cached_property
    def _unprefixed(self) -> dict[str, str]:
        """A recognised score has the ids of its MusicXML with the voice before them."""
        ids = self.catalogue.shelf.indexed(self.source).score.outline.by_id
        return {re.sub(r"^v\d+_", "", own): own for own in ids}

    def fragment(self, given: str, concept: str) -> str | None:
        """Bars are called m1, m2 and so on, whatever ids the score has."""
        indexed = self.catalogue.shelf.indexed(self.source)
        score, counted = indexed.score, re.fullmatch(r"m([0-9]{1,6})", given)
        own = (
            given
            if given in score.outline.by_id or given in indexed.lost_ids
            else self._unprefixed.get(given)
        )
        is_bar = own in score.outline.by_id and score.outline.names[score.outline.by_id[own]] == "measure"
        if not counted or is_bar or (own and not concept.startswith("measure")):
            return own
        bars = [bar for bar in score.bars if bar.number == int(counted[1])]
        bars = bars if len(bars) == 1 else score.bars[int(counted[1]) - 1 : int(counted[1])]
        return f"ema={bars[0].position}/all/@all" if bars else None


@dataclass(frozen=True)
class Exported:
    """An annotation as CollabScore has it, and the object that it is here: a Selection, or an annotation."""

    element: str
    json: Json
    iri: str
    extract: str | None
    # Whether it came with its number, rather than being given one here.
    is_numbered: bool


def write(writing: Writing) -> bytes:
    return as_json(by_element(list(annotations(writing))))


def by_element(found: list[Exported]) -> dict[str, list[Json]]:
    grouped: dict[str, list[Json]] = {}
    for one in found:
        grouped.setdefault(one.element, []).append(one.json)
    return grouped


def annotations(writing: Writing) -> Iterator[Exported]:
    source = writing.source("score")

    def elements(selection: Entry) -> list[str]:
        return _elements(writing, source, selection)

    linked: set[str] = set()
    for extract in (entry for entry in writing.entries.values() if entry.kind == "Extract"):
        selections = writing.selections(extract)
        named = [element for selection in selections for element in elements(selection)]
        others = [one for one in selections if not elements(one) and not one.absent]
        if len(named) == 1 and others:
            linked.update(selection.key for selection in selections)
            for selection, iri in ((one, iri) for one in others for iri in one.members):
                medium, fragment = references.split(iri)
                model, ending, conforms = _model(fragment)
                body = (
                    _specific(medium, f"id('{fragment}')" if conforms == XML_FRAGMENT else fragment, conforms)
                    if fragment
                    else _specific(medium)
                )
                what = "measure" if _is_bar(writing, source, named[0]) else "note"
                yield _exported(
                    source,
                    selection,
                    named[0],
                    body,
                    (model, f"{what}-{ending}", "linking"),
                    extract.key,
                    iri,
                )
    for entry, named in writing.placed(elements, accounted_for=linked):
        writing.without(
            entry, "tags", *["label"] * bool(entry.text), *["fields"] * ("element" not in entry.fields)
        )
        for element in named:
            body = {"type": "TextualBody", "value": wording(entry)}
            yield _exported(source, entry, element, body, ("comment", "comment", "commenting"), None, element)


def _elements(writing: Writing, source: Source, selection: Entry) -> list[str]:
    """Its ids; and for anything else in the score, the bars that it touches."""
    own = [references.split(iri) for iri in selection.members]
    fragments = [
        fragment for document, fragment in own if writing.catalogue.find(document) == source and fragment
    ]
    if all("=" not in fragment and "(" not in fragment for fragment in fragments):
        return fragments
    score = writing.catalogue.shelf.indexed(source).score
    positions = sorted({p for span in writing.spans(selection, Bars, source.iri) for p in span.positions})
    if not all(fragment.endswith("/all/@all") for fragment in fragments):
        writing.leave_out(selection, "which notes of a bar are meant; the bar is given")
    return [score.outline.ids.get(bar.measures[0], f"m{bar.number}") for bar in map(score.bar, positions)]


def _is_bar(writing: Writing, source: Source, element: str) -> bool:
    outline = writing.catalogue.shelf.indexed(source).score.outline
    return (
        outline.names[outline.by_id[element]] == "measure"
        if element in outline.by_id
        else element[1:].isdigit()
    )


def _specific(source: str, value: str | None = None, conforms: str | None = None) -> Json:
    selector = (
        {"selector": {"type": "FragmentSelector", "conformsTo": conforms, "value": value}} if value else {}
    )
    return {"type": "SpecificResource", "resource": {"source": source, **selector}}


def _exported(
    source: Source,
    entry: Entry,
    element: str,
    body: Json,
    usual: tuple[str, str, str],
    extract: str | None,
    part: str,
) -> Exported:
    """What came from CollabScore goes back under its own id, names and concept."""
    said = entry.fields if "element" in entry.fields else {}
    element, author = said.get("element", element), entry.author or Author(None)
    document = {
        "id": said.get("number") or _number(entry.key, part),
        "type": "Annotation",
        "creator": author.name
        and {
            "id": _number(author.iri or author.name),
            "type": "Software" if author.is_software else "Person",
            "name": author.name,
        },
        "created": entry.created,
        "motivation": said.get("motivation", usual[2]),
        "annotation_model": said.get("model", usual[0]),
        "annotation_concept": re.sub(r" \(\d+\)$", "", entry.category.label)
        if entry.category and (said or not extract)
        else usual[1],
        "target": _specific(source.iri, f"id('{element}')", XML_FRAGMENT),
        "body": body,
        "via": entry.key,
    }
    return Exported(
        element,
        {key: value for key, value in document.items() if value},
        entry.key,
        extract,
        "number" in said,
    )


def _number(*parts: str) -> int:
    return int(digest(parts), 16) % 2**31
