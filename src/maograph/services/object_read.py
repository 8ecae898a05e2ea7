"""Reading one object, and pages of them."""

from dataclasses import dataclass, field
from datetime import datetime

from pyoxigraph import NamedNode

from maograph.model import type_shapes
from maograph.model.actors import Actor
from maograph.model.completion import in_order
from maograph.model.errors import Gone, NotFound, Unreadable
from maograph.model.findings import Finding
from maograph.model.fingerprints import digest
from maograph.model.kinds import Kind, class_name
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.types import Type
from maograph.model.vocabulary import DCT, FOAF, MG, RDF, RDFS
from maograph.services import accounts
from maograph.services.permissions import readable_graphs, sees, view_for
from maograph.services.workspace import Workspace
from maograph.store.view import View

_NAMES = (RDFS.label, FOAF.name)


@dataclass(frozen=True)
class Shown:
    """A record as it is served, with its authors' names. `version` changes whenever that does."""

    record: Record = field(compare=False)
    version: str
    # The one of its types that has fields.
    type: Type | None = None
    # Only in the answer to a write.
    warnings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Page:
    total: int
    members: list[NamedNode]
    last_change: datetime | None


@dataclass(frozen=True)
class Mention:
    """Enough of an object to link to it."""

    iri: str
    label: str | None
    class_name: str | None


def as_iri(text: str) -> NamedNode:
    try:
        return NamedNode(text)
    except ValueError as error:
        raise Unreadable(f"{text!r} is not an IRI ({error}).") from None


def get(workspace: Workspace, actor: Actor | None, iri: str) -> Shown:
    """An object, or whatever else the store says about an IRI."""
    view, node = view_for(workspace, actor), as_iri(iri)

    def read() -> Shown | None:
        record = _describe(workspace, view, node)
        return shown(workspace, actor, record) if record else None

    if (found := workspace.graph.consistently(read)) is None:
        raise absent(view, node)
    return found


def exists(workspace: Workspace, actor: Actor | None, iri: str) -> bool:
    try:
        return view_for(workspace, actor).kind(NamedNode(iri)) is not None
    except ValueError:
        return False


def absent(view: View, iri: NamedNode) -> NotFound:
    if view.grave(iri):
        return Gone(f"{iri.value} has been deleted.", iri.value if view.events(iri) else None)
    return NotFound(f"This store holds no object {iri.value}.")


def _describe(workspace: Workspace, view: View, iri: NamedNode) -> Record | None:
    if (record := view.record(iri)) and record.has_history and record.statements:
        return record
    if (description := view.description(iri)) and not view.grave(iri):
        return Record(iri, Statements(description))
    if iri.value == workspace.layers.main.iri:
        return workspace.layers.main.record
    if (defined := workspace.types.by_iri.get(iri.value)) and defined.built_in:
        return type_shapes.record(defined).with_stable_blanks()
    profiles = (accounts.profile(workspace, user) for user in workspace.accounts.everyone())
    return next((profile for profile in profiles if profile.iri == iri), None)


def shown(
    workspace: Workspace, actor: Actor | None, record: Record, warnings: tuple[Finding, ...] = ()
) -> Shown:
    view, statements = view_for(workspace, actor), Statements(record.statements)
    if record.kind:
        for member in in_order(statements, record.iri, record.kind.link):
            statements.discard(Statement(record.iri, record.kind.link, member))
            statements.add(record.iri, record.kind.link, member)
    version_parts = [str(statement) for statement in record.statements]
    statements.take(record.iri, MG.order)
    for author in record.values(DCT.creator):
        if (
            isinstance(author, NamedNode)
            and not statements.describes(author)
            and (known := view.record(author))
        ):
            said = known.statements.about(author)
            statements.extend(s for s in said if not known.has_history and s.predicate in (RDF.type, *_NAMES))
    version = digest(sorted({*version_parts, *map(str, statements)}))
    types = (one for one in workspace.types.among(record.values(RDF.type)) if sees(workspace, actor, one))
    return Shown(
        record.with_statements(statements), version, next((t for t in types if t.fields), None), warnings
    )


def page(workspace: Workspace, actor: Actor | None, kind: Kind, start: int, size: int) -> Page:
    graphs = readable_graphs(workspace, actor)
    return Page(*workspace.graph.page(graphs, kind, start, size), workspace.graph.last_change(graphs))


def get_each(workspace: Workspace, actor: Actor | None, iris: list[NamedNode]) -> list[Shown]:
    """Without any that were deleted since they were listed."""
    found = []
    for iri in view_for(workspace, actor).expecting(iris):
        try:
            found.append(get(workspace, actor, iri.value))
        except NotFound:
            continue
    return found


def every(workspace: Workspace, actor: Actor | None, kind: Kind) -> list[Shown]:
    total = page(workspace, actor, kind, 0, 0).total
    return get_each(workspace, actor, page(workspace, actor, kind, 0, total).members)


def mention(workspace: Workspace, actor: Actor | None, iri: NamedNode) -> Mention:
    described = Record(iri, Statements(view_for(workspace, actor).description(iri)))
    return Mention(iri.value, described.title(), class_name(described.values(RDF.type)))


def referrers(workspace: Workspace, actor: Actor | None, iri: NamedNode, most: int) -> list[Mention]:
    return [mention(workspace, actor, found) for found in view_for(workspace, actor).referrers(iri)[:most]]
