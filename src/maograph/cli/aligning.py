"""`align`."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from maograph.cli.opening import base_url_option, data_option, folder, json_option, opened
from maograph.cli.reporting import counted, printable, say
from maograph.model.proposals import Proposal, Stretch
from maograph.services import aligning, files, proposal_write, source_read


@click.command()
@click.argument("scores", metavar="A B", nargs=2)
@json_option
@click.option("--save", is_flag=True, help="Keep the proposal in a layer of its own. Files are registered.")
@click.option("--private", is_flag=True, help="With --save, make that layer private.")
@base_url_option
@data_option
def align(
    scores: tuple[str, str],
    wants_json: bool,
    save: bool,
    private: bool,
    base_url: str | None,
    data: str | None,
) -> None:
    """Propose which bars of two scores correspond, and which are cut. Each is a file, a URL or a source."""
    if private and not save:
        raise click.UsageError("--private goes with --save.")
    with ExitStack() as stack:
        # Two files need no store, and should not leave one behind.
        is_kept = save or folder(data).exists()
        path = folder(data) if is_kept else Path(stack.enter_context(TemporaryDirectory()))
        store = stack.enter_context(
            opened(path, create=True, base_url=base_url if save else None, embedded=not is_kept)
        )
        known = store.session.call(source_read.among, scores)
        a, b = (files.score(given, known, store.settings) for given in scores)
        if save:
            proposal = store.session.call(proposal_write.save, store.actor, a, b, public=not private)
        else:
            proposal = store.session.call(aligning.propose, a, b)
    click.echo(json.dumps(proposal.as_json()) if wants_json else printable("\n".join(_lines(proposal))))
    if save:
        say(f"Saved in {proposal.layer}" if proposal.layer else "There was nothing to save.")


def _bars(stretch: Stretch) -> str:
    return "-".join(map(str, dict.fromkeys(stretch)))


def _lines(proposal: Proposal) -> Iterator[str]:
    if not proposal.passages:
        yield "No parallel passages were found."
        return
    yield f"B is {_key(proposal.transposition or 0)}. Bars are positions from 1."
    for one in proposal.passages:
        remarks = [f"confidence {one.confidence:.2f}", *["again"] * one.repeat]
        remarks += [_key(one.transposition)] * (one.transposition != proposal.transposition)
        yield f"A {_bars(one.a)} = B {_bars(one.b)} ({', '.join(remarks)})"
        for doubt in (doubt for doubt in proposal.alternatives if doubt.concerns(one.a, one.b)):
            yield f"  equally good: A {_bars(doubt.a)} = B {_bars(doubt.b)}"
        for own, faced in one.unlike_pairs:
            yield f"  unlike notes: A {_bars(own)}, B {_bars(faced)}"
        for said in (said for said in proposal.differences if said.is_within(one.a, one.b)):
            marks = (", ".join(own) or "none" for own in (said.in_a, said.in_b))
            yield f"  {said.kind} in A {said.a}, B {said.b}: {' against '.join(marks)}"
    for cut in proposal.absent:
        having, lacking = ("A", "B") if cut.lacking == "b" else ("B", "A")
        yield f"{having} {_bars(cut.bars)} missing from {lacking}, {cut.absent} its bar {cut.at}"


def _key(semitones: int) -> str:
    if not semitones:
        return "in the same key"
    return f"{counted(semitones, 'semitone')} up, or {12 - semitones} down"
