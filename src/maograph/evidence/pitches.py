"""The pitch that each note sounds, after key signatures, accidentals, ties and transposing instruments."""

import re
from collections import Counter
from collections.abc import Iterator

from maograph.evidence import instruments
from maograph.evidence.instruments import Guess
from maograph.evidence.mei_reader import Reading
from maograph.evidence.score import Bar, Event
from maograph.evidence.staff_setting import Sign, Staff, StaffSettings
from maograph.evidence.xml import XML_ID, Element, number, pointed_at, words

_STEPS = dict(zip("cdefgab", (0, 2, 4, 5, 7, 9, 11), strict=True))
_ALTERATIONS = {
    "n": 0,
    "s": 1,
    "ns": 1,
    "f": -1,
    "nf": -1,
    "x": 2,
    "ss": 2,
    "ff": -2,
    "xs": 3,
    "ts": 3,
    "tf": -3,
}
_SHARPS = "fcgdaeb"
_STATED = re.compile(r"\s*([+-]?[0-9]{1,2})(\.0*)?\s*")


class Pitches:
    """Give it the bars in order. Where no interval is stated, a pitch comes with a guess at it."""

    def __init__(self, reading: Reading) -> None:
        self._settings = StaffSettings(reading, list(reading.numbers))
        self._tied = {end for tie in reading.root.iter("{*}tie") for end in pointed_at(tie.get("endid"))}
        # Verovio says so of MusicXML and Humdrum, which state the interval of a staff that has one.
        self._is_converted = any(
            "Transcoded from" in words(one) for one in reading.root.iter("{*}encodingDesc")
        )
        # By staff, step and octave: the alteration that it last had.
        self._last: dict[tuple[int, str, int], int] = {}

    def of(self, bar: Bar, notes: list[tuple[Event, Element]]) -> Iterator[tuple[Event, int, Guess | None]]:
        self._settings.advance_to(bar)
        staves = self._settings.staves
        keys = {n: _key(staff.signs.get("keySig")) for n, staff in staves.items()}
        shifts = {
            n: int(stated[1])
            for n, staff in staves.items()
            if (stated := _STATED.fullmatch(staff.attributes.get("trans.semi", "")))
        }
        guesses = self._guesses({n: staff for n, staff in staves.items() if n not in shifts}, keys)
        carried: dict[tuple[int, str, int], int] = {}
        for event, note in sorted(notes, key=lambda pair: pair[0].onset):
            step, staff = (note.get("pname") or note.get("pname.ges") or "").lower(), event.staves[0]
            if step not in _STEPS or (staff in staves and _is_percussion(staves[staff])):
                continue
            place = staff, step, number(note.get("oct") or note.get("oct.ges")) or 4
            written, meant = _accidental(note, "accid"), _accidental(note, "accid.ges")
            if written is not None:
                carried[place] = written
            elif place in self._last and self._is_held_over(note):
                written = self._last[place]
            plain = carried.get(place, keys.get(staff, {}).get(step, 0))
            self._last[place] = next(given for given in (meant, written, plain) if given is not None)
            pitch = 12 * (place[2] + 1) + _STEPS[step] + self._last[place] + shifts.get(staff, 0)
            yield event, pitch, guesses.get(staff)

    def _guesses(self, staves: dict[int, Staff], keys: dict[int, dict[str, int]]) -> dict[int, Guess]:
        """A staff that has the key signature of the others is likely to be at concert pitch."""
        named = {n: shift for n, staff in staves.items() if (shift := instruments.semitones(staff.label))}
        fifths = {n: sum(key.values()) for n, key in keys.items()}
        plain = Counter(fifths[n] for n in staves if n not in named)
        prevailing, guesses = max(plain, key=plain.__getitem__, default=None), {}
        for n, shift in named.items():
            # Horns and trumpets go without a signature in any key.
            is_concert = fifths[n] == prevailing and (fifths[n] or "timp" in staves[n].label.lower())
            guesses[n] = Guess(n, shift, not (is_concert or self._is_converted))
        return guesses

    def _is_held_over(self, note: Element) -> bool:
        return any(
            own.get(XML_ID) in self._tied or own.get("tie") in ("m", "t")
            for own in (note, *note.iterancestors("{*}chord"))
        )


def _accidental(note: Element, attribute: str) -> int | None:
    holders = (note, *note.iter("{*}accid")) if len(note) else (note,)
    return next((_ALTERATIONS.get(given) for own in holders if (given := own.get(attribute))), None)


def _key(signature: Sign | None) -> dict[str, int]:
    if signature is None:
        return {}
    if found := re.fullmatch(r"([1-7])([sf])", signature.attributes.get("sig", "")):
        order = _SHARPS if found[2] == "s" else _SHARPS[::-1]
        return dict.fromkeys(order[: int(found[1])], _ALTERATIONS[found[2]])
    listed = (part.attributes for part in signature.parts)
    return {given.get("pname", ""): _ALTERATIONS.get(given.get("accid", ""), 0) for given in listed}


def _is_percussion(staff: Staff) -> bool:
    return "clef" in staff.signs and staff.signs["clef"].attributes.get("shape") == "perc"
