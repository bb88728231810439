"""Lattice claims that are provably smaller or larger than the true one, and what they bound.

Both orders carry over from claims to their compound sum. Rounding down or up gives the stochastic
order, which bounds anything that rises with the total. Mass dispersal and the tangent construction
give the stop-loss order, which is far tighter. docs/bounds.md has the argument.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.compound.discretise import LatticeClaim, cell_moments
from xlreins.compound.fft_sum import Depth, compound_tails
from xlreins.compound.lattice import Lattice
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity


class OrderedClaims(NamedTuple):
    """Four claims on one lattice, and the exact means below and above their cap."""

    rounded_down: LatticeClaim
    rounded_up: LatticeClaim
    tangents: LatticeClaim
    dispersed: LatticeClaim
    step: float
    capped_mean: float
    excess_mean: float


def ordered_claims(claim: Severity, cap: float, steps: int) -> OrderedClaims:
    step = cap / steps
    points = np.arange(steps + 1) * step
    averages = cell_moments(claim, step, steps)[0]
    reaches = claim.reaches(points[1:])
    # The stop-loss transform's tangent at each cell's right end, followed back to its left end;
    # the greatest convex function under those values has the slopes of an isotonic regression.
    slopes = np.append(averages[1:] - reaches[1:], 0.0) + reaches
    convex = scipy.optimize.isotonic_regression(slopes, increasing=False).x
    survivals = reaches, claim.sf(points[:-1]), np.clip(convex, 0.0, 1.0), averages
    down, up, tangents, dispersed = map(LatticeClaim.from_survival, survivals)
    excess = claim.excess_moment(cap) if cap < claim.upper else 0.0
    return OrderedClaims(down, up, tangents, dispersed, step, averages.sum() * step, excess)


@dataclass(frozen=True)
class Enclosure:
    """Bounds on figures of a compound sum, as arrays of lower and upper, noise allowed for."""

    down: Lattice
    up: Lattice
    tangents: Lattice
    dispersed: Lattice
    capped_mean: float
    excess_mean: float

    @classmethod
    def of(cls, frequency: Frequency, claims: OrderedClaims, depth: Depth) -> Enclosure:
        down, up, tangents, dispersed = (
            Lattice(compound_tails(frequency, claim, depth), claims.step, 1) for claim in claims[:4]
        )
        means = (frequency.mean * mean for mean in (claims.capped_mean, claims.excess_mean))
        return cls(down, up, tangents, dispersed, *means)

    def reaches(self, amount: float) -> Floats:
        """P(X ≥ amount)."""
        low = 2 * self.down.reaches(amount) - self.down.with_noise(True, False).reaches(amount)
        return np.array([max(low, 0.0), self.up.with_noise(True, False).reaches(amount)])

    def bands(self, ends: Sequence[tuple[float, float]]) -> list[Floats]:
        """The expected loss to each band, given by its low and its high end, perhaps infinite."""
        edges = sorted({0.0, math.inf}.union(*ends))
        between = _enclose(self.down, self.up, edges)
        above = np.cumsum(_enclose(self.tangents, self.dispersed, edges)[::-1], axis=0)[::-1]
        least = np.maximum(self.capped_mean * (1 - 1e-13) - np.array(edges[:-1]), 0.0)
        above[:, 0] = np.maximum(above[:, 0], least)
        stop_losses, found = np.vstack([above, np.zeros(2)]), []
        for low, high in ends:
            i, j = bisect_left(edges, low), bisect_left(edges, high)
            stochastic, convex = between[i:j].sum(axis=0), stop_losses[i] - stop_losses[j, ::-1]
            tightest = np.array([max(stochastic[0], convex[0], 0.0), min(stochastic[1], convex[1])])
            found.append(tightest + (self.excess_mean if low < high == math.inf else 0.0))
        return found


def _enclose(smaller: Lattice, larger: Lattice, edges: list[float]) -> Floats:
    """Bounds on the expected loss between each edge and the next, a row for each."""
    plain, noisy, upper = (
        lattice.band_moments(edges)[0]
        for lattice in (smaller, smaller.with_noise(True, False), larger.with_noise(True, False))
    )
    return np.column_stack([(2 * plain - noisy) * (1 - 1e-13), upper * (1 + 1e-13)])
