"""Measures how well alignment finds known cuts and transpositions in real scores.

Usage: ./run benchmark seeded_cuts FOLDER...

Each folder is one repertoire. Verovio transposes each score, bars are cut out of the result, and the original
is aligned with that. Give two files joined by a comma for two versions that agree bar for bar.
"""

import random
import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import verovio
from lxml import etree

from maograph import MaoGraph, Proposal

_TRIALS, _SHORTEST = 3, 40
# Verovio can lose a namespace that the header uses.
_PARSER = etree.XMLParser(collect_ids=False, recover=True)


@dataclass
class Tally:
    trials: int = 0
    right_key: int = 0
    right: int = 0
    proposed: int = 0
    true: int = 0
    worst: float = 1

    @property
    def f1(self) -> float:
        return 2 * self.right / (self.proposed + self.true)


def pairs(proposal: Proposal) -> set[tuple[int, int]]:
    return {(one.a[0] + n, one.b[0] + n) for one in proposal.passages for n in range(one.a[1] - one.a[0] + 1)}


def transposed(score: Path, semitones: int) -> bytes:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none", "transpose": str(semitones) if semitones else ""})
    toolkit.loadFile(str(score))
    return str(toolkit.getMEI()).encode()


def with_cuts(mei: bytes, chance: random.Random) -> tuple[bytes, list[int]]:
    """One to three cuts, each of two bars to a sixth of the score. Gives the positions that are left."""
    root = etree.fromstring(mei, _PARSER)
    measures = root.findall("{*}music//{*}measure")
    kept = list(range(1, len(measures) + 1))
    for _ in range(chance.randint(1, 3)):
        length = chance.randint(2, max(len(kept) // 6, 2))
        start = chance.randint(0, len(kept) - length)
        del kept[start : start + length]
    for position in set(range(1, len(measures) + 1)) - set(kept):
        if (parent := measures[position - 1].getparent()) is not None:
            parent.remove(measures[position - 1])
    etree.strip_elements(root, "{*}meiHead")
    return etree.tostring(root), kept


def measured(
    graph: MaoGraph, versions: Iterable[tuple[Path, Path]], folder: Path, trials: int = _TRIALS
) -> Tally:
    tally, edited = Tally(), folder / "edited.mei"
    for original, other in versions:
        chance = random.Random(original.name + other.name)
        moved = transposed(other, semitones := chance.randrange(-5, 7))
        for _ in range(trials):
            content, kept = with_cuts(moved, chance)
            edited.write_bytes(content)
            found, true = (
                pairs(proposal := graph.align(original, edited)),
                set(zip(kept, range(1, len(kept) + 1), strict=True)),
            )
            tally.trials += 1
            tally.right_key += proposal.transposition == semitones % 12
            tally.right += len(found & true)
            tally.proposed += len(found)
            tally.true += len(true)
            tally.worst = min(tally.worst, 2 * len(found & true) / (len(found) + len(true)))
    return tally


def scores_in(folder: Path) -> Iterator[Path]:
    """The MEI files that are long enough to cut, and have notes in nearly every bar."""
    for path in sorted(path for path in folder.iterdir() if path.suffix in (".mei", ".xml")):
        measures = etree.parse(path, _PARSER).findall("{*}music//{*}measure")
        if sum(measure.find(".//{*}note") is not None for measure in measures) >= max(
            _SHORTEST, 0.95 * len(measures)
        ):
            yield path


def main(places: list[str]) -> None:
    print("| Repertoire | Scores | Trials | Right key | F1 | Worst trial |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, MaoGraph(Path(folder, "store")) as graph:
        for place in places:
            first, _, second = place.partition(",")
            versions = (
                [(Path(first), Path(second))] if second else [(one, one) for one in scores_in(Path(place))]
            )
            name = " and ".join(Path(part).name for part in place.split(","))
            if not versions:
                sys.exit(f"{place} has no MEI score of {_SHORTEST} bars or more.")
            tally = measured(graph, versions, Path(folder), _TRIALS * (5 if second else 1))
            counts = f"{len(versions)} | {tally.trials} | {tally.right_key}"
            print(f"| {name} | {counts} | {tally.f1:.3f} | {tally.worst:.3f} |")


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    main(sys.argv[1:])
