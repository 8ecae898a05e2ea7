"""The cookie by which a browser is logged in, and the proof that a write comes from one of our own pages."""

import hmac
from hashlib import sha256
from typing import Any

from flask import Response, request

from maograph.model.errors import Forbidden

_SAFE = ("GET", "HEAD", "OPTIONS")
_FORM = "application/x-www-form-urlencoded"


def _name(base: str) -> str:
    """Cookies do not tell ports apart, and one host may serve several stores."""
    return f"maograph-{sha256(base.encode()).hexdigest()[:8]}"


def secret(base: str) -> str | None:
    return request.cookies.get(_name(base))


def proof(base: str) -> str:
    """Another site can make a browser send the cookie, but cannot read this from our pages."""
    return sha256(f"proof {secret(base)}".encode(errors="replace")).hexdigest()


def check_proof(base: str) -> None:
    if request.method in _SAFE:
        return
    given = request.headers.get("X-CSRF-Token")
    if given is None and request.mimetype == _FORM:
        # Read first, so that the body is still there for a view that wants it whole.
        request.get_data()
        given = request.form.get("csrf")
    if not hmac.compare_digest((given or "").encode(errors="replace"), proof(base).encode()):
        raise Forbidden(
            "This did not come from a page of your present login. Reload the page, and try again."
        )


def refuse_other_sites() -> None:
    """Before a login there is no proof yet. A site must not log its visitors in as somebody else."""
    if request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        raise Forbidden("Log in on this site's own page.")


def _scope(base: str) -> dict[str, Any]:
    return {
        "path": request.script_root or "/",
        "secure": base.startswith("https:"),
        "httponly": True,
        "samesite": "Lax",
    }


def begin(response: Response, base: str, value: str, days: float) -> None:
    response.set_cookie(_name(base), value, max_age=round(days * 24 * 60 * 60), **_scope(base))


def end(response: Response, base: str) -> None:
    response.delete_cookie(_name(base), **_scope(base))
