"""Reads a file that is offered as a source, before anything is changed."""

from dataclasses import dataclass, field

from maograph.evidence import bar_times, recognition
from maograph.evidence.engraver_jobs import Conversion, SchemaCheck
from maograph.evidence.recognition import Recognised
from maograph.model.errors import (
    BadSetting,
    EngravingFailed,
    TooLarge,
    Unreadable,
    UnsupportedFormat,
    in_file,
)
from maograph.model.sources import BarTime
from maograph.services.workspace import Workspace


@dataclass(frozen=True, kw_only=True)
class Offer:
    """`name` is the file's or the URL. With no content, the source at `url` is only named."""

    name: str
    content: bytes | None = field(default=None, repr=False)
    url: str | None = None
    # Found in a folder rather than named, so it may well be something else.
    incidental: bool = False


@dataclass(frozen=True, kw_only=True)
class Particulars:
    """What the person registering says of a source. Whatever is left out stays as it was."""

    iri: str | None = None
    title: str | None = None
    work: str | None = None
    version: str | None = None
    schema: bytes | None = field(default=None, repr=False)
    bar_times: bytes | None = field(default=None, repr=False)
    score: str | None = None
    movement: int | None = None

    def table(self) -> list[BarTime] | None:
        if (self.bar_times is None) != (self.score is None):
            raise BadSetting("A bar-time table and the score whose bars it counts are given together.")
        try:
            return None if self.bar_times is None else bar_times.read_table(self.bar_times)
        except Unreadable as error:
            raise Unreadable(f"The bar-time table: {error}") from None


@dataclass(frozen=True)
class Examined:
    offer: Offer
    recognised: Recognised
    # The MEI to be indexed: the file itself, or its conversion.
    mei: bytes | None
    warnings: list[str]


def examine(workspace: Workspace, offer: Offer, schema: bytes | None) -> Examined:
    warnings: list[str] = []
    try:
        if offer.content is None:
            return Examined(offer, recognition.by_address(offer.url or ""), None, warnings)
        recognised = recognition.recognise(offer.content, workspace.settings.max_score_mb, warnings)
        if schema is not None:
            if not recognised.media_type.endswith("xml") or recognised.suffix == ".mxl":
                raise Unreadable("Only an XML file can be checked against a schema.")
            workspace.engravers.run(SchemaCheck(offer.content, schema))
        mei = offer.content if recognised.kind == "score" else None
        if recognised.to_convert:
            mei = workspace.engravers.run(Conversion(*recognised.to_convert))
    except (Unreadable, UnsupportedFormat, TooLarge, EngravingFailed) as error:
        raise in_file(offer.name, error) from None
    return Examined(offer, recognised, mei, warnings)
