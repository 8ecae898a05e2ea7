"""Validating files without importing them, and the whole store."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from maograph.formats.rdf_input import Document
from maograph.model.actors import Actor
from maograph.model.errors import Invalid
from maograph.model.findings import Finding
from maograph.services import judging, progress
from maograph.services.importing import Import
from maograph.services.outlook import Outlook
from maograph.services.permissions import Action, readable_graphs, require
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change
from maograph.store.commits import Commit
from maograph.validation import neighbourhood


@dataclass(kw_only=True)
class ValidationReport:
    """`records` is how many were judged. `mends` and `left_out` are as an import would report them."""

    records: int = 0
    violations: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    mends: dict[str, int] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    @property
    def conforms(self) -> bool:
        return not self.violations


def validate_documents(
    workspace: Workspace,
    actor: Actor | None,
    documents: Sequence[Document],
    max_mb: int,
    sources: Sequence[str] = (),
) -> ValidationReport:
    """The verdict that an import would get, links into the store included."""
    job, change = Import(workspace, actor, None, sources), Change.for_judging(workspace, actor)
    try:
        job.read(documents, max_mb)
        job.stage(change, None)
    except Invalid as refusal:
        return ValidationReport(violations=list(refusal.violations))
    job.warn((verdict := change.judge()).warnings)
    read = job.counted(change)
    return ValidationReport(
        records=sum(read.kinds.values()),
        violations=[*read.violations, *verdict.violations],
        warnings=read.warnings,
        mends=read.mends,
        left_out=read.left_out,
    )


def validate_store(workspace: Workspace, actor: Actor | None) -> ValidationReport:
    require(workspace, actor, Action.VALIDATE_STORE)
    report = ValidationReport()
    with ExitStack() as stack:
        # So that the types are those that the frozen objects were written by.
        with workspace.write_lock:
            view = stack.enter_context(workspace.graph.frozen(readable_graphs(workspace, actor)))
            types = workspace.types
        outlook = Outlook(workspace, view, Commit())
        for iris in progress.track("Validating", list(neighbourhood.batches(view.listed()))):
            records = [record for _, record in view.records(iris)]
            with progress.reported_to(None):
                verdict = judging.verdict(records, outlook, types)
            report.records += len(records)
            report.violations += verdict.violations
            report.warnings += verdict.warnings
    return report
