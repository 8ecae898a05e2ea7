"""`query`: a library question, a file or SPARQL text, asked here or of another endpoint."""

import os
import sys
from pathlib import Path

import click
from rich.console import Console
from rich.table import Column
from rich.table import Table as RichTable
from rich.text import Text

from maograph import decoding
from maograph.cli.opening import data_option, folder, opened
from maograph.cli.reporting import printable
from maograph.formats import syntaxes, tables
from maograph.model.errors import NotFound, Unreadable
from maograph.services import endpoints, library, sparql_query
from maograph.settings import Settings


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if any("=" not in pair for pair in given):
        raise click.BadParameter("write it as NAME=VALUE")
    return dict(pair.split("=", 1) for pair in given)


@click.command()
@click.argument("what", metavar="[NAME-OR-FILE-OR-TEXT]", required=False)
@click.option(
    "-p", "--param", "values", metavar="NAME=VALUE", multiple=True, callback=_pairs, help="A parameter."
)
@click.option("--format", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@click.option("--endpoint", metavar="URL", help="Ask this SPARQL endpoint instead of the store.")
@click.option("--snapshot", metavar="S", help="Ask this snapshot instead of the store as it is now.")
@data_option
def query(
    what: str | None,
    values: dict[str, str],
    format: str,
    endpoint: str | None,
    snapshot: str | None,
    data: str | None,
) -> None:
    """Run a query. With no argument, list the library's questions.

    CONSTRUCT and DESCRIBE print Turtle, or JSON-LD with --format json.
    """
    if what is None:
        for question in library.questions().values():
            parameters = " ".join(f"[-p {parameter.name}=...]" for parameter in question.parameters)
            click.echo(f"{question.name} {parameters}\n    {question.title}")
        return
    if endpoint and snapshot:
        raise click.UsageError("Give --endpoint or --snapshot, not both.")
    sparql = _question(what).asked(values)
    if endpoint:
        answer = endpoints.query(endpoint, sparql, Settings.from_environment())
    else:
        graph_type = (syntaxes.JSON_LD if format == "json" else syntaxes.TURTLE).media_type
        with opened(folder(data), create=False) as store:
            answer = store.session.call(
                sparql_query.query, store.actor, sparql, graph_type=graph_type, snapshot=snapshot
            )
    if format == "json" or answer.media_type != sparql_query.RESULTS_JSON:
        click.echo(answer.content.rstrip(b"\n"))
    elif format == "csv":
        click.echo(tables.spreadsheet_csv(tables.read(answer.content)), nl=False)
    else:
        _print(tables.read(answer.content))


def _question(what: str) -> library.Question:
    if what == "-":
        return library.from_text("The query", decoding.decode(sys.stdin.buffer.read()))
    if os.path.isfile(what):  # noqa: PTH113 (Path.is_file raises on a long query)
        try:
            return library.from_text(what, decoding.decode(Path(what).read_bytes()))
        except (OSError, Unreadable) as error:
            raise Unreadable(f"{what}: {getattr(error, 'strerror', error)}") from None
    if what.endswith((".rq", ".sparql")) and what.removesuffix(".rq") not in library.questions():
        raise NotFound(f"There is no file {what}.")
    return library.named(what) if library.is_name(what) else library.from_text("The query", what)


def _print(table: tables.Table) -> None:
    drawn = RichTable(
        *(Column(Text(name), overflow="fold") for name in table.columns), box=None, pad_edge=False
    )
    for row in table.rows:
        drawn.add_row(*(Text(printable(tables.cell_text(cell))) for cell in row))
    # In a pipe nothing is folded, so that an IRI stays in one piece.
    Console(width=None if sys.stdout.isatty() else 1_000_000).print(drawn)
