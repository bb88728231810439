"""The base classes of loss distributions: survival function, moments and quadrature."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.numerics.atoms import TIE
from xlreins.numerics.roots import rising_root

if TYPE_CHECKING:
    from xlreins.distributions.layer import Layer


class Curve(ABC):
    """The distribution of a loss Y that is never negative: a claim, or a year's total."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> Floats:
        """P(Y > x), with relative accuracy far into the tail."""

    def cdf(self, x: ArrayLike) -> Floats:
        """P(Y ≤ x)."""
        return 1 - self.sf(x)

    @abstractmethod
    def reaches(self, x: ArrayLike) -> Floats:
        """P(Y ≥ x)."""

    @abstractmethod
    def isf(self, p: ArrayLike) -> Floats:
        """The least x with P(Y > x) ≤ p: the quantile at 1 - p."""

    @abstractmethod
    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        """E[B^k] for k = 1..order (rows) of the loss B to each band (columns).

        Band i takes the part of Y between origin + edges[i] and origin + edges[i + 1]. Edges
        start at 0 or more and never fall. The last may be infinite, and so may its moments.
        """

    @abstractmethod
    def quadrature(
        self, low: float = -math.inf, high: float = math.inf, breaks: ArrayLike = ()
    ) -> tuple[Floats, Floats]:
        """Points x and weights w with E[g(Y); low < Y ≤ high] = Σ w·g(x).

        g must be smooth between the `breaks`; add breaks where it changes by more than a factor
        of about 20. A tail of probability below 1e-300 is left out.
        """

    @abstractmethod
    def panels(self) -> tuple[Floats, int]:
        """Rising amounts between which `sf` is smooth, and the Gauss nodes that each gap needs.

        One node says that `sf` is flat there but for small steps, and is best read as its average.
        """

    def _bisect(self, p: ArrayLike, upper: float) -> Floats:
        """`isf` from `sf`, for a loss of at most `upper`."""
        return bisect_survival(self.sf, p, upper)

    def limited_moment(self, cap: float, order: int = 1) -> float:
        """E[min(Y, cap)^order]."""
        return float(self.band_moments([0.0, cap], order)[-1, 0])

    def excess_moment(self, retention: float, order: int = 1) -> float:
        """E[(Y - retention)₊^order]; the stop-loss premium for order 1."""
        if retention == math.inf:
            return 0.0
        return float(self.band_moments([0.0, math.inf], order, retention)[-1, 0])


class Severity(Curve):
    """The distribution of a loss Y, known exactly. Immutable, and equal and hashed by content.

    `sf(x)` is P(Y > x), `limited_moment(c)` is E min(Y, c), and `excess_moment(c)` is E(Y - c)₊.

    >>> from xlreins import Uniform
    >>> loss = Uniform(0, 100)
    >>> isinstance(loss, Severity), round(loss.limited_moment(50), 9)
    (True, 37.5)
    """

    sample_size: int | None = None
    """The number of losses, if it is a sample of them."""

    @property
    def has_threshold(self) -> bool:
        """Whether it stands for the losses above its least, and says nothing of smaller ones."""
        return False

    def layer_warnings(self, layer: Layer, with_expenses: bool) -> list[str]:
        """Sentences on what its own terms keep from `layer`, which may also pay expenses."""
        return []

    @property
    def lower(self) -> float:
        """The least possible loss."""
        return 0.0

    @property
    def upper(self) -> float:
        """The greatest possible loss."""
        return math.inf

    @property
    def tail_index(self) -> float:
        """Moments of this order and above are infinite."""
        return math.inf

    @property
    def decay_rate(self) -> float:
        """E[exp(rY)] is finite for r below this: 0 for a heavy tail."""
        return math.inf if self.upper < math.inf else 0.0

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        """The amounts that have a probability of their own, rising, and those probabilities."""
        return np.empty(0), np.empty(0)

    @property
    def is_stepped(self) -> bool:
        """Whether it has atoms other than 0 and its greatest amount, or has nothing but atoms."""
        values, masses = self.atoms
        inside = (values > 0) & (values < self.upper * (1 - TIE))
        return bool(inside.any() or masses[values > 0].sum() >= self.sf(0.0) * (1 - TIE))

    @property
    def kinks(self) -> Sequence[float]:
        """The amounts at which the density jumps."""
        return [x for x in (self.lower, self.upper) if 0 < x < math.inf]

    @property
    def smooth_form(self) -> Severity | None:
        """A severity with the same `sf` below `upper` and no atom above 0, if there is one."""
        return None

    @cached_property
    def expected(self) -> float:
        """E[Y], which may be infinite."""
        return self.excess_moment(0.0)

    @cached_property
    def variance(self) -> float:
        """Var Y, which may be infinite."""
        if self.tail_index <= 2:
            return math.inf
        x, weights = self.quadrature(high=self.expected)
        return float(weights @ (x - self.expected) ** 2) + self.excess_moment(self.expected, 2)

    def reaches(self, x: ArrayLike) -> Floats:
        values, masses = self.atoms
        x = np.asarray(x, dtype=float)
        if not values.size:
            return self.sf(x)
        nearest = np.minimum(np.searchsorted(values, x * (1 - TIE)), values.size - 1)
        on_atom = np.abs(values[nearest] - x) <= TIE * values[nearest]
        return self.sf(x) + masses[nearest] * on_atom

    def isf(self, p: ArrayLike) -> Floats:
        return self._bisect(p, self.upper)

    def panels(self) -> tuple[Floats, int]:
        return np.unique(np.concatenate([self.quadrature()[0][::4], self.atoms[0], self.kinks])), 6

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        """`size` independent losses."""
        return self.isf(1 - generator.random(size))


def bisect_survival(
    survival: Callable[[Floats], Floats], p: ArrayLike, upper: float = math.inf, ways: int = 2
) -> Floats:
    """The least x up to `upper` with survival(x) ≤ p. Each step divides so many `ways`."""
    p = np.asarray(p, dtype=float)
    # Positive floats are ordered as their bit patterns, so this bisection is scale-free.
    low = np.full(p.shape, -1, dtype=np.int64)
    high = np.full(p.shape, min(upper, 1e300)).view(np.int64)
    while ways > 2 and np.any(high - low > ways):
        steps = np.multiply.outer(np.arange(ways), (high - low) // ways)
        tried = np.maximum(low + steps[1:], 0)
        enough = survival(tried.view(np.float64)) <= p
        low = np.maximum(low, np.where(enough, -1, tried).max(axis=0))
        high = np.minimum(high, np.where(enough, tried, high).min(axis=0))
        if not steps[1].all():
            break
    for _ in range(int(np.max(high - low, initial=0)).bit_length() if ways > 2 else 63):
        middle = low + (high - low + 1) // 2
        enough = survival(np.asarray(middle).view(np.float64)) <= p
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high.view(np.float64)


def merge_bands(moments: Floats, fine: Floats, edges: Floats) -> Floats:
    """The moments of the bands between `edges`, from those of the finer bands that tile them.

    `fine` holds the finer bands' lower edges; where it has none, the bands take no loss.
    """
    band = np.minimum(np.searchsorted(edges, fine, side="right") - 1, edges.size - 2)
    offset = fine - edges[band]
    merged = np.empty((len(moments), edges.size - 1))
    for k in range(1, len(moments) + 1):
        terms = moments[k - 1]
        if np.isfinite(terms).all():
            for j in range(1, k):
                terms = terms + math.comb(k, j) * offset ** (k - j) * moments[j - 1]
        elif k > 1:  # only the last band can be infinite
            finite = merge_bands(np.where(np.isfinite(moments[:k]), moments[:k], 0), fine, edges)
            merged[k - 1] = np.append(finite[-1, :-1], math.inf)
            continue
        merged[k - 1] = np.bincount(band, terms, edges.size - 1)
    return merged


def inverse_stop_loss(loss: Curve, excess: float, upper: float = math.inf) -> float:
    """The level d with E(Y - d)₊ = `excess`, for a loss of finite mean and at most `upper`."""
    mean = loss.excess_moment(0.0)
    if excess >= mean:
        return 0.0
    if excess <= 0:
        return upper
    if excess > mean / 2:
        return rising_root(
            lambda level: loss.limited_moment(level) - (mean - excess), mean, "the retention", upper
        )
    return rising_root(
        lambda level: excess - loss.excess_moment(level), mean, "the retention", upper
    )


def inverse_limited_mean(severity: Severity, mean: float) -> float:
    """The level k with E min(Y, k) = `mean`; the severity's own mean may be infinite."""
    if mean > severity.expected / 2:
        return inverse_stop_loss(severity, severity.expected - mean, severity.upper)
    return rising_root(
        lambda level: severity.limited_moment(level) - mean, mean, "the retention", severity.upper
    )
