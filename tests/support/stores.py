"""Other people's SPARQL stores, started on loopback."""

import socket
import subprocess
import threading
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus, urlsplit

import requests

from tests.support.outside import tool

_VIRTUOSO = """[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temporary.db
TransactionFile = temporary.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
NumberOfBuffers = 20000
[HTTPServer]
ServerPort = 127.0.0.1:{http}
ServerThreads = 40
MaxKeepAlives = 40
KeepAliveTimeout = 10
[SPARQL]
ResultSetMaxRows = {most_rows}
"""
ENGINES = ["oxigraph", "virtuoso"]
# Far below the stock 10,000, so that ordinary tests meet it.
MOST_ROWS = 1500


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Store:
    """`url` is what maograph is given."""

    def __init__(self, command, folder, query, update, auth=None):
        self._command, self._folder, self._auth = command, folder, auth
        self.query_url, self.update_url = query, update
        self.url = query.replace("//", f"//{auth.username}:{auth.password}@") if auth else query

    def start(self):
        self.process = subprocess.Popen(
            self._command, cwd=self._folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        for _ in range(1200):
            with suppress(requests.RequestException):
                return self.rows("SELECT ?s { GRAPH <urn:none> { ?s ?p ?o } }")
            assert self.process.poll() is None, f"{self._command[0]} did not start"
            time.sleep(0.05)
        raise TimeoutError(self._command[0])

    def kill(self):
        self.process.kill()
        self.process.wait()

    def rows(self, query):
        answer = requests.post(
            self.query_url,
            {"query": query},
            headers={"Accept": "application/sparql-results+json"},
            auth=self._auth,
            timeout=60,
        )
        answer.raise_for_status()
        return [
            {name: cell["value"] for name, cell in row.items()}
            for row in answer.json()["results"]["bindings"]
        ]

    def update(self, update):
        requests.post(self.update_url, {"update": update}, auth=self._auth, timeout=60).raise_for_status()

    def clear(self):
        for row in self.rows("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }"):
            if row["g"].startswith("urn:maograph:"):
                self.update(f"CLEAR GRAPH <{row['g']}>")


@contextmanager
def running(engine, folder):
    port = free_port()
    root = f"http://127.0.0.1:{port}"
    if engine == "oxigraph":
        command = [tool("oxigraph"), "serve", "--location", ".", "--bind", f"127.0.0.1:{port}"]
        store = Store(command, folder, f"{root}/query", f"{root}/update")
    else:
        (folder / "virtuoso.ini").write_text(
            _VIRTUOSO.format(sql=free_port(), http=port, most_rows=MOST_ROWS)
        )
        endpoint, login = f"{root}/sparql-auth", requests.auth.HTTPDigestAuth("dba", "dba")
        store = Store([tool("virtuoso-t"), "+foreground"], folder, endpoint, endpoint, login)
    store.start()
    try:
        yield store
    finally:
        store.kill()


@contextmanager
def relayed(store):
    """Stands before a store. `relay.fate(body)` may give "refused", "lost" or "unanswered" for a request.

    `relay.rewritten(body)` is what is passed on.
    """
    there = urlsplit(store.query_url).netloc

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if (fate := relay.fate(unquote_plus(body.decode()))) == "refused":
                return self.send_error(503)
            if fate == "lost":
                return
            with closing(HTTPConnection(there)) as onward:
                body = relay.rewritten(body)
                onward.request("POST", self.path, body, dict(self.headers) | {"Content-Length": len(body)})
                content = (answer := onward.getresponse()).read()
            if fate != "unanswered":
                self.send_response(answer.status)
                for name, value in answer.getheaders():
                    if name.lower() not in ("connection", "transfer-encoding"):
                        self.send_header(name, value)
                self.end_headers()
                self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as relay:
        relay.fate, relay.url = lambda _: None, store.url.replace(there, f"127.0.0.1:{relay.server_port}")
        relay.rewritten = lambda body: body
        threading.Thread(target=relay.serve_forever, kwargs={"poll_interval": 0.01}).start()
        try:
            yield relay
        finally:
            relay.shutdown()
