"""Servers on loopback, and a client for them."""

import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psutil
import requests
from werkzeug.serving import make_server

from maograph import MaoGraph, Settings
from maograph.services.sharing import Session
from maograph.web.app import create_app

SCORE = "https://lib.example/piano.mei"
SONG = "https://lib.example/song.mei"


class Client:
    """`anna` and `ben` are users and `root` is an admin. Writes are anna's unless `user` says otherwise."""

    def __init__(self, url, data):
        self.url, self.data = url, data
        self.tokens = {}

    def token(self, user):
        if user not in self.tokens:
            with MaoGraph(self.data) as graph:
                self.tokens[user] = graph.add_user(user, admin=user == "root")
        return self.tokens[user]

    def request(self, method, path, user=None, headers=None, **arguments):
        credentials = {"Authorization": f"Bearer {self.token(user)}"} if user else {}
        url = path if path.startswith("http") else self.url + path.lstrip("/")
        return requests.request(method, url, headers=credentials | (headers or {}), timeout=60, **arguments)

    def get(self, path, accept=None, headers=None, **arguments):
        return self.request(
            "GET", path, headers=({"Accept": accept} if accept else {}) | (headers or {}), **arguments
        )

    def post(self, path, json=None, user="anna", **arguments):
        return self.request("POST", path, user, json=json, **arguments)

    def put(self, path, json=None, user="anna", **arguments):
        return self.request("PUT", path, user, json=json, **arguments)

    def delete(self, path, user="anna", **arguments):
        return self.request("DELETE", path, user, **arguments)

    def patch(self, path, json=None, user="anna", **arguments):
        return self.request("PATCH", path, user, json=json, **arguments)

    def send(self, path, text, media_type="text/turtle", method="POST", user="anna", **arguments):
        return self.request(method, path, user, {"Content-Type": media_type}, data=text.encode(), **arguments)

    def create(self, path, document, **arguments):
        response = self.post(path, document, **arguments)
        assert response.status_code == 201, response.text
        return response.json()

    def passage(self, user="anna", **more):
        versions = [
            {"references": [f"{SCORE}#m1", f"{SCORE}#m2"]},
            {"absent": "before", "references": [f"{SONG}#m1"]},
        ]
        return self.create(
            "/passages", {"label": "Chord", "versions": versions, "observation": "Dropped."} | more, user=user
        )

    def layer(self, label="Draft", user="anna", **more):
        """A private one, unless told otherwise."""
        for member in (*more.get("readers", ()), *more.get("writers", ())):
            self.token(member)
        return self.create("/layers/", {"label": label, "public": False} | more, user=user)["id"]

    def note(self, target, text="A note.", user="anna", **more):
        return self.create("/annotations/", {"target": target, "body": text} | more, user=user)

    def versions(self, iri, user=None):
        return self.get("/history", params={"iri": iri}, user=user).json()["items"]

    def restore(self, iri, user="anna", **parameters):
        return self.post("/restore", params={"iri": iri} | parameters, user=user)

    def is_valid(self):
        return self.get("/validate", user="root").json()["conforms"]

    def sparql(self, query, **arguments):
        return self.request("POST", "/sparql", data={"query": query}, **arguments)

    def rows(self, query, **arguments):
        response = self.sparql(query, **arguments)
        assert response.status_code == 200, response.text
        return [{k: v["value"] for k, v in row.items()} for row in response.json()["results"]["bindings"]]

    def count(self, pattern, user=None):
        return int(self.rows(f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}", user=user)[0]["n"])

    def update(self, update, user="root", **arguments):
        return self.send("/sparql", update, "application/sparql-update", user=user, **arguments)

    def export(self, user=None):
        return self.get("/export", user=user).text


@contextmanager
def in_thread(data, base_url=None, **settings):
    """The real application on a real socket and store, without the cost of starting a process."""
    with Session(data, Settings(**settings)) as session:
        server = make_server("127.0.0.1", 0, create_app(session.serve()), threaded=True)
        url = f"http://127.0.0.1:{server.server_port}/"
        MaoGraph(data, base_url=base_url or url).close()
        thread = threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01})
        thread.start()
        try:
            yield Client(url, data)
        finally:
            server.shutdown()
            thread.join()


def environment(**variables):
    return {name: value for name, value in os.environ.items() if not name.startswith("MAOGRAPH_")} | variables


@contextmanager
def in_process(data, *arguments, port=0, **variables):
    """`maograph serve`, as it is deployed."""
    command = [sys.executable, "-m", "maograph", "serve", "--data", data, "--port", str(port), *arguments]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment(**variables)
    ) as process:
        try:
            client = Client(process.stdout.readline().split()[-1], data)
            client.process = process
            yield client
        finally:
            process.terminate()


@contextmanager
def demo(command, folder):
    """Gives what `maograph demo` prints: its Address, Token and Data."""
    arguments = [*command, "demo", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        arguments, cwd=folder, stdout=subprocess.PIPE, text=True, env=environment()
    ) as process:
        try:
            printed = dict(process.stdout.readline().strip().split(": ") for _ in range(3))
            yield printed
        finally:
            process.terminate()
    assert not Path(printed["Data"]).exists()


@contextmanager
def recording(answer=b"", media_type="text/plain", status=200, location=None):
    """A server that notes each connection made to it, in `connections`."""

    class Handler(BaseHTTPRequestHandler):
        def handle(self):
            server.connections.append(self.client_address)
            super().handle()

        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_response(status)
            self.send_header("Content-Type", media_type)
            self.send_header("Content-Length", str(len(answer)))
            if location:
                self.send_header("Location", location)
            self.end_headers()
            self.wfile.write(answer)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.connections, server.url = [], f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}).start()
        try:
            yield server
        finally:
            server.shutdown()


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition):
    """Waits for something that must happen. The deadline only keeps a failure from hanging."""
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result
