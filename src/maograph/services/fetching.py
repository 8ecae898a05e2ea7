"""Fetches one URL. For a request that came over HTTP, only from the public internet or a listed host."""

import http.client
import ipaddress
import socket
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Collection
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import quote, urlsplit

from maograph.model.errors import EndpointFailed, Forbidden, TooLarge
from maograph.services.source_intake import Offer
from maograph.settings import MEGABYTE, Settings

_LONGEST = 20 * 60
_TRIES, _LONGEST_WAIT = 6, 120
T = TypeVar("T")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def offer(url: str, settings: Settings, *, guarded: bool = False) -> Offer:
    """An image service need not answer at its own address, so its info.json is tried too."""
    try:
        content, _ = fetch(url, settings, guarded=guarded)
    except EndpointFailed as failure:
        try:
            content, _ = fetch(f"{url.rstrip('/')}/info.json", settings, guarded=guarded)
        except EndpointFailed:
            raise failure from None
    return Offer(name=url, content=content, url=url)


@dataclass(frozen=True)
class Fetched:
    content: bytes
    # After any redirects.
    url: str
    charset: str | None


class Refused(EndpointFailed):
    """With no `status`, the server could not be reached."""

    def __init__(self, message: str, status: int | None = None, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


def fetch(url: str, settings: Settings, *, accept: str = "*/*", guarded: bool = False) -> tuple[bytes, str]:
    """The content, and the URL that it was found at."""
    fetched = get(url, settings, accept, settings.fetch_private_hosts if guarded else None, lambda _: True)
    assert fetched is not None
    return fetched.content, fetched.url


def get(
    url: str,
    settings: Settings,
    accept: str,
    private_hosts: Collection[str] | None,
    is_wanted: Callable[[str], bool],
) -> Fetched | None:
    """None, unread, for a media type that is not wanted. Without `private_hosts`, any host will do."""
    content, deadline = bytearray(), time.monotonic() + _LONGEST
    try:
        headers = {"Accept": accept, "User-Agent": f"maograph/{version('maograph')}"}
        request = urllib.request.Request(quote(url, safe="%/:?#[]@!$&'()*+,;="), headers=headers)
        with _opener(private_hosts).open(request, timeout=settings.query_timeout) as response:
            if not is_wanted(response.headers.get_content_type()):
                return None
            while chunk := response.read1(MEGABYTE):
                content += chunk
                if len(content) > settings.max_import_mb * MEGABYTE:
                    raise TooLarge(
                        f"{url} is larger than {settings.max_import_mb} MB (MAOGRAPH_MAX_IMPORT_MB)."
                    )
                if time.monotonic() > deadline:
                    raise TimeoutError("it is taking too long")
            if response.length:
                raise EndpointFailed(f"Cannot fetch {url}: the answer was cut off.")
            return Fetched(bytes(content), response.url, response.headers.get_content_charset())
    except urllib.error.HTTPError as error:
        with error:
            raise Refused(
                f"Cannot fetch {url}: {error.reason}.", error.code, seconds(error.headers["Retry-After"])
            ) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise Refused(f"Cannot fetch {url}: {getattr(error, 'reason', error)}.") from None


def patiently(ask: Callable[[], T]) -> T:
    """Asks again when a server is busy, after as long as it says."""
    for attempt in range(_TRIES - 1):
        try:
            return ask()
        except Refused as refusal:
            wait = 2**attempt if refusal.retry_after is None else refusal.retry_after
            if refusal.status not in (429, 503) or wait > _LONGEST_WAIT:
                raise
            time.sleep(wait)
    return ask()


def seconds(retry_after: str | None) -> float | None:
    try:
        if (retry_after or "").strip().isdecimal():
            return float(retry_after or 0)
        return max(parsedate_to_datetime(retry_after or "").timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return None


def allowed_from(start: str, settings: Settings) -> Collection[str] | None:
    """The private hosts that links may lead to: that of the URL typed, and those that are listed.

    A proxy, where there is one, decides for itself.
    """
    parts = urlsplit(start)
    if parts.scheme in urllib.request.getproxies() and not urllib.request.proxy_bypass(parts.netloc):
        return None
    own = _LOOPBACK if parts.hostname in _LOOPBACK else [parts.hostname or ""]
    return (*own, *settings.fetch_private_hosts)


def _opener(private_hosts: Collection[str] | None) -> urllib.request.OpenerDirector:
    """Only http and https, so that a redirect cannot lead to a local file."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        *((urllib.request.ProxyHandler(),) if private_hosts is None else ()),
        _Handler(private_hosts),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPErrorProcessor(),
        urllib.request.UnknownHandler(),
    ):
        opener.add_handler(handler)
    return opener


class _Handler(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    def __init__(self, private_hosts: Collection[str] | None) -> None:
        super().__init__()
        self._private_hosts = private_hosts

    def do_open(self, http_class: Any, req: urllib.request.Request, **arguments: Any) -> Any:
        def connection(*given: Any, **named: Any) -> Any:
            made = http_class(*given, **named)
            if self._private_hosts is not None:
                made._create_connection = self._connect
            return made

        return super().do_open(connection, req, **arguments)

    def _connect(self, place: tuple[str, int], *arguments: Any) -> socket.socket:
        """Connects to the very address that was checked, since a second look-up could give another."""
        host, port = place
        addresses = [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]
        listed = {host.lower(), f"{host.lower()}:{port}"} & {
            entry.lower() for entry in self._private_hosts or ()
        }
        if not listed and not all(map(is_public, addresses)):
            raise Forbidden(
                f"{host} is a private address. An admin can allow it with MAOGRAPH_FETCH_PRIVATE_HOSTS."
            )
        for address in addresses[:-1]:
            try:
                return socket.create_connection((address, port), *arguments)
            except OSError:
                continue
        return socket.create_connection((addresses[-1], port), *arguments)


def is_public(text: str) -> bool:
    address = ipaddress.ip_address(text.partition("%")[0])
    return (getattr(address, "ipv4_mapped", None) or address).is_global and not address.is_multicast
