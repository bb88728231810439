"""The year's loss net of one layer with aggregate terms: A + left(X), as in claims.py."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.payoff_year import MOMENT_ACCURACY, NET_TOLERANCE, PayoffYear
from xlreins.compound.total import CompoundYear
from xlreins.compound.year import Accuracy, Reading, YearLoss
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.payoff import Payoff, Piece
from xlreins.errors import AccuracyError
from xlreins.net.atoms import exact_steps
from xlreins.net.claims import Axis, Claims
from xlreins.net.covariance import own_effect
from xlreins.net.curve import NetCurve
from xlreins.net.lattice_year import (
    FIRST_POINTS,
    Goal,
    LatticeYear,
    WholeCurve,
    limit_of,
    rough_quantile,
)
from xlreins.net.layer_total import layer_total
from xlreins.net.methods import (
    EXACT_POINTS,
    MOST_POINTS,
    exact_curve,
    is_crowded,
    is_short_sample,
    lattice_curve,
    net_sheet,
)
from xlreins.numerics.atoms import TIE, common_step
from xlreins.numerics.extrapolation import richardson

NET_ACCURACY = Accuracy(2e-6, 1e-5)
_CHEAP_POINTS = MOST_POINTS // 16  # on finer lattices the promise will do, without the aim
_LUMPY_START = 4  # times the usual points: coarser lattices say nothing of a short sample
_REMOTE = 1e-4  # a tail probability below which the lattice's noise can move a quantile
_NOISE = 2e-11  # of a probability on the lattice
_MEAN_ERROR = 1e-7  # of the mean outside the layer: what a stand-in for X may add
_LEAST_MEAN = 0.01  # of that mean: errors in the rest of the net mean are relative to at least this
_MOSTLY = 0.5  # of a sample's probability
_PAIR_MARGIN = 4  # the error claimed, in gaps between two lattices
_CERTAIN = 1e-13  # a chance of anything else that is taken as none
_ORDER_OF_MAGNITUDE = Accuracy(0.1, 0.5)
_ROUGH = 1e-3  # of a quantile's tail probability: what a first look may leave out


@dataclass(frozen=True)
class LayerNet(LatticeYear):
    """Moments come from one-dimensional totals, and the rest from lattices that are refined."""

    claims: Claims

    accuracy: ClassVar = NET_ACCURACY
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

    def _left_of(self, total: YearLoss) -> PayoffYear:
        """Its mean is added to A's, so a remote cover's needs few digits of its own."""
        floor = _LEAST_MEAN * self._outside.mean if self._outside.mean < math.inf else 0.0
        return PayoffYear(total, self.claims.left, replace(NET_TOLERANCE, least_mean=floor))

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
        value, fine = super().quantile(level, origin), self._grain[1]
        return round(value / fine) * fine if fine else value

    def tvar(self, level: float, mean: float | None = None) -> float:
        if self.mean < math.inf and not self._look(level)[1] and not self.quantile(level):
            return self.mean / (1 - level)
        return super().tvar(level, mean)

    def _top(self, amount: float) -> float:
        """Kinks fall on the lattice's points too."""
        layer = self.claims.layer
        unit = layer.attachment or min(layer.limit, self.claims.left.starts[-1])
        return unit * 2.0 ** math.ceil(math.log2(max(amount / unit, 1e-40) if amount else 1) - TIE)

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
            if sheet := net_sheet(self.claims, axis, _ROUGH * min(level, 1 - level)):
                return NetCurve.of(sheet, axis)
            if curve := exact_curve(self.claims, top):
                return curve
            raise self._refusal("quantile")

        def look() -> tuple[float, float]:
            top, curve = self._first_look(level, rough)
            return top, curve.quantile(level)

        return self.claims.kept(look, "first look", level)

    @cached_property
    def _methods(self) -> tuple[bool, ...]:
        """The methods to try in turn: True for joint.py's transform, False for by_counts.py's."""
        claims = self.claims
        if claims.left.rises:
            return (True, False) if is_crowded(claims) else (False, True)
        # The joint one cannot tell on which side of an aggregate franchise an atom of X lies.
        whole_limits = claims.frequency.log_pgf(-claims.parts[1].probability)
        return (False, True) if whole_limits < -25 and not self._grain[0] else (False,)

    @cached_property
    def _grain(self) -> tuple[float, float]:
        """The steps on which round amounts and the net loss lie; 0 if too fine to matter."""
        claims = self.claims
        if not isinstance(claims.severity, Discrete):
            return 0.0, 0.0
        least = 1e-7 * math.sqrt(claims.severity.limited_moment(claims.severity.upper, 2))
        steps = exact_steps(claims, least)
        return common_step(claims.severity.values, 1e2 * least) or 0.0, steps[1] if steps else 0.0

    @cached_property
    def _is_scattered(self) -> bool:
        """Whether refining may be tried before a long exact lattice. Not if most amounts share a
        coarser step, whose lumps it could miss, nor for so many claims that the exact one is quick.
        """
        (values, chances), step = self.claims.severity.atoms, self._grain[0]
        if not step or is_crowded(self.claims):
            return False
        steps = np.rint(values / step)
        return all(chances @ (steps % n == 0) <= _MOSTLY for n in (4, 5))

    @cached_property
    def _spacing(self) -> float:
        """The step on which the severity's atoms lie; 0 if it has none, or none to speak of."""
        values = self.claims.severity.atoms[0]
        return (values.any() and common_step(values, 1e-7 * values[-1])) or 0.0

    def _mean_within(self, error: float) -> tuple[float, float]:
        """The mean and its error, of which the stand-in for X makes less than `error`."""
        inside, doubt = self._inside_moments, self._stand_in[1]
        if doubt > error:
            total, doubt = layer_total(self.claims, self.claims.frequency, error)
            inside = self._left_of(total)
        return self._outside.mean + inside.mean, float(inside.mean_estimate.errors[0]) + doubt

    def _settle(self, goal: Goal) -> tuple[float, float]:
        claims, top, size = self.claims, goal.top, goal.size
        aim, promise = NET_ACCURACY.aim, NET_ACCURACY.promise
        mean = mean_error = 0.0
        if goal.weight:
            least = size(0.0) or top / 2
            mean, mean_error = self._mean_within(aim / 4 * least / goal.weight)

        def leaning(curve: NetCurve, side: int) -> float:
            own = _Leaning(curve, self._grain, claims, side)
            return goal.read(WholeCurve(own, lambda: mean + side * mean_error))

        def read(curve: NetCurve) -> tuple[float, float]:
            """The figure, and its errors other than the step's."""
            value, low, high = (leaning(curve, side) for side in (0, -1, 1))
            return value, abs(high - low) / 2 if value < math.inf else 0.0

        def exactly(curve: NetCurve) -> tuple[float, float]:
            value, error = read(curve)
            if error <= promise * size(value) < math.inf:
                return value, error
            raise self._refusal(goal.name)

        if exact := exact_curve(claims, top, EXACT_POINTS * self._is_scattered):
            return exactly(exact)
        best, unconfirmed, eighths = (math.nan, math.inf), None, 8 * top / self._top(top)
        first = FIRST_POINTS // 8 * (round(eighths) if abs(eighths - round(eighths)) < 1e-9 else 8)
        for joint in self._methods:
            values, errors = list[float](), list[float]()
            lumpy = not joint and is_short_sample(claims)
            points = first * (_LUMPY_START if lumpy else 1)
            while points <= MOST_POINTS and (curve := lattice_curve(claims, top, points, joint)):
                value, error = read(curve)
                values.append(value)
                errors.append(error)
                points *= 2
                # Without atoms, two lattices that agree far more closely than is asked will do.
                if len(values) == 2 and not (joint or claims.severity.atoms[0].any()):
                    gap = error + _PAIR_MARGIN * abs(values[1] - values[0])
                    if gap <= aim * (goal.fine_size or size)(value) < math.inf:
                        return richardson(*values), gap
                if len(values) < 3 or math.inf in values[-3:]:
                    continue
                value, unsettled = limit_of(values)
                is_lasting = goal.is_moment and not curve.doubt
                if is_lasting and error > promise * size(value + 2 * unsettled):
                    raise self._refusal(goal.name)
                error += unsettled + self._misrounding(goal, value, unsettled)
                best = value, error
                wanted = aim if points <= _CHEAP_POINTS else promise
                if error <= wanted * (goal.fine_size or size)(value):
                    # Lumps can mimic Richardson's ratio, so a long last step needs a second look.
                    leap = abs(values[-1] - values[-2]) > promise / 2 * size(value)
                    is_hidden = lumpy and _hidden(curve, goal.level, value) > promise * size(value)
                    if not is_hidden and (not (lumpy and leap) or unconfirmed):
                        return best
                    unconfirmed = best
                    continue
                if points > 2 * _CHEAP_POINTS and error <= aim * size(value):
                    return best
                # What is still in doubt once the lattice tells round amounts apart lies on one.
                is_stuck = errors[-1] > max(promise * size(value), 0.8 * errors[-3])
                is_blurred = is_stuck and self._grain[0] > self._grain[1] * (1 + TIE)
                if exact := exact_curve(claims, top, MOST_POINTS if is_blurred else 4 * points):
                    return exactly(exact)
                if is_stuck and 32 * curve.step < self._spacing:
                    break
            if exact := exact_curve(claims, top):
                return exactly(exact)
            if best[1] <= promise * size(best[0]):
                return best
            if unconfirmed:
                return unconfirmed
        raise self._refusal(goal.name)

    def _misrounding(self, goal: Goal, value: float, error: float) -> float:
        """A quantile is rounded to the net loss's own step, and may go to the wrong side."""
        fine = self._grain[1]
        if not goal.level or fine <= NET_ACCURACY.promise / 2 * value:
            return 0.0
        return fine * (abs(value / fine % 1 - 0.5) * fine < 4 * error + 1e-7 * value)


@dataclass(frozen=True)
class _Leaning:
    """A lattice's distribution, with all that it leaves in doubt put on one `side`: -1, 0 or 1."""

    curve: NetCurve
    grain: tuple[float, float]
    claims: Claims
    side: int

    def _blur(self, x: float) -> float:
        """The probability in doubt at x, if a share leaves some years on a coarse step."""
        coarse, fine = self.grain
        return self.curve.blurred(x, coarse) if coarse > fine * (1 + TIE) else 0.0

    def cdf(self, x: float) -> Floats:
        if fine := self.grain[1]:  # a lattice blurs round amounts, so read it midway between two
            x = (math.floor(x / fine * (1 + TIE)) + 0.5) * fine
        doubt = self.side and self.curve.unseen(x) + self._blur(x) + _NOISE
        return self.curve.cdf(x) + self.side * doubt

    def shortfall(self, x: float) -> float:
        doubt = _NOISE * x + self.curve.doubt * self.claims.left.starts[-1]
        return self.curve.shortfall(x) + self.side * doubt

    def quantile(self, level: float) -> float:
        value = self.curve.quantile(level)
        doubt = self.side and value < math.inf and self.curve.doubt + self._blur(value)
        if not self.side or (not doubt and min(level, 1 - level) > _REMOTE):
            return value
        return self.curve.quantile(level + self.side * (doubt + _NOISE))


def _hidden(curve: NetCurve, level: float, quantile: float) -> float:
    """How far atoms too close for the lattice may move a quantile, though lattices agree."""
    if not level:
        return 0.0
    doubt = curve.graininess(quantile)
    return (curve.quantile(level + doubt) - curve.quantile(level - doubt)) / 2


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
