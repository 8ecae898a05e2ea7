"""What a snapshot's worker is asked to do. Some graphs of blank nodes take for ever to canonicalise."""

from dataclasses import dataclass

from maograph.model.errors import QueryStopped
from maograph.settings import Settings
from maograph.workers.pool import Trade


def trade(settings: Settings) -> Trade:
    return Trade(
        module="maograph.store.freezer",
        work="snapshot",
        workers=1,
        most_waiting=3,
        seconds=settings.snapshot_timeout,
        memory_mb=settings.snapshot_memory_mb,
        time_setting="snapshot_timeout",
        memory_setting="snapshot_memory_mb",
        stopped=QueryStopped,
        crashed=lambda: QueryStopped("The blank nodes in these layers are too entangled to canonicalise."),
    )


@dataclass(frozen=True)
class Canonicalisation:
    """A file of N-Quads, to be rewritten in canonical form. The answer is how many there are."""

    path: str
