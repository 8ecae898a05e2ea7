"""Whole files in and out: `/validate`, `/import` and `/export`."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, Response, request

from maograph.formats import syntaxes
from maograph.services import exporting, importing, validating
from maograph.services.import_report import ImportReport
from maograph.services.object_read import as_iri
from maograph.services.validating import ValidationReport
from maograph.web import negotiation, responses
from maograph.web.context import caller, file_document, flag, workspace
from maograph.web.problems import findings_json

routes = Blueprint("exchange", __name__)


@routes.route("/validate", methods=["GET", "POST"])
def validate() -> Response:
    if request.method == "POST":
        document = file_document(_base(), for_import=False)
        report = validating.validate_documents(
            workspace(),
            caller(),
            [document],
            workspace().settings.max_body_mb,
            request.args.getlist("source"),
        )
    else:
        report = validating.validate_store(workspace(), caller())
    return responses.as_json({"conforms": report.conforms, **_report(report)})


@routes.post("/import")
def import_file() -> Response:
    report = importing.import_documents(
        workspace(),
        caller(),
        [file_document(_base(), for_import=True)],
        layer=request.args.get("layer"),
        sources=request.args.getlist("source"),
        skip_invalid=flag("skip_invalid"),
        dry_run=flag("dry_run"),
    )
    return responses.as_json(_report(report))


@routes.get("/export")
def export() -> Response:
    name = request.args.get("format") or negotiation.choose(
        [syntaxes.N_QUADS.media_type, *negotiation.RDF_TYPES]
    )
    chosen = {key: request.args.get(key) for key in ("layer", "source", "type")}
    written = exporting.export(workspace(), caller(), name, **chosen)
    response = responses.with_warnings(
        Response(written.content, mimetype=written.media_type),
        [f"Left out: {what}" for what in written.left_out],
    )
    response.headers["Content-Disposition"] = f'attachment; filename="maograph{written.suffix}"'
    response.vary.add("Accept")
    return response


def _base() -> str:
    """Unless the caller says where it was published, an upload is a file like any other."""
    return as_iri(request.args.get("base") or "file:///upload").value


def _report(report: ImportReport | ValidationReport) -> dict[str, Any]:
    findings = {"violations": findings_json(report.violations), "warnings": findings_json(report.warnings)}
    return asdict(report) | findings
