"""What every way in does first: parse a document, and mend its terms."""

from difflib import get_close_matches

from pyoxigraph import BlankNode, NamedNode

from maograph.formats import rdf_input
from maograph.formats.context import DEFAULT_TERMS
from maograph.formats.rdf_input import Document
from maograph.model.errors import Invalid
from maograph.model.findings import Finding, Mends
from maograph.model.kinds import ANNOTATION, KINDS, MEMBER_KIND
from maograph.model.mending import mend_terms
from maograph.model.statements import Statements
from maograph.model.vocabulary import MG, RDF, UNDEFINED
from maograph.services.workspace import Workspace

_KIND_BY_LINK = {kind.link: kind for kind in KINDS} | {MG["from"]: ANNOTATION}


def read(workspace: Workspace, document: Document, mends: Mends, max_mb: int) -> Statements:
    parsed = rdf_input.read(document, mends, max_mb=max_mb, max_nesting=workspace.settings.max_nesting)
    statements = mend_terms(parsed.statements, mends)
    if parsed.plain_json:
        _refuse_unknown_words(statements, document)
        _type_by_keys(statements)
    return statements


def _refuse_unknown_words(statements: Statements, document: Document) -> None:
    slips = {}
    for subject, predicate, value in statements:
        word, what = (value, "type") if predicate == RDF.type else (predicate, "key")
        if isinstance(word, NamedNode) and word.value.startswith(UNDEFINED.iri):
            name = word.value.removeprefix(UNDEFINED.iri)
            near = get_close_matches(name, DEFAULT_TERMS, n=1, cutoff=0.75)
            advice = f"Did you mean {near[0]!r}?" if near else "Use a full IRI, or define it in a @context."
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
