"""Researchers' own types: subclasses of the model's classes, with or without fields."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from pyoxigraph import NamedNode

from maograph.model import kinds
from maograph.model.addresses import Addresses
from maograph.model.layers import MAIN
from maograph.model.registers import Register
from maograph.model.vocabulary import MG, OA

FIELD_TYPES = ("text", "rich text", "number", "date", "boolean", "link", "choice", "group")
MODEL_CLASSES = {
    **{kind.name: kind.rdf_class for kind in kinds.KINDS},
    **{name: MG[name] for name in ("AbsenceSelection", "Observation", "Relationship", "Commentary")},
}


@dataclass(frozen=True, kw_only=True)
class Field:
    name: str
    type: str
    label: str | None = None
    description: str | None = None
    required: bool = False
    repeated: bool = False
    choices: tuple[str, ...] = ()
    min: float | None = None
    max: float | None = None
    fields: tuple["Field", ...] = ()


@dataclass(frozen=True, kw_only=True)
class Type:
    """`extends` is the IRI of one of the model's classes, or of a type that has no fields."""

    iri: str
    name: str
    label: str
    description: str | None = None
    extends: str = OA.Annotation.value
    motivation: str | None = None
    needs_body: bool = False
    directed: bool = False
    fields: tuple[Field, ...] = ()
    layer: str
    built_in: bool = False
    creator: str | None = field(default=None, compare=False)
    created: str | None = field(default=None, compare=False)
    modified: str | None = field(default=None, compare=False)

    @property
    def namespace(self) -> str:
        """A field's property is this and its name. In a group, the group's name and a dot come between."""
        return self.iri + ("." if "#" in self.iri else "#")

    def stored(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @classmethod
    def restored(cls, note: str) -> "Type":
        return cls(**_with_fields(json.loads(note)))


def _with_fields(facts: dict[str, Any]) -> dict[str, Any]:
    fields = (Field(**_with_fields(one | {"choices": tuple(one["choices"])})) for one in facts["fields"])
    return facts | {"fields": tuple(fields)}


def built_in(addresses: Addresses) -> Iterator[Type]:
    """Their words are the ordinary body, with a W3C motivation, so that any annotation client shows them."""
    answered, done = (Field(name=name, type="boolean") for name in ("answered", "done"))
    for name, label, motivation, description, fields in (
        ("comment", "Comment", OA.commenting, "A remark.", ()),
        ("question", "Question", OA.questioning, "Something to find out.", (answered,)),
        ("todo", "To-do", OA.editing, "Work still to be done.", (done, Field(name="due", type="date"))),
        ("tag", "Tag", OA.tagging, "A keyword. Give one body for each.", ()),
    ):
        yield Type(
            iri=addresses.type(name).value,
            name=name,
            label=label,
            description=description,
            motivation=motivation.value,
            needs_body=True,
            fields=fields,
            layer=addresses.layer(MAIN).value,
            built_in=True,
        )


class Types(Register[Type]):
    noun = "type"

    def __init__(self, addresses: Addresses, stored: Iterable[Type]) -> None:
        self._addresses = addresses
        super().__init__([*built_in(addresses), *stored])

    def with_type(self, defined: Type) -> "Types":
        return Types(self._addresses, [*self, defined])

    def lineage(self, defined: Type) -> list[Type]:
        """The type, and those that it extends."""
        line = [defined]
        while (parent := self.by_iri.get(line[-1].extends)) and parent not in line:
            line.append(parent)
        return line

    def model_class(self, defined: Type) -> NamedNode:
        return NamedNode(self.lineage(defined)[-1].extends)

    def among(self, classes: Iterable[Any]) -> list[Type]:
        return [self.by_iri[given.value] for given in classes if given.value in self.by_iri]
