"""`history` and `erase`."""

import click

from maograph.cli.opening import data_option, folder, json_option, opened
from maograph.cli.reporting import as_json, print_row, say
from maograph.formats import json_output
from maograph.services import history_read, history_write


@click.group()
def history() -> None:
    """List, show and restore the versions of an object, a layer or a type."""


@history.command("list")
@click.argument("iri")
@json_option
@data_option
def list_versions(iri: str, wants_json: bool, data: str | None) -> None:
    """List its versions, oldest first."""
    with opened(folder(data), create=False) as store:
        listed = store.session.call(history_read.versions, store.actor, iri)
    if wants_json:
        click.echo(as_json(listed))
    for one in () if wants_json else listed:
        print_row(one.version, one.since.isoformat(timespec="seconds"), one.change, one.by)


@history.command()
@click.argument("iri")
@click.argument("version")
@data_option
def show(iri: str, version: str, data: str | None) -> None:
    """Print one version, as JSON-LD."""
    with opened(folder(data), create=False) as store:
        _, shown = store.session.call(history_read.get, store.actor, iri, version)
    click.echo(as_json(json_output.present(shown.record, shown.type)))


@history.command()
@click.argument("iri")
@click.argument("version", required=False)
@click.option("--cascade", is_flag=True, help="Also what was deleted with it.")
@data_option
def restore(iri: str, version: str | None, cascade: bool, data: str | None) -> None:
    """Go back to a version, or bring back what was deleted. Prints the IRIs restored."""
    with opened(folder(data), create=False) as store:
        for restored in store.session.call(history_write.restore, store.actor, iri, version, cascade=cascade):
            click.echo(restored)


@click.command()
@click.argument("iris", metavar="IRI...", nargs=-1, required=True)
@click.option("--cascade", is_flag=True, help="Also all that rests on them.")
@click.option("--keep-current", is_flag=True, help="Erase only their earlier versions.")
@data_option
def erase(iris: tuple[str, ...], cascade: bool, keep_current: bool, data: str | None) -> None:
    """Erase objects and their history for good. This rewrites the whole store, and cannot be undone."""
    with opened(folder(data), create=False) as store:
        done = store.session.call(
            history_write.erase, store.actor, iris, cascade=cascade, keep_current=keep_current
        )
    click.echo("\n".join(done.erased))
    for snapshot in done.snapshots:
        say(f"warning: {snapshot} still holds some of this. `maograph snapshot withdraw` removes it.")
    say("Backups and exports made before now still hold it.")
