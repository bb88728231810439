"""The quantile of a sum of claims from a short list, by Panjer's recursion on a very fine lattice.

Such a total is lumpy, so extrapolation gains nothing and only a small step will do. With k amounts
v, of probabilities p, the recursion has only k terms:

    x·f(x) = Σ p·(a·(x - v) + (a + b)·v)·f(x - v).

It runs in blocks as long as the least amount, and stops at the quantile.
"""

from __future__ import annotations

import math

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.numerics.atoms import common_step

_MOST_AMOUNTS = 50
_MOST_CLAIMS = 100  # in a year at the quantile: their roundings add up
_POINTS = 1 << 20
_MOST_EXACT_POINTS = 1 << 21
_STEPS_TRIED = 4096
_BLOCK = 4096
_MOST_BLOCKS = 8_000
_LEAST_TAIL = 1e-6  # the tail is 1 less a sum, which has an absolute error


def sparse_quantile(frequency: Frequency, claim: Discrete, p: float, reach: float) -> float | None:
    """The least x with P(X > x) ≤ p, to about 1e-6; None if it is not found a little below `reach`.

    Round amounts are summed exactly. The recursion is not stable for a binomial count.

    >>> from xlreins import Poisson
    >>> round(sparse_quantile(Poisson(1), Discrete([2.01]), 0.05, 7), 9)  # P(N > 3) is 0.019
    6.03
    """
    values, chances = (one[claim.values > 0] for one in claim.atoms)
    count, chances = frequency.thin(chances.sum()), chances / chances.sum()
    claims, near = reach / (chances @ values), values <= reach
    is_usual = count.contagion >= 0 and p >= _LEAST_TAIL and max(claims, count.mean) <= _MOST_CLAIMS
    if not (is_usual and 0 < near.sum() <= _MOST_AMOUNTS):
        return None
    values, chances = values[near], chances[near]
    exact = common_step(values, reach / _MOST_EXACT_POINTS)
    step = exact or _best_step(values, chances, reach / _POINTS, claims)
    sizes, points = np.rint(values / step).astype(np.intp), math.ceil(reach / step) + 1
    block = min(int(sizes[0]), _BLOCK)
    if points > _MOST_BLOCKS * block:
        return None
    a_and_b = count.mean / (1 + count.contagion * count.mean)
    a = count.contagion * a_and_b
    weights = np.array([a * chances, (a_and_b - a) * chances * sizes])
    masses = np.zeros(sizes[-1] + points + block)  # those before 0 stay 0
    origin, earlier = sizes[-1], np.lib.stride_tricks.sliding_window_view(masses, block)
    masses[origin] = math.exp(log_none := count.log_pgf(-1.0))
    short, offsets = -math.expm1(log_none) - p * (1 + 1e-10), np.arange(float(block))
    for start in range(1, points, block):
        plain, weighted = weights @ earlier[origin + start - sizes]
        found = masses[origin + start : origin + start + block]
        np.add(plain, weighted / (start + offsets), out=found)
        if (mass := found.sum()) >= short:
            x = step * (start + min(int(found.cumsum().searchsorted(short)), block - 1))
            return x if x <= reach and (exact or x > reach / 2) else None
        short -= mass
    return None


def _best_step(values: Floats, chances: Floats, about: float, claims: float) -> float:
    """The step near `about` at which rounding the amounts moves a sum of `claims` the least."""
    steps = about * np.linspace(0.9, 1.0, _STEPS_TRIED)
    ratios = values / steps[:, None]
    errors = (ratios - np.rint(ratios)) * steps[:, None]
    return float(steps[np.argmin(claims * (errors @ chances) ** 2 + errors**2 @ chances)])
