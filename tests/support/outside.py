"""What some tests need from outside the project. Without it they skip; under CI they fail instead."""

import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLES = Path(os.environ.get("MAOGRAPH_TEST_SAMPLES") or ROOT.parent / "shared" / "data")
IS_THOROUGH = os.environ.get("MAOGRAPH_TEST_THOROUGH") == "1"


def missing(reason):
    if os.environ.get("MAOGRAPH_TESTS_MAY_NOT_SKIP"):
        pytest.fail(reason)
    pytest.skip(reason)


def sample(relative):
    path = SAMPLES / relative
    if not path.exists():
        missing(f"needs the third-party sample data {relative} (see docs/architecture.md)")
    return path


def affordable(paths):
    """The largest files take most of the time, so a third are left to a thorough run."""
    by_size = sorted(paths, key=lambda path: path.stat().st_size)
    return sorted(by_size if IS_THOROUGH else by_size[: len(by_size) - len(by_size) // 3])


def tool(name):
    found = shutil.which(name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return found or missing(f"needs {name} on the PATH")


def fetched(relative):
    path = ROOT / ".tools" / relative
    return path if path.exists() else missing(f"needs {relative}, which .ci/tools fetches")
