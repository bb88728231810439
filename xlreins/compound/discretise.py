"""Putting a claim's distribution on a lattice."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.severity import Curve, Severity


@dataclass(frozen=True)
class LatticeClaim:
    """The probabilities of a claim of 0, 1, 2, ... steps.

    A `correction`, which starts at -1 step, adds up to 0 and is not a probability.
    """

    masses: Floats
    correction: Floats | None = None

    @classmethod
    def from_survival(cls, above: Floats) -> LatticeClaim:
        """From P(claim > j steps) for each j below the largest claim."""
        return cls(np.maximum(-np.diff(above, prepend=1.0, append=0.0), 0.0))


def cell_moments(
    claim: Curve, step: float, steps: int, order: int = 1, origin: float = 0.0
) -> Floats:
    """The moments of the loss to each cell above `origin`, as a part of its width.

    The first is the cell's average of P(claim > x): the survival function after mass dispersal.
    """
    edges = np.arange(steps + 1) * step
    # Far from 0 the widths differ from the step by rounding, which would pass for probability.
    widths = np.array([(edges[1:] - edges[:-1]) ** k for k in range(1, order + 1)])
    return claim.band_moments(edges, order, origin) / widths


def disperse_points(places: Floats, weights: Floats, size: int) -> Floats:
    """Mass dispersal of atoms at `places`, in steps, onto the lattice points beside each."""
    cell = places.astype(int)
    upper = weights * (places - cell)
    masses = np.bincount(cell, weights - upper, size) + np.bincount(cell + 1, upper, size)
    return masses.astype(float, copy=False)


def disperse(claim: Severity, step: float, steps: int, cubic: bool = False) -> LatticeClaim:
    """The claim, capped at `steps` steps, by mass dispersal (Sundt, section 5).

    Each cell's mass goes to its two ends so that the mean is kept. That adds variance, which
    many claims add up; `cubic` uses four points and keeps the second and third moments too.
    """
    moments = cell_moments(claim, step, steps, 3 if cubic else 1)
    lattice = LatticeClaim.from_survival(moments[0])
    if not cubic:
        return lattice
    # Everett's interpolation formula, averaged over the position u of the claim in its cell.
    spread = moments[0] - moments[1]  # E[u(1 - u)]
    lean = moments[1] - moments[2]  # E[u²(1 - u)]
    weights = np.append(lean - 2 * spread, 0.0) - np.append(0.0, spread + lean)
    return LatticeClaim(lattice.masses, np.convolve(weights, [1 / 6, -1 / 3, 1 / 6]))
