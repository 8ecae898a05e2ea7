"""Keeps a proposal in a layer of its own, under the software's name."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from maograph.model import kinds, meanings
from maograph.model.actors import Actor
from maograph.model.errors import BadSetting
from maograph.model.fingerprints import digest
from maograph.model.layers import Layer
from maograph.model.proposals import ALIGNER, Proposal, Stretch, bars_of
from maograph.model.records import Record, now
from maograph.model.sources import Source
from maograph.model.statements import Statements
from maograph.model.vocabulary import DCT, MAO, MG, RDF, RDFS, XSD, Term
from maograph.services import (
    aligning,
    dependence,
    layer_contents,
    layer_write,
    object_write,
    responsibility,
    source_read,
    source_write,
)
from maograph.services.permissions import Action, require
from maograph.services.source_intake import Particulars
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing

# A Selection to be made: its reference, and where the music is missing, if it is.
_Place = tuple[str, str | None]


def save(
    workspace: Workspace, actor: Actor | None, a: aligning.Score, b: aligning.Score, *, public: bool = True
) -> Proposal:
    """Files are registered first. Saving again brings back nothing that was accepted or rejected."""
    actor = require(workspace, actor, Action.START_LAYER)
    proposal = aligning.propose(workspace, a, b)
    if not proposal.passages:
        return proposal
    one, other = (_registered(workspace, actor, score) for score in (a, b))
    if one.iri == other.iri:
        raise BadSetting(f"Both are {one.iri}, and parallel passages need two sources.")
    with writing(workspace, ALIGNER) as change:
        layer = _layer(change, actor, one, other, public=public)
        wanted = {
            _material(change, layer, places, confidence, doubts)
            for places, confidence, doubts in _materials(proposal, one, other)
        }
        for _, record in layer_contents.of(change.view, change.layers, layer):
            is_outdated = record.kind == kinds.MATERIAL and is_proposed(record) and record.iri not in wanted
            if is_outdated and not _resting_on(change, chain := chain_of(change, record)):
                for part in chain:
                    change.delete(part)
        change.commit()
    return replace(proposal, layer=layer.iri)


def _registered(workspace: Workspace, actor: Actor, score: aligning.Score) -> Source:
    name = (
        score
        if isinstance(score, str)
        else source_write.add(workspace, actor, [score], Particulars()).sources[0].id
    )
    return source_read.score(workspace.catalogue, name)


def _layer(change: Change, owner: Actor, a: Source, b: Source, *, public: bool) -> Layer:
    for layer in change.layers:
        if (layer.aligns, layer.owner, layer.public) == ((a.name, b.name), owner.name, public):
            return layer
    label = f"Proposed alignment of {a.version or a.name} and {b.version or b.name}"
    wish = f"alignment-{a.name}-{b.name}".lower() if public else ""
    iri = object_write.unused_iri(change, change.workspace.addresses.layer, wish, is_private=not public).value
    layer = Layer(
        iri=iri,
        name=iri.rpartition("/")[2],
        label=label,
        description="Proposed by a program from the notes alone. Nobody has checked what is still in it.",
        public=public,
        owner=owner.name,
        creator=ALIGNER.webid,
        created=now().value,
        aligns=(a.name, b.name),
    )
    layer_write.stage(change, layer, "changed")
    return layer


def _materials(
    proposal: Proposal, a: Source, b: Source
) -> Iterator[tuple[Sequence[_Place], float, list[str]]]:
    def said(bars: Stretch) -> str:
        return "-".join(map(str, bars))

    for passage in proposal.passages:
        doubts = [
            f"Positions {said(doubt.a)} of {a.name} fit {said(doubt.b)} of {b.name} as well."
            for doubt in proposal.alternatives
            if doubt.concerns(passage.a, passage.b)
        ]
        doubts += [
            f"Positions {said(own)} of {a.name} are unlike {said(faced)} of {b.name}."
            for own, faced in passage.unlike_pairs
        ]
        yield (
            [(bars_of(a.iri, passage.a), None), (bars_of(b.iri, passage.b), None)],
            passage.confidence,
            doubts,
        )
    for cut in proposal.absent:
        having, lacking = (a, b) if cut.lacking == "b" else (b, a)
        places = [(bars_of(having.iri, cut.bars), None), (bars_of(lacking.iri, (cut.at, cut.at)), cut.absent)]
        yield places, cut.confidence, []


def _material(
    change: Change, layer: Layer, places: Sequence[_Place], confidence: float, doubts: list[str]
) -> NamedNode:
    """Its IRIs follow from what it says, which is how a second run knows it."""

    def iri(kind: kinds.Kind, n: int = 0) -> NamedNode:
        return change.workspace.addresses.member(kind, digest([layer.key, repr(places), str(n)])[:16])

    def put(kind: kinds.Kind, n: int, members: Sequence[Term], *more: tuple[NamedNode, Term]) -> None:
        said = Statements()
        for predicate, value in (
            (RDF.type, kind.rdf_class),
            *((kind.link, member) for member in members),
            (MG.layer, NamedNode(layer.iri)),
            *more,
        ):
            said.add(iri(kind, n), predicate, value)
        change.put(responsibility.as_created(Record(iri(kind, n), said), MG.aligner))

    sure = MG.confidence, Literal(str(confidence), datatype=XSD.decimal)
    if not change.is_taken(iri(kinds.MATERIAL)):
        for n, (reference, absent) in enumerate(places):
            absence: list[tuple[NamedNode, Term]] = (
                [(MAO.absenceQualifier, MG[absent.title()]), sure] if absent else []
            )
            put(kinds.SELECTION, n, [NamedNode(reference)], *absence)
            put(kinds.EXTRACT, n, [iri(kinds.SELECTION, n)])
        extracts = [iri(kinds.EXTRACT, n) for n in range(len(places))]
        put(kinds.MATERIAL, 0, extracts, sure, *((RDFS.comment, Literal(doubt)) for doubt in doubts))
    return iri(kinds.MATERIAL)


def is_proposed(record: Record) -> bool:
    return MG.aligner in record.values(DCT.creator)


def chain_of(change: Change, record: Record) -> list[Record]:
    """It and the parts that were proposed with it."""
    parts = (change.held(iri) for iri in meanings.beneath(record) if record.kind != kinds.SELECTION)
    return [record, *(r for part in parts if part and is_proposed(part) for r in chain_of(change, part))]


def _resting_on(change: Change, chain: list[Record]) -> bool:
    own = {record.iri for record in chain}
    return any(
        other.iri not in own for iri in own for other in dependence.dependants(change.draft, change.view, iri)
    )
