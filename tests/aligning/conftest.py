import pytest

from maograph import MaoGraph
from tests.support.scores import saved
from tests.support.tunes import written


@pytest.fixture(scope="module")
def aligner(tmp_path_factory):
    with MaoGraph(tmp_path_factory.mktemp("store")) as graph:
        yield graph


@pytest.fixture(scope="module")
def align(aligner, tmp_path_factory):
    """Takes bars, or MEI."""
    folder = tmp_path_factory.mktemp("scores")
    return lambda *scores: aligner.align(
        *(
            saved(folder, f"{n}.mei", one if isinstance(one, str) else written(one))
            for n, one in enumerate(scores)
        )
    )
