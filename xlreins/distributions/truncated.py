"""A severity given that the loss exceeds a threshold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.continuous import Continuous
from xlreins.distributions.piecewise import PiecewisePareto
from xlreins.errors import InputError
from xlreins.parameters import NON_NEGATIVE, Family, number_text

RAREST = 1e-200  # leaves the conditional tail a hundred powers of ten before it underflows


@dataclass(frozen=True)
class Truncated(Continuous):
    """Those losses of `ground_up` that exceed `above`, at their full amounts.

    It goes with a frequency that counts only such losses.

    >>> from xlreins import Exponential
    >>> large = Truncated(Exponential(10), above=50)
    >>> print(large, round(large.expected, 9))
    exponential(mean=10, above=50) 60.0
    """

    ground_up: Continuous
    above: float
    has_threshold = True

    def __post_init__(self) -> None:
        if not isinstance(self.ground_up, Continuous):
            raise InputError(f"'above' needs a continuous severity, not {self.ground_up}")
        object.__setattr__(self, "above", NON_NEGATIVE.check("above", self.above))
        if not self.ground_up.sf(self.above) >= RAREST:
            raise InputError(
                f"{self.ground_up} has practically no losses above {number_text(self.above)}; "
                "lower 'above' or check the parameters"
            )

    def __str__(self) -> str:
        if isinstance(self.ground_up, Family | PiecewisePareto):
            return f"{str(self.ground_up)[:-1]}, above={number_text(self.above)})"
        return f"{self.ground_up} above {number_text(self.above)}"

    @property
    def lower(self) -> float:
        return max(self.above, self.ground_up.lower)

    @property
    def upper(self) -> float:
        return self.ground_up.upper

    @property
    def tail_index(self) -> float:
        return self.ground_up.tail_index

    @property
    def decay_rate(self) -> float:
        return self.ground_up.decay_rate

    @property
    def kinks(self) -> Sequence[float]:
        return sorted({*super().kinks, *(x for x in self.ground_up.kinks if x > self.lower)})

    @cached_property
    def _passed(self) -> float:
        """The cumulative hazard up to the threshold."""
        return -float(self.ground_up.log_sf(self.above))

    def _hazard(self, x: Floats) -> Floats:
        return np.maximum(self.ground_up._hazard(x) - self._passed, 0.0)

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        # Some families invert through exp(-hazard), which must not underflow to an infinite loss.
        amounts = self.ground_up._inverse_hazard(hazard + self._passed)
        lost = np.isinf(amounts) & np.isfinite(hazard)
        return np.where(lost, self.ground_up._inverse_hazard(np.maximum(hazard, 700.0)), amounts)

    def _density(self, x: Floats) -> Floats:
        return self.ground_up._density(x) * math.exp(self._passed)
