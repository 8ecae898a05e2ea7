"""What aligning two scores proposes. Bars are positions from 1, and both ends are included."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Literal

from maograph.model.actors import Actor
from maograph.model.sounding import SoundingBar
from maograph.model.vocabulary import MG

Side = Literal["a", "b"]
Stretch = tuple[int, int]

ALIGNER = Actor("maograph align", admin=True, webid=MG.aligner.value, software=True)


@dataclass(frozen=True, kw_only=True)
class Correspondence:
    """Bar for bar. With `repeat`, the bars of one side are in an earlier passage too."""

    a: Stretch
    b: Stretch
    confidence: float
    transposition: int
    repeat: bool = False


@dataclass(frozen=True, kw_only=True)
class Cut:
    """`lacking` does not have these `bars` of the other score. They would come `absent` its bar `at`."""

    lacking: Side
    bars: Stretch
    absent: Literal["before", "after"]
    at: int
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """As good a pairing as the proposed one, with which it shares the bars of one side."""

    a: Stretch
    b: Stretch
    proposed_a: Stretch
    proposed_b: Stretch

    def concerns(self, a: Stretch, b: Stretch) -> bool:
        return _pairs(a, b, self.proposed_a[0], self.proposed_b[0])


@dataclass(frozen=True, kw_only=True)
class Difference:
    a: int
    b: int
    kind: Literal["dynamics", "tempo"]
    in_a: tuple[str, ...]
    in_b: tuple[str, ...]

    def is_within(self, a: Stretch, b: Stretch) -> bool:
        return _pairs(a, b, self.a, self.b)


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """`transposition` is in semitones from A up to B, and None if no passage was found."""

    transposition: int | None = None
    passages: tuple[Correspondence, ...] = ()
    absent: tuple[Cut, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    differences: tuple[Difference, ...] = ()
    # The IRI of the layer that it was saved in.
    layer: str | None = None

    def as_json(self) -> dict[str, Any]:
        return {
            "transposition": self.transposition,
            "passages": [
                {"a": list(one.a), "b": list(one.b), "confidence": one.confidence}
                | ({"transposition": one.transposition} if one.transposition != self.transposition else {})
                | ({"repeat": True} if one.repeat else {})
                for one in self.passages
            ],
            "absent": [{"from": cut.lacking, "bars": list(cut.bars)} for cut in self.absent],
            "alternatives": list(map(_plain, self.alternatives)),
            "differences": list(map(_plain, self.differences)),
        } | ({"layer": self.layer} if self.layer else {})


def bars_of(source: str, bars: Stretch) -> str:
    """The reference to them."""
    return f"{source}#ema={'-'.join(map(str, dict.fromkeys(bars)))}/all/@all"


def differences(
    a: Sequence[SoundingBar], b: Sequence[SoundingBar], in_a: Stretch, in_b: Stretch
) -> list[Difference]:
    """Between two stretches of equal length. A bar without notes is not known to lack a mark."""
    found = []
    for n in range(in_a[1] - in_a[0] + 1):
        one, other, at = (
            a[in_a[0] + n - 1],
            b[in_b[0] + n - 1],
            partial(Difference, a=in_a[0] + n, b=in_b[0] + n),
        )
        if one.tones and other.tones and set(one.tempi) != set(other.tempi):
            found.append(at(kind="tempo", in_a=tuple(one.tempi), in_b=tuple(other.tempi)))
        if one.tones and other.tones and set(one.dynamics) != set(other.dynamics):
            found.append(at(kind="dynamics", in_a=tuple(one.dynamics), in_b=tuple(other.dynamics)))
    return found


def _pairs(a: Stretch, b: Stretch, in_a: int, in_b: int) -> bool:
    return a[0] <= in_a <= a[1] and in_a - a[0] == in_b - b[0]


def _plain(one: Alternative | Difference) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(one).items()}
