"""Asking somebody else's SPARQL endpoint."""

import http.client
import math
import re

from SPARQLWrapper import JSON, POST, TURTLE, SPARQLWrapper
from SPARQLWrapper.SPARQLExceptions import SPARQLWrapperException

from maograph.formats import tables
from maograph.model.errors import BadSetting, EndpointFailed
from maograph.model.vocabulary import PREFIXES
from maograph.services.sparql_query import RESULTS_JSON
from maograph.settings import Settings
from maograph.store.sparql.jobs import Answer


def query(url: str, text: str, settings: Settings) -> Answer:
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
    except (SPARQLWrapperException, OSError, ValueError, http.client.HTTPException) as error:
        raise EndpointFailed(f"{url} did not answer the query: {' '.join(str(error).split())}") from None
    if is_graph:
        return Answer(media_type, content)
    try:
        tables.read(content)
    except SyntaxError:
        raise EndpointFailed(f"{url} answered with {media_type} that is not whole SPARQL results.") from None
    return Answer(RESULTS_JSON, content)


def _with_prefixes(text: str) -> str:
    """Other endpoints do not know our usual prefixes. On one line, so that errors keep their line numbers."""
    missing = [
        f"PREFIX {prefix}: <{iri}> "
        for prefix, iri in PREFIXES.items()
        if re.search(rf"\b{prefix}:", text) and not re.search(rf"(?i:PREFIX)\s+{prefix}:", text)
    ]
    return "".join(missing) + text
