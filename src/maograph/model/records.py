"""The unit that is written, validated and deleted as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.fingerprints import Fingerprints, digest, gist
from maograph.model.kinds import Kind, is_dependency
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import DCT, FOAF, OA, RDF, RDFS, XSD, Node, Term

_OPENING = 80
# The notes that make a record a layer or a type, and the one that files other RDF in a layer.
LAYER, TYPE, IN_LAYER = "layer", "type", "in-layer"


@dataclass(frozen=True)
class Imported:
    """Who brought a record in, when and from which file. Kept apart from the record's own provenance."""

    by: str
    at: str
    file: str
    # Of what the file said, which may since have been added to.
    fingerprint: str
    # The URL whose links led to the file, if any did.
    harvest: str | None = None


@dataclass(frozen=True)
class Record:
    """An object with what it says about other resources: a target's format, an author's name.

    Other RDF that an import brings is kept in records too, one per subject. Those have no `kind`.
    The statements are not to be changed: `with_statements` makes a new record.
    """

    iri: NamedNode
    statements: Statements
    imported: Imported | None = None
    # What the store keeps about it out of sight: what its references meant, or a source's particulars.
    notes: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def kind(self) -> Kind | None:
        return self.statements.kind(self.iri)

    @property
    def has_history(self) -> bool:
        """An object, a layer or a type. A store has one such under an IRI; other RDF may be in each graph."""
        return bool(self.kind) or LAYER in self.notes or TYPE in self.notes

    @cached_property
    def own(self) -> list[Statement]:
        return self.statements.description(self.iri)

    @cached_property
    def shared(self) -> list[Statement]:
        """The statements that other records may also make: all but an object's own."""
        if self.kind and len(self.own) == len(self.statements):
            return []
        own = set(self.own) if self.kind else set()
        return [statement for statement in self.statements if statement not in own]

    @cached_property
    def fingerprint(self) -> str:
        return digest(sorted(gist(self.statements)))

    def named_subjects(self) -> list[NamedNode]:
        return [subject for subject in self.statements.subjects() if isinstance(subject, NamedNode)]

    def values(self, predicate: NamedNode) -> list[Term]:
        return self.statements.values(self.iri, predicate)

    def value(self, predicate: NamedNode) -> Term | None:
        return self.statements.value(self.iri, predicate)

    def texts(self) -> list[str]:
        """What an annotation says in words."""
        bodies = (
            text for body in self.values(OA.hasBody) for text in self.statements.values(body, RDF.value)
        )
        return [text.value for text in (*self.values(OA.bodyValue), *bodies) if text.value.strip()]

    def title(self) -> str | None:
        """Its label or name, or failing that its first words."""
        names = [
            name.value
            for name in (name for key in (RDFS.label, FOAF.name, DCT.title) for name in self.values(key))
            if name.value.strip()
        ]
        openings = [text if len(text) <= _OPENING else text[:_OPENING] + "…" for text in self.texts()]
        return next(iter(names + openings), None)

    def dependencies(self) -> set[NamedNode]:
        links = (o for _, p, o in self.statements if is_dependency(p))
        return {value for value in links if isinstance(value, NamedNode) and value != self.iri}

    def with_statements(self, statements: Statements) -> "Record":
        return Record(self.iri, statements, self.imported, self.notes)

    def with_stable_blanks(self) -> "Record":
        """Labels blank nodes by place and content, numbered in the order given, and drops unattached ones."""
        if not any(type(s) is BlankNode or type(o) is BlankNode for s, _, o in self.statements):
            return self
        labelled = Statements()
        fingerprints = Fingerprints(self.statements)
        for subject in self.named_subjects():
            description = self.statements.description(subject)
            labels: dict[Term, Node] = {}
            for link in self.statements.about(subject):
                if isinstance(link.object, BlankNode) and link.object not in labels:
                    self._label(link, digest([str(subject), fingerprints.of(link.object)]), labels)
            labelled.extend(Statement(labels.get(s, s), p, labels.get(o, o)) for s, p, o in description)
        return self.with_statements(labelled)

    def _label(self, link: Statement, stem: str, labels: dict[Term, Node]) -> None:
        assert isinstance(link.object, BlankNode)
        for node in (link.object, *(o for _, _, o in self.statements.description(link.object))):
            if isinstance(node, BlankNode) and node not in labels:
                labels[node] = BlankNode(f"b{len(labels):05}x{stem[:24]}")


def now() -> Literal:
    moment = datetime.now(UTC).isoformat(timespec="milliseconds")
    return Literal(moment.replace("+00:00", "Z"), datatype=XSD.dateTime)


def instant(date: Term | None) -> datetime:
    """For sorting. A date with no zone counts as UTC, and a missing one as long ago."""
    try:
        moment = datetime.fromisoformat(date.value if date else "")
    except ValueError:
        return datetime.min.replace(tzinfo=UTC)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
