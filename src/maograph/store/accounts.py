"""Accounts and token hashes. They are kept outside the graph, where no query can reach them."""

import secrets
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from hashlib import sha256
from pathlib import Path

from maograph.model.actors import Actor, Token
from maograph.model.errors import Conflict, NotFound, StoreUnavailable

_SCHEMA = """
CREATE TABLE IF NOT EXISTS accounts (
    name TEXT PRIMARY KEY COLLATE NOCASE, admin INTEGER NOT NULL, webid TEXT UNIQUE);
CREATE TABLE IF NOT EXISTS tokens (
    hash TEXT PRIMARY KEY, account TEXT NOT NULL COLLATE NOCASE REFERENCES accounts,
    issued TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP);
"""
_FORMAT_2 = """
BEGIN;
ALTER TABLE accounts ADD software INTEGER NOT NULL DEFAULT 0;
ALTER TABLE tokens ADD label TEXT;
PRAGMA user_version = 2;
COMMIT;
"""
_SESSIONS = (
    "CREATE TABLE IF NOT EXISTS sessions (hash TEXT PRIMARY KEY, token TEXT NOT NULL, ends REAL NOT NULL)"
)
# The start of a token's hash names it, and gives nothing of it away.
_ID = 12


class Accounts:
    def __init__(self, path: Path) -> None:
        path.touch(mode=0o600)
        self._lock = threading.Lock()
        self._database = sqlite3.connect(path, check_same_thread=False)
        if self._database.execute("PRAGMA user_version").fetchone() < (2,):
            self._database.executescript(_SCHEMA + _FORMAT_2)
        self._database.execute(_SESSIONS)

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _using(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.OperationalError as error:
            raise StoreUnavailable(f"The accounts could not be read or written: {error}.") from None

    def copy_to(self, path: Path) -> None:
        with self._lock, closing(sqlite3.connect(path)) as copy:
            self._database.backup(copy)

    def add(self, actor: Actor) -> None:
        try:
            with self._using() as database:
                row = (actor.name, actor.admin, actor.webid, actor.software)
                database.execute("INSERT INTO accounts VALUES (?, ?, ?, ?)", row)
        except sqlite3.IntegrityError:
            taken = f"the name {actor.name!r}" if self.named(actor.name) else f"the IRI {actor.webid}"
            raise Conflict(f"There is already a user with {taken}.") from None

    def issue_token(self, name: str, *, label: str | None = None, revoke_others: bool = False) -> str:
        if (account := self.named(name)) is None:
            raise NotFound(f"There is no user named {name!r}.")
        token = "mg_" + secrets.token_hex(24)
        with self._using() as database:
            if revoke_others:
                database.execute("DELETE FROM tokens WHERE account = ?", (name,))
            row = (_hash(token), account.name, label)
            database.execute("INSERT INTO tokens (hash, account, label) VALUES (?, ?, ?)", row)
        return token

    def tokens(self) -> list[Token]:
        with self._using() as database:
            rows = database.execute(
                "SELECT hash, name, label, issued FROM tokens JOIN accounts ON account = name "
                "ORDER BY name, tokens.rowid"
            ).fetchall()
        return [
            Token(id=hashed[:_ID], user=user, label=label, issued=issued.replace(" ", "T") + "Z")
            for hashed, user, label, issued in rows
        ]

    def revoke(self, token: Token) -> None:
        with self._using() as database:
            database.execute(
                f"DELETE FROM tokens WHERE substr(hash, 1, {_ID}) = ? AND account = ?", (token.id, token.user)
            )

    def everyone(self) -> list[Actor]:
        return self._select("ORDER BY name")

    def named(self, name: str) -> Actor | None:
        return next(iter(self._select("WHERE name = ?", name.encode(errors="replace").decode())), None)

    def holder(self, token: str) -> Actor | None:
        return next(iter(self._select("JOIN tokens ON account = name WHERE hash = ?", _hash(token))), None)

    def begin_session(self, token: str, seconds: float) -> str:
        """It hangs from the token, so that revoking that ends it."""
        secret = secrets.token_hex(24)
        with self._using() as database:
            database.execute("DELETE FROM sessions WHERE ends < ?", (time.time(),))
            database.execute(
                "INSERT INTO sessions VALUES (?, ?, ?)", (_hash(secret), _hash(token), time.time() + seconds)
            )
        return secret

    def end_session(self, secret: str) -> None:
        with self._using() as database:
            database.execute("DELETE FROM sessions WHERE hash = ?", (_hash(secret),))

    def in_session(self, secret: str) -> Actor | None:
        clause = """JOIN tokens ON account = name JOIN sessions ON token = tokens.hash
            WHERE sessions.hash = ? AND ends > ?"""
        return next(iter(self._select(clause, _hash(secret), time.time())), None)

    def _select(self, clause: str, *values: str | float) -> list[Actor]:
        with self._using() as database:
            rows = database.execute(
                f"SELECT name, admin, webid, software FROM accounts {clause}", values
            ).fetchall()
        return [Actor(name, bool(admin), webid, bool(software)) for name, admin, webid, software in rows]


def token_id(token: str) -> str:
    return _hash(token)[:_ID]


def _hash(token: str) -> str:
    # A token is 192 random bits, so a slow or salted hash would add nothing.
    return sha256(token.encode(errors="replace")).hexdigest()
