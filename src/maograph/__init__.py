"""A Linked Data service for the Music Annotation Ontology.

The names here are the Python interface. The modules beneath them are private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from maograph.api import MaoGraph, MaoObject
    from maograph.model.actors import Token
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
        StoreUnavailable,
        Unreadable,
    )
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
    "BadReference",
    "Conflict",
    "Drift",
    "EngravingFailed",
    "Erasure",
    "Finding",
    "Forbidden",
    "Gone",
    "Hit",
    "Hits",
    "ImportReport",
    "Invalid",
    "Layer",
    "MaoGraph",
    "MaoGraphError",
    "MaoObject",
    "NotFound",
    "Passage",
    "Proposal",
    "QueryStopped",
    "Resolution",
    "Restoration",
    "Settings",
    "Snapshot",
    "Source",
    "Stale",
    "StillReferredTo",
    "StoreUnavailable",
    "Token",
    "Type",
    "Unreadable",
    "ValidationReport",
    "Version",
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
