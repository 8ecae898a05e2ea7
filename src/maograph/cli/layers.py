"""`layer`."""

from typing import Any

import click

from maograph.cli.opening import Command, base_url_option, data_option, folder, json_option, opened
from maograph.cli.reporting import as_json, counted, print_row, say
from maograph.services import layer_read, layer_write


@click.group()
def layer() -> None:
    """Start, share and publish annotation layers. L is a layer's IRI, name or label."""


def _describing(command: Command) -> Command:
    for option in (
        click.option("--owner", metavar="USER", help="Who may share and publish it, and change all in it."),
        click.option("--rights", metavar="TEXT-OR-IRI", help="A licence or a rights statement."),
        click.option("--description", metavar="TEXT"),
        click.option(
            "--public/--private", default=None, help="Whether anyone may read it, or only its members."
        ),
    ):
        command = option(command)
    return command


def _members(command: Command) -> Command:
    readers = click.option("--reader", "readers", metavar="USER", multiple=True, help="May read it.")
    return readers(
        click.option("--writer", "writers", metavar="USER", multiple=True, help="May add to it.")(command)
    )


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


@layer.command()
@click.argument("label")
@_describing
@_members
@base_url_option
@data_option
def add(base_url: str | None, data: str | None, **options: Any) -> None:
    """Start a layer, and print its IRI. It is public unless you say --private."""
    with opened(folder(data), create=True, base_url=base_url) as store:
        click.echo(store.session.call(layer_write.create, store.actor, _given(options)).id)


@layer.command("list")
@json_option
@data_option
def list_layers(wants_json: bool, data: str | None) -> None:
    """List the layers."""
    with opened(folder(data), create=False) as store:
        listed = store.session.call(layer_read.every, store.actor)
    if wants_json:
        click.echo(as_json(listed))
    for one in () if wants_json else listed:
        print_row(one.id, "public" if one.public else "private", one.owner, one.label)


@layer.command("set")
@click.argument("name", metavar="L")
@click.option("--label", metavar="TEXT")
@_describing
@data_option
def describe(name: str, data: str | None, **options: Any) -> None:
    """Change what is said of a layer, or make it private again."""
    with opened(folder(data), create=False) as store:
        click.echo(store.session.call(layer_write.revise, store.actor, name, _given(options)).id)


@layer.command()
@click.argument("name", metavar="L")
@_members
@click.option("--remove", "removed", metavar="USER", multiple=True, help="Is no longer a member.")
@data_option
def share(
    name: str, readers: tuple[str, ...], writers: tuple[str, ...], removed: tuple[str, ...], data: str | None
) -> None:
    """Add or remove members, and print them all."""
    people = dict.fromkeys(readers, "reader") | dict.fromkeys(writers, "writer") | dict.fromkeys(removed)
    with opened(folder(data), create=False) as store:
        shared = store.session.call(layer_write.share, store.actor, name, people)
    for role, users in (("owner", [shared.owner]), ("writer", shared.writers), ("reader", shared.readers)):
        for user in filter(None, users or ()):
            print_row(user, role)


@layer.command()
@click.argument("name", metavar="L")
@data_option
def publish(name: str, data: str | None) -> None:
    """Make a layer and all in it public, in one step. Earlier versions stay private."""
    with opened(folder(data), create=False) as store:
        click.echo(store.session.call(layer_write.revise, store.actor, name, {"public": True}).id)


@layer.command()
@click.argument("name", metavar="L")
@click.option("--cascade", is_flag=True, help="With all that is in it, and all that rests on that.")
@data_option
def remove(name: str, cascade: bool, data: str | None) -> None:
    """Delete an empty layer."""
    with opened(folder(data), create=False) as store:
        deleted = store.session.call(layer_write.delete, store.actor, name, cascade=cascade)
    say(f"Deleted {deleted[0]} and {counted(len(deleted) - 1, 'object')}.")
