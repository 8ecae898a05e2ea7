"""One process owns a data folder. Any other sends its calls to that one, so nobody meets a lock.

The owner listens on a loopback port. The port and a secret are in a file that only the folder's user can
read, and both sides prove that they know the secret before anything else is exchanged.
"""

import fcntl
import json
import logging
import secrets
import socket
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from multiprocessing import AuthenticationError
from multiprocessing.connection import Connection, answer_challenge, deliver_challenge
from pathlib import Path
from typing import IO, Any, Concatenate, ParamSpec, TypeVar

from maograph.model.errors import Conflict, MaoGraphError, NotFound, StoreUnavailable
from maograph.services import progress
from maograph.services.workspace import Workspace
from maograph.settings import Settings
from maograph.store.folder import Folder, write_privately

P = ParamSpec("P")
T = TypeVar("T")

_PATIENCE = 120
_HAND_OVER = "hand over"
_log = logging.getLogger(__name__)


class _Owner:
    def __init__(self, folder: Folder, lock: IO[str], settings: Settings) -> None:
        self._folder = folder
        self._lock = lock
        self.workspace = Workspace(folder, settings)
        self.serving = False
        self._state = threading.Condition()
        self._calls = 0
        self._closing = False
        self._closed = threading.Event()
        self._secret = secrets.token_hex(32)
        self._socket = socket.create_server(("127.0.0.1", 0))
        card = {"port": self._socket.getsockname()[1], "secret": self._secret, "version": version("maograph")}
        write_privately(folder.owner, json.dumps(card))
        threading.Thread(target=self._accept, daemon=True).start()

    @contextmanager
    def admitted(self) -> Iterator[bool]:
        """Keeps the store open for one call, unless it is already closing."""
        with self._state:
            open_now = not self._closing
            self._calls += open_now
        try:
            yield open_now
        finally:
            with self._state:
                self._calls -= open_now
                self._state.notify_all()

    def close(self) -> None:
        with self._state:
            first, self._closing = not self._closing, True
            self._state.wait_for(lambda: not self._calls)
        if not first:
            self._closed.wait()
            return
        self._folder.owner.unlink(missing_ok=True)
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()
        self.workspace.close()
        self._lock.close()
        self._closed.set()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                guest = Connection(self._socket.accept()[0].detach())
                threading.Thread(target=self._attend, args=(guest,), daemon=True).start()

    def _attend(self, guest: Connection) -> None:
        with guest, suppress(OSError, EOFError, AuthenticationError):
            deliver_challenge(guest, self._secret.encode())
            answer_challenge(guest, self._secret.encode())
            with self.admitted() as open_now:
                if not open_now:
                    return
                guest.send("ready")
                request = guest.recv()
                if request != _HAND_OVER:
                    guest.send(self._outcome(request, guest))
                    return
            if self.serving:
                guest.send(("error", Conflict(f"Another maograph server is running on {self._folder.path}.")))
            else:
                self.close()
                guest.send(("result", None))

    def _outcome(self, request: Any, guest: Connection) -> tuple[str, Any]:
        service, arguments, keywords = request
        try:
            # If the guest is interrupted the next report fails, and the work stops with it.
            with progress.reported_to(lambda *report: guest.send(("progress", report))):
                self.workspace.catch_up()
                return "result", service(self.workspace, *arguments, **keywords)
        except MaoGraphError as error:
            return "error", error
        except ConnectionError:
            raise
        except Exception:
            _log.exception("A call from another process failed")
            return "error", StoreUnavailable(
                "The process that holds the store failed. Its log has the cause."
            )


class Session:
    """Calls services on a data folder, here if nobody else holds it and in its owner otherwise."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._folder = Folder(path.absolute())
        self._folder.prepare()
        self._settings = settings
        self._owner: _Owner | None = None
        self._claiming = threading.Lock()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._owner:
            self._owner.close()

    def call(
        self, service: Callable[Concatenate[Workspace, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        for _ in self._attempts():
            if owner := self._own():
                with owner.admitted() as open_now:
                    if open_now:
                        owner.workspace.catch_up()
                        return service(owner.workspace, *args, **kwargs)
            elif connection := self._connect():
                result: T = _exchange(connection, (service, args, kwargs))
                return result
        raise AssertionError("unreachable")

    def serve(self) -> Workspace:
        """Becomes the owner for good. A notebook or a command that holds the folder gives way."""
        for _ in self._attempts():
            if owner := self._own():
                with owner.admitted() as open_now:
                    if open_now:
                        owner.serving = True
                        return owner.workspace
            elif connection := self._connect():
                _exchange(connection, _HAND_OVER)
        raise AssertionError("unreachable")

    def _attempts(self) -> Iterator[None]:
        """An owner that is just starting or stopping answers a moment later."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            yield
            time.sleep(0.05)
        raise StoreUnavailable(f"Another process holds {self._folder.path} and does not answer.")

    def _own(self) -> _Owner | None:
        with self._claiming:
            if self._owner:
                with self._owner.admitted() as open_now:
                    if open_now:
                        return self._owner
            try:
                lock = self._folder.lock.open("w")
            except OSError as error:
                raise StoreUnavailable(f"Cannot write to {self._folder.path}: {error.strerror}.") from None
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._owner = _Owner(self._folder, lock, self._settings)
            except BaseException as error:
                lock.close()
                if isinstance(error, BlockingIOError):
                    return None
                if isinstance(error, OSError | sqlite3.Error):
                    raise StoreUnavailable(f"Cannot open {self._folder.path}: {error}.") from None
                raise
            return self._owner

    def _connect(self) -> Connection | None:
        try:
            card = json.loads(self._folder.owner.read_bytes())
            connection = Connection(socket.create_connection(("127.0.0.1", card["port"])).detach())
            if not connection.poll(5):
                return None
            answer_challenge(connection, card["secret"].encode())
            deliver_challenge(connection, card["secret"].encode())
            connection.recv()
        except PermissionError:
            raise StoreUnavailable(
                f"Another user's process holds {self._folder.path}. Run as that user."
            ) from None
        except (OSError, EOFError, AuthenticationError, AssertionError):
            return None
        if card["version"] != version("maograph"):
            raise StoreUnavailable(f"maograph {card['version']} holds {self._folder.path}. Restart it first.")
        return connection


@contextmanager
def following(path: Path, settings: Settings) -> Iterator[Workspace]:
    """Beside the owner, reading the same external store."""
    if not Folder(path).exists():
        raise NotFound(f"There is no store at {path}. A read-only front end shares the writer's data folder.")
    with tempfile.TemporaryDirectory(prefix="maograph-front-") as derived:
        (folder := Folder(path.absolute(), Path(derived))).prepare()
        with closing(Workspace(folder, settings, follows=True)) as workspace:
            yield workspace


def is_store(path: Path) -> bool:
    return Folder(path).exists()


def _exchange(connection: Connection, request: Any) -> Any:
    with connection:
        try:
            connection.send(request)
            while (message := connection.recv())[0] == "progress":
                progress.report(*message[1])
        except (OSError, EOFError):
            raise StoreUnavailable(
                "The process that held the store stopped. A change was made either whole or not at all."
            ) from None
    if message[0] == "error":
        raise message[1]
    return message[1]
