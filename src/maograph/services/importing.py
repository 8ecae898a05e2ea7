"""Importing files: RDF as it is, and the field's own formats as chains of musical objects."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from pyoxigraph import NamedNode

from maograph.exchange.entries import Entry
from maograph.formats.rdf_input import Document
from maograph.model import navigation
from maograph.model.actors import Actor
from maograph.model.errors import Invalid, MaoGraphError, Unreadable, UnsupportedFormat
from maograph.model.findings import Finding, Mends
from maograph.model.records import Imported, now
from maograph.model.vocabulary import DCT, MG
from maograph.services import (
    harvest,
    import_exchange,
    intake,
    layer_read,
    link_alignments,
    progress,
    source_write,
)
from maograph.services.crawling import Crawl
from maograph.services.import_exchange import REFUSALS, Exchange, Recognised
from maograph.services.import_records import Files
from maograph.services.import_report import ImportReport
from maograph.services.import_staging import Staging
from maograph.services.permissions import Action, require
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

_MOST_ERRORS_NAMED = 20


def import_documents(
    workspace: Workspace,
    actor: Actor | None,
    documents: Sequence[Document],
    *,
    layer: str | None = None,
    sources: Sequence[str] = (),
    crawls: Sequence[Crawl] = (),
    skip_invalid: bool = False,
    dry_run: bool = False,
    credit: Entry | None = None,
) -> ImportReport:
    """All or nothing, unless `skip_invalid`. `credit` overrides authors and dates in the field's formats."""
    actor = require(workspace, actor, Action.IMPORT)
    job = Import(workspace, actor, layer, sources, skip_invalid=skip_invalid)
    require(workspace, actor, Action.IMPORT, job.layer)
    job.read(documents, workspace.settings.max_import_mb)
    with writing(workspace, actor) as change, ExitStack() as undo:
        job.stage(change, undo, crawls, credit)
        if job.report.violations and not skip_invalid:
            raise Invalid(job.report.violations)
        if not dry_run:
            job.warn(change.commit())
            undo.pop_all()
        elif (verdict := change.judge()).violations:
            raise Invalid(verdict.violations)
        else:
            job.warn(verdict.warnings)
        report = job.counted(change)
        for score in sorted(job.linked_scores) if job.layer.public and not dry_run else ():
            report.warnings += [
                _remark(score, warning) for warning in link_alignments.realign(workspace, actor, score)
            ]
        return report


class Import:
    """`sources` are those that the files are about, for formats that do not say."""

    def __init__(
        self,
        workspace: Workspace,
        reader: Actor | None,
        layer: str | None,
        sources: Sequence[str],
        *,
        skip_invalid: bool = False,
    ) -> None:
        self._workspace, self._reader = workspace, reader
        self._sources, self._skip_invalid = sources, skip_invalid
        self.layer = layer_read.named(workspace, reader, layer)
        self._layer_was_chosen = layer is not None
        self._files: Files = []
        self._recognised: list[Recognised] = []
        self._harvests: dict[str, str] = {}
        self._failures: list[MaoGraphError] = []
        self._mends = Mends()
        # Those with a date such as 2009, which is too vague for `created`.
        self._dated: set[str] = set()
        self.linked_scores: set[str] = set()
        self.report = ImportReport()

    def read(self, documents: Sequence[Document], max_mb: int) -> None:
        """Needs no lock. The field's own formats are only recognised here: they depend on the sources."""
        for document in progress.track("Reading", documents):
            if document.harvest:
                self._harvests[document.name] = document.harvest
            with self._noting_failure(document):
                if found := import_exchange.recognise(self._workspace, document, max_mb):
                    self._recognised.append(found)
                else:
                    self._read_rdf(document, max_mb)
        if not self._recognised:
            self._raise_failures()

    def _read_rdf(self, document: Document, max_mb: int) -> None:
        statements = intake.read(self._workspace, self._reader, document, mends := Mends(), max_mb)
        if document.harvest:
            statements = navigation.without_lists(statements)
        elif not statements:
            self.report.left_out.append(f"{document.name or 'The document'}: It holds no statements.")
        self._mends += mends
        self._files.append((document.name, statements))
        self.report.files += 1

    def stage(
        self,
        change: Change,
        undo: ExitStack | None,
        crawls: Sequence[Crawl] = (),
        credit: Entry | None = None,
    ) -> None:
        """Without `undo` it is only to be judged: no file is kept, and a newer copy here does not count."""
        stamp = Imported(self._workspace.addresses.agent(change.actor).value, now().value, "", "")
        change.locator.is_importing = True
        # It may have been published, or closed to the importer, while the files were being read.
        self.layer = change.layer(self.layer.iri, "the import")
        files = [
            *self._files,
            *self._translated(Exchange(change, self.layer, self._sources, stamp, undo), credit),
        ]
        staging = Staging(
            change,
            self.layer,
            stamp,
            self.report,
            self._mends,
            is_chosen=self._layer_was_chosen,
            replace_newer=undo is None,
        )
        found = staging.stage(files, self._harvests)
        self._dated = {s.value for _, said in files for s, link, _ in said if link == MG.originalCreated}
        for crawl in crawls:
            self._stage_deletions(change, crawl, found)
        if self._skip_invalid:
            staging.withdraw_invalid()
        source_write.relocate(change)

    def _translated(self, exchange: Exchange, credit: Entry | None) -> Files:
        for found in progress.track("Translating", self._recognised):
            with self._noting_failure(found.document):
                exchange.read(found, credit)
                self.report.files += 1
        self._raise_failures()
        files = exchange.files()
        self.report.unchanged += len(exchange.gathered.known)
        self.report.left_out += exchange.remarks.left_out
        self.report.warnings += [_remark(name, warning) for name, warning in exchange.remarks.warnings]
        self.report.kinds = dict(+Counter({"bar-time table": exchange.bar_time_tables}))
        self.linked_scores = exchange.linked_scores
        return files

    def _stage_deletions(self, change: Change, crawl: Crawl, found: set[NamedNode]) -> None:
        for record, reason in harvest.stage_deletions(change, crawl, found):
            self.report.deleted += not reason
            if reason:
                self.report.warnings.append(
                    _remark(record.iri.value, f"It is gone from where it came, but was kept: {reason}.")
                )

    @contextmanager
    def _noting_failure(self, document: Document) -> Iterator[None]:
        try:
            yield
        except (*REFUSALS, Invalid) as error:
            if self._skip_invalid or (document.incidental and isinstance(error, UnsupportedFormat)):
                self.report.left_out.append(str(error))
            else:
                self._failures.append(error)

    def _raise_failures(self) -> None:
        if len(failures := self._failures) > 1:
            more = len(failures) - _MOST_ERRORS_NAMED
            named = [
                *map(str, failures[:_MOST_ERRORS_NAMED]),
                *([f"... and {more} more"] if more > 0 else []),
            ]
            raise Unreadable("\n  ".join([f"{len(failures)} files cannot be read:", *named]))
        if failures:
            raise failures[0]

    def warn(self, warnings: Sequence[Finding]) -> None:
        """That a format gives no author or date is said once for a file, not for each object made from it."""
        translated, uncredited = (
            {found.document.name or None for found in self._recognised},
            Counter[Finding](),
        )
        for warning in warnings:
            if warning.object in self._dated and warning.property == DCT.created.value:
                continue
            if warning.where in translated and warning.property in (DCT.creator.value, DCT.created.value):
                uncredited[replace(warning, object=warning.where or "The document", where=None)] += 1
            else:
                self.report.warnings.append(warning)
        self.report.warnings += [
            replace(warning, value=f"{count} objects") for warning, count in uncredited.items()
        ]

    def counted(self, change: Change) -> ImportReport:
        self.report.updated = sum(change.held(iri, graph) is not None for graph, iri in change.draft.arriving)
        self.report.created = len(change.arriving()) - self.report.updated
        self.report.mends = dict(self._mends.most_common())
        return self.report


def _remark(subject: str, message: str) -> Finding:
    return Finding(object=subject or "The document", property=None, message=message)
