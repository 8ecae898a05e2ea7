"""Serves a store over HTTP until it is told to stop."""

import logging
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from waitress.server import create_server

from maograph.model.errors import BadSetting
from maograph.services.workspace import Workspace
from maograph.settings import MEGABYTE
from maograph.web.app import create_app

_THREADS = 64
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise BadSetting(f"Cannot listen on {host}, port {port}: {reason}. Try --port or --host.") from None


def address(host: str, listener: socket.socket) -> str:
    name = "localhost" if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{name}:{listener.getsockname()[1]}/"


def same_place(first: str, second: str) -> bool:
    places = {
        (url.scheme, "localhost" if url.hostname in _LOOPBACK else url.hostname, url.port or 80, url.path)
        for url in map(urlsplit, (first, second))
    }
    return len(places) == 1


@contextmanager
def stopped_by_signals() -> Iterator[None]:
    """The first one unwinds the program. Later ones are ignored, so that it can finish tidying."""

    def stop(*_: object) -> None:
        for number in former:
            signal.signal(number, signal.SIG_IGN)
        former.clear()
        sys.exit(0)

    # What `nohup` or a shell has set aside stays so.
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)}
    former = {number: handler for number, handler in handlers.items() if handler != signal.SIG_IGN}
    for number in former:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)


def run(workspace: Workspace, listener: socket.socket) -> None:
    settings = workspace.settings
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        create_app(workspace),
        sockets=[listener],
        threads=_THREADS + settings.query_workers,
        connection_limit=500,
        asyncore_use_poll=True,
        # Room above our own limits, so that a body just over them gets our message rather than Waitress's.
        max_request_body_size=(max(settings.max_import_mb, settings.max_body_mb) + 64) * MEGABYTE,
        ident="maograph",
    )
    server.run()
