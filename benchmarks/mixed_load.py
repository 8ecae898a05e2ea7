"""Many clients at once. One request in ten is a write, and its writer at once queries for it."""

import itertools
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from requesting import Failed
from workload import Workload

CLIENTS = 32


def run(workload: Workload, seconds: float) -> None:
    timed: dict[str, list[float]] = defaultdict(list)
    faults: list[str] = []
    reads = {
        "GET one object": workload.read,
        "Search some bars": workload.search_bars,
        "Point query": workload.query,
    }

    def request(name: str, send: Callable[[], Any]) -> Any:
        started = time.perf_counter()
        answer = send()
        timed[name].append(time.perf_counter() - started)
        return answer

    def client(seed: int) -> None:
        chance = random.Random(seed)
        # Nine steps are ten requests: eight reads, a write and its query.
        for step in itertools.takewhile(lambda _: time.perf_counter() < end, itertools.count(seed)):
            turn, name = chance.randrange(10**9), chance.choice(list(reads))
            try:
                if step % 9:
                    request(name, partial(reads[name], turn))
                    continue
                made = request("POST /passages", partial(workload.write, turn))
                if not request("Query for what was just written", partial(workload.finds, made)):
                    faults.append("A query missed its client's write.")
            except (Failed, OSError) as error:
                faults.append(str(error))

    begun = time.perf_counter()
    end = begun + seconds
    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(client, range(CLIENTS)))
    every = [one for some in timed.values() for one in some]
    rate = len(every) / (time.perf_counter() - begun)
    print(f"{CLIENTS} clients for {seconds:g} s: {rate:.0f} requests a second, {len(faults)} errors\n")
    print("| Request | Sent | p50, ms | p99, ms |\n|---|---|---|---|")
    for name, some in [*sorted(timed.items()), ("All", every)]:
        cuts = statistics.quantiles(some, n=100, method="inclusive")
        print(f"| {name} | {len(some):,} | {cuts[49] * 1000:.0f} | {cuts[98] * 1000:.0f} |")
    print("", *sorted(set(faults))[:10], sep="\n")
