"""The numbers of partial and of total claims that a year can have (see claims.py).

Once the layer's total X is in the last piece of `left`, each further claim adds an amount of its
own to the net loss. Only the counts short of that, and the first ones past it, need be listed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.models.simulation import likely_counts
from xlreins.net.claims import Claims
from xlreins.numerics.atoms import TIE

NEGLIGIBLE = 1e-14
"""A probability that is left out."""

_MOST_PAIRS = 6_000
_MOST_CANDIDATES = 500_000  # pairs whose probability is looked at
_BOUND_CELLS = 256  # of a partial claim, rounded down, for Chernoff's bound
_BOUND_SLACK = 100  # that bound is loose, and a misplaced year is not lost
_BOUND_RATES = np.geomspace(0.1, 200, 12)  # at which it is tried, per largest claim


class Pairs(NamedTuple):
    """Numbers of partial and of total claims: the open ones, with which X may fall short of the
    last piece, and the closing ones, with which it is first sure to be there.
    """

    partial: np.ndarray
    total: np.ndarray
    closes: np.ndarray
    weight: Floats
    """An open pair's probability; for a closing one, that so many hits come to it with the last."""
    chance: Floats
    """The probability of the years that rest on each."""

    @property
    def hits(self) -> np.ndarray:
        return self.partial + self.total

    def where(self, chosen: np.ndarray | slice) -> Pairs:
        return Pairs(*(one[chosen] for one in self))


@dataclass(frozen=True)
class Counts:
    """The years, sorted by their hits: the claims that reach the layer."""

    hits: Floats
    """P(h hits), from h = 0."""
    pairs: Pairs
    likely: float
    """How many pairs of counts are not negligible; infinite if there are very many."""


def count_pairs(claims: Claims, negligible: float = NEGLIGIBLE) -> Counts | None:
    """The counts that need be listed; None if there are too many."""
    _, partial, total = (part.probability for part in claims.parts)
    count = claims.frequency.thin(partial + total)
    last, limit = claims.left.pieces[-1], claims.layer.limit
    least = negligible * min(count.mean, 1.0)
    likely = likely_counts(count)
    most = likely[np.cumsum(count.pmf(likely[::-1]))[::-1] > least][-1]
    most_total = likely_counts(claims.frequency.thin(total))[-1]
    rows = most_total + 1
    if is_many := rows * (most + 1) > _MOST_PAIRS:  # then leave out the rows that are all closed
        rows = min(rows, math.ceil(last.start / limit) + 2)
    if rows * (most + 1) > _MOST_CANDIDATES:
        return None
    m, n = np.ogrid[:rows, : most + 1]
    hits = np.append(count.pmf(n[0]), np.zeros(rows))
    share, special = total / (partial + total) if total else 0.0, scipy.special
    ways = -np.log(n + m + 1) - special.betaln(n + 1, m + 1)
    split = np.exp(ways + special.xlogy(m, share) + special.xlog1py(n, -share))
    passing = split * np.cumsum(hits[::-1])[::-1][n + m]  # that the year's first hits are these

    short = last.start - m * (limit if total else 0.0)
    misplaced = passing * _chance_short(claims, n, short)  # at most, if the pair were closed
    is_open = (short > TIE * last.start) & (misplaced > _BOUND_SLACK * least)
    is_open[0, 0] = True
    is_open[0] |= not last.slope  # such years can be atoms, which are kept off the lattice
    for side in (0, 1):  # fewer claims than in an open pair leave it open
        is_open = np.flip(np.logical_or.accumulate(np.flip(is_open, side), side), side)
    before = np.pad(is_open, ((1, 0), (1, 0)))
    closing = ~is_open * (n * before[1:, :-1] + m * before[:-1, 1:]) / np.maximum(n + m, 1)
    chances = split * hits[n + m]
    weight, chance = np.where(is_open, [chances], [split * closing, closing * passing])
    totals, partials = np.nonzero(kept := chance > least)
    if totals.size > _MOST_PAIRS:
        return None
    pairs = Pairs(partials, totals, ~is_open[kept], weight[kept], chance[kept])
    return Counts(hits[: most + 1], pairs, math.inf if is_many else int(np.sum(chances > least)))


def _chance_short(claims: Claims, counts: np.ndarray, amounts: Floats) -> Floats | float:
    """Chernoff's bound on P(n partial claims add up to at most x): min e^(tx)·(E e^(-tZ))^n."""
    part = claims.parts[1]
    largest = min(part.amount.upper, claims.left.starts[-1])
    if not (part.probability and largest):
        return 1.0
    edges = np.linspace(0.0, 1.0, _BOUND_CELLS + 1)
    reached = np.minimum(part.amount.reaches(largest * edges[1:]) / part.probability, 1.0)
    masses = np.maximum(-np.diff(reached, prepend=1.0, append=0.0), 0.0)
    bound = np.zeros((amounts.size, counts.size))
    for rate in _BOUND_RATES:
        exponent = rate * amounts / largest + counts * math.log(masses @ np.exp(-rate * edges))
        np.minimum(bound, exponent, out=bound)
    return np.exp(bound)
