"""The parametric severities."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.distributions.continuous import Continuous
from xlreins.errors import InputError
from xlreins.parameters import ANY_NUMBER, NON_NEGATIVE, POSITIVE, Domain, Family

_LOG_AMOUNT = Domain("a number from -69 to 69 (it is the mean of the loss's logarithm)", -69, 69)


def _normal_score(hazard: Floats) -> Floats:
    """The z with P(Z > z) = exp(-hazard), for a standard normal Z."""
    return -scipy.special.ndtri_exp(-hazard)


def _normal_density(score: Floats) -> Floats:
    return np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Pareto(Family, Continuous):
    """The single-parameter Pareto: P(Y > x) = (threshold / x)^alpha above the threshold.

    `alpha` is the tail index, and `threshold` the smallest loss.

    >>> round(float(Pareto(alpha=2, threshold=100).sf(200)), 9)
    0.25
    """

    alpha: float
    threshold: float
    name = "pareto"
    has_threshold = True
    domains: ClassVar = {"alpha": POSITIVE, "threshold": POSITIVE}

    @property
    def lower(self) -> float:
        return self.threshold

    @property
    def tail_index(self) -> float:
        return self.alpha

    @cached_property
    def expected(self) -> float:
        return self.threshold * self.alpha / (self.alpha - 1) if self.alpha > 1 else math.inf

    def _hazard(self, x: Floats) -> Floats:
        return self.alpha * np.log(x / self.threshold)

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.threshold * np.exp(hazard / self.alpha)

    def _density(self, x: Floats) -> Floats:
        return self.alpha / x * self.sf(x)


@dataclass(frozen=True)
class Lomax(Family, Continuous):
    """The Pareto that starts at 0: P(Y > x) = (1 + x / scale)^-alpha.

    `alpha` is the tail index, and `scale` an amount.

    >>> round(Lomax(alpha=3, scale=100).expected, 9)  # scale / (alpha - 1)
    50.0
    """

    alpha: float
    scale: float
    name = "lomax"
    domains: ClassVar = {"alpha": POSITIVE, "scale": POSITIVE}

    @property
    def tail_index(self) -> float:
        return self.alpha

    @cached_property
    def expected(self) -> float:
        return self.scale / (self.alpha - 1) if self.alpha > 1 else math.inf

    def _hazard(self, x: Floats) -> Floats:
        return self.alpha * np.log1p(x / self.scale)

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.scale * np.expm1(hazard / self.alpha)

    def _density(self, x: Floats) -> Floats:
        return self.alpha / (self.scale + x) * self.sf(x)


@dataclass(frozen=True)
class GeneralisedPareto(Family, Continuous):
    """P(Y > x) = (1 + xi·(x - threshold) / scale)^(-1/xi); exponential at xi = 0.

    `xi` is the shape, 1 over the tail index; `scale` is an amount; losses start at `threshold`.

    >>> round(float(GeneralisedPareto(xi=0.5, scale=100, threshold=50).sf(250)), 9)
    0.25
    """

    xi: float
    scale: float
    threshold: float = 0.0
    name = "gpd"
    has_threshold = True
    domains: ClassVar = {"xi": ANY_NUMBER, "scale": POSITIVE, "threshold": NON_NEGATIVE}

    @property
    def lower(self) -> float:
        return self.threshold

    @property
    def upper(self) -> float:
        return self.threshold - self.scale / self.xi if self.xi < 0 else math.inf

    @property
    def tail_index(self) -> float:
        return 1 / self.xi if self.xi > 0 else math.inf

    @property
    def decay_rate(self) -> float:
        return 1 / self.scale if self.xi == 0 else super().decay_rate

    def _hazard(self, x: Floats) -> Floats:
        z = (x - self.threshold) / self.scale
        return np.log1p(np.maximum(self.xi * z, -1.0)) / self.xi if self.xi else z

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        z = np.expm1(self.xi * hazard) / self.xi if self.xi else hazard
        return self.threshold + self.scale * z

    def _density(self, x: Floats) -> Floats:
        return np.exp(-(1 + self.xi) * self._hazard(x)) / self.scale


@dataclass(frozen=True)
class Lognormal(Family, Continuous):
    """The loss's logarithm is normal with mean `mu` and standard deviation `sigma`.

    >>> round(Lognormal(mu=0, sigma=1).expected, 6)  # exp(mu + sigma² / 2)
    1.648721
    """

    mu: float
    sigma: float
    name = "lognormal"
    domains: ClassVar = {"mu": _LOG_AMOUNT, "sigma": POSITIVE}

    @classmethod
    def from_mean(cls, mean: float, cv: float) -> Lognormal:
        """The lognormal with this mean and coefficient of variation."""
        spread = math.log1p(POSITIVE.check("lognormal's cv", cv) ** 2)
        return cls(math.log(POSITIVE.check("lognormal's mean", mean)) - spread / 2, spread**0.5)

    def _hazard(self, x: Floats) -> Floats:
        return -scipy.special.log_ndtr((self.mu - np.log(x)) / self.sigma)

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * _normal_score(hazard))

    def _density(self, x: Floats) -> Floats:
        return _normal_density((np.log(x) - self.mu) / self.sigma) / (self.sigma * x)


@dataclass(frozen=True)
class Gamma(Family, Continuous):
    """The gamma distribution with this `shape` and `scale`; its mean is shape·scale.

    >>> round(Gamma(shape=2, scale=50).variance, 6)  # shape·scale²
    5000.0
    """

    shape: float
    scale: float
    name = "gamma"
    domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}

    @property
    def decay_rate(self) -> float:
        return 1 / self.scale

    @cached_property
    def expected(self) -> float:
        return self.shape * self.scale

    def _hazard(self, x: Floats) -> Floats:
        z = np.asarray(x / self.scale)
        early = z < self.shape - 1 / 3  # about the median
        hazard = np.empty(z.shape)
        hazard[early] = -np.log1p(-scipy.special.gammainc(self.shape, z[early]))
        hazard[~early] = -np.log(scipy.special.gammaincc(self.shape, z[~early]))
        far = (hazard > 690) & (z < math.inf)
        if far.any():  # the probability underflows, but Legendre's continued fraction is quick
            t, a = z[far], self.shape
            fraction = t + 17 - a
            for k in range(8, 0, -1):
                fraction = t + 2 * k - 1 - a - k * (k - a) / fraction
            hazard[far] = t - a * np.log(t) + math.lgamma(a) + np.log(fraction)
        return hazard

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.scale * scipy.special.gammainccinv(self.shape, np.exp(-hazard))

    def _density(self, x: Floats) -> Floats:
        z = x / self.scale
        log_density = scipy.special.xlogy(self.shape - 1, z) - z - math.lgamma(self.shape)
        return np.exp(log_density) / self.scale


@dataclass(frozen=True)
class Weibull(Family, Continuous):
    """P(Y > x) = exp(-(x / scale)^shape).

    A `shape` below 1 gives a heavier tail than the exponential's; `scale` is an amount.

    >>> round(float(Weibull(shape=2, scale=100).sf(100)), 6)  # 1/e
    0.367879
    """

    shape: float
    scale: float
    name = "weibull"
    domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}

    @property
    def decay_rate(self) -> float:
        if self.shape == 1:
            return 1 / self.scale
        return math.inf if self.shape > 1 else 0.0

    def _hazard(self, x: Floats) -> Floats:
        return (x / self.scale) ** self.shape

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.scale * hazard ** (1 / self.shape)

    def _density(self, x: Floats) -> Floats:
        return self.shape / self.scale * (x / self.scale) ** (self.shape - 1) * self.sf(x)


@dataclass(frozen=True)
class Exponential(Family, Continuous):
    """The exponential distribution with this `mean`: P(Y > x) = exp(-x / mean).

    >>> round(Exponential(100).limited_moment(100), 4)  # 100·(1 - 1/e)
    63.2121
    """

    mean: float
    name = "exponential"
    domains: ClassVar = {"mean": POSITIVE}

    @property
    def decay_rate(self) -> float:
        return 1 / self.mean

    @cached_property
    def expected(self) -> float:
        return self.mean

    def _hazard(self, x: Floats) -> Floats:
        return x / self.mean

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.mean * hazard

    def _density(self, x: Floats) -> Floats:
        return self.sf(x) / self.mean


@dataclass(frozen=True)
class Uniform(Family, Continuous):
    """Every loss from `low` to `high` is as likely.

    >>> round(Uniform(0, 100).excess_moment(50), 9)  # 50² / (2·100)
    12.5
    """

    low: float
    high: float
    name = "uniform"
    domains: ClassVar = {"low": NON_NEGATIVE, "high": POSITIVE}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.high <= self.low:
            raise InputError(f"uniform's high ({self.high:g}) must be above its low ({self.low:g})")

    @property
    def lower(self) -> float:
        return self.low

    @property
    def upper(self) -> float:
        return self.high

    def _hazard(self, x: Floats) -> Floats:
        return np.log1p((x - self.low) / (self.high - x))

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.low - (self.high - self.low) * np.expm1(-hazard)

    def _density(self, x: Floats) -> Floats:
        return np.full_like(x, 1 / (self.high - self.low))


@dataclass(frozen=True)
class Normal(Family, Continuous):
    """A normal amount with this `mean` and `sd`, of which anything below zero counts as no loss.

    >>> round(float(Normal(mean=100, sd=10).cdf(110)), 6)  # Φ(1)
    0.841345
    """

    mean: float
    sd: float
    name = "normal"
    domains: ClassVar = {"mean": ANY_NUMBER, "sd": POSITIVE}

    @property
    def decay_rate(self) -> float:
        return math.inf

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return np.zeros(1), self.cdf(np.zeros(1))

    def _hazard(self, x: Floats) -> Floats:
        return -scipy.special.log_ndtr((self.mean - x) / self.sd)

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.mean + self.sd * _normal_score(hazard)

    def _density(self, x: Floats) -> Floats:
        return _normal_density((x - self.mean) / self.sd) / self.sd


@dataclass(frozen=True)
class Burr(Family, Continuous):
    """Burr's type XII: P(Y > x) = (1 + (x / scale)^gamma)^-alpha.

    `alpha` and `gamma` are shapes, whose product is the tail index; `scale` is an amount.

    >>> round(float(Burr(alpha=2, gamma=2, scale=100).sf(100)), 9)
    0.25
    """

    alpha: float
    gamma: float
    scale: float
    name = "burr"
    domains: ClassVar = {"alpha": POSITIVE, "gamma": POSITIVE, "scale": POSITIVE}

    @property
    def tail_index(self) -> float:
        return self.alpha * self.gamma

    def _hazard(self, x: Floats) -> Floats:
        return self.alpha * np.logaddexp(0.0, self.gamma * np.log(x / self.scale))

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        t = hazard / self.alpha
        return self.scale * np.exp((t + np.log(-np.expm1(-t))) / self.gamma)

    def _density(self, x: Floats) -> Floats:
        return self.alpha * self.gamma / x / (1 + (self.scale / x) ** self.gamma) * self.sf(x)
