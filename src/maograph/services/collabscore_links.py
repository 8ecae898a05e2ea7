"""A score's annotations as CollabScore's own service has them: listed, put and deleted by number."""

import json
import secrets
from collections import Counter
from dataclasses import replace
from typing import Any

from pyoxigraph import NamedNode

from maograph.exchange import collabscore
from maograph.exchange.collabscore import Exported
from maograph.exchange.entries import Author, Entry
from maograph.formats.rdf_input import Document
from maograph.model import kinds
from maograph.model.actors import Actor
from maograph.model.errors import Conflict, NotFound, Unreadable
from maograph.model.findings import Finding
from maograph.model.records import Record, now
from maograph.model.statements import Statements
from maograph.services import export_entries, importing, link_alignments, responsibility, source_read
from maograph.services.entry_reading import Entries
from maograph.services.permissions import Action, authenticated, may
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change, writing


def listed(
    workspace: Workspace, actor: Actor | None, name: str, model: str | None = None, concept: str | None = None
) -> list[Exported]:
    """Every link to a scan or a recording, however it was made; and CollabScore's own remarks."""
    gathered = export_entries.gathered(workspace, actor, source_read.score(workspace.catalogue, name).iri)
    return [
        one
        for one in collabscore.annotations(gathered)
        if (one.extract or "element" in gathered.entries[one.iri].fields)
        and model in (None, one.json["annotation_model"])
        and (concept is None or concept.replace("_", "-") == one.json["annotation_concept"])
    ]


def get(workspace: Workspace, actor: Actor | None, name: str, number: int) -> Exported:
    for one in listed(workspace, actor, name):
        if one.json["id"] == number:
            return one
    raise NotFound(f"The score {name} has no annotation {number}.")


def put(workspace: Workspace, actor: Actor | None, name: str, given: Any) -> tuple[int, bool, list[Finding]]:
    """Its number, whether it is new, and the warnings. It replaces one of that number on that element."""
    actor, score = authenticated(actor, Action.CREATE), source_read.score(workspace.catalogue, name)
    if not isinstance(given, dict) or "target" not in given:
        raise Unreadable("Send one annotation, as a JSON object with a target and a body.")
    author = Author(actor.name, workspace.addresses.agent(actor).value, is_software=actor.software)
    credit = Entry(key="", kind="", author=author, created=now().value)
    with workspace.write_lock:
        former = _former(workspace, actor, name, given)
        held = former and Entries(workspace, actor).of(former.iri)
        credit = replace(held, modified=credit.created) if held else credit
        number = given["id"] if held else secrets.randbelow(2**31 - 10**8) + 10**8
        content = json.dumps(given | {"id": number, "via": None}).encode()
        document = Document("", content, score.iri, format="collabscore")
        report = importing.import_documents(
            workspace, actor, [document], layer=credit.layer, sources=[score.iri], credit=credit
        )
    return (
        number,
        not held,
        [one for one in report.warnings if not (held and one.message.startswith("Replaced"))],
    )


def _former(workspace: Workspace, actor: Actor, name: str, given: dict[str, Any]) -> Exported | None:
    place = given.get("id"), collabscore.element_of(given)
    among = listed(workspace, actor, name) if type(place[0]) is int else []
    former = next((one for one in among if (one.json["id"], one.element) == place and one.is_numbered), None)
    concept = str(given.get("annotation_concept")).strip().replace("_", "-")
    if former and (former.json["annotation_concept"], bool(former.extract)) != (
        concept,
        collabscore.is_link(given),
    ):
        raise Conflict(
            f"An update cannot change the concept or the kind of body of {place[0]}. "
            "Delete it, and put a new one."
        )
    return former


def delete(workspace: Workspace, actor: Actor | None, name: str, doomed: list[Exported]) -> None:
    """All or none. An Extract that is left with only its element goes too, unless something rests on it."""
    actor = authenticated(actor, Action.CHANGE)
    with workspace.write_lock:
        whole, asked = (
            Counter(one.iri for one in among) for among in (listed(workspace, actor, name), doomed)
        )
        if shared := [iri for iri in asked if asked[iri] < whole[iri]]:
            raise Conflict(f"{shared[0]} also holds other annotations. Change or delete it by that IRI.")
        with writing(workspace, actor) as change:
            records = {
                iri: record for iri in {NamedNode(one.iri) for one in doomed} if (record := change.held(iri))
            }
            extracts = {NamedNode(one.extract) for one in doomed if one.extract}
            extracts |= {
                iri
                for record in records.values()
                for iri in record.dependencies()
                if change.view.kind(iri) == kinds.EXTRACT
            }
            for record in records.values():
                change.delete(record)
            for extract in filter(None, map(change.held, sorted(extracts, key=str))):
                _thin(change, extract, set(records))
            change.commit()
        link_alignments.realign(workspace, actor, source_read.score(workspace.catalogue, name).iri)


def _thin(change: Change, extract: Record, gone: set[NamedNode]) -> None:
    rest = [member for member in extract.values(kinds.EXTRACT.link) if member not in gone]
    only = change.held(rest[0]) if len(rest) == 1 and isinstance(rest[0], NamedNode) else None

    def is_free(record: Record) -> bool:
        users = (
            {*change.view.referrers(record.iri), *change.unseen.referrers(record.iri)} - gone - {extract.iri}
        )
        return not users and may(change.workspace, change.actor, Action.CHANGE, record)

    if only and extract.imported and is_free(extract):
        change.delete(extract)
        if is_free(only):
            change.delete(only)
    elif len(rest) < len(extract.values(kinds.EXTRACT.link)):
        kept = Statements(link for link in extract.statements if link.object not in gone)
        change.put(responsibility.as_modified(extract.with_statements(kept)))
