"""Proposes the parallel passages and the cuts between two scores. Nothing is stored."""

import threading
from functools import lru_cache

from maograph.evidence import hearing, xml
from maograph.evidence.mei_reader import Reading
from maograph.model import sounding
from maograph.model.errors import BadSetting, TooLarge, Unreadable, in_file
from maograph.model.fingerprints import digest
from maograph.model.proposals import Proposal
from maograph.services import source_read
from maograph.services.source_intake import Offer, examine
from maograph.services.workspace import Workspace
from maograph.store.kept_files import checksum

# A registered source's IRI or name, or a file.
Score = str | Offer

# Its memory grows with the product of the lengths, so only one runs at a time.
_aligning = threading.Lock()


def propose(workspace: Workspace, a: Score, b: Score) -> Proposal:
    return _proposal(heard(workspace, a), heard(workspace, b))


@lru_cache(maxsize=8)
def _proposal(a: bytes, b: bytes) -> Proposal:
    # NumPy takes a tenth of a second to load, which no other command should wait for.
    from maograph.aligning import proposing

    with _aligning:
        return proposing.propose(sounding.restored(a), sounding.restored(b))


def hear(workspace: Workspace, mei_checksum: str, reading: Reading) -> bytes:
    """Registering does this too, while it has the reading in hand."""
    content = sounding.written(hearing.heard(reading))
    workspace.engravings.keep(digest([hearing.EDITION, mei_checksum]), content)
    return content


def heard(workspace: Workspace, score: Score) -> bytes:
    """Its sounding bars, as they are cached."""
    if isinstance(score, str):
        source = source_read.score(workspace.catalogue, score)
        name, kept, mei = source.iri, source.mei or "", None
    elif mei := examine(workspace, score, None).mei:
        name, kept = score.name, checksum(mei)
    else:
        raise BadSetting(f"{score.name} is not a score. Give MEI, MusicXML or Humdrum.")
    if (content := workspace.engravings.find(digest([hearing.EDITION, kept]))) is None:
        try:
            content = hear(workspace, kept, Reading(xml.parse(mei or workspace.copies.read(kept))))
        except Unreadable as error:
            raise in_file(name, error) from None
    bars, most = sounding.count(content), workspace.settings.max_aligned_bars
    if not bars:
        raise BadSetting(f"{name} has no bars to align.")
    if bars > most:
        raise TooLarge(f"{name} has {bars} bars, and at most {most} are aligned (MAOGRAPH_MAX_ALIGNED_BARS).")
    return content
