"""Logging a browser in with a token, and out again."""

import re

from flask import Blueprint, Response, render_template, request, url_for

from maograph.model.errors import Unauthenticated
from maograph.services import accounts
from maograph.web import session
from maograph.web.context import caller, workspace

routes = Blueprint("login", __name__)


def _onward(path: str | None) -> Response:
    """Only to a page of our own."""
    is_own = re.fullmatch(r"/(?![/\\])[!-~]*", path or "")
    return Response(status=303, headers={"Location": is_own[0] if is_own else url_for("about.home")})


@routes.route("/login", methods=["GET", "POST"])
def login() -> Response:
    if request.method != "POST":
        return Response(render_template("login.html", onward=request.args.get("next", "")))
    session.refuse_other_sites()
    try:
        secret = accounts.log_in(workspace(), request.form.get("token", "").strip())
    except Unauthenticated as refusal:
        return Response(
            render_template("login.html", onward=request.form.get("next", ""), refusal=refusal), 400
        )
    response = _onward(request.form.get("next"))
    session.begin(response, workspace().addresses.base, secret, workspace().settings.session_days)
    return response


@routes.post("/logout")
def logout() -> Response:
    base, response = workspace().addresses.base, _onward(None)
    if caller() and (secret := session.secret(base)):
        accounts.log_out(workspace(), secret)
        session.end(response, base)
        # Unsaved text is kept in the browser, and may be private.
        response.headers["Clear-Site-Data"] = '"storage"'
    return response
