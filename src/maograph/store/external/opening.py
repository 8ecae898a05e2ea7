"""Ties a data folder to an external store, and moves a restored graph there."""

import shutil
from itertools import islice

from maograph.model.errors import BadSetting, Conflict
from maograph.settings import Settings
from maograph.store.embedded import Embedded
from maograph.store.external.endpoint import Endpoint
from maograph.store.external.engine import External
from maograph.store.external.journal import Journal
from maograph.store.folder import Folder, Tie

_QUADS_AT_ONCE = 50_000


def opened(folder: Folder, settings: Settings, *, follows: bool = False) -> External:
    """The folder remembers the store. A setting can name another address for it."""
    held = folder.tie
    if held is None and follows:
        raise BadSetting(f"A read-only front end needs an external store, and {folder.path} has none.")
    if held is None and folder.graph.exists():
        own = Embedded(folder.graph)
        is_used = bool(own.graphs())
        own.close()
        if is_used:
            raise Conflict(
                f"{folder.path} has a graph of its own. To move that, run `maograph backup`, "
                "and then `maograph restore` with --store and a new --data."
            )
    return _tied(folder, settings, follows=follows)


def _tied(folder: Folder, settings: Settings, *, follows: bool) -> External:
    held = folder.tie or Tie(keeper=folder.keeper())
    query, update = (settings.store, settings.store_update) if settings.store else (held.query, held.update)
    endpoint, journal = Endpoint(query, update, settings), None if follows else Journal(folder.journal)
    engine = External(endpoint, held.keeper, journal, is_new=folder.tie is None)
    if not follows and (query, update) != (held.query, held.update):
        folder.note_tie(Tie(held.keeper, query, update))
    return engine


def move_graph(folder: Folder, settings: Settings) -> None:
    own, engine = Embedded(folder.graph), _tied(folder, settings, follows=False)
    try:
        quads = own.quads()
        while part := list(islice(quads, _QUADS_AT_ONCE)):
            engine.commit((), part)
        del quads
    finally:
        own.close()
    for derived in (folder.graph, folder.index):
        shutil.rmtree(derived)
