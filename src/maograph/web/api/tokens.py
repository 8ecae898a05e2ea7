"""Listing and revoking tokens. New ones are issued on the command line only."""

from flask import Blueprint, Response

from maograph.services import accounts
from maograph.web import responses
from maograph.web.context import caller, workspace

routes = Blueprint("tokens", __name__)


@routes.get("/tokens/")
def index() -> Response:
    return responses.as_json(responses.listing(accounts.tokens(workspace(), caller())))


@routes.delete("/tokens/<name>")
def revoke(name: str) -> Response:
    accounts.revoke(workspace(), caller(), name)
    return Response(status=204)
