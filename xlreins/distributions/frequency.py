"""The number of claims in a year."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.limits import MAX_CLAIMS_A_YEAR
from xlreins.parameters import NON_NEGATIVE, POSITIVE, PROBABILITY, Domain, Family

_LOG_LEAST_FLOAT = -745.0  # stands for log 0, whose product with a complex number is not defined
_MEAN = Domain(f"a number from 0 to {MAX_CLAIMS_A_YEAR:g}", 0.0, MAX_CLAIMS_A_YEAR)
_COUNT = Domain(f"a whole number from 0 to {MAX_CLAIMS_A_YEAR:g}", 0.0, MAX_CLAIMS_A_YEAR, True)


class Frequency(ABC):
    """A claim count N. Every family here has the generating function (1 - d·m·u)^(-1/d).

    Here u = z - 1, m is the mean and d the `contagion`: 0 for Poisson, positive for the
    negative binomial, -1/n for the binomial. Thinning changes m alone.

    >>> from xlreins import Poisson
    >>> isinstance(Poisson(2), Frequency), Poisson(2).thin(0.25).mean
    (True, 0.5)
    """

    if TYPE_CHECKING:

        @property
        def mean(self) -> float: ...

    @property
    @abstractmethod
    def contagion(self) -> float:
        """d in Var N = m + d·m²."""

    @property
    def most(self) -> float:
        """The largest possible count."""
        if self.mean == 0:
            return 0.0
        return float(round(-1 / self.contagion)) if self.contagion < 0 else math.inf

    @property
    def pairs(self) -> float:
        """E[N(N - 1)]."""
        return self.mean**2 * (1 + self.contagion)

    def total_variance(self, first: float, second: float) -> float:
        """The variance of the sum of claims with these first two moments."""
        return self.mean * second + self.contagion * (self.mean * first) ** 2

    def thin(self, probability: float) -> Frequency:
        """The count of claims that are each kept with this probability."""
        return _Count(self.mean * probability, self.contagion)

    def others(self) -> Frequency:
        """The count of the year's other claims, as seen from one claim (size-biased, less one)."""
        growth = 1 + self.contagion
        return _Count(self.mean * growth, self.contagion / growth if growth > 0 else 0.0)

    def log_pgf(self, u: Any) -> Any:
        """log E[(1 + u)^N], accurate for small u; infinite for a real u where it diverges."""
        if self.contagion == 0:
            return self.mean * u
        return _log1p(-self.contagion * self.mean * u) * (-1 / self.contagion)

    def tilted(self, growth: float, size: float) -> tuple[float, Frequency]:
        """log E[size^N], and the count whose probabilities are weighted by size^N.

        `growth` is size - 1; each is given because either can be too small to get from the other.
        """
        d, mean = self.contagion, self.mean
        divisor = 1 - d * mean * growth if growth > -0.5 else (1 + d * mean) - d * mean * size
        if divisor <= 0 or size <= 0:
            return math.inf, self
        cumulant = -math.log(divisor) / d if d and divisor < 0.5 else float(self.log_pgf(growth))
        return cumulant, _Count(mean * size / divisor, d)

    def pmf(self, counts: np.ndarray) -> Floats:
        """P(N = n) for each whole n in `counts`."""
        n, mean, d = np.asarray(counts, dtype=float), self.mean, self.contagion
        special = scipy.special
        if d == 0:
            return np.exp(special.xlogy(n, mean) - mean - special.gammaln(n + 1))
        if d > 0:
            ways = -np.log(n + 1 / d) - special.betaln(1 / d, n + 1)
            return np.exp(ways + special.xlogy(n, d * mean) - (n + 1 / d) * math.log1p(d * mean))
        trials, p = round(-1 / d), min(-d * mean, 1.0)
        rest = np.maximum(trials - n, 0)
        ways = -math.log(trials + 1) - special.betaln(rest + 1, n + 1)
        return (n <= trials) * np.exp(ways + special.xlogy(n, p) + special.xlog1py(rest, -p))

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        """The counts of `size` independent years."""
        mean, d = self.mean, self.contagion
        if d < 0:
            return generator.binomial(round(-1 / d), min(-d * mean, 1.0), size)
        return generator.poisson(generator.gamma(1 / d, d * mean, size) if d else mean, size)


def _log1p(u: Any) -> Any:
    """numpy's complex log1p loses the real part of a small argument; this does not."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if not np.iscomplexobj(u):
            return np.log1p(np.maximum(u, -1.0))
        x, y = u.real, u.imag
        square = x * (2 + x) + y * y
        size = np.log1p(square) / 2
        if (far := square <= -0.5).any():
            size = np.where(far, np.log(np.hypot(1 + x, y)), size)
    return np.maximum(size, _LOG_LEAST_FLOAT) + 1j * np.arctan2(y, 1 + x)


@dataclass(frozen=True)
class _Count(Frequency):
    """Any member of the class, by its mean and contagion."""

    mean: float = 0.0
    contagion: float = 0.0


@dataclass(frozen=True)
class Poisson(Family, Frequency):
    """Claims that arrive independently, `mean` of them a year.

    >>> from xlreins import Compound, FixedLoss, aggregate
    >>> round(aggregate(Compound(Poisson(2), FixedLoss(1)), "cdf", 0), 6)  # exp(-2)
    0.135335
    """

    mean: float
    name = "poisson"
    domains: ClassVar = {"mean": _MEAN}
    contagion = 0.0


@dataclass(frozen=True)
class NegativeBinomial(Family, Frequency):
    """The negative binomial claim count, by its `mean` and its `variance`, which is larger.

    >>> from xlreins import Compound, FixedLoss, aggregate
    >>> model = Compound(NegativeBinomial(mean=2, variance=4), FixedLoss(1))
    >>> round(aggregate(model, "cdf", 0), 9)  # p^r, with p = 1/2 and r = 2
    0.25
    """

    mean: float
    variance: float
    name = "negbin"
    domains: ClassVar = {"mean": _MEAN, "variance": NON_NEGATIVE}

    def __post_init__(self) -> None:
        super().__post_init__()
        POSITIVE.check("negbin's mean", self.mean)
        if self.variance <= self.mean:
            raise InputError(
                f"negbin's variance ({self.variance:g}) must be above its mean ({self.mean:g}); "
                "use poisson if they are equal, binomial if it is lower"
            )

    @property
    def contagion(self) -> float:
        return (self.variance - self.mean) / self.mean**2


@dataclass(frozen=True)
class Binomial(Family, Frequency):
    """`n` risks, each with one claim with probability `p`.

    >>> from xlreins import Compound, FixedLoss, aggregate
    >>> round(aggregate(Compound(Binomial(3, 0.5), FixedLoss(1)), "cdf", 0), 9)  # (1 - p)^n
    0.125
    """

    n: float
    p: float
    name = "binomial"
    domains: ClassVar = {"n": _COUNT, "p": PROBABILITY}

    @property
    def mean(self) -> float:
        return self.n * self.p

    @property
    def contagion(self) -> float:
        return -1 / self.n if self.n else 0.0


@dataclass(frozen=True)
class FixedCount(Family, Frequency):
    """Exactly `n` claims.

    >>> from xlreins import Compound, Exponential, aggregate
    >>> round(aggregate(Compound(FixedCount(4), Exponential(10)), "sd"), 6)  # √4 · 10
    20.0
    """

    n: float
    name = "fixed"
    domains: ClassVar = {"n": _COUNT}

    @property
    def mean(self) -> float:
        return self.n

    @property
    def contagion(self) -> float:
        return -1 / self.n if self.n else 0.0
