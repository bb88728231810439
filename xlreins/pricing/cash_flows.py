"""The reinsurer's outgo and income as functions of the cover that a year uses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.distributions.payoff import WHOLE, Payoff
from xlreins.distributions.severity import Curve
from xlreins.numerics.atoms import TIE
from xlreins.pricing.loadings import Spread
from xlreins.treaties.treaty import Treaty

SOME_COVER = 1e-300  # the least cover used that forfeits a no claims bonus


def slopes_between(payoffs: Sequence[Payoff], cover: float) -> tuple[Floats, Floats]:
    """The edges of the bands of `cover` in which the payoffs are linear, and each one's slopes."""
    starts = [0.0]
    for start in sorted({x for payoff in payoffs for x in payoff.starts}):
        if starts[-1] * (1 + TIE) < start < cover * (1 - TIE):
            starts.append(start)
    slopes = [[payoff.piece_at(start).slope for start in starts] for payoff in payoffs]
    return np.array([*starts, cover]), np.array(slopes)


@dataclass(frozen=True)
class Flows:
    """Loss, and income per unit of premium, each linear in the cover used between `edges`.

    Both are flat outside the edges, where the loss starts at 0 and the income at `deposit`. Income
    is net of commission, and a year that uses no cover gives back the `bonus`.
    """

    edges: Floats
    loss_slopes: Floats
    income_slopes: Floats
    deposit: float
    bonus: float = 0.0

    @classmethod
    def of(cls, treaty: Treaty, initial: float = 1.0) -> Flows:
        """The whole cover, for the initial premium and all that follows from it (Sundt's 2.3).

        Unless the treaty's terms are linear, the flows hold only at this `initial` premium.
        """
        cover = treaty.payoffs.cover.limit
        if not treaty.terms.adjusts:
            edges, slopes = slopes_between([WHOLE, treaty.payoffs.reinstated], cover)
            return cls(edges, slopes[0], slopes[1] / treaty.limit, 1.0)
        recovery, premium, commission, bonus = treaty.account(initial)
        income = (premium - commission) * (1 / initial)
        edges, slopes = slopes_between([recovery, income], cover)
        return cls(edges, slopes[0], slopes[1], income.pieces[0].value, bonus / initial)

    @property
    def finite_edges(self) -> Floats:
        return self.edges[self.edges < math.inf]

    def _along(self, slopes: Floats, recovery: ArrayLike) -> Floats:
        recovery = np.clip(recovery, self.edges[0], self.edges[-1])
        at_edges = np.append(0.0, np.cumsum(slopes[:-1] * np.diff(self.edges[:-1])))
        piece = np.searchsorted(self.edges[1:-1], recovery)
        return at_edges[piece] + slopes[piece] * (recovery - self.edges[piece])

    def loss(self, recovery: ArrayLike) -> Floats:
        return self._along(self.loss_slopes, recovery)

    def further_income(self, recovery: ArrayLike) -> Floats:
        """The income beyond the deposit."""
        return self._along(self.income_slopes, recovery) - self._returned(recovery)

    def _returned(self, recovery: ArrayLike) -> Floats | float:
        return self.bonus * np.equal(recovery, 0) if self.bonus else 0.0

    def deficit(self, recovery: ArrayLike, premium: float) -> Floats:
        """Loss less income."""
        slopes = self.loss_slopes - premium * self.income_slopes
        return self._along(slopes, recovery) - premium * (self.deposit - self._returned(recovery))

    def income(self, bands: Floats, recovery: Curve) -> float:
        """The expected income, given the expected cover used in each band."""
        returned = self.bonus * float(recovery.cdf(0.0)) if self.bonus else 0.0
        return float(self.deposit + bands @ self.income_slopes - returned)

    def premium_for(self, bands: Floats, recovery: Curve) -> float:
        """The premium at which that income meets the loss."""
        income = self.income(bands, recovery)
        return float(bands @ self.loss_slopes / income) if income > 0 else 0.0

    def break_even(self, premium: float) -> Floats:
        """The recoveries at which the loss equals the income."""
        slopes = self.loss_slopes - premium * self.income_slopes
        with np.errstate(divide="ignore", invalid="ignore"):
            zeros = self.edges[:-1] - self.deficit(self.edges[:-1] + SOME_COVER, premium) / slopes
        return zeros[(zeros > self.edges[:-1]) & (zeros < self.edges[1:])]

    def outcomes(self, recovery: Curve, breaks: ArrayLike = ()) -> Outcomes:
        """Weighted recoveries that give the first two moments of anything linear between edges."""
        cuts = np.append(self.finite_edges, breaks)
        low, high = float(cuts.min()), float(cuts.max())
        x, weights = recovery.quadrature(low, high, cuts)
        beyond, far, far_weight = float(recovery.sf(high)), high, 0.0
        if self.edges[-1] == math.inf:  # one far point has the endless band's two moments
            first, second = recovery.band_moments([high, math.inf], 2)[:, 0]
            if first > 0:
                excess = second / first if second < math.inf else first / beyond
                far, far_weight = high + excess, first / excess
        x = np.maximum(np.append(x, [low, high, far]), SOME_COVER)
        x[-3] = low
        weights = np.append(weights, [recovery.cdf(low), beyond - far_weight, far_weight])
        return Outcomes(self, x, weights)


@dataclass(frozen=True)
class Outcomes:
    """The flows over a year's possible recoveries."""

    flows: Flows
    recoveries: Floats
    weights: Floats

    @property
    def expected_loss(self) -> float:
        return float(self.weights @ self.flows.loss(self.recoveries))

    @property
    def expected_further_income(self) -> float:
        return float(self.weights @ self.flows.further_income(self.recoveries))

    @property
    def pure_premium(self) -> float:
        income = self.flows.deposit + self.expected_further_income
        return self.expected_loss / income if income > 0 else 0.0

    def spread(self, premium: float) -> Spread:
        """The moments of the deficit at this premium, and of the income."""
        weights, further = self.weights, self.expected_further_income
        income = self.flows.further_income(self.recoveries) - further
        deficit = self.flows.deficit(self.recoveries, premium)
        deficit = deficit - weights @ deficit
        return Spread(
            self.flows.deposit + further,
            max(float(weights @ deficit**2), 0.0),
            float(weights @ (deficit * income)),
            float(weights @ income**2),
        )
