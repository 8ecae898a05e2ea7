import json

import pytest

from maograph import MaoGraph, MaoGraphError
from tests.support.servers import SCORE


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
    assert json.loads(manifest.read_text()) == {"format": 2}
    manifest.write_text('{"format": 99}')
    with pytest.raises(MaoGraphError, match="format 99"):
        MaoGraph(tmp_path / "store")
    with pytest.raises(MaoGraphError, match="not a maograph data folder"):
        MaoGraph(tmp_path)
    assert [entry.name for entry in tmp_path.iterdir()] == ["store"]
