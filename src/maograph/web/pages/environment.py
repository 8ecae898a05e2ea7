"""What every template can call. Jinja escapes each value, and only web addresses become links."""

from flask import Flask

from maograph.model import kinds
from maograph.services import layer_read, searching, source_read
from maograph.services.layer_read import Layer
from maograph.services.permissions import Action, may
from maograph.web import session
from maograph.web.context import caller, known_caller, workspace
from maograph.web.pages import cards, libraries, links, statements, wording
from maograph.web.pages.cards import Card


def register(app: Flask) -> None:
    app.jinja_env.globals.update(
        base_url=lambda: workspace().addresses.base,
        cards=cards.of,
        choices=_choices,
        cell=statements.cell,
        editor=libraries.editor,
        href=links.href,
        link_to=links.link_to,
        name_of=links.name_of,
        proof=lambda: session.proof(workspace().addresses.base),
        said_of=_said_of,
        sources=lambda: source_read.every(workspace()),
        words=wording,
        user=known_caller,
        writable_layers=_writable_layers,
    )
    app.jinja_env.filters.update(day=wording.day, counted=wording.counted)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True


def _choices(parameter: str) -> list[tuple[str, str]]:
    """What a question's parameter may be, where its name tells."""
    if parameter == "source":
        return [(source.id, source.version or source.title) for source in source_read.every(workspace())]
    kind = {"idea": kinds.IDEA, "material": kinds.MATERIAL}.get(parameter)
    return [(entry.key, Card(entry).title) for entry in cards.browser().newest([kind], 100)] if kind else []


def _said_of(iri: str) -> list[Card]:
    hits = searching.search(workspace(), caller(), searching.Query(ref=[iri], kind="annotation"))
    return cards.of(hit.id for hit in hits.items)


def _writable_layers() -> list[Layer]:
    layers = workspace().layers.ever
    listed = layer_read.every(workspace(), caller())
    return [layer for layer in listed if may(workspace(), caller(), Action.CREATE, layers[layer.id])]
