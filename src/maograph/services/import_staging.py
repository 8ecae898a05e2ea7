"""Compares what files say with what is held, and stages the difference. Authors and dates are kept."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from maograph.model.errors import Invalid
from maograph.model.findings import Finding, Mends
from maograph.model.fingerprints import beyond
from maograph.model.layers import PUBLIC, Layer
from maograph.model.records import Imported, Record, instant
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MG, Node, Term
from maograph.services import import_definitions, progress
from maograph.services.import_records import Arrival, Files, arrivals
from maograph.services.import_report import ImportReport
from maograph.services.write_path import Change

OTHER_LAYER = "object from a layer that this store lacks put in the layer imported into"
STAYS = "object that is held in another layer left in that layer"
_NEWER_HERE = "Not imported: the store's copy was changed more recently than this one."
_REPLACED = "Replaced: the stored object had statements that this file does not."
_ELSEWHERE = (
    "This is held in another layer, so a change to it would not be private. Import it without the change."
)
_DEFINED = "This is a layer or a type. A file can describe it whole, but cannot add to it."


class Staging:
    """`stamp` names the importer and the moment. With `is_chosen`, layers named in files do not count."""

    def __init__(
        self,
        change: Change,
        layer: Layer,
        stamp: Imported,
        report: ImportReport,
        mends: Mends,
        *,
        is_chosen: bool,
        replace_newer: bool,
    ) -> None:
        self._change, self._layer, self._stamp = change, layer, stamp
        self._report, self._mends = report, mends
        self._layer_was_chosen, self._replace_newer = is_chosen, replace_newer

    def stage(self, files: Files, harvests: Mapping[str, str]) -> set[NamedNode]:
        """Returns the IRIs of the files' records. `harvests` are the URLs that led to some files."""
        change, salt = self._change, "" if self._layer.built_in else self._layer.key
        files, definitions = self._stage_definitions(files)
        kinds, found = Counter({"other": definitions}), arrivals(change, files, self._mends, salt)
        homes = {
            iri: self._layer_for(a.statements.values(iri, MG.layer))
            for iri, a in found.items()
            if a.statements.kind(iri)
        }
        # What a file says besides is private if any of its objects are.
        lying = {
            iri: change.layers.of(held)
            for iri in change.view.expecting(homes)
            if (held := change.held(iri)) and held.kind
        }
        private = {
            found[iri].file: at for iri, at in (homes | lying).items() if not at.public and self._layer.public
        }
        for iri in change.view.expecting(progress.track("Comparing", found)):
            arrival = found[iri]
            layer = homes.get(iri) or private.get(arrival.file, self._layer)
            held = change.held(iri, layer.graph)
            stamp = Imported(self._stamp.by, self._stamp.at, arrival.file, "", harvests.get(arrival.file))
            kept = None if held and not held.kind and _is_as_harvested(held, stamp) else held
            record = change.normalised(self._record(iri, arrival, kept, layer), arrival.file)
            kinds[record.kind.name if record.kind else "other"] += 1
            self._stage_record(
                record,
                held,
                Imported(stamp.by, stamp.at, stamp.file, record.fingerprint, stamp.harvest),
                layer,
                whole=iri in homes or kept is None,
            )
        self._report.kinds |= +kinds
        return set(found)

    def _stage_definitions(self, files: Files) -> tuple[Files, int]:
        """Returns the files with the built-in types under our own IRIs, and how many definitions they had."""
        change, stamp, before = self._change, self._stamp, len(self._change.arriving())
        layers, types = (
            {r.iri: (r, file) for file, said in files for r in import_definitions.taken_from(said, rdf_class)}
            for rdf_class in (MG.Layer, MG.Type)
        )
        for said, file in () if self._layer_was_chosen else layers.values():
            import_definitions.stage_layer(change, said, replace(stamp, file=file))
        own: dict[Term, Node] = {
            iri: ours
            for iri, (said, _) in types.items()
            if (ours := import_definitions.as_built_in(change, said))
        }
        others = [
            said.with_statements(said.statements.renamed(own))
            for iri, (said, _) in types.items()
            if iri not in own
        ]
        for said in import_definitions.parents_first(others):
            layer = self._layer_for(said.values(MG.layer))
            import_definitions.stage_type(change, said, layer, replace(stamp, file=types[said.iri][1]))
        self._report.unchanged += len(layers) + len(types) - (len(change.arriving()) - before)
        return [(file, said.renamed(own)) for file, said in files], len(layers) + len(types)

    def _layer_for(self, stated: Sequence[Term]) -> Layer:
        """One of this store's own that the importer cannot see is not silently exchanged for `main`."""
        change = self._change
        for given in () if self._layer_was_chosen else stated:
            is_own = isinstance(given, Literal) or change.workspace.addresses.in_register(given.value)
            if is_own or change.layers.find(given.value, change.sees):
                return change.layer(given.value, "the import")
            self._mends[OTHER_LAYER] += 1
        return self._layer

    def _stage_record(
        self,
        record: Record,
        held: Record | None,
        stamp: Imported,
        into: Layer,
        *,
        whole: bool,
    ) -> None:
        change = self._change

        def warn(message: str) -> None:
            self._report.warnings.append(
                Finding(object=record.iri.value, property=None, message=message, where=stamp.file)
            )

        newer_here = held is not None and held.kind and not self._replace_newer and _is_older(record, held)
        as_before = whole and held and held.imported and held.imported.fingerprint == stamp.fingerprint
        is_refiled = held and not held.has_history and held.notes != record.notes and not record.kind
        is_revised = held and _is_as_harvested(held, stamp) and not as_before
        if (_adds_nothing(change, record, held) and not (is_refiled or is_revised)) or (
            as_before and not newer_here
        ):
            self._report.unchanged += 1
            change.keep(held or record, stamp.file)
        elif newer_here:
            self._report.skipped += 1
            warn(_NEWER_HERE)
        elif held and held.has_history and not held.kind:
            self._refuse(record, _DEFINED, stamp.file)
        elif held and not into.public and change.layers.of(held).graph != into.graph:
            self._refuse(record, _ELSEWHERE, stamp.file)
        else:
            if held and held.kind and not is_revised and _loses(change, record, held):
                warn(_REPLACED)
            # Adding to what is held does not make it the importer's.
            change.put(
                Record(
                    record.iri, record.statements, stamp if whole or not held else held.imported, record.notes
                ),
                stamp.file,
                "imported",
            )

    def _refuse(self, record: Record, message: str, file: str) -> None:
        self._report.violations.append(
            Finding(object=record.iri.value, property=None, message=message, where=file)
        )
        self._report.skipped += 1

    def _record(self, iri: NamedNode, arrival: Arrival, held: Record | None, layer: Layer) -> Record:
        """A file that gives an object whole replaces it. Anything else is added to what is held."""
        change, statements = self._change, arrival.statements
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

    def withdraw_invalid(self) -> None:
        """Again and again, since skipping one object can leave another linking to nothing."""
        change = self._change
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
            self._report.violations += violations
            self._report.skipped += len(culprits)
            for iri in culprits:
                change.draft.withdraw(staged[iri].iri, change.layers.of(staged[iri]).graph)


def _is_as_harvested(held: Record, stamp: Imported) -> bool:
    """It came from this document on an earlier run, and nobody has changed it here."""
    was = held.imported
    return bool(
        was
        and was.harvest
        and (was.harvest, was.file, was.fingerprint) == (stamp.harvest, stamp.file, held.fingerprint)
    )


def _adds_nothing(change: Change, record: Record, held: Record | None) -> bool:
    """Compared with the graph, not just the record, since an export mixes what records say of one thing."""
    if record.kind and (held is None or _loses(change, record, held)):
        return False
    view = change.workspace.graph.view(list(dict.fromkeys([PUBLIC, change.layers.of(record).graph])))
    known = [statement for iri in record.named_subjects() for statement in view.description(iri)]
    return not beyond(record.statements, known)


def _loses(change: Change, record: Record, held: Record) -> bool:
    # An order that changes only because members were added is no loss.
    is_grown = record.kind and set(held.values(record.kind.link)) < set(record.values(record.kind.link))
    lost = [
        statement
        for statement in beyond(held.statements, record.statements)
        if not (is_grown and statement.predicate == MG.order)
    ]
    # What other records say of the object was never this record's to lose.
    return any(s.subject != held.iri or not change.view.claimants(s, 1) for s in lost) or not held.kind


def _is_older(record: Record, held: Record) -> bool:
    changed_here = held.value(DCT.modified)
    return changed_here is not None and instant(record.value(DCT.modified)) < instant(changed_here)
