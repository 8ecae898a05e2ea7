import pytest

from maograph import MaoGraph
from tests.support import browsing
from tests.support.outside import ROOT


@pytest.fixture(scope="module")
def browser():
    with browsing.chromium() as started:
        yield started


@pytest.fixture
def page(browser, site):
    with browsing.watched(browser, site) as opened:
        yield opened


@pytest.fixture
def arrangements(site):
    """The example's three scores, of which nothing has been said."""
    with MaoGraph(site.data) as graph:
        for name in ("piano", "trio", "song"):
            graph.add_source(ROOT / f"example/{name}.mei", work="Allegretto", version=name.title())
    return f"{site.url}sources/"
