import logging
import os
from contextlib import ExitStack

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from maograph import MaoGraph
from maograph.cli.main import main
from tests.support import servers
from tests.support.data import load_study
from tests.support.scores import saved

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
logging.getLogger("werkzeug").setLevel(logging.ERROR)


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for name in os.environ:
        if name.startswith("MAOGRAPH_") and not name.startswith("MAOGRAPH_TEST"):
            monkeypatch.delenv(name)


@pytest.fixture
def graph(tmp_path):
    with MaoGraph(tmp_path / "store") as opened:
        yield opened


@pytest.fixture
def serve(tmp_path):
    """Starts a server with other settings."""
    with ExitStack() as stack:
        yield lambda name="served", **given: stack.enter_context(servers.in_thread(tmp_path / name, **given))


@pytest.fixture
def site(serve):
    return serve()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The example study, served. Shared, so not to be written to."""
    with servers.in_thread(tmp_path_factory.mktemp("study")) as client:
        load_study(client)
        yield client


@pytest.fixture
def cli(tmp_path):
    """Runs a command on the store `tmp_path / "store"`, and checks its exit status."""

    def run(*arguments, status=0, **more):
        data = {"MAOGRAPH_DATA": str(tmp_path / "store")}
        result = CliRunner(env=data).invoke(main, [str(a) for a in arguments], catch_exceptions=False, **more)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def register(graph, tmp_path):
    """Registers some content under a file name, and gives the source's IRI."""
    return lambda content, name="score.mei", **given: (
        graph.add_source(saved(tmp_path, name, content), **given).id
    )
