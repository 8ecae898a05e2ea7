"""Applies the model's shapes and researchers' own to some records, and to what a change may have broken."""

from collections.abc import Iterator, Sequence

from pyoxigraph import NamedNode

from maograph.model.findings import Finding
from maograph.model.kinds import KIND_OF_CLASS
from maograph.model.records import TYPE, Record
from maograph.model.types import Types
from maograph.model.vocabulary import RDF
from maograph.services import progress
from maograph.services.dependence import UNSEEN
from maograph.services.draft import Draft
from maograph.services.outlook import Outlook
from maograph.services.workspace import Workspace
from maograph.store.view import View
from maograph.validation import neighbourhood, own_types
from maograph.validation.neighbourhood import Verdict


def verdict(records: Sequence[Record], outlook: Outlook, types: Types) -> Verdict:
    whole = Verdict()
    for batch in progress.track("Validating", list(neighbourhood.batches(records))):
        outlook.expect(batch)
        found = neighbourhood.judge(batch, outlook)
        whole.violations += [*found.violations, *own_types.judge(batch, types)]
        whole.warnings += found.warnings
    return whole


def repercussions(
    workspace: Workspace, draft: Draft, view: View, unseen: View, types: Types
) -> Iterator[Finding]:
    """What was fine may not be once its type changes, or what it links to arrives or changes class."""
    altered = [
        record.iri
        for record in draft.arriving.values()
        if TYPE in record.notes or _classes(record) != _classes(draft.held(record.iri))
    ]
    if not altered:
        return
    commit, touched = draft.commit(workspace.addresses.base), draft.touched()

    def broken(by: Sequence[NamedNode], among: View, known: View) -> list[Finding]:
        iris = sorted(
            {referrer for iri in among.expecting(by, links=True) for referrer in among.referrers(iri)},
            key=str,
        )
        records = [r for iri in iris for graph, r in among.locate(iri) if (graph, iri) not in touched]
        return verdict(records, Outlook(workspace, known, commit), types).violations if records else []

    yield from broken(altered, view, view)
    everything = workspace.graph.view([*view.graphs, *unseen.graphs])
    for iri in altered if unseen.graphs else ():
        if broken([iri], unseen, everything):
            yield Finding(object=iri.value, property=None, message=f"This change would break {UNSEEN}.")


def _classes(record: Record | None) -> set[object]:
    return {given for given in record.values(RDF.type) if given in KIND_OF_CLASS} if record else set()
