"""A worker's own side. It takes one job at a time, and may be killed at any moment."""

import math
import os
import resource
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from maograph.model.errors import MaoGraphError


def work(do: Callable[[Any], Any]) -> None:
    connection = Connection(int(sys.argv[1]))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Standard input closes when the owner dies, however it dies.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
    connection.send(None)
    while True:
        try:
            seconds, job = connection.recv()
        except (EOFError, OSError):
            os._exit(0)
        # Native code that holds the interpreter's lock keeps that thread waiting. A signal works.
        signal.alarm(min(math.ceil(seconds) + 5, 2**31 - 1))
        try:
            answer = do(job)
        except MaoGraphError as error:
            answer = error.with_traceback(None)
        signal.alarm(0)
        # If the owner has died, the next turn ends this process.
        with suppress(OSError):
            connection.send(answer)
        del answer, job
