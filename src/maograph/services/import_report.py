"""What an import did."""

from dataclasses import dataclass, field

from maograph.model.findings import Finding


@dataclass(kw_only=True)
class ImportReport:
    """The counts are of records: objects, and resources that are other RDF. `kinds` counts those read."""

    files: int = 0
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    # Those that a harvest found to be gone from where they came.
    deleted: int = 0
    kinds: dict[str, int] = field(default_factory=dict)
    mends: dict[str, int] = field(default_factory=dict)
    warnings: list[Finding] = field(default_factory=list)
    # Why records were skipped.
    violations: list[Finding] = field(default_factory=list)
    # Files, or parts of them, that were not read, each with the reason.
    left_out: list[str] = field(default_factory=list)
