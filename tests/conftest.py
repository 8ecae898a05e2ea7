import gc
import logging
import os
from contextlib import ExitStack
from functools import cache

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from maograph import MaoGraph, Settings
from maograph.cli.main import main
from tests.support import servers, stores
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


def pytest_collection_finish():
    # Closing a store collects garbage, and would search all the loaded modules and tests each time.
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for name in os.environ:
        if name.startswith("MAOGRAPH_") and not name.startswith("MAOGRAPH_TEST"):
            monkeypatch.delenv(name)


def pytest_generate_tests(metafunc):
    """What is marked `every_store` runs on each engine. MAOGRAPH_TEST_STORE runs all tests on just that one."""
    if "engine" in metafunc.fixturenames and not any(
        "engine" in mark.args[0] for mark in metafunc.definition.iter_markers("parametrize")
    ):
        if only := os.environ.get("MAOGRAPH_TEST_STORE"):
            metafunc.parametrize("engine", [only])
        elif metafunc.definition.get_closest_marker("every_store"):
            metafunc.parametrize("engine", ["embedded", *stores.ENGINES])


@pytest.fixture
def engine():
    return "embedded"


@pytest.fixture(scope="session")
def started_stores(tmp_path_factory):
    with ExitStack() as stack:
        yield cache(
            lambda engine: stack.enter_context(stores.running(engine, tmp_path_factory.mktemp(engine)))
        )


@pytest.fixture
def external(engine, started_stores):
    """An empty external store, or None."""
    if engine == "embedded":
        return None
    (store := started_stores(engine)).clear()
    return store


@pytest.fixture
def tied(external):
    """The first data folder that a test uses has its graph in the external store, if there is one."""
    unused = [external] if external else []

    def tie(folder):
        if unused:
            MaoGraph(folder, settings=Settings(store=unused.pop().url)).close()
        return folder

    return tie


@pytest.fixture
def graph(tmp_path, tied):
    with MaoGraph(tied(tmp_path / "store")) as opened:
        yield opened


@pytest.fixture
def serve(tmp_path, tied):
    """Starts a server with other settings."""
    with ExitStack() as stack:
        yield lambda name="served", **given: stack.enter_context(
            servers.in_thread(tied(tmp_path / name), **given)
        )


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
