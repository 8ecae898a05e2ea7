"""`MaoGraph`: a data folder, from a script or a notebook."""

import io
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import rdflib
from rdflib.query import Result

from maograph.api.evidence import EvidenceMethods
from maograph.api.objects import MaoObject, from_shown
from maograph.api.opened import FileOrUrl, Linkable, as_plain, encoded, iri_of, optional
from maograph.api.scholarship import ScholarshipMethods
from maograph.exchange import formats
from maograph.formats import syntaxes
from maograph.formats.rdf_input import Document
from maograph.model.actors import Token
from maograph.model.errors import BadSetting, NotAcceptable
from maograph.model.findings import Finding
from maograph.model.kinds import BY_COLLECTION, Kind
from maograph.services import (
    accounts,
    backups,
    collecting,
    exporting,
    files,
    harvest,
    importing,
    library,
    object_read,
    object_write,
    passages,
    sparql_query,
    sparql_update,
    validating,
)
from maograph.services import base_url as base_urls
from maograph.services.backups import Restoration
from maograph.services.import_report import ImportReport
from maograph.services.passages import Passage
from maograph.services.validating import ValidationReport
from maograph.settings import Settings, data_folder

CollectionName = Literal["selections", "extracts", "materials", "ideas", "annotations"]


class MaoGraph(EvidenceMethods, ScholarshipMethods):
    """Opens a data folder, or makes one. If a server holds it, calls go through that server.

    With `user`, you act as that account. Otherwise you act as an admin, under your login name.
    """

    @property
    def base_url(self) -> str:
        return self._call(base_urls.current)

    def add_passage(
        self,
        versions: Sequence[Mapping[str, Any]],
        *,
        label: str | None = None,
        observation: str | None = None,
        layer: Linkable | None = None,
    ) -> Passage:
        """Parallel passages in one step. Each version is as in `POST /passages`."""
        request = {"versions": versions, "label": label, "observation": observation, "layer": layer}
        return self._call(passages.create, self._actor, as_plain(request))

    def add_idea(
        self, materials: Sequence[Linkable], *, label: str | None = None, layer: Linkable | None = None
    ) -> MaoObject:
        return self.create("ideas", {"materials": materials, "label": label, "layer": layer})

    def observe(
        self, target: Linkable | Sequence[Linkable], text: str, *, layer: Linkable | None = None
    ) -> MaoObject:
        return self.annotate(target, "Observation", text, layer=layer)

    def annotate(
        self,
        target: Linkable | Sequence[Linkable],
        type: Linkable,
        text: str | None = None,
        *,
        fields: Mapping[str, Any] | None = None,
        layer: Linkable | None = None,
    ) -> MaoObject:
        """An annotation of a built-in type, such as "question", or of one of your own."""
        said = {"type": type, "target": target, "body": _body(text), "fields": fields, "layer": layer}
        return self.create("annotations", said)

    def relate(
        self,
        *targets: Linkable,
        text: str | None = None,
        relation: Linkable | None = None,
        directed: bool = False,
        layer: Linkable | None = None,
    ) -> MaoObject:
        """If `directed`, the first annotation is the model, and the others derive from it."""
        ends = {"from": targets[:1], "to": targets[1:]} if directed else {"target": targets}
        return self.create(
            "annotations",
            {"type": "Relationship", **ends, "relation": relation, "body": _body(text), "layer": layer},
        )

    def comment(
        self,
        target: Linkable | Sequence[Linkable],
        text: str,
        *,
        cites: Sequence[str] = (),
        layer: Linkable | None = None,
    ) -> MaoObject:
        return self.create(
            "annotations",
            {"type": "Commentary", "target": target, "body": _body(text), "cites": cites, "layer": layer},
        )

    def create(
        self, collection: CollectionName, document: Mapping[str, Any], *, slug: str | None = None
    ) -> MaoObject:
        """Takes the JSON that a POST to the collection takes."""
        return from_shown(
            self._call(object_write.create, self._actor, _kind(collection), _document(document), slug)
        )

    def get(self, iri: Linkable) -> MaoObject:
        return from_shown(self._call(object_read.get, self._actor, iri_of(iri)))

    def objects(self, collection: CollectionName) -> list[MaoObject]:
        """Oldest first."""
        return [from_shown(shown) for shown in self._call(object_read.every, self._actor, _kind(collection))]

    def replace(self, target: Linkable, document: Mapping[str, Any]) -> MaoObject:
        """Given a `MaoObject`, raises `Stale` if the object has changed since that was read."""
        revised = self._call(
            object_write.revise, self._actor, iri_of(target), _document(document), _versions(target)
        )
        return from_shown(revised)

    def delete(self, target: Linkable, *, cascade: bool = False) -> list[str]:
        """Returns the IRIs deleted. A cascade also deletes all that rests on the object."""
        return self._call(
            object_write.delete, self._actor, iri_of(target), _versions(target), cascade=cascade
        )

    def query(
        self, query: str, /, *, snapshot: Linkable | None = None, **parameters: Linkable | int | None
    ) -> list[dict[str, Any]]:
        """A SELECT, or a library question by name. IRIs come as strings, literals as Python values."""
        if parameters or library.is_name(query):
            query = library.named(query).asked(
                {name: "" if value is None else iri_of(value) for name, value in parameters.items()}
            )
        result = self._table(query, "SELECT", snapshot)
        return [{str(v): _python(row.get(v)) for v in result.vars or ()} for row in result.bindings]

    def ask(self, query: str, *, snapshot: Linkable | None = None) -> bool:
        return bool(self._table(query, "ASK", snapshot).askAnswer)

    def construct(self, query: str, *, snapshot: Linkable | None = None) -> rdflib.Graph:
        """A CONSTRUCT or a DESCRIBE."""
        answer = self._call(sparql_query.query, self._actor, query, snapshot=optional(snapshot))
        if answer.media_type == sparql_query.RESULTS_JSON:
            raise NotAcceptable(_WRONG_FORM)
        return rdflib.Graph().parse(data=answer.content, format="turtle")

    def update(self, update: str) -> list[Finding]:
        """A SPARQL Update, validated like any write. Returns the warnings."""
        return self._call(sparql_update.update, self._actor, update)

    def import_files(
        self,
        *places: FileOrUrl,
        format: str | None = None,
        encoding: str | None = None,
        base: str | None = None,
        source: Linkable | Sequence[Linkable] = (),
        layer: Linkable | None = None,
        same_host: bool = False,
        skip_invalid: bool = False,
        dry_run: bool = False,
    ) -> ImportReport:
        """Files, folders or URLs, as `maograph import` takes them."""
        following = collecting.Following(
            lambda url: self._call(harvest.documents, self._actor, url), same_host
        )
        found = collecting.collect(
            places, self._settings, format=format, encoding=encoding, base=base, following=following
        )
        report = self._call(
            importing.import_documents,
            self._actor,
            found.documents,
            layer=optional(layer),
            sources=_sources(source),
            crawls=found.crawls,
            skip_invalid=skip_invalid,
            dry_run=dry_run,
        )
        report.left_out += found.left_out
        return report

    def validate(
        self,
        *places: FileOrUrl,
        format: str | None = None,
        encoding: str | None = None,
        base: str | None = None,
        source: Linkable | Sequence[Linkable] = (),
    ) -> ValidationReport:
        """The files, or with none the whole store."""
        if not places:
            return self._call(validating.validate_store, self._actor)
        found = collecting.collect(places, self._settings, format=format, encoding=encoding, base=base)
        report = self._call(
            validating.validate_documents,
            self._actor,
            found.documents,
            self._settings.max_import_mb,
            _sources(source),
        )
        report.left_out += found.left_out
        return report

    def export(
        self,
        path: FileOrUrl | None = None,
        *,
        format: str | None = None,
        layer: Linkable | None = None,
        source: Linkable | None = None,
        type: Linkable | None = None,
    ) -> str:
        """Returns the text, and writes it to any `path`. N-Quads, unless its suffix or `format` differs.

        What a format cannot hold is told by a `UserWarning`.
        """
        name = formats.for_output(format, os.fspath(path) if path else None).name
        written = self._call(
            exporting.export,
            self._actor,
            name,
            layer=optional(layer),
            source=optional(source),
            type=optional(type),
        )
        if path:
            files.save(Path(path), written.content)
        for what in written.left_out:
            warnings.warn(f"Left out: {what}", stacklevel=2)
        return written.content.decode()

    def to_rdflib(self) -> rdflib.Graph:
        """A copy of the whole graph."""
        return rdflib.Graph().parse(data=self.export(format="turtle"), format="turtle")

    def add_user(
        self, name: str, *, admin: bool = False, iri: str | None = None, software: bool = False
    ) -> str:
        """Returns the user's token."""
        return self._call(accounts.add_user, name, admin=admin, iri=iri, software=software)

    def tokens(self, user: str | None = None) -> list[Token]:
        return self._call(accounts.tokens, self._actor, user)

    def revoke(self, token: Token | str) -> None:
        """Takes a token's id, or the token itself."""
        self._call(accounts.revoke, self._actor, token.id if isinstance(token, Token) else token)

    def backup(self, path: FileOrUrl) -> None:
        """To a new folder, or a `.zip` or `.tar.gz` file."""
        self._call(backups.back_up, self._actor, Path(path).expanduser().absolute())

    @staticmethod
    def restore_backup(
        path: FileOrUrl, data: FileOrUrl | None, *, settings: Settings | None = None
    ) -> Restoration:
        """Makes the data folder `data`. With None, only proves that the backup restores."""
        target = None if data is None else data_folder(data)
        return backups.restore(Path(path).expanduser(), target, settings or Settings.from_environment())

    def rebase(self, base_url: str) -> int:
        """Moves the store to another base URL. Returns how many records changed."""
        return self._call(base_urls.rebase, self._actor, base_url)

    def _table(self, query: str, form: str, snapshot: Linkable | None) -> Result:
        answer = self._call(sparql_query.query, self._actor, query, snapshot=optional(snapshot))
        if answer.media_type == sparql_query.RESULTS_JSON:
            result = Result.parse(io.BytesIO(answer.content), format="json")
            if result.type == form:
                return result
        raise NotAcceptable(_WRONG_FORM)


_WRONG_FORM = "Use query() for SELECT, ask() for ASK, and construct() for CONSTRUCT and DESCRIBE."


def _kind(collection: str) -> Kind:
    if collection not in BY_COLLECTION:
        raise BadSetting(f"There is no collection {collection!r}. There are: {', '.join(BY_COLLECTION)}.")
    return BY_COLLECTION[collection]


def _sources(given: Linkable | Sequence[Linkable]) -> list[str]:
    return [iri_of(one) for one in (given if isinstance(given, list | tuple) else [given])]


def _versions(target: Linkable) -> list[str] | None:
    return [target.version] if isinstance(target, MaoObject) else None


def _body(text: str | None) -> dict[str, str] | None:
    return None if text is None else {"type": "TextualBody", "value": text}


def _document(document: Mapping[str, Any]) -> Document:
    return Document("", encoded(document), "", syntaxes.JSON_LD)


def _python(term: rdflib.term.Identifier | None) -> Any:
    value = term.toPython() if isinstance(term, rdflib.Literal) else term
    return str(value) if isinstance(value, str) else value
