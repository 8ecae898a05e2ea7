"""What aligning two scores proposes. Bars are positions from 1, and both ends are included."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from maograph.model.actors import Actor
from maograph.model.vocabulary import MG

Side = Literal["a", "b"]
Stretch = tuple[int, int]

ALIGNER = Actor("maograph align", admin=True, webid=MG.aligner.value, software=True)


@dataclass(frozen=True, kw_only=True)
class Correspondence:
    """Bar for bar. With `repeat`, the bars of one side are in an earlier passage too.

    `unlike` are bars of `a` that are paired for their place alone: their notes differ from those they face.
    """

    a: Stretch
    b: Stretch
    confidence: float
    transposition: int
    repeat: bool = False
    unlike: tuple[Stretch, ...] = ()

    @property
    def unlike_pairs(self) -> list[tuple[Stretch, Stretch]]:
        shift = self.b[0] - self.a[0]
        return [((first, last), (first + shift, last + shift)) for first, last in self.unlike]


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
                | ({"unlike": [{"a": [*a], "b": [*b]} for a, b in one.unlike_pairs]} if one.unlike else {})
                for one in self.passages
            ],
            "absent": [{"from": cut.lacking, "bars": list(cut.bars)} for cut in self.absent],
            "alternatives": list(map(_plain, self.alternatives)),
            "differences": list(map(_plain, self.differences)),
        } | ({"layer": self.layer} if self.layer else {})


def bars_of(source: str, *runs: Stretch) -> str:
    """The reference to them."""
    return f"{source}#ema={','.join('-'.join(map(str, dict.fromkeys(bars))) for bars in runs)}/all/@all"


def _pairs(a: Stretch, b: Stretch, in_a: int, in_b: int) -> bool:
    return a[0] <= in_a <= a[1] and in_a - a[0] == in_b - b[0]


def _plain(one: Alternative | Difference) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(one).items()}
