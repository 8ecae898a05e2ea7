"""`serve` and `demo`."""

import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

import click

from maograph.cli.opening import base_url_option, data_option, folder, named_folder, settings
from maograph.cli.reporting import say
from maograph.model import addresses
from maograph.services import base_url as base_urls
from maograph.services import example
from maograph.services.sharing import Session, following
from maograph.services.workspace import Workspace
from maograph.settings import Settings

_port_option = click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free one."
)


@contextmanager
def _owned(path: Path, given: Settings) -> Iterator[Workspace]:
    with Session(path, given) as session:
        yield session.serve()


@contextmanager
def _served(
    opening: AbstractContextManager[Workspace], host: str, port: int, base_url: str | None
) -> Iterator[tuple[Workspace, str]]:
    """Serves when the block ends. The port is open by then, so an address printed in it is already good."""
    # Here, so that the other commands start without Flask.
    from maograph.web import server

    wanted = base_url and addresses.base_url(base_url)
    with server.stopped_by_signals(), server.listen(host, port) as listener, opening as workspace:
        address = server.address(host, listener)
        base = base_urls.settle(workspace, wanted or address, insist=bool(wanted))
        if not wanted and not workspace.graph.follows and not server.same_place(base, address):
            say(
                f"warning: This store's IRIs begin with {base}, but the server listens at {address}. "
                f"Links lead here only through a proxy. `maograph rebase {address}` moves the store."
            )
        yield workspace, address
        server.run(workspace, listener)


@click.command()
@data_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@_port_option
@base_url_option
@click.option(
    "--read-only", is_flag=True, help="Only read an external store, beside the server that writes to it."
)
def serve(data: str | None, host: str, port: int, base_url: str | None, read_only: bool) -> None:
    """Serve a store over HTTP."""
    with _served((following if read_only else _owned)(folder(data), settings()), host, port, base_url) as (
        _,
        address,
    ):
        click.echo(f"Serving at {address}")


@click.command()
@click.option("--data", metavar="DIR", help="Keep the study in this folder.  [default: a temporary one]")
@_port_option
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def demo(data: str | None, port: int, no_browser: bool) -> None:
    """Serve the example study, and print its address and a token."""
    with ExitStack() as stack:
        kept = named_folder(data)
        path = Path(kept or stack.enter_context(tempfile.TemporaryDirectory(prefix="maograph-demo-")))
        with _served(_owned(path, settings(embedded=True)), "127.0.0.1", port, None) as (workspace, address):
            click.echo(f"Address: {address}\nToken: {example.load(workspace)}\nData: {path}")
            say(
                "Ctrl-C stops the server."
                + ("" if kept else " What you add is then gone; --data DIR keeps it.")
            )
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
