"""Accounts and token hashes. They are kept outside the graph, where no query can reach them."""

import secrets
import sqlite3
import threading
from hashlib import sha256
from pathlib import Path

from maograph.model.actors import Actor
from maograph.model.errors import Conflict, NotFound

_SCHEMA = """
CREATE TABLE IF NOT EXISTS accounts (
    name TEXT PRIMARY KEY COLLATE NOCASE, admin INTEGER NOT NULL, webid TEXT UNIQUE);
CREATE TABLE IF NOT EXISTS tokens (
    hash TEXT PRIMARY KEY, account TEXT NOT NULL COLLATE NOCASE REFERENCES accounts,
    issued TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP);
"""


class Accounts:
    def __init__(self, path: Path) -> None:
        path.touch(mode=0o600)
        self._lock = threading.Lock()
        self._database = sqlite3.connect(path, check_same_thread=False)
        self._database.executescript(_SCHEMA)

    def close(self) -> None:
        self._database.close()

    def add(self, actor: Actor) -> None:
        try:
            with self._lock, self._database as database:
                database.execute(
                    "INSERT INTO accounts VALUES (?, ?, ?)", (actor.name, actor.admin, actor.webid)
                )
        except sqlite3.IntegrityError:
            taken = f"the name {actor.name!r}" if self.named(actor.name) else f"the IRI {actor.webid}"
            raise Conflict(f"There is already a user with {taken}.") from None

    def issue_token(self, name: str, *, revoke_others: bool = False) -> str:
        if self.named(name) is None:
            raise NotFound(f"There is no user named {name!r}.")
        token = "mg_" + secrets.token_hex(24)
        with self._lock, self._database as database:
            if revoke_others:
                database.execute("DELETE FROM tokens WHERE account = ?", (name,))
            database.execute("INSERT INTO tokens (hash, account) VALUES (?, ?)", (_hash(token), name))
        return token

    def everyone(self) -> list[Actor]:
        return self._select("ORDER BY name")

    def named(self, name: str) -> Actor | None:
        return next(iter(self._select("WHERE name = ?", name)), None)

    def holder(self, token: str) -> Actor | None:
        return next(iter(self._select("JOIN tokens ON account = name WHERE hash = ?", _hash(token))), None)

    def _select(self, clause: str, *values: str) -> list[Actor]:
        with self._lock:
            rows = self._database.execute(
                f"SELECT name, admin, webid FROM accounts {clause}", values
            ).fetchall()
        return [Actor(name, bool(admin), webid) for name, admin, webid in rows]


def _hash(token: str) -> str:
    # A token is 192 random bits, so a slow or salted hash would add nothing.
    return sha256(token.encode(errors="replace")).hexdigest()
