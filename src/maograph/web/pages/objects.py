"""The page of one object: its music, what was said of it, and the way up and down the tiers."""

from dataclasses import dataclass, field

from flask import render_template

from maograph.exchange.entries import ANNOTATIONS, Entry
from maograph.model import references
from maograph.model.errors import NotFound
from maograph.model.vocabulary import MG
from maograph.services import history_read, object_read
from maograph.services.history_read import Version
from maograph.services.object_read import Shown
from maograph.web.context import caller, workspace
from maograph.web.pages import cards, figures, links, statements
from maograph.web.pages.cards import Card

_MOST_REFERRERS, _MOST_STEPS, _MOST_PANES = 200, 40, 4


@dataclass
class Step:
    """Of an argument. With `is_repeated`, what it rests on is shown at its first mention."""

    card: Card
    role: str | None = None
    grounds: list["Step"] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    is_repeated: bool = False


def page(shown: Shown, former: Version | None = None) -> str:
    record, browser = shown.record, cards.browser()
    common = {"record": record, "former": former, "rows": statements.rows(record.statements, record.iri)}
    if not record.kind:
        referrers = (
            [] if former else object_read.referrers(workspace(), caller(), record.iri, _MOST_REFERRERS)
        )
        return render_template(
            "resource.html", referrers=[statements.named(one.iri) for one in referrers], **common
        )
    entry = browser.entry_of(record, shown.type)
    groups = [] if former else _groups(entry)
    music, more = ([], 0) if former else figures.rows(entry)
    is_argument = entry.kind in ANNOTATIONS and any(one.kind in ANNOTATIONS for one in browser.members(entry))
    return render_template(
        "object.html",
        card=Card(entry),
        fields=statements.fields(shown.type.fields, entry.fields)
        if shown.type and record.values(MG.fields)
        else [],
        cited=[
            statements.named(one) if ":" in one and " " not in one else links.Value(one)
            for one in entry.links
        ],
        argument=_step(entry, None, set()) if is_argument or entry.kind == "Commentary" else None,
        music=music,
        more=more,
        remarks=[] if former else _remarks(entry, groups),
        groups=list(map(Card, groups)),
        members=list(map(Card, browser.members(entry))),
        panes=_panes(entry),
        versions=_versions(entry),
        removal=None if former or not browser.may_change(entry) else _removal(entry),
        **common,
    )


def _groups(entry: Entry) -> list[Entry]:
    """The musical objects that it is part of, upward."""
    found: list[Entry] = []
    fresh = [] if entry.kind in ANNOTATIONS else [entry]
    while fresh := [
        one for one in cards.browser().above(one.key for one in fresh) if one.kind not in ANNOTATIONS
    ]:
        found += fresh
    return found


def _remarks(entry: Entry, groups: list[Entry]) -> list[Card]:
    """Of an annotation, the replies. Of music, also what was said of its parts and of what it is part of."""
    browser = cards.browser()
    about = [entry] if entry.kind in ANNOTATIONS else [*browser.beneath(entry), *groups]
    return [Card(one) for one in browser.above(one.key for one in about) if one.kind in ANNOTATIONS]


def _step(entry: Entry, role: str | None, seen: set[str]) -> Step:
    step = Step(Card(entry), role, is_repeated=entry.key in seen)
    seen.add(entry.key)
    if step.is_repeated or entry.kind in ("Extract", "Selection") or len(seen) > _MOST_STEPS:
        return step
    for n, member in enumerate(entry.members[:_MOST_STEPS]):
        if lower := cards.browser().entry(member):
            step.grounds.append(
                _step(lower, ("model" if n < entry.models else "derived") if entry.models else None, seen)
            )
    step.places = cards.places(entry)
    return step


def _panes(entry: Entry) -> dict[str, int | None]:
    """The sources to open it in, each with the position of its first bar there."""
    catalogue, found = workspace().catalogue, dict[str, int | None]()
    for one in cards.browser().beneath(entry):
        for source in filter(
            None, (catalogue.find(references.split(iri)[0]) for iri in cards.browser().references(one))
        ):
            starts = [int(span.start) for span in one.spans if span.source == source.iri and source.bars]
            found.setdefault(source.name, min(starts, default=None))
    return dict(list(found.items())[:_MOST_PANES])


def _versions(entry: Entry) -> list[Version]:
    try:
        return history_read.versions(workspace(), caller(), entry.key)
    except NotFound:
        return []


def _removal(entry: Entry) -> dict[str, object]:
    """What rests on it must go with it. So do the parts of a passage that nothing else uses."""
    browser, resting = cards.browser(), dict[str, Entry]()
    fresh = [entry]
    while len(resting) < _MOST_REFERRERS and (
        fresh := [one for one in browser.above(one.key for one in fresh) if one.key not in resting]
    ):
        resting |= {one.key: one for one in fresh}
    gone, parts = {entry.key, *resting}, []
    for part in browser.beneath(entry)[1:] if entry.kind in ("MusicalMaterial", "Extract") else ():
        if {user.key for user in browser.above([part.key])} <= gone and browser.may_change(part):
            gone.add(part.key)
            parts.append(part.key)
    return {"iri": entry.key, "resting": [Card(one).title for one in resting.values()], "parts": parts}
