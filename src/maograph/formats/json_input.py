"""Prepares JSON for the JSON-LD parser, which by itself would drop what it does not understand."""

import json
import math
from typing import Any

from maograph.formats.context import DEFAULT_TERMS, known_context
from maograph.model.errors import Unreadable
from maograph.model.mending import looks_like_iri
from maograph.model.vocabulary import MG, OA, RDF, UNDEFINED

_KEYWORDS = frozenset(
    f"@{word}"
    for word in (
        *("context", "id", "type", "value", "language", "direction", "list", "set", "graph"),
        *("reverse", "index", "included", "nest", "none"),
    )
)
# Keys that take a link, under which people also write plain words.
_TEXT_OR_LINK = ("body", "cites", "relation", "creator", "originalCreator", "generator", "rights", "layer")


def load(text: str, max_nesting: int, *, lenient: bool = False) -> Any:
    """If `lenient`, NaN and the infinities, which Python programs write into JSON, are read as null."""
    try:
        if lenient:
            document = json.loads(
                text, parse_constant=_finite, parse_float=_finite, object_pairs_hook=_without_repeats
            )
            json.dumps(document, ensure_ascii=False).encode()
        else:
            document = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        if text.strip() and (error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")):
            raise Unreadable(f"line {error.lineno}: Not valid JSON: the file is cut off.") from None
        raise Unreadable(f"line {error.lineno}, column {error.colno}: Not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise _too_deep(max_nesting) from None
    except ValueError as error:
        raise Unreadable(f"Not valid JSON: {error}.") from None
    level = [document]
    for _ in range(max_nesting + 1):
        containers = [value for value in level if isinstance(value, dict | list)]
        if not containers:
            return document
        level = [item for held in containers for item in (held.values() if isinstance(held, dict) else held)]
    raise _too_deep(max_nesting)


def _too_deep(limit: int) -> Unreadable:
    return Unreadable(f"The JSON is nested over {limit} levels deep (MAOGRAPH_MAX_NESTING).")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if members.setdefault(key, value) != value:
            raise Unreadable(f"The key {key!r} stands twice in one JSON object, so a value would be lost.")
    return members


def _finite(text: str) -> float | None:
    return number if math.isfinite(number := float(text)) else None


def _refuse_constant(name: str) -> None:
    raise Unreadable(f"Not valid JSON: {name} is not a JSON value.")


def has_context(document: Any) -> bool:
    return any(isinstance(node, dict) and "@context" in node for node in _listed(document))


def self_contained(document: Any) -> str:
    """The document with every context written out, on top of the default terms."""
    nodes = _listed(document)
    if not all(isinstance(node, dict) for node in nodes):
        raise Unreadable("The JSON must be an object, or a list of objects.")
    prepared = []
    for node in nodes:
        contexts = _contexts(node.get("@context", []))
        # With a vocabulary of its own a document already gives every key a meaning.
        if not any(isinstance(context, dict) and "@vocab" in context for context in contexts):
            contexts.insert(0, {**DEFAULT_TERMS, "@vocab": UNDEFINED.iri})
        members = {key: value for key, value in node.items() if key != "@context"}
        body = _prepared(members, _in_force({}, contexts), plain="@context" not in node)
        prepared.append({"@context": contexts, **body})
    return json.dumps(prepared)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _contexts(given: Any) -> list[Any]:
    contexts: list[Any] = []
    for context in _listed(given):
        if isinstance(context, str):
            if (known := known_context(context)) is None:
                raise Unreadable(
                    f"The JSON-LD context {context} is not built in, and contexts are never fetched. "
                    "Write its terms into the document."
                )
            contexts.append(known)
        elif isinstance(context, dict):
            contexts += _contexts(context.get("@import", []))
            contexts.append(
                {term: _scoped(meaning) for term, meaning in context.items() if term != "@import"}
            )
        else:
            contexts.append(context)
    return contexts


def _scoped(meaning: Any) -> Any:
    if isinstance(meaning, dict) and "@context" in meaning:
        return {**meaning, "@context": _contexts(meaning["@context"])}
    return meaning


def _in_force(terms: dict[str, Any], contexts: list[Any]) -> dict[str, Any]:
    for context in contexts:
        terms = terms | context if isinstance(context, dict) else {}
    return terms


def _prepared(value: Any, terms: dict[str, Any], *, plain: bool) -> Any:
    if isinstance(value, list):
        return [_prepared(item, terms, plain=plain) for item in value]
    if not isinstance(value, dict) or "@value" in value:
        return value
    node: dict[str, Any] = {}
    if "@context" in value:
        node["@context"] = _contexts(value["@context"])
        terms = _in_force(terms, node["@context"])
    for key, member in value.items():
        if key.startswith("@") and key not in _KEYWORDS:
            raise Unreadable(f"{key!r} is not a JSON-LD keyword.")
        if key in _TEXT_OR_LINK and terms.get(key) == DEFAULT_TERMS[key]:
            member = [
                _as_text(key, i) if _is_words(i, terms, plain=plain) else _as_link(i) for i in _listed(member)
            ]
        if key == "fields" and isinstance(terms.get(key), dict) and terms[key].get("@id") == MG.fields.value:
            node |= _as_fields(member, terms)
        elif key != "@context":
            node[key] = _prepared(member, terms, plain=plain)
    return node


def _as_fields(values: Any, terms: dict[str, Any]) -> dict[str, Any]:
    """Whole, for their type to read. With a context they can be read even where that type is unknown."""
    whole = (
        {} if values is None else {MG.fields.value: {"@value": json.dumps(values), "@type": RDF.JSON.value}}
    )
    return whole | (
        {"fields": _prepared(values, terms, plain=False)} if "@context" in terms["fields"] else {}
    )


def _is_words(value: Any, terms: dict[str, Any], *, plain: bool) -> bool:
    if not isinstance(value, str) or looks_like_iri(value):
        return False
    prefix, _, name = value.partition(":")
    compact = bool(name) and (prefix == "_" or str(terms.get(prefix)).endswith(("/", "#", ":")))
    relative = not plain and ("/" in value or "#" in value)
    return len(value.split()) != 1 or not (compact or relative)


def _as_link(value: Any) -> Any:
    return {"@id": value} if isinstance(value, str) else value


def _as_text(key: str, words: str) -> dict[str, str]:
    return {"@type": OA.TextualBody.value, RDF.value.value: words} if key == "body" else {"@value": words}
