"""The manual's examples run, and its tables say what the code does."""

import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import maograph
from maograph.cli.main import main
from maograph.formats import iris, rdf_input
from maograph.model import mending, naming
from maograph.services import import_records, import_staging, library
from maograph.services.permissions import REQUIRED_ROLE, Action, Role
from maograph.settings import Settings, variable
from tests.support import servers
from tests.support.outside import ROOT, tool

PAGES = {path.stem: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
TEXT = {name: path.read_text() for name, path in PAGES.items()}


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT[page], re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "sh")])
def test_shell_examples_run_against_the_demo(page, tmp_path):
    with servers.demo([sys.executable, "-m", "maograph"], tmp_path) as demo:
        script = f'curl() {{ {tool("curl")} --fail-with-body -sS "$@"; }}\n' + "".join(examples(page, "sh"))
        path = f"{Path(sys.executable).parent}:{servers.environment()['PATH']}"
        environment = servers.environment(TOKEN=demo["Token"], MAOGRAPH_DATA=demo["Data"], PATH=path)
        script = script.replace("http://127.0.0.1:8000/", demo["Address"])
        subprocess.run(["bash", "-euo", "pipefail", "-c", script], env=environment, cwd=tmp_path, check=True)


def test_python_examples_run(tmp_path):
    (example,) = [example for page in PAGES for example in examples(page, "python")]
    printed = subprocess.check_output(
        [sys.executable, "-c", example], cwd=tmp_path, env=servers.environment()
    )
    assert b"An Observation describes music" in printed


def test_the_settings_table():
    for setting in fields(Settings):
        default = f"{setting.default:g}" if setting.default else "none"
        assert (
            f"| `{variable(setting.name)}` | {default} | {setting.metadata['meaning']} |" in TEXT["running"]
        )


def test_the_permissions_table():
    for role in Role:
        actions = "; ".join(action.value for action in Action if REQUIRED_ROLE[action] == role)
        assert f"| {role.name.lower()} | {actions} |" in TEXT["layers"]


def test_every_question_mend_option_and_public_name_is_documented():
    for question in library.questions().values():
        assert f"| `{question.name}` | {question.title} |" in TEXT["sparql"]
    for module in (iris, rdf_input, mending, naming, import_records, import_staging):
        mends = [
            text
            for name, text in vars(module).items()
            if re.fullmatch(r"[A-Z][A-Z_]+", name) and isinstance(text, str)
        ]
        assert mends
        assert [mend for mend in mends if f"| {mend} |" not in TEXT["import"]] == []
    commands = [
        *main.commands.values(),
        *(c for group in main.commands.values() for c in getattr(group, "commands", {}).values()),
    ]
    options = [p.opts for command in commands for p in command.params if p.opts[0].startswith("-")]
    assert [names for names in options if not any(name in "".join(TEXT.values()) for name in names)] == []
    public = [*maograph.__all__, *(name for name in dir(maograph.MaoGraph) if not name.startswith("_"))]
    assert [name for name in public if f"`{name}`" not in TEXT["python"]] == []


def test_each_requirement_has_a_row_and_a_test():
    rows = re.findall(r"^\| (R[\d.]+) \|", TEXT["model"], re.MULTILINE)
    tests = re.findall(r"def test_r(\d(?:_\d)?)_", (ROOT / "tests/model/test_requirements.py").read_text())
    assert rows == [f"R{test.replace('_', '.')}" for test in tests]
    assert len(rows) == 17


def anchors(path):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", path.read_text().lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", TEXT[page])
    ):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        assert not anchor or anchor in anchors(path)
