"""Finds objects by musical place, words, kind, type, creator and layer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pyoxigraph import Literal, NamedNode

from maograph.evidence.resolver import Resolved, resolve
from maograph.model import kinds, meanings, spans
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting
from maograph.model.vocabulary import FOAF, RDFS
from maograph.services import layer_read, resolving, type_read
from maograph.services.permissions import view_for
from maograph.services.resolving import Place
from maograph.services.workspace import Workspace
from maograph.store.index import Filter, Index, Summary
from maograph.store.view import View

_ANNOTATIONS = ("Observation", "Relationship", "Commentary")
_CLASSES = {
    **{name.lower(): (name,) for name in (*_ANNOTATIONS, "AbsenceSelection")},
    **{
        word: (kind.name,)
        for kind in kinds.KINDS
        for word in (kind.name.lower(), kind.collection, kind.collection[:-1])
    },
    **dict.fromkeys(("annotation", "annotations"), ("Annotation", *_ANNOTATIONS)),
    **dict.fromkeys(("selection", "selections"), ("Selection", "AbsenceSelection")),
    "absence": ("AbsenceSelection",),
}
_MOST_PER_PAGE = 1000
Chains = dict[str, list[str]]


@dataclass(frozen=True, kw_only=True)
class Query:
    source: str | None = None
    bars: str | None = None
    movement: int | None = None
    staves: str | None = None
    t: str | None = None
    xywh: str | None = None
    ref: Sequence[str] = ()
    q: str | None = None
    kind: str | None = None
    creator: str | None = None
    layer: str | None = None
    type: str | None = None
    across: str | None = None
    page: int = 0
    limit: int | None = None


@dataclass(frozen=True, kw_only=True)
class Hit:
    """`chain` leads from a reference at the place to the hit; `across` if by way of another version."""

    id: str
    type: str | None
    label: str | None
    text: str | None
    creator: str | None
    created: str | None
    layer: str | None
    chain: list[str]
    across: bool


@dataclass(frozen=True, kw_only=True)
class Hits:
    total: int
    items: list[Hit]
    has_more: bool


def search(workspace: Workspace, actor: Actor | None, query: Query) -> Hits:
    size = workspace.settings.page_size if query.limit is None else query.limit
    if query.across not in (None, "versions"):
        raise BadSetting(f"`across` can only be 'versions', not {query.across!r}.")
    if query.page < 0 or not 0 < size <= max(_MOST_PER_PAGE, workspace.settings.page_size):
        raise BadSetting(f"`page` counts from 0, and `limit` is from 1 to {_MOST_PER_PAGE}.")
    view, index = view_for(workspace, actor), workspace.graph.index()
    seeds = _at_the_place(workspace, actor, query, index, view)
    direct = None if seeds is None else _upward(index, view, _begun({}, seeds))
    chains = _across(workspace, index, view, direct) if direct and query.across else direct
    total, found = index.page(chains, _filter(workspace, actor, view, query), query.page * size, size)
    hits = [_hit(one, chains or {}, across=direct is not None and one.iri not in direct) for one in found]
    return Hits(total=total, items=hits, has_more=(query.page + 1) * size < total)


def _at_the_place(
    workspace: Workspace, actor: Actor | None, query: Query, index: Index, view: View
) -> list[tuple[str, str]] | None:
    """The objects that point at the place, each with its reference. None if no place was asked for."""
    catalogue = workspace.catalogue
    place = Place(bars=query.bars, movement=query.movement, staves=query.staves)
    source = query.source and resolving.canonical(catalogue, query.source)
    if not source and (place.is_counted or query.t or query.xywh):
        raise BadSetting("`bars`, `movement`, `staves`, `t` and `xywh` need a `source`.")
    conditions = []
    if source and place.is_counted:
        conditions.append(
            [row for span in resolving.bars(workspace, source, place) for row in index.at(span, view.graphs)]
        )
    for fragment in _fragments(query):
        conditions.append(_at(workspace, resolve(catalogue, f"{source}#{fragment}"), index, view))
    if query.ref:
        found = [
            one for iri in query.ref for one in resolving.of_iri(workspace, actor, iri, may_be_silent=True)
        ]
        exact = index.above(query.ref, view.graphs)
        conditions.append([*(row for one in found for row in _at(workspace, one, index, view)), *exact])
    if source and not (place.is_counted or query.t or query.xywh):
        conditions.append(index.on(_addresses(workspace, source), view.graphs))
    if not conditions:
        return None
    everywhere = set.intersection(*({iri for iri, _ in rows} for rows in conditions))
    return [row for row in conditions[0] if row[0] in everywhere]


def _fragments(query: Query) -> list[str]:
    # In a reference `t=5` runs to the end. Somebody searching means that moment.
    time = query.t and (query.t if "," in query.t else f"{query.t},{query.t.removeprefix('npt:')}")
    return [f"{name}={value}" for name, value in (("t", time), ("xywh", query.xywh)) if value]


def _addresses(workspace: Workspace, source: str) -> set[str]:
    """A manifest stands for its canvases and what is on them, and an image or recording for its canvases."""
    catalogue = workspace.catalogue
    own = catalogue.find(source)
    pages = own.pages if own and own.kind == "manifest" else []
    inside = {iri for page in pages for iri in page.iris}
    return (catalogue.addresses(own) if own else {source}) | inside


def _at(workspace: Workspace, resolved: Resolved, index: Index, view: View) -> list[tuple[str, str]]:
    if resolved.reference.is_whole:
        return index.on(_addresses(workspace, resolved.source), view.graphs)
    return [row for span in resolved.spans for row in index.at(span, view.graphs)]


def _begun(known: Chains, rows: Iterable[tuple[str, str]], before: Sequence[str] = ()) -> Chains:
    new: Chains = {}
    for iri, reference in rows:
        if iri not in known:
            new.setdefault(iri, [*before, reference, iri])
    return new


def _upward(index: Index, view: View, fresh: Chains, known: Chains | None = None) -> Chains:
    """Adds whatever rests on the fresh objects, each by its shortest chain."""
    chains = {**fresh, **(known or {})}
    while fresh:
        rows, fresh = index.above(fresh, view.graphs), {}
        for upper, lower in rows:
            if upper not in chains:
                chains[upper] = fresh[upper] = [*chains[lower], upper]
    return chains


def _across(workspace: Workspace, index: Index, view: View, direct: Chains) -> Chains:
    """One step: the parallel passages, whatever else points at their places, and all that rests on those."""
    extracts = {
        e: [*direct[m], e] for e, m in index.members(direct, kinds.MATERIAL, view.graphs) if e not in direct
    }
    selections = {
        s: [*extracts[e], s]
        for s, e in index.members(extracts, kinds.EXTRACT, view.graphs)
        if s not in direct
    }
    fresh = extracts | selections
    for iri in sorted(selections.keys() - index.beside(selections)):
        record = view.record(NamedNode(iri))
        own = spans.merged(span for meaning in meanings.of(record).values() for span in meaning.spans)
        rows = [row for span in own for row in index.at(span, view.graphs)]
        rows += index.above(list(meanings.references(record)) if record else [], view.graphs)
        fresh = _begun(direct, rows, selections[iri]) | fresh
    return _upward(index, view, fresh, direct)


def _filter(workspace: Workspace, actor: Actor | None, view: View, query: Query) -> Filter:
    classes: list[str] = []
    for word in query.kind.split(",") if query.kind else ():
        if (name := word.strip().lower()) not in _CLASSES:
            raise BadSetting(
                f"{word!r} is not a kind. Use annotation, observation, relationship, commentary, "
                "idea, material, extract, selection or absence."
            )
        classes += _CLASSES[name]
    layer = layer_read.named(workspace, actor, query.layer).iri if query.layer else None
    defined = type_read.named(workspace, actor, query.type).iri if query.type else None
    return Filter(
        view.graphs, query.q or None, classes, _creators(workspace, view, query.creator), layer, defined
    )


def _creators(workspace: Workspace, view: View, given: str | None) -> list[str] | None:
    """By IRI, by user name, or by the name that an imported author has."""
    if not given:
        return None
    account, name = workspace.accounts.named(given), Literal(given)
    named = [said.subject.value for key in (FOAF.name, RDFS.label) for said in view.match(None, key, name)]
    return [workspace.addresses.agent(account).value] if account else [given, *named]


def _hit(found: Summary, chains: Chains, *, across: bool) -> Hit:
    return Hit(
        id=found.iri,
        type=found.class_name,
        label=found.label,
        text=found.text,
        creator=found.creator,
        created=found.created,
        layer=found.layer,
        chain=chains.get(found.iri, [found.iri]),
        across=across,
    )
