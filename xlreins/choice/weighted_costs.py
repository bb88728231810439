"""The quantile and TVaR of costs in weighted years, alone or added to independent ones."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.discretise import disperse_points

_STRIDE = 13  # one year in so many tells roughly where a quantile lies
_DAMPING = 1e-4  # of the probability that wraps around a transform


class WeightedCost:
    """A cost in each of some years with these `weights`, and the `margin` that is in its mean."""

    def __init__(self, amounts: Floats, weights: Floats, margin: float) -> None:
        self.amounts, self.weights, self.margin = amounts, weights, margin
        self._transforms: dict[float, np.ndarray] = {}

    @cached_property
    def least(self) -> float:
        return float(self.amounts.min())

    @cached_property
    def mean(self) -> float:
        return float(self.amounts @ self.weights)

    @cached_property
    def _few(self) -> tuple[Floats, Floats]:
        """A part of the amounts from the largest down, and about how likely each is reached."""
        amounts = self.amounts[::_STRIDE]
        order = amounts.argsort()[::-1]
        return amounts[order], _STRIDE * self.weights[::_STRIDE][order].cumsum()

    def roughly(self, tail: float) -> float:
        """The quantile, from a part of the years."""
        amounts, chances = self._few
        return float(amounts[min(int(chances.searchsorted(tail)), amounts.size - 1)])

    def tail(self, tail: float) -> tuple[float, float]:
        """The quantile and TVaR. Only the years near the quantile are sorted."""
        amounts, weights = self.amounts, self.weights
        above = amounts > self.roughly(0.7 * tail)
        near = ((amounts >= self.roughly(1.4 * tail)) ^ above).nonzero()[0]
        left, chances = tail - float(weights @ above.astype(float)), weights[near]
        if 0 < left < 0.999 * chances.sum():
            quantile = exceeded(amounts[near], chances, left)
        else:
            quantile = exceeded(amounts, weights, tail)
        return quantile, quantile + float(weights @ np.maximum(amounts - quantile, 0.0)) / tail

    def transform(self, step: float, points: int) -> np.ndarray:
        """Of the damped probabilities of 0, 1, 2, ... steps above the least cost."""
        if step not in self._transforms:
            places = np.minimum((self.amounts - self.least) * (1 / step), points)
            masses = disperse_points(places, self.weights, points + 2)[:points]
            self._transforms[step] = np.fft.rfft(masses * _damping(points), 2 * points)
        return self._transforms[step]


def exceeded(amounts: Floats, weights: Floats, tail: float) -> float:
    """The least amount that is exceeded with at most this weight."""
    order = amounts.argsort()[::-1]
    place = weights[order].cumsum().searchsorted(tail * (1 + 1e-9), side="right")
    return float(amounts[order[min(int(place), order.size - 1)]])


def tail_of_sum(costs: list[WeightedCost], tail: float, points: int) -> tuple[float, float]:
    """The quantile and TVaR of the sum of independent costs, on a lattice of so many `points`."""
    if len(costs) == 1:
        return costs[0].tail(tail)
    least, mean = sum(one.least for one in costs), sum(one.mean for one in costs)
    reach = sum(one.roughly(tail / len(costs)) for one in costs) - least
    reach = max(reach, mean - least, 1e-12 * abs(least), 1e-300)
    step = 2.0 ** math.ceil(math.log2(reach / points))
    while True:
        transform = math.prod(one.transform(step, points) for one in costs)
        masses = np.fft.irfft(transform)[:points] / _damping(points)
        below = masses.cumsum()
        if below[-1] > 1 - tail:
            break
        step *= 2
    point = int((below > 1 - tail).argmax())
    steps = max(point + 0.5 - (below[point] - 1 + tail) / masses[point], 0.0)
    whole = math.ceil(steps)
    short = step * (below[:whole].sum() - (whole - steps) * below[min(whole, points) - 1])
    quantile = least + step * steps
    return float(quantile), float(quantile + max(mean - quantile + short, 0.0) / tail)


@lru_cache(maxsize=4)
def _damping(points: int) -> Floats:
    return np.asarray(_DAMPING ** (np.arange(points) / (2 * points)))
