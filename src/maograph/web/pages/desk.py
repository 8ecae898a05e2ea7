"""The desk: one source with its marks, several side by side, or a score laid out for print."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, Response, render_template, request

from maograph.model.errors import BadSetting
from maograph.model.records import Record
from maograph.services import panes, score_pages, source_read
from maograph.services.panes import Item, Pane, Sought
from maograph.web import responses
from maograph.web.context import whole_number, workspace
from maograph.web.pages import cards, links, statements

routes = Blueprint("desk", __name__)

_GROUPS = {"layer": "Layers", "type": "Types", "author": "Authors"}
_MOST_PANES, _MOST_PRINTED, _COLOURS = 6, 40, 6


@dataclass(frozen=True)
class Switch:
    iri: str
    label: str
    marks: int
    is_on: bool
    colour: int | None


class Desk:
    """Its state is in its URL, so that it can be bookmarked and read without script."""

    def __init__(self, keys: Sequence[str], *, is_alone: bool) -> None:
        given = request.args
        self.hidden = sorted({*given.getlist("hide"), *given.getlist("offered")} - {*given.getlist("show")})
        self.width = given.get("width") or ("wide" if not keys[1:] else "medium")
        if self.width not in score_pages.WIDTHS:
            raise BadSetting(f"width is one of: {', '.join(score_pages.WIDTHS)}.")
        self._is_alone = is_alone
        self.panes = [
            panes.opened(cards.browser(), key, self._sought(key), self.hidden, self.width) for key in keys
        ]
        self._colours: dict[str, int] = {}
        self.switches = self._switches()

    def parameter(self, key: str, name: str) -> str:
        return name if self._is_alone else f"{key}.{name}"

    def _sought(self, key: str) -> Sought:
        def given(name: str) -> str | None:
            return request.args.get(self.parameter(key, name))

        page, movement, at = (whole_number(name, given(name) or None) for name in ("page", "movement", "at"))
        return Sought(
            page=page, movement=movement, at=at, bar=(given("bar") or "").strip(), image=given("image")
        )

    def _switches(self) -> dict[str, list[Switch]]:
        """Colour tells apart the first group that has several, leaving aside any that every mark has."""
        found, total = {}, sum(pane.marked.total for pane in self.panes)
        for group, title in _GROUPS.items():
            counts = sum((pane.marked.switches[group] for pane in self.panes), Counter[str]())
            named = sorted((links.name_of(iri), iri) for iri in counts)
            if not self._colours:
                telling = [iri for _, iri in named if counts[iri] < total]
                self._colours = {iri: n % _COLOURS for n, iri in enumerate(telling) if named[1:]}
            if named:
                found[title] = [
                    Switch(iri, name, counts[iri], iri not in self.hidden, self._colours.get(iri))
                    for name, iri in named
                ]
        return found

    def colour(self, item: Item) -> int:
        return next((self._colours[iri] for iri in item.mark.credits if iri in self._colours), 0)

    def state(
        self, *, pane: Pane | None = None, page: int | None = None, hide: bool = True
    ) -> list[tuple[str, Any]]:
        """As it is, but with one pane at another page."""
        kept: list[tuple[str, Any]] = [] if self._is_alone else [("open", one.key) for one in self.panes]
        kept += [("image", "") for one in self.panes if self._is_alone and one.key.endswith(panes.SCAN)]
        pages = ((one, page if one is pane and page else one.page) for one in self.panes)
        kept += [(self.parameter(one.key, "page"), number) for one, number in pages if number > 1]
        kept += [(name, request.args[name]) for name in ("width", "add_to") if name in request.args]
        return kept + [("hide", iri) for iri in self.hidden if hide]

    def turned(self, pane: Pane, page: int) -> str:
        return f"?{urlencode(self.state(pane=pane, page=page))}"

    def side_by_side(self, without: Pane | None = None) -> list[tuple[str, Any]]:
        others = [pane for pane in self.panes if pane is not without]
        kept: list[tuple[str, Any]] = [("open", pane.key) for pane in others]
        kept += [(f"{pane.key}.page", pane.page) for pane in others if pane.page > 1]
        return kept + [(name, value) for name, value in self.state() if name in ("hide", "add_to")]

    def closed(self, pane: Pane) -> str:
        return f"?{urlencode(self.side_by_side(pane))}"


def _offers() -> list[tuple[str, str, str]]:
    """Each source that can be opened: its work, its key and its name."""
    found = []
    for source in source_read.every(workspace()):
        for key in panes.keys(cards.browser(), workspace().catalogue.sources[source.id]):
            kind = "scan" if key.endswith(panes.SCAN) else source.kind
            name = (source.version or source.title) + f" ({kind})" * (kind != "score")
            found.append((source.work or "Other sources", key, name))
    return found


def source_page(name: str, record: Record) -> str:
    rows, source = statements.rows(record.statements, record.iri), source_read.get(workspace(), name)
    return render_template(
        "source.html", desk=Desk([source.name], is_alone=True), offers=_offers(), source=source, rows=rows
    )


@routes.get("/compare")
def compare() -> Response:
    keys = list(dict.fromkeys(filter(None, request.args.getlist("open"))))
    if len(keys) > _MOST_PANES:
        raise BadSetting(f"At most {_MOST_PANES} sources can be open side by side.")
    extended = next(iter(cards.of(request.args.getlist("add_to"))), None)
    page = render_template(
        "compare.html", desk=Desk(keys, is_alone=False), offers=_offers(), extended=extended
    )
    return responses.tagged(Response(page))


@routes.get("/sources/<name>/print")
def printed(name: str) -> Response:
    desk = Desk([source_read.score(workspace().catalogue, name).name], is_alone=True)
    (first,) = desk.panes
    later = range(first.page + 1, len(first.stops) + 1)
    sheets = [
        first,
        *(
            panes.score_page(cards.browser(), first, Sought(page=n), desk.width)
            for n in later[: _MOST_PRINTED - 1]
        ),
    ]
    following = next(iter(later[_MOST_PRINTED - 1 :]), None)
    return responses.tagged(
        Response(render_template("print.html", desk=desk, sheets=sheets, following=following))
    )
