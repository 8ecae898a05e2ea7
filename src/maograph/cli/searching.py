"""`search`."""

from typing import Any

import click

from maograph.cli.opening import data_option, folder, json_option, opened
from maograph.cli.reporting import as_json, printable, say
from maograph.services import searching


@click.command()
@click.argument("words", nargs=-1)
@click.option("--source", metavar="SOURCE", help="A source's IRI or name.")
@click.option("--bars", metavar="3-10", help="Printed bar numbers.")
@click.option("--movement", type=click.IntRange(1), help="Counted from 1, where bar numbers repeat.")
@click.option("--staves", metavar="1,3")
@click.option("--t", metavar="12.5,20", help="Seconds of a recording.")
@click.option("--xywh", metavar="X,Y,W,H", help="A rectangle on a scan.")
@click.option("--ref", metavar="IRI", multiple=True, help="Whatever overlaps this reference or Selection.")
@click.option("-q", "--q", metavar="WORDS", help="The same as giving WORDS.")
@click.option("--kind", help="Such as annotation, observation, idea or absence.")
@click.option("--type", metavar="T", help="A type's name or IRI.")
@click.option("--creator", help="A name or an IRI.")
@click.option("--layer", metavar="L")
@click.option("--across", type=click.Choice(["versions"]), help="Add what was said of the parallel passages.")
@click.option("--page", type=click.IntRange(0), default=0, help="Counted from 0.")
@click.option("--limit", type=click.IntRange(1), help="Hits on a page.")
@json_option
@data_option
def search(words: tuple[str, ...], q: str | None, wants_json: bool, data: str | None, **given: Any) -> None:
    """Find what has been said, by musical place, words, kind, creator and layer."""
    query = searching.Query(q=" ".join(filter(None, (*words, q))) or None, **given)
    with opened(folder(data), create=False) as store:
        hits = store.session.call(searching.search, store.actor, query)
    if wants_json:
        click.echo(as_json(hits))
        return
    for hit in hits.items:
        lines = [f"{hit.type}{' (in another version)' if hit.across else ''}: {hit.id}", hit.label, hit.text]
        lines.append(f"found by: {' > '.join(hit.chain[:-1])}" if hit.chain[1:] else None)
        click.echo(printable("\n  ".join(" ".join(line.split()) for line in lines if line)))
    say(f"{hits.total} found." + (f" --page {query.page + 1} has more." if hits.has_more else ""))
