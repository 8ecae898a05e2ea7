"""`source` and `check`."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from maograph.cli.opening import Command, base_url_option, data_option, folder, json_option, opened
from maograph.cli.reporting import as_json, counted, printable, say
from maograph.services import checking, files, source_read, source_write
from maograph.services.source_intake import Particulars
from maograph.services.source_write import Registration
from maograph.settings import Settings


def _describing_options(command: Command) -> Command:
    for option in reversed(
        (
            click.option("--title", help="Instead of the one in the file."),
            click.option("--work", metavar="W", help="The work's name or IRI."),
            click.option("--version", metavar="V", help="The arrangement's or edition's name or IRI."),
            click.option(
                "--bar-times", metavar="CSV", help="For a recording: when it reaches each bar of --score."
            ),
            click.option("--score", metavar="SOURCE", help="The score whose bars the table counts."),
            click.option(
                "--movement", type=click.IntRange(1), help="The movement, where bar numbers repeat."
            ),
        )
    ):
        command = option(command)
    return command


def _particulars(settings: Settings, given: dict[str, Any]) -> Particulars:
    read: dict[str, Any] = {
        key: files.read(Path(given[key]), settings) for key in ("schema", "bar_times") if given.get(key)
    }
    return Particulars(**(given | read))


def _report(done: Registration) -> None:
    for warning in done.warnings:
        say(f"warning: {warning}")
    if done.located:
        say(f"Located the references of {counted(done.located, 'stored object')}.")
    for registered in done.sources:
        click.echo(registered.id)


@click.group()
def source() -> None:
    """Register scores, texts, scans and recordings."""


@source.command()
@click.argument("places", metavar="FILE-OR-URL...", nargs=-1, required=True)
@click.option("--iri", help="The IRI by which references name it. That of a registered source replaces it.")
@_describing_options
@click.option("--schema", metavar="RNG", help="Refuse a file that does not fit this RELAX NG schema.")
@click.option("--no-copy", is_flag=True, help="Only name the image or recording at a URL. Do not fetch it.")
@base_url_option
@data_option
def add(places: tuple[str, ...], no_copy: bool, base_url: str | None, data: str | None, **given: Any) -> None:
    """Register files, folders or URLs, and print each source's IRI. The originals are never altered."""
    with opened(folder(data), create=True, base_url=base_url) as store:
        offers = files.offers(places, store.settings, copy=not no_copy)
        done = store.session.call(source_write.add, store.actor, offers, _particulars(store.settings, given))
    _report(done)


@source.command("set")
@click.argument("name", metavar="SOURCE")
@_describing_options
@data_option
def describe(name: str, data: str | None, **given: Any) -> None:
    """Change a source's title, work or version, or attach a bar-time table."""
    with opened(folder(data), create=False) as store:
        done = store.session.call(
            source_write.describe, store.actor, name, _particulars(store.settings, given)
        )
    _report(done)


@source.command("list")
@json_option
@data_option
def list_sources(wants_json: bool, data: str | None) -> None:
    """List the sources."""
    with opened(folder(data), create=False) as store:
        listed = store.session.call(source_read.every)
    if wants_json:
        click.echo(as_json(listed))
        return
    for one in listed:
        cells = (one.id, one.kind, one.work or "", one.version or "", one.title)
        click.echo(printable("\t".join(" ".join(cell.split()) for cell in cells)))


@source.command()
@click.argument("name", metavar="SOURCE")
@data_option
def remove(name: str, data: str | None) -> None:
    """Remove a source and its kept copy. References into it stay."""
    with opened(folder(data), create=False) as store:
        store.session.call(source_write.remove, store.actor, name)


@click.command()
@click.option("--source", "name", metavar="SOURCE", help="Only references into this one.")
@click.option(
    "--repair", is_flag=True, help="Point each reference at what it meant, where that is still there."
)
@click.option(
    "--accept", is_flag=True, help="Take what the other changed references now name as their meaning."
)
@json_option
@data_option
def check(name: str | None, repair: bool, accept: bool, wants_json: bool, data: str | None) -> None:
    """List references that are gone or now name other music. Exits with 1 if any remain."""
    with opened(folder(data), create=False) as store:
        if repair or accept:
            found = store.session.call(checking.mend, store.actor, name, repair=repair, accept=accept)
        else:
            found = store.session.call(checking.check, store.actor, name)
    remaining = [one for one in found if one.outcome is None]
    if wants_json:
        click.echo(as_json(found))
    elif found:
        click.echo(printable("\n".join(map(_described, found))))
    left, offered = Counter(one.status for one in remaining), sum(bool(one.repair) for one in remaining)
    summary = f"{left['gone']} gone, {left['changed']} changed, {len(found) - len(remaining)} mended."
    say(summary + (f" --repair would mend {offered}." if offered else ""))
    if remaining:
        raise click.exceptions.Exit(1)


def _described(drift: checking.Drift) -> str:
    details = {
        "in": drift.object,
        "was": drift.was,
        "now": drift.now,
        "repair": drift.repair,
        "done": drift.outcome,
    }
    lines = [f"  {key}: {text}" for key, text in details.items() if text]
    return "\n".join([f"{drift.status}: {drift.reference}", *lines])
