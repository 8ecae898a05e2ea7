"""Follows the links of a published study from one URL. Runs with the access of the person who named it."""

import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from pyoxigraph import NamedNode

from maograph.formats import rdf_input, syntaxes
from maograph.formats.rdf_input import Document
from maograph.model import navigation
from maograph.model.errors import EndpointFailed, Forbidden, TooLarge, Unreadable, UnsupportedFormat
from maograph.model.findings import Mends
from maograph.model.mending import mend_terms
from maograph.model.statements import Statements
from maograph.model.vocabulary import OA, RDF, SD
from maograph.services import endpoints, fetching, progress
from maograph.services.fetching import Fetched, Refused
from maograph.settings import MEGABYTE, Settings, variable

_ACCEPT = (
    "application/ld+json, text/turtle;q=0.9, application/n-quads;q=0.8, application/rdf+xml;q=0.8, */*;q=0.1"
)
_VAGUE = ("", "text/plain", "application/octet-stream", "application/json", "application/xml", "text/xml")
_RDF_TYPES = {media_type for syntax in syntaxes.SYNTAXES for media_type in syntax.media_types}
_MEDIA = re.compile(
    r"\.(mei|xml|mxl|musicxml|krn|mp[34]|m4a|wav|ogg|flac|webm|jpe?g|png|tiff?|svg|pdf|html?)$", re.I
)
_ENDPOINT = re.compile(r"/(sparql|query)/?$")
_GONE = (404, 410)


@dataclass
class Crawl:
    """`gone` are documents that the server says are no more. Of those in `warnings`, nothing is known."""

    start: str
    documents: list[Document] = field(default_factory=list)
    # Those read whole, with or without anything in them.
    read: set[str] = field(default_factory=set)
    gone: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def crawl(
    start: str, known: Iterable[str], settings: Settings, *, same_host: bool, encoding: str | None = None
) -> Crawl:
    """`known` are the documents that an earlier run found. They are looked at again, linked or not."""
    return _Crawler(start, settings, same_host, encoding).run(list(known))


def from_endpoint(url: str, settings: Settings) -> Crawl:
    batches = endpoints.objects(url, settings)
    return Crawl(url, [Document(url, batch, url, syntaxes.TURTLE, harvest=url) for batch in batches], {url})


class _Crawler:
    def __init__(self, start: str, settings: Settings, same_host: bool, encoding: str | None) -> None:
        self._found, self._settings, self._encoding = Crawl(start), settings, encoding
        self._hosts = {urlsplit(start).netloc} if same_host else None
        # Each URL that is still to be fetched: whether it is listed as part of the study, or only linked to.
        self._listed: dict[str, None] = {}
        self._linked: dict[str, set[str]] = {}
        self._seen, self._described = {start}, set[str]()
        # Hosts that were given up, and how many documents each still had.
        self._unreachable: dict[str, int] = {}
        self._last: dict[str, float] = {}
        self._size = 0
        self._known: set[str] = set()

    def run(self, known: list[str]) -> Crawl:
        start, most = self._found.start, self._settings.harvest_documents
        self._known = set(known)
        try:
            fetched = self._fetch(start, is_start=True)
        except Refused as refusal:
            if _ENDPOINT.search(start) and refusal.status in (400, 404, 405, 406):
                return from_endpoint(start, self._settings)
            if start not in known or refusal.status not in _GONE:
                raise
            self._found.gone.add(start)
            fetched = None
        said = self._take(start, fetched, is_listed=True) if fetched else Statements()
        if any(link.predicate == RDF.type and link.object == SD.Service for link in said) or (
            _ENDPOINT.search(start) and not said
        ):
            return from_endpoint(start, self._settings)
        self._listed |= dict.fromkeys(known)
        for url, is_listed in self._pending():
            if len(self._seen) > most or self._size > self._settings.max_import_mb * MEGABYTE:
                limit = variable("harvest_documents" if len(self._seen) > most else "max_import_mb")
                self._found.warnings.append(
                    f"Stopped after {len(self._seen) - 1} documents, at the limit ({limit})."
                )
                break
            progress.report(
                "Fetching", len(self._seen), len(self._seen) + len(self._listed) + len(self._linked)
            )
            self._visit(url, is_listed=is_listed)
        self._found.warnings += [
            f"{count} more documents at {host} were not asked for."
            for host, count in self._unreachable.items()
            if count
        ]
        return self._found

    def _pending(self) -> Iterator[tuple[str, bool]]:
        """Listed ones first, since they may describe what the links name under an address elsewhere."""
        while self._listed or self._linked:
            is_listed = bool(self._listed)
            url = next(iter(self._listed or self._linked))
            wanted = self._listed.pop(url) if is_listed else self._linked.pop(url)
            if url not in self._seen and (is_listed or (wanted or set()) - self._described):
                self._seen.add(url)
                yield url, is_listed

    def _visit(self, url: str, *, is_listed: bool) -> None:
        host = urlsplit(url).netloc
        if self._hosts is not None and host not in self._hosts:
            return
        if host in self._unreachable:
            self._unreachable[host] += 1
            return
        try:
            if fetched := self._fetch(url, is_start=False):
                self._take(url, fetched, is_listed=is_listed)
        except Refused as refusal:
            if refusal.status in _GONE:
                self._found.gone.add(url)
            else:
                self._unreachable |= {host: 0} if refusal.status in (None, 429) else {}
                self._found.warnings.append(str(refusal))
        except UnsupportedFormat:
            # Such as a score that is listed with the annotations.
            return
        except (EndpointFailed, Forbidden, TooLarge, Unreadable) as error:
            self._found.warnings.append(str(error))

    def _fetch(self, url: str, *, is_start: bool) -> Fetched | None:
        """With a pause for each host, and as long a wait as it asks for. None if it is no RDF."""

        def is_wanted(media_type: str) -> bool:
            return (
                is_start
                or media_type in _RDF_TYPES - {"text/plain"}
                or (media_type in _VAGUE and bool(syntaxes.by_suffix(url)))
            )

        host, allowed = (
            urlsplit(url).netloc,
            None if is_start else fetching.allowed_from(self._found.start, self._settings),
        )

        def ask() -> Fetched | None:
            time.sleep(max(self._last.get(host, 0) + self._settings.harvest_pause - time.monotonic(), 0))
            try:
                return fetching.get(url, self._settings, _ACCEPT, allowed, is_wanted)
            finally:
                self._last[host] = time.monotonic()

        return fetching.patiently(ask)

    def _take(self, url: str, fetched: Fetched, *, is_listed: bool) -> Statements:
        is_start = url == self._found.start
        self._size += len(fetched.content)
        self._seen.add(fetched.url)
        document = Document(
            url,
            fetched.content,
            fetched.url,
            encoding=self._encoding or fetched.charset,
            harvest=self._found.start,
        )
        try:
            parsed = rdf_input.read(
                document, Mends(), max_mb=self._settings.max_import_mb, max_nesting=self._settings.max_nesting
            )
        except (Unreadable, UnsupportedFormat):
            if not is_start:
                raise
            # It may be in one of the field's own formats, which the import will tell.
            self._found.documents.append(document)
            return Statements()
        said = mend_terms(parsed.statements, Mends())
        objects = {subject.value for subject in said.subjects() if said.kind(subject)}
        # An error page in JSON, or an empty answer, does not show that anything is gone.
        if objects or (said and not parsed.plain_json):
            self._found.read.add(url)
        elif url in self._known:
            self._found.warnings.append(f"{url} now answers with nothing that is understood.")
        self._described |= objects
        if is_start or objects or (is_listed and url in self._found.read):
            self._found.documents.append(document)
        if is_listed or objects:
            self._follow(said)
        return said

    def _follow(self, said: Statements) -> None:
        for _, link, value in said:
            if not isinstance(value, NamedNode) or not value.value.startswith(("http://", "https://")):
                continue
            url, _, fragment = value.value.partition("#")
            is_target = link in (OA.hasTarget, OA.hasSource) and (not fragment or syntaxes.by_suffix(url))
            if (link in navigation.CHAIN or is_target) and not _MEDIA.search(urlsplit(url).path):
                self._linked.setdefault(url, set()).add(value.value)
        for member in navigation.listed(said):
            url = member.value.partition("#")[0]
            if url.startswith(("http://", "https://")):
                self._listed[url] = None
