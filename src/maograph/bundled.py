"""Finds the data files that ship with the package: ontology, shapes, queries and the example study."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel has them inside the package; a checkout has them at its top.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1]


def files(folder: str, pattern: str) -> list[Path]:
    return sorted((_ROOT / folder).glob(pattern))


def turtle(folder: str) -> str:
    """All the Turtle files of a folder as one document."""
    return "\n".join(path.read_text(encoding="utf-8") for path in files(folder, "*.ttl"))
