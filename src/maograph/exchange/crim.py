"""CRIM: observations on passages of Renaissance pieces, and relationships from a model to its derivative.

Its records come as Django fixtures (2019, with flags; 2023, with `details`), from its API, or as a table.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from maograph.exchange import sheets
from maograph.exchange.entries import Author, Category, Entry, Json, Passage, key_of
from maograph.exchange.reading import Parcel, Reading, member, objects, words
from maograph.model.errors import Unreadable

_SITE = "https://crimproject.org"
_MUSICAL_TYPES = {
    "mt_cf": "Cantus firmus",
    "mt_sog": "Soggetto",
    "mt_csog": "Counter-soggetto",
    "mt_cd": "Contrapuntal duo",
    "mt_fg": "Fuga",
    "mt_pe": "Periodic entry",
    "mt_id": "Imitative duo",
    "mt_nid": "Non-imitative duo",
    "mt_hr": "Homorhythm",
    "mt_cad": "Cadence",
    "mt_int": "Interval patterns",
    "mt_fp": "Form and process",
}
_RELATIONSHIP_TYPES = {
    "rt_q": "Quotation",
    "rt_tm": "Mechanical transformation",
    "rt_tnm": "Non-mechanical transformation",
    "rt_nm": "New material",
    "rt_om": "Omission",
}
_OBSERVATION = Category("CRIM observation", "The particulars that CRIM's analysts record of a passage.")
_PIECE_COLUMNS = ("piece.piece_id", "piece_id", "piece")
_COLUMNS = ("id", "url", "ema", "observer", "musical_type", "remarks", "created", "updated", "curated")
_ENDS = ("model", "derivative")


def _is_header(columns: Sequence[str]) -> bool:
    return "ema" in columns and any(column in columns for column in _PIECE_COLUMNS)


def recognises(parcel: Parcel) -> bool:
    first = _records(parcel.json)[:1]
    return any(
        str(member(one, "model")).startswith("crim.")
        or member(one, "model_observation")
        or (member(one, "ema") and member(one, "piece"))
        for one in first
    )


def recognises_table(parcel: Parcel) -> bool:
    return sheets.find(parcel.text, _is_header) is not None


def _records(document: Any) -> list[Any]:
    listed = member(document, "results") or document
    return listed if isinstance(listed, list) else [listed]


def read(reading: Reading) -> None:
    corpus = _Corpus(reading)
    if not reading.parcel.text.lstrip().startswith(("[", "{")):
        if (sheet := sheets.find(reading.parcel.text, _is_header)) is None:
            raise Unreadable("A CRIM table needs the columns `ema` and `piece.piece_id`.")
        for _, row in sheet.rows():
            piece = next((row[column] for column in _PIECE_COLUMNS if column in row), None)
            details = {
                column: cell
                for column, cell in row.items()
                if column not in _COLUMNS and not column.startswith("piece")
            }
            corpus.observation(row.get("id"), {**row, "piece": piece, "details": details})
        return corpus.finish()
    records = objects(_records(reading.parcel.json), "The records")
    for record in records:
        if record.get("model") == "crim.crimperson":
            corpus.names[str(member(record, "fields", "person_id"))] = words(member(record, "fields", "name"))
    for record in records:
        said = record["fields"] if isinstance(record.get("fields"), dict) else record
        if "model_observation" in said:
            corpus.relationship(record.get("pk", record.get("id")), said)
        elif "ema" in said:
            corpus.observation(record.get("pk", record.get("id")), said)
        elif record.get("model") != "crim.crimperson":
            reading.left_out["record of CRIM's catalogue, which is no annotation"] += 1
    return corpus.finish()


class _Corpus:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.names: dict[str, str | None] = {}
        self._sources: dict[str, str] = {}
        self._unregistered: Counter[str] = Counter()

    def observation(self, number: Any, said: Json) -> str:
        """Ids are not stable between dumps, so the passage is part of its identity."""
        piece, ema = _piece(said.get("piece")), words(said.get("ema"))
        if not piece or not ema:
            raise Unreadable(f"Observation {number} lacks its piece or its EMA expression.")
        entry = self._entry(key_of("observation", str(number), piece, ema), "Observation", said)
        entry.tags, entry.fields = _described(said, _MUSICAL_TYPES, "musical_type")
        entry.category, entry.identifier = _OBSERVATION, _identifier(number, piece)
        # A table or a relationship names only the passage.
        entry.is_mention = not (entry.author or entry.tags)
        reference = f"{self._source(piece)}#ema={quote(''.join(ema.split()).lstrip('/'), safe='/@,+-.')}"
        return (
            entry.key
            if entry.key in self._reading.entries
            else self._reading.remark([Passage([reference])], entry)
        )

    def relationship(self, number: Any, said: Json) -> None:
        ends = [self._end(said.get(f"{end}_observation"), said.get(f"{end}_piece")) for end in _ENDS]
        names = [
            self._reading.entries[end].identifier if end in self._reading.entries else end for end in ends
        ]
        entry = self._entry(key_of("relationship", str(number), names), "Relationship", said)
        kinds, entry.fields = _described(said, _RELATIONSHIP_TYPES, "relationship_type")
        entry.fields["musical_type"] = words(said.get("musical_type"))
        entry.category = Category(" and ".join(kinds)) if kinds else None
        entry.members, entry.models = ends, 1
        self._reading.add(entry)

    def _end(self, given: Any, piece: Any) -> str:
        if member(given, "ema"):
            return self.observation(given.get("id"), given)
        number = member(given, "id") or str(given).rstrip("/").rpartition("/")[2]
        return _identifier(number, _piece(piece))

    def _entry(self, key: str, kind: str, said: Json) -> Entry:
        observer = said.get("observer")
        person = str(member(observer, "url") or words(observer) or "").rstrip("/").rpartition("/")[2]
        name = words(member(observer, "name")) or self.names.get(person)
        if not (name or re.fullmatch(r"(CRIM_\w+|\d+)?", person)):
            name, person = person, ""
        return Entry(
            key=key,
            kind=kind,
            text=words(said.get("remarks")),
            author=Author(name, f"{_SITE}/people/{quote(person)}/" if person else None)
            if person or name
            else None,
            created=words(said.get("created")),
            modified=words(said.get("updated")) if said.get("updated") != said.get("created") else None,
        )

    def _source(self, piece: str) -> str:
        if piece not in self._sources:
            source = self._reading.named(f"{piece}.mei", ["score"])
            self._sources[piece] = source.iri if source else f"{_SITE}/mei/{quote(piece)}.mei"
        if not self._reading.catalogue.find(self._sources[piece]):
            self._unregistered[piece] += 1
        return self._sources[piece]

    def finish(self) -> None:
        if missing := sorted(self._unregistered):
            self._reading.warnings.append(
                f"{self._unregistered.total()} observations are on {len(missing)} pieces that are not "
                f"registered, such as {missing[0]}. They point at {_SITE}/mei/. "
                "Register the scores and import again to locate them."
            )


def _piece(given: Any) -> str | None:
    return words(member(given, "piece_id")) or (words(given) or "").rstrip("/").rpartition("/")[2] or None


def _identifier(number: Any, piece: str | None) -> str:
    return f"CRIM observation {number}" + (f" in {piece}" if piece else "")


def _described(said: Json, flags: dict[str, str], key: str) -> tuple[list[str], Json]:
    """Its types, and its particulars. In 2019 both are flags, the second with a type's as a prefix."""
    chosen = [flag for flag in flags if said.get(flag) is True]
    named = [name.strip().capitalize() for name in (words(said.get(key)) or "").split(",") if name.strip()]
    details = dict(said["details"]) if isinstance(said.get("details"), dict) else {}
    for name, value in said.items():
        flag, _, rest = re.sub(r"^([mr]t_[a-z]+)_", r"\1 ", name).partition(" ")
        if flag in flags and rest and value is not False:
            details[rest if [flag] == chosen else f"{flag[3:]}_{rest}"] = value
    details["curated"] = said.get("curated")
    return [flags[flag] for flag in chosen] or named, {
        name: _value(name, value) for name, value in details.items()
    }


def _value(name: str, value: Any) -> Any:
    """Lists of voices, truth and nothing are each written in several ways."""
    if isinstance(value, str) and name.endswith("voices") and value.lower() not in ("true", "false"):
        return [voice.strip() for voice in value.splitlines() if voice.strip()]
    return (
        {"true": True, "false": False, "none": None}.get(value.lower(), value)
        if isinstance(value, str)
        else value
    )
