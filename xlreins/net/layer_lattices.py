"""Refining one layer's net lattices until a figure settles, and estimating its error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.year import Accuracy
from xlreins.distributions.discrete import Discrete
from xlreins.net.atoms import exact_steps
from xlreins.net.claims import Claims
from xlreins.net.curve import NetCurve
from xlreins.net.lattice_year import FIRST_POINTS, Goal, WholeCurve, limit_of, refusal
from xlreins.net.methods import (
    EXACT_POINTS,
    MOST_POINTS,
    exact_curve,
    is_crowded,
    is_short_sample,
    lattice_curve,
    line_curve,
    prefers_joint,
)
from xlreins.numerics.atoms import TIE, common_step
from xlreins.numerics.extrapolation import richardson

NET_ACCURACY = Accuracy(2e-6, 1e-5)
REMOTE = 1e-4
"""A tail probability below which the lattice's noise can move a quantile."""

_AIM, _PROMISE = NET_ACCURACY.aim, NET_ACCURACY.promise
_NOISE = 2e-11  # of a probability on the lattice
_CHEAP_POINTS = MOST_POINTS // 16  # on finer lattices the promise will do, without the aim
_LUMPY_START = 4  # times the usual points: coarser lattices say nothing of a short sample
_PAIR_MARGIN = 4  # the error claimed, in gaps between two lattices
_APART = 32  # steps between two amounts that a lattice tells apart
_MOSTLY = 0.5  # of a sample's probability

Mean = Callable[[], tuple[float, float]]
"""The year's mean and its error, which only some figures need."""


@dataclass(frozen=True)
class LayerLattices:
    """Round amounts are summed exactly, and any others on lattices that halve the step."""

    claims: Claims
    is_patient: bool = True
    """Whether to refine on when coarse lattices leave a blurred figure in doubt."""

    def top(self, amount: float) -> float:
        """A round end for a lattice, so that figures share it and kinks fall on its points."""
        layer = self.claims.layer
        unit = layer.attachment or min(layer.limit, self.claims.left.starts[-1])
        return unit * 2.0 ** math.ceil(math.log2(max(amount / unit, 1e-40) if amount else 1) - TIE)

    @cached_property
    def grain(self) -> tuple[float, float]:
        """The steps on which the severity's atoms and the net loss lie; 0 if too fine to matter."""
        severity = self.claims.severity
        if not (values := severity.atoms[0]).any():
            return 0.0, 0.0
        least = 1e-7 * math.sqrt(severity.limited_moment(values[-1], 2))
        steps = exact_steps(self.claims, least)
        return common_step(values, 1e2 * least) or 0.0, steps[1] if steps else 0.0

    @cached_property
    def _is_round(self) -> bool:
        return isinstance(self.claims.severity, Discrete) and self.grain[0] > 0

    @cached_property
    def is_blurred(self) -> bool:
        """Whether a share leaves some years on a coarser step than the others."""
        return self._is_round and self.grain[0] > self.grain[1] * (1 + TIE)

    @cached_property
    def _is_scattered(self) -> bool:
        """Whether refining may be tried before a long exact lattice. Not if most amounts share a
        coarser step, whose lumps it could miss, nor for so many claims that the exact one is quick.
        """
        if not self._is_round or is_crowded(self.claims):
            return False
        values, chances = self.claims.severity.atoms
        return all(chances @ (np.rint(values / self.grain[0]) % n == 0) <= _MOSTLY for n in (4, 5))

    @cached_property
    def _methods(self) -> tuple[bool, ...]:
        """The methods to try in turn: True for joint.py's transform, False for by_counts.py's."""
        claims = self.claims
        if claims.left.rises:
            return (True, False) if prefers_joint(claims) else (False, True)
        # The joint one cannot tell on which side of an aggregate franchise an atom of X lies.
        whole_limits = claims.frequency.log_pgf(-claims.parts[1].probability)
        return (False, True) if whole_limits < -25 and not self._is_round else (False,)

    def settle(self, goal: Goal, mean: Mean) -> tuple[float, float]:
        """The figure and its error."""
        claims, top, size = self.claims, goal.top, goal.size
        read = partial(self._read, goal, mean)

        def exactly(curve: NetCurve) -> tuple[float, float]:
            value, error = read(curve)
            if error <= _PROMISE * size(value) < math.inf:
                return value, error
            raise refusal(goal.name, NET_ACCURACY)

        if exact := exact_curve(claims, top, EXACT_POINTS * self._is_scattered):
            return exactly(exact)
        best, unconfirmed, eighths = (math.nan, math.inf), None, 8 * top / self.top(top)
        first = FIRST_POINTS // 8 * (round(eighths) if abs(eighths - round(eighths)) < 1e-9 else 8)
        is_smooth, fine_size = not claims.severity.atoms[0].any(), goal.fine_size or size
        for joint in self._methods:
            values, errors = list[float](), list[float]()
            lumpy = not joint and is_short_sample(claims)
            points = first * (_LUMPY_START if lumpy else 1)
            for curve, kept_error in self._curves(goal, points, joint):
                value, error = read(curve)
                error += kept_error
                values, errors, points = [*values, value], [*errors, error], 2 * points
                # Without atoms, two lattices that agree far more closely than is asked will do.
                if len(values) == 2 and is_smooth and not joint:
                    gap = error + _PAIR_MARGIN * abs(values[1] - values[0])
                    if gap <= _AIM * fine_size(value) < math.inf:
                        return richardson(values[0], value), gap
                if len(values) < 3 or math.inf in values[-3:]:
                    continue
                value, unsettled = limit_of(values)
                if lumpy and goal.level:  # here Richardson's ratio comes only by chance
                    value, unsettled = values[-1], max(unsettled, abs(values[-1] - values[-2]))
                is_noise = (goal.is_moment or (goal.level and is_smooth)) and not curve.doubt
                if is_noise and error > _PROMISE * size(value + 2 * unsettled):
                    raise refusal(goal.name, NET_ACCURACY)
                error += unsettled + self._misrounding(goal, value, unsettled)
                best = value, error
                if error <= (_AIM if points <= _CHEAP_POINTS else _PROMISE) * fine_size(value):
                    # Among lumps, a long last step needs a second look.
                    leaps = abs(values[-1] - values[-2]) > _PROMISE / 2 * size(value)
                    hides = lumpy and _hidden(curve, goal.level, value) > _PROMISE * size(value)
                    if not hides and (unconfirmed or not (lumpy and leaps)):
                        return best
                    unconfirmed = best
                    continue
                if points > 2 * _CHEAP_POINTS and error <= _AIM * size(value):
                    return best
                is_stuck = errors[-1] > max(_PROMISE * size(value), 0.8 * errors[-3])
                if is_stuck and self.is_blurred and not self.is_patient:
                    raise refusal(goal.name, NET_ACCURACY)
                affordable = MOST_POINTS if is_stuck and self.is_blurred else 4 * points
                if exact := exact_curve(claims, top, affordable):
                    return exactly(exact)
                if is_stuck and self._is_hopeless(top, curve.step):
                    break
            if exact := exact_curve(claims, top):
                return exactly(exact)
            if best[1] <= _PROMISE * size(best[0]):
                return best
            if unconfirmed:
                return unconfirmed
        raise refusal(goal.name, NET_ACCURACY)

    def _curves(self, goal: Goal, first: int, joint: bool) -> Iterator[tuple[NetCurve, float]]:
        """Ever finer lattices, each with the error of any part that it keeps from a coarser one.

        A short sample's quantile can need very fine ones. Years with unused cover are most of the
        work, so their correction is kept once its lumps are too light to matter.
        """
        claims, top, points = self.claims, goal.top, first
        may_keep = goal.level and not joint and is_short_sample(claims)
        while points <= MOST_POINTS and (curve := lattice_curve(claims, top, points, joint)):
            yield curve, 0.0
            value = curve.quantile(goal.level) if may_keep and points >= 4 * first else math.inf
            if value < math.inf and (line := line_curve(claims, top, points)):
                correction = curve.plus(line, -1)
                doubt = correction.graininess(value)
                slope = np.ptp(curve.cdf([0.99 * value, value])) / 0.01
                while doubt <= _AIM * slope and (points := 2 * points) <= MOST_POINTS:
                    fine = (line_curve(claims, top, points) or line).plus(correction)
                    yield fine, _spread(fine, goal.level, doubt) / 3
            points *= 2

    def _is_hopeless(self, top: float, step: float) -> bool:
        """Whether no finer lattice can place a probability that stays in doubt on this one.

        Many claims blur round amounts on any that is affordable. And what is in doubt once round
        amounts are told apart lies on one of them.
        """
        if self.is_blurred:
            return is_crowded(self.claims) and _APART * top / MOST_POINTS > self.grain[0]
        return _APART * step < self.grain[0]

    def _read(self, goal: Goal, mean: Mean, curve: NetCurve) -> tuple[float, float]:
        """The figure on one lattice, and its errors other than the step's."""

        def leaning(side: int) -> float:
            own = _Leaning(self, curve, side)
            return goal.read(WholeCurve(own, lambda: mean()[0] + side * mean()[1]))

        value = leaning(0)
        return value, abs(leaning(1) - leaning(-1)) / 2 if value < math.inf else 0.0

    def _misrounding(self, goal: Goal, value: float, error: float) -> float:
        """A quantile is rounded to the net loss's own step, and may go to the wrong side."""
        fine = self.grain[1]
        if not goal.level or fine <= _PROMISE / 2 * value:
            return 0.0
        return fine * (abs(value / fine % 1 - 0.5) * fine < 4 * error + 1e-7 * value)


@dataclass(frozen=True)
class _Leaning:
    """A lattice's distribution, with all that it leaves in doubt put on one `side`: -1, 0 or 1."""

    lattices: LayerLattices
    curve: NetCurve
    side: int

    def _blur(self, x: float) -> float:
        return self.curve.blurred(x, self.lattices.grain[0]) if self.lattices.is_blurred else 0.0

    def cdf(self, x: float) -> Floats:
        if fine := self.lattices.grain[1]:  # a lattice blurs round amounts, so read between two
            x = (math.floor(x / fine * (1 + TIE)) + 0.5) * fine
        doubt = self.side and self.curve.unseen(x) + self._blur(x) + _NOISE
        return self.curve.cdf(x) + self.side * doubt

    def shortfall(self, x: float) -> float:
        doubt = _NOISE * x + self.curve.doubt * self.lattices.claims.left.starts[-1]
        return self.curve.shortfall(x) + self.side * doubt

    def quantile(self, level: float) -> float:
        value = self.curve.quantile(level)
        doubt = self.side and value < math.inf and self.curve.doubt + self._blur(value)
        if not self.side or (not doubt and min(level, 1 - level) > REMOTE):
            return value
        return self.curve.quantile(level + self.side * (doubt + _NOISE))


def _hidden(curve: NetCurve, level: float, quantile: float) -> float:
    """How far atoms too close for the lattice may move a quantile, though lattices agree."""
    return _spread(curve, level, curve.graininess(quantile)) if level else 0.0


def _spread(curve: NetCurve, level: float, doubt: float) -> float:
    """How far an error of `doubt` in the cdf moves the quantile."""
    return (curve.quantile(level + doubt) - curve.quantile(level - doubt)) / 2
