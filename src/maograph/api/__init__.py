"""The Python front: the same services that the server and the commands use."""

from maograph.api.graph import MaoGraph
from maograph.api.objects import MaoObject
from maograph.model.findings import Finding
from maograph.services.importing import ImportReport
from maograph.services.passages import Passage
from maograph.services.validating import ValidationReport
from maograph.settings import Settings

__all__ = ["Finding", "ImportReport", "MaoGraph", "MaoObject", "Passage", "Settings", "ValidationReport"]
