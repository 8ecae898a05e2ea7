"""Each way of installing gives a working demo, away from the checkout and its environment."""

import shutil
import subprocess
import sys

import pytest
import requests

from tests.support import servers
from tests.support.outside import ROOT, missing, tool


@pytest.fixture
def clone(tmp_path):
    """A new repository with the files as they are now, committed or not."""
    git, target = tool("git"), tmp_path / "clone"
    if not (ROOT / ".git").exists():
        missing("needs a git checkout")
    listed = subprocess.check_output([git, "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True)
    for name in listed.splitlines():
        if (ROOT / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "All"]):
        subprocess.run([git, *command], cwd=target, check=True)
    return target


def check_demo(command, folder):
    with servers.demo(command, folder) as demo:
        url, token = demo["Address"], {"Authorization": f"Bearer {demo['Token']}"}
        omissions = requests.get(f"{url}queries/omissions", timeout=60).json()["results"]["bindings"]
        assert len(omissions) == 6
        for path in (
            "ontology",
            "static/style.css",
            "sources/song.mei",
            "selections/song-return.svg",
            "materials/return.html",
        ):
            assert len(requests.get(url + path, timeout=60).text) > 1000, path
        assert requests.post(f"{url}selections/", json={}, headers=token, timeout=60).status_code == 422


def test_the_readmes_command(clone):
    check_demo(["./run"], clone)


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip(clone, tmp_path, way):
    package = f"git+{clone.as_uri()}"
    if way == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path / "dist", clone], check=True)
        (package,) = (tmp_path / "dist").glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run([tmp_path / "venv/bin/pip", "install", "--quiet", package], check=True)
    shutil.rmtree(clone)
    check_demo([tmp_path / "venv/bin/maograph"], tmp_path)
