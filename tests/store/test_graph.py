import json

import pytest
from pyoxigraph import Literal, NamedNode

from maograph import MaoGraph, MaoGraphError, NotFound, Settings
from maograph.formats.syntaxes import N_QUADS
from maograph.model.kinds import SELECTION
from maograph.model.records import Record
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import MAO, RDF, RDFS
from maograph.services import exporting, object_read, sparql_query, statistics
from maograph.services.sharing import Session
from maograph.store.graph import Commit
from tests.support.servers import SCORE


def test_a_graph_that_the_caller_may_not_read_shows_nowhere(tmp_path):
    """What private layers will stand on."""
    private, iri = NamedNode("urn:maograph:private"), NamedNode("https://other.example/s")
    said = [Statement(iri, RDF.type, MAO.Selection), Statement(iri, RDFS.label, Literal("marker"))]
    with Session(tmp_path, Settings()) as session:
        workspace = session.serve()
        workspace.graph.commit(Commit(arriving=[(private, Record(iri, Statements(said)))]))
        assert workspace.graph.view([private]).record(iri).kind == SELECTION
        assert workspace.graph.page([private], SELECTION, 0, 9) == (1, [iri])
        with pytest.raises(NotFound):
            object_read.get(workspace, None, iri.value)
        assert object_read.page(workspace, None, SELECTION, 0, 9).total == 0
        assert exporting.export(workspace, None, N_QUADS) == b""
        assert [counts.triples for counts in statistics.by_graph(workspace, None).values()] == [0]
        for query in (
            f"SELECT * FROM {private} {{ ?s ?p ?o }}",
            f"SELECT * FROM NAMED {private} {{ GRAPH ?g {{ ?s ?p ?o }} }}",
            f"SELECT * {{ GRAPH {private} {{ ?s ?p ?o }} }}",
            f"DESCRIBE {iri}",
        ):
            assert b"marker" not in sparql_query.query(workspace, None, query).content


def test_the_listing_is_the_same_whether_kept_up_or_rebuilt(tmp_path):
    with MaoGraph(tmp_path) as graph:
        assert graph.objects("annotations") == []
        notes = [graph.observe(SCORE, str(n)) for n in range(5)]
        graph.delete(notes[1])
        graph.replace(notes[0], notes[0].json | {"body": "0 again"})
        kept = [note.text for note in graph.objects("annotations")]
    with MaoGraph(tmp_path) as graph:
        assert [note.text for note in graph.objects("annotations")] == kept == ["0 again", "2", "3", "4"]


def test_a_folder_of_another_format_or_of_other_files_is_left_alone(tmp_path):
    MaoGraph(tmp_path / "store").close()
    manifest = tmp_path / "store" / "maograph.json"
    assert json.loads(manifest.read_text()) == {"format": 1}
    manifest.write_text('{"format": 99}')
    with pytest.raises(MaoGraphError, match="format 99"):
        MaoGraph(tmp_path / "store")
    with pytest.raises(MaoGraphError, match="not a maograph data folder"):
        MaoGraph(tmp_path)
    assert [entry.name for entry in tmp_path.iterdir()] == ["store"]
