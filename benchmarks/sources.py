"""Times the registering of a score, beside other programs' reading of the same file.

Usage: ./run benchmark sources SCORE.mei
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import verovio
from timing import print_table

from maograph import MaoGraph

_RUNS = 5


def median_seconds(work: Callable[[str], object]) -> float:
    """Each run has a new, empty folder."""
    seconds = []
    for _ in range(_RUNS):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            work(folder)
            seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def main(score: Path) -> None:
    def load(_: str) -> None:
        toolkit = verovio.toolkit()
        toolkit.setOptions({"breaks": "none"})
        toolkit.loadFile(str(score))
        toolkit.renderToTimemap()

    def register(folder: str) -> None:
        with MaoGraph(folder) as graph:
            graph.add_source(score)

    def command(folder: str) -> None:
        arguments = [sys.executable, "-m", "maograph", "source", "add", str(score), "--data", folder]
        subprocess.run(arguments, check=True, capture_output=True)

    verovio.enableLog(verovio.LOG_OFF)
    timed = {
        "Verovio: load and timemap": median_seconds(load),
        "`MaoGraph.add_source`, into a new store": median_seconds(register),
        "`maograph source add`, with Python's start": median_seconds(command),
    }
    print_table(f"{score.name}: medians of {_RUNS} runs", timed)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_file():
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
