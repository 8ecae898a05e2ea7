"""The Python front: the same services that the server and the commands use."""

from maograph.api.graph import MaoGraph
from maograph.api.objects import MaoObject
from maograph.model.findings import Finding
from maograph.services.checking import Drift
from maograph.services.excerpts import Views
from maograph.services.importing import ImportReport
from maograph.services.passages import Passage
from maograph.services.resolving import Resolution
from maograph.services.searching import Hit, Hits
from maograph.services.source_read import Source
from maograph.services.validating import ValidationReport
from maograph.settings import Settings

__all__ = [
    "Drift",
    "Finding",
    "Hit",
    "Hits",
    "ImportReport",
    "MaoGraph",
    "MaoObject",
    "Passage",
    "Resolution",
    "Settings",
    "Source",
    "ValidationReport",
    "Views",
]
