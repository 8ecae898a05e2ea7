"""What the store says of its own state: whose it is, its last commit, and what recent ones changed."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from urllib.parse import unquote

from maograph.store.external.endpoint import Endpoint
from maograph.store.external.layout import packed

_GRAPH = "<urn:maograph:revisions>"
_REACHED, _BEGUN, _CHANGED = (f"urn:maograph:{name}" for name in ("reached", "begun", "changed"))
# A front end that is further behind than this, or meets a larger commit, reads everything again.
_KEPT, _MOST_LISTED = 1000, 5000


@dataclass(frozen=True)
class State:
    """`keeper` is the id of the data folder whose graph this is."""

    keeper: str
    revision: int
    graphs: list[str]


def _iri(revision: int) -> str:
    return f"<urn:maograph:revision:{revision}>"


def current(endpoint: Endpoint) -> tuple[State | None, bool]:
    """With whether a later commit has begun."""
    pattern = " UNION ".join(
        f"{{ GRAPH {_GRAPH} {{ ?r <{says}> ?{name} }} }}"
        for says, name in ((_REACHED, "state"), (_BEGUN, "next"))
    )
    rows = endpoint.rows(f"SELECT ?state ?next WHERE {{ {pattern} }}")
    states = [State(**json.loads(unquote(row["state"]["value"]))) for row in rows if "state" in row]
    state = max(states, key=lambda state: state.revision, default=None)
    begun = [int(row["next"]["value"]) for row in rows if "next" in row]
    return state, bool(state and max(begun, default=0) > state.revision)


def beginning(revision: int) -> str:
    return f'INSERT DATA {{ GRAPH {_GRAPH} {{ {_iri(revision)} <{_BEGUN}> "{revision}" }} }}'


def reaching(state: State, changed: Collection[str]) -> list[str]:
    own, listed = _iri(state.revision), sorted(changed) if len(changed) <= _MOST_LISTED else None
    said = (
        f"{own} <{_REACHED}> {packed(json.dumps(asdict(state)))} ; <{_CHANGED}> {packed(json.dumps(listed))}"
    )
    earlier, outdated = f"GRAPH {_GRAPH} {{ ?r ?p ?o }}", f"VALUES ?p {{ <{_REACHED}> <{_BEGUN}> }}"
    return [
        f"INSERT DATA {{ GRAPH {_GRAPH} {{ {said} }} }}",
        f"DELETE {{ {earlier} }} WHERE {{ {outdated} {earlier} FILTER (?r != {own}) }}",
        f"DELETE WHERE {{ GRAPH {_GRAPH} {{ {_iri(state.revision - _KEPT)} ?p ?o }} }}",
    ]


def changed(endpoint: Endpoint, since: int, until: int) -> set[str] | None:
    """The subjects that these commits touched, if that is still known."""
    if not 0 < until - since < _KEPT:
        return None
    among = " ".join(_iri(revision) for revision in range(since + 1, until + 1))
    rows = endpoint.every(
        "?r", "?listed", f"VALUES ?r {{ {among} }} GRAPH {_GRAPH} {{ ?r <{_CHANGED}> ?listed }}"
    )
    lists = [json.loads(unquote(row["listed"]["value"])) for row in rows]
    is_known = None not in lists and rows and _iri(until)[1:-1] in {row["r"]["value"] for row in rows}
    return {iri for listed in lists for iri in listed} if is_known else None
