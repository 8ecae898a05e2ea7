"""The library of questions, with their parameters in the query string."""

from dataclasses import asdict

from flask import Blueprint, Response, render_template, request

from maograph.formats import tables
from maograph.model.errors import MaoGraphError
from maograph.services import library, sparql_query
from maograph.services.library import Question
from maograph.services.sparql_query import RESULTS_JSON
from maograph.web import negotiation, problems, responses
from maograph.web.api.sparql import table_type
from maograph.web.context import caller, workspace

routes = Blueprint("library", __name__)


@routes.get("/queries/")
def index() -> Response:
    questions = library.questions().values()
    if negotiation.choose(["application/json", negotiation.HTML]) == negotiation.HTML:
        return responses.tagged(Response(render_template("questions.html", questions=questions)))
    base = workspace().addresses.base
    listed = [{"id": f"{base}queries/{question.name}", **asdict(question)} for question in questions]
    return responses.tagged(responses.as_json({"items": listed}))


@routes.get("/queries/<name>")
def answer(name: str) -> Response:
    question = library.named(name)
    values = {key: value.strip() for key, value in request.args.items() if key != "format"}
    try:
        return _answer(name, question, values)
    except MaoGraphError as refusal:
        if table_type() != negotiation.HTML:
            raise
        page = render_template("question.html", question=question, values=values, refusal=refusal)
        return Response(page, problems.status_of(refusal))


def _answer(name: str, question: Question, values: dict[str, str]) -> Response:
    sparql = question.asked(values)
    if name.endswith(".rq"):
        return Response(sparql, mimetype="text/plain")
    wanted = table_type()
    reshaped = wanted in (negotiation.HTML, "text/csv")
    found = sparql_query.query(workspace(), caller(), sparql, table_type=RESULTS_JSON if reshaped else wanted)
    if wanted == negotiation.HTML:
        table = tables.read(found.content)
        response = Response(render_template("question.html", question=question, values=values, table=table))
    elif wanted == "text/csv":
        response = responses.spreadsheet(found.content, question.name)
    else:
        response = Response(found.content, mimetype=found.media_type)
    response.vary.add("Accept")
    return response
