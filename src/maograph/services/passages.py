"""Parallel passages in one step: the Selections, Extracts and MusicalMaterial, and an Observation on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyoxigraph import Literal, NamedNode

from maograph.formats import iris
from maograph.model import kinds
from maograph.model.actors import Actor
from maograph.model.errors import Invalid, Unreadable
from maograph.model.findings import Finding, Mends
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


def create(workspace: Workspace, actor: Actor | None, request: Any) -> Passage:
    actor = require(workspace, actor, Action.CREATE)
    request = _members(request, "the passage", ("label", "versions", "observation", "layer"))
    with writing(workspace, actor) as change:
        chain = _Chain(change, _text(request, "layer", "the passage"))
        versions = enumerate(_list(request, "versions", "the passage"))
        extracts = [chain.extract(version, f"versions[{n}]") for n, version in versions]
        material = chain.add(kinds.MATERIAL, extracts, request, "the passage")
        remark = _text(request, "observation", "the passage")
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

    def extract(self, version: Any, where: str) -> NamedNode:
        version = _members(version, where, ("label", "selections", *_SELECTION_KEYS))
        if "selections" not in version:
            given = {key: version[key] for key in _SELECTION_KEYS if key in version}
            selections = [self._selection(given, where)]
        elif any(key in version for key in _SELECTION_KEYS):
            raise _refusal(where, "selections", "Give either 'selections', or 'references' and 'absent'.")
        else:
            listed = enumerate(_list(version, "selections", where))
            selections = [self._selection(selection, f"{where}.selections[{n}]") for n, selection in listed]
        return self.add(kinds.EXTRACT, selections, version, where)

    def _selection(self, selection: Any, where: str) -> NamedNode:
        selection = _members(selection, where, ("label", *_SELECTION_KEYS))
        references = [self._reference(given, where) for given in _list(selection, "references", where)]
        place = _text(selection, "absent", where)
        absence: list[tuple[NamedNode, Term]] = (
            [] if place is None else [(MAO.absenceQualifier, _PLACES.get(place, Literal(place)))]
        )
        self.selections.append(self.add(kinds.SELECTION, references, selection, where, absence))
        return self.selections[-1]

    def _reference(self, given: Any, where: str) -> Term:
        if not isinstance(given, str):
            raise _refusal(where, "references", "Each reference must be an IRI, written as a string.")
        try:
            return iris.repaired(_checked(given, where, "references"), self.mends)
        except Unreadable:
            # The shapes say what is wrong with it.
            return Literal(given)

    def observation(self, material: NamedNode, remark: str) -> NamedNode:
        beneath = Statements()
        said: list[tuple[NamedNode, Term]] = [
            (RDF.type, MG.Observation),
            (OA.hasBody, textual_body(Literal(remark), beneath)),
        ]
        return self.add(kinds.ANNOTATION, [material], {}, "observation", said, beneath)

    def add(
        self,
        kind: kinds.Kind,
        members: Sequence[Term],
        given: dict[str, Any],
        where: str,
        said: Sequence[tuple[NamedNode, Term]] = (),
        beneath: Statements | None = None,
    ) -> NamedNode:
        addresses = self._change.workspace.addresses
        iri, statements = addresses.member(kind), Statements(beneath or ())
        texts = ((RDFS.label, _text(given, "label", where)), (MG.layer, self._layer))
        for predicate, value in (
            (RDF.type, kind.rdf_class),
            *((kind.link, member) for member in members),
            *((predicate, Literal(text)) for predicate, text in texts if text),
            *said,
        ):
            statements.add(iri, predicate, value)
        self._change.put(
            responsibility.as_created(Record(iri, statements), addresses.agent(self._change.actor)), where
        )
        return iri


def _members(given: Any, where: str, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise _refusal(where, None, f"This must be a JSON object, with keys among: {', '.join(keys)}.")
    for key in given:
        if key not in keys:
            raise _refusal(
                where, ascii(key)[1:-1], f"{key!r} is not a key here. The keys are: {', '.join(keys)}."
            )
    return {key: value for key, value in given.items() if value is not None}


def _list(given: dict[str, Any], key: str, where: str) -> Sequence[Any]:
    if not isinstance(value := given.get(key, []), list | tuple):
        raise _refusal(where, key, f"{key!r} must be a list.")
    return value


def _text(given: dict[str, Any], key: str, where: str) -> str | None:
    if key in given and not isinstance(given[key], str):
        raise _refusal(where, key, f"{key!r} must be a string.")
    return _checked(given[key], where, key) if key in given else None


def _checked(text: str, where: str, key: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise _refusal(where, key, f"{key!r} has half a surrogate pair, which is not a character.") from None
    return text


def _refusal(where: str, key: str | None, message: str) -> Invalid:
    return Invalid([Finding(object=where, property=key, message=message)])
