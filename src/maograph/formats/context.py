"""The JSON-LD terms: the Web Annotation ones, and the model's own. No context is ever fetched."""

from dataclasses import dataclass
from typing import Any

from pyoxigraph import NamedNode

from maograph.model.vocabulary import AS, DC, DCT, FOAF, FRBR, LDP, MAO, MG, OA, PREFIXES, RDF, RDFS, XSD

ANNOTATION_CONTEXT = "http://www.w3.org/ns/anno.jsonld"
LDP_CONTEXT = "http://www.w3.org/ns/ldp.jsonld"

_SCHEMA = "http://schema.org/"
_DCTYPES = PREFIXES["dctypes"]

LINK, NAME = "@id", "@vocab"
DATE, COUNT = XSD.dateTime.value, XSD.nonNegativeInteger.value


@dataclass(frozen=True)
class Key:
    """A JSON key. `coerces` says what a bare string under it stands for."""

    name: str
    predicate: NamedNode
    coerces: str | None = None

    @property
    def definition(self) -> Any:
        if self.coerces is None:
            return self.predicate.value
        container = {"@container": "@list"} if self.predicate == AS.items else {}
        return {"@id": self.predicate.value, "@type": self.coerces, **container}


def _keys(coerces: str | None, **predicates: NamedNode) -> list[Key]:
    return [Key(name, predicate, coerces) for name, predicate in predicates.items()]


def _same(namespace: Any, names: str) -> dict[str, NamedNode]:
    return {name: namespace[name] for name in names.split()}


W3C_PREFIXES = {
    **{p: PREFIXES[p] for p in ("as", "dc", "dcterms", "dctypes", "foaf", "oa", "owl", "rdf", "rdfs")},
    **{"skos": PREFIXES["skos"], "xsd": XSD.iri, "schema": _SCHEMA},
    "iana": "http://www.iana.org/assignments/relation/",
}
W3C_NAMES = {
    **_same(OA, "Annotation TextualBody SpecificResource ResourceSelection Choice Motivation"),
    **_same(OA, "FragmentSelector CssSelector XPathSelector SvgSelector RangeSelector"),
    **_same(OA, "TextQuoteSelector TextPositionSelector DataPositionSelector TimeState HttpRequestState"),
    **_same(OA, "bookmarking classifying commenting describing editing highlighting identifying"),
    **_same(OA, "linking moderating questioning replying reviewing tagging"),
    **_same(FOAF, "Person Organization"),
    **{direction: OA[f"{direction}Direction"] for direction in ("ltr", "rtl", "auto")},
    "AnnotationCollection": AS.OrderedCollection,
    "AnnotationPage": AS.OrderedCollectionPage,
    "Software": AS.Application,
    "CssStylesheet": OA.CssStyle,
    "Audience": NamedNode(_SCHEMA + "Audience"),
    "Audio": NamedNode(_DCTYPES + "Sound"),
    "Dataset": NamedNode(_DCTYPES + "Dataset"),
    "Image": NamedNode(_DCTYPES + "StillImage"),
    "Text": NamedNode(_DCTYPES + "Text"),
    "Video": NamedNode(_DCTYPES + "MovingImage"),
}
W3C_KEYS = [
    *_keys(None, label=RDFS.label, value=RDF.value, **_same(DC, "format language")),
    *_keys(NAME, motivation=OA.motivatedBy, purpose=OA.hasPurpose, textDirection=OA.textDirection),
    *_keys(LINK, target=OA.hasTarget, body=OA.hasBody, source=OA.hasSource, scope=OA.hasScope),
    *_keys(LINK, selector=OA.hasSelector, startSelector=OA.hasStartSelector, endSelector=OA.hasEndSelector),
    *_keys(LINK, state=OA.hasState, cached=OA.cachedSource, stylesheet=OA.styledBy),
    *_keys(LINK, **_same(OA, "refinedBy renderedVia via canonical")),
    *_keys(LINK, **_same(AS, "items generator partOf first last next prev")),
    *_keys(LINK, audience=NamedNode(_SCHEMA + "audience"), homepage=FOAF.homepage),
    *_keys(LINK, **_same(DCT, "conformsTo rights creator")),
    *_keys(None, **_same(OA, "bodyValue exact prefix suffix styleClass processingLanguage")),
    *_keys(None, name=FOAF.name, nickname=FOAF.nick, email=FOAF.mbox, email_sha1=FOAF.mbox_sha1sum),
    *_keys(None, accessibility=NamedNode(_SCHEMA + "accessibilityFeature")),
    *_keys(DATE, **_same(DCT, "created modified"), generated=DCT.issued),
    *_keys(DATE, **_same(OA, "sourceDate sourceDateStart sourceDateEnd")),
    *_keys(COUNT, **_same(OA, "start end"), total=AS.totalItems, startIndex=AS.startIndex),
]

OWN_PREFIXES = {p: PREFIXES[p] for p in ("mao", "mg", "frbr", "sda", "ldp", "dct")}
OWN_NAMES = {
    **_same(MAO, "Selection Extract MusicalMaterial MusicalIdea"),
    **_same(MG, "AbsenceSelection Observation Relationship Commentary Layer Source Type"),
    **_same(MG, "BarSpan TimeSpan RegionSpan TextSpan ElementSpan"),
    **{place: MG[place.title()] for place in ("before", "after", "within")},
    # In the Recommendation, but not in every copy of its context.
    **_same(OA, "assessing Composite List Independents"),
    **_same(LDP, "BasicContainer"),
}
OWN_KEYS = [
    *_keys(LINK, references=FRBR.part, selections=FRBR.embodiment, extracts=MAO.setting),
    *_keys(LINK, materials=FRBR.realization, sources=MG.source),
    *_keys(LINK, spans=MG.span, **{"in": MG["in"]}),
    *_keys(None, **_same(MG, "movement firstBar lastBar firstPosition lastPosition"), staves=MG.staff),
    *_keys(None, **_same(MG, "startBeat endBeat startSeconds endSeconds")),
    *_keys(None, **_same(MG, "x y width height startCharacter endCharacter firstElement lastElement")),
    *_keys(NAME, absent=MAO.absenceQualifier),
    *_keys(LINK, **_same(MG, "from to cites layer originalCreator")),
    *_keys(None, **_same(MG, "relation originalMedium confidence")),
    *_keys(DATE, **_same(MG, "originalCreated originalModified")),
]


KEY_OF = {key.predicate: key for key in (*W3C_KEYS, *OWN_KEYS)}


def _context(prefixes: dict[str, str], names: dict[str, NamedNode], keys: list[Key]) -> dict[str, Any]:
    return {
        **prefixes,
        **{name: term.value for name, term in names.items()},
        **{key.name: key.definition for key in keys},
    }


W3C_TERMS = {"id": "@id", "type": "@type", **_context(W3C_PREFIXES, W3C_NAMES, W3C_KEYS)}
OWN_TERMS = _context(OWN_PREFIXES, OWN_NAMES, OWN_KEYS)
# What any document may use without defining it. A response's `warnings` may be sent back with it.
DEFAULT_TERMS = {
    **W3C_TERMS,
    **OWN_TERMS,
    **{"observing": MAO.observing.value, "comparing": MAO.comparing.value, "warnings": None},
    # Its values are read and written by their type, not by a context.
    "fields": {"@id": MG.fields.value},
}
_LDP_TERMS = {
    "ldp": LDP.iri,
    **{name: LDP[name].value for name in ("BasicContainer", "Container")},
    "contains": {"@id": LDP.contains.value, "@type": LINK},
}


def known_context(url: str) -> dict[str, Any] | None:
    address = url.strip().replace("https://", "http://", 1)
    return {ANNOTATION_CONTEXT: W3C_TERMS, LDP_CONTEXT: _LDP_TERMS}.get(address)
