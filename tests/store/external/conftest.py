import pytest

from tests.support import servers, stores


@pytest.fixture(params=stores.ENGINES)
def engine(request):
    return request.param


@pytest.fixture
def line(external):
    """The way to the store, which a test can cut."""
    with stores.relayed(external) as relay:
        yield relay


@pytest.fixture
def site(tmp_path, line):
    with servers.in_thread(tmp_path / "served", store=line.url) as client:
        yield client
