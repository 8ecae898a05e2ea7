import resource
from unittest.mock import Mock

import pytest
from pyoxigraph import NamedNode, Quad, Store

from maograph.model.errors import StoreUnavailable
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


def test_it_writes_again_after_a_failed_write_even_if_the_error_is_kept(tmp_path):
    engine = Embedded(tmp_path / "graph")
    kept, refused, later = (Quad(*[NamedNode(f"urn:{name}")] * 4) for name in "abc")
    engine.commit([], [kept])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        with pytest.raises(StoreUnavailable) as first:
            engine.commit([kept], [refused])
        with pytest.raises(StoreUnavailable) as second:
            engine.commit([], [refused])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(engine.quads()) == [kept]
    engine.commit([], [later])
    assert set(engine.quads()) == {kept, later}
    assert first.match("File too large") and second.match("File too large")
