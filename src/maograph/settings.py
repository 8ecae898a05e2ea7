"""Every setting and limit, with its default. `MAOGRAPH_` plus the name in capitals overrides one."""

import math
import os
from dataclasses import Field, dataclass, field, fields
from pathlib import Path
from typing import Any

from maograph.model.errors import BadSetting

MEGABYTE = 1024 * 1024


def _setting(default: Any, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class Settings:
    query_timeout: float = _setting(30.0, "Seconds a SPARQL query or update may run.")
    query_memory_mb: int = _setting(2048, "Memory one query may use.")
    query_workers: int = _setting(4, "Queries that run at once. Up to 40 more wait their turn.")
    max_query_kb: int = _setting(1024, "Length of a SPARQL query or update.")
    max_result_mb: int = _setting(256, "Size of one SPARQL result.")
    max_body_mb: int = _setting(16, "Size of a request body, other than an import or a source.")
    max_import_mb: int = _setting(1024, "Size of one imported file or source, after unzipping.")
    max_nesting: int = _setting(100, "Levels of nesting in JSON, XML, blank nodes and SPARQL.")
    engraving_timeout: float = _setting(60.0, "Seconds to engrave, convert or schema-check one score.")
    engraving_memory_mb: int = _setting(2048, "Memory that one of those may use.")
    engraving_cache_mb: int = _setting(512, "Cached engravings and readings. The oldest go first.")
    max_score_mb: int = _setting(64, "Size of a score, text or manifest, after unzipping.")
    max_aligned_bars: int = _setting(4000, "Length of a score that is to be aligned with another.")
    snapshot_timeout: float = _setting(600.0, "Seconds to put one snapshot in canonical form.")
    snapshot_memory_mb: int = _setting(4096, "Memory that this may use.")
    snapshots_per_user: int = _setting(100, "Snapshots that one user may take. An admin may take more.")
    harvest_documents: int = _setting(10000, "Documents that one harvest fetches.")
    harvest_pause: float = _setting(0.05, "Seconds that it waits between requests to one host.")
    session_days: float = _setting(30.0, "Days until a browser must log in again.")
    browser_libraries: str = _setting(
        "", "A `node_modules` folder with the SPARQL editor, instead of its CDN."
    )
    store: str = _setting("", "The SPARQL endpoint of an external store for the graph, as `--store`.")
    store_update: str = _setting("", "Where that takes updates, if it is not in a usual place.")
    store_timeout: float = _setting(120.0, "Seconds that it may take over one request of maograph's own.")
    page_size: int = _setting(100, "Objects on one page of a collection.")
    service_hosts: tuple[str, ...] = _setting(
        (), "Where `SERVICE` may connect: `host`, `host:port` or endpoint URLs, separated by commas."
    )
    fetch_private_hosts: tuple[str, ...] = _setting(
        (),
        "Hosts on a private network from which an admin may register a source over HTTP, "
        "or to which a harvest may follow links.",
    )

    @classmethod
    def from_environment(cls) -> "Settings":
        given = {
            setting.name: _read(setting, text)
            for setting in fields(cls)
            if (text := os.environ.get(variable(setting.name), "").strip())
        }
        return cls(**given)


def data_folder(named: str | os.PathLike[str] | None) -> Path:
    return Path(named or os.environ.get(variable("data")) or "maograph-data").expanduser()


def variable(name: str) -> str:
    return f"MAOGRAPH_{name.upper()}"


def _read(setting: Field[Any], text: str) -> Any:
    if isinstance(setting.default, str):
        return text
    if isinstance(setting.default, tuple):
        return tuple(text.replace(",", " ").split())
    whole = isinstance(setting.default, int)
    try:
        number = int(text) if whole else float(text)
    except ValueError:
        number = 0
    if not 0 < number < math.inf:
        wanted = "a whole number" if whole else "a number"
        raise BadSetting(f"{variable(setting.name)} must be {wanted} above zero, not {text!r}.")
    return number
