"""Importing RDF files. IRIs, authors, dates and unknown properties are kept as they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pyoxigraph import Literal, NamedNode

from maograph.formats.rdf_input import Document
from maograph.model.actors import Actor
from maograph.model.errors import Invalid, TooLarge, Unreadable, UnsupportedFormat
from maograph.model.findings import Finding, Mends
from maograph.model.fingerprints import beyond
from maograph.model.layers import PUBLIC, Layer
from maograph.model.records import Imported, Record, instant, now
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG, Node, Term
from maograph.services import import_definitions, intake, layer_read, progress
from maograph.services.import_records import Arrival, Files, arrivals
from maograph.services.permissions import Action, require
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

OTHER_LAYER = "object from a layer that this store lacks put in the layer imported into"
STAYS = "object that is held in another layer left in that layer"
_NEWER_HERE = "Not imported: the store's copy was changed more recently than this one."
_REPLACED = "Replaced: the stored object had statements that this file does not."
_ELSEWHERE = (
    "This is held in another layer, so a change to it would not be private. Import it without the change."
)
_DEFINED = "This is a layer or a type. A file can describe it whole, but cannot add to it."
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
    job = Import(workspace, actor, layer)
    require(workspace, actor, Action.IMPORT, job.layer)
    job.read(documents, workspace.settings.max_import_mb, skip_invalid=skip_invalid)
    with writing(workspace, actor) as change:
        job.stage(change)
        if skip_invalid:
            job.withdraw_invalid(change)
        elif job.report.violations:
            raise Invalid(job.report.violations)
        if not dry_run:
            job.report.warnings += change.commit()
        elif (verdict := change.judge()).violations:
            raise Invalid(verdict.violations)
        else:
            job.report.warnings += verdict.warnings
        return job.counted(change)


class Import:
    def __init__(
        self, workspace: Workspace, reader: Actor | None, layer: str | None, *, replace_newer: bool = False
    ) -> None:
        self._replace_newer = replace_newer
        self._workspace = workspace
        self._reader = reader
        self.layer = layer_read.named(workspace, reader, layer)
        self._layer_was_chosen = layer is not None
        self._files: Files = []
        self._mends = Mends()
        self.report = ImportReport()

    def read(self, documents: Sequence[Document], max_mb: int, *, skip_invalid: bool) -> None:
        failures: list[Unreadable | UnsupportedFormat | TooLarge | Invalid] = []
        for document in progress.track("Reading", documents):
            mends = Mends()
            try:
                statements = intake.read(self._workspace, self._reader, document, mends, max_mb)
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
        change.locator.is_importing = True
        # It may have been published, or closed to the importer, while the files were being read.
        self.layer = change.layer(self.layer.iri, "the import")
        kinds = Counter({"other": self._stage_definitions(change, Imported(importer, moment, "", ""))})
        found = arrivals(change, self._files, self._mends, "" if self.layer.built_in else self.layer.key)
        homes = {
            iri: self._layer_for(change, a.statements.values(iri, MG.layer))
            for iri, a in found.items()
            if a.statements.kind(iri)
        }
        # What a file says besides is private if any of its objects are.
        lying = {iri: change.layers.of(held) for iri in homes if (held := change.held(iri)) and held.kind}
        private = {
            found[iri].file: at for iri, at in (homes | lying).items() if not at.public and self.layer.public
        }
        for iri, arrival in progress.track("Comparing", found.items()):
            layer = homes.get(iri) or private.get(arrival.file, self.layer)
            held = change.held(iri, layer.graph)
            record = change.normalised(self._record(change, iri, arrival, held, layer), arrival.file)
            kinds[record.kind.name if record.kind else "other"] += 1
            stamp = Imported(importer, moment, arrival.file, record.fingerprint)
            self._stage_record(change, record, held, stamp, layer, whole=iri in homes)
        self.report.kinds = dict(+kinds)

    def _stage_definitions(self, change: Change, stamp: Imported) -> int:
        layers, types = (
            {
                r.iri: (r, file)
                for file, said in self._files
                for r in import_definitions.taken_from(said, rdf_class)
            }
            for rdf_class in (MG.Layer, MG.Type)
        )
        for said, file in () if self._layer_was_chosen else layers.values():
            import_definitions.stage_layer(change, said, replace(stamp, file=file))
        own: dict[Term, Node] = {
            iri: ours
            for iri, (said, _) in types.items()
            if (ours := import_definitions.as_built_in(change, said))
        }
        self._files = [(file, said.renamed(own)) for file, said in self._files]
        others = [
            said.with_statements(said.statements.renamed(own))
            for iri, (said, _) in types.items()
            if iri not in own
        ]
        for said in import_definitions.parents_first(others):
            layer = self._layer_for(change, said.values(MG.layer))
            import_definitions.stage_type(change, said, layer, replace(stamp, file=types[said.iri][1]))
        self.report.unchanged += len(layers) + len(types) - len(change.arriving())
        return len(layers) + len(types)

    def _layer_for(self, change: Change, stated: Sequence[Term]) -> Layer:
        """One of this store's own that the importer cannot see is not silently exchanged for `main`."""
        for given in () if self._layer_was_chosen else stated:
            is_own = isinstance(given, Literal) or self._workspace.addresses.in_register(given.value)
            if is_own or change.layers.find(given.value, change.sees):
                return change.layer(given.value, "the import")
            self._mends[OTHER_LAYER] += 1
        return self.layer

    def _stage_record(
        self,
        change: Change,
        record: Record,
        held: Record | None,
        stamp: Imported,
        into: Layer,
        *,
        whole: bool,
    ) -> None:
        def warn(message: str) -> None:
            self.report.warnings.append(
                Finding(object=record.iri.value, property=None, message=message, where=stamp.file)
            )

        newer_here = held is not None and held.kind and not self._replace_newer and _is_older(record, held)
        as_before = whole and held and held.imported and held.imported.fingerprint == stamp.fingerprint
        is_refiled = held and not held.has_history and held.notes != record.notes and not record.kind
        if (_adds_nothing(change, record, held) and not is_refiled) or (as_before and not newer_here):
            self.report.unchanged += 1
            change.keep(held or record, stamp.file)
        elif newer_here:
            self.report.skipped += 1
            warn(_NEWER_HERE)
        elif held and held.has_history and not held.kind:
            self._refuse(record, _DEFINED, stamp.file)
        elif held and not into.public and change.layers.of(held).graph != into.graph:
            self._refuse(record, _ELSEWHERE, stamp.file)
        else:
            if held and held.kind and _loses(change, record, held):
                warn(_REPLACED)
            # Adding to what is held does not make it the importer's.
            change.put(
                replace(record, imported=stamp if whole or not held else held.imported),
                stamp.file,
                "imported",
            )

    def _refuse(self, record: Record, message: str, file: str) -> None:
        self.report.violations.append(
            Finding(object=record.iri.value, property=None, message=message, where=file)
        )
        self.report.skipped += 1

    def _record(
        self, change: Change, iri: NamedNode, arrival: Arrival, held: Record | None, layer: Layer
    ) -> Record:
        """A file that gives an object whole replaces it. Anything else is added to what is held."""
        statements = arrival.statements
        if held and not (held.kind and statements.kind(iri)):
            statements = Statements([*held.statements, *beyond(statements, held.statements)])
        if not statements.kind(iri):
            # What two layers say of one thing is neither's to take away.
            shared = held and not held.has_history and change.layers.of(held) != layer
            record = Record(iri, statements, notes=held.notes if held else {})
            return (
                record
                if held and not shared
                else change.layers.filed(record, change.layers.main if shared else layer)
            )
        if held and held.kind and change.layers.of(held) != layer:
            self._mends.update([STAYS] * bool(arrival.statements.kind(iri)))
            layer = change.layers.of(held)
        statements.take(iri, MG.layer)
        statements.add(iri, MG.layer, NamedNode(layer.iri))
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
                change.draft.withdraw(staged[iri].iri, change.layers.of(staged[iri]).graph)

    def counted(self, change: Change) -> ImportReport:
        self.report.updated = sum(change.held(iri, graph) is not None for graph, iri in change.draft.arriving)
        self.report.created = len(change.arriving()) - self.report.updated
        self.report.mends = dict(self._mends.most_common())
        return self.report


def _adds_nothing(change: Change, record: Record, held: Record | None) -> bool:
    """Compared with the graph, not just the record, since an export mixes what records say of one thing."""
    if record.kind and (held is None or _loses(change, record, held)):
        return False
    view = change.workspace.graph.view(list(dict.fromkeys([PUBLIC, change.layers.of(record).graph])))
    known = [statement for iri in record.named_subjects() for statement in view.description(iri)]
    return not beyond(record.statements, known)


def _loses(change: Change, record: Record, held: Record) -> bool:
    lost = beyond(held.statements, record.statements)
    # What other records say of the object was never this record's to lose.
    return any(s.subject != held.iri or not change.view.claimants(s, 1) for s in lost) or not held.kind


def _is_older(record: Record, held: Record) -> bool:
    changed_here = held.value(DCT.modified)
    return changed_here is not None and instant(record.value(DCT.modified)) < instant(changed_here)
