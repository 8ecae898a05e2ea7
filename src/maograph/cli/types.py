"""`type`."""

import click

from maograph.cli.opening import base_url_option, data_option, folder, json_option, opened
from maograph.cli.reporting import as_json, counted, print_row, say
from maograph.services import files, type_read, type_write


@click.group("type")
def types() -> None:
    """Define types of annotation, and subclasses. T is a type's IRI, name or label."""


@types.command()
@click.argument("file")
@base_url_option
@data_option
def add(file: str, base_url: str | None, data: str | None) -> None:
    """Define the type that a JSON file describes, and print its IRI."""
    with opened(folder(data), create=True, base_url=base_url) as store:
        click.echo(
            store.session.call(type_write.create, store.actor, files.read_json(file, store.settings)).id
        )


@types.command("list")
@json_option
@data_option
def list_types(wants_json: bool, data: str | None) -> None:
    """List the types."""
    with opened(folder(data), create=False) as store:
        listed = store.session.call(type_read.every, store.actor)
    if wants_json:
        click.echo(as_json(listed))
    for one in () if wants_json else listed:
        print_row(one.id, one.label, one.extends, ", ".join(field["name"] for field in one.fields))


@types.command()
@click.argument("name", metavar="T")
@data_option
def show(name: str, data: str | None) -> None:
    """Print a type's definition, in the form that `set` takes."""
    with opened(folder(data), create=False) as store:
        click.echo(as_json(store.session.call(type_read.get, store.actor, name)))


@types.command("set")
@click.argument("name", metavar="T")
@click.argument("file")
@data_option
def redefine(name: str, file: str, data: str | None) -> None:
    """Replace a type's definition, if its annotations still meet it."""
    with opened(folder(data), create=False) as store:
        definition = files.read_json(file, store.settings)
        click.echo(store.session.call(type_write.revise, store.actor, name, definition).id)


@types.command()
@click.argument("name", metavar="T")
@click.option("--cascade", is_flag=True, help="With all objects of the type, and all that rests on those.")
@data_option
def remove(name: str, cascade: bool, data: str | None) -> None:
    """Delete a type that is not in use."""
    with opened(folder(data), create=False) as store:
        deleted = store.session.call(type_write.delete, store.actor, name, cascade=cascade)
    say(f"Deleted {deleted[0]} and {counted(len(deleted) - 1, 'object')}.")
