"""Speaks the SPARQL 1.1 Protocol to one store: logins, retries, and answers that it has cut short."""

import json
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote, urlsplit

import requests
from requests.auth import AuthBase, HTTPBasicAuth, HTTPDigestAuth

from maograph.model.errors import BadSetting, QueryStopped, StoreUnavailable
from maograph.settings import MEGABYTE, Settings

RESULTS_JSON = "application/sparql-results+json"
Row = dict[str, dict[str, str]]

_PAUSES = (0.05, 0.4)
_PAGE, _CONNECTING = 20_000, 5
# Virtuoso's states for a deadlock, after which the same request may well succeed.
_TRANSIENT = ("40001", "SR172", "SR337")


class Refused(StoreUnavailable):
    """The store is there, and will not do this."""


class Endpoint:
    def __init__(self, query_url: str, update_url: str, settings: Settings) -> None:
        parts = urlsplit(query_url)
        self.url, self._update_url = (
            without_login(query_url),
            without_login(update_url or _updates_at(query_url)),
        )
        self._login = (unquote(parts.username), unquote(parts.password or "")) if parts.username else None
        self._auth: AuthBase | None = None
        self._seconds = settings.store_timeout
        self._threads = threading.local()
        # A store's cap on rows is constant, so an answer shorter than one seen before was not capped.
        self._longest = 2
        self.cap: int | None = None
        # Virtuoso refuses some paths with * or +, and follows others only part of the way.
        self.follows_long_paths = True

    def _post(self, url: str, form: Mapping[str, Any], accept: str, seconds: float) -> requests.Response:
        if not hasattr(self._threads, "session"):
            self._threads.session = requests.Session()
            # Looking for proxies and .netrc on every request takes longer than the request.
            settings = self._threads.session.merge_environment_settings(url, {}, None, None, None)
            self._threads.session.trust_env = False
            self._threads.session.proxies, self._threads.session.verify = (
                settings["proxies"],
                settings["verify"],
            )
        while True:
            auth = self._auth
            response: requests.Response = self._threads.session.post(
                url,
                form,
                headers={"Accept": accept},
                auth=auth,
                timeout=(_CONNECTING, seconds),
                stream=True,
                allow_redirects=False,
            )
            if response.status_code != 401 or auth or not self._login:
                return response
            is_digest = "digest" in response.headers.get("WWW-Authenticate", "").lower()
            self._auth = (HTTPDigestAuth if is_digest else HTTPBasicAuth)(*self._login)
            response.close()

    def _ask(
        self, url: str, form: Mapping[str, Any], accept: str, seconds: float, most_bytes: float = float("inf")
    ) -> tuple[requests.Response, bytes]:
        """Every request of ours can be repeated without harm. One that timed out may still be running."""
        for pause in (*_PAUSES, None):
            try:
                with self._post(url, form, accept, seconds) as response:
                    content = _read(response, time.monotonic() + seconds, most_bytes)
                if response.status_code // 100 == 2:
                    self.follows_long_paths &= "Virtuoso" not in response.headers.get("Server", "")
                    return response, content
                reason = " ".join(
                    content[:400].decode(errors="replace").partition("SPARQL query:")[0].split()
                )
                failure = f"answered {response.status_code}: {reason}"
                if response.status_code not in (429, 502, 503, 504) and not any(
                    s in reason for s in _TRANSIENT
                ):
                    refusal = Refused if response.status_code in (400, 500) else StoreUnavailable
                    raise refusal(f"The external store {failure}")
            except requests.ReadTimeout:
                raise TimeoutError from None
            except requests.RequestException:
                failure = "cannot be reached."
            time.sleep(pause or 0)
        raise StoreUnavailable(f"The external store {failure}")

    def _own(self, url: str, form: Mapping[str, Any], accept: str) -> tuple[requests.Response, bytes]:
        try:
            return self._ask(url, form, accept, self._seconds)
        except TimeoutError:
            raise StoreUnavailable(
                f"The external store took over {self._seconds:g} s to answer (MAOGRAPH_STORE_TIMEOUT)."
            ) from None

    def update(self, operations: Sequence[str]) -> None:
        self._own(self._update_url, {"update": " ;\n".join(operations)}, "*/*")

    def rows(self, query: str, **more: Sequence[str]) -> list[Row]:
        """Perhaps not all of them."""
        response, content = self._own(self.url, {"query": query, **more}, RESULTS_JSON)
        try:
            rows: list[Row] = json.loads(content)["results"]["bindings"]
        except (ValueError, LookupError, TypeError):
            raise StoreUnavailable("The external store's answer is not SPARQL results in JSON.") from None
        if "X-SQL-State" in response.headers:
            raise StoreUnavailable("The external store ran out of time, and gave only part of an answer.")
        return rows

    def every(self, keys: str, more: str, pattern: str) -> list[Row]:
        """All the distinct rows, whatever the store's cap. The variables in `keys` tell them apart.

        Sorting is slow and most stores keep an order anyway, so pages are sorted only if they do not add up.
        """
        query = f"SELECT DISTINCT {keys} {more} WHERE {{ {pattern} }}"
        # Within another query, since Virtuoso will not skip far into one that is sorted itself.
        in_order = f"SELECT {keys} {more} WHERE {{ {{ {query} ORDER BY {keys} }} }}"
        for paged in (query, in_order, in_order):
            rows = self.rows(f"{paged} LIMIT {_PAGE}")
            if len(rows) < self._longest:
                return rows
            self._longest = size = len(rows)
            total = int(self.rows(f"SELECT (COUNT(*) AS ?n) WHERE {{ {query} }}")[0]["n"]["value"])
            for start in range(size, total, size):
                rows += self.rows(f"{paged} LIMIT {size} OFFSET {start}")
            if len({tuple(cell["value"] for _, cell in sorted(row.items())) for row in rows}) == total:
                self.cap = size if size < min(total, _PAGE) else self.cap
                return rows
        raise StoreUnavailable("The external store's pages of a long answer do not add up. Try again.")

    def for_a_user(self, form: Mapping[str, Any], accept: str, settings: Settings) -> bytes:
        """A whole answer, or an error."""
        try:
            response, content = self._ask(
                self.url, form, accept, settings.query_timeout, settings.max_result_mb * MEGABYTE
            )
        except TimeoutError:
            raise QueryStopped(
                f"The query passed its time limit of {settings.query_timeout:g} s (MAOGRAPH_QUERY_TIMEOUT)."
            ) from None
        if most := response.headers.get("X-SPARQL-MaxRows"):
            raise capped(most)
        if "X-SQL-State" in response.headers:
            raise QueryStopped("The query passed the external store's own time limit, and was stopped.")
        return content


def capped(most: object) -> QueryStopped:
    return QueryStopped(f"The external store gives at most {most} rows. Add a smaller LIMIT, and use OFFSET.")


def _read(response: requests.Response, deadline: float, most_bytes: float) -> bytes:
    content = bytearray()
    for part in response.iter_content(1 << 16):
        content += part
        if time.monotonic() > deadline:
            raise TimeoutError
        if len(content) > most_bytes:
            raise QueryStopped("The result passed the size limit (MAOGRAPH_MAX_RESULT_MB). Add a LIMIT.")
    return bytes(content)


def without_login(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    except ValueError:
        pass
    raise BadSetting("An external store is named by the http or https URL of its SPARQL endpoint.")


def _updates_at(url: str) -> str:
    """Where the Oxigraph server, Fuseki and GraphDB have it. Others take updates where they take queries."""
    parts = urlsplit(url)
    above, _, last = parts.path.rpartition("/")
    if last == "query":
        return parts._replace(path=f"{above}/update").geturl()
    return (
        parts._replace(path=f"{parts.path}/statements").geturl() if above.endswith("/repositories") else url
    )
