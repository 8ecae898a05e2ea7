"""An open data folder: what every service works with."""

import threading

from maograph.model.addresses import DEFAULT_BASE_URL, Addresses
from maograph.settings import Settings
from maograph.store.accounts import Accounts
from maograph.store.folder import Folder
from maograph.store.graph import Graph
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
        # Oxigraph does not detect conflicting writes, so one writer at a time reads, checks and commits.
        self.write_lock = threading.RLock()

    @property
    def addresses(self) -> Addresses:
        """Until something fixes the base URL, the first write will fix the proposed one."""
        return Addresses(self.graph.base_url or self.proposed_base_url)

    def close(self) -> None:
        self.query_workers.close()
        with self.write_lock:
            self.graph.close()
        self.accounts.close()
