"""Keeps the query workers, and kills the one whose job passes a limit."""

import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from multiprocessing import Pipe

import psutil

from maograph.model.errors import MaoGraphError, QueryStopped, Unreadable
from maograph.settings import MEGABYTE, Settings
from maograph.store.sparql.jobs import Answer, Job

# Fewer than the server has threads, so that queries never crowd out other requests.
MOST_WAITING = 40
_CHECK_EVERY = 0.02


class _Worker:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "maograph.store.sparql.worker", str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        theirs.close()
        self._watched = psutil.Process(self._process.pid)
        # Starting up is not the query's time.
        try:
            self._connection.recv()
        except EOFError:
            self.close()
            raise QueryStopped(
                "A query worker could not be started. The server's log has the reason."
            ) from None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def memory(self) -> int:
        try:
            return int(self._watched.memory_info().rss)
        except psutil.Error:
            return 0

    def run(self, job: Job, memory_mb: int) -> Answer | MaoGraphError:
        deadline = time.monotonic() + job.seconds
        try:
            self._connection.send(job)
            while not self._connection.poll(_CHECK_EVERY):
                if time.monotonic() > deadline:
                    raise QueryStopped(
                        f"The query passed its time limit of {job.seconds:g} s (MAOGRAPH_QUERY_TIMEOUT), "
                        "and was stopped."
                    )
                if self.memory() > memory_mb * MEGABYTE:
                    raise QueryStopped(
                        f"The query passed its memory limit of {memory_mb} MB (MAOGRAPH_QUERY_MEMORY_MB), "
                        "and was stopped."
                    )
            answer: Answer | MaoGraphError = self._connection.recv()
        except (EOFError, OSError):
            raise self._cause_of_death() from None
        return answer

    def _cause_of_death(self) -> MaoGraphError:
        if -self._process.wait() in (signal.SIGSEGV, signal.SIGBUS):
            return Unreadable(
                "The query is too long a chain or too deeply nested for the engine. Simplify it."
            )
        return QueryStopped("The query's worker was stopped before it could answer. Try again.")

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.communicate()
        self._connection.close()


class Pool:
    """Workers start when they are first needed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._admitted = threading.Semaphore(settings.query_workers + MOST_WAITING)
        self._running = threading.Semaphore(settings.query_workers)
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def run(self, job: Job) -> Answer:
        busy = QueryStopped("The server is busy with other queries. Try again shortly.")
        if not self._admitted.acquire(blocking=False):
            raise busy
        try:
            if not self._running.acquire(timeout=min(job.seconds, threading.TIMEOUT_MAX)):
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

    def _run(self, job: Job) -> Answer | MaoGraphError:
        worker, reusable = self._take(), False
        try:
            answer = worker.run(job, self._settings.query_memory_mb)
            # Memory that an earlier query left behind must not count against the next.
            reusable = worker.memory() < self._settings.query_memory_mb * MEGABYTE / 2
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
        worker = worker or _Worker()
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
