"""How long work tells whoever is waiting how far it has come."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
# The stage, the steps done and the steps in all.
Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)
_REPORT_EVERY = 0.1


@contextmanager
def reported_to(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(stage: str, done: int, total: int) -> None:
    if listener := _listener.get():
        listener(stage, done, total)


def track(stage: str, items: Collection[T]) -> Iterator[T]:
    reported = 0.0
    for done, item in enumerate(items):
        if time.monotonic() - reported > _REPORT_EVERY:
            report(stage, done, len(items))
            reported = time.monotonic()
        yield item
    report(stage, len(items), len(items))
