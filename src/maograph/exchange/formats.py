"""The exchange formats, and how to tell from a file's content which one it is in."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath

from maograph.evidence import xml
from maograph.exchange import (
    collabscore,
    crim,
    dezrann,
    iiif_pages,
    iiif_pages_out,
    jams,
    label_tables,
    label_tables_out,
    mei_annots,
    mei_annots_out,
    tei_sets,
    tei_sets_out,
)
from maograph.exchange.reading import Parcel, Reading
from maograph.exchange.writing import Writing
from maograph.formats import syntaxes
from maograph.formats.syntaxes import Syntax
from maograph.model.errors import BadSetting, Unreadable


@dataclass(frozen=True)
class Format:
    name: str
    media_type: str
    # The first is the one that it is written with.
    suffixes: tuple[str, ...]
    read: Callable[[Reading], None]
    write: Callable[[Writing], bytes] | None


_JSON = "application/json"
MEI = Format("mei", "application/mei+xml", (".mei",), mei_annots.read, mei_annots_out.write)
CRIM = Format("crim", _JSON, (), crim.read, None)
DEZRANN = Format("dezrann", _JSON, (".dez",), dezrann.read, dezrann.write)
JAMS = Format("jams", _JSON, (".jams", ".jamz"), jams.read, jams.write)
CSV = Format("csv", "text/csv", (".csv", ".tsv"), label_tables.read, label_tables_out.plain)
WINTERREISE = Format("winterreise", "text/csv", (".csv",), label_tables.read, label_tables_out.winterreise)
COLLABSCORE = Format("collabscore", _JSON, (".json",), collabscore.read, collabscore.write)
TEI = Format("tei", "application/tei+xml", (".tei",), tei_sets.read, tei_sets_out.write)
IIIF = Format(
    "iiif",
    f'application/ld+json;profile="{iiif_pages_out.CONTEXT}"',
    (".json",),
    iiif_pages.read,
    iiif_pages_out.write,
)

FORMATS = {one.name: one for one in (MEI, CRIM, DEZRANN, JAMS, CSV, WINTERREISE, COLLABSCORE, TEI, IIIF)}
NAMES = f"{syntaxes.NAMES}, {', '.join(FORMATS)}"
_OTHER_NAMES = {"dez": DEZRANN, "jamz": JAMS, "mei-annot": MEI, "tsv": CSV}
# Words without which a file cannot be in the format. They spare a large RDF file a second parsing.
_IN_JSON = (
    (r'"crim\.|"model_observation"|"ema"\s*:', crim.recognises, CRIM),
    (r'"annotation_concept"', collabscore.recognises, COLLABSCORE),
    (r'"file_metadata"|"namespace"', jams.recognises, JAMS),
    (r'"labels"', dezrann.recognises, DEZRANN),
    (r'iiif\.io\\?/api\\?/presentation|Manifest"|AnnotationList"', iiif_pages.recognises, IIIF),
)
_IN_XML = (
    (r"music-encoding\.org/ns/mei", mei_annots.recognises, MEI),
    (r"<(\w+:)?(TEI|teiCorpus)\b", tei_sets.recognises, TEI),
)
_IN_TABLES = (("", crim.recognises_table, CRIM), ("", label_tables.recognises, CSV))
_GLIMPSE = 200_000


def named(name: str) -> Format | Syntax:
    wanted = name.strip().lower()
    try:
        return FORMATS.get(wanted) or _OTHER_NAMES.get(wanted) or syntaxes.named(name)
    except BadSetting:
        raise BadSetting(f"{name!r} is not a format that maograph knows. Use one of: {NAMES}.") from None


def by_suffix(file_name: str) -> Format | Syntax | None:
    suffix = PurePosixPath(file_name.lower().removesuffix(".gz")).suffix
    return syntaxes.by_suffix(file_name) or next(
        (one for one in FORMATS.values() if suffix in one.suffixes), None
    )


def for_output(name: str | None, file_name: str | None) -> Format | Syntax:
    """N-Quads, the archive format, unless a name or the file's suffix says otherwise."""
    chosen = named(name) if name else by_suffix(file_name or "") or syntaxes.N_QUADS
    if isinstance(chosen, Format) and chosen.write is None:
        raise BadSetting(f"The format {chosen.name} is only read.")
    return chosen


def detect(parcel: Parcel, *, by_name: bool) -> Format | None:
    """None for RDF. Where the content does not tell, the name may, so that a reader says what is wrong."""
    try:
        opening = parcel.text[:_GLIMPSE].lstrip()
    except Unreadable:
        # An XML file states its own encoding, rightly or not.
        if not (opening := xml.text_of(parcel.content, [])[:_GLIMPSE].lstrip()).startswith("<"):
            raise
    kind = (
        _IN_JSON
        if re.match(r'[{\[]\s*["{\[\]}]', opening)
        else _IN_XML
        if opening.startswith("<")
        else _IN_TABLES
    )
    is_rdf_text = (
        kind is _IN_TABLES
        and isinstance(by_suffix(parcel.name), Syntax)
        and not parcel.name.endswith((".json", ".xml"))
    )
    for words, recognises, found in () if is_rdf_text else kind:
        if re.search(words, opening) and not re.match(r"<[^\s>]*:/", opening) and recognises(parcel):
            return found
    suggested = by_suffix(parcel.name) if by_name else None
    is_misnamed = kind is _IN_JSON and isinstance(suggested, Format) and suggested.media_type != _JSON
    return suggested if isinstance(suggested, Format) and not is_misnamed else None
