"""Other people's files that pages use: the engraver's font, and the SPARQL editor."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, send_file, url_for

from maograph.model.errors import NotFound
from maograph.model.vocabulary import PREFIXES
from maograph.web.context import workspace

routes = Blueprint("libraries", __name__)

_PACKAGE, _VERSION = "@zazuko/yasqe", "4.6.2"
_CDN = f"https://cdn.jsdelivr.net/npm/{_PACKAGE}@{_VERSION}/build/"
_HASHES = {
    "yasqe.min.js": "sha384-Etf4YHpTMeBSwH5WqU4zv/eSEamBc8RctbnSM3j03Zwyhr6SfXUPSPj1wImvJCBX",
    "yasqe.min.css": "sha384-ROMm/XJhtyRnAht5qlntQuVjP2PiS5IHQYZyR1LAw4It48NRArPDWbbVyn53iRUX",
}
_DAY = 24 * 60 * 60


@dataclass(frozen=True)
class Editor:
    """`files` are each a URL and its hash. From the CDN they are loaded only when the reader asks."""

    files: list[tuple[str, str]]
    is_local: bool
    prefixes: dict[str, str]


def editor() -> Editor:
    is_local = bool(workspace().settings.browser_libraries)
    urls = (url_for("libraries.library", name=name) if is_local else _CDN + name for name in _HASHES)
    return Editor(list(zip(urls, _HASHES.values(), strict=True)), is_local, PREFIXES)


def allowed() -> str:
    """For a page's policy."""
    return "" if workspace().settings.browser_libraries else f" {_CDN}"


@routes.get("/libraries/<name>")
def library(name: str) -> Response:
    folder, engraver = workspace().settings.browser_libraries, find_spec("verovio")
    if name == "music-font.css" and engraver and engraver.origin:
        return send_file(Path(engraver.origin).with_name("data") / "Leipzig.css", max_age=_DAY)
    if (
        name in _HASHES
        and folder
        and (path := Path(folder).expanduser().absolute() / _PACKAGE / "build" / name).is_file()
    ):
        return send_file(path, max_age=_DAY)
    raise NotFound(f"There is no library {name} here.")
