"""Dynamics and tempo marks, each in one spelling, so that `cres:` and `cresc.` are no difference."""

import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby

from maograph.evidence.xml import Element, name, number, words

_LEVEL = r"p{1,6}|f{1,6}|m[pf]|pf|[sr]?f{1,3}[zp]{0,2}"
_DYNAMICS = {
    "cresc.": "cr|cres|cresc|crescendo",
    "dim.": "dim|dimin|diminuendo|decr|decres|decresc|decrescendo",
    "smorz.": "smorz|smorzando|smorzato",
    "morendo": "mor|morend|morendo",
    "calando": "cal|caland|calando",
    "perdendosi": "perd|perdend|perdendo|perdendosi",
    "sotto voce": "sottovoce",
    "mezza voce": "mezzavoce",
    "sf": "sfz|fz|sforzando|sforzato",
    "rf": "rfz|rinf|rinforzando",
    "p": "po|pia|piano",
    "pp": "ppo|pmo|ppmo|pianiss|pianissimo",
    "mp": "mezzopiano",
    "mf": "mezzoforte",
    "f": "fo|for|forte",
    "ff": "ffo|fmo|ffmo|fortiss|fortissimo",
    "fp": "fortepiano",
}
_CHANGES = {
    "rit.": "rit|ritard|ritardando|riten|ritenuto",
    "rall.": "rall|rallent|rallentando",
    "allarg.": "allarg|allargando",
    "accel.": "accel|accell|accelerando|string|stringendo",
}
_WORDS = {"più": "piu|piú", "mezzo": "mez|mezza", "sostenuto": "sost|sosten"}
_SPELLINGS = {
    word: mark for mark, said in (_DYNAMICS | _CHANGES | _WORDS).items() for word in said.split("|")
}
_JOINED = {"mezzo f": "mf", "mezzo p": "mp", "mezzo voce": "mezza voce", "poco a poco": ""}
_DYNAMIC = re.compile(
    rf"(?<!\S)(?<!\bin )((?:(?:più|meno|poco) )?(?:{_LEVEL})|{'|'.join(map(re.escape, _DYNAMICS))})(?!\S)"
)
_CHANGE = re.compile(
    rf"(?:\b(?:e|ed|poi|un|sempre) )*((?:(?:poco|molto|più) )?(?:{'|'.join(map(re.escape, _CHANGES))}))"
)
# In a direction these are more often the instrument, or English, unless such a word goes with them.
_AMBIGUOUS = {"piano", "fortepiano", "for", "po"}
_OF_LOUDNESS = {"sempre", "più", "meno", "poco", "molto", "mezzo", "subito", "dolce", "ma", "assai"}
_TEMPO_WORDS = re.compile(
    r"\b(tempo|mosso|grave|larg(hett)?o|lento|adagio|andant(e|ino)|moderato|allegr(ett)?o|vivace|presto|sostenuto|animato"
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
# By @mm.unit: how it is shown, and how else it is written, in SMuFL, in Unicode and in words.
_BEATS = {
    "1": ("semibreve", "\ueca2\ue1d2\U0001d15d", "whole"),
    "2": ("minim", "\ueca3\ue1d3\U0001d15e\U0001d157", "half"),
    "4": ("crotchet", "\ueca5\ue1d5\U0001d15f♩", "quarter"),
    "8": ("quaver", "\ueca7\ue1d7\U0001d160♪", "eighth"),
    "16": ("semiquaver", "\ueca9\ue1d9\U0001d161", "16th"),
}
_UNITS = {sign: unit for unit, (shown, signs, word) in _BEATS.items() for sign in (shown, *signs, word)}
_METRONOME = re.compile(
    rf"(?:\bm\. ?m\b\.?\s*)?(?:\[?({'|'.join(_UNITS)})\U0001d165?"
    r"([-. \uecb7\ue1e7\U0001d16d]{0,3}(?:dot)?)\]?\s*=|\bm\. ?m\b\.?\s*=?|=)"
    r"\s*(?:ca?\.?\s*)?([0-9]{1,3}(?:[-\u2013][0-9]{1,3})?)"
)


def marks(elements: Iterable[tuple[Fraction, Element]]) -> tuple[list[str], list[str]]:
    """The dynamics and the tempo marks, in order of time, each once however many staves have it."""
    dynamics, tempi = list[str](), list[str]()
    for _, together in groupby(sorted(elements, key=lambda pair: pair[0]), key=lambda pair: pair[0]):
        said = [_of(element) for _, element in together]
        # The order of the staves says nothing.
        dynamics += [
            mark for own in sorted({tuple(own) for own, _ in said}, key=_level_first) for mark in own
        ]
        tempi += [mark for _, own in said for mark in own]
    return [mark for mark, _ in groupby(dynamics)], list(dict.fromkeys(tempi))


def _level_first(said: tuple[str, ...]) -> tuple[bool, tuple[str, ...]]:
    return not (said and re.fullmatch(_LEVEL, said[0])), said


def _of(element: Element) -> tuple[list[str], list[str]]:
    kind = name(element)
    if kind == "hairpin":
        return ["dim." if element.get("form") == "dim" else "cresc."], []
    if kind not in ("dynam", "dir", "tempo"):
        return [], []
    text = words(element).translate(_GLYPHS).lower()
    speed = _metronome(element, text)
    found = re.findall(r"[^\W_]+", _METRONOME.sub(" ", text) if speed else text)
    is_plain = kind == "dynam" or any(_SPELLINGS.get(word, word) in _OF_LOUDNESS for word in found)
    text = " ".join(
        word if word in _AMBIGUOUS and not is_plain else _SPELLINGS.get(word, word) for word in found
    )
    for apart, joined in _JOINED.items():
        text = " ".join(re.sub(rf"\b{apart}\b", joined, text).split())
    # Changes and what stands between them come by turns.
    parts = (part.strip() for part in _CHANGE.split(_DYNAMIC.sub("", text)))
    tempi = [
        " ".join(part.split())
        for n, part in enumerate(parts)
        if n % 2 or _TEMPO_WORDS.search(part) or (kind == "tempo" and part and not _CHANGE.search(text))
    ]
    return _DYNAMIC.findall(text), [*tempi, *speed]


def _metronome(element: Element, text: str) -> list[str]:
    """As printed, or else as encoded. `midi.bpm` is for playback, and is no mark in the score."""
    unit, is_dotted = element.get("mm.unit"), bool(number(element.get("mm.dots")))
    speed = str(number(element.get("mm")) or "")
    if (printed := _METRONOME.search(text)) and (
        printed[1] or name(element) == "tempo" or "m." in printed[0]
    ):
        speed = printed[3].replace("\u2013", "-")
        if printed[1]:
            unit, is_dotted = _UNITS[printed[1]], bool(printed[2].strip())
    beat = "dotted " * is_dotted + _BEATS[unit][0] if unit in _BEATS else "beat"
    return [f"{beat} = {speed}"] if speed else []
