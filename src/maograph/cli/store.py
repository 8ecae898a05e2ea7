"""Looking after a store: `user` and `rebase`."""

import click

from maograph.cli.opening import base_url_option, data_option, folder, opened
from maograph.cli.reporting import counted, print_row, say
from maograph.services import accounts
from maograph.services import base_url as base_urls


@click.group()
def user() -> None:
    """Add and list users, and issue and revoke tokens."""


@user.command()
@click.argument("name")
@click.option("--admin", is_flag=True, help="May change anything, and run SPARQL Updates.")
@click.option("--iri", metavar="WEBID-OR-ORCID", help="Credit the user's work to this IRI.")
@click.option("--software", is_flag=True, help="Is a program, and is credited as one.")
@base_url_option
@data_option
def add(
    name: str, admin: bool, iri: str | None, software: bool, base_url: str | None, data: str | None
) -> None:
    """Add a user, and print their token. It cannot be shown again."""
    with opened(folder(data), create=True, base_url=base_url) as store:
        click.echo(store.session.call(accounts.add_user, name, admin=admin, iri=iri, software=software))
        if base_url:
            store.session.call(base_urls.settle, base_url, insist=True)


@user.command()
@click.argument("name")
@click.option("--label", metavar="TEXT", help="What it is for, to tell it by in the list.")
@click.option("--revoke-others", is_flag=True, help="Their earlier tokens stop working.")
@data_option
def token(name: str, label: str | None, revoke_others: bool, data: str | None) -> None:
    """Print a new token for a user."""
    with opened(folder(data), create=False) as store:
        click.echo(store.session.call(accounts.new_token, name, label=label, revoke_others=revoke_others))


@user.command()
@click.argument("name", required=False)
@data_option
def tokens(name: str | None, data: str | None) -> None:
    """List the ids of a user's tokens, or of everybody's."""
    with opened(folder(data), create=False) as store:
        for one in store.session.call(accounts.tokens, store.actor, name):
            print_row(one.id, one.user, one.issued, one.label)


@user.command()
@click.argument("given", metavar="ID-OR-TOKEN")
@data_option
def revoke(given: str, data: str | None) -> None:
    """Revoke a token. A running server refuses it at once."""
    with opened(folder(data), create=False) as store:
        revoked = store.session.call(accounts.revoke, store.actor, given)
    say(f"Revoked {revoked.id}, a token of {revoked.user}.")


@user.command("list")
@data_option
def list_users(data: str | None) -> None:
    """List the users."""
    with opened(folder(data), create=False) as store:
        for actor, iri in store.session.call(accounts.users):
            click.echo(f"{actor.name}\t{'admin' if actor.admin else 'user'}\t{iri}")


@click.command()
@click.argument("url")
@data_option
def rebase(url: str, data: str | None) -> None:
    """Move a store to another base URL, rewriting every IRI under the old one."""
    with opened(folder(data), create=False) as store:
        old = store.session.call(base_urls.current)
        moved = store.session.call(base_urls.rebase, store.actor, url)
        new = store.session.call(base_urls.current)
    click.echo(f"Moved {counted(moved, 'record')} from {old} to {new}")
