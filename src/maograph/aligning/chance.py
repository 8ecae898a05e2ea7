"""Tells a real likeness from the best that unrelated music would show by chance."""

import math

import numpy as np

from maograph.aligning.likeness import Table
from maograph.aligning.runs import BAR

# A bar is evidence as far as it is more alike than this.
_COMMONPLACE = 0.4
# The longest chance run grows with the logarithm of the places where it could be.
_PER_LOGARITHM = 0.26
_MARGIN = 3
# A run that takes in this share of the shorter score is never put down to chance for being monotonous.
_MOST_OF_IT = 0.75


def evidence(likeness: Table, compared: Table) -> Table:
    return np.where(compared, (likeness - _COMMONPLACE) * BAR, 0).astype(np.int32)


def ceiling(evidence: Table, rows: int, columns: int) -> float:
    """What a run must beat, when so many bars of each score are searched in twelve keys."""
    places = math.log(12 * rows * columns)
    usual = _PER_LOGARITHM * places * BAR
    monotonous = (places + _MARGIN) / _rarity(evidence) * BAR
    return max(usual, min(monotonous, 3 * usual, _MOST_OF_IT * (1 - _COMMONPLACE) * min(rows, columns) * BAR))


def _rarity(evidence: Table) -> float:
    """Karlin and Altschul's lambda, which is small where many bars are like many others."""
    counts, edges = np.histogram(evidence[evidence != 0], bins=100, range=(-1.5 * BAR, BAR))
    values, shares = (edges[:-1] + edges[1:]) / 2 / BAR, counts / max(counts.sum(), 1)
    rates = np.linspace(0.1, 20, 200)
    return float(rates[np.exp(rates[:, None] * values) @ shares < 1].max(initial=0.1))
