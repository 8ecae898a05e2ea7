from unittest.mock import Mock

from pyoxigraph import NamedNode, Quad, Store

from maograph.store.embedded import Embedded


def test_a_checkpoint_that_a_commit_disturbed_is_made_again(tmp_path):
    engine, quad = Embedded(tmp_path / "graph"), Quad(*[NamedNode("urn:a")] * 4)
    engine.commit([], [quad])
    # The race is too rare to provoke, so this is the engine's answer to it.
    failures, backup = [RuntimeError("Corruption: File smaller than expected for copy")], engine._open.backup

    def disturbed(target):
        if failures:
            raise failures.pop()
        backup(target)

    engine._open = Mock(backup=disturbed)
    engine.checkpoint(tmp_path / "copy")
    assert list(Store.read_only(str(tmp_path / "copy"))) == [quad]
