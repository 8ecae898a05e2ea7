"""The action that each route stands for. A route that is not listed here answers nobody.

This turns away those who could not have the role anywhere. The service then asks about the object in hand.
"""

from flask import request

from maograph.model.errors import Forbidden
from maograph.model.kinds import KINDS
from maograph.services.permissions import REQUIRED_ROLE, Action, Role, authenticated, require
from maograph.web.api.collabscore import ROOT as _COLLABSCORE
from maograph.web.context import caller, workspace

_READ = {"GET": Action.READ}
_OBJECT = {**_READ, "PUT": Action.CHANGE, "DELETE": Action.CHANGE}
# A query can be posted. An update needs more, which its service asks for.
_QUERY = {**_READ, "POST": Action.READ}
ACTIONS: dict[str, dict[str, Action]] = {
    **{f"/{kind.collection}/": {**_READ, "POST": Action.CREATE} for kind in KINDS},
    **{f"/{kind.collection}/<path:name>": _OBJECT for kind in KINDS},
    "/describe": _OBJECT,
    "/passages": {"POST": Action.CREATE},
    "/sparql": _QUERY,
    "/validate": {"GET": Action.VALIDATE_STORE, "POST": Action.READ},
    "/import": {"POST": Action.IMPORT},
    "/sources/": {**_READ, "POST": Action.REGISTER},
    "/sources/<name>": {**_READ, "PATCH": Action.CHANGE, "DELETE": Action.CHANGE},
    "/check": {**_READ, "POST": Action.CHANGE},
    "/align": {**_READ, "POST": Action.START_LAYER},
    "/align/review": {"POST": Action.MANAGE},
    "/parallels": _READ,
    "/layers/": {**_READ, "POST": Action.START_LAYER},
    "/layers/<name>": {**_READ, **dict.fromkeys(("PUT", "PATCH", "DELETE"), Action.MANAGE)},
    "/layers/<name>/publish": {"POST": Action.MANAGE},
    "/types/": {**_READ, "POST": Action.CREATE},
    "/types/<name>": _OBJECT,
    "/restore": {"POST": Action.RESTORE},
    "/erase": {"POST": Action.ERASE},
    "/snapshots/": {**_READ, "POST": Action.SNAPSHOT},
    "/snapshots/<name>": {**_READ, "DELETE": Action.WITHDRAW},
    "/snapshots/<name>/sparql": _QUERY,
    "/tokens/": {"GET": Action.LIST_TOKENS},
    "/tokens/<name>": {"DELETE": Action.REVOKE},
    **dict.fromkeys(
        ("/", "/ontology", "/shapes", "/openapi.json", "/health", "/static/<path:filename>"), _READ
    ),
    **dict.fromkeys(("/queries/", "/queries/<name>", "/export", "/search", "/resolve", "/excerpt"), _READ),
    **dict.fromkeys(("/users/<name>", "/sources/<name>/alignment", "/history", "/history/<version>"), _READ),
    **dict.fromkeys(("/snapshots/<name>/data", "/snapshots/<name>/archive"), _READ),
    **dict.fromkeys(("/compare", "/sources/<name>/print", "/libraries/<name>"), _READ),
    **{form: {"GET": Action.CREATE} for form in ("/compose", "/edit", "/upload")},
    "/login": {**_READ, "POST": Action.READ},
    "/logout": {"POST": Action.READ},
    f"{_COLLABSCORE}/": {"PUT": Action.CREATE},
    **{f"{_COLLABSCORE}/{path}/": _READ for path in ("_stats", "_all", "<model>/_stats")},
    **{
        f"{_COLLABSCORE}/{path}/": {**_READ, "DELETE": Action.CHANGE}
        for path in ("<model>/_all", "<model>/<concept>/_all", "<int:number>")
    },
    **dict.fromkeys(("/iiif/<name>/manifest", "/iiif/<name>/page/<int:number>"), _READ),
    **{f"/mirror/{path}": _READ for path in ("", "<collection>/", "<collection>/<name>", "bith.ttl")},
    **{f"/mirror/mei-friend/{path}": _READ for path in ("", "<score>/", "<score>/<name>")},
}


def guard() -> None:
    if request.url_rule is None or request.method == "OPTIONS":
        return
    action = ACTIONS.get(request.url_rule.rule, {}).get(request.method.replace("HEAD", "GET"))
    if action is None:
        raise Forbidden("No permission has been stated for this route.")
    if request.endpoint != "static":
        workspace().catch_up()
    if workspace().graph.follows and request.method not in ("GET", "HEAD") and action != Action.READ:
        raise Forbidden("This front end is read-only. Send changes to the server that writes to the store.")
    if REQUIRED_ROLE[action] == Role.ADMIN:
        require(workspace(), caller(), action)
    elif REQUIRED_ROLE[action] > Role.ANYONE:
        authenticated(caller(), action)
