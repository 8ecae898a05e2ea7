"""What is known of a snapshot, and how it is cited."""

import json
import re
from dataclasses import asdict, dataclass


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """`hash` is the SHA-256 of its statements, as N-Quads in the canonical form of RDFC-1.0."""

    iri: str
    name: str
    label: str
    description: str | None
    authors: list[str]
    creator: str
    created: str
    hash: str
    triples: int
    # Each has `id`, `label` and `rights`.
    layers: list[dict[str, str | None]]
    # Each has `id`, `title`, `checksum`, and its `file` in the archive. One with no kept copy has just `id`.
    sources: list[dict[str, str | None]]
    # Only those who can read all of these may see it.
    graphs: list[str]
    withdrawn: str | None = None

    def stored(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False, indent=2) + "\n"

    @property
    def citation(self) -> str:
        *others, last = self.authors
        names = f"{', '.join(others)} and {last}" if others else last
        title = self.label.rstrip(".")
        return f"{names} ({self.created[:4]}). {title} [Data set]. {self._edition}. {self.iri}"

    @property
    def _edition(self) -> str:
        return f"Snapshot of {self.created[:10]}, {self.hash}"

    @property
    def bibtex(self) -> str:
        said = {
            "author": " and ".join(f"{{{_tex(author)}}}" for author in self.authors),
            "title": f"{{{_tex(self.label)}}}",
            "year": self.created[:4],
            "url": self.iri,
            "note": f"Data set. {self._edition}",
        }
        lines = "".join(f"  {key} = {{{value}}},\n" for key, value in said.items())
        return f"@misc{{maograph-{self.name},\n{lines}}}\n"

    @property
    def cff(self) -> str:
        """The Citation File Format is YAML, of which each value here is written as JSON."""
        said = {
            "cff-version": "1.2.0",
            "message": "Please cite this snapshot as below.",
            "type": "dataset",
            "title": self.label,
            "abstract": self.description,
            "authors": [{"name": author} for author in self.authors],
            "date-released": self.created[:10],
            "version": self.hash,
            "url": self.iri,
        }
        lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in said.items() if value)
        return "".join(_NOT_IN_YAML.sub(lambda c: f"\\u{ord(c[0]):04x}", line) + "\n" for line in lines)


_NOT_IN_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_TEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    # BibTeX counts braces even after a backslash.
    **{"{": r"\textbraceleft{}", "}": r"\textbraceright{}"},
}


def _tex(text: str) -> str:
    return text.translate(str.maketrans(_TEX))
