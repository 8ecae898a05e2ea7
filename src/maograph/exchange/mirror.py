"""Objects as mei-friend, Listen Here, PRIMAL and the Beethoven in the House annotator expect them."""

import base64
import html
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from urllib.parse import quote

from pyoxigraph import Literal, NamedNode

from maograph.evidence.catalogue import Catalogue
from maograph.evidence.stretches import decimal
from maograph.exchange import element_ids
from maograph.exchange.entries import ANNOTATIONS, Entry, Json
from maograph.exchange.writing import wording
from maograph.model import kinds, references
from maograph.model.errors import BadReference
from maograph.model.kinds import Kind
from maograph.model.references import Interval
from maograph.model.sources import Source
from maograph.model.statements import Statement
from maograph.model.types import MODEL_CLASSES
from maograph.model.vocabulary import DCT, FRBR, LDP, MAO, OA, OLDER_MAO_NAMESPACES, RDF, RDFS, XSD

_OLDER, _TERMS = OLDER_MAO_NAMESPACES
_ABOUT = "https://schema.org/about"
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_-]+")
_ENCODED = "~"


def kind_of(entry: Entry) -> Kind:
    return kinds.KIND_OF_CLASS[MODEL_CLASSES[entry.kind]]


def name_of(base: str, kind: Kind, iri: str) -> str:
    """The apps drop queries and fragments, so any IRI but a plain one of our own goes into the path."""
    own = iri.removeprefix(f"{base}{kind.collection}/")
    if _PLAIN_NAME.fullmatch(own):
        return own
    return _ENCODED + base64.urlsafe_b64encode(iri.removeprefix(base).encode()).decode().rstrip("=")


def iri_named(base: str, kind: Kind, name: str) -> str:
    if not name.startswith(_ENCODED):
        return f"{base}{kind.collection}/{name}"
    try:
        iri = base64.urlsafe_b64decode(name[1:] + "===").decode()
    except ValueError:
        return ""
    return iri if re.match(r"[A-Za-z][\w+.-]*:", iri) else base + iri


def container(url: str, members: Iterable[str], label: str, about: str | None = None) -> Json:
    return {
        "@id": url,
        "@type": [LDP.Container.value, LDP.BasicContainer.value],
        RDFS.label.value: _words(label),
        **({_ABOUT: _links([about])} if about else {}),
        LDP.contains.value: _links(members),
    }


def _links(iris: Iterable[str]) -> list[Json]:
    return [{"@id": iri} for iri in dict.fromkeys(iris)]


def _words(text: str | None) -> list[Json]:
    """The apps put text into their pages as HTML."""
    return [{"@value": html.escape(text, quote=False) if "<" in text else text}] if text else []


class Mirror:
    """`read` gives the public object that has an IRI, if there is one."""

    def __init__(self, catalogue: Catalogue, read: Callable[[str], Entry | None]) -> None:
        self._catalogue, self._read = catalogue, read
        self.root = f"{catalogue.base}mirror/"

    def url(self, kind: Kind, iri: str) -> str:
        return f"{self.root}{kind.collection}/{name_of(self._catalogue.base, kind, iri)}"

    def for_mei_friend(self, score: Source, iri: str | None = None) -> str:
        name = name_of(self._catalogue.base, kinds.ANNOTATION, iri) if iri else ""
        return f"{self.root}mei-friend/{score.name}/{name}"

    def score_url(self, score: Source) -> str:
        """PRIMAL knows a score only by `.mei`, and a converted score has its ids only in our copy."""
        is_own_mei = score.mei == score.checksum and re.fullmatch(r"https?://[^?#]*\.mei", score.iri)
        return score.iri if is_own_mei else self._catalogue.mei_url(score) or score.iri

    def described(self, entry: Entry) -> Json:
        kind = kind_of(entry)
        members = self._members(entry, lambda member: self.url(kind_of(member), member.key))
        said = {kind.link.value.replace(MAO.iri, _OLDER): _links(members)}
        if kind == kinds.ANNOTATION:
            classes = [OA.Annotation.value]
            said[OA.motivatedBy.value] = _links(
                filter(None, [(entry.motivation or "").replace(MAO.iri, _OLDER)])
            )
            said[OA.hasBody.value] = _bodies(self._text(entry))
        else:
            classes = [_OLDER + kind.name, *[f"{_OLDER}absenceSelection"] * bool(entry.absent)]
            parts = (part for iri, _ in self._references(entry) for part in self._parts(iri)[:1])
            said[_ABOUT] = _links(references.split(part)[0] for part in parts)
            said[f"{_OLDER}absenceQualifier"] = _words(entry.absent)
        return _object(self.url(kind, entry.key), classes, said, entry)

    def flattened(self, entry: Entry, score: Source) -> Json | None:
        """On the elements that it rests on, through however many objects. None if it has none here."""
        found = [
            (element_ids.in_score(self._catalogue, iri, score), absent)
            for iri, absent in self._references(entry)
        ]
        targets = [f"{self.score_url(score)}#{quote(own)}" for ids, _ in found for own in ids]
        if not targets:
            return None
        absences = sorted({f"[Absent {absent} this]" for ids, absent in found if ids and absent})
        text = " ".join([*absences, self._text(entry)]).strip()
        said = {
            OA.motivatedBy.value: _links([(OA.describing if text else OA.highlighting).value]),
            OA.hasTarget.value: _links(targets),
            OA.hasBody.value: _bodies(text),
        }
        return _object(self.for_mei_friend(score, entry.key), [OA.Annotation.value], said, entry)

    def in_one_document(self, entries: Iterable[Entry]) -> Iterator[Statement]:
        """The annotator reads one type of each subject, and has its own names for most links."""

        def subject(entry: Entry) -> str:
            kind = kind_of(entry)
            return f"{self.root}bith.ttl#{kind.name}-{name_of(self._catalogue.base, kind, entry.key)}"

        for entry in entries:
            kind, own = kind_of(entry), NamedNode(subject(entry))
            is_annotation = kind == kinds.ANNOTATION
            yield Statement(own, RDF.type, OA.Annotation if is_annotation else NamedNode(_TERMS + kind.name))
            link = FRBR.embodiment if kind == kinds.MATERIAL else kind.link
            yield from (Statement(own, link, NamedNode(member)) for member in self._members(entry, subject))
            yield Statement(own, RDFS.label, Literal(_label(entry) or ""))
            if is_annotation:
                yield Statement(own, OA.Motivation, Literal("describing"))
                yield Statement(own, OA.bodyValue, Literal(self._text(entry)))
            if entry.author and entry.author.iri:
                yield Statement(own, DCT.creator, NamedNode(entry.author.iri))
            if day := re.match(r"\d{4}-\d\d-\d\d", entry.created or ""):
                yield Statement(own, DCT.created, Literal(f"{day[0]}Z", datatype=XSD.date))

    def _members(self, entry: Entry, address: Callable[[Entry], str]) -> list[str]:
        """A link to a musical object that the store lacks would lead out of the mirror, so it is left out."""
        found = []
        for iri in entry.members:
            if entry.kind != "Selection" and (member := self._read(iri)):
                found.append(address(member))
            elif entry.kind in ("Selection", *ANNOTATIONS):
                found += self._parts(iri)
        return list(dict.fromkeys(found))

    def _parts(self, iri: str) -> list[str]:
        try:
            reference = references.parse(iri)
        except BadReference:
            return [iri]
        source = self._catalogue.find(reference.source)
        if source and source.kind == "score":
            ids = element_ids.in_score(self._catalogue, iri, source)
            plain = self.score_url(source) if reference.is_whole else iri
            return [f"{self.score_url(source)}#{quote(own)}" for own in ids] or [plain]
        if isinstance(time := reference.time, Interval) and not reference.rectangle:
            end = time.end if time.end is not None else self._catalogue.duration(reference.source)
            return [iri if end is None else f"{reference.source}#t={decimal(time.start)},{decimal(end)}"]
        return [iri]

    def _references(self, entry: Entry) -> Iterator[tuple[str, str | None]]:
        """All that it rests on in sources, each with whether the music is absent there."""
        queue, seen = [entry], {entry.key}
        for upper in queue:
            for iri in (iri for iri in upper.members if iri not in seen or upper.kind == "Selection"):
                if upper.kind != "Selection" and (lower := self._read(iri)):
                    seen.add(iri)
                    queue.append(lower)
                elif upper.kind in ("Selection", *ANNOTATIONS):
                    yield iri, upper.absent

    def _text(self, entry: Entry) -> str:
        """The apps know no types, so a label such as "A" comes with what it is."""
        own = [entry.category.label] if entry.category and (entry.text or entry.label) else []
        heading = ", ".join(entry.tags or own)
        words = entry.text or entry.label or ("" if entry.tags else wording(entry))
        return "\n\n".join(filter(None, [": ".join(filter(None, [heading, words])), *entry.links]))


def _label(entry: Entry) -> str | None:
    """The apps would show an absence as if it were the music itself."""
    return " ".join(filter(None, [entry.absent and f"[Absent {entry.absent} this]", entry.label])) or None


def _bodies(text: str) -> list[Json]:
    return [{"@type": [OA.TextualBody.value], RDF.value.value: _words(text)}] if text else []


def _object(url: str, classes: Sequence[str], said: Json, entry: Entry) -> Json:
    author = entry.author
    creator = {"@id": author.iri, RDFS.label.value: _words(author.name)} if author else {}
    described = {
        "@id": url,
        "@type": classes,
        RDFS.label.value: _words(_label(entry)),
        **said,
        DCT.creator.value: creator and [{key: value for key, value in creator.items() if value}],
        DCT.created.value: _words(entry.created),
        DCT.modified.value: _words(entry.modified),
        DCT.source.value: _words(entry.key),
    }
    return {key: value for key, value in described.items() if value}
