"""The W3C's own MUST assertions, and its own context, as an independent judge."""

import json
from functools import cache

import rdflib
from jsonschema import Draft4Validator, FormatChecker
from referencing import Registry
from referencing.jsonschema import DRAFT4

from tests.support.outside import sample

CONTEXT = "http://www.w3.org/ns/anno.jsonld"
_MUSTS = {
    "annotation": "annotations/annotationMusts.test",
    "collection": "collections/collectionMusts.test",
    "page": "collections/pages/pageMusts.test",
}


def load(path):
    return json.loads(path.read_bytes())


@cache
def _assertions(kind):
    tests = sample("w3c-anno/tests")
    definitions = [
        (path.name, DRAFT4.create_resource(load(path))) for path in tests.glob("definitions/*.json")
    ]
    registry = Registry().with_resources(definitions)
    schemas = {name: load(tests / name) for name in load(tests / _MUSTS[kind])["assertions"]}
    return {
        name: Draft4Validator(s, registry=registry, format_checker=FormatChecker())
        for name, s in schemas.items()
    }


def failed_musts(document, kind="annotation"):
    return [
        name
        for name, validator in _assertions(kind).items()
        if validator.is_valid(document) != (validator.schema["expectedResult"] == "valid")
    ]


def as_graph(document):
    """Read by rdflib with the W3C's context, so that none of our own code is involved."""
    published = load(sample("w3c-anno/context/anno.jsonld"))["@context"]
    given = document["@context"] if isinstance(document["@context"], list) else [document["@context"]]
    contexts = [published if context == CONTEXT else context for context in given]
    return rdflib.Graph().parse(data=json.dumps(document | {"@context": contexts}), format="json-ld")


def examples():
    paths = sorted(sample("w3c-anno/model-examples/correct").glob("anno*.json"))
    return {path.stem: load(path) for path in paths}
