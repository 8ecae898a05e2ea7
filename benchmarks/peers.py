"""Starts maograph and the programs that it is compared with, each on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from requesting import Server

_BIN = Path(sys.executable).parent
SOLID = Path(__file__).parents[1] / ".tools/node_modules/.bin/community-solid-server"
SHAPES = Path(__file__).parents[1] / "shapes"
Command = Sequence[str | Path]

_BARE_FLASK = """import sys, flask, waitress
app = flask.Flask("bare")
app.get("/")(lambda: {"hello": "world"})
waitress.serve(app, listen="127.0.0.1:" + sys.argv[1])"""
_RDFLIB_ENDPOINT = """import sys, rdflib, rdflib_endpoint, uvicorn
app = rdflib_endpoint.SparqlEndpoint(graph=rdflib.Graph().parse(sys.argv[2]))
uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="error", timeout_keep_alive=3600)"""
_PYSHACL = """import sys, rdflib, pyshacl
shapes = rdflib.Graph()
for path in sys.argv[2:]: shapes.parse(path)
sys.exit(not pyshacl.validate(rdflib.Graph().parse(sys.argv[1]), shacl_graph=shapes, allow_warnings=True)[0])
"""
# The Solid server has no option for the address to listen on.
_ON_LOOPBACK = """const server = require("net").Server.prototype, listen = server.listen;
server.listen = function (port) { return listen.call(this, port, "127.0.0.1") }"""


class Finished(NamedTuple):
    seconds: float
    megabytes: int
    status: int


def finish(command: Command, *, statuses: Sequence[int] = (0,)) -> Finished:
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert process.stderr is not None
    with process.stderr:
        complaint = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        sys.exit(f"{command[0]} failed:\n{complaint.decode()[-2000:]}")
    megabytes = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    return Finished(time.perf_counter() - started, megabytes, process.returncode)


def maograph(*arguments: str | Path) -> Command:
    return [_BIN / "maograph", *arguments]


def pyshacl(file: Path) -> Command:
    return [sys.executable, "-c", _PYSHACL, file, *sorted(SHAPES.glob("*.ttl"))]


def oxigraph_load(folder: Path, file: Path) -> Command:
    return [_BIN / "oxigraph", "load", "--location", folder, "--file", file]


def oxigraph_optimize(folder: Path) -> Command:
    return [_BIN / "oxigraph", "optimize", "--location", folder]


@contextmanager
def _listening(*command: str | Path) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    words = [str(word).replace("{port}", str(port)) for word in command]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            else:
                sys.exit(f"{command[0]} did not start.")
            yield Server(port)
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(30)
            process.kill()


def our_server(data: Path) -> AbstractContextManager[Server]:
    return _listening(*maograph("serve", "--data", data, "--port", "{port}"))


def oxigraph_server(folder: Path) -> AbstractContextManager[Server]:
    return _listening(_BIN / "oxigraph", "serve", "--location", folder, "--bind", "127.0.0.1:{port}")


def bare_flask() -> AbstractContextManager[Server]:
    return _listening(sys.executable, "-c", _BARE_FLASK, "{port}")


def rdflib_endpoint(file: Path) -> AbstractContextManager[Server]:
    return _listening(sys.executable, "-c", _RDFLIB_ENDPOINT, "{port}", file)


def solid_server(folder: Path) -> AbstractContextManager[Server]:
    """It keeps files, and lets anyone write."""
    folder.mkdir()
    (folder / "loopback.cjs").write_text(_ON_LOOPBACK)
    return _listening(
        *("node", "--require", folder / "loopback.cjs", SOLID, "-l", "error", "-f", folder / "pod"),
        *("-c", "@css:config/file-root.json", "-p", "{port}", "-b", "http://127.0.0.1:{port}/"),
    )
