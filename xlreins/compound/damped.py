"""A compound sum on a small lattice, by one transform that is damped so as not to wrap round.

Weighting point j by r^j, with r below 1, all but removes the totals that lie past the transform's
length. So the lattice need only reach the amounts that are read, however long the tail is.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.frequency import Frequency

LUMP = 0.1
"""Two claims with this much on one point can agree on a wrong sum at every level."""

WRAPPED = 1e-11
"""The damping leaves this share of what wraps round."""


class DampedTransform(NamedTuple):
    """Its length, the factor r^j at each point that is read, and z - 1 where it is taken."""

    length: int
    damping: Floats
    z_less_1: np.ndarray

    def tail(self, frequency: Frequency, averages: Floats) -> Floats:
        """P(X > j) at each point, from the claim's P(Y > j), `averages`.

        The generating function of P(X > j) is (E[z^X] - 1) / (z - 1), and likewise for the claim.
        """
        claim = self._forward(averages) * self.z_less_1
        return self._back(np.expm1(frequency.log_pgf(claim)) / self.z_less_1)

    def tail_and_marked(self, frequency: Frequency, averages: Floats, marks: Floats) -> Floats:
        """`tail`, and the convolution of `marks` with the year's other claims, summed over its
        claims. Its generating function is G'(E[z^Y]) times that of `marks`, where G is the count's.
        """
        both = self._forward(np.array([averages, marks]))
        claim = both[0] * self.z_less_1
        total = np.expm1(frequency.log_pgf(claim))
        both[0] = total / self.z_less_1
        others = np.exp(frequency.others().log_pgf(claim)) if frequency.contagion else total + 1
        both[1] *= others * frequency.mean
        return self._back(both)

    def noise(self, claims: float) -> Floats:
        """A bound on the rounding in `tail` at each point, with so many `claims` a year."""
        return 4e-16 * (4 * min(claims, 1.0) + claims) / self.damping

    def _forward(self, values: Floats) -> np.ndarray:
        return np.fft.rfft(values * self.damping[: values.shape[-1]], self.length)

    def _back(self, transform: np.ndarray) -> Floats:
        return np.fft.irfft(transform, self.length)[..., : self.damping.size] / self.damping


@lru_cache(maxsize=64)
def damped_transform(points: int, length: int) -> DampedTransform:
    """The transform of this `length`, which is at least twice the `points` that are read."""
    rate = math.log(WRAPPED) / length
    turns = np.arange(length // 2 + 1) * (-2j * math.pi / length)
    return DampedTransform(length, np.exp(rate * np.arange(points)), np.expm1(rate + turns))
