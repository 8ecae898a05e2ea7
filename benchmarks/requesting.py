"""A lean HTTP client, and fair turns for the things that it times."""

import json
import statistics
import threading
import time
from collections.abc import Callable
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode

# Given a number, so that no two turns ask the same thing.
Work = Callable[[int], object]


class Failed(Exception):
    pass


class Server:
    """Each thread keeps one connection."""

    def __init__(self, port: int) -> None:
        self._port, self._threads = port, threading.local()

    def ask(self, method: str, path: str, body: bytes | None = None, **headers: str) -> bytes:
        # A server closes a connection that has lain idle.
        if time.monotonic() - getattr(self._threads, "used", -9) > 2:
            self._threads.connection = HTTPConnection("127.0.0.1", self._port, timeout=1800)
        connection: HTTPConnection = self._threads.connection
        connection.request(method, path, body, {name.replace("_", "-"): v for name, v in headers.items()})
        response = connection.getresponse()
        content, self._threads.used = response.read(), time.monotonic()
        if response.status // 100 != 2:
            raise Failed(f"{method} {path[:80]}: {response.status} {content[:300]!r}")
        return content

    def get(self, path: str) -> bytes:
        return self.ask("GET", path, Accept="application/ld+json, application/json;q=0.9")

    def select(self, path: str, query: str) -> bytes:
        return self.ask(
            "GET", f"{path}?{urlencode({'query': query})}", Accept="application/sparql-results+json"
        )


def rows(answer: bytes) -> list[dict[str, Any]]:
    found = json.loads(answer)["results"]["bindings"]
    return [{name: cell["value"] for name, cell in row.items()} for row in found]


def medians(*works: Work, turns: int, warming: int = 3) -> list[float]:
    """In seconds. They take turns, so that a noisy moment falls on all of them."""
    timed: list[list[float]] = [[] for _ in works]
    for turn in range(turns + warming):
        for work, seconds in zip(works, timed, strict=True):
            started = time.perf_counter()
            work(turn)
            seconds.append(time.perf_counter() - started)
    return [statistics.median(seconds[warming:]) for seconds in timed]
