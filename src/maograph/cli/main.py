"""The `maograph` command."""

import gc
import io
import sys
from typing import Any

import click

from maograph.cli import (
    aligning,
    backups,
    exchange,
    history,
    layers,
    querying,
    searching,
    serving,
    snapshots,
    sources,
    store,
    types,
)
from maograph.cli.reporting import say, say_findings
from maograph.model.errors import Invalid, MaoGraphError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """A user's mistake is one message and exit status 1, never a traceback."""
        try:
            return super().invoke(ctx)
        except Invalid as refusal:
            say_findings("violation", refusal.violations)
            say("Error: The data breaks the rules above. Nothing was changed.")
        except MaoGraphError as error:
            say(f"Error: {error}")
        ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="maograph")
@click.option("--data", metavar="DIR", hidden=True)
def main(data: str | None) -> None:
    """A Linked Data service for the Music Annotation Ontology.

    Start with `maograph demo`. Every command takes --data DIR, and works while a server is running.
    """
    # Scores and imports make millions of lasting objects, which the default would search over and over.
    gc.set_threshold(50_000, 20, 100)
    # A terminal that cannot show a letter shows its code instead.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


for _command in (
    *(serving.demo, serving.serve, store.user, store.rebase),
    *(exchange.import_files, exchange.export, exchange.validate, querying.query),
    *(sources.source, sources.check, searching.search, aligning.align),
    *(layers.layer, types.types, history.history, history.erase, snapshots.snapshot),
    *(backups.backup, backups.restore),
):
    main.add_command(_command)
