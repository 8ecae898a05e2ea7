"""Asking somebody else's SPARQL endpoint."""

import http.client
import math
import re
import time
import urllib.error
from collections.abc import Iterator

from pyoxigraph import Literal, NamedNode

from maograph.formats import tables
from maograph.model import kinds
from maograph.model.errors import BadSetting, EndpointFailed, TooLarge
from maograph.model.vocabulary import MAO, OLDER_MAO_NAMESPACES, PREFIXES
from maograph.services import fetching, progress
from maograph.services.sparql_query import RESULTS_JSON
from maograph.settings import Settings, variable
from maograph.store.sparql.jobs import Answer

_NEXT = "SELECT DISTINCT ?s WHERE {{ {} FILTER(STR(?s) > {}) }} ORDER BY STR(?s) LIMIT 5000"
_AT_ONCE, _DEEPEST = 50, 12


def query(url: str, text: str, settings: Settings) -> Answer:
    # Here, so that the other commands start without rdflib.
    from SPARQLWrapper import JSON, POST, TURTLE, SPARQLWrapper
    from SPARQLWrapper.SPARQLExceptions import SPARQLWrapperException

    if not url.startswith(("http://", "https://")):
        raise BadSetting(f"{url!r} is not the http or https URL of an endpoint.")
    client = SPARQLWrapper(url)
    client.setQuery(_with_prefixes(text))
    if client.isSparqlUpdateRequest():
        raise BadSetting("This is an update, and only queries are sent to an endpoint.")
    is_graph = client.queryType in ("CONSTRUCT", "DESCRIBE")
    client.setReturnFormat(TURTLE if is_graph else JSON)
    client.setOnlyConneg(True)
    client.setMethod(POST)
    client.setTimeout(math.ceil(settings.query_timeout))
    try:
        with client.query().response as response:
            media_type, content = response.headers.get_content_type(), response.read()
    except urllib.error.HTTPError as error:
        wait = fetching.seconds(error.headers["Retry-After"])
        raise fetching.Refused(f"{url} did not answer the query: {error}", error.code, wait) from None
    except (SPARQLWrapperException, OSError, ValueError, http.client.HTTPException) as error:
        raise EndpointFailed(f"{url} did not answer the query: {' '.join(str(error).split())}") from None
    if is_graph:
        return Answer(media_type, content)
    try:
        tables.read(content)
    except SyntaxError:
        raise EndpointFailed(f"{url} answered with {media_type} that is not whole SPARQL results.") from None
    return Answer(RESULTS_JSON, content)


def objects(url: str, settings: Settings) -> Iterator[bytes]:
    """Every object with an IRI, and its blank nodes, bodies and authors' names. As Turtle, in parts."""
    classes = " ".join(f"<{spelling}>" for known in kinds.KIND_OF_CLASS for spelling in _spellings(known))
    for scope in ("{}", "GRAPH ?g {{ {} }}"):
        listing = scope.format(f"VALUES ?class {{ {classes} }} ?s a ?class FILTER isIRI(?s)")
        iris: list[str] = []
        # By the last IRI rather than by OFFSET, which some endpoints cap as they do results.
        while rows := tables.read(
            _politely(url, _NEXT.format(listing, Literal(iris[-1] if iris else "")), settings)
        ).rows:
            if iris and tables.cell_text(rows[-1][0]) == iris[-1]:
                raise EndpointFailed(f"{url} gives the same results again, whatever is asked.")
            iris += (tables.cell_text(row[0]) for row in rows)
            if len(iris) > settings.harvest_documents * _AT_ONCE:
                raise TooLarge(
                    f"{url} has more objects than a harvest takes "
                    f"({variable('harvest_documents')} times {_AT_ONCE})."
                )
        for start in progress.track("Fetching", range(0, len(iris), _AT_ONCE)):
            values = " ".join(f"<{iri}>" for iri in iris[start : start + _AT_ONCE])
            yield _politely(url, _described(values, scope), settings)
        if iris:
            return


def _spellings(known: object) -> list[str]:
    assert isinstance(known, NamedNode)
    name = known.value.rpartition("#")[2]
    return [
        known.value,
        *(space + name for space in (MAO.iri, *OLDER_MAO_NAMESPACES) if name != "Annotation"),
    ]


def _described(values: str, scope: str) -> str:
    """SPARQL has no way to ask for all that hangs from a node, and what DESCRIBE gives differs by engine."""
    branches, path, node = ["{ %s ?s ?p ?o BIND(?s AS ?node) }"], "", "?s"
    for depth in range(_DEEPEST):
        is_part = f"isBlank(?o{depth})" + ("" if depth else " || ?p0 IN (oa:hasBody, dct:creator, frbr:part)")
        path += f"{node} ?p{depth} ?o{depth} FILTER({is_part}) "
        node = f"?o{depth}"
        branches.append(f"{{ %s {path} {node} ?p ?o BIND({node} AS ?node) }}")
    where = " UNION ".join(branch.replace("%s", f"VALUES ?s {{ {values} }}") for branch in branches)
    return f"CONSTRUCT {{ ?node ?p ?o }} WHERE {{ {scope.format(where)} }}"


def _politely(url: str, text: str, settings: Settings) -> bytes:
    time.sleep(settings.harvest_pause)
    return fetching.patiently(lambda: query(url, text, settings).content)


def _with_prefixes(text: str) -> str:
    """Other endpoints do not know our usual prefixes. On one line, so that errors keep their line numbers."""
    missing = [
        f"PREFIX {prefix}: <{iri}> "
        for prefix, iri in PREFIXES.items()
        if re.search(rf"\b{prefix}:", text) and not re.search(rf"(?i:PREFIX)\s+{prefix}:", text)
    ]
    return "".join(missing) + text
