"""Has an external store answer a user's query."""

import threading
from collections.abc import Callable

from pyoxigraph import NamedNode, QueryResultsFormat, RdfFormat, Triple, parse_query_results, serialize

from maograph.model.errors import EndpointFailed, Forbidden, QueryStopped
from maograph.settings import Settings
from maograph.store.external import answers
from maograph.store.external.confining import NO_GRAPH, confined
from maograph.store.external.endpoint import RESULTS_JSON, Refused, capped
from maograph.store.external.engine import External
from maograph.store.sparql.guard import Guarded
from maograph.store.sparql.jobs import Answer, Query
from maograph.store.view import View

# Fewer than the server has threads, so that other requests are still answered.
_asking = threading.Semaphore(40)


def answer(
    engine: External, guarded: Guarded, query: Query, settings: Settings, try_out: Callable[[Query], object]
) -> Answer:
    """`try_out` runs it on an empty store, which refuses syntax and functions beyond the standard's."""
    if any(token.is_keyword("SERVICE") for token in guarded.tokens):
        raise Forbidden("With an external store, SERVICE is not allowed. Federate from the client instead.")
    try_out(query)
    asked, dataset = confined(guarded, query.dataset), query.dataset
    is_graph = asked.form in ("CONSTRUCT", "DESCRIBE")
    media_type = query.media_type(is_graph=is_graph)
    form = {
        "query": asked.text,
        # Always both: with either left out, an engine may take it to mean every graph.
        "default-graph-uri": dataset.default_graphs or [NO_GRAPH],
        "named-graph-uri": dataset.named_graphs or [NO_GRAPH],
    }
    if not _asking.acquire(blocking=False):
        raise QueryStopped("The server is too busy for another query. Try again shortly.")
    try:
        accept = "application/n-triples, text/turtle;q=0.9" if asked.form == "CONSTRUCT" else RESULTS_JSON
        content = engine.between_commits(lambda: engine.endpoint.for_a_user(form, accept, settings))
    except Refused as refusal:
        raise EndpointFailed(str(refusal)) from None
    finally:
        _asking.release()
    if asked.form == "CONSTRUCT":
        triples = answers.triples(content)
    else:
        content, rows = answers.table(content, is_ask=asked.form == "ASK")
        if len(rows) == engine.endpoint.cap:
            raise capped(len(rows))
        if not is_graph:
            results = parse_query_results(content, QueryResultsFormat.JSON)
            return Answer(
                media_type, results.serialize(format=QueryResultsFormat.from_media_type(media_type)) or b""
            )
        iris = list({value: None for row in rows for value in row.values() if isinstance(value, NamedNode)})
        view = View(engine, list(map(NamedNode, dataset.default_graphs)))
        engine.expect(iris)
        triples = [Triple(*statement) for iri in iris for statement in view.description(iri)]
    return Answer(media_type, serialize(triples, format=RdfFormat.from_media_type(media_type)) or b"")
