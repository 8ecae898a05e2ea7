"""From the statements of several files to records, with IRIs for the objects that have none."""

from collections import Counter
from dataclasses import dataclass

from pyoxigraph import BlankNode, NamedNode

from maograph.model.errors import Unreadable
from maograph.model.findings import Mends
from maograph.model.fingerprints import Fingerprints, beyond, digest
from maograph.model.gathering import gather
from maograph.model.kinds import Kind
from maograph.model.layers import PUBLIC
from maograph.model.mending import mend_objects
from maograph.model.naming import name_blanks
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import OA, RDF, RDFS, Node, Term
from maograph.services import intake, progress
from maograph.services.write_path import Change

NO_ID = "object with an empty, relative or missing id given an IRI in this store"
RELATIVE = "link left pointing at a local file (--base says where relative IRIs were published)"
UNTYPED = "resource with a target but not of type oa:Annotation kept as plain RDF"

Files = list[tuple[str, Statements]]


@dataclass
class Arrival:
    """All that the files say under one record, and the first of them to say anything."""

    statements: Statements
    file: str


def arrivals(change: Change, files: Files, mends: Mends, salt: str) -> dict[NamedNode, Arrival]:
    """`salt` gives the objects without ids other IRIs in each layer."""
    files = [*files, *_instances_of_new_subclasses(change, files)]
    everything = _with_inherited_classes(change, files)
    names = _names(change, files, everything, mends, salt)
    kinds = {names.get(s, s): kind for s in everything.subjects() if (kind := everything.kind(s))}

    def kind_of(node: Term) -> Kind | None:
        return kinds.get(node) or (change.view.kind(node) if isinstance(node, NamedNode) else None)  # type: ignore[arg-type]

    renamed = [(name, statements.renamed(names)) for name, statements in files]
    for _, statements in renamed:
        mend_objects(statements, mends, kind_of)
    # A mend may show that what looked like an object was only a link to one.
    kinds = {
        s: kind for _, statements in renamed for s in statements.subjects() if (kind := statements.kind(s))
    }
    found: dict[NamedNode, Arrival] = {}
    for name, statements in progress.track("Sorting", renamed):
        try:
            named = name_blanks(statements, mends, change.workspace.settings.max_nesting)
        except Unreadable as error:
            raise Unreadable(f"{name}: {error}") from None
        for iri, said in gather(named, lambda node: kind_of(node) is not None).items():
            if iri in found:
                found[iri].statements.extend(beyond(said, found[iri].statements))
            else:
                found[iri] = Arrival(said, name)
        mends.update(UNTYPED for s in named.subjects() if named.values(s, OA.hasTarget) and not kind_of(s))
        mends.update(RELATIVE for _, p, o in named if _is_file(o) and p not in (OA.motivatedBy, RDF.type))
    return found


def _instances_of_new_subclasses(change: Change, files: Files) -> Files:
    """What was imported as plain RDF becomes an object once its class is declared a subclass of one."""
    view, found = change.workspace.graph.view([PUBLIC]), []
    for name, statements in files:
        classes = [subclass for subclass, link, _ in statements if link == RDFS.subClassOf]
        for subclass in classes:
            classes += {axiom.subject for axiom in view.match(None, RDFS.subClassOf, subclass)} - set(classes)
            for instance, _, _ in view.match(None, RDF.type, subclass):
                if isinstance(instance, NamedNode) and not view.kind(instance):
                    found.append((name, Statements(view.description(instance))))
    return found


def _with_inherited_classes(change: Change, files: Files) -> Statements:
    everything = files[0][1] if len(files) == 1 else Statements(s for _, said in files for s in said)

    def axioms(subclass: Node) -> list[Statement]:
        return [*everything.about(subclass), *change.view.match(subclass)]

    for _, statements in files:
        intake.add_inherited_classes(change, statements, axioms)
        if statements is not everything:
            everything.extend(statements)
    return everything


def _names(change: Change, files: Files, everything: Statements, mends: Mends, salt: str) -> dict[Term, Node]:
    """Named by content, so that a second import finds them again."""

    def nameless(node: Term) -> bool:
        return isinstance(node, BlankNode) or (_is_file(node) and everything.kind(node) is not None)

    fingerprints = Fingerprints(everything, nameless)
    names: dict[Term, Node] = {}
    for _, statements in files:
        twins: Counter[str] = Counter()
        for subject in statements.subjects():
            if nameless(subject) and subject not in names and (kind := statements.kind(subject)):
                content = fingerprints.of(subject) + subject.value.partition("#")[2]
                twins[content] += 1
                mends[NO_ID] += 1
                names[subject] = change.workspace.addresses.member(
                    kind, digest([salt + content, str(twins[content])])[:20]
                )
    return names


def _is_file(term: Term) -> bool:
    return isinstance(term, NamedNode) and term.value.startswith("file:")
