"""The music that an object rests on, as figures to stand side by side: engravings, scan regions and clips."""

from dataclasses import dataclass, field

from flask import url_for

from maograph.exchange.entries import Entry
from maograph.model.spans import Bars, Region
from maograph.services import sights
from maograph.services.sights import Sight
from maograph.web.context import workspace
from maograph.web.pages import cards, links, wording
from maograph.web.pages.cards import Card
from maograph.web.pages.links import Value

_MOST_FIGURES, _MOST_IN_A_URL = 24, 30


@dataclass(frozen=True)
class View:
    kind: str
    url: str | None
    caption: Value
    sight: Sight


@dataclass
class Figure:
    card: Card
    views: list[View]


@dataclass
class Row:
    """Parallel passages, or else figures that are in none."""

    card: Card | None
    figures: list[Figure] = field(default_factory=list)


def rows(entry: Entry) -> tuple[list[Row], int]:
    """With the number of figures that there was no room for."""
    browser = cards.browser()
    beneath = browser.beneath(entry)
    gathered = {key for one in beneath if one.kind == "Extract" for key in one.members}
    homes = {key: one for one in beneath if one.kind == "MusicalMaterial" for key in one.members}
    shown = [
        one
        for one in beneath
        if one.kind == "Extract" or (browser.references(one) and one.key not in gathered)
    ]
    found: dict[str | None, Row] = {}
    for one in shown[:_MOST_FIGURES]:
        home = homes.get(one.key)
        row = found.setdefault(home.key if home else None, Row(Card(home) if home else None))
        parts = browser.members(one) if one.kind == "Extract" else [one]
        row.figures.append(Figure(Card(one), list(map(_view, sights.of(browser, parts)))))
    return list(found.values()), len(shown[_MOST_FIGURES:])


def _view(sight: Sight) -> View:
    catalogue, part = workspace().catalogue, sight.part
    where = wording.missing(part.absent, wording.place(sight.spans))
    name = links.source_name(sight.source)
    held = catalogue.find(sight.source) or next((owner for owner, _ in catalogue.pages(sight.source)), None)
    url, first = links.href(sight.content or ""), next(iter(sight.spans), None)
    place = (
        {"at": int(first.start)}
        if isinstance(first, Bars)
        else {"image": sight.source}
        if isinstance(first, Region)
        else {}
    )
    caption = Value(", ".join(filter(None, (name, where))), links.source_page(held, **place) if held else url)
    if sight.kind == "engraving":
        asked = [part.key] if part.kind == "Selection" else cards.browser().references(part)
        url = (
            None
            if asked[_MOST_IN_A_URL:]
            else url_for("evidence.excerpt", ref=asked, source=sight.source, format="svg")
        )
    return View(sight.kind if url or sight.kind == "text" else "link", url, caption, sight)
