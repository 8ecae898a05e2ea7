"""A Linked Data service for the Music Annotation Ontology.

The names here are the Python interface. The modules beneath them are private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from maograph.api import MaoGraph, MaoObject
    from maograph.model.errors import (
        Conflict,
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
    from maograph.services.importing import ImportReport
    from maograph.services.passages import Passage
    from maograph.services.validating import ValidationReport
    from maograph.settings import Settings

__all__ = [
    "Conflict",
    "Finding",
    "Forbidden",
    "Gone",
    "ImportReport",
    "Invalid",
    "MaoGraph",
    "MaoGraphError",
    "MaoObject",
    "NotFound",
    "Passage",
    "QueryStopped",
    "Settings",
    "Stale",
    "StillReferredTo",
    "Unreadable",
    "ValidationReport",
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
