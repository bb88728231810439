"""A net loss whose figures are read on lattices that are refined until they agree."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple, NoReturn, Protocol

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.compound.year import PREMIUM_ACCURACY, Accuracy, Estimate, Reading, YearLoss
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Curve, Severity
from xlreins.errors import AccuracyError, NoAnswerError
from xlreins.numerics.atoms import TIE
from xlreins.numerics.extrapolation import richardson

FIRST_POINTS = 1 << 9
_MOST_LOOKS = 400  # for the end of a lattice: enough to cross the range of floats
_MOST_REMOTE = 1e-7  # a tail probability that the lattice's noise swamps
_PROBABILITY_ERROR = 1e-7  # what a small probability is held to, absolutely
_LEAST_STOP_LOSS = 1e-3  # of the mean: errors are relative to at least this


class Read(Protocol):
    """A distribution up to the end of one lattice, as `NetCurve` has it."""

    def cdf(self, x: float) -> Floats: ...
    def shortfall(self, x: float) -> float: ...
    def quantile(self, level: float) -> float: ...


@dataclass(frozen=True)
class WholeCurve(Curve):
    """A lattice's distribution, completed past its end by the mean.

    E(X - x)₊ = E[X] - x + E(x - X)₊, so a last band needs no lattice of its own.
    """

    read: Read
    mean: Callable[[], float]

    def cdf(self, x: ArrayLike) -> Floats:
        return _each(lambda at: float(self.read.cdf(at)) if 0 <= at < math.inf else at > 0, x)

    def sf(self, x: ArrayLike) -> Floats:
        return 1 - self.cdf(x)

    def reaches(self, x: ArrayLike) -> Floats:
        return np.where(np.greater(x, 0), self.sf(np.multiply(x, 1 - 4 * TIE)), 1.0)

    def isf(self, p: ArrayLike) -> Floats:
        return _each(lambda tail: self.read.quantile(1 - tail), p)

    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        if order > 1:
            self.panels()

        def limited_mean(x: float) -> float:
            return self.mean() if x == math.inf else x - self.read.shortfall(x) if x > 0 else x

        return np.diff(_each(limited_mean, np.add(edges, origin)))[None]

    def quadrature(
        self, low: float = -math.inf, high: float = math.inf, breaks: ArrayLike = ()
    ) -> NoReturn:
        self.panels()

    def panels(self) -> NoReturn:
        """The lattices have no estimate of the error in an integral of any other kind."""
        raise NoAnswerError(
            "the net loss under a layer with aggregate terms gives only its moments, "
            "probabilities, quantiles, stop loss and TVaR; use RE_COMPARE, which can simulate it"
        )


def _each(function: Callable[[float], float], x: ArrayLike) -> Floats:
    return np.reshape([float(function(one)) for one in np.ravel(x).tolist()], np.shape(x))


class Goal(NamedTuple):
    """One figure: `read` on lattices that end at `top`."""

    name: str
    read: Callable[[Curve], float]
    top: float
    size: Callable[[float], float]
    """What its error is relative to, given its value."""
    fine_size: Callable[[float], float] | None = None
    """A smaller size, for as long as that is affordable."""
    weight: float = 0.0
    """How many times an error in the mean counts in it."""
    mean: float | None = None
    """The year's mean, if the caller knows it."""
    level: float = 0.0
    """Its level, if it is a quantile."""

    def times(self, factor: float) -> Goal:
        """With errors relative to sizes that are so many times as large."""
        size, fine = self.size, self.fine_size or self.size
        return self._replace(size=lambda x: factor * size(x), fine_size=lambda x: factor * fine(x))

    @property
    def is_moment(self) -> bool:
        """Whether it is known to be a moment, which no atom close to its amount can upset."""
        return self.name in ("moment", "stop loss", "TVaR")


class LatticeYear(YearLoss):
    """Probabilities, quantiles and the mean of any band, to the relative error `accuracy`.

    A subclass gives its moments, its lattices and the rule for when they have settled.
    """

    accuracy: Accuracy
    least_reach: ClassVar[float]
    """The part of a first look's lattice that the quantile must reach."""

    @abstractmethod
    def _settle(self, goal: Goal) -> tuple[float, float]:
        """The figure and its error, or an `AccuracyError`."""

    @abstractmethod
    def _top(self, amount: float) -> float:
        """A round end for a lattice that holds `amount`, so that figures share it."""

    @abstractmethod
    def _guess(self, level: float) -> float:
        """An amount that is likely to be a little above the quantile."""

    @abstractmethod
    def _quantile_top(self, level: float) -> float:
        """The end of the lattices for the quantile and the TVaR."""

    def _read_top(self, amount: float) -> float:
        """The end of the lattices for a reading at `amount`."""
        return self._top(amount)

    def measure(
        self,
        read: Reading,
        marks: Sequence[float],
        accuracy: Accuracy = PREMIUM_ACCURACY,
        floor: ArrayLike = 0.0,
    ) -> Estimate:
        """Each figure settles on its own. None is promised more closely than the year's own."""
        if (reach := max(marks, default=0.0)) == math.inf:
            raise self._refusal("whole distribution")
        floors, found = np.ravel(floor), list[tuple[float, float]]()
        count, name = 1, "moment" if accuracy.moments_only else "figure"

        def figure(index: int, curve: Curve) -> float:
            nonlocal count
            count = (values := np.ravel(read(curve))).size
            return float(values[index])

        while (index := len(found)) < count:
            size = partial(_at_least, float(floors[index % floors.size]))
            found.append(self._figure(name, partial(figure, index), reach, size, weight=1.0))
        return Estimate(*np.transpose(found))

    def _figure(
        self,
        name: str,
        read: Callable[[Curve], float],
        amount: float,
        size: Callable[[float], float],
        fine_size: Callable[[float], float] | None = None,
        weight: float = 0.0,
    ) -> tuple[float, float]:
        """A figure that is read up to `amount`, and its error."""
        goal = Goal(name, read, self._read_top(amount), size, fine_size, weight)
        try:
            return self._settle(goal)
        except AccuracyError:  # a jump in the density settles only on a point of the lattice
            if goal.is_moment or amount / goal.top * FIRST_POINTS % 1 == 0:
                raise
            return self._settle(goal._replace(top=amount))

    def sf(self, amount: float) -> float:
        return 1 - self.cdf(amount)

    def cdf(self, amount: float) -> float:
        if amount < 0 or amount == math.inf:
            return float(amount > 0)
        size = partial(_at_least, _PROBABILITY_ERROR / self.accuracy.promise)
        sizes = size, lambda p: size(min(p, 1 - p))
        found = self._figure("probability", lambda one: float(one.cdf(amount)), amount, *sizes)
        return min(max(found[0], 0.0), 1.0)

    def stop_loss(self, retention: float) -> float:
        if not 0 < retention < math.inf or self.mean == math.inf:
            return max(self.mean - retention, 0.0) if retention < math.inf else 0.0
        size = partial(_at_least, _LEAST_STOP_LOSS * self.mean)
        value, error = self._figure(
            "stop loss", lambda one: one.excess_moment(retention), retention, size, weight=1.0
        )
        return value if value > error else 0.0

    def quantile(self, level: float, origin: float = 0.0) -> float:
        """The error is small beside its distance from `origin` too."""
        top, size = self._quantile_top(level), partial(_distance, origin)
        goal = Goal("quantile", lambda one: float(one.isf(1 - level)), top, size, level=level)
        return self._settle(goal)[0]

    def tvar(self, level: float, mean: float | None = None) -> float:
        """Given the `mean`, the error is small beside the distance from that too."""
        if (self.mean if mean is None else mean) == math.inf:
            return math.inf
        top, size = self._quantile_top(level), partial(_distance, mean or 0.0)
        read = partial(tvar_of, level)
        return self._settle(Goal("TVaR", read, top, size, None, 1 / (1 - level), mean))[0]

    def _first_look(self, level: float, rough: Callable[[float], Read]) -> tuple[float, Read]:
        """A `rough` lattice that holds the quantile and not much more, and its end."""
        if not _MOST_REMOTE < level < 1 - _MOST_REMOTE:
            raise self._refusal("quantile")
        top, was_at_end = self._top(self._guess(level) or 1.0), False
        for _ in range(_MOST_LOOKS):
            found = (curve := rough(top)).quantile(level)
            is_at_end = 0.98 * top < found < math.inf
            if is_at_end and was_at_end:  # it moves with the lattice, so it is only noise
                break
            was_at_end = is_at_end
            if found > 0.98 * top:
                top *= 2 if found < math.inf or curve.cdf(top) > level / 2 else 8
            elif found > top * self.least_reach or (
                found == 0 and curve.cdf(0.0) >= level * (1 - TIE)
            ):
                return top, curve
            else:
                top = self._top(1.08 * found + top / 128)
        raise self._refusal("quantile")

    def _refusal(self, name: str) -> AccuracyError:
        return refusal(name, self.accuracy)


def refusal(name: str, accuracy: Accuracy) -> AccuracyError:
    return AccuracyError(
        f"the net loss's {name} cannot be computed here to a relative error of "
        f"{accuracy.promise:.0e}; ask for a less remote figure, or use RE_COMPARE, which can "
        "simulate it"
    )


def _at_least(floor: float, value: float) -> float:
    return max(abs(value), floor)


def _distance(origin: float, value: float) -> float:
    return max(min(abs(value - origin), abs(value)), abs(value) / 100)


def tvar_of(level: float, curve: Curve) -> float:
    """VaR + E(X - VaR)₊ / (1 - level), which an error in the VaR hardly moves."""
    value = float(curve.isf(1 - level))
    return value + max(curve.excess_moment(value), 0.0) / (1 - level)


def rough_quantile(frequency: Frequency, claim: Severity, level: float) -> tuple[float, float]:
    """A guess at a compound sum's quantile, as an ordinary year's total and one large loss."""
    one = float(claim.isf(min((1 - level) / max(frequency.mean, 1e-300), 0.5)))
    mean = frequency.mean * claim.limited_moment(one)
    return mean, one - min(mean, one) * (frequency.most == 1)


def limit_of(values: list[float]) -> tuple[float, float]:
    """Where figures on ever finer lattices are heading, and how far off that may be.

    Errors that are seen to fall fourfold at each step, or twofold as they do where the density
    jumps, are taken off by Richardson's rule.
    """
    first, second, third = values[-3:]
    before, last = second - first, third - second
    if abs(before - 4 * last) < abs(last) / 2:
        return richardson(second, third), max(abs(before - 4 * last), abs(last) / 16)
    if len(values) > 3 and np.allclose(np.diff(values[-4:]), [4 * last, 2 * last, last], 0.05, 0):
        return richardson(second, third, 1), max(2 * abs(before - 2 * last), abs(last) / 16)
    drifting = before * last > 0 and abs(last) > 0.4 * abs(before)
    return third, max(abs(last) * (3 if drifting else 1), abs(before) / 4)
