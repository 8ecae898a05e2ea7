"""The JSON shapes named in the OpenAPI description. They are a guide for clients: SHACL is the judge."""

from typing import Any, get_args

from maograph.model.history import Deed
from maograph.model.types import FIELD_TYPES

Json = dict[str, Any]


def reference(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _object(*required: str, **properties: Json) -> Json:
    return {"type": "object", "properties": properties, **({"required": list(required)} if required else {})}


def _list(items: Json, least: int = 0) -> Json:
    return {"type": "array", "items": items, "minItems": least}


def _listing(item: Json) -> Json:
    return _object("total", "items", total=_COUNT, items=_list(item))


def _kind(*required: str, **properties: Json) -> Json:
    return {"allOf": [reference("Object"), _object(*required, **properties)]}


_TEXT, _COUNT = {"type": "string"}, {"type": "integer", "minimum": 0}
_IRI = {"type": "string", "format": "iri"}
_FLAG = {"type": "boolean"}
_NUMBER, _STRETCH = {"type": "number"}, _list(_COUNT, 2)
_OPTIONAL_TEXT = {"type": ["string", "null"]}
_MADE_BY_THE_STORE = {"readOnly": True}
_MEMBERS = _list({"anyOf": [_IRI, {"type": "object"}]}, 1)
_ABSENT = {"enum": ["before", "after", "within"]}
_FINDINGS = _list(reference("Finding"))
_REPORTED = {
    "violations": _FINDINGS,
    "warnings": _FINDINGS,
    "mends": {"type": "object", "additionalProperties": _COUNT},
    "left_out": _list(_TEXT),
}
_NEW_SELECTION = {"label": _TEXT, "references": _list(_IRI, 1), "absent": _ABSENT}

SCHEMAS = {
    "Object": _object(
        id=_IRI,
        type={"anyOf": [_TEXT, _list(_TEXT)]},
        label={"type": ["string", "object", "array"]},
        layer=_TEXT,
        fields={"type": "object", "description": "The values of its type's fields."},
        creator=_MADE_BY_THE_STORE,
        created=_TEXT | _MADE_BY_THE_STORE,
        modified=_TEXT | _MADE_BY_THE_STORE,
        warnings=_FINDINGS | _MADE_BY_THE_STORE,
    ),
    "Pair": _object("a", "b", a=_TEXT, b=_TEXT, public=_FLAG),
    "Proposal": _object(
        "transposition",
        "passages",
        "absent",
        transposition={"type": ["integer", "null"]},
        passages=_list(
            _object(
                a=_STRETCH,
                b=_STRETCH,
                confidence=_NUMBER,
                transposition=_COUNT,
                repeat=_FLAG,
                unlike=_list(_object(a=_STRETCH, b=_STRETCH)),
            )
        ),
        absent=_list(_object(bars=_STRETCH, **{"from": {"enum": ["a", "b"]}})),
        alternatives=_list(_object(**dict.fromkeys(("a", "b", "proposed_a", "proposed_b"), _STRETCH))),
        differences=_list(_object(a=_COUNT, b=_COUNT, kind=_TEXT, in_a=_list(_TEXT), in_b=_list(_TEXT))),
        layer=_IRI,
    ),
    "Review": _object(
        "proposed",
        "verdict",
        proposed=_IRI,
        verdict={"enum": ["accept", "reject", "reopen"]},
        references=_list(_IRI),
        layer=_TEXT,
    ),
    "Parallels": _listing(
        _object(
            **dict.fromkeys(("source", "reference", "material"), _IRI),
            name=_TEXT,
            title=_TEXT,
            positions=_STRETCH,
            bars=_list(_TEXT),
            runs=_list(_object(positions=_STRETCH, bars=_list(_TEXT))),
            absent=_OPTIONAL_TEXT,
            confidence={"type": ["number", "null"]},
        )
    ),
    "Selection": _kind(
        "references", references=_MEMBERS, absent=_ABSENT, sources=_MEMBERS | _MADE_BY_THE_STORE
    ),
    "Extract": _kind("selections", selections=_MEMBERS),
    "MusicalMaterial": _kind("extracts", extracts=_MEMBERS),
    "MusicalIdea": _kind("materials", materials=_MEMBERS),
    "Annotation": _kind(
        target={"description": "What it is about: one or more IRIs, or Web Annotation targets."},
        body={"description": "Text, or Web Annotation bodies."},
        relation={"description": "The sort of Relationship: a word or an IRI."},
        cites={"description": "IRIs or written citations."},
        **{end: {"description": "One end of a directed Relationship."} for end in ("from", "to")},
    ),
    "Container": _object(
        "id", "type", id=_IRI, total=_COUNT, last=_IRI, next=_IRI, prev=_IRI, items={"type": "array"}
    ),
    "NewPassage": _object(
        "versions",
        label=_TEXT,
        versions=_list(
            _object(**_NEW_SELECTION, selections=_list(_object("references", **_NEW_SELECTION), 1)), 1
        ),
        observation=_TEXT,
        layer=_TEXT,
    ),
    "Passage": _object(
        *("id", "extracts", "selections", "observation"),
        id=_IRI,
        extracts=_list(_IRI),
        selections=_list(_IRI),
        observation=_OPTIONAL_TEXT,
        warnings=_FINDINGS,
    ),
    "Source": _object(
        *("id", "name", "title", "kind", "media_type"),
        **dict.fromkeys(("id", "name", "title", "kind", "media_type"), _TEXT),
        **dict.fromkeys(
            ("checksum", "work", "version", "copy", "mei", "aligned_with", "alignment"), _OPTIONAL_TEXT
        ),
        **{name: {"type": ["number", "null"]} for name in ("bars", "width", "height", "duration")},
        pages=_list(_IRI),
    ),
    "Sources": _listing(reference("Source")),
    "Resolution": _object(
        *("source", "elements", "spans"),
        source=_IRI,
        registered={"type": "boolean"},
        elements=_list(_TEXT),
        spans=_list(_object("type", "source", type=_TEXT, source=_IRI, reference=_IRI)),
        ema=_OPTIONAL_TEXT,
        text=_OPTIONAL_TEXT,
    ),
    "Hits": _listing(
        _object(
            *("id", "type", "chain"),
            id=_IRI,
            chain=_list(_TEXT, 1),
            across={"type": "boolean"},
            **dict.fromkeys(("type", "label", "text", "creator", "created", "layer"), _OPTIONAL_TEXT),
        )
    ),
    "Views": _object(
        scores=_list(_object(source=_IRI, svg=_IRI, mei=_IRI)),
        images=_list(_IRI),
        clips=_list(_IRI),
        texts=_list(_TEXT),
    ),
    "Drifts": _listing(
        _object(
            *("object", "reference", "status"),
            status={"enum": ["gone", "changed"]},
            **dict.fromkeys(("object", "reference", "now"), _TEXT),
            **dict.fromkeys(("was", "repair", "outcome"), _OPTIONAL_TEXT),
        )
    ),
    "Layer": _object(
        **dict.fromkeys(("label", "description", "rights", "owner"), _OPTIONAL_TEXT),
        public={"type": "boolean", "default": True},
        **{people: _list(_TEXT) | {"type": ["array", "null"]} for people in ("readers", "writers")},
        **dict.fromkeys(("id", "name", "role", "graph"), _TEXT | _MADE_BY_THE_STORE),
    ),
    "Layers": _listing(reference("Layer")),
    "Field": _object(
        "name",
        **dict.fromkeys(("name", "label", "description"), _TEXT),
        type={"enum": list(FIELD_TYPES)},
        **dict.fromkeys(("required", "repeated"), _FLAG),
        **{bound: {"type": "number"} for bound in ("min", "max")},
        choices=_list(_TEXT, 1),
        fields=_list(reference("Field"), 1),
    ),
    "Type": _object(
        "label",
        **dict.fromkeys(("label", "extends", "layer"), _TEXT),
        **dict.fromkeys(("description", "motivation"), _OPTIONAL_TEXT),
        **dict.fromkeys(("needs_body", "directed"), _FLAG),
        fields=_list(reference("Field")),
        **dict.fromkeys(("id", "name", "namespace"), _TEXT | _MADE_BY_THE_STORE),
    ),
    "Types": _listing(reference("Type")),
    "Versions": _listing(
        _object(
            *("id", "version", "change", "by", "since", "until"),
            change={"enum": list(get_args(Deed))},
            **dict.fromkeys(("version", "since"), _TEXT),
            **dict.fromkeys(("id", "by", "until"), _OPTIONAL_TEXT),
        )
    ),
    "Restored": _object("restored", restored=_list(_IRI)),
    "Erasure": _object("erased", "snapshots", erased=_list(_IRI), snapshots=_list(_IRI)),
    "NewSnapshot": _object(label=_TEXT, description=_TEXT, authors=_list(_TEXT), layers=_list(_TEXT, 1)),
    "Snapshot": _object(
        *("id", "hash", "citation", "sparql", "archive", "layers", "sources"),
        **dict.fromkeys(("id", "sparql", "data", "archive", "creator"), _IRI),
        **dict.fromkeys(("name", "label", "created", "hash", "citation", "bibtex"), _TEXT),
        description=_OPTIONAL_TEXT,
        public=_FLAG,
        triples=_COUNT,
        authors=_list(_TEXT, 1),
        layers=_list(_object("id", id=_IRI, label=_TEXT, rights=_OPTIONAL_TEXT), 1),
        sources=_list(_object("id", id=_IRI, **dict.fromkeys(("title", "checksum", "file"), _OPTIONAL_TEXT))),
    ),
    "Snapshots": _listing(reference("Snapshot")),
    "Tokens": _listing(_object("id", "user", id=_TEXT, user=_TEXT, label=_OPTIONAL_TEXT, issued=_TEXT)),
    "Deleted": _object("deleted", deleted=_list(_IRI)),
    "Finding": _object(
        *("object", "property", "message"),
        object=_TEXT,
        message=_TEXT,
        **dict.fromkeys(("property", "key", "value", "where"), _OPTIONAL_TEXT),
    ),
    "ImportReport": _object(
        **dict.fromkeys(("files", "created", "updated", "unchanged", "skipped", "deleted"), _COUNT),
        kinds={"type": "object", "additionalProperties": _COUNT},
        **_REPORTED,
    ),
    "ValidationReport": _object("conforms", conforms={"type": "boolean"}, records=_COUNT, **_REPORTED),
    "Problem": _object(
        *("title", "status", "detail"),
        title=_TEXT,
        status=_COUNT,
        detail=_TEXT,
        violations=_FINDINGS,
        referrers=_list(_IRI),
        cascade=_list(_IRI),
        history=_IRI,
    ),
}
