"""The stopping rule for the probability of ruin, on lattices that halve the step."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import AccuracyError
from xlreins.numerics.extrapolation import aitken, richardson

TOLERANCE = 3e-5  # of the estimated relative error, to keep the true one below 1e-4
FEWEST_CELLS, MOST_CELLS = 1 << 10, 1 << 19
_SLOW_RATIOS = 0.4, 0.85  # of successive changes, for errors from about h^1.3 to h^0.25


@dataclass(frozen=True)
class Estimate:
    """The probability of ruin on one lattice."""

    probability: float
    drop: float = 0.0
    """How far it falls over a few cells around the surplus, where it might jump."""


def power_of_two(least: float) -> float:
    """The smallest power of 2 that is at least `least`."""
    return 2.0 ** math.ceil(math.log2(least))


def interpolate_cubic(nodes: np.ndarray, values: Floats, place: float) -> float:
    """The cubic through the four nodes nearest to `place`."""
    nearest = np.argsort(np.abs(nodes - place), kind="stable")[:4]
    return float(np.linalg.solve(np.vander(nodes[nearest] - place), values[nearest])[-1])


def converge(estimate: Callable[[int], Estimate]) -> float:
    """Richardson's extrapolation of log `estimate(cells)`, until two errors in a row are small."""
    cells, last = FEWEST_CELLS // 2, estimate(FEWEST_CELLS // 2)
    extrapolated = before = last_error = change = math.nan
    smooth: list[float] = []
    while cells < MOST_CELLS:
        cells *= 2
        now, before = estimate(cells), extrapolated
        if now.probability > 0 and last.probability > 0:
            earlier, change = change, math.log(now.probability / last.probability)
            extrapolated = last.probability * math.exp(richardson(0.0, change))
            # A slope halves with the step, so what stays of the drop is a jump.
            jump = abs(now.drop - last.drop / 2) / now.probability
            # Extrapolation is trusted further once the changes fall as the square of the step.
            is_square = not now.drop and abs(earlier - 4 * change) < abs(change) / 10
            doubt = abs(change) / (1000 if is_square else 10)
            error = max(abs(extrapolated / before - 1), doubt, jump)
        else:
            extrapolated = error = change = math.nan
        # A coarse lattice on a staircase can stand still by chance.
        allowed = TOLERANCE / 3 if now.drop and cells < MOST_CELLS // 8 else TOLERANCE
        if error < allowed and last_error < 5 * allowed:
            return extrapolated
        smooth = [] if now.drop else [*smooth, now.probability]
        if limit := _slow_limit(smooth):
            return limit
        last, last_error = now, error
    # A staircase never looks like a slope, but its steps near the surplus bound the error.
    if last.drop > 0 and abs(extrapolated - before) + last.drop < 3 * TOLERANCE * extrapolated:
        return extrapolated
    raise not_converged()


def _slow_limit(results: list[float]) -> float | None:
    """The limit of results whose error is a low power of the step, if three estimates agree.

    Such errors arise at a surplus of 0 when claims and waits both have an infinite density at 0.
    """
    changes = np.diff(results[-5:])
    if changes.size < 4 or not changes.all():
        return None
    ratios = changes[1:] / changes[:-1]
    if not _SLOW_RATIOS[0] < ratios.min() <= ratios.max() < _SLOW_RATIOS[1]:
        return None
    first, second, third = (aitken(*results[k:][:3]) for k in (-5, -4, -3))
    allowed = TOLERANCE * third
    return third if abs(third - second) < allowed / 3 and abs(second - first) < allowed else None


def not_converged() -> AccuracyError:
    return AccuracyError(
        "the probability of ruin does not settle to 1e-4 for these inputs; try a slightly "
        "different surplus, a waiting time with more spread or a lighter tail, or use the "
        "adjustment coefficient's bound"
    )
