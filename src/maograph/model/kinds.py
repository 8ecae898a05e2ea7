"""The five kinds of object, and how each links to the tier beneath it."""

from collections.abc import Iterable
from dataclasses import dataclass

from pyoxigraph import NamedNode

from maograph.model.vocabulary import FRBR, MAO, MG, OA, RDFS


@dataclass(frozen=True)
class Kind:
    name: str
    collection: str
    rdf_class: NamedNode
    link: NamedNode

    def __hash__(self) -> int:
        return hash(self.name)


SELECTION = Kind("Selection", "selections", MAO.Selection, FRBR.part)
EXTRACT = Kind("Extract", "extracts", MAO.Extract, FRBR.embodiment)
MATERIAL = Kind("MusicalMaterial", "materials", MAO.MusicalMaterial, MAO.setting)
IDEA = Kind("MusicalIdea", "ideas", MAO.MusicalIdea, FRBR.realization)
ANNOTATION = Kind("Annotation", "annotations", OA.Annotation, OA.hasTarget)

KINDS = (SELECTION, EXTRACT, MATERIAL, IDEA, ANNOTATION)
BY_COLLECTION = {kind.collection: kind for kind in KINDS}
MEMBER_KIND = {EXTRACT.link: SELECTION, MATERIAL.link: EXTRACT, IDEA.link: MATERIAL}

MOTIVATION_OF = {MG.Observation: MAO.observing, MG.Relationship: MAO.comparing, MG.Commentary: MAO.commenting}

KIND_OF_CLASS: dict[object, Kind] = {
    **{kind.rdf_class: kind for kind in KINDS},
    **dict.fromkeys(MOTIVATION_OF, ANNOTATION),
    MG.AbsenceSelection: SELECTION,
    MAO.absenceSelection: SELECTION,
}

# Links that say where a copy came from or where a text is filed, not what an object rests on.
_LOOSE_LINKS = frozenset({OA.via, OA.canonical, MG.source, MG["in"], RDFS.seeAlso})


def kind_among(classes: Iterable[object]) -> Kind | None:
    found = None
    for kind in map(KIND_OF_CLASS.get, classes):
        if kind and kind is not found:
            found = min(found, kind, key=KINDS.index) if found else kind
    return found


def class_name(classes: Iterable[object]) -> str | None:
    """The most particular of the model's classes, such as `Observation` rather than `Annotation`."""
    present = set(classes)
    for particular in (MG.AbsenceSelection, *MOTIVATION_OF):
        if particular in present:
            return particular.value.removeprefix(MG.iri)
    kind = kind_among(present)
    return kind.name if kind else None


def is_dependency(link: NamedNode) -> bool:
    """Whether a link holds on to its object, so that the object cannot be deleted."""
    return link not in _LOOSE_LINKS
