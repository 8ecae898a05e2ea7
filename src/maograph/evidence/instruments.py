"""What the name of a staff suggests of its transposition, and whether its notes bear that out."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

_KEYS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11, "h": 11}
_KEYS |= {"do": 0, "ut": 0, "re": 2, "ré": 2, "mi": 4, "fa": 5, "sol": 7, "la": 9, "si": 11}
_FLAT = r"[ -]?(b|♭|flat|e?s|b[eé]m\w*)"
# A tuba or a recorder "in F" is written as it sounds, so only these are shifted.
_TRANSPOSING = (
    r"(?:\w*[ck]larinet\w*|[ck]l(?:ar)?|clarin[oi]|\w*h[oö]rn(?:s|er)?|hn|hr|cors?|corn[oi]|cornets?|kornett\w*"
    r"|trumpets?|trompet\w*|tromb[ae]|trompas?|tpt|trp?|sax\w*|timp\w*|pauken)"
)
_KEY = rf"({'|'.join(_KEYS)})(?:{_FLAT})?(?!\w)"
_NAMED_KEYS = (
    re.compile(rf"\b{_TRANSPOSING}\b.*?\b(?:in|en) +{_KEY}"),
    re.compile(rf"\b{_TRANSPOSING}\b.*?\({_KEY}\)"),
    # Only at the start, for "Oboi e Corni" are not in E.
    re.compile(rf"^(?:[0-9]\S* |solo )?([a-h])(?:{_FLAT})?[ -]+(?:\w+ )?{_TRANSPOSING}\b"),
    re.compile(rf"\b{_TRANSPOSING}\b[ .0-9]+({'|'.join(_KEYS)}){_FLAT}$"),
)
# Those that are built in one key only, so that nobody names it.
_BUILT_IN = {
    r"cors? anglais|english horn|corn[oi] ingles[ei]|englisch ?h[oö]rn|bassett?[ -]?h[oö]rn|di bassetto": -7,
    r"(oboe|oboi|hautbois) d.amo": -3,
    r"alto flute|altfl[oö]te|fl(auto|ûte|ute) (in|en) (sol|g)\b": -5,
    r"(alto?|bariton[eo]?) ?sax|sax\w* (alto|bar[iy]ton)": -9,
    r"(t[eé]nor|soprano?) ?sax|sax\w* (t[eé]nor|soprano\b)": -2,
}
# So many times more of its notes must agree with the other staves, to overrule what seemed likely.
_CLEARLY = 1.2


class Guess(NamedTuple):
    """`is_likely` unless the score seems to be at concert pitch."""

    staff: int
    semitones: int
    is_likely: bool


@lru_cache(maxsize=256)
def semitones(label: str) -> int:
    """From written to sounding, give or take an octave."""
    label = label.lower()[:200]
    if key := next(filter(None, (pattern.search(label) for pattern in _NAMED_KEYS)), None):
        # No instrument is built in B natural, so "in B" is German.
        return -((bool(key[2] or key[1] == "b") - _KEYS[key[1]]) % 12)
    return next((shift for name, shift in _BUILT_IN.items() if re.search(name, label)), 0)


def borne_out(bars: Iterable[list[tuple[int, Guess | None]]]) -> set[Guess]:
    """Takes the written pitches of each bar. An instrument mostly plays notes that the others have too."""
    as_written, shifted, guesses = Counter[Guess](), Counter[Guess](), set[Guess]()
    for notes in bars:
        others = {pitch % 12 for pitch, guess in notes if not guess}
        for pitch, guess in notes:
            if guess:
                guesses.add(guess)
                as_written[guess] += pitch % 12 in others
                shifted[guess] += (pitch + guess.semitones) % 12 in others
    return {
        guess
        for guess in guesses
        if (
            as_written[guess] <= _CLEARLY * shifted[guess] + 2
            if guess.is_likely
            else shifted[guess] > _CLEARLY * as_written[guess] + 2
        )
    }
