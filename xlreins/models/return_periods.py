"""A yearly amount by return period: from a distribution, or from the ranks of listed years."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.terms import Term, log_none_above
from xlreins.compound.year import YearLoss
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity, bisect_survival
from xlreins.errors import NoAnswerError
from xlreins.numerics.atoms import TIE
from xlreins.numerics.quadrature import gauss_panels


class ReturnPeriods(ABC):
    """The year's total, or its largest loss, at return periods of at least 1 year."""

    @property
    def longest(self) -> float:
        """The longest return period that has an answer."""
        return math.inf

    @abstractmethod
    def loss(self, period: float) -> float:
        """The least amount that a year exceeds with a probability of at most 1/period."""

    @abstractmethod
    def tvar(self, period: float) -> float:
        """The mean of the worst 1/period of years."""


@dataclass(frozen=True)
class OfTotal(ReturnPeriods):
    """From the distribution of a year's loss."""

    total: YearLoss

    def loss(self, period: float) -> float:
        return self.total.quantile(1 - 1 / period) if period > 1 else 0.0

    def tvar(self, period: float) -> float:
        _require_finite(self.total.mean)
        return self.total.tvar(1 - 1 / period) if period > 1 else self.total.mean


@dataclass(frozen=True)
class OfLargestClaim(ReturnPeriods):
    """The largest M of N independent claims Y: P(M ≤ x) = E[P(Y ≤ x)^N]."""

    frequency: Frequency
    severity: Severity

    def loss(self, period: float) -> float:
        mean, contagion = self.frequency.mean, self.frequency.contagion
        if period == 1 or mean == 0:
            return 0.0
        hazard = -math.log1p(-1 / period)
        expected = math.expm1(min(contagion * hazard, 700.0)) / contagion if contagion else hazard
        return float(self.severity.isf(expected / mean)) if expected < mean else 0.0

    def tvar(self, period: float) -> float:
        _require_finite(self.frequency.mean and self.severity.expected)
        loss = self.loss(period)
        return loss + period * _largest_excess([(self.frequency, self.severity)], loss)


@dataclass(frozen=True)
class OfLargestOfAll(ReturnPeriods):
    """The largest claim of independent sources: their P(M ≤ x) multiply."""

    terms: tuple[Term, ...]

    def loss(self, period: float) -> float:
        def survival(x: Floats) -> Floats:
            return -np.expm1(log_none_above(self.terms, x))

        found = float(bisect_survival(survival, (1 + TIE) / period)) if period > 1 else 0.0
        atoms = np.concatenate([claim.atoms[0] for _, claim in self.terms])
        return float(next(iter(atoms[np.abs(atoms - found) <= 4 * TIE * found]), found))

    def tvar(self, period: float) -> float:
        _require_finite(sum(count.mean and claim.expected for count, claim in self.terms))
        loss = self.loss(period)
        return loss + period * _largest_excess(self.terms, loss)


def _largest_excess(terms: Sequence[Term], amount: float) -> float:
    """E[(M - amount)₊] of the largest claim M: the excess of all, less the double counting."""
    panels = [claim.panels() for _, claim in terms]
    edges, nodes = np.unique(np.concatenate([one[0] for one in panels])), max(n for _, n in panels)
    x, weights = gauss_panels(np.append(amount, edges[edges > amount]), nodes)
    above = np.sum([count.mean * claim.sf(x) for count, claim in terms], axis=0)
    overlap = np.where(above > 1e-14, above + np.expm1(log_none_above(terms, x)), 0.0)
    every = sum(count.mean * claim.excess_moment(amount) for count, claim in terms)
    return every - float(np.vdot(weights, overlap))


class OfRanks(ReturnPeriods):
    """As Oasis has it: the kth worst of n years has the return period n/k.

    Between two ranks the loss is linear in the return period, and counts as one more year.
    `amounts` are those of the years that have a loss.
    """

    def __init__(self, amounts: Floats, years: int) -> None:
        self._worst, self._years = np.append(np.sort(amounts)[::-1], 0.0), years

    @property
    def longest(self) -> float:
        return self._years

    def _rank(self, period: float) -> int:
        if period > self._years:
            raise NoAnswerError(
                f"a table of {self._years:,} years says nothing of a {period:,.15g}-year loss; "
                f"ask for at most {self._years:,}"
            )
        return math.ceil(self._years / period * (1 - 1e-12))

    def loss(self, period: float) -> float:
        rank = self._rank(period)
        ranks = np.array([rank, max(rank - 1, 1)])
        losses = self._worst[np.minimum(ranks, self._worst.size) - 1]
        return float(np.interp(period, self._years / ranks, losses))

    def tvar(self, period: float) -> float:
        rank = self._rank(period)
        return float(self._worst[: rank - 1].sum() + self.loss(period)) / rank


def _require_finite(mean: float) -> None:
    if mean == math.inf:
        raise NoAnswerError("the losses have no finite mean, and so no TVaR; cap the severity")
