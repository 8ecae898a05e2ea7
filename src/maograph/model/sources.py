"""What the catalogue knows of a registered source."""

import json
from dataclasses import asdict, dataclass, field
from typing import Literal

NOTE = "source"
SourceKind = Literal["score", "text", "image", "image service", "manifest", "audio", "video"]
# Seconds, and a printed bar: its number with a fraction of that bar, or a label such as `8b`.
BarTime = tuple[float, float | str]


@dataclass(frozen=True, kw_only=True)
class Page:
    """An image that a score's zones lie on, or a canvas of a manifest with what is painted on it."""

    image: str | None
    width: float | None = None
    height: float | None = None
    # The version of the IIIF Image API that serves it, if one does.
    iiif: int | None = None
    canvas: str | None = None
    canvas_width: float | None = None
    canvas_height: float | None = None
    recording: str | None = None
    duration: float | None = None

    @property
    def iris(self) -> list[str]:
        return [iri for iri in (self.image, self.canvas, self.recording) if iri]


@dataclass(frozen=True, kw_only=True)
class BarTimes:
    """When a recording reaches each bar."""

    score: str
    movement: int | None
    rows: list[BarTime]
    # Worked out from links between bars and times, and so kept in step with those.
    is_from_links: bool = False


@dataclass(frozen=True, kw_only=True)
class BarZones:
    """Where on an image each bar stands, by links rather than by the score's own zones."""

    score: str
    # A bar's position, and the left, top, right and bottom of its box.
    rows: list[tuple[int, float, float, float, float]]


@dataclass(frozen=True, kw_only=True)
class Source:
    iri: str
    # Its name under /sources/. With `suffix`, that is the kept copy.
    name: str
    suffix: str = ""
    kind: SourceKind
    media_type: str
    title: str
    checksum: str | None = None
    work: str | None = None
    version: str | None = None
    # The checksum of the MEI that is read: the file's own, or that of its conversion.
    mei: str | None = None
    bars: int | None = None
    width: float | None = None
    height: float | None = None
    duration: float | None = None
    iiif: int | None = None
    pages: list[Page] = field(default_factory=list)
    bar_times: BarTimes | None = None
    bar_zones: BarZones | None = None

    def stored(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @classmethod
    def restored(cls, text: str) -> "Source":
        facts = json.loads(text)
        facts["pages"] = [Page(**page) for page in facts["pages"]]
        if table := facts["bar_times"]:
            facts["bar_times"] = BarTimes(**{**table, "rows": [tuple(row) for row in table["rows"]]})
        if zones := facts.get("bar_zones"):
            facts["bar_zones"] = BarZones(score=zones["score"], rows=[tuple(row) for row in zones["rows"]])
        return cls(**facts)
