"""Times the opening of a score's page, beside Verovio's engraving of the same file.

Usage: ./run benchmark pages SCORE.mei
"""

import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import verovio
from timing import print_table

from maograph import MaoGraph

_RUNS = 5


def seconds_to_get(url: str) -> float:
    started = time.perf_counter()
    with urllib.request.urlopen(urllib.request.Request(url, headers={"Accept": "text/html"})) as page:
        assert b'class="notation"' in page.read()
    return time.perf_counter() - started


def one_run(score: Path) -> dict[str, float]:
    """A new store with a remark on every second bar, and a new server, which has nothing in memory."""
    started, toolkit = time.perf_counter(), verovio.toolkit()
    toolkit.loadFile(str(score))
    toolkit.renderToSVG(1)
    timed = {"Verovio: load the score and draw page 1": time.perf_counter() - started}
    with tempfile.TemporaryDirectory() as folder:
        with MaoGraph(Path(folder, "store")) as graph:
            source = graph.add_source(score)
            rows = "".join(f"{bar}/all/@all,Bar {bar}\n" for bar in range(1, source.bars or 1, 2))
            Path(folder, "notes.csv").write_text(f"ema,text\n{rows}")
            graph.import_files(Path(folder, "notes.csv"), source=source)
        command = [sys.executable, "-m", "maograph", "serve", "--port", "0", "--data", f"{folder}/store"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                assert server.stdout is not None
                address = server.stdout.readline().split()[-1]
                urllib.request.urlopen(f"{address}health").close()
                page = f"{address}sources/{source.name}"
                timed["The first page, from a server that has just started"] = seconds_to_get(page)
                timed["The same page again"] = seconds_to_get(page)
                timed["Another page, for the first time"] = seconds_to_get(f"{page}?page=20")
            finally:
                server.terminate()
    return timed


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_file():
        sys.exit(__doc__)
    verovio.enableLog(verovio.LOG_OFF)
    runs = [one_run(Path(sys.argv[1])) for _ in range(_RUNS)]
    medians = {work: statistics.median(run[work] for run in runs) for work in runs[0]}
    print_table(f"{Path(sys.argv[1]).name}: medians of {_RUNS} runs", medians)
