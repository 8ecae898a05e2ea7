"""Finds or makes a type for each category of an import, so that a second import makes none."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from pyoxigraph import NamedNode

from maograph.exchange import field_kinds
from maograph.exchange.entries import ANNOTATIONS, Category, Entry
from maograph.model import type_forms
from maograph.model.errors import TooLarge
from maograph.model.layers import Layer
from maograph.model.records import Imported
from maograph.model.types import MODEL_CLASSES, Field, Type
from maograph.model.vocabulary import RDF
from maograph.services import object_write, type_write
from maograph.services.permissions import Action, may, whole_view
from maograph.services.write_path import Change

_MOST = 1000
# For a row that has values but says nothing of what it is.
_UNNAMED = Category("Label")
# A label, a class of the model, and whether it is only a further category.
_Key = tuple[str, str, bool]


@dataclass
class _Need:
    category: Category
    entries: list[Entry] = field(default_factory=list)


class Categories:
    def __init__(self, change: Change, layer: Layer, stamp: Imported) -> None:
        self._change, self._stamp = change, stamp
        # A public type is for everybody's next import too, so it should not go when one layer does.
        self._layer = change.layers.main if layer.public else layer
        self._types: dict[_Key, Type] = {}

    def stage(self, entries: Iterable[Entry], declared: Iterable[Category]) -> None:
        needs = {(category.label, "Annotation", False): _Need(category) for category in declared}
        for entry in entries:
            entry.fields = field_kinds.tidied(entry.fields)
            entry.category = entry.category or (_UNNAMED if entry.fields else None)
            for key, category in _keys(entry):
                needs.setdefault(key, _Need(category)).entries.append(entry)
        if len(needs) > _MOST:
            raise TooLarge(f"There are {len(needs)} categories, and an import makes at most {_MOST} types.")
        for key, need in sorted(needs.items(), key=lambda pair: pair[0][2]):
            self._types[key] = self._type(need, *key[1:])

    def of(self, entry: Entry) -> list[Type]:
        return [self._change.types.by_iri[self._types[key].iri] for key, _ in _keys(entry)]

    def labelled(self, label: str) -> Type | None:
        return next((defined for key, defined in self._types.items() if key[0] == label), None)

    def _type(self, need: _Need, family: str, is_tag: bool) -> Type:
        change, label = self._change, " ".join(need.category.label.split())
        needed = () if is_tag else self._fields(need)
        alike = re.compile(rf"{re.escape(label)}( \(\d+\))?", re.IGNORECASE)
        near = (
            one
            for one in change.types
            if one.layer == self._layer.iri or change.layers.ever[one.layer].public
        )
        namesakes = [defined for defined in near if alike.fullmatch(defined.label)]
        for held in sorted(namesakes, key=lambda defined: len(defined.label)):
            fields = field_kinds.merged(held.fields, needed)
            if fields is None or (is_tag and fields) or not self._suits(held, need.entries, family):
                continue
            if fields == held.fields:
                return held
            if self._may_extend(held):
                return self._put(replace(held, fields=fields))
        iri = object_write.unused_iri(
            change, change.workspace.addresses.type, label.lower(), is_private=not self._layer.public
        )
        made = Type(
            iri=iri.value,
            name=iri.value.rpartition("/")[2],
            label=f"{label} ({len(namesakes) + 1})" if namesakes else label,
            description=need.category.description,
            extends=MODEL_CLASSES[family].value,
            fields=needed,
            layer=self._layer.iri,
        )
        return self._put(made)

    def _fields(self, need: _Need) -> tuple[Field, ...]:
        """A value that its declaration does not allow is then refused, as in any other write."""
        inferred, declared = (
            field_kinds.inferred(entry.fields for entry in need.entries),
            need.category.fields or (),
        )
        fields = (*declared, *(one for one in inferred if one.name not in {known.name for known in declared}))
        if len(fields) > type_forms.MOST_FIELDS:
            raise TooLarge(
                f"{need.category.label!r} has {len(fields)} fields, "
                f"and a type has at most {type_forms.MOST_FIELDS}."
            )
        return fields

    def _suits(self, held: Type, entries: Sequence[Entry], family: str) -> bool:
        model_class = self._change.types.model_class(held)
        return (
            (
                model_class == MODEL_CLASSES[family]
                or (bool(entries) and all(model_class == MODEL_CLASSES[e.kind] for e in entries))
            )
            and (not held.needs_body or all(entry.text for entry in entries))
            and (not held.directed or all(entry.models for entry in entries))
        )

    def _may_extend(self, held: Type) -> bool:
        """Only one that an import made, and that no object has as a further category."""
        change, iri = self._change, NamedNode(held.iri)
        record = change.draft.arriving.get((self._layer.graph, iri)) or change.held(iri)
        if not (record and record.imported and held.layer == self._layer.iri):
            return False
        view = whole_view(change.workspace)
        instances = () if held.fields else view.match(None, RDF.type, iri)
        is_tag = any(len(change.types.among(view.classes(instance))) > 1 for instance, _, _ in instances)
        return not is_tag and may(change.workspace, change.actor, Action.CHANGE, record)

    def _put(self, defined: Type) -> Type:
        record = replace(type_write.checked(self._change, defined), imported=self._stamp)
        self._change.put(record, self._stamp.file, "imported")
        return defined


def _keys(entry: Entry) -> list[tuple[_Key, Category]]:
    family = "Annotation" if entry.kind in ANNOTATIONS and entry.kind != "Relationship" else entry.kind
    own = (
        [((entry.category.label, family, False), entry.category)]
        if entry.category and entry.category.label.strip()
        else []
    )
    return [*own, *(((tag, family, True), Category(tag)) for tag in entry.tags if tag.strip())]
