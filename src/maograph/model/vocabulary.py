"""Namespaces, and the other spellings under which MAO terms arrive."""

from pyoxigraph import BlankNode, Literal, NamedNode

Node = NamedNode | BlankNode
Term = NamedNode | BlankNode | Literal


class Namespace:
    """`MAO.Selection` is the term; `MAO["from"]` reaches names that Python reserves."""

    def __init__(self, iri: str) -> None:
        self.iri = iri

    def __getitem__(self, name: str) -> NamedNode:
        return NamedNode(self.iri + name)

    def __getattr__(self, name: str) -> NamedNode:
        if name.startswith("_"):
            raise AttributeError(name)
        term = self.__dict__[name] = self[name]
        return term


MAO = Namespace("https://w3id.org/music-annotation/1.0#")
MG = Namespace("https://w3id.org/maograph/terms#")
# Keys and names that a JSON-LD document used without defining them.
UNDEFINED = Namespace("https://w3id.org/maograph/undefined#")
AS = Namespace("http://www.w3.org/ns/activitystreams#")
DC = Namespace("http://purl.org/dc/elements/1.1/")
DCT = Namespace("http://purl.org/dc/terms/")
FOAF = Namespace("http://xmlns.com/foaf/0.1/")
FRBR = Namespace("http://purl.org/vocab/frbr/core#")
LDP = Namespace("http://www.w3.org/ns/ldp#")
OA = Namespace("http://www.w3.org/ns/oa#")
PROV = Namespace("http://www.w3.org/ns/prov#")
RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
SH = Namespace("http://www.w3.org/ns/shacl#")
VOID = Namespace("http://rdfs.org/ns/void#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")

PREFIXES = {
    "mao": MAO.iri,
    "mg": MG.iri,
    "as": AS.iri,
    "dc": DC.iri,
    "dct": DCT.iri,
    "dcterms": DCT.iri,
    "dctypes": "http://purl.org/dc/dcmitype/",
    "foaf": FOAF.iri,
    "frbr": FRBR.iri,
    "ldp": LDP.iri,
    "oa": OA.iri,
    "owl": "http://www.w3.org/2002/07/owl#",
    "prov": PROV.iri,
    "rdf": RDF.iri,
    "rdfs": RDFS.iri,
    "schema": "https://schema.org/",
    "sd": SD.iri,
    "sda": "https://w3id.org/sda/1.0#",
    "sh": SH.iri,
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "void": VOID.iri,
    "xsd": XSD.iri,
}

OLDER_MAO_NAMESPACES = (
    "https://domestic-beethoven.eu/ontology/1.0/music-annotation-ontology.ttl#",
    "https://domestic-beethoven.eu/Terms/",
)

# Names from the paper and the model's documentation that the published ontology lacks.
_ALIASES = {
    "AbsenceSelection": MG.AbsenceSelection,
    "AbsenceQualification": MAO.absenceQualification,
    "Observation": MG.Observation,
    "Relationship": MG.Relationship,
    "Commentary": MG.Commentary,
    "commentary": MAO.commenting,
    "describing": OA.describing,
    "hasSetting": MAO.setting,
    "Before": MG.Before,
    "before": MG.Before,
    "After": MG.After,
    "after": MG.After,
    "Within": MG.Within,
    "within": MG.Within,
}
_MAO_NAMESPACES = (MAO.iri, *OLDER_MAO_NAMESPACES)


def stored_spelling(iri: str) -> str:
    """The IRI under which a MAO term is stored. Any other IRI comes back as it is."""
    if not iri.startswith(_MAO_NAMESPACES):
        return iri
    if iri.startswith(MAO.iri) and iri[len(MAO.iri) :] not in _ALIASES:
        return iri
    name = next(iri.removeprefix(space) for space in _MAO_NAMESPACES if iri.startswith(space))
    return _ALIASES[name].value if name in _ALIASES else MAO.iri + name


def prefixed(iri: str) -> str:
    """`mao:setting` for its IRI, where a usual prefix fits."""
    for prefix, namespace in PREFIXES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    return iri
