"""Repairs IRIs that people and clients write, which a strict parser would refuse or silently drop."""

import re
from urllib.parse import quote

from pyoxigraph import NamedNode

from maograph.model.errors import Unreadable
from maograph.model.findings import Mends

ESCAPED = "character not allowed in an IRI percent-encoded"
NO_SCHEME = "address without a scheme given http://"

_HOST_AND_PORT = re.compile(r"(?:\d+\.){3}\d+:\d+(?:/|$)|localhost:\d+(?:/|$)")
_FORBIDDEN = re.compile(r'[\x00-\x20"<>\\^`{|}\x7f-\x9f\[\]]|%(?![0-9A-Fa-f]{2})')
_ORIGIN = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:(?://[^/?#]*)?")


def repaired(iri: str, mends: Mends, base: str = "") -> NamedNode:
    # The parser takes `127.0.0.1:5000/x` for a file beside the document.
    beside = iri.removeprefix(base[: base.rfind("/") + 1])
    iri = beside if _HOST_AND_PORT.match(beside) else iri
    try:
        if not _HOST_AND_PORT.match(iri):
            return NamedNode(iri)
    except ValueError:
        pass
    mended = iri.strip()
    if _HOST_AND_PORT.match(mended):
        mends[NO_SCHEME] += 1
        mended = iri = "http://" + mended
    origin = _ORIGIN.match(mended)
    start = origin.end() if origin else 0
    rest, hash_sign, fragment = _FORBIDDEN.sub(lambda bad: quote(bad[0]), mended[start:]).partition("#")
    mended = mended[:start] + rest + hash_sign + fragment.replace("#", "%23")
    if mended != iri:
        mends[ESCAPED] += 1
    try:
        return NamedNode(mended)
    except ValueError as error:
        raise Unreadable(f"{iri!r} is not an absolute IRI ({error}).") from None
