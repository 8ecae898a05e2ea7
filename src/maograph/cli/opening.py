"""How a command finds and opens its data folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import click

from maograph.cli.reporting import progress_bars
from maograph.model.actors import Actor
from maograph.model.errors import NotFound
from maograph.services import accounts
from maograph.services import base_url as base_urls
from maograph.services.sharing import Session
from maograph.settings import Settings, data_folder

json_option = click.option("--json", "wants_json", is_flag=True, help="Print JSON.")
Command = TypeVar("Command", bound=Callable[..., None])


def data_option(command: Command) -> Command:
    def noted(context: click.Context, _: click.Parameter, url: str | None) -> None:
        context.meta["store"] = url

    store = "Keep a new data folder's graph in the store with this SPARQL endpoint."
    data = "The data folder.  [default: $MAOGRAPH_DATA, or ./maograph-data]"
    command = click.option("--store", metavar="URL", expose_value=False, callback=noted, help=store)(command)
    return click.option("--data", metavar="DIR", help=data)(command)


def settings(*, embedded: bool = False) -> Settings:
    """`embedded` is for a folder that will not last, which must not lay claim to an external store."""
    given = Settings.from_environment()
    return replace(
        given, store="" if embedded else click.get_current_context().meta.get("store") or given.store
    )


base_url_option = click.option(
    "--base-url",
    metavar="URL",
    envvar="MAOGRAPH_BASE_URL",
    help="What a new store's IRIs begin with, for good.",
)


@dataclass(frozen=True)
class Opened:
    session: Session
    actor: Actor
    settings: Settings


def named_folder(data: str | None) -> str | None:
    """`--data` may stand before the command or after it."""
    before: str | None = click.get_current_context().find_root().params.get("data")
    return data or before


def folder(data: str | None) -> Path:
    return data_folder(named_folder(data))


@contextmanager
def opened(
    path: Path, *, create: bool, base_url: str | None = None, embedded: bool = False
) -> Iterator[Opened]:
    """A command that only reads does not make a store: its folder's name is more likely mistyped."""
    if not create and not path.exists():
        raise NotFound(
            f"There is no store at {path}. Name one with --data, or make one with `maograph import`."
        )
    given = settings(embedded=embedded)
    with Session(path, given) as session, progress_bars():
        if base_url:
            session.call(base_urls.propose, base_url)
        yield Opened(session, session.call(accounts.keeper, accounts.login()), given)
