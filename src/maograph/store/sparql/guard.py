"""Makes a user's SPARQL safe to hand to an engine that cannot switch off SERVICE.

The tokens can disagree with the engine's parser: `1<2)SERVICE:x#>` looks like an IRI. So the guard does
not rest on them. It rewrites the text until the letters of SERVICE are left only inside a variable's name
or before an allowed endpoint. Elsewhere one letter becomes an escape, which is the same string or IRI to
the engine and a syntax error as a keyword.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import SplitResult, urljoin, urlsplit

from maograph.model.errors import Forbidden, TooLarge, Unreadable
from maograph.model.vocabulary import PREFIXES, stored_spelling
from maograph.settings import Settings
from maograph.store.sparql.tokens import Token, check_nesting, nesting_step, significant, spelled, tokenise

_SERVICE = re.compile("service", re.IGNORECASE | re.ASCII)
_ESCAPE = re.compile(r"\\u([0-9A-Fa-f]{4})|\\U(000[0-9A-Fa-f]{5})")
# How many times the longest text its names may come to, written in full.
_EXPANSION = 32
_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Guarded:
    tokens: list[Token]
    # The IRIs after FROM and FROM NAMED. The engine ignores them once it is told which graphs to use.
    default_graphs: list[str]
    named_graphs: list[str]
    # Each IRI and prefixed name in full, by its position among the tokens that are not space.
    iris: dict[int, str]

    @property
    def text(self) -> str:
        return spelled(self.tokens)


def guard(text: str, base: str, settings: Settings) -> Guarded:
    try:
        size = len(text.encode())
    except UnicodeEncodeError:
        raise Unreadable("The SPARQL text is not valid Unicode.") from None
    if size > settings.max_query_kb * 1024:
        raise TooLarge(f"The SPARQL text is longer than {settings.max_query_kb} KB (MAOGRAPH_MAX_QUERY_KB).")
    tokens = tokenise(text.removeprefix("\ufeff"))
    check_nesting(tokens, settings.max_nesting)
    rewriter = _Rewriter(tokens, base, settings.service_hosts, _EXPANSION * settings.max_query_kb * 1024)
    rewritten = rewriter.rewrite()
    return Guarded(rewritten, rewriter.default_graphs, rewriter.named_graphs, rewriter.iris)


class _Rewriter:
    def __init__(self, tokens: list[Token], base: str, allowed: Sequence[str], room: int) -> None:
        self._tokens = tokens
        self._words = significant(tokens)
        self._base = base
        self._allowed = allowed
        self._room = room
        self._prefixes = dict(PREFIXES)
        self._endpoint_at = -1
        self._depth = 0
        self.default_graphs: list[str] = []
        self.named_graphs: list[str] = []
        self.iris: dict[int, str] = {}

    def rewrite(self) -> list[Token]:
        rewritten, position = [], 0
        for token in self._tokens:
            if token.kind == "space":
                rewritten.append(token._replace(text=" ") if token.text.startswith("#") else token)
            else:
                text = token.text if token.kind == "variable" else self._rewritten(position)
                rewritten.append(token if text == token.text else token._replace(text=text))
                position += 1
        return rewritten

    def _at(self, position: int) -> Token:
        return self._words[position] if 0 <= position < len(self._words) else Token("other", " ", 0)

    def _rewritten(self, position: int) -> str:
        token, before = self._at(position), self._at(position - 1)
        self._depth += nesting_step(token)
        if token.is_keyword("SERVICE"):
            return self._service(position)
        if token.is_keyword("LOAD") and not self._depth:
            raise Forbidden("LOAD is not allowed. Use `maograph import`, or POST the file to /import.")
        if token.kind == "name" and before.is_keyword("PREFIX"):
            self._prefixes[token.text.partition(":")[0]] = self._iri(self._at(position + 1)) or ""
            # Its uses are written out in full, so any other name will do.
            return "unused_:" if _SERVICE.search(token.text) else token.text
        if token.kind in ("name", "iri"):
            return self._name(position)
        if token.kind == "string":
            return _defused(token.text)
        if _SERVICE.search(token.text):
            raise _unclear(token)
        return token.text

    def _name(self, position: int) -> str:
        token, before, earlier = self._at(position), self._at(position - 1), self._at(position - 2)
        if (iri := self._iri(token)) is None:
            if _SERVICE.search(token.text):
                raise _unclear(token)
            raise Unreadable(f"Line {token.line}: the prefix of {token.text} is not declared.")
        # Resolving reads the whole base, however little of it is kept.
        self._room -= len(iri) + len(self._base) * (token.kind == "iri" and iri != token.text[1:-1])
        if self._room < 0:
            raise TooLarge(
                "With its names written in full, the SPARQL text is too long (MAOGRAPH_MAX_QUERY_KB)."
            )
        if before.is_keyword("BASE"):
            self._base = iri
        elif before.is_keyword("FROM"):
            self.default_graphs.append(iri)
        elif before.is_keyword("NAMED") and earlier.is_keyword("FROM"):
            self.named_graphs.append(iri)
        stored = iri if earlier.is_keyword("PREFIX") and before.text.endswith(":") else stored_spelling(iri)
        self.iris[position] = stored
        if (
            stored != iri
            or position == self._endpoint_at
            or (token.kind == "name" and _SERVICE.search(token.text))
        ):
            return _defused(f"<{stored}>")
        return _defused(token.text)

    def _iri(self, token: Token) -> str | None:
        if token.kind == "iri":
            iri = _ESCAPE.sub(lambda escape: chr(int(escape[1] or escape[2], 16)), token.text[1:-1])
            if re.search(r'[<>"{}|^`\\\x00-\x20\ud800-\udfff]', iri):
                raise Unreadable(f"Line {token.line}: {token.text} is not a valid IRI.")
            return iri if re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", iri) else self._resolved(iri)
        prefix, _, local = token.text.partition(":")
        if token.kind != "name" or prefix not in self._prefixes:
            return None
        if re.search(r"\\[^_~.!$&'()*+,;=/?#@%-]", local):
            raise Unreadable(f"Line {token.line}: {token.text} is not a valid name.")
        return self._prefixes[prefix] + local.replace("\\", "")

    def _resolved(self, relative: str) -> str:
        try:
            return urljoin(self._base, relative) + ("#" if relative.endswith("#") else "")
        except ValueError:
            return relative

    def _service(self, position: int) -> str:
        self._endpoint_at = position + (2 if self._at(position + 1).is_keyword("SILENT") else 1)
        endpoint = self._iri(self._at(self._endpoint_at))
        if endpoint is None:
            raise Forbidden("SERVICE must name its endpoint as an IRI, so that it can be checked beforehand.")
        if not any(_permits(entry, endpoint) for entry in self._allowed):
            raise Forbidden(
                f"SERVICE may not connect to {endpoint}. An admin can allow it with MAOGRAPH_SERVICE_HOSTS."
            )
        return self._at(position).text


def _defused(text: str) -> str:
    return _SERVICE.sub(lambda found: f"{found[0][:4]}\\u{ord(found[0][4]):04X}{found[0][5:]}", text)


def _unclear(token: Token) -> Forbidden:
    return Forbidden(f"Line {token.line}: {token.text} could be read as SERVICE. Rename it, or add a space.")


def _permits(entry: str, endpoint: str) -> bool:
    """An entry is a host (any port), host:port, or a URL (that one and the paths beneath it)."""
    try:
        wanted = urlsplit(endpoint)
        allowed = urlsplit(entry if "://" in entry else f"//{entry}")
        if wanted.scheme not in _PORTS or "@" in wanted.netloc or wanted.hostname != allowed.hostname:
            return False
        if not allowed.scheme:
            return allowed.port in (None, _port(wanted))
        beneath = f"{wanted.path}/".startswith(allowed.path.rstrip("/") + "/")
        climbs = re.search(r"\.\.|%2e", wanted.path, re.IGNORECASE)
        return (wanted.scheme, _port(wanted)) == (allowed.scheme, _port(allowed)) and beneath and not climbs
    except ValueError:
        return False


def _port(url: SplitResult) -> int | None:
    return url.port or _PORTS.get(url.scheme)
