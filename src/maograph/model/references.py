"""The syntax of references: IRIs for part of a source, or for all of it."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode

from maograph.model import ema
from maograph.model.errors import BadReference

# service/PERCENT-ENCODED-SCORE-URL/measures/staves/beats[/completeness]
_EMA_SERVICE = re.compile(r"/(https?%3A%2F%2F[^/]+)/+([^/]+/[^/]+/(?:@|%40|all)[^/]*(?:/[a-z,]*)?)$", re.I)
# service/region/size/rotation/quality.format
_IIIF_IMAGE = re.compile(
    r"(.+)/(full|square|(?:pct:)?[\d.]+(?:,[\d.]+){3})/([^/]+)/(!?[\d.]+)/"
    r"(?:default|native|color|gr[ae]y|bitonal)\.\w+"
)
_NUMBER = r"[0-9]{1,9}(?:\.[0-9]*)?"
_CLOCK = re.compile(rf"(?:(?:([0-9]{{1,6}}):)?([0-5]?[0-9]):)?({_NUMBER})")
_TIMECODE = re.compile(r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9])(?::([0-9]{2}(?:\.[0-9]{2})?))?")
_FRAME_RATES = {"smpte": 30.0, "smpte-25": 25.0, "smpte-30": 30.0, "smpte-30-drop": 30.0}


@dataclass(frozen=True)
class Interval:
    """Seconds, or characters. No `end` means to the end."""

    start: float
    end: float | None


@dataclass(frozen=True)
class Rectangle:
    x: float
    y: float
    width: float
    height: float
    percent: bool = False


@dataclass(frozen=True)
class Rendition:
    """The picture that a IIIF image request gives. A fragment on the request counts its pixels."""

    region: Rectangle | None
    size: str


@dataclass(frozen=True)
class Reference:
    """With none of its parts set, it names the whole source."""

    source: str
    # An id, or an XPointer.
    pointer: str | None = None
    notation: ema.Expression | None = None
    time: Interval | None = None
    rectangle: Rectangle | None = None
    characters: Interval | None = None
    rendition: Rendition | None = None
    # Names in the fragment that narrow nothing here, such as a PDF's page=.
    other_names: tuple[str, ...] = field(default=(), compare=False)

    @property
    def is_whole(self) -> bool:
        return self == Reference(self.source)


def source_of(reference: NamedNode) -> NamedNode:
    """The score, image or recording that a reference points into, even if the rest is malformed."""
    return NamedNode(split(reference.value)[0])


def parse(iri: str) -> Reference:
    source, fragment = split(iri)
    document, _, own = iri.partition("#")
    if "xywh=" in unquote(own) and (image := _IIIF_IMAGE.fullmatch(document)):
        if image[2] == "square" or image[4].strip("0."):
            raise BadReference(
                "A rectangle on a squared or turned image is not understood. Use the plain image."
            )
        rendition = Rendition(None if image[2] == "full" else rectangle(image[2]), unquote(image[3]))
        return replace(parse(f"{source}#{own}"), rendition=rendition)
    fragment = unquote(fragment)
    if fragment.startswith("ema="):
        return Reference(source, notation=ema.parse(fragment.removeprefix("ema=")))
    if not re.match(r"[a-z]+=", fragment):
        return Reference(source, pointer=fragment or None)
    given = dict(pair.partition("=")[::2] for pair in fragment.split("&"))
    return Reference(
        source,
        time=seconds(given["t"]) if "t" in given and not given["t"].startswith("clock:") else None,
        rectangle=rectangle(given["xywh"]) if "xywh" in given else None,
        characters=_characters(given["char"]) if "char" in given else None,
        other_names=tuple(key for key in given if key not in ("t", "xywh", "char")),
    )


@lru_cache(maxsize=4096)
def split(iri: str) -> tuple[str, str]:
    """The source, and the rest written as a fragment."""
    document, _, fragment = iri.partition("#")
    if image := _IIIF_IMAGE.fullmatch(document):
        region = "" if image[2] in ("full", "square") else f"xywh={image[2]}"
        return image[1], region or fragment
    if excerpt := _EMA_SERVICE.search(document):
        try:
            return NamedNode(unquote(excerpt[1]).replace(" ", "%20")).value, f"ema={excerpt[2]}"
        except ValueError:
            pass
    return document.removesuffix("/info.json"), fragment


def with_scores_moved(text: str, old: str, new: str) -> str:
    """An EMA service's URL has that of its score within it, percent-encoded."""
    spellings = (f"(?:{re.escape(quote(c, safe=''))}|{re.escape(c.replace('/', '%2F'))})" for c in old)
    return re.sub(f"/{''.join(spellings)}", f"/{quote(new, safe='')}", text, flags=re.IGNORECASE)


def seconds(text: str) -> Interval:
    scheme, _, times = text.partition(":")
    if scheme != "npt" and scheme not in _FRAME_RATES:
        scheme, times = "npt", text
    start, comma, end = times.partition(",")
    first, last = _moment(start or "0", scheme), _moment(end, scheme) if comma else None
    if not times or first is None or (comma and last is None):
        raise BadReference(f"{text!r} is not a time. Write seconds as t=12.5,20 or as t=1:02,1:30.")
    interval = Interval(first, last)
    if interval.end is not None and interval.end < interval.start:
        raise BadReference(f"The time {text!r} ends before it starts.")
    return interval


def _moment(text: str, scheme: str) -> float | None:
    if scheme == "npt" or text == "0":
        found = _CLOCK.fullmatch(text)
        return found and 3600 * int(found[1] or 0) + 60 * int(found[2] or 0) + float(found[3])
    found = _TIMECODE.fullmatch(text)
    frames = float(found[4] or 0) / _FRAME_RATES[scheme] if found else 0
    return found and 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3]) + frames


def rectangle(text: str) -> Rectangle:
    found = re.fullmatch(rf"(?:(pixel|percent|pct):)?({_NUMBER}),({_NUMBER}),({_NUMBER}),({_NUMBER})", text)
    if found is None:
        raise BadReference(f"{text!r} is not a rectangle. Write it as xywh=left,top,width,height.")
    x, y, width, height = map(float, found.groups()[1:])
    if not width or not height:
        raise BadReference(f"The rectangle {text!r} has no area.")
    return Rectangle(x, y, width, height, percent=found[1] in ("percent", "pct"))


def _characters(text: str) -> Interval:
    found = re.fullmatch(r"([0-9]{0,9})(,([0-9]{0,9}))?", text.partition(";")[0])
    if found is None or not (found[1] or found[3]):
        raise BadReference(f"{text!r} is not a range of characters. Write it as char=10,25.")
    start = int(found[1] or 0)
    end = start if not found[2] else int(found[3]) if found[3] else None
    if end is not None and end < start:
        raise BadReference(f"The range of characters {text!r} ends before it starts.")
    return Interval(start, end)
