"""An open data folder: what every service works with."""

import threading

from maograph.evidence import engraver_jobs
from maograph.evidence.catalogue import Catalogue, Shelf
from maograph.model.addresses import DEFAULT_BASE_URL, Addresses
from maograph.model.sources import Source
from maograph.settings import MEGABYTE, Settings
from maograph.store.accounts import Accounts
from maograph.store.folder import Folder
from maograph.store.graph import Graph
from maograph.store.kept_files import Cache, KeptFiles
from maograph.store.sparql import jobs
from maograph.workers.pool import Pool


class Workspace:
    """Only the process that owns the folder has one. `services.sharing` sees to that."""

    def __init__(self, folder: Folder, settings: Settings) -> None:
        self.settings = settings
        self.graph = Graph(folder)
        self.proposed_base_url = DEFAULT_BASE_URL
        self.accounts = Accounts(folder.accounts)
        self.query_workers = Pool(jobs.trade(settings))
        self.engravers = Pool(engraver_jobs.trade(settings))
        self.copies = KeptFiles(folder.sources)
        self.engravings = Cache(folder.engravings, settings.engraving_cache_mb * MEGABYTE)
        self._shelf = Shelf(self.copies.read, settings.max_score_mb)
        self._catalogue: tuple[object, Catalogue] | None = None
        # Oxigraph does not detect conflicting writes, so one writer at a time reads, checks and commits.
        self.write_lock = threading.RLock()

    @property
    def addresses(self) -> Addresses:
        """Until something fixes the base URL, the first write will fix the proposed one."""
        return Addresses(self.graph.base_url or self.proposed_base_url)

    @property
    def catalogue(self) -> Catalogue:
        known, noted, base = self._catalogue, self.graph.sources, self.addresses.base
        if known is None or known[0] is not noted or known[1].base != base:
            known = self._catalogue = (
                noted,
                Catalogue(map(Source.restored, noted.values()), self._shelf, base),
            )
        return known[1]

    def close(self) -> None:
        self.engravers.close()
        self.query_workers.close()
        with self.write_lock:
            self.graph.close()
        self.accounts.close()
