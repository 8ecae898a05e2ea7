"""`backup` and `restore`."""

from pathlib import Path

import click

from maograph.cli.opening import data_option, folder, opened, settings
from maograph.cli.reporting import counted, progress_bars, say_findings
from maograph.services import backups


@click.command()
@click.argument("path")
@data_option
def backup(path: str, data: str | None) -> None:
    """Copy everything to a new folder, or a .zip or .tar.gz file. A server can keep running."""
    with opened(folder(data), create=False) as store:
        store.session.call(backups.back_up, store.actor, target := Path(path).expanduser().absolute())
    click.echo(target)


@click.command()
@click.argument("path")
@click.option("--dry-run", is_flag=True, help="Only prove that it restores, in a temporary folder.")
@data_option
def restore(path: str, dry_run: bool, data: str | None) -> None:
    """Make a new data folder from a backup, checking every file and every object."""
    target = None if dry_run else folder(data)
    with progress_bars():
        proof = backups.restore(Path(path).expanduser(), target, settings())
    say_findings("violation", proof.violations)
    counts = (
        *(counted(proof.objects, "object"), counted(proof.changes, "change"), counted(proof.users, "user")),
        *(counted(proof.sources, "source"), counted(proof.snapshots, "snapshot")),
    )
    click.echo(
        f"{'Not valid' if proof.violations else 'Valid'}: {proof.base_url} as of {proof.taken}, "
        f"with {', '.join(counts)}." + (f"\nRestored to {target}" if target else "")
    )
    if proof.violations:
        raise click.exceptions.Exit(1)
