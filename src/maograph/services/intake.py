"""What every way in does first: parse a document, and mend its terms."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import partial
from urllib.parse import unquote

from pyoxigraph import BlankNode, NamedNode

from maograph.formats import rdf_input
from maograph.formats.context import DEFAULT_TERMS
from maograph.formats.rdf_input import Document
from maograph.model.actors import Actor
from maograph.model.completion import inherit_classes
from maograph.model.errors import Invalid
from maograph.model.findings import Finding, Mends
from maograph.model.kinds import ANNOTATION, KINDS, MEMBER_KIND
from maograph.model.mending import mend_terms
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MG, RDF, UNDEFINED, Node
from maograph.services.permissions import sees
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change

_ADVICE = {
    "key": "Use a full IRI, or define it in a @context. A type's own values go under 'fields'.",
    "type": "Use a full IRI, or define it in a @context or at /types/.",
}
_KIND_BY_LINK = {kind.link: kind for kind in KINDS} | {MG["from"]: ANNOTATION}


def read(
    workspace: Workspace,
    actor: Actor | None,
    document: Document,
    mends: Mends,
    max_mb: int,
    *,
    is_submitted: bool = False,
) -> Statements:
    parsed = rdf_input.read(document, mends, max_mb=max_mb, max_nesting=workspace.settings.max_nesting)
    statements = mend_terms(parsed.statements, mends)
    _resolve_type_names(workspace, actor, statements, mends, everywhere=parsed.plain_json or is_submitted)
    if parsed.plain_json:
        _refuse_unknown_words(statements, document)
        _type_by_keys(statements)
    return statements


def _resolve_type_names(
    workspace: Workspace, actor: Actor | None, statements: Statements, mends: Mends, *, everywhere: bool
) -> None:
    """`"type": "Theme"` is the type of that name. In somebody else's JSON-LD it may well not be."""
    for typing in [
        s for s in statements if s.predicate == RDF.type and s.object.value.startswith(UNDEFINED.iri)
    ]:
        subject, name = typing.subject, unquote(typing.object.value.removeprefix(UNDEFINED.iri))
        is_ours = everywhere or statements.values(subject, MG.fields)
        if is_ours and (defined := workspace.types.find(name, partial(sees, workspace, actor))):
            statements.discard(typing)
            statements.add(subject, RDF.type, NamedNode(defined.iri))
            mends -= Mends([rdf_input.UNDEFINED_TERM])


def add_inherited_classes(
    change: Change, statements: Statements, axioms: Callable[[Node], Iterable[Statement]] | None = None
) -> None:
    for subject in statements.subjects():
        for defined in filter(change.sees, change.types.among(statements.values(subject, RDF.type))):
            statements.add(subject, RDF.type, change.types.model_class(defined))
    inherit_classes(statements, axioms or change.view.match)


def _refuse_unknown_words(statements: Statements, document: Document) -> None:
    slips = {}
    for subject, predicate, value in statements:
        word, what = (value, "type") if predicate == RDF.type else (predicate, "key")
        if isinstance(word, NamedNode) and word.value.startswith(UNDEFINED.iri):
            name = word.value.removeprefix(UNDEFINED.iri)
            near = get_close_matches(name, DEFAULT_TERMS, n=1, cutoff=0.75)
            advice = f"Did you mean {near[0]!r}?" if near else _ADVICE[what]
            slips[name] = Finding(
                object=subject.value if isinstance(subject, NamedNode) else "(no id)",
                property=name if what == "key" else RDF.type.value,
                message=f"{name!r} is not a known {what}. {advice}",
                where=document.name or None,
            )
    if slips:
        raise Invalid(list(slips.values()))


def _type_by_keys(statements: Statements) -> None:
    """In plain JSON, `{"references": [...]}` can only be a Selection."""
    for subject in statements.subjects():
        if isinstance(subject, BlankNode) and not statements.values(subject, RDF.type):
            for key in {said.predicate for said in statements.about(subject)} & _KIND_BY_LINK.keys():
                statements.add(subject, RDF.type, _KIND_BY_LINK[key].rdf_class)


def type_members(statements: Statements) -> None:
    """An object written inside another is of the kind that belongs there."""
    queue = [subject for subject in statements.subjects() if statements.kind(subject)]
    for subject in queue:
        for _, link, member in statements.about(subject):
            if isinstance(member, BlankNode) and link in MEMBER_KIND and not statements.kind(member):
                statements.add(member, RDF.type, MEMBER_KIND[link].rdf_class)
                queue.append(member)
