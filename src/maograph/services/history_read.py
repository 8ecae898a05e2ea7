"""The versions that an object, a layer or a type has been through."""

from dataclasses import dataclass, replace
from datetime import datetime
from urllib.parse import quote

from pyoxigraph import NamedNode

from maograph.model import history
from maograph.model.actors import Actor
from maograph.model.errors import Gone, NotFound
from maograph.model.history import State
from maograph.model.records import TYPE
from maograph.model.types import Type
from maograph.model.vocabulary import MG, RDF
from maograph.services import object_read
from maograph.services.object_read import Shown
from maograph.services.permissions import view_for
from maograph.services.workspace import Workspace
from maograph.store.view import View


@dataclass(frozen=True, kw_only=True)
class Version:
    """`change` is what began it, `by` whom and `since` when. `id` is its address; a deletion has none."""

    id: str | None
    version: str
    change: str
    by: str | None
    since: datetime
    until: datetime | None


def address(workspace: Workspace, iri: str, version: str | None = None) -> str:
    """Of one version, or of the list of them."""
    return f"{workspace.addresses.base}history{f'/{version}' if version else ''}?iri={quote(iri, safe='')}"


def states(view: View, iri: NamedNode) -> list[State]:
    """Those that the view may see. What was drafted in private stays so when its layer is published."""
    held = next(((g, r) for g, r in view.locate(iri) if r.has_history and r.statements), None)
    if graph := held[0] if held else view.grave(iri):
        every = history.states(view.events(iri), graph, held[1] if held else None)
        if found := [state for state in every if state.graph in view.graphs]:
            return found
        raise Gone(f"{iri.value} has been deleted, and no version of it is kept.")
    raise NotFound(f"This store holds no history of {iri.value}.")


def chosen(among: list[State], version: str, iri: NamedNode) -> State:
    for state in among:
        if state.version == version and state.record:
            return state
    raise NotFound(f"{iri.value} has no version {version!r}.")


def versions(workspace: Workspace, actor: Actor | None, iri: str) -> list[Version]:
    """Oldest first."""
    return [_presented(workspace, state, iri) for state in _states(workspace, actor, iri)]


def get(workspace: Workspace, actor: Actor | None, iri: str, when: str | datetime) -> tuple[Version, Shown]:
    """By its name, or by a moment. Before the first version, that is the nearest."""
    found = _states(workspace, actor, iri)
    if isinstance(when, datetime):
        # HTTP dates are whole seconds.
        end = when.replace(microsecond=999_999) if not when.microsecond else when
        state = next((state for state in reversed(found) if state.since <= end), found[0])
    else:
        state = chosen(found, when, NamedNode(iri))
    if state.record is None:
        raise Gone(f"{iri} was deleted at that time.", iri)
    shown = object_read.shown(workspace, actor, state.record)
    then = (
        _type_then(view_for(workspace, actor), state)
        if state.until and state.record.values(MG.fields)
        else None
    )
    return _presented(workspace, state, iri), replace(shown, type=then or shown.type)


def _type_then(view: View, state: State) -> Type | None:
    """Its type may have changed since, or be gone."""
    classes = (
        given
        for given in (state.record.values(RDF.type) if state.record else ())
        if isinstance(given, NamedNode)
    )
    events = (event for given in classes for event in view.events(given) if event.graph in view.graphs)
    notes = (e.before.notes.get(TYPE) for e in events if e.before and state.until and e.at >= state.until)
    return next((defined for defined in map(Type.restored, filter(None, notes)) if defined.fields), None)


def _states(workspace: Workspace, actor: Actor | None, iri: str) -> list[State]:
    node = object_read.as_iri(iri)
    return workspace.graph.consistently(lambda: states(view_for(workspace, actor), node))


def _presented(workspace: Workspace, state: State, iri: str) -> Version:
    return Version(
        id=address(workspace, iri, state.version) if state.record else None,
        version=state.version,
        change=state.deed,
        by=state.by,
        since=state.since,
        until=state.until,
    )
