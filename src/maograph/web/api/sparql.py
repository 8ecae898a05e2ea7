"""The SPARQL 1.1 Protocol."""

from flask import Blueprint, Response, render_template, request

from maograph import decoding
from maograph.formats import rdf_output, syntaxes, tables
from maograph.model.errors import BadSetting, Forbidden, MaoGraphError, UnsupportedFormat
from maograph.services import sparql_query, sparql_update
from maograph.services.snapshot_read import Snapshot
from maograph.services.sparql_query import RESULTS_JSON
from maograph.web import negotiation, problems, responses, service_description
from maograph.web.context import body, caller, workspace

routes = Blueprint("sparql", __name__)

_TABLE_FORMATS = {
    "json": RESULTS_JSON,
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
}
_LOOSE_NAMES = {"application/json": "json", "application/xml": "xml", "text/xml": "xml"}
_DIRECT = {"application/sparql-query": "query", "application/sparql-update": "update"}
_FORM = "application/x-www-form-urlencoded"
_FIRST_QUERY = (
    "SELECT ?passage ?label WHERE {\n  ?passage a mao:MusicalMaterial ; rdfs:label ?label .\n}\nLIMIT 100"
)


@routes.route("/sparql", methods=["GET", "POST"])
def endpoint() -> Response:
    return answer(None)


def answer(snapshot: Snapshot | None) -> Response:
    operation, sparql = _operation()
    if operation == "update" and snapshot:
        raise Forbidden("A snapshot never changes.")
    if operation == "update":
        graphs, named = map(request.values.getlist, ("using-graph-uri", "using-named-graph-uri"))
        warnings = sparql_update.update(
            workspace(), caller(), sparql, using_graphs=graphs, using_named_graphs=named
        )
        return responses.with_warnings(Response(status=204), warnings)
    try:
        response = _query(sparql, snapshot) if operation else _service_description(snapshot)
    except MaoGraphError as refusal:
        if table_type() != negotiation.HTML and request.values.get("format") != "spreadsheet":
            raise
        page = render_template("sparql.html", snapshot=snapshot, query=sparql, refusal=refusal)
        response = Response(page, problems.status_of(refusal))
    response.vary.add("Accept")
    return response


def _operation() -> tuple[str | None, str]:
    if request.method == "POST":
        if request.mimetype not in (_FORM, *_DIRECT):
            offered = ", ".join((_FORM, *_DIRECT))
            raise UnsupportedFormat(
                f"The Content-Type is {request.mimetype or 'missing'}. Send one of: {offered}."
            )
        content = body()
    given = [(name, value) for name in ("query", "update") for value in request.values.getlist(name)]
    if request.method == "POST" and request.mimetype in _DIRECT:
        given.append(
            (_DIRECT[request.mimetype], decoding.decode(content, request.mimetype_params.get("charset")))
        )
    if not given and request.method != "POST":
        return None, ""
    if len(given) != 1:
        raise BadSetting("Send exactly one query, or one update.")
    if given[0][0] == "update" and request.method != "POST":
        raise BadSetting("An update must be sent with POST.")
    return given[0]


def table_type() -> str | None:
    """By `format`, which a link can carry, or else by `Accept`."""
    if (name := request.values.get("format", "").lower()) in _TABLE_FORMATS:
        return _TABLE_FORMATS[name]
    chosen = negotiation.best([*_TABLE_FORMATS.values(), *_LOOSE_NAMES, negotiation.HTML])
    return _TABLE_FORMATS[_LOOSE_NAMES[chosen]] if chosen in _LOOSE_NAMES else chosen


def _graph_type() -> str | None:
    wanted = request.values.get("format", "").lower()
    for syntax in syntaxes.SYNTAXES:
        if wanted in (syntax.name, syntax.title.lower()):
            return syntax.media_type
    chosen = negotiation.best([syntaxes.TURTLE.media_type, *negotiation.RDF_TYPES, "application/xml"])
    return chosen and (syntaxes.RDF_XML if chosen == "application/xml" else syntaxes.named(chosen)).media_type


def _query(sparql: str, snapshot: Snapshot | None) -> Response:
    is_download = request.values.get("format") == "spreadsheet"
    as_page = is_download or table_type() == negotiation.HTML
    answer = sparql_query.query(
        workspace(),
        caller(),
        sparql,
        table_type=RESULTS_JSON if as_page else table_type(),
        graph_type=syntaxes.TURTLE.media_type if as_page else _graph_type(),
        default_graphs=[graph for graph in request.values.getlist("default-graph-uri") if graph],
        named_graphs=[graph for graph in request.values.getlist("named-graph-uri") if graph],
        snapshot=snapshot.name if snapshot else None,
    )
    if not as_page:
        return Response(answer.content, mimetype=answer.media_type)
    if answer.media_type == RESULTS_JSON and is_download:
        return responses.spreadsheet(answer.content, "results")
    if answer.media_type == RESULTS_JSON:
        return Response(
            render_template("sparql.html", snapshot=snapshot, query=sparql, table=tables.read(answer.content))
        )
    return Response(
        render_template("sparql.html", snapshot=snapshot, query=sparql, turtle=answer.content.decode())
    )


def _service_description(snapshot: Snapshot | None) -> Response:
    media_type = negotiation.rdf_or_page(syntaxes.TURTLE)
    if media_type == negotiation.HTML:
        return Response(render_template("sparql.html", snapshot=snapshot, query=_FIRST_QUERY))
    description = service_description.describe(workspace(), caller(), snapshot)
    return Response(rdf_output.write(description, syntaxes.named(media_type)), mimetype=media_type)
