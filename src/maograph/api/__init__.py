"""The Python front: the same services that the server and the commands use."""

from maograph.api.graph import MaoGraph
from maograph.api.objects import MaoObject
from maograph.model.actors import Token
from maograph.model.findings import Finding
from maograph.model.proposals import Proposal
from maograph.services.backups import Restoration
from maograph.services.checking import Drift
from maograph.services.excerpts import Views
from maograph.services.history_read import Version
from maograph.services.history_write import Erasure
from maograph.services.import_report import ImportReport
from maograph.services.layer_read import Layer
from maograph.services.passages import Passage
from maograph.services.resolving import Resolution
from maograph.services.searching import Hit, Hits
from maograph.services.snapshot_read import Snapshot
from maograph.services.source_read import Source
from maograph.services.type_read import Type
from maograph.services.validating import ValidationReport
from maograph.settings import Settings

__all__ = [
    "Drift",
    "Erasure",
    "Finding",
    "Hit",
    "Hits",
    "ImportReport",
    "Layer",
    "MaoGraph",
    "MaoObject",
    "Passage",
    "Proposal",
    "Resolution",
    "Restoration",
    "Settings",
    "Snapshot",
    "Source",
    "Token",
    "Type",
    "ValidationReport",
    "Version",
    "Views",
]
