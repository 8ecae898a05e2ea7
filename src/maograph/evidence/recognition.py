"""Tells from a file's content what sort of source it is, and reads its particulars."""

import io
import json
import mimetypes
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import PurePosixPath
from typing import Any

import filetype
import imagesize
from tinytag import TinyTag, TinyTagException

from maograph.evidence import iiif, mei_reader, xml
from maograph.model.errors import TooLarge, Unreadable, UnsupportedFormat
from maograph.model.sources import SourceKind
from maograph.settings import MEGABYTE

MEI = "application/mei+xml"
MUSICXML = "application/vnd.recordare.musicxml+xml"
_KINDS = "MEI, MusicXML, Humdrum, TEI or other XML, an image, audio, video, or a IIIF manifest or info.json"
_TITLES = ("work-title", "movement-title", "title")


@dataclass(kw_only=True)
class Recognised:
    kind: SourceKind
    media_type: str
    suffix: str
    title: str | None = None
    # The IRI that the file gives itself.
    iri: str | None = None
    # For a score that is not MEI: its text, and the engraver's name for its format.
    to_convert: tuple[str, str] | None = None
    particulars: dict[str, Any] = field(default_factory=dict)


def recognise(content: bytes, max_mb: int, warnings: list[str]) -> Recognised:
    guess = filetype.guess(content)
    family = guess.mime.partition("/")[0] if guess else None
    if family in ("image", "audio", "video"):
        return _media(content, guess.mime, f".{guess.extension}")
    if len(content) > max_mb * MEGABYTE:
        raise TooLarge(f"A score, text or manifest may have {max_mb} MB (MAOGRAPH_MAX_SCORE_MB).")
    if content.startswith(b"PK"):
        inner = _xml(unpacked(content, max_mb), warnings)
        if inner.media_type == MUSICXML:
            inner.media_type, inner.suffix = MUSICXML.removesuffix("+xml"), ".mxl"
            return inner
    noted: list[str] = []
    text = xml.text_of(content, noted).lstrip() if guess is None or "xml" in guess.mime else ""
    if text.startswith("<"):
        return _xml(content, warnings)
    warnings += noted
    if text.startswith("{"):
        return _iiif(text, warnings)
    # Stray spaces at the ends of lines make the engraver misread Humdrum, or crash.
    music = "".join(f"{line.rstrip()}\n" for line in text.splitlines() if line.strip())
    if re.search(r"^(?:\*\*\w+\t)*\*\*(?:kern|mens)\b", music, re.MULTILINE):
        _check_spines(text)
        title = re.search(r"^!!!OTL[^:\n]*:[ \t]*(.*\S)", music, re.MULTILINE)
        found = Recognised(
            kind="score", media_type="text/x-humdrum", suffix=".krn", to_convert=(music, "humdrum")
        )
        found.title = title[1] if title else None
        return found
    raise UnsupportedFormat(f"This is not {_KINDS}." if content.strip() else "The file is empty.")


def _check_spines(humdrum: str) -> None:
    """The engraver crashes on a line with too few or too many, and says nothing."""
    spines = 0
    for number, line in enumerate(humdrum.splitlines(), 1):
        if not line.strip() or line.startswith("!!") or not (spines or line.startswith("**")):
            continue
        tokens = re.split(r"\t+", line.rstrip())
        if spines and len(tokens) != spines:
            raise Unreadable(f"line {number}: {spines} spines are open, and the line has {len(tokens)}.")
        joined = sum(pair == ("*v", "*v") for pair in pairwise(tokens))
        spines = len(tokens) + tokens.count("*^") + tokens.count("*+") - tokens.count("*-") - joined


def by_address(url: str) -> Recognised:
    """For a source that is only named, not read."""
    media_type = mimetypes.guess_type(PurePosixPath(url.partition("?")[0]).name)[0] or ""
    kinds: dict[str, SourceKind] = {"image": "image", "audio": "audio", "video": "video"}
    if (family := media_type.partition("/")[0]) not in kinds:
        raise UnsupportedFormat(
            "Without its file, a source must be an image, audio or video, by its extension."
        )
    return Recognised(kind=kinds[family], media_type=media_type, suffix="")


def unpacked(content: bytes, max_mb: int) -> bytes:
    """The score in a compressed MusicXML file."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:

            def member(name: str) -> bytes:
                if archive.getinfo(name).file_size > max_mb * MEGABYTE:
                    raise TooLarge(f"Unzipped, the score is over {max_mb} MB (MAOGRAPH_MAX_SCORE_MB).")
                return archive.read(name)

            listed = xml.parse(member("META-INF/container.xml")).iter("{*}rootfile")
            return member(next(root.get("full-path", "") for root in listed))
    except (KeyError, StopIteration):
        raise UnsupportedFormat("This is a zip archive, but not compressed MusicXML.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise Unreadable(f"The zip archive is damaged or cut off: {error}.") from None


def _media(content: bytes, media_type: str, suffix: str) -> Recognised:
    if media_type.startswith("image/"):
        return _image(content, media_type, suffix)
    kind: SourceKind = "audio" if media_type.startswith("audio/") else "video"
    found = Recognised(
        kind=kind, media_type=media_type.replace("/x-wav", "/wav").replace("/x-flac", "/flac"), suffix=suffix
    )
    with suppress(TinyTagException):
        tag = TinyTag.get(file_obj=io.BytesIO(content))
        found.title, found.particulars = (
            tag.title,
            {"duration": (tag.duration and round(tag.duration, 3)) or None},
        )
    return found


def _image(content: bytes, media_type: str, suffix: str) -> Recognised:
    found = Recognised(kind="image", media_type=media_type, suffix=suffix)
    with suppress(ValueError):
        width, height = imagesize.get(io.BytesIO(content))
        found.particulars = {"width": width, "height": height} if width > 0 and height > 0 else {}
    return found


def _xml(content: bytes, warnings: list[str]) -> Recognised:
    root = xml.parse(content, warnings)
    firsts = [next(root.iter(f"{{*}}{name}"), None) for name in _TITLES]
    titles = [
        " ".join((first.text or "").split()) or xml.words(first) for first in firsts if first is not None
    ]
    title = ": ".join(dict.fromkeys(filter(None, titles))) or None
    if mei_reader.is_mei(root):
        return Recognised(kind="score", media_type=MEI, suffix=".mei", title=title)
    if xml.name(root) == "score-timewise":
        raise UnsupportedFormat("This is timewise MusicXML. Save it as partwise, which is the usual form.")
    if xml.name(root) == "score-partwise":
        return Recognised(
            kind="score",
            media_type=MUSICXML,
            suffix=".musicxml",
            title=title,
            to_convert=(xml.written(root), "musicxml"),
        )
    if xml.name(root) == "svg":
        return Recognised(kind="image", media_type="image/svg+xml", suffix=".svg", title=title)
    media_type = (
        "application/tei+xml" if xml.name(root) in ("TEI", "teiCorpus", "TEI.2") else "application/xml"
    )
    return Recognised(kind="text", media_type=media_type, suffix=".xml", title=title)


def _iiif(text: str, warnings: list[str]) -> Recognised:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise Unreadable(f"line {error.lineno}: Not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise Unreadable("The JSON is nested too deeply, or has a number too long to read.") from None
    found = Recognised(
        kind="manifest", media_type="application/json", suffix=".json", iri=iiif.identifier(document)
    )
    found.title = iiif.label(document)
    if iiif.is_manifest(document):
        found.particulars = {"pages": iiif.pages(document)}
        if not found.particulars["pages"]:
            warnings.append("The manifest has no canvas with an id.")
    elif (version := iiif.service_version(document)) and found.iri:
        found.kind = "image service"
        found.particulars = {
            "iiif": version,
            **{key: iiif.size(document, key) for key in ("width", "height")},
        }
    else:
        raise UnsupportedFormat("This is JSON, but neither a IIIF manifest nor an image service's info.json.")
    return found
