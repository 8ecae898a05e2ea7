"""What the benchmarks share."""

import os
from collections.abc import Mapping


def print_table(title: str, timed: Mapping[str, float]) -> None:
    """Ratios are to the first row."""
    print(f"{title}, on {os.cpu_count()} cores\n\n| Work | Seconds | Ratio |\n|---|---|---|")
    for work, seconds in timed.items():
        print(f"| {work} | {seconds:.3f} | {seconds / next(iter(timed.values())):.2f} |")
    print()
