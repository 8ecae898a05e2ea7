"""Whether a reference still names what it named, and where that is now if it does not."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import quote, unquote

from maograph.evidence import notation, surroundings
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import Resolved, resolve
from maograph.evidence.score import Score
from maograph.model import references
from maograph.model.errors import BadReference
from maograph.model.fingerprints import digest
from maograph.model.spans import Bars, Text

Identity = dict[str, Any]
_QUOTED = 60


@dataclass(frozen=True)
class Change:
    status: Literal["gone", "changed"]
    was: str | None
    now: str
    # A reference to the same thing in the source as it is now.
    repair: str | None


def identity(resolved: Resolved) -> Identity | None:
    """`what` is the thing itself; `at` is its place, within its `bar` if it has one."""
    source, score = resolved.registered, resolved.score
    if source is None or resolved.reference.is_whole:
        return None
    if score is None:
        return {"what": source.checksum, "said": "this part of the file"} if source.checksum else None
    if (
        resolved.reference.notation is None
        and len(resolved.elements) == 1
        and not resolved.reference.characters
    ):
        return _of_element(
            score,
            resolved.elements[0],
            [span for span in resolved.spans if isinstance(span, Text)],
            resolved.source,
        )
    bars = [span for span in resolved.spans if isinstance(span, Bars)]
    if bars:
        notes = notation.notes_among(resolved.events)
        said = (
            f"{len(notes)} notes and rests in bars {bars[0].first_bar}-{max(span.last_bar for span in bars)}"
        )
        first = min(bars, key=lambda span: (span.start, span.staves))
        bar = surroundings.of(score, int(first.start), list(first.staves))
        return {"what": surroundings.music(notes), "said": said, "bar": bar}
    return _of_text(score, [(int(s.start), int(s.end)) for s in resolved.spans if isinstance(s, Text)])


def _of_text(score: Score, stretches: list[tuple[int, int]]) -> Identity:
    text = " ".join(" ".join(score.outline.text[start:end] for start, end in stretches).split())
    return {"what": digest([text]), "said": f"the text {text[:_QUOTED]!r}"}


def _of_element(score: Score, element: int, text: list[Text] | None = None, source: str = "") -> Identity:
    outline, name = score.outline, score.outline.names[element]
    if not (spans := score.spans_of(source, element)):
        own = _of_text(
            score, [(int(s.start), int(s.end)) for s in text or ()] or [outline.characters[element]]
        )
        content = score.unbarred.get(element)
        said = f"<{name}> {content}" if content else f"<{name}> with {own['said']}"
        return {
            "name": name,
            "what": digest([name, content or own["what"]]),
            "said": said,
            "at": outline.path(element),
        }
    bar, events = score.bar(int(spans[0].start)), score.events_in(element)
    first = events[0] if events and element not in score.frames else None
    is_event = first is not None and element in score.events
    what = (
        first.content if first and is_event else f"{name} {surroundings.music(notation.notes_among(events))}"
    )
    staves = list(spans[0].staves)
    beat = f", beat {spans[0].start_beat:g}" if first else ""
    place = f"bar {bar.label}{beat}" + (f", staff {staves[0]}" if staves else "")
    return {
        "name": name,
        "what": what,
        "said": f"{what if is_event else name} in {place}",
        "at": [staves, str(first.onset) if first else ""],
        "bar": surroundings.of(score, bar.position, staves),
        "layer": first.layer if first else 0,
    }


def is_same(before: Identity, now: Identity | None, score: Score | None) -> bool:
    if now is None or now["what"] != before["what"]:
        return False
    if "bar" not in before or "bar" not in now or score is None:
        return True
    # An equal note in another bar is the same note only if its bar went along.
    return now.get("at") == before.get("at") and surroundings.may_be_at(
        score, before["bar"], now["bar"]["position"]
    )


def change(catalogue: Catalogue, reference: str, before: Identity | None) -> Change | None:
    """With no `before`, the reference has never named anything here."""
    try:
        resolved = resolve(catalogue, reference)
    except BadReference as error:
        if before is None:
            return Change("gone", None, str(error), None)
        return Change("gone", before["said"], str(error), _repair(catalogue, reference, before))
    if before is None or resolved.registered is None:
        return None
    found = identity(resolved)
    if is_same(before, found, resolved.score):
        return None
    found = found or {}
    now = found.get("said", "nothing")
    now = "other content in the same place" if now == before["said"] else now
    # An id that has passed from a note to a slur or a staff is lost to us, not altered.
    return Change(
        "changed" if found.get("name") == before.get("name") else "gone",
        before["said"],
        now,
        _repair(catalogue, reference, before),
    )


def _repair(catalogue: Catalogue, reference: str, before: Identity) -> str | None:
    parsed = references.parse(reference)
    source = catalogue.find(parsed.source)
    if source is None or source.kind not in ("score", "text"):
        return None
    score = catalogue.shelf.indexed(source).score
    if "bar" in before and parsed.notation:
        return _shifted(catalogue, reference, before, score)
    if "bar" in before and "name" in before:
        element = _by_position(score, before)
        fragment = None if element is None else score.outline.address(element)
    else:
        fragment = _by_path(catalogue, parsed.source, before)
    return fragment and f"{parsed.source}#{quote(fragment, safe='/():')}"


def _by_position(score: Score, before: Identity) -> int | None:
    """The same thing at the same beat and staff, wherever its bar is now."""
    if (position := surroundings.followed(score, before["bar"])) is None:
        return None
    inner = [
        e for measure in score.bar(position).measures for e in range(measure, score.outline.ends[measure])
    ]
    found = [(e, _of_element(score, e)) for e in inner if before["name"] == score.outline.names[e]]
    same = [
        (now["layer"] != before["layer"], e)
        for e, now in found
        if (now["what"], now["at"]) == (before["what"], before["at"])
    ]
    return min(same)[1] if same else None


def _by_path(catalogue: Catalogue, source: str, before: Identity) -> str | None:
    try:
        resolved = resolve(catalogue, f"{source}#{before.get('at', '')}")
    except BadReference:
        return None
    return resolved.addresses()[0] if is_same(before, identity(resolved), resolved.score) else None


def _shifted(catalogue: Catalogue, reference: str, before: Identity, score: Score) -> str | None:
    """EMA counts bars, so one added or removed earlier in the score moves it off its music."""
    if (position := surroundings.followed(score, before["bar"])) is None:
        return None
    source, fragment = references.split(reference)
    measures, _, rest = unquote(fragment).removeprefix("ema=").partition("/")
    shift = position - before["bar"]["position"]
    moved = re.sub(r"[0-9]+", lambda found: str(max(int(found[0]) + shift, 0)), measures)
    candidate = f"{source}#ema={moved}/{rest}"
    with suppress(BadReference):
        if is_same(before, identity(resolve(catalogue, candidate)), score):
            return candidate
    return None
