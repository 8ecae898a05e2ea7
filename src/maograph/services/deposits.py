"""Lays a snapshot out as an archive that a repository can take, and that needs no server to be understood."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from maograph import bundled
from maograph.evidence.catalogue import Catalogue
from maograph.formats import bags, rdf_output, syntaxes
from maograph.model.snapshots import Snapshot
from maograph.model.statements import Statements
from maograph.services.workspace import Workspace
from maograph.store.folder import link_or_copy

_README = """\
{label}

{description}Cite as: {citation}

These are annotations of music in the Music Annotation Ontology (https://doi.org/10.1145/3543882.3543891).

annotations.nq    The {triples} statements, as N-Quads in the canonical form of RDFC-1.0.
                  The snapshot's hash is the SHA-256 of this file.
annotations.ttl   The same statements, as Turtle.
sources/          The scores, scans and recordings that they refer to, where a copy was kept.
snapshot.json     The layers, and each source's IRI, checksum and file.
ontology.ttl      What the terms mean.
shapes.ttl        The rules that they met, in SHACL. Researchers' own types are among the statements.
CITATION.cff      The citation, for programs.

Any RDF store can load annotations.nq. The folder above this one is a BagIt bag (RFC 8493).

Layers, and their rights:
{layers}
The sources have rights of their own.
"""


def add_sources(
    workspace: Workspace, catalogue: Catalogue, iris: Iterable[str], bag: Path
) -> list[dict[str, str | None]]:
    """Returns what is to be said of each."""
    listed: list[dict[str, str | None]] = []
    for iri in sorted(set(map(catalogue.canonical, iris))):
        if (source := catalogue.find(iri)) is None:
            listed.append({"id": iri, "title": None, "checksum": None, "file": None})
            continue
        stem = f"sources/{source.name}"
        (bag / "data/sources").mkdir(exist_ok=True)
        # References into a converted score name the ids of its MEI.
        for suffix, key in {".mei": source.mei, source.suffix: source.checksum}.items():
            if key:
                link_or_copy(workspace.copies.path(key), bag / "data" / (stem + suffix))
        if source.bar_times:
            (bag / f"data/{stem}.bar-times.json").write_text(json.dumps(asdict(source.bar_times)) + "\n")
        kept = source.checksum
        listed.append(
            {
                "id": iri,
                "title": source.title,
                "checksum": kept and f"sha256:{kept}",
                "file": kept and stem + source.suffix,
            }
        )
    return listed


def finish(snapshot: Snapshot, said: Statements, bag: Path) -> None:
    facts = {key: value for key, value in asdict(snapshot).items() if key not in ("graphs", "withdrawn")}
    readme = _README.format(
        label=snapshot.label,
        description=f"{snapshot.description}\n\n" if snapshot.description else "",
        citation=snapshot.citation,
        triples=snapshot.triples,
        layers="".join(f"- {one['label']}: {one['rights'] or 'not stated'}\n" for one in snapshot.layers),
    )
    for name, text in {
        "README.txt": readme,
        "snapshot.json": json.dumps(facts, ensure_ascii=False, indent=2) + "\n",
        "CITATION.cff": snapshot.cff,
        "ontology.ttl": bundled.turtle("ontology"),
        "shapes.ttl": bundled.turtle("shapes"),
        "annotations.ttl": rdf_output.write(said, syntaxes.TURTLE).decode(),
    }.items():
        (bag / "data" / name).write_bytes(text.encode())
    info = {
        "Bagging-Date": snapshot.created[:10],
        "Bag-Software-Agent": f"maograph {version('maograph')}",
        "External-Identifier": snapshot.iri,
        "External-Description": snapshot.citation,
    }
    bags.seal(bag, info)
