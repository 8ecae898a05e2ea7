"""Files in and out: `import`, `export` and `validate`."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import click

from maograph.cli.opening import Command, base_url_option, data_option, folder, opened
from maograph.cli.reporting import counted, say, say_findings, say_reading
from maograph.exchange import formats
from maograph.model.errors import BadSetting
from maograph.services import collecting, exporting, files, harvest, importing, validating
from maograph.services.import_report import ImportReport
from maograph.services.sharing import is_store


def _known_format(context: click.Context, option: click.Parameter, name: str | None) -> str | None:
    try:
        return name if name in (None, collecting.ENDPOINT) else formats.named(name or "").name
    except BadSetting as error:
        raise click.BadParameter(str(error)) from None


_format_option = click.option(
    "--format", metavar="F", callback=_known_format, help=f"One of: {formats.NAMES}."
)


def _reading_options(command: Command) -> Command:
    encoding = click.option(
        "--encoding", metavar="NAME", help="For files that are not Unicode, e.g. windows-1252."
    )
    base = click.option(
        "--base", metavar="IRI", help="Where the file or folder was published, for relative IRIs."
    )
    source = click.option(
        "--source",
        "sources",
        metavar="S",
        multiple=True,
        help="The score or recording that the files are about. Repeatable.",
    )
    return _format_option(encoding(base(source(command))))


@click.command("import")
@click.argument("places", metavar="PATH-OR-URL...", nargs=-1, required=True)
@_reading_options
@click.option("--layer", metavar="L", help="The layer to import into.")
@click.option("--same-host", is_flag=True, help="From a URL, follow no links to other hosts.")
@click.option("--skip-invalid", is_flag=True, help="Import the rest if some files or objects are refused.")
@click.option("--dry-run", is_flag=True, help="Report, and change nothing.")
@base_url_option
@data_option
def import_files(
    places: tuple[str, ...],
    format: str | None,
    encoding: str | None,
    base: str | None,
    sources: tuple[str, ...],
    layer: str | None,
    same_host: bool,
    skip_invalid: bool,
    dry_run: bool,
    base_url: str | None,
    data: str | None,
) -> None:
    """Import files, folders or a published study. All or nothing; a second run adds only what is new."""
    with opened(folder(data), create=True, base_url=base_url) as store:
        following = collecting.Following(
            lambda url: store.session.call(harvest.documents, store.actor, url), same_host
        )
        found = collecting.collect(
            places, store.settings, format=format, encoding=encoding, base=base, following=following
        )
        report = store.session.call(
            importing.import_documents,
            store.actor,
            found.documents,
            layer=layer,
            sources=sources,
            crawls=found.crawls,
            skip_invalid=skip_invalid,
            dry_run=dry_run,
        )
    say_reading(report.mends, [*found.left_out, *report.left_out])
    say_findings("skipped", report.violations, every=True)
    say_findings("warning", report.warnings)
    click.echo(_summary(report) + (" This was a dry run: nothing was changed." if dry_run else ""))


def _summary(report: ImportReport) -> str:
    kinds = [
        counted(n, "other resource" if kind == "other" else kind) for kind, n in sorted(report.kinds.items())
    ]
    deleted = f", {report.deleted} deleted" if report.deleted else ""
    return (
        f"Read {counted(report.files, 'file')}: {', '.join(kinds) or 'no statements'}.\n"
        f"{report.created} created, {report.updated} updated, {report.unchanged} unchanged, "
        f"{report.skipped} skipped{deleted}; {counted(len(report.warnings), 'warning')}."
    )


@click.command()
@_format_option
@click.option("--layer", metavar="L", help="Only this layer.")
@click.option("--source", metavar="S", help="Only what rests on this source, and what that rests on.")
@click.option("--type", metavar="T", help="Only annotations of this type. Not for RDF.")
@click.option("-o", "--output", metavar="FILE", help="Its suffix chooses the format, and .gz compresses.")
@data_option
def export(
    format: str | None,
    layer: str | None,
    source: str | None,
    type: str | None,
    output: str | None,
    data: str | None,
) -> None:
    """Export the graph, as N-Quads unless told otherwise."""
    with opened(folder(data), create=False) as store:
        name = formats.for_output(format, output).name
        written = store.session.call(
            exporting.export, store.actor, name, layer=layer, source=source, type=type
        )
    if output and output != "-":
        files.save(Path(output), written.content)
        if not format and not formats.by_suffix(output):
            say(f"warning: The name {output} suggests no format, so it holds N-Quads.")
    else:
        click.echo(written.content, nl=False)
    say_reading({}, written.left_out)


@click.command()
@click.argument("places", metavar="[FILE]...", nargs=-1)
@_reading_options
@click.option("--all", "every", is_flag=True, help="List every finding, however many are alike.")
@data_option
def validate(
    places: tuple[str, ...],
    format: str | None,
    encoding: str | None,
    base: str | None,
    sources: tuple[str, ...],
    every: bool,
    data: str | None,
) -> None:
    """Validate files as an import would, or with none the whole store. Exits with 1 on a violation."""
    with ExitStack() as stack:
        path = folder(data)
        if places and not is_store(path):
            path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="maograph-")))
        store = stack.enter_context(opened(path, create=False))
        found = collecting.collect(places, store.settings, format=format, encoding=encoding, base=base)
        if places:
            limit = store.settings.max_import_mb
            report = store.session.call(
                validating.validate_documents, store.actor, found.documents, limit, sources
            )
        else:
            report = store.session.call(validating.validate_store, store.actor)
    say_reading(report.mends, [*found.left_out, *report.left_out])
    say_findings("warning", report.warnings, every=every)
    say_findings("violation", report.violations, every=every)
    click.echo(
        f"{'Valid' if report.conforms else 'Not valid'}: {counted(report.records, 'record')}, "
        f"{counted(len(report.violations), 'violation')}, {counted(len(report.warnings), 'warning')}."
    )
    if not report.conforms:
        raise click.exceptions.Exit(1)
