"""Memento (RFC 7089). An object is its own TimeGate, and answers with the version rather than a redirect."""

from collections.abc import Sequence
from datetime import datetime
from urllib.parse import quote

from flask import Response, request
from werkzeug.http import http_date, parse_date

from maograph.model.errors import BadSetting
from maograph.services import history_read
from maograph.services.history_read import Version
from maograph.web import responses
from maograph.web.context import workspace

LINK_FORMAT = "application/link-format"


def moment_asked() -> datetime | None:
    if (given := request.headers.get("Accept-Datetime")) is None:
        return None
    if (moment := parse_date(given)) is None:
        raise BadSetting("Write Accept-Datetime like this: Mon, 27 May 2024 13:56:00 GMT.")
    return moment


def _original(iri: str) -> str:
    base = workspace().addresses.base
    is_served = iri.startswith(base) and "#" not in iri and "?" not in iri
    return responses.in_header(iri) if is_served else f"{base}describe?iri={quote(iri, safe='')}"


def _timemap(iri: str) -> str:
    return f"{history_read.address(workspace(), iri)}&format=link"


def linked(response: Response, iri: str) -> Response:
    responses.add_link(response, f'<{_original(iri)}>; rel="original timegate"')
    responses.add_link(response, f'<{_timemap(iri)}>; rel="timemap"; type="{LINK_FORMAT}"')
    return response


def as_gate(response: Response, iri: str) -> Response:
    response.vary.add("Accept-Datetime")
    return linked(response, iri)


def dated(response: Response, version: Version) -> Response:
    response.headers["Memento-Datetime"] = http_date(version.since)
    response.headers["Content-Location"] = version.id or ""
    return response


def timemap(iri: str, versions: Sequence[Version]) -> str:
    kept = [version for version in versions if version.id]
    links = [
        f'<{_original(iri)}>; rel="original timegate"',
        f'<{_timemap(iri)}>; rel="self"; type="{LINK_FORMAT}"',
    ]
    for version in kept:
        relation = "first " * (version is kept[0]) + "last " * (version is kept[-1]) + "memento"
        links.append(f'<{version.id}>; rel="{relation}"; datetime="{http_date(version.since)}"')
    return ",\n".join(links) + "\n"
