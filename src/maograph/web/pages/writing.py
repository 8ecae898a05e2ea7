"""The forms for saying something, editing it, and bringing in files."""

from dataclasses import dataclass
from typing import Any

from flask import Blueprint, Response, render_template, request

from maograph.exchange.entries import ANNOTATIONS, Entry
from maograph.model import kinds
from maograph.model.errors import BadSetting, NotFound
from maograph.model.types import MODEL_CLASSES, Type
from maograph.model.vocabulary import MG
from maograph.services import object_read, type_read
from maograph.services.permissions import Action, require, sees
from maograph.web.context import caller, workspace
from maograph.web.pages import cards, figures, wording
from maograph.web.pages.cards import Card

routes = Blueprint("writing", __name__)

_CLASS_NAMES = {iri: name for name, iri in MODEL_CLASSES.items()}
_OFFERED = 50
# What can be said of each kind of thing.
_OF_MUSIC, _OF_ANNOTATIONS = (
    ("Observation", "Commentary", "Annotation"),
    ("Commentary", "Relationship", "Annotation"),
)


@dataclass(frozen=True)
class Choice:
    """A class of the model, or a researcher's type."""

    value: str
    label: str
    kind: str
    type: Type | None = None


def _choices(target: Entry) -> list[Choice]:
    fitting = _OF_ANNOTATIONS if target.kind in ANNOTATIONS else _OF_MUSIC
    among = [*fitting, *["MusicalIdea"] * (target.kind == "MusicalMaterial")]
    types = workspace().types
    own = (
        Choice(t.iri, t.label, _CLASS_NAMES[types.model_class(t)], t)
        for t in types
        if sees(workspace(), caller(), t)
    )
    plain = [Choice(name, wording.KINDS.get(name, name), name) for name in among if name != "Annotation"]
    return [*plain, *(choice for choice in own if choice.kind in among)]


@routes.get("/compose")
def compose() -> Response:
    if not (targets := cards.of(request.args.getlist("target")[:1])):
        raise NotFound("Open a passage or an annotation, and choose there what to say of it.")
    target, asked = targets[0], request.args.get("type")
    choices = _choices(target.entry)
    wanted = (
        asked
        if asked is None or asked in MODEL_CLASSES
        else type_read.named(workspace(), caller(), asked).iri
    )
    if (choice := next((one for one in choices if wanted in (None, one.value)), None)) is None:
        raise BadSetting(f"Of this, one can write: {', '.join(one.label for one in choices)}.")
    browser, offered = cards.browser(), dict[str, Any]()
    if choice.kind == "Relationship":
        offered["others"] = _others(target.entry)
    elif choice.kind == "MusicalIdea":
        offered["materials"] = [
            Card(one) for one in browser.newest([kinds.MATERIAL], _OFFERED) if one.key != target.iri
        ]
        themes = browser.newest([kinds.IDEA], _OFFERED)
        offered["themes"] = [
            Card(one) for one in themes if target.iri not in one.members and browser.may_change(one)
        ]
    music = figures.rows(target.entry)[0]
    return Response(
        render_template("compose.html", target=target, choice=choice, choices=choices, music=music, **offered)
    )


def _others(entry: Entry) -> dict[str, list[Card]]:
    """Annotations to relate it to: those on the same passages and their parallels, and then the newest."""
    browser = cards.browser()
    music = [one.key for one in browser.beneath(entry) if one.kind not in ANNOTATIONS]
    parallels = [one for one in browser.above(music) if one.kind == "MusicalMaterial"]
    near = browser.above([*music, *(lower.key for one in parallels for lower in browser.beneath(one))])
    found = {
        "On the same music": near,
        "Recent": [one for one in browser.newest([kinds.ANNOTATION], _OFFERED) if one not in near],
    }
    return {
        title: [Card(one) for one in own if one.kind in ANNOTATIONS and one.key != entry.key]
        for title, own in found.items()
    }


@routes.get("/edit")
def edit() -> Response:
    shown = object_read.get(workspace(), caller(), request.args.get("iri", ""))
    if not shown.record.kind:
        raise NotFound("Only passages, themes and annotations are edited here.")
    require(workspace(), caller(), Action.CHANGE, shown.record)
    entry = cards.browser().entry_of(shown.record, shown.type)
    members = [] if entry.kind in ANNOTATIONS else list(map(Card, cards.browser().members(entry)))
    cites = [cited.value for cited in shown.record.values(MG.cites)]
    return Response(render_template("edit.html", card=Card(entry), shown=shown, members=members, cites=cites))


@routes.get("/upload")
def upload() -> Response:
    return Response(render_template("upload.html"))
