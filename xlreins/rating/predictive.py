"""The predictive loss model: a compound Poisson year whose parameters are drawn once for the year.

The Poisson mean is gamma, so for each severity of the posterior the count is negative binomial.
All those years are summed together on one lattice, and their mixture is priced as any model is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.compound.fft_sum import complex_expm1
from xlreins.compound.year import PREMIUM_ACCURACY, Accuracy, Estimate, Reading, YearLoss
from xlreins.distributions.layer import GROUND_UP, Layer
from xlreins.distributions.payoff import Payoff
from xlreins.errors import NoAnswerError
from xlreins.models.base import LossModel
from xlreins.rating.posterior import Posterior
from xlreins.rating.posterior_lattice import CellCurve, Cells, Claims, refine, row_blocks

_UNSEEN = 1e-12  # the chance of a year beyond the lattice, beside that of any loss to the layer
_NOISE = 1e-10  # of the year's cover: a smaller expected loss is lost in the transform's rounding
_OUTSIDE = 1e-7  # the chance of a Poisson mean beyond either end of those that are tried
_LIGHT = 1e-7  # a severity of less weight is not worth a lattice for each Poisson mean
_SERIES = 1e-3  # below this, three terms of a series keep more digits than a difference does


@dataclass(frozen=True, eq=False)
class Predictive(LossModel):
    """Claims from one of the `severities`, at a Poisson mean that is Gamma(count, rate worth)."""

    severities: Posterior
    count: int
    worth: float
    is_cut_short: bool = False
    """Whether the year ends on a date that is drawn evenly from it."""
    _claims: dict[Payoff, Claims] = field(default_factory=dict, repr=False)

    def total(self, layer: Layer = GROUND_UP) -> PredictiveYear:
        if layer not in self._claims:
            self._claims[layer] = Claims(self.severities, layer)
        return PredictiveYear(self._claims[layer], self.count, self.worth, self.is_cut_short)

    def until(self, time: float) -> Predictive:
        return replace(self, worth=self.worth / time)

    def until_any_date(self) -> Predictive:
        return replace(self, is_cut_short=True)


@dataclass(frozen=True, eq=False)
class PredictiveYear(YearLoss):
    """The year's total to a layer under a `Predictive` model."""

    claims: Claims
    count: int
    worth: float
    is_cut_short: bool

    @cached_property
    def mean(self) -> float:
        whole = float(self.claims.weights @ self.claims.means) * self.count / self.worth
        return whole / 2 if self.is_cut_short else whole

    def _generating(self, shortfalls: np.ndarray) -> np.ndarray:
        """The total's generating function less 1, from 1 less the claims' (a row a severity).

        With u = shortfall / worth it is the mean of (1 + u)^-count, or of ∫₀¹(1 + t·u)^-count dt.
        """
        n, found = self.count, np.zeros(shortfalls.shape[1], complex)
        for rows in row_blocks(shortfalls):
            u = shortfalls[rows] * (1 / self.worth)
            if not self.is_cut_short:
                found += self.claims.weights[rows] @ _power_less_one(u, n)
                continue
            series = -n * u / 2 * (1 - (n + 1) * u / 3 * (1 - (n + 2) * u / 4))
            area = _power_less_one(u, n - 1) / (1 - n) if n > 1 else scipy.special.log1p(u)
            with np.errstate(all="ignore"):
                less_one = np.where(n * np.abs(u) < _SERIES, series, area / u - 1)
            found += self.claims.weights[rows] @ less_one
        return found

    @property
    def variance(self) -> float:
        raise NoAnswerError("the predictive model gives expected values only")

    def quantile(self, level: float) -> float:
        raise NoAnswerError("the predictive model gives expected values only")

    @property
    def upper(self) -> float:
        return math.inf

    @property
    def tail_index(self) -> float:
        return math.inf if self.claims.most < math.inf else 0.0

    def _more_than(self, hits: int) -> float:
        """The chance of more than this many claims in the layer, in a whole year."""
        odds = self.claims.hits / (self.claims.hits + self.worth)
        return float(self.claims.weights @ scipy.special.betainc(hits + 1, self.count, odds))

    def _reach(self, mark: float) -> float:
        """`mark`, or a lower total that practically no year passes."""
        hits, least = 4, _UNSEEN * self._more_than(0)
        while hits * self.claims.most < mark and self._more_than(hits) > least:
            hits += hits // 4
        return min(mark, hits * self.claims.most)

    def measure(
        self,
        read: Reading,
        marks: Sequence[float],
        accuracy: Accuracy = PREMIUM_ACCURACY,
        floor: ArrayLike = 0.0,
    ) -> Estimate:
        hit = -float(self._generating(self.claims.hits[:, None])[0].real)
        top = self._reach(max((mark for mark in marks if mark < math.inf), default=0.0))

        def on(cells: Cells) -> Floats:
            survival = cells.survival(self._generating(self.claims.transform(cells)))
            return np.atleast_1d(read(CellCurve(cells, survival, hit, self.mean)))

        return refine(on, self.claims.most, top, self.claims.weights.size, floor)

    def expectation_quantiles(self, payoff: Payoff, levels: Sequence[float]) -> Floats:
        """Quantiles, over the parameters, of the expected `payoff` of the year's total.

        For each severity that expectation rises with the Poisson mean. So the chance that it is
        below x is a gamma probability, and these are averaged over the severities.
        """
        last = payoff.pieces[-1]
        kept = self.claims.weights > (_LIGHT if last.start else 0.0)
        weights = self.claims.weights[kept] / self.claims.weights[kept].sum()
        outside = _OUTSIDE if last.start else _UNSEEN
        ends = np.log(scipy.special.gammaincinv(self.count, [outside, 1 - outside]))
        means = last.slope * self.claims.means[kept] / self.worth if last.slope else 0.0
        if not last.start:
            with np.errstate(divide="ignore"):
                table = np.log(np.maximum(means, 1e-300))[:, None] + ends
            return self._quantiles(weights, ends, table, levels, 1e-250)
        tried = np.linspace(ends[0], ends[1], max(10, math.ceil(np.ptp(ends) / 0.35)))
        dense = np.linspace(ends[0], ends[1], 16 * tried.size)
        between = scipy.interpolate.CubicSpline(tried, np.eye(tried.size))(dense).T
        top = self._reach(last.start)
        least = _NOISE * top

        def on(cells: Cells) -> Floats:
            transform = self.claims.transform(cells)[kept] / -self.worth
            reading = cells.in_transform(cells.expectation(payoff))
            table = np.multiply.outer(np.ones(weights.size) * means, np.exp(tried))
            for rows in row_blocks(transform):
                for column, count in enumerate(np.exp(tried)):
                    table[rows, column] += (complex_expm1(transform[rows] * count) @ reading).real
            table = np.log(np.maximum(table, least / 100)) @ between
            return self._quantiles(weights, dense, np.maximum.accumulate(table, 1), levels, least)

        work = weights.size * tried.size // 3
        floor = 1e-3 * min(self.mean, top)
        return np.maximum(refine(on, self.claims.most, top, work, floor).values, 0.0)

    def _quantiles(
        self, weights: Floats, counts: Floats, table: Floats, levels: Sequence[float], least: float
    ) -> Floats:
        """Quantiles from a `table` of log expectations, by severity and by log(mean · worth)."""
        rows = np.arange(weights.size)

        def below(level: float) -> Callable[[float], float]:
            def excess(x: float) -> float:
                at = np.clip((table <= x).sum(axis=1), 1, counts.size - 1)
                low, high = table[rows, at - 1], table[rows, at]
                part = np.clip((x - low) / np.maximum(high - low, 1e-300), 0.0, 1.0)
                count = np.exp(counts[at - 1] + part * (counts[1] - counts[0]))
                return float(weights @ scipy.special.gammainc(self.count, count)) - level

            return excess

        bottom, top = max(math.log(least), float(table.min())), float(table.max()) + 1
        return np.array(
            [
                math.exp(scipy.optimize.brentq(excess, bottom, top, xtol=1e-11))
                if excess(bottom) < 0
                else 0.0
                for excess in map(below, levels)
            ]
        )


def _power_less_one(u: np.ndarray, n: int) -> np.ndarray:
    """(1 + u)^-n - 1 by repeated squaring, with the digits of a small u kept."""
    result = first = -u / (1 + u)
    for bit in f"{n:b}"[1:]:
        result = result * (result + 2)
        if bit == "1":
            result += first * (result + 1)
    return result
