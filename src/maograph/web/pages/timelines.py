"""Two scores as timelines joined by ribbons, and the bars of one ribbon side by side."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flask import render_template, request, url_for

from maograph.model import sounding
from maograph.model.errors import BadSetting
from maograph.model.layers import Layer
from maograph.model.mark_differences import differences
from maograph.model.proposals import Alternative, Difference, Proposal, Stretch, bars_of
from maograph.model.sources import Source
from maograph.services import aligning, parallels, source_read
from maograph.services.parallels import End
from maograph.services.permissions import Action, may, sees
from maograph.web.context import caller, whole_number, workspace
from maograph.web.pages import cards, wording
from maograph.web.pages.cards import Card

WIDTH, _BARS_SHOWN, _TICKS = 1000, 4, 12
_INTERVALS = (
    *("in the same key", "a semitone up", "a tone up", "a minor third up", "a major third up"),
    *("a fourth up, or a fifth down", "a tritone away", "a fifth up, or a fourth down"),
    *("a major third down", "a minor third down", "a tone down", "a semitone down"),
)


class Timeline:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.name = source.version or source.title
        self.bars = sounding.restored(aligning.heard(workspace(), source.iri))

    def x(self, position: int) -> float:
        """Where a bar begins."""
        return round(WIDTH * (position - 1) / len(self.bars), 2)

    def edges(self, end: End) -> tuple[float, float]:
        left, right = self.x(end.bars[0]), self.x(end.bars[1] + 1)
        return {"before": (left, left), "after": (right, right)}.get(end.absent or "", (left, right))

    def numbers(self, bars: Stretch) -> str:
        return "-".join(dict.fromkeys(self.bars[at - 1].label for at in bars))

    def words(self, bars: Stretch) -> str:
        first, last = (self.bars[at - 1] for at in bars)
        movement = f" of movement {first.movement}" * (self.bars[-1].movement > 1)
        return wording.bars(first.label, last.label) + movement

    @property
    def ticks(self) -> list[tuple[float, str]]:
        step = next(n for n in (1, 2, 5, 10, 20, 50, 100, 200, 500, 10**6) if len(self.bars) / n <= _TICKS)
        positions = dict.fromkeys([1, *range(step, len(self.bars) + 1, step)])
        return [((self.x(at) + self.x(at + 1)) / 2, self.bars[at - 1].label) for at in positions]

    def excerpt(self, bars: Stretch) -> str:
        return url_for("evidence.excerpt", ref=bars_of(self.source.iri, bars), format="svg", plain="true")


@dataclass(frozen=True)
class Ribbon:
    """Parallel passages or a cut. Without a card, it is proposed and not kept."""

    a: End
    b: End
    confidence: float | None
    card: Card | None = None

    @property
    def key(self) -> str:
        return ".".join(end.absent or "-".join(map(str, end.bars)) for end in (self.a, self.b))

    @property
    def is_cut(self) -> bool:
        return bool(self.a.absent or self.b.absent)


class Alignment:
    def __init__(self, a: Source, b: Source) -> None:
        self.a, self.b = Timeline(a), Timeline(b)
        self.proposal: Proposal = aligning.propose(workspace(), a.iri, b.iri)

    @property
    def key(self) -> str:
        return _INTERVALS[self.proposal.transposition or 0]

    @cached_property
    def layer(self) -> Layer | None:
        """The reader's own kept proposal, or else another that they can read."""
        names, space = {self.a.source.name, self.b.source.name}, workspace()
        seen = [
            layer for layer in space.layers if set(layer.aligns) == names and sees(space, caller(), layer)
        ]
        rank = {
            layer.iri: (layer.owner == getattr(caller(), "name", None), layer.created or "") for layer in seen
        }
        return max(seen, key=lambda layer: rank[layer.iri], default=None)

    @property
    def may_review(self) -> bool:
        return bool(self.layer and may(workspace(), caller(), Action.MANAGE, self.layer))

    @cached_property
    def ribbons(self) -> list[Ribbon]:
        stored = [
            Ribbon(one, other, entry.confidence, Card(entry))
            for entry, one, other in parallels.between(cards.browser(), self.a.source.iri, self.b.source.iri)
            if entry.confidence is None or entry.layer == (self.layer and self.layer.iri)
            if one.bars[1] <= len(self.a.bars) and other.bars[1] <= len(self.b.bars)
        ]
        found = {ribbon.key: ribbon for ribbon in ([] if self.layer else self._proposed())}
        found |= {r.key: r for r in sorted(stored, key=lambda ribbon: ribbon.confidence is None)}
        return sorted(found.values(), key=lambda ribbon: (self.a.edges(ribbon.a), self.b.edges(ribbon.b)))

    def _proposed(self) -> list[Ribbon]:
        a, b = self.a.source.iri, self.b.source.iri
        found = [Ribbon(End(a, one.a), End(b, one.b), one.confidence) for one in self.proposal.passages]
        for cut in self.proposal.absent:
            present, absent = End(a, cut.bars), End(b, (cut.at, cut.at), cut.absent)
            ends = (
                (present, absent)
                if cut.lacking == "b"
                else (replace(absent, source=a), replace(present, source=b))
            )
            found.append(Ribbon(*ends, cut.confidence))
        return found

    def doubts(self, ribbon: Ribbon) -> list[Alternative]:
        is_open = ribbon.confidence is not None and not ribbon.is_cut
        return [
            one
            for one in self.proposal.alternatives
            if is_open and one.concerns(ribbon.a.bars, ribbon.b.bars)
        ]

    def unlike(self, ribbon: Ribbon) -> list[tuple[Stretch, Stretch]]:
        return [
            (own, faced)
            for passage in self.proposal.passages
            for own, faced in passage.unlike_pairs
            if not ribbon.is_cut and ribbon.a.bars[0] <= own[0] and own[1] <= ribbon.a.bars[1]
            if own[0] - ribbon.a.bars[0] == faced[0] - ribbon.b.bars[0]
        ]

    def differences(self, ribbon: Ribbon) -> list[Difference]:
        if ribbon.is_cut or ribbon.a.length != ribbon.b.length:
            return []
        return differences(self.a.bars, self.b.bars, ribbon.a.bars, ribbon.b.bars, self.proposal.absent)

    def href(self, ribbon: Ribbon | None = None, skip: int = 0) -> str:
        place: dict[str, Any] = (
            {"open": ribbon.key, "skip": skip or None, "_anchor": "bars"} if ribbon else {}
        )
        return url_for("alignments.proposal", a=self.a.source.name, b=self.b.source.name, **place)


def _shown(end: End, skip: int) -> Stretch:
    first = min(end.bars[0] + skip, end.bars[1])
    return first, min(first + _BARS_SHOWN - 1, end.bars[1])


def page() -> str:
    scores = [source for source in source_read.every(workspace()) if source.bars]
    if not (request.args.get("a") and request.args.get("b")):
        return render_template("align.html", scores=scores)
    a, b = (source_read.score(workspace().catalogue, request.args[side]) for side in "ab")
    if a == b:
        raise BadSetting("Choose two different scores.")
    alignment, skip = Alignment(a, b), whole_number("skip", request.args.get("skip")) or 0
    opened = next((ribbon for ribbon in alignment.ribbons if ribbon.key == request.args.get("open")), None)
    return render_template(
        "align.html",
        scores=scores,
        alignment=alignment,
        opened=opened,
        shown=[_shown(end, skip) for end in (opened.a, opened.b)] if opened else [],
        skip=skip,
        step=_BARS_SHOWN,
    )
