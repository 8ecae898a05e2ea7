"""Dynamics and tempo marks, each in one spelling, so that `cres:` and `cresc.` are no difference."""

import re
from collections.abc import Iterable

from maograph.evidence.xml import Element, name, words

_LEVEL = re.compile(r"p{1,6}|f{1,6}|m[pf]|[sr]?f{1,3}[zp]{0,2}")
_DYNAMICS = {
    "cresc.": "cr|cres|cresc|crescendo",
    "dim.": "dim|dimin|diminuendo|decr|decres|decresc|decrescendo",
    "sf": "sfz|fz|sforzando|sforzato",
    "rf": "rfz|rinf|rinforzando",
    "p": "pia|piano",
    "pp": "pianissimo",
    "f": "for|forte",
    "ff": "fortissimo",
}
_TEMPI = {
    "rit.": "rit|ritard|ritardando|riten|ritenuto",
    "rall.": "rall|rallent|rallentando",
    "accel.": "accel|accell|accelerando|string|stringendo",
}
_SPELLINGS = {word: mark for mark, said in (_DYNAMICS | _TEMPI).items() for word in said.split("|")}
_TEMPO_WORDS = re.compile(
    r"\b(tempo|mosso|grave|larg(hett)?o|lento|adagio|andant(e|ino)|moderato|allegr(ett)?o|vivace|presto"
    r"|langsam\w*|m(ä|ae)(ss|ß)ig|geschwind|schnell\w*|lebhaft)\b"
)
# SMuFL's letters for dynamics, and then its ligatures.
_GLYPHS = dict(
    enumerate(
        [
            *"pmfrszn",
            *("p" * n for n in range(6, 1, -1)),
            "mp",
            "mf",
            "pf",
            *("f" * n for n in range(2, 7)),
            "fp",
            "fz",
            "sf",
            "sfp",
            "sfpp",
            "sfz",
        ],
        0xE520,
    )
)


def marks(elements: Iterable[Element]) -> tuple[list[str], list[str]]:
    """The dynamics and the tempo marks among them, each once however many staves have it."""
    dynamics, tempi = list[str](), list[str]()
    for element in elements:
        kind = name(element)
        if kind == "hairpin":
            dynamics.append("dim." if element.get("form") == "dim" else "cresc.")
        elif kind in ("dynam", "dir", "tempo"):
            text = words(element).translate(_GLYPHS).lower()
            found = [_SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d]+", text)]
            # In a direction, "piano" is more often the instrument.
            levels = () if kind == "dir" and "piano" in text else found
            dynamics += [word for word in levels if word in _DYNAMICS or _LEVEL.fullmatch(word)]
            changes = [word for word in found if word in _TEMPI]
            is_tempo = kind == "tempo" or _TEMPO_WORDS.search(text)
            tempi += changes or ([_tempo(element, text)] if is_tempo else [])
    return list(dict.fromkeys(dynamics)), list(filter(None, dict.fromkeys(tempi)))


def _tempo(element: Element, text: str) -> str:
    said = re.findall(r"[^\W_]+", text)
    return " ".join(said or [element.get("mm", "")])
