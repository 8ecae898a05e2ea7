"""The part of an import that reads the field's own formats. It needs the sources, and may add some."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

from maograph import decoding
from maograph.exchange import formats
from maograph.exchange.entries import Entry
from maograph.exchange.formats import Format
from maograph.exchange.reading import Parcel, Reading
from maograph.formats.rdf_input import Document
from maograph.model.errors import BadReference, BadSetting, TooLarge, Unreadable, UnsupportedFormat, in_file
from maograph.model.layers import Layer
from maograph.model.records import Imported
from maograph.services import source_read, source_write
from maograph.services.import_entries import Gathered
from maograph.services.import_records import Files
from maograph.services.object_read import as_iri
from maograph.services.source_intake import Offer, Particulars, examine
from maograph.services.workspace import Workspace
from maograph.services.write_path import Change

REFUSALS = (Unreadable, UnsupportedFormat, TooLarge)


@dataclass(frozen=True)
class Recognised:
    document: Document
    format: Format
    parcel: Parcel


def recognise(workspace: Workspace, document: Document, max_mb: int) -> Recognised | None:
    """None for RDF."""
    if document.syntax:
        return None
    try:
        content = decoding.unzipped(document.content, max_mb)
        parcel = Parcel(
            document.name, content, document.encoding, document.base, workspace.settings.max_nesting
        )
        found = (
            formats.FORMATS[document.format]
            if document.format
            else formats.detect(parcel, by_name=not document.harvest)
        )
    except REFUSALS as error:
        raise in_file(document.name, error) from None
    return Recognised(document, found, parcel) if found else None


@dataclass
class Remarks:
    """What there is to say of the files: each with its name."""

    warnings: list[tuple[str, str]] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)


class Exchange:
    """`undo` takes back any kept copies if the import is not committed. Without it, none are made."""

    def __init__(
        self, change: Change, layer: Layer, sources: Sequence[str], stamp: Imported, undo: ExitStack | None
    ) -> None:
        self._change, self._layer, self._stamp, self._undo = change, layer, stamp, undo
        catalogue = change.locator.catalogue
        self._given = [
            catalogue.canonical(as_iri(one.replace(" ", "%20")).value)
            if ":" in one
            else source_read.registered(catalogue, one).iri
            for one in sources
        ]
        self.gathered = Gathered(change, layer, stamp)
        self.remarks = Remarks()
        self.linked_scores: set[str] = set()
        self.bar_time_tables = 0

    def read(self, found: Recognised, credit: Entry | None) -> None:
        """With `credit`, all has that one's author and dates, whatever the file says."""
        name = found.document.name
        reading = Reading(
            found.parcel, self._change.locator.catalogue, self._given, lambda iri: self._register(found, iri)
        )
        try:
            found.format.read(reading)
            if reading.bar_times:
                self._align(found, reading)
                self.bar_time_tables += 1
        except (*REFUSALS, BadReference, BadSetting) as error:
            raise in_file(name, error if isinstance(error, REFUSALS) else Unreadable(str(error))) from None
        entries = list(reading.entries.values())
        if credit:
            entries = [
                replace(one, author=credit.author, created=credit.created, modified=credit.modified)
                for one in entries
            ]
        self.gathered.add(name, found.format.read.__module__.rpartition(".")[2], entries, reading.categories)
        self.linked_scores |= reading.linked_scores
        self.remarks.warnings += [(name, warning) for warning in dict.fromkeys(reading.warnings)]
        title = name or "The document"
        self.remarks.left_out += [f"{title}: {what} ({count})" for what, count in reading.left_out.items()]
        if not (entries or reading.bar_times or reading.categories):
            advice = " `maograph source add` registers a source." * (
                found.format in (formats.MEI, formats.TEI, formats.IIIF)
            )
            self.remarks.left_out.append(f"{title}: It holds no annotations.{advice}")

    def files(self) -> Files:
        files = self.gathered.files()
        if differing := self.gathered.differing:
            message = (
                f"{len(differing)} annotations were edited since their export, such as {differing[0]}. "
                "Each is imported beside its original, which is left as it is."
            )
            self.remarks.warnings.append(("", message))
        return files

    def _register(self, found: Recognised, iri: str | None) -> str:
        name = found.document.name
        if self._undo is None or not self._layer.public:
            if iri is None and not self._layer.public:
                raise Unreadable(
                    "Its score is not registered, and this file would make its annotations public. "
                    "Register a copy without them, and name that with --source."
                )
            return iri or found.document.base
        is_fetched = name.startswith(("http://", "https://"))
        offer = Offer(name=name or "score", content=found.parcel.content, url=name if is_fetched else None)
        examined = examine(self._change.workspace, offer, None)
        source = source_write.stage(
            self._change, examined, Particulars(iri=iri), source_write.Registration(), self._undo
        )
        self.remarks.warnings.append((name, f"It was registered as the source {source.iri}."))
        return source.iri

    def _align(self, found: Recognised, reading: Reading) -> None:
        assert reading.bar_times is not None
        (recording, score), change = reading.bar_times, self._change
        source = change.locator.catalogue.find(recording) or source_write.stage_named(
            change, recording, "audio"
        )
        table = Particulars(bar_times=found.parcel.text.encode(), score=score.iri)
        source_write.put(change, source_write.described(change, source, table))
