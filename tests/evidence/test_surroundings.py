"""Following a bar from one release to the next, where other bars have the same music."""

import random

import pytest

from maograph import NotFound
from tests.support.scores import document, measure, movement, note
from tests.support.servers import SCORE


def release(bars, prefix=""):
    """`e2` is a bar of one E, with that id."""
    bars = bars.split() if isinstance(bars, str) else bars
    measures = (measure(note(prefix + own, 1, pitch=f"{own[0]}4"), n=n) for n, own in enumerate(bars, 1))
    return document(movement("".join(measures)))


@pytest.fixture
def repairs(graph, register):
    def between(old, new, *fragments):
        register(old, iri=SCORE)
        graph.create("selections", {"references": [f"{SCORE}#{fragment}" for fragment in fragments]})
        register(new, iri=SCORE)
        return {d.reference.partition("#")[2]: d.repair and d.repair.partition("#")[2] for d in graph.check()}

    return between


@pytest.mark.parametrize("seed", range(25))
def test_ids_that_hold_never_drift_when_bars_are_added_or_cut(repairs, seed):
    rng = random.Random(seed)
    old = [f"{rng.choice('ccce')}{n}" for n in range(24)]
    at, count = rng.randrange(24), rng.randint(1, 6)
    added = [f"{rng.choice('ceg')}{n}" for n in range(50, 50 + count)]
    new = old[:at] + (added + old[at:] if seed % 2 else old[at + count :])
    assert set(repairs(release(old), release(new), *old)) == set(old) - set(new)


def test_equal_bars_are_told_apart_by_their_neighbours(repairs):
    found = repairs(release("c1 e1 e2 g1"), release("b1 c1 e1 e2 g1", "x"), "e1", "e2", "ema=3/1/@1")
    assert found == {"e1": "xe1", "e2": "xe2", "ema=3/1/@1": "ema=4/1/@1"}


@pytest.mark.parametrize("bars", ["c1 d1 e1 g1 a1 d2", "c1 d1 e1 c2 d2 e2"])
def test_a_bar_that_was_cut_is_not_found_in_its_like(repairs, bars):
    found = repairs(release(bars), release(bars.replace("d1 ", "")), "d1", "ema=2/1/@1")
    assert found == {"d1": None, "ema=2/1/@1": None}


def test_two_references_are_never_repaired_into_one(repairs):
    assert repairs(release("c1 e1 e2 g1"), release("c1 e2 g1"), "e1", "e2") == {"e1": None}


def test_engraving_what_was_cut_points_to_check(graph, register):
    register(release("c1 d1"), iri=SCORE)
    selection = graph.create("selections", {"references": [f"{SCORE}#d1"]})
    register(release("c1"), iri=SCORE)
    with pytest.raises(NotFound, match="maograph check"):
        graph.excerpt(selection)
