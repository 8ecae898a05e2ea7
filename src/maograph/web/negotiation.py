"""Chooses a media type from an `Accept` header."""

from collections.abc import Sequence

from flask import request
from werkzeug.http import parse_list_header, parse_options_header

from maograph.formats import syntaxes
from maograph.model.errors import NotAcceptable

HTML = "text/html"
RDF_TYPES = [media_type for syntax in syntaxes.SYNTAXES for media_type in syntax.media_types]


def best(offers: Sequence[str]) -> str | None:
    """By quality; then a type named outright over a wildcard; then the client's order; then ours.

    Werkzeug's own matching would refuse a type for its parameters, such as a JSON-LD `profile`.
    """
    ranges = _ranges(request.headers.get("Accept", "")) or [("*/*", 1.0)]
    ranked = []
    for preference, offer in enumerate(offers):
        patterns = ("*/*", offer.partition("/")[0] + "/*", offer)
        matches = [(patterns.index(name), q, -n) for n, (name, q) in enumerate(ranges) if name in patterns]
        if matches:
            exactness, quality, position = max(matches)
            ranked.append((quality, exactness, position, -preference, offer))
    return max(ranked)[-1] if ranked and max(ranked)[0] > 0 else None


def choose(offers: Sequence[str]) -> str:
    if (chosen := best(offers)) is None:
        raise NotAcceptable(f"This is available as: {', '.join(offers)}.")
    return chosen


def rdf_or_page(default: syntaxes.Syntax) -> str:
    return choose([default.media_type, *(t for t in RDF_TYPES if t != default.media_type), HTML])


def _ranges(header: str) -> list[tuple[str, float]]:
    ranges = []
    for item in parse_list_header(header):
        name, parameters = parse_options_header(item)
        try:
            quality = float(parameters.get("q", "1"))
        except ValueError:
            continue
        if 0 <= quality <= 1:
            ranges.append(("*/*" if name == "*" else name.lower(), quality))
    return ranges
