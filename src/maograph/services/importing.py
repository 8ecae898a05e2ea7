"""Importing RDF files. IRIs, authors, dates and unknown properties are kept as they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pyoxigraph import NamedNode

from maograph.formats.rdf_input import Document
from maograph.model.actors import Actor
from maograph.model.errors import Invalid, TooLarge, Unreadable, UnsupportedFormat
from maograph.model.findings import Finding, Mends
from maograph.model.fingerprints import beyond
from maograph.model.records import Imported, Record, instant, now
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG
from maograph.services import intake, layers, progress
from maograph.services.import_records import Arrival, Files, arrivals
from maograph.services.permissions import Action, require
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

OTHER_LAYER = "object from a layer that this store lacks put in the layer imported into"
_NEWER_HERE = "Not imported: the store's copy was changed more recently than this one."
_REPLACED = "Replaced: the stored object had statements that this file does not."
_MOST_ERRORS_NAMED = 20


@dataclass(kw_only=True)
class ImportReport:
    """The counts are of records: objects, and resources that are other RDF. `kinds` counts those read."""

    files: int = 0
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    kinds: dict[str, int] = field(default_factory=dict)
    mends: dict[str, int] = field(default_factory=dict)
    warnings: list[Finding] = field(default_factory=list)
    # Why records were skipped.
    violations: list[Finding] = field(default_factory=list)
    # Files that were not read, each with the reason.
    left_out: list[str] = field(default_factory=list)


def import_documents(
    workspace: Workspace,
    actor: Actor | None,
    documents: Sequence[Document],
    *,
    layer: str | None = None,
    skip_invalid: bool = False,
    dry_run: bool = False,
) -> ImportReport:
    """All or nothing, unless `skip_invalid`."""
    actor = require(workspace, actor, Action.IMPORT)
    job = Import(workspace, layer)
    job.read(documents, workspace.settings.max_import_mb, skip_invalid=skip_invalid)
    with writing(workspace, actor) as change:
        job.stage(change)
        if skip_invalid:
            job.withdraw_invalid(change)
        if not dry_run:
            job.report.warnings += change.commit()
        elif (verdict := change.judge()).violations:
            raise Invalid(verdict.violations)
        else:
            job.report.warnings += verdict.warnings
        return job.counted(change)


class Import:
    def __init__(self, workspace: Workspace, layer: str | None, *, replace_newer: bool = False) -> None:
        self._replace_newer = replace_newer
        self._workspace = workspace
        self._layer = layers.named(workspace, layer)
        self._layer_was_chosen = layer is not None
        self._files: Files = []
        self._mends = Mends()
        self.report = ImportReport()

    def read(self, documents: Sequence[Document], max_mb: int, *, skip_invalid: bool) -> None:
        failures: list[Unreadable | UnsupportedFormat | TooLarge | Invalid] = []
        for document in progress.track("Reading", documents):
            mends = Mends()
            try:
                statements = intake.read(self._workspace, document, mends, max_mb)
            except (Unreadable, UnsupportedFormat, TooLarge, Invalid) as error:
                if skip_invalid or (document.incidental and isinstance(error, UnsupportedFormat)):
                    self.report.left_out.append(str(error))
                else:
                    failures.append(error)
                continue
            if not statements:
                self.report.left_out.append(f"{document.name or 'The document'}: It holds no statements.")
            self._mends += mends
            self._files.append((document.name, statements))
        if len(failures) > 1:
            more = len(failures) - _MOST_ERRORS_NAMED
            named = [
                *map(str, failures[:_MOST_ERRORS_NAMED]),
                *([f"... and {more} more"] if more > 0 else []),
            ]
            raise Unreadable("\n  ".join([f"{len(failures)} files cannot be read:", *named]))
        if failures:
            raise failures[0]
        self.report.files = len(self._files)

    def stage(self, change: Change) -> None:
        importer, moment = self._workspace.addresses.agent(change.actor).value, now().value
        kinds: Counter[str] = Counter()
        change.locator.is_importing = True
        for iri, arrival in progress.track("Comparing", arrivals(change, self._files, self._mends).items()):
            held = change.held(iri)
            record = change.normalised(self._record(iri, arrival, held), arrival.file)
            kinds[record.kind.name if record.kind else "other"] += 1
            stamp = Imported(importer, moment, arrival.file, record.fingerprint)
            self._stage_record(change, record, held, stamp, whole=arrival.statements.kind(iri) is not None)
        self.report.kinds = dict(kinds)

    def _stage_record(
        self, change: Change, record: Record, held: Record | None, stamp: Imported, *, whole: bool
    ) -> None:
        def warn(message: str) -> None:
            self.report.warnings.append(
                Finding(object=record.iri.value, property=None, message=message, where=stamp.file)
            )

        newer_here = held is not None and held.kind and not self._replace_newer and _is_older(record, held)
        as_before = whole and held and held.imported and held.imported.fingerprint == stamp.fingerprint
        if _adds_nothing(change, record, held) or (as_before and not newer_here):
            self.report.unchanged += 1
            change.keep(held or record, stamp.file)
        elif newer_here:
            self.report.skipped += 1
            warn(_NEWER_HERE)
        else:
            if held and held.kind and _loses(change, record, held):
                warn(_REPLACED)
            # Adding to what is held does not make it the importer's.
            change.put(replace(record, imported=stamp if whole or not held else held.imported), stamp.file)

    def _record(self, iri: NamedNode, arrival: Arrival, held: Record | None) -> Record:
        """A file that gives an object whole replaces it. Anything else is added to what is held."""
        statements = arrival.statements
        if held and not (held.kind and statements.kind(iri)):
            statements = Statements([*held.statements, *beyond(statements, held.statements)])
        if statements.kind(iri):
            given = [layers.find(self._workspace, layer.value) for layer in statements.take(iri, MG.layer)]
            if None in given:
                self._mends[OTHER_LAYER] += 1
            known = [layer for layer in given if layer and not self._layer_was_chosen]
            statements.add(iri, MG.layer, (known[0] if known else self._layer).iri)
        return Record(iri, statements)

    def withdraw_invalid(self, change: Change) -> None:
        """Again and again, since skipping one object can leave another linking to nothing."""
        while violations := change.judge().violations:
            staged = {record.iri.value: record for record in change.arriving()}
            culprits = set()
            for violation in violations:
                # A held object can only have been broken by something it links to.
                held = None if violation.object in staged else change.held(NamedNode(violation.object))
                linked = [iri.value for iri in held.dependencies()] if held else []
                suspects = [violation.value] if violation.value in linked else linked
                culprits |= {iri for iri in (violation.object, *suspects) if iri in staged}
            if not culprits:
                raise Invalid(violations)
            self.report.violations += violations
            self.report.skipped += len(culprits)
            for iri in culprits:
                change.withdraw(staged[iri].iri)

    def counted(self, change: Change) -> ImportReport:
        self.report.updated = sum(change.held(record.iri) is not None for record in change.arriving())
        self.report.created = len(change.arriving()) - self.report.updated
        self.report.mends = dict(self._mends.most_common())
        return self.report


def _adds_nothing(change: Change, record: Record, held: Record | None) -> bool:
    """Compared with the graph, not just the record, since an export mixes what records say of one thing."""
    if record.kind and (held is None or _loses(change, record, held)):
        return False
    known = [statement for iri in record.named_subjects() for statement in change.view.description(iri)]
    return not beyond(record.statements, known)


def _loses(change: Change, record: Record, held: Record) -> bool:
    lost = beyond(held.statements, record.statements)
    # What other records say of the object was never this record's to lose.
    return any(s.subject != held.iri or not change.view.claimants(s, 1) for s in lost) or not held.kind


def _is_older(record: Record, held: Record) -> bool:
    changed_here = held.value(DCT.modified)
    return changed_here is not None and instant(record.value(DCT.modified)) < instant(changed_here)
