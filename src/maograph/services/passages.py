"""Parallel passages in one step: the Selections, Extracts and MusicalMaterial, and an Observation on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyoxigraph import Literal, NamedNode

from maograph.formats import iris
from maograph.model import kinds
from maograph.model.actors import Actor
from maograph.model.errors import Unreadable
from maograph.model.findings import Finding, Mends
from maograph.model.forms import Form
from maograph.model.mending import textual_body
from maograph.model.records import Record
from maograph.model.statements import Statements
from maograph.model.vocabulary import MAO, MG, OA, RDF, RDFS, Term
from maograph.services import responsibility
from maograph.services.permissions import Action, require
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

_PLACES = {place: MG[place.title()] for place in ("before", "after", "within")}
_SELECTION_KEYS = ("references", "absent")


@dataclass(frozen=True, kw_only=True)
class Passage:
    """The IRIs of a new chain. `id` is the MusicalMaterial; the lists follow the order of the versions."""

    id: str
    extracts: list[str]
    selections: list[str]
    observation: str | None
    warnings: tuple[Finding, ...]


def create(workspace: Workspace, actor: Actor | None, given: Any) -> Passage:
    actor = require(workspace, actor, Action.CREATE)
    request = Form(given, "the passage", ("label", "versions", "observation", "layer"))
    with writing(workspace, actor) as change:
        chain = _Chain(change, request.text("layer"))
        versions = enumerate(request.items("versions"))
        extracts = [chain.extract(version, f"versions[{n}]") for n, version in versions]
        material = chain.add(kinds.MATERIAL, extracts, request)
        remark = request.text("observation")
        observation = chain.observation(material, remark) if remark else None
        mended = [Finding(object=material.value, property=None, message=f"Mended: {m}.") for m in chain.mends]
        return Passage(
            id=material.value,
            extracts=[extract.value for extract in extracts],
            selections=[selection.value for selection in chain.selections],
            observation=observation.value if observation else None,
            warnings=(*mended, *change.commit()),
        )


class _Chain:
    def __init__(self, change: Change, layer: str | None) -> None:
        self._change = change
        self._layer = layer
        self.selections: list[NamedNode] = []
        self.mends = Mends()

    def extract(self, given: Any, where: str) -> NamedNode:
        version = Form(given, where, ("label", "selections", *_SELECTION_KEYS))
        if "selections" not in version:
            selections = [self._selection({key: version.value(key) for key in _SELECTION_KEYS}, where)]
        elif any(key in version for key in _SELECTION_KEYS):
            raise version.refusal("selections", "Give either 'selections', or 'references' and 'absent'.")
        else:
            listed = enumerate(version.items("selections"))
            selections = [self._selection(selection, f"{where}.selections[{n}]") for n, selection in listed]
        return self.add(kinds.EXTRACT, selections, version)

    def _selection(self, given: Any, where: str) -> NamedNode:
        selection = Form(given, where, ("label", *_SELECTION_KEYS))
        references = [self._reference(reference, selection) for reference in selection.items("references")]
        place = selection.text("absent")
        absence: list[tuple[NamedNode, Term]] = (
            [] if place is None else [(MAO.absenceQualifier, _PLACES.get(place, Literal(place)))]
        )
        self.selections.append(self.add(kinds.SELECTION, references, selection, absence))
        return self.selections[-1]

    def _reference(self, given: Any, selection: Form) -> Term:
        if not isinstance(given, str):
            raise selection.refusal("references", "Each reference must be an IRI, written as a string.")
        try:
            return iris.repaired(selection.checked(given, "references"), self.mends)
        except Unreadable:
            # The shapes say what is wrong with it.
            return Literal(given)

    def observation(self, material: NamedNode, remark: str) -> NamedNode:
        beneath = Statements()
        said: list[tuple[NamedNode, Term]] = [
            (RDF.type, MG.Observation),
            (OA.hasBody, textual_body(Literal(remark), beneath)),
        ]
        return self.add(kinds.ANNOTATION, [material], Form({}, "observation", ()), said, beneath)

    def add(
        self,
        kind: kinds.Kind,
        members: Sequence[Term],
        given: Form,
        said: Sequence[tuple[NamedNode, Term]] = (),
        beneath: Statements | None = None,
    ) -> NamedNode:
        addresses = self._change.workspace.addresses
        iri, statements = addresses.member(kind), Statements(beneath or ())
        texts = ((RDFS.label, given.text("label") or None), (MG.layer, self._layer))
        for predicate, value in (
            (RDF.type, kind.rdf_class),
            *((kind.link, member) for member in members),
            *((predicate, Literal(text)) for predicate, text in texts if text is not None),
            *said,
        ):
            statements.add(iri, predicate, value)
        self._change.put(
            responsibility.as_created(Record(iri, statements), addresses.agent(self._change.actor)),
            given.where,
        )
        return iri
