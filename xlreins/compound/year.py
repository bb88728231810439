"""The distribution of a year's total loss, read to a known accuracy."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.distributions.frequency import FixedCount, Frequency
from xlreins.distributions.severity import Curve, Severity
from xlreins.errors import NoAnswerError

Reading = Callable[[Curve], ArrayLike]
"""Any figures that follow from a distribution."""

ROUNDING = 1e-12
"""The relative error claimed for a figure that involves no lattice."""


@dataclass(frozen=True)
class Accuracy:
    """The relative error aimed at, and the one past which a result is refused."""

    aim: float
    promise: float
    most_points: int = 1 << 23
    """No finer lattices are tried; lower it for a reading that is slow."""
    moments_only: bool = False
    """Whether only moments are read, which an atom close to a mark cannot upset."""
    noise: float = 0.0
    """Rounding noise that is accepted without tilted lattices, if more than a fifth of `aim`."""


PREMIUM_ACCURACY = Accuracy(1e-7, 1e-6)
PROBABILITY_ACCURACY = Accuracy(1e-6, 1e-5)
_OF_MOMENTS = replace(PREMIUM_ACCURACY, moments_only=True)


@dataclass(frozen=True)
class Tolerance:
    """The accuracy of the figures that a year's loss derives from `measure`."""

    mean: Accuracy = _OF_MOMENTS
    spread: Accuracy = _OF_MOMENTS
    """Of the variance and of stop-loss premiums."""
    least_variance: float = 1e-14
    """Errors are relative to at least this times the squared mean."""
    least_probability: float = 0.0
    """Errors are relative to at least this."""
    least_mean: float = 0.0
    """And to this, where the mean is only added to a larger one."""


STRICT = Tolerance()


@dataclass(frozen=True)
class Estimate:
    """Figures, and an estimate of the absolute error of each."""

    values: Floats
    errors: Floats


class YearLoss(ABC):
    """A year's loss X: gross, ceded or net. Probabilities and tails are read through `measure`."""

    tolerance: Tolerance = STRICT

    @property
    @abstractmethod
    def mean(self) -> float:
        """E[X], which may be infinite."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """Var X, which may be infinite."""

    @property
    @abstractmethod
    def upper(self) -> float:
        """The greatest possible total."""

    @property
    @abstractmethod
    def tail_index(self) -> float:
        """Moments of this order and above are infinite."""

    @abstractmethod
    def measure(
        self,
        read: Reading,
        marks: Sequence[float],
        accuracy: Accuracy = PREMIUM_ACCURACY,
        floor: ArrayLike = 0.0,
    ) -> Estimate:
        """What `read` gives on the true distribution, or an `AccuracyError`.

        `read` may be called on several approximations. It may look at amounts up to the largest
        of `marks` (at all amounts if that is a `horizon`), and at a
        last band that runs from there, or from below, to infinity. The other marks are amounts
        that it looks at closely. Errors are relative to each figure, or to `floor` if larger.
        """

    @abstractmethod
    def quantile(self, level: float) -> float:
        """The least x with P(X ≤ x) ≥ level."""

    @property
    def lower(self) -> float:
        """No total is below this."""
        return 0.0

    @property
    def known(self) -> Severity | None:
        """Its distribution, if that needs no lattice."""
        return None

    def as_sum(self) -> tuple[Frequency, Severity]:
        """X as the sum of a number of independent claims from one severity."""
        raise NoAnswerError(
            "frequency: this figure needs one frequency and severity, or the year's total itself"
        )

    def as_sums(self) -> Sequence[tuple[Frequency, Severity]]:
        """X as independent sums of that kind, added up."""
        return [self.as_sum()]

    @property
    def heavy_tailed(self) -> bool:
        """Whether E[exp(rX)] may be infinite for every r > 0."""
        return self.upper == math.inf

    def horizon(self, weigh: Callable[[Floats], Floats]) -> float:
        """The mark that makes `measure` good for integrating weigh(P(X > x)) over all x."""
        return math.inf

    def probability(self, read: Reading, amount: float) -> float:
        """The probability that `read` takes at `amount`, and nowhere else."""
        floor = self.tolerance.least_probability
        found = self._measure_up_to(read, [max(amount, 0.0)], PROBABILITY_ACCURACY, floor)
        return min(max(float(found.values[0]), 0.0), 1.0)

    def _measure_up_to(
        self, read: Reading, marks: Sequence[float], accuracy: Accuracy, floor: float
    ) -> Estimate:
        """`measure`, for a reading that takes no band past the `marks`."""
        return self.measure(read, marks, accuracy, floor)

    def sf(self, amount: float) -> float:
        """P(X > amount)."""
        return self.probability(lambda curve: curve.sf(amount), amount)

    def cdf(self, amount: float) -> float:
        """P(X ≤ amount)."""
        return self.probability(lambda curve: curve.cdf(amount), amount)

    def stop_loss(self, retention: float) -> float:
        """E[(X - retention)₊], which may be infinite."""
        return self._excess(retention, 0.0)

    def _excess(self, retention: float, floor: float) -> float:
        """`stop_loss`, with an error that is small beside it or beside `floor`."""
        if retention <= 0 or (self.upper == math.inf and self.mean == math.inf):
            return self.mean - retention
        if retention >= self.upper:
            return 0.0
        accuracy = replace(self.tolerance.spread, moments_only=floor > 0)
        found = self.measure(
            lambda curve: curve.excess_moment(retention), [retention], accuracy, floor
        )
        return max(float(found.values[0]), 0.0)

    def tvar(self, level: float) -> float:
        """The mean of the worst 1 - level of years: VaR + E[(X - VaR)₊] / (1 - level)."""
        value = self.quantile(level)
        return value + self._excess(value, value * (1 - level)) / (1 - level)


@dataclass(frozen=True)
class KnownYear(YearLoss):
    """A total whose distribution is known exactly."""

    total: Severity

    @property
    def mean(self) -> float:
        return self.total.expected

    @property
    def variance(self) -> float:
        return self.total.variance

    @property
    def upper(self) -> float:
        return self.total.upper

    @property
    def tail_index(self) -> float:
        return self.total.tail_index

    @property
    def lower(self) -> float:
        return self.total.lower

    @property
    def known(self) -> Severity:
        return self.total

    def as_sum(self) -> tuple[Frequency, Severity]:
        return FixedCount(1), self.total

    @property
    def heavy_tailed(self) -> bool:
        return self.total.decay_rate == 0

    def measure(
        self,
        read: Reading,
        marks: Sequence[float],
        accuracy: Accuracy = PREMIUM_ACCURACY,
        floor: ArrayLike = 0.0,
    ) -> Estimate:
        values = np.atleast_1d(np.asarray(read(self.total), dtype=float))
        return Estimate(values, ROUNDING * np.abs(values))

    def quantile(self, level: float) -> float:
        return float(self.total.isf(1 - level))
