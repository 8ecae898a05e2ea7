"""What the engraver's worker is asked to do. Verovio and RELAX NG can hang or crash on a user's file."""

from dataclasses import dataclass, field
from importlib.metadata import version

from maograph.model.errors import EngravingFailed
from maograph.model.spans import Bars
from maograph.settings import Settings
from maograph.workers.pool import Trade

# Engravings that another release made are not used.
ENGRAVER = f"{version('maograph')} {version('verovio')}"


def trade(settings: Settings) -> Trade:
    return Trade(
        module="maograph.evidence.engraver",
        work="work on the score",
        workers=2,
        most_waiting=12,
        seconds=settings.engraving_timeout,
        memory_mb=settings.engraving_memory_mb,
        time_setting="engraving_timeout",
        memory_setting="engraving_memory_mb",
        stopped=EngravingFailed,
        crashed=lambda: EngravingFailed("The engraver crashed on this score."),
    )


@dataclass(frozen=True)
class Conversion:
    text: str = field(repr=False)
    format: str


@dataclass(frozen=True)
class SchemaCheck:
    content: bytes = field(repr=False)
    schema: bytes = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Cutting:
    """An excerpt, as MEI or engraved. Everything that decides the result is in its `repr`."""

    mei: bytes = field(repr=False)
    title: str
    spans: list[Bars]
    marked: list[int]
    absent: str | None
    all_staves: bool
    engraved: bool


@dataclass(frozen=True, kw_only=True)
class Setting:
    """One page of a score, as a `Leaf`. With no `positions`, the whole of one that has no bars."""

    mei: bytes = field(repr=False)
    positions: range
    width: int
    prefix: str
