"""A payoff of a year's loss: its recovery, its net under a stop loss, or a share of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.compound.year import (
    PREMIUM_ACCURACY,
    ROUNDING,
    Accuracy,
    Estimate,
    Reading,
    Tolerance,
    YearLoss,
)
from xlreins.distributions.payoff import Payoff, Piece
from xlreins.distributions.severity import Curve
from xlreins.numerics.roots import bracketed_root

MOMENT_ACCURACY = Accuracy(1e-8, 1e-6)
NET_TOLERANCE = Tolerance(MOMENT_ACCURACY, Accuracy(1e-7, 1e-5), 1e-8, 1e-9)
"""A net loss can be nearly constant, and its probabilities are differences, hence the floors."""


@dataclass(frozen=True)
class PayoffYear(YearLoss):
    """payoff(X), for the year's loss X in `total`.

    A straight payoff passes each figure on to `total`, and so keeps that one's own methods.

    >>> from xlreins import Uniform
    >>> from xlreins.compound.year import KnownYear
    >>> from xlreins.distributions.layer import Layer
    >>> year = PayoffYear(KnownYear(Uniform(0, 100)), Layer(20, 70))
    >>> round(year.mean, 9), round(year.tvar(0.8), 9)
    (4.0, 17.5)
    """

    total: YearLoss
    payoff: Payoff
    tolerance: Tolerance = NET_TOLERANCE

    @classmethod
    def linear(cls, total: YearLoss, factor: float, shift: float = 0.0) -> PayoffYear:
        """shift + factor·X, for a factor above 0."""
        return cls(total, Payoff([Piece(0.0, math.inf, shift, factor)]))

    @cached_property
    def _line(self) -> Piece | None:
        """The payoff's only piece, if it is one rising straight line."""
        first, *others = self.payoff.pieces
        return first if first.slope and not others else None

    @property
    def upper(self) -> float:
        most = self.total.upper
        reached = [piece for piece in self.payoff.pieces if piece.start <= most * (1 + ROUNDING)]
        return max(piece._replace(end=min(piece.end, most)).top for piece in reached)

    @property
    def tail_index(self) -> float:
        return self.total.tail_index if self.payoff.most == math.inf else math.inf

    def horizon(self, weigh: Callable[[Floats], Floats]) -> float:
        return float(self.payoff(self.total.horizon(weigh)))

    def measure(
        self,
        read: Reading,
        marks: Sequence[float],
        accuracy: Accuracy = PREMIUM_ACCURACY,
        floor: ArrayLike = 0.0,
    ) -> Estimate:
        if accuracy.moments_only and self.payoff.jumps:  # its moments hold probabilities
            accuracy = replace(accuracy, moments_only=False)
        return self.total.measure(*self._of_total(read, marks, self.payoff.starts), accuracy, floor)

    def _measure_up_to(
        self, read: Reading, marks: Sequence[float], accuracy: Accuracy, floor: float
    ) -> Estimate:
        return self.total._measure_up_to(*self._of_total(read, marks, []), accuracy, floor)

    def _of_total(
        self, read: Reading, marks: Sequence[float], more: Iterable[float]
    ) -> tuple[Reading, list[float]]:
        """The same reading and its marks in terms of the total, with `more` marks."""
        totals = {0.0, *more, *(x for mark in marks for x in self.payoff.sources(mark))}
        return lambda total: read(self.payoff.curve(total)), sorted(totals)

    @cached_property
    def mean_estimate(self) -> Estimate:
        """The mean, with its error."""
        if self.tail_index <= 1:
            return Estimate(np.array([math.inf]), np.zeros(1))
        accuracy, floor = self.tolerance.mean, self.tolerance.least_mean
        return self.measure(lambda curve: curve.excess_moment(0.0), [], accuracy, floor)

    @property
    def mean(self) -> float:
        if line := self._line:
            return line.value + line.slope * self.total.mean
        return max(float(self.mean_estimate.values[0]), 0.0)

    @cached_property
    def variance(self) -> float:
        if line := self._line:
            return line.slope**2 * self.total.variance
        if self.tail_index <= 2:
            return math.inf
        top = max(x for p in self.payoff.pieces for x in (p.value, p.top) if x < math.inf)

        def read(curve: Curve) -> tuple[float, float]:
            """With the mean, or lattices too coarse for a remote layer could all agree on 0."""
            x, weights = curve.quadrature(high=top)
            x, weights = np.append(x, top), np.append(weights, curve.sf(top))
            first, second = curve.band_moments([top, math.inf], 2)[:, 0]
            mean = weights @ x + first
            return weights @ (x - mean) ** 2 + 2 * (top - mean) * first + second, mean

        floors = [self.tolerance.least_variance * self.mean**2, 0.0]
        return max(float(self.measure(read, [top], self.tolerance.spread, floors).values[0]), 0.0)

    def cdf(self, amount: float) -> float:
        if line := self._line:
            return self.total.cdf(float(line.source(amount))) if amount >= line.value else 0.0
        return super().cdf(amount)

    def stop_loss(self, retention: float) -> float:
        if line := self._line:
            return line.slope * self.total.stop_loss((retention - line.value) / line.slope)
        return super().stop_loss(retention)

    def tvar(self, level: float) -> float:
        if line := self._line:
            return line.value + line.slope * self.total.tvar(level)
        return super().tvar(level)

    def quantile(self, level: float) -> float:
        gross = self.total.quantile(level)
        if self.payoff.rises:
            return float(self.payoff(gross))
        # A step down puts years out of order, so search between the atoms.
        low = 0.0
        for high in sorted({p.value for p in self.payoff.pieces if p.value < gross} | {gross}):
            if self.cdf(high) >= level * (1 - ROUNDING) or high == gross:
                break
            low = high
        if high == low or self.cdf(high * (1 - 1e-9)) < level * (1 - ROUNDING):
            return high
        wanted = level * (1 - ROUNDING)
        return bracketed_root(lambda x: self.cdf(x) - wanted, low, high, 1e-12 * high, 1e-9)
