"""Times the aligning of two registered scores, at their own length and at ten times that.

Usage: ./run benchmark alignment A.mei B.mei
"""

import copy
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import verovio
from lxml import etree
from timing import print_table

from maograph import MaoGraph

_RUNS = 5


def lengthened(score: Path, folder: Path) -> Path:
    """Its music ten times over. Every bar then has nine equals, which is the hardest case for ties."""
    tree = etree.parse(score, etree.XMLParser(collect_ids=False, remove_blank_text=True))
    movement = tree.findall("{*}music/{*}body/{*}mdiv")[0]
    for _ in range(9):
        movement.addnext(again := copy.deepcopy(movement))
        etree.strip_attributes(again, "{http://www.w3.org/XML/1998/namespace}id", "facs")
    tree.write(longer := folder / f"longer-{score.name}")
    return longer


def command(store: Path, names: list[str]) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    arguments = [sys.executable, "-m", "maograph", "align", *names, "--json", "--data", str(store)]
    started = time.perf_counter()
    _, status, used = os.wait4(subprocess.Popen(arguments, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("The scores could not be aligned.")
    return time.perf_counter() - started, used.ru_maxrss / 1024 ** (2 if sys.platform == "darwin" else 1)


def measured(scores: list[Path], folder: Path, runs: int) -> list[tuple[float, float]]:
    """Of the first alignment after registering, and of the two files with no store."""
    with MaoGraph(folder / "registered") as graph:
        names = [graph.add_source(score).name for score in scores]
    stores = (Path(shutil.copytree(folder / "registered", folder / str(n))) for n in range(runs))
    registered = [command(store, names) for store in stores]
    files = [command(folder / "none", list(map(str, scores))) for _ in range(runs)]
    return [(statistics.median(s for s, _ in own), max(mb for _, mb in own)) for own in (registered, files)]


def loading(scores: list[Path]) -> float:
    started = time.perf_counter()
    for score in scores:
        toolkit = verovio.toolkit()
        toolkit.setOptions({"breaks": "none"})
        toolkit.loadFile(str(score))
        toolkit.renderToTimemap()
    return time.perf_counter() - started


def main(scores: list[Path]) -> None:
    verovio.enableLog(verovio.LOG_OFF)
    timed = {}
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        found = measured(scores, Path(short), _RUNS)
        found += measured([lengthened(score, Path(long)) for score in scores], Path(long), 1)
    timed["Verovio: load and timemap of both"] = statistics.median(loading(scores) for _ in range(_RUNS))
    works = (
        "`maograph align`, registered",
        "The two files",
        "Ten times the length, registered",
        "Ten times the length, files",
    )
    timed |= {f"{work} ({mb:.0f} MB)": seconds for work, (seconds, mb) in zip(works, found, strict=True)}
    print_table(f"Medians of {_RUNS} runs, and one run at ten times the length, with Python's start", timed)


if __name__ == "__main__":
    if len(sys.argv) != 3 or not all(Path(given).is_file() for given in sys.argv[1:]):
        sys.exit(__doc__)
    main([Path(given) for given in sys.argv[1:]])
