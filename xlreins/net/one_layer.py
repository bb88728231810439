"""The year's loss net of one layer with aggregate terms: A + left(X), as in claims.py."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import ClassVar

import numpy as np

from xlreins.compound.payoff_year import MOMENT_ACCURACY, PayoffYear
from xlreins.compound.total import CompoundYear
from xlreins.compound.year import Accuracy, Reading, YearLoss
from xlreins.distributions.payoff import Payoff, Piece
from xlreins.errors import AccuracyError
from xlreins.net.claims import Axis, Claims
from xlreins.net.covariance import own_effect
from xlreins.net.curve import NetCurve
from xlreins.net.lattice_year import (
    FIRST_POINTS,
    Goal,
    LatticeYear,
    rough_quantile,
)
from xlreins.net.layer_lattices import NET_ACCURACY, REMOTE, LayerLattices
from xlreins.net.layer_total import layer_total, left_of
from xlreins.net.methods import (
    counted_sheet,
    exact_curve,
    net_sheet,
)
from xlreins.numerics.atoms import TIE

_MEAN_ERROR = 1e-7  # of the mean outside the layer: what a stand-in for X may add
_CERTAIN = 1e-13  # a chance of anything else that is taken as none
_ORDER_OF_MAGNITUDE = Accuracy(0.1, 0.5)
_ROUGH = 1e-3  # of a quantile's tail probability: what a first look may leave out


@dataclass(frozen=True)
class LayerNet(LatticeYear):
    """Moments come from one-dimensional totals, and the rest from lattices that are refined."""

    claims: Claims
    accuracy: Accuracy = NET_ACCURACY
    """Of the figures that come from lattices."""
    is_patient: bool = True
    """If not, it refuses early a figure that round amounts leave in doubt."""

    least_reach: ClassVar = 1 / 16

    @cached_property
    def _outside(self) -> CompoundYear:
        """A: the year's total of the parts of claims outside the layer."""
        return self._linear(0.0)

    @cached_property
    def _inside(self) -> PayoffYear:
        """left(X): what is retained of the year's total X to the layer."""
        claims = self.claims
        total = CompoundYear(claims.frequency, claims.layer.of(claims.severity))
        return PayoffYear(total, claims.left)

    @cached_property
    def _stand_in(self) -> tuple[YearLoss, float]:
        """A stand-in for X, and how far it may move the mean of left(X)."""
        return layer_total(self.claims, self.claims.frequency, _MEAN_ERROR * self._outside.mean)

    @cached_property
    def _inside_moments(self) -> PayoffYear:
        """A quicker stand-in for left(X), with the same mean and variance."""
        return self._left_of(self._stand_in[0])

    @cached_property
    def _lattices(self) -> LayerLattices:
        return LayerLattices(self.claims, self.is_patient)

    def _left_of(self, total: YearLoss) -> PayoffYear:
        return left_of(total, self.claims.left, self._outside.mean)

    def _linear(self, kept: float) -> CompoundYear:
        """A + kept·X, which is a plain compound sum."""
        left = Payoff.net_of([(self.claims.layer, 1 - kept)])
        return CompoundYear(self.claims.frequency, left.of(self.claims.severity))

    def simplest(self) -> YearLoss:
        """A plain compound sum, shifted, where X is all but certain to lie in one piece."""
        total, left = self._inside.total, self.claims.left
        if not self._outside.upper:
            return self._inside
        piece = left.piece_at(total.mean) if total.mean < math.inf else left.pieces[-1]
        if not _stays_in(total, piece):
            return self
        return PayoffYear.linear(
            self._linear(piece.slope), 1.0, piece.value - piece.slope * piece.start
        )

    @property
    def mean(self) -> float:
        return self._outside.mean + self._inside_moments.mean

    @cached_property
    def variance(self) -> float:
        """Var A + Var left(X) + 2·Cov(A, left(X))."""
        apart = self._outside.variance + self._inside_moments.variance
        frequency = self.claims.frequency
        if apart == math.inf or not frequency.mean:
            return apart
        allowed = NET_ACCURACY.aim / 4 * apart / (self._outside.mean or math.inf)
        others, moved = layer_total(self.claims, frequency.others(), allowed)
        effect = partial(own_effect, self.claims)
        found = others.measure(effect, self.claims.left.starts, MOMENT_ACCURACY, apart)
        covariance, error = float(found.values[0]), float(found.errors[0])
        if frequency.contagion:
            seen, plain = self._left_of(others), self._inside_moments
            covariance += self._outside.mean * (seen.mean - plain.mean)
            error += self._outside.mean * (moved + self._stand_in[1]) + self._outside.mean * float(
                (seen.mean_estimate.errors + plain.mean_estimate.errors)[0]
            )
        variance = max(apart + 2 * covariance, 0.0)
        if error > NET_ACCURACY.promise * max(variance, 1e-6 * apart, 1e-6 * self.mean**2):
            raise self._refusal("standard deviation")
        return variance

    @property
    def upper(self) -> float:
        """A bound: A and X may not be greatest in the same year."""
        return self._outside.upper + self._inside.upper

    @property
    def tail_index(self) -> float:
        return min(self._outside.tail_index, self._inside.tail_index)

    def quantile(self, level: float, origin: float = 0.0) -> float:
        if not self._look(level)[1] and self.cdf(0.0) >= level * (1 - TIE):
            return 0.0
        value, fine = super().quantile(level, origin), self._lattices.grain[1]
        return round(value / fine) * fine if fine else value

    def tvar(self, level: float, mean: float | None = None) -> float:
        own = self.mean if mean is None else mean
        if own < math.inf and not self._look(level)[1] and not self.quantile(level):
            return own / (1 - level)
        return super().tvar(level, mean)

    def _top(self, amount: float) -> float:
        return self._lattices.top(amount)

    def _guess(self, level: float) -> float:
        last = self.claims.left.pieces[-1]
        late = self._linear(last.slope)
        return 2 * sum(rough_quantile(late.frequency, late.claim, level)) + last.value

    def _quantile_top(self, level: float) -> float:
        """A lattice keeps its step, but stops at the first eighth that is past the quantile."""
        top, rough = self._look(level)
        eighth = self._top(needed := 1.02 * rough + top / 256 if rough else top) / 8
        return eighth * math.ceil(needed / eighth - TIE)

    def _look(self, level: float) -> tuple[float, float]:
        """The end of a coarse lattice, and the quantile on it."""

        def rough(top: float) -> NetCurve:
            axis = Axis(top / FIRST_POINTS, FIRST_POINTS)
            claims, tail = self.claims, min(level, 1 - level)
            # The joint transform's noise swamps a remote level.
            sheet = counted_sheet(claims, axis, None, _ROUGH * tail) if tail < REMOTE else None
            if sheet := sheet or net_sheet(claims, axis, _ROUGH * tail):
                return NetCurve.of(sheet, axis)
            if curve := exact_curve(self.claims, top):
                return curve
            raise self._refusal("quantile")

        def look() -> tuple[float, float]:
            top, curve = self._first_look(level, rough)
            return top, curve.quantile(level)

        return self.claims.kept(look, "first look", level)

    def _settle(self, goal: Goal) -> tuple[float, float]:
        @cache
        def mean() -> tuple[float, float]:
            allowed = self.accuracy.aim / 4 * (goal.size(0.0) or goal.top / 2) / goal.weight
            if goal.mean is not None and (error := _MEAN_ERROR * goal.mean) <= 4 * allowed:
                return goal.mean, error
            inside, moved = self._inside_moments, self._stand_in[1]
            if moved > allowed:
                total, moved = layer_total(self.claims, self.claims.frequency, allowed)
                inside = self._left_of(total)
            return self._outside.mean + inside.mean, float(inside.mean_estimate.errors[0]) + moved

        return self._lattices.settle(goal.times(self.accuracy.promise / NET_ACCURACY.promise), mean)


def _stays_in(total: YearLoss, piece: Piece) -> bool:
    """Whether the total is all but certain to lie in the piece. Its moments settle most cases."""

    def is_below(chance: float, read: Reading, mark: float) -> bool:
        found = total.measure(read, [mark], _ORDER_OF_MAGNITUDE, chance)
        return bool(found.values[0] + found.errors[0] < chance)

    far, start, end = 4 * math.sqrt(total.variance), piece.start, piece.end * (1 - 1e-9)
    try:
        if start and total.mean - start < far:
            return False
        if start and not is_below(_CERTAIN, lambda curve: curve.cdf(start), start):
            return False
        if piece.end > total.upper * (1 + TIE) or piece.end == math.inf:
            return True
        if total.tail_index < math.inf or piece.end - total.mean < 2 * far:
            return False
        count, claim = total.as_sum()
        n = np.floor(end / claim.upper) + 2  # so many claims, each above end / n, pass it
        if count.thin(float(claim.sf(end / n))).pmf(n) > _CERTAIN**2:
            return False
        return is_below(_CERTAIN**2, lambda curve: curve.sf(end), end)
    except AccuracyError:
        return False
