"""An open data folder: what every service works with."""

import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from maograph.evidence import engraver_jobs
from maograph.evidence.catalogue import Catalogue, Shelf
from maograph.model import sources
from maograph.model.addresses import DEFAULT_BASE_URL, Addresses
from maograph.model.layers import Layer, Layers
from maograph.model.records import LAYER, TYPE
from maograph.model.sources import Source
from maograph.model.types import Type, Types
from maograph.settings import MEGABYTE, Settings
from maograph.store import freezer_jobs
from maograph.store.accounts import Accounts
from maograph.store.folder import Folder
from maograph.store.graph import Graph
from maograph.store.kept_files import Cache, KeptFiles
from maograph.store.snapshots import Snapshots
from maograph.store.sparql import jobs
from maograph.workers.pool import Pool

T = TypeVar("T")


class Workspace:
    """One process owns the folder, as `services.sharing` sees to. Any other workspace only `follows`."""

    def __init__(self, folder: Folder, settings: Settings, *, follows: bool = False) -> None:
        if not follows:
            folder.take_over()
        self.folder = folder
        self.settings = settings
        self.graph = Graph(folder, settings, follows=follows)
        self.proposed_base_url = DEFAULT_BASE_URL
        self.accounts = Accounts(folder.accounts)
        self.query_workers = Pool(jobs.trade(settings))
        self.engravers = Pool(engraver_jobs.trade(settings))
        self.copies = KeptFiles(folder.sources)
        self.engravings = Cache(folder.engravings, settings.engraving_cache_mb * MEGABYTE)
        self._shelf = Shelf(self.copies.read, settings.max_score_mb)
        self.snapshots = Snapshots(folder)
        self.freezers = Pool(freezer_jobs.trade(settings))
        self._built: dict[str, tuple[object, Addresses, Any]] = {}
        # Oxigraph does not detect conflicting writes, so one writer at a time reads, checks and commits.
        self.write_lock = threading.RLock()

    @property
    def addresses(self) -> Addresses:
        """Until something fixes the base URL, the first write will fix the proposed one."""
        return Addresses(self.graph.base_url or self.proposed_base_url)

    @property
    def catalogue(self) -> Catalogue:
        return self._register(
            sources.NOTE, lambda at, notes: Catalogue(map(Source.restored, notes), self._shelf, at.base)
        )

    @property
    def layers(self) -> Layers:
        return self._register(LAYER, lambda at, notes: Layers(at, map(Layer.restored, notes)))

    @property
    def types(self) -> Types:
        return self._register(TYPE, lambda at, notes: Types(at, map(Type.restored, notes)))

    def _register(self, name: str, build: Callable[[Addresses, Iterable[str]], T]) -> T:
        known, noted, addresses = self._built.get(name), self.graph.registered[name], self.addresses
        if known is None or known[0] is not noted or known[1] != addresses:
            known = self._built[name] = (noted, addresses, build(addresses, noted.values()))
        built: T = known[2]
        return built

    def catch_up(self) -> None:
        self.graph.catch_up()
        if self.graph.follows:
            self.snapshots.read_again()

    def close(self) -> None:
        self.engravers.close()
        self.freezers.close()
        self.query_workers.close()
        with self.write_lock:
            self.graph.close()
        self.accounts.close()
