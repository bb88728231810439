"""The figures of a sum of independent parts, from lattices that are refined until they agree."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from xlreins.cache import shared
from xlreins.compound.year import Accuracy, YearLoss
from xlreins.distributions.severity import Curve, Severity
from xlreins.errors import AccuracyError
from xlreins.net.claims import Axis
from xlreins.net.curve import NetCurve
from xlreins.net.lattice_year import (
    FIRST_POINTS,
    Goal,
    LatticeYear,
    Read,
    WholeCurve,
    limit_of,
)
from xlreins.net.parts import Detail, YearPart
from xlreins.numerics.atoms import TIE

BOOK_ACCURACY = Accuracy(2e-5, 1e-4)
_CHEAP_POINTS = 1 << 13  # on finer lattices the promise will do, without the aim
_LISTED_POINTS, _LUMPY_POINTS = 1 << 12, 1 << 15
_ROUND = 0.4  # a modulus that shows amounts to be few, or many of them to be round
_BLUR = 6  # steps over which a lattice can spread a year's probability
_LEAST_DOUBT = 1e-2  # of the tail probability
_MOST_POINTS = 1 << 18
_FINE = Detail(1e-10)


def year_of(part: YearPart) -> YearLoss:
    """The part's distribution, by the most exact method that it has."""
    return part.own_year() or BookNet(part)


@dataclass(frozen=True)
class BookNet(LatticeYear):
    """A year's loss that is made of parts. Moments come from each, and the rest from lattices."""

    part: YearPart

    accuracy = BOOK_ACCURACY
    least_reach: ClassVar = 1 / 3

    @cached_property
    def mean(self) -> float:
        return self.part.mean

    @cached_property
    def variance(self) -> float:
        if (variance := math.inf if self.tail_index <= 2 else self.part.variance) is None:
            raise self._refusal("standard deviation")
        return variance

    @property
    def upper(self) -> float:
        """A bound."""
        return math.inf

    @property
    def tail_index(self) -> float:
        return self.part.tail_index

    def shortfalls(self, weights: dict[float, float], size: float) -> float:
        """Σ weight·E(amount - net)₊ over some amounts, to an error that is small beside `size`."""

        def read(curve: Curve) -> float:
            return sum(weight * (x - curve.limited_moment(x)) for x, weight in weights.items())

        return self._figure("stop loss", read, max(weights), lambda _: size)[0]

    def roughly(self, level: float) -> float:
        """The quantile on one coarse lattice, unless far denser years lie within its blur."""
        rough = partial(self._curve, Detail(2e-6 * (1 - level), atoms=False), FIRST_POINTS)
        value = (curve := self._first_look(level, rough)[1]).quantile(level)
        if isinstance(curve, NetCurve) and curve.blurred(value, _BLUR * curve.step) > 2 - 2 * level:
            raise self._refusal("quantile")
        return value

    def _quantile_top(self, level: float) -> float:
        rough = partial(self._curve, _FINE, FIRST_POINTS)
        return shared.get(("top", self, level), lambda: self._first_look(level, rough)[0])

    def _top(self, amount: float) -> float:
        """A power of 2, so that like programmes share lattices."""
        return 2.0 ** math.ceil(math.log2(amount))

    def _read_top(self, amount: float) -> float:
        return amount or self._top(min(self.mean, 1e300) or 1.0) / 1024

    def _guess(self, level: float) -> float:
        return 1.2 * sum(self.part.rough_quantile(level))

    def _curve(self, detail: Detail, points: int, top: float) -> Read:
        return self.part.curve(Axis(top / points, points), detail)

    def _fewest_points(self, goal: Goal) -> int:
        """Coarse lattices can agree, yet all miss the gaps between the sums of listed amounts.

        Those gaps move a moment only by their square, and scattered amounts leave none.
        """
        if not self.part.is_lumpy:
            return 0
        if goal.is_moment or all(_is_scattered(one, goal.top) for one in self.part.severities):
            return _LISTED_POINTS
        return _LUMPY_POINTS

    def _sure_atom(self, goal: Goal, most: int) -> float | None:
        """The quantile, if two lattices of at `most` so many points agree on an atom from which
        their blur cannot move it.
        """
        points, last = FIRST_POINTS, None
        while points <= most:
            try:
                curve = self._curve(_FINE, points, goal.top)
            except AccuracyError:
                break
            value, blur = curve.quantile(goal.level), _BLUR * goal.top / points
            if not blur < value < goal.top - blur:
                break
            amounts = value - blur, value * (1 - 4 * TIE), value, value + blur
            before, below, reached, after = (float(curve.cdf(x)) for x in amounts)
            if reached - below < 2 * (least := _LEAST_DOUBT * (1 - goal.level)):
                break
            doubt = least + 2 * (abs(below - before) + abs(after - reached))
            if value == last and below + doubt < goal.level < reached - doubt:
                return value
            points, last = 2 * points, value
        return None

    def _settle(self, goal: Goal) -> tuple[float, float]:
        top, size, values = goal.top, goal.fine_size or goal.size, list[float]()

        def mean() -> float:
            return self.mean if goal.mean is None else goal.mean

        def read(points: int) -> float:
            return goal.read(WholeCurve(self._curve(_FINE, points, top), mean))

        # Nothing can hide between the points of a smooth sum, so two lattices may be enough.
        axis = Axis(top / FIRST_POINTS, FIRST_POINTS)
        is_smooth = self.part.frequencies(axis, _FINE) < FIRST_POINTS
        best, least, points = math.nan, math.inf, FIRST_POINTS // (1 if is_smooth else 2)
        fewest = 0 if is_smooth else self._fewest_points(goal)
        if goal.level and fewest and (atom := self._sure_atom(goal, fewest // 4)):
            return atom, 0.0
        points = max(points, fewest // 4)
        while points <= _MOST_POINTS:
            try:
                values.append(read(points))
            except AccuracyError:
                break
            is_pair = is_smooth and len(values) == 2 and math.inf not in values
            if is_pair and abs(values[1] - values[0]) <= BOOK_ACCURACY.aim / 2 * size(values[1]):
                return values[1], abs(values[1] - values[0])
            if is_pair:  # a coarser third is cheaper than a finer one
                with contextlib.suppress(AccuracyError):
                    values.insert(0, read(points // 4))
            if len(values) >= 3 and math.inf not in values[-3:]:
                before, (best, least) = best, limit_of(values)
                # Lumps can mimic Richardson's ratio, so a long last step needs a second look.
                moved = np.nanmin([abs(values[-1] - values[-2]), abs(best - before)])
                is_sure = points >= fewest and moved <= BOOK_ACCURACY.promise / 2 * size(best)
                aim = BOOK_ACCURACY.aim if points < _CHEAP_POINTS else BOOK_ACCURACY.promise / 2
                if is_sure and least <= aim * size(best):
                    return best, least
            points *= 2
        if least <= BOOK_ACCURACY.promise * size(best):
            return best, least
        raise self._refusal(goal.name)


def _is_scattered(listed: Severity, top: float) -> bool:
    """Whether the characteristic function of the amounts up to `top` is small at every frequency
    that a lattice of `_LUMPY_POINTS` has, and one of a quarter of `_LISTED_POINTS` lacks.
    """

    def look() -> bool:
        values, chances = listed.atoms
        near, size = (values > 0) & (values <= top), 4 * _LUMPY_POINTS
        places = np.rint(values[near] / top * size / 2).astype(np.intp)
        moduli = np.abs(np.fft.rfft(np.bincount(places, chances[near], size)))
        return bool(moduli[_LISTED_POINTS // 4 : _LUMPY_POINTS].max() < _ROUND * moduli[0])

    return shared.get(("scattered", listed, top), look)
