"""Defining, changing and deleting types."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from pyoxigraph import NamedNode

from maograph.formats.context import DEFAULT_TERMS
from maograph.model import kinds, type_forms, type_shapes
from maograph.model.actors import Actor
from maograph.model.errors import Conflict, Forbidden, Invalid
from maograph.model.findings import Finding
from maograph.model.forms import Form
from maograph.model.layers import Layer
from maograph.model.mending import motivation_named
from maograph.model.records import Record, now
from maograph.model.types import MODEL_CLASSES, Type
from maograph.model.vocabulary import MG, RDF, prefixed, stored_spelling
from maograph.services import object_write, type_read
from maograph.services.permissions import Action, authenticated, require, whole_view
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

_ECHOED = ("@context", "id", "type", "name", "namespace", "built_in", "creator", "created", "modified")
_CLASSES = {
    spelling.lower(): iri.value
    for name, iri in MODEL_CLASSES.items()
    for spelling in (name, iri.value, prefixed(iri.value), f"mao:{name}")
}


def create(workspace: Workspace, actor: Actor | None, given: Any, wish: str | None = None) -> type_read.Type:
    actor = require(workspace, actor, Action.CREATE)
    form = Form(given, "the type", type_forms.KEYS, _ECHOED)
    with writing(workspace, actor) as change:
        layer, label = _layer(change, form, change.layers.main.iri), _label(form)
        wish = (wish or form.text("name") or label).lower()
        iri = object_write.unused_iri(change, workspace.addresses.type, wish, is_private=not layer.public)
        blank = Type(iri=iri.value, name=iri.value.rpartition("/")[2], label=label, layer=layer.iri)
        author = workspace.addresses.agent(actor).value
        defined = replace(filled(change, blank, form), creator=author, created=now().value)
        check_label(change, defined)
        change.put(checked(change, defined))
        change.commit()
        return type_read.presented(defined)


def revise(
    workspace: Workspace, actor: Actor | None, name: str, given: Any, versions: Collection[str] | None = None
) -> type_read.Type:
    """Replaces its definition. The write path refuses one that its annotations would not meet."""
    with writing(workspace, authenticated(actor, Action.CHANGE)) as change:
        held = _changeable(change, name, versions)
        defined = filled(change, held, Form(given, held.iri, type_forms.KEYS, _ECHOED))
        if defined != held:
            check_label(change, defined)
            change.put(checked(change, defined := replace(defined, modified=now().value)))
            change.commit()
        return type_read.presented(defined)


def delete(
    workspace: Workspace,
    actor: Actor | None,
    name: str,
    versions: Collection[str] | None = None,
    *,
    cascade: bool = False,
) -> list[str]:
    """An unused one, unless `cascade`. Returns the IRIs deleted."""
    with writing(workspace, authenticated(actor, Action.CHANGE)) as change:
        record = change.held(NamedNode(_changeable(change, name, versions).iri))
        assert record is not None
        deleted = object_write.stage_deletion(change, record, cascade=cascade)
        change.commit()
        return deleted


def filled(change: Change, defined: Type, form: Form) -> Type:
    extends = form.text("extends") or defined.extends
    if not (parent := _CLASSES.get(stored_spelling(extends).lower())):
        if (found := change.types.find(extends, change.sees)) is None:
            raise form.refusal(
                "extends", f"A type extends another type, or one of: {', '.join(MODEL_CLASSES)}."
            )
        parent = found.iri
    motivation = motivation_named(form.text("motivation") or "")
    if "motivation" in form and motivation is None:
        raise form.refusal("motivation", "Give a Web Annotation motivation, such as 'describing', or an IRI.")
    return replace(
        defined,
        label=_label(form),
        description=form.text("description") or None,
        extends=parent,
        motivation=motivation.value if motivation else None,
        needs_body=form.flag("needs_body"),
        directed=form.flag("directed"),
        fields=type_forms.fields(form),
        layer=_layer(change, form, defined.layer).iri,
    )


def check_label(change: Change, defined: Type) -> None:
    """A namesake would make `"type": NAME` ambiguous for those who use the first."""
    label = defined.label.casefold()
    if label in _CLASSES or (defined.label in DEFAULT_TERMS and defined.label[0].isupper()):
        message = (
            f"{defined.label!r} already names a class of the model or of Web Annotation. Choose another."
        )
        raise Form({}, defined.iri, ()).refusal("label", message)
    for other in change.types:
        is_near = other.iri != defined.iri and (other.built_in or other.layer == defined.layer)
        if is_near and label in (other.label.casefold(), other.name):
            raise Conflict(f"There is already a type {defined.label!r}: {other.iri}")


def _layer(change: Change, form: Form, default: str) -> Layer:
    given = form.text("layer")
    return change.layer(default if given is None else given, form.where)


def _label(form: Form) -> str:
    return form.label("name" if "name" in form and "label" not in form else "label")


def checked(change: Change, defined: Type) -> Record:
    """Its record, if it fits among the other types. From here on the change goes by it."""
    refusal, held = Form({}, defined.iri, ()).refusal, change.types.by_iri.get(defined.iri)
    types = change.types.with_type(defined)
    model_class, (_, *ancestors) = types.model_class(defined), types.lineage(defined)
    if model_class not in MODEL_CLASSES.values():
        raise refusal("extends", "A type cannot extend itself, or one that has been deleted.")
    if any(ancestor.fields for ancestor in ancestors):
        raise refusal("extends", "A type that has fields cannot be extended.")
    if defined.fields and any(other.extends == defined.iri for other in types):
        raise refusal("fields", "A type that is extended cannot have fields.")
    for one in (one for one in types if defined in types.lineage(one)):
        refusal = Form({}, one.iri if change.sees(one) else defined.iri, ()).refusal
        if one.directed and model_class != MG.Relationship:
            raise refusal("directed", "Only a kind of Relationship has a direction.")
        if (one.needs_body or one.motivation) and kinds.KIND_OF_CLASS[model_class] != kinds.ANNOTATION:
            raise refusal("extends", "Only a type of annotation has a body or a motivation.")
    if held and (held.extends, held.motivation) != (defined.extends, defined.motivation):
        _refuse_if_used(change, defined)
    change.types = types
    return type_shapes.record(defined)


def _refuse_if_used(change: Change, defined: Type) -> None:
    iri = NamedNode(defined.iri)
    if whole_view(change.workspace).match(None, RDF.type, iri):
        message = "Its type is in use, so what that extends and its motivation cannot change."
        users = sorted(typing.subject.value for typing in change.view.match(None, RDF.type, iri))
        raise Invalid(
            [Finding(object=user, property=RDF.type.value, message=message) for user in users or [iri.value]]
        )


def _changeable(change: Change, name: str, versions: Collection[str] | None) -> Type:
    defined = type_read.named(change.workspace, change.actor, name)
    if defined.built_in:
        raise Forbidden(f"The type {defined.name!r} is built in. Define one of your own instead.")
    require(change.workspace, change.actor, Action.CHANGE, change.held(NamedNode(defined.iri)))
    object_write.check_version(defined.iri, type_read.presented(defined).version, versions)
    return defined
