"""What commands say on standard error: progress, mends and findings."""

import json
import re
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from typing import Any

import click
from rich.console import Console
from rich.progress import Progress, TaskID

from maograph.model.findings import Finding
from maograph.services import progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MOST_OF_ONE_KIND = 20
_QUICK = 0.5
_LOG_EVERY = 5


def printable(text: str) -> str:
    """Other people's text must not be able to steer the terminal."""
    return _CONTROL.sub(lambda control: f"\\x{ord(control[0]):02x}", text)


def say(text: str) -> None:
    click.echo(printable(text), err=True)


def as_json(result: Any) -> str:
    return json.dumps(
        result, default=lambda v: v.isoformat() if isinstance(v, datetime) else asdict(v), indent=2
    )


def print_row(*cells: str | None) -> None:
    click.echo("\t".join(printable(" ".join((cell or "").split())) for cell in cells))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def say_findings(severity: str, findings: Sequence[Finding], *, every: bool = False) -> None:
    """Each message once, with the places that it applies to."""
    by_message: dict[str, list[Finding]] = {}
    for finding in findings:
        by_message.setdefault(finding.message, []).append(finding)
    for message, group in by_message.items():
        say(f"{severity}: {message} ({len(group)})")
        shown = group if every else group[:_MOST_OF_ONE_KIND]
        for finding in shown:
            place = f"{finding.where}: " if finding.where else ""
            say(f"  {place}{finding.object}" + (f" -> {finding.value}" if finding.value is not None else ""))
        if len(group) > len(shown):
            say(f"  ... and {len(group) - len(shown)} more (`maograph validate --all` lists them)")


def say_reading(mends: Mapping[str, int], left_out: Sequence[str]) -> None:
    for reason in left_out:
        say(f"left out: {reason}")
    for mend, count in mends.items():
        say(f"mended: {mend} ({count})")


@contextmanager
def progress_bars() -> Iterator[None]:
    """Bars on a terminal and an occasional line in a log, once the work has proved long."""
    bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    tasks: dict[str, TaskID] = {}
    started = logged = time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        nonlocal logged
        if sys.stderr.isatty() and time.monotonic() - started > _QUICK:
            if stage not in tasks:
                bars.start()
                tasks[stage] = bars.add_task(stage)
            # A single step has no progress to show, so its bar just pulses.
            bars.update(tasks[stage], completed=done, total=total if total > 1 or done else None)
        elif not sys.stderr.isatty() and time.monotonic() - logged > _LOG_EVERY:
            logged = time.monotonic()
            say(f"{stage}: {100 * done // max(total, 1)}%")

    try:
        with progress.reported_to(show):
            yield
    finally:
        if tasks:
            bars.stop()
