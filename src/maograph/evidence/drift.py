"""Whether a reference still names what it named, and where that is now if it does not."""

import re
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import quote

from maograph.evidence import notation
from maograph.evidence.catalogue import Catalogue
from maograph.evidence.resolver import Resolved, resolve
from maograph.evidence.score import Bar, Event, Score
from maograph.model import references
from maograph.model.errors import BadReference
from maograph.model.fingerprints import digest
from maograph.model.spans import Bars, Text

Identity = dict[str, Any]
_FURTHEST_SHIFT = 64
_QUOTED = 60


@dataclass(frozen=True)
class Change:
    status: Literal["gone", "changed"]
    was: str | None
    now: str
    # A reference to the same thing in the source as it is now.
    repair: str | None


def identity(resolved: Resolved) -> Identity | None:
    """`what` is the thing itself; `at` is its place; `around` is the music of its bar and staff."""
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
            score, resolved.elements[0], [span for span in resolved.spans if isinstance(span, Text)]
        )
    bars = [span for span in resolved.spans if isinstance(span, Bars)]
    if bars:
        notes = notation.notes_among(resolved.events)
        said = (
            f"{len(notes)} notes and rests in bars {bars[0].first_bar}-{max(span.last_bar for span in bars)}"
        )
        return {"what": _music(notes), "said": said}
    return _of_text(score, [(int(s.start), int(s.end)) for s in resolved.spans if isinstance(s, Text)])


def _of_text(score: Score, stretches: list[tuple[int, int]]) -> Identity:
    text = " ".join(" ".join(score.outline.text[start:end] for start, end in stretches).split())
    return {"what": digest([text]), "said": f"the text {text[:_QUOTED]!r}"}


def _of_element(score: Score, element: int, text: list[Text] | None = None) -> Identity:
    outline, name = score.outline, score.outline.names[element]
    if not (spans := score.spans_of("", element)):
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
    what = first.content if first and is_event else f"{name} {_music(notation.notes_among(events))}"
    staves = list(spans[0].staves)
    beat = f", beat {spans[0].start_beat:g}" if first else ""
    place = f"bar {bar.label}{beat}" + (f", staff {staves[0]}" if staves else "")
    return {
        "name": name,
        "what": what,
        "said": f"{what if is_event else name} in {place}",
        "at": [bar.position, staves, str(first.onset) if first else ""],
        "around": _bar_music(bar, staves),
        "layer": first.layer if first else 0,
    }


def _music(events: list[Event]) -> str:
    start = min((event.position for event in events), default=0)
    return digest(sorted(f"{e.position - start} {e.staves} {e.onset} {e.content}" for e in events))[:12]


def _bar_music(bar: Bar, staves: list[int]) -> str:
    notes = notation.notes_among(bar.events)
    return _music([note for note in notes if not staves or set(staves) & set(note.staves)])


def is_same(before: Identity, resolved: Resolved) -> bool:
    now = identity(resolved)
    if now is None or now["what"] != before["what"]:
        return False
    if (
        now.get("at") == before.get("at")
        or "around" not in before
        or "around" not in now
        or resolved.score is None
    ):
        return True
    # The same note in another bar has moved only if its bar went along, and is not still where it was.
    position, staves, _ = before["at"]
    stayed = (
        position <= len(resolved.score.bars)
        and _bar_music(resolved.score.bar(position), staves) == before["around"]
    )
    in_step = (now["around"], now["at"][1:]) == (before["around"], before["at"][1:])
    return in_step and not stayed


def change(catalogue: Catalogue, reference: str, before: Identity | None) -> Change | None:
    """With no `before`, the reference has never named anything here."""
    try:
        resolved = resolve(catalogue, reference)
    except BadReference as error:
        if before is None:
            return Change("gone", None, str(error), None)
        return Change("gone", before["said"], str(error), _repair(catalogue, reference, before))
    if before is None or resolved.registered is None or is_same(before, resolved):
        return None
    found = identity(resolved) or {}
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
    if parsed.notation:
        return _shifted(catalogue, reference, before)
    if isinstance(before.get("at"), list):
        element = _by_position(score, before)
        fragment = None if element is None else score.outline.address(element)
    else:
        fragment = _by_path(catalogue, parsed.source, before)
    return fragment and f"{parsed.source}#{quote(fragment, safe='/():')}"


def _by_position(score: Score, before: Identity) -> int | None:
    """The same thing at the same beat and staff: in the nearest bar with the same music, or in its own."""
    position, staves, onset = before["at"]
    nearby = sorted(
        score.bars[max(position - 1 - _FURTHEST_SHIFT, 0) : position + _FURTHEST_SHIFT],
        key=lambda b: abs(b.position - position),
    )
    alike = next((bar for bar in nearby if _bar_music(bar, staves) == before["around"]), None)
    own = [bar for bar in nearby[:1] if bar.position == position]
    for bar in filter(None, (alike, *own)):
        inner = [e for measure in bar.measures for e in range(measure, score.outline.ends[measure])]
        named = (e for e in inner if before["name"] == score.outline.names[e])
        found = [(e, _of_element(score, e)) for e in named]
        same = [
            (now["layer"] != before["layer"], e)
            for e, now in found
            if (now["what"], now["at"][1:]) == (before["what"], [staves, onset])
        ]
        if same:
            return min(same)[1]
    return None


def _by_path(catalogue: Catalogue, source: str, before: Identity) -> str | None:
    try:
        resolved = resolve(catalogue, f"{source}#{before.get('at', '')}")
    except BadReference:
        return None
    return resolved.addresses()[0] if is_same(before, resolved) else None


def _shifted(catalogue: Catalogue, reference: str, before: Identity) -> str | None:
    """EMA counts bars, so one added or removed earlier in the score moves it off its music."""
    source, fragment = references.split(reference)
    measures, _, rest = fragment.removeprefix("ema=").partition("/")
    for shift in sorted(range(-_FURTHEST_SHIFT, _FURTHEST_SHIFT + 1), key=abs)[1:]:
        moved = re.sub(r"[0-9]+", lambda found, by=shift: str(max(int(found[0]) + by, 0)), measures)  # type: ignore[misc]
        try:
            if is_same(before, resolve(catalogue, candidate := f"{source}#ema={moved}/{rest}")):
                return candidate
        except BadReference:
            continue
    return None
