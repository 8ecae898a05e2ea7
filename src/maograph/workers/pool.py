"""Keeps worker processes, and kills the one whose job passes a limit."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from typing import Any

import psutil

from maograph.model.errors import MaoGraphError
from maograph.settings import MEGABYTE, variable

_CHECK_EVERY = 0.02


@dataclass(frozen=True, kw_only=True)
class Trade:
    """What a pool's workers do, and within which limits. `work` names one job in messages."""

    module: str
    work: str
    workers: int
    # All pools together admit fewer than the server has threads, so that other requests are still answered.
    most_waiting: int
    seconds: float
    memory_mb: int
    time_setting: str
    memory_setting: str
    stopped: type[MaoGraphError]
    crashed: Callable[[], MaoGraphError]


class _Worker:
    def __init__(self, trade: Trade) -> None:
        self._trade = trade
        self._connection, theirs = Pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", trade.module, str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        theirs.close()
        self._watched = psutil.Process(self._process.pid)
        # Starting up is not the job's time.
        try:
            self._connection.recv()
        except EOFError:
            self.close()
            raise trade.stopped("A worker could not be started. The server's log has the reason.") from None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def memory(self) -> int:
        try:
            return int(self._watched.memory_info().rss)
        except psutil.Error:
            return 0

    def run(self, job: Any) -> Any:
        trade = self._trade
        deadline = time.monotonic() + trade.seconds
        try:
            self._connection.send((trade.seconds, job))
            while not self._connection.poll(_CHECK_EVERY):
                if time.monotonic() > deadline:
                    raise self._past(f"time limit of {trade.seconds:g} s", trade.time_setting)
                if self.memory() > trade.memory_mb * MEGABYTE:
                    raise self._past(f"memory limit of {trade.memory_mb} MB", trade.memory_setting)
            return self._connection.recv()
        except (EOFError, OSError):
            if -self._process.wait() in (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE):
                raise trade.crashed() from None
            raise trade.stopped(f"The {trade.work} was stopped before it was done. Try again.") from None

    def _past(self, limit: str, setting: str) -> MaoGraphError:
        return self._trade.stopped(
            f"The {self._trade.work} passed its {limit} ({variable(setting)}), and was stopped."
        )

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.communicate()
        self._connection.close()


class Pool:
    """Workers start when they are first needed."""

    def __init__(self, trade: Trade) -> None:
        self._trade = trade
        self._admitted = threading.Semaphore(trade.workers + trade.most_waiting)
        self._running = threading.Semaphore(trade.workers)
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def run(self, job: Any) -> Any:
        busy = self._trade.stopped(
            f"The server is too busy for another {self._trade.work}. Try again shortly."
        )
        if not self._admitted.acquire(blocking=False):
            raise busy
        try:
            if not self._running.acquire(timeout=min(self._trade.seconds, threading.TIMEOUT_MAX)):
                raise busy
            try:
                answer = self._run(job)
            finally:
                self._running.release()
        finally:
            self._admitted.release()
        if isinstance(answer, MaoGraphError):
            raise answer
        return answer

    def _run(self, job: Any) -> Any:
        worker, reusable = self._take(), False
        try:
            answer = worker.run(job)
            # Memory that an earlier job left behind must not count against the next.
            reusable = worker.memory() < self._trade.memory_mb * MEGABYTE / 2
            return answer
        finally:
            with self._lock:
                self._busy.discard(worker)
                if reusable := reusable and not self._closed:
                    self._idle.append(worker)
            if not reusable:
                worker.close()

    def _take(self) -> _Worker:
        worker = None
        with self._lock, suppress(IndexError):
            while not (worker := self._idle.pop()).is_alive():
                worker.close()
                worker = None
        worker = worker or _Worker(self._trade)
        with self._lock:
            self._busy.add(worker)
            if self._closed:
                worker.kill()
        return worker

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()
