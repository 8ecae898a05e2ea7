"""Holds a data folder to what was promised."""

import re
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from maograph import MaoGraph, Settings
from maograph.model.vocabulary import RDFS
from maograph.services import source_read
from maograph.services.permissions import whole_view
from maograph.services.sharing import Session
from maograph.store import index_rows
from maograph.store.index import Index


def audit(work):
    """Returns whether the index was trusted as it was found. What was in doubt is settled from now on."""
    with Session(work.data, Settings()) as session:
        workspace = session.serve()
        was_trusted = workspace.graph._index.is_current
        placed = list(whole_view(workspace).records())
        _kept_promises(work, [record for _, record in placed if record.kind])
        for iri, content in work.sources.items():
            assert source_read.kept_copy(workspace, iri.rpartition("/")[2])[0].read_bytes() == content
        with tempfile.TemporaryDirectory() as name, closing(Index(Path(name), graph_is_empty=False)) as fresh:
            fresh.rebuild(placed, 0)
            found, expected = _rows(workspace.graph.index()), _rows(fresh)
            assert (found - expected, expected - found) == (Counter(), Counter())
        with MaoGraph(work.data) as graph:
            assert graph.validate().violations == []
    return was_trusted


def _kept_promises(work, objects):
    labels = {one.iri.value: "".join(label.value for label in one.values(RDFS.label)) for one in objects}
    for iri, allowed in work.labels.items():
        assert labels.get(iri) in allowed, iri
        work.labels[iri] = {labels.get(iri)}
    batches = {iri: re.search(r"/(import\d+)\.|$", iri)[1] for iri in labels}
    imported = Counter(batches.values())
    for name, allowed in work.imports.items():
        assert imported[name] in allowed, name
        work.imports[name] = {imported[name]}
    # A passage that was never acknowledged has no known IRI, but it too is whole or absent.
    made = Counter(
        iri.split("/")[-2] for iri, label in labels.items() if not batches[iri] and not label.startswith("n")
    )
    assert [made["selections"], made["extracts"], 2 * made["annotations"]] == [2 * made["materials"]] * 3


def _rows(index):
    """Every row of every table, with its object's IRI for its number."""
    iris, rows = dict(index._rows("SELECT id, iri FROM objects")), Counter()
    for table, (key, _) in index_rows._TABLES.items():
        columns = "rowid, *" if key == "rowid" else "*"
        rows.update(
            (table, iris.get(row[0]), *row[1:]) for row in index._rows(f"SELECT {columns} FROM {table}")
        )
    return rows
