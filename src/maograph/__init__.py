"""A Linked Data service for the Music Annotation Ontology.

The names here are the Python interface. The modules beneath them are private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from maograph.api import MaoGraph, MaoObject
    from maograph.model.errors import (
        BadReference,
        Conflict,
        EngravingFailed,
        Forbidden,
        Gone,
        Invalid,
        MaoGraphError,
        NotFound,
        QueryStopped,
        Stale,
        StillReferredTo,
        Unreadable,
    )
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
    "BadReference",
    "Conflict",
    "Drift",
    "EngravingFailed",
    "Finding",
    "Forbidden",
    "Gone",
    "Hit",
    "Hits",
    "ImportReport",
    "Invalid",
    "MaoGraph",
    "MaoGraphError",
    "MaoObject",
    "NotFound",
    "Passage",
    "QueryStopped",
    "Resolution",
    "Settings",
    "Source",
    "Stale",
    "StillReferredTo",
    "Unreadable",
    "ValidationReport",
    "Views",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a query worker starts without pySHACL and rdflib.
    if name in __all__:
        for module in ("maograph.model.errors", "maograph.api"):
            if hasattr(import_module(module), name):
                return getattr(import_module(module), name)
    raise AttributeError(f"module 'maograph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
