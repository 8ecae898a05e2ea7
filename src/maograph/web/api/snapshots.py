"""Snapshots: frozen layers that can be cited, queried and deposited."""

from dataclasses import asdict

from flask import Blueprint, Response, render_template, send_file

from maograph.formats import syntaxes
from maograph.formats.json_output import Json
from maograph.model.vocabulary import DC, DCT, MG, VOID
from maograph.services import snapshot_read, snapshot_write
from maograph.services.snapshot_read import Snapshot
from maograph.web import responses
from maograph.web.api import sparql
from maograph.web.context import body, caller, json_body, workspace

routes = Blueprint("snapshots", __name__)

_TERMS = {
    "Snapshot": MG.Snapshot.value,
    "Dataset": VOID.Dataset.value,
    "authors": DC.creator.value,
    "citation": DCT.bibliographicCitation.value,
    "triples": VOID.triples.value,
    "layers": DCT.source.value,
    "sources": DCT.references.value,
    "title": DCT.title.value,
    **dict.fromkeys(("hash", "checksum"), MG.checksum.value),
    "sparql": {"@id": VOID.sparqlEndpoint.value, "@type": "@id"},
    **{key: {"@id": VOID.dataDump.value, "@type": "@id"} for key in ("data", "archive")},
    **dict.fromkeys(("name", "public", "bibtex", "file", "rights")),
}


@routes.get("/snapshots/")
def index() -> Response:
    listed = snapshot_read.every(workspace(), caller())
    return responses.listed(listed, lambda: render_template("snapshots.html", snapshots=listed))


@routes.post("/snapshots/")
def take() -> Response:
    taken = snapshot_write.take(workspace(), caller(), json_body() if body() else {})
    return responses.created(
        responses.as_json(_document(taken), content_type="application/ld+json"), taken.id
    )


@routes.get("/snapshots/<name>")
def read(name: str) -> Response:
    name, media_type = responses.by_suffix(name)
    found = snapshot_read.get(workspace(), caller(), name)
    response = responses.described(
        _document(found), media_type, lambda: render_template("snapshot.html", snapshot=found)
    )
    responses.add_link(response, f'<{found.id}>; rel="cite-as"')
    return responses.tagged(response)


@routes.delete("/snapshots/<name>")
def withdraw(name: str) -> Response:
    snapshot_write.withdraw(workspace(), caller(), name)
    return Response(status=204)


@routes.route("/snapshots/<name>/sparql", methods=["GET", "POST"])
def endpoint(name: str) -> Response:
    return sparql.answer(snapshot_read.get(workspace(), caller(), name))


@routes.get("/snapshots/<name>/data")
def data(name: str) -> Response:
    found, path = (
        snapshot_read.get(workspace(), caller(), name),
        snapshot_read.statements(workspace(), caller(), name),
    )
    return send_file(path, syntaxes.N_QUADS.media_type, True, f"snapshot-{found.name}.nq", etag=found.hash)


@routes.get("/snapshots/<name>/archive")
def archive(name: str) -> Response:
    found = snapshot_read.get(workspace(), caller(), name)
    response = Response(snapshot_read.archive(workspace(), caller(), name), mimetype="application/zip")
    response.headers["Content-Disposition"] = f'attachment; filename="snapshot-{found.name}.zip"'
    return response


def _document(snapshot: Snapshot) -> Json:
    context = {**responses.COMMON_TERMS, **_TERMS}
    return {"@context": context, "id": snapshot.id, "type": ["Snapshot", "Dataset"], **asdict(snapshot)}
