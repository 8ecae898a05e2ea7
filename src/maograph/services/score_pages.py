"""The engraved pages of a score. They hold no annotation, so one copy serves every reader."""

from dataclasses import replace

from maograph.evidence.engraver_jobs import ENGRAVER, Setting
from maograph.evidence.leaves import Leaf
from maograph.model.fingerprints import digest
from maograph.model.sources import Source
from maograph.services.workspace import Workspace

# In the engraver's units. Music is set anew for each, so that its notes stay legible.
WIDTHS = {"narrow": 1000, "medium": 1500, "wide": 2100}


def leaf(workspace: Workspace, source: Source, positions: range, width: str) -> Leaf:
    job = Setting(
        mei=b"", positions=positions, width=WIDTHS[width], prefix=f"{source.name}.{positions.start}."
    )
    key = digest([ENGRAVER, source.mei or "", repr(job)])
    if (content := workspace.engravings.find(key)) is None:
        content = workspace.engravers.run(replace(job, mei=workspace.copies.read(source.mei or "")))
        workspace.engravings.keep(key, content)
    return Leaf.restored(content)
