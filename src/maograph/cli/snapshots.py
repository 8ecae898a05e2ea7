"""`snapshot`."""

from pathlib import Path

import click

from maograph.cli.opening import data_option, folder, json_option, opened
from maograph.cli.reporting import as_json, print_row, printable, say
from maograph.services import snapshot_read, snapshot_write


@click.group()
def snapshot() -> None:
    """Freeze layers so that they can be cited. S is a snapshot's IRI or name."""


@snapshot.command()
@click.argument("label", required=False)
@click.option("--layer", "layers", metavar="L", multiple=True, help="[default: every public layer]")
@click.option("--description", metavar="TEXT")
@click.option("--author", "authors", metavar="NAME", multiple=True, help="[default: the objects' creators]")
@data_option
def add(
    label: str | None,
    layers: tuple[str, ...],
    description: str | None,
    authors: tuple[str, ...],
    data: str | None,
) -> None:
    """Take a snapshot, and print its IRI."""
    request = {"label": label, "layers": layers or None, "description": description, "authors": authors}
    with opened(folder(data), create=False) as store:
        taken = store.session.call(snapshot_write.take, store.actor, request)
    click.echo(taken.id)
    say(f"Cite as: {taken.citation}")
    if not taken.public:
        say("warning: It has a private layer, so only that layer's members will ever see it.")


@snapshot.command("list")
@json_option
@data_option
def list_snapshots(wants_json: bool, data: str | None) -> None:
    """List the snapshots."""
    with opened(folder(data), create=False) as store:
        listed = store.session.call(snapshot_read.every, store.actor)
    if wants_json:
        click.echo(as_json(listed))
    for one in () if wants_json else listed:
        print_row(one.id, one.created, one.hash, one.label)


@snapshot.command()
@click.argument("name", metavar="S")
@click.option("--bibtex", is_flag=True, help="As a BibTeX entry.")
@data_option
def cite(name: str, bibtex: bool, data: str | None) -> None:
    """Print its citation."""
    with opened(folder(data), create=False) as store:
        found = store.session.call(snapshot_read.get, store.actor, name)
    click.echo(printable(found.bibtex.rstrip() if bibtex else found.citation))


@snapshot.command()
@click.argument("name", metavar="S")
@click.option("-o", "--output", metavar="FILE", required=True, help="The zip file to write.")
@data_option
def download(name: str, output: str, data: str | None) -> None:
    """Write its archive: the statements, the sources and the citation."""
    if output == "-":
        raise click.BadParameter("an archive is written to a file", param_hint="--output")
    with opened(folder(data), create=False) as store:
        store.session.call(
            snapshot_read.save_archive, store.actor, name, Path(output).expanduser().absolute()
        )


@snapshot.command()
@click.argument("name", metavar="S")
@data_option
def withdraw(name: str, data: str | None) -> None:
    """Remove it for good. Those who cited it will find only its hash."""
    with opened(folder(data), create=False) as store:
        store.session.call(snapshot_write.withdraw, store.actor, name)
