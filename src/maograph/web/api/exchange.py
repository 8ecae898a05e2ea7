"""Whole files in and out: `/validate`, `/import` and `/export`."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, Response, request

from maograph.formats import syntaxes
from maograph.services import exporting, importing, validating
from maograph.services.importing import ImportReport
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
            workspace(), caller(), [document], workspace().settings.max_body_mb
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
        skip_invalid=flag("skip_invalid"),
        dry_run=flag("dry_run"),
    )
    return responses.as_json(_report(report))


@routes.get("/export")
def export() -> Response:
    name = request.args.get("format") or negotiation.choose(
        [syntaxes.N_QUADS.media_type, *negotiation.RDF_TYPES]
    )
    syntax, layer, source = syntaxes.named(name), request.args.get("layer"), request.args.get("source")
    content = exporting.export(workspace(), caller(), syntax, layer=layer, source=source)
    response = Response(content, mimetype=syntax.media_type)
    response.headers["Content-Disposition"] = f'attachment; filename="maograph{syntax.suffixes[0]}"'
    response.vary.add("Accept")
    return response


def _base() -> str:
    """Unless the caller says where it was published, an upload is a file like any other."""
    return as_iri(request.args.get("base") or "file:///upload").value


def _report(report: ImportReport | ValidationReport) -> dict[str, Any]:
    findings = {"violations": findings_json(report.violations), "warnings": findings_json(report.warnings)}
    return asdict(report) | findings
