"""Seeded damage to good input, and a watch on whatever is given it."""

import json
import re
import signal
import traceback
from collections import Counter
from contextlib import contextmanager

from lxml import etree

from maograph import MaoGraphError

ODD_WORDS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "0.0",
        "1.5",
        "1/0",
        "1e309",
        "1e300",
        "1e-320",
        "NaN",
        "inf",
        "999999999",
        "9" * 20,
    ),
    *(
        "9" * 5000,
        "²",
        "٣",
        "\0",
        "\ud800",
        "\uffff",
        "ß𝄞",
        "a b",
        "\n",
        "%",
        "%ff",
        "%00",
        "#",
        "##",
        "/",
        "..",
        ":",
    ),
    *(
        "_:b",
        "http://[",
        "urn:x",
        "m1",
        "#m1",
        "#m1 #m4",
        "1m+1",
        "99m+0",
        "all",
        "0000-00-00",
        "9999-12-31T23:59:59-23:59",
    ),
]
ODD_VALUES = [
    None,
    True,
    0,
    -1,
    0.5,
    1e300,
    10**30,
    10**400,
    float("inf"),
    float("nan"),
    [],
    {},
    [[]],
    [None],
    [{}],
]
# Of processor time, so that a busy machine does not matter. Any input here takes a small part of it.
_HANG = 20


class Hang(BaseException):
    pass


class Watch:
    """Gathers failures by where they were raised, so that one run shows every kind."""

    def __init__(self):
        self.figures, self.failures = Counter(), {}

    @contextmanager
    def given(self, what):
        def interrupt(*_):
            raise Hang

        before = signal.signal(signal.SIGVTALRM, interrupt)
        signal.setitimer(signal.ITIMER_VIRTUAL, _HANG)
        self.figures["inputs"] += 1
        try:
            yield
        except MaoGraphError:
            self.figures["refused"] += 1
        except (Exception, Hang) as error:
            ours = [
                f for f in traceback.extract_tb(error.__traceback__) if "/site-packages/" not in f.filename
            ]
            place = " < ".join(
                f"{frame.filename.rpartition('/')[2]}:{frame.lineno}" for frame in ours[:-4:-1]
            )
            self.failures.setdefault(
                f"{type(error).__name__} at {place}", f"{error!s:.300} for {what!r:.400}"
            )
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, before)

    def check(self):
        assert not self.failures, "\n".join(f"{place}: {case}" for place, case in self.failures.items())
        assert 0 < self.figures["refused"] < self.figures["inputs"], "the inputs were all of one sort"


def text(chance, good, words=ODD_WORDS):
    """Drops, doubles, moves or replaces a few words and signs."""
    parts = re.findall(r"\w+|\s+|.", good, re.DOTALL) or [""]
    for _ in range(chance.choice((1, 1, 1, 2, 4))):
        start = chance.randrange(len(parts) or 1)
        end = start + chance.choice((0, 1, 1, 1, 2, 5))
        parts[start:end] = chance.choice(
            (
                *([[chance.choice(words)]] * 3),
                [],
                parts[start:end] * chance.choice((2, 2, 300)),
                chance.sample(parts, min(len(parts), 1)),
            )
        )
    return "".join(parts)


def _word(chance, good):
    return text(chance, good) if chance.random() < 0.5 else chance.choice(ODD_WORDS)


def _places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from _places(value[key])


def in_json(chance, good):
    document = json.loads(good)
    for _ in range(chance.choice((1, 1, 2))):
        if not (places := list(_places(document))):
            break
        (holder, key), (other, other_key) = chance.choice(places), chance.choice(places)
        if chance.random() < 0.15:
            del holder[key]
            continue
        word = _word(chance, holder[key] if isinstance(holder[key], str) else "1")
        odd = chance.choice(ODD_VALUES)
        holder[key] = json.loads(
            json.dumps(chance.choice((word, word, odd, odd, [holder[key]], other[other_key])))
        )
    return json.dumps(document)


def _in_xml(chance, good):
    root = etree.fromstring(good.encode())
    elements, word = list(root.iter("{*}*")), ""
    element, other, way = chance.choice(elements), chance.choice(elements), chance.random()
    if way < 0.7 and (attributes := [(one, name) for one in elements for name in one.attrib]):
        holder, name = chance.choice(attributes)
        word = _word(chance, holder.get(name))
        holder.attrib.pop(name) if way < 0.1 else (holder if way < 0.6 else element).set(name, "ODD-WORD")
    elif way < 0.8:
        element.text, word = "ODD-WORD", _word(chance, element.text or "")
    elif way < 0.9:
        element.append(etree.fromstring(etree.tostring(other, with_tail=False)))
    elif element is not root:
        element.getparent().remove(element)
    return etree.tostring(root, encoding="unicode").replace("ODD-WORD", word)


def file(chance, good):
    """Mostly still well formed, so that the damage gets past the syntax to our own readers."""
    way = chance.random()
    if way < 0.08:
        content, at = good.encode(), chance.randrange(len(good))
        return content[:at] + chance.randbytes(chance.randrange(3)) + content[at + 1 :] * (way < 0.05)
    is_json, is_xml = good.startswith(("{", "[")), re.match(r"<\?xml|<[\w:]+[ >]", good)
    damage = text if way < 0.15 else in_json if is_json else _in_xml if is_xml else text
    return damage(chance, good).encode(errors="surrogatepass")
