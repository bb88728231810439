"""Frozen scipy distributions, numbers, arrays and Series as frequencies and severities."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.continuous import Continuous
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Binomial, Frequency, NegativeBinomial, Poisson
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError
from xlreins.limits import MAX_TABLE_ROWS


def as_frequency(frequency: Any) -> Frequency:
    """A frequency from itself, a Poisson mean, or scipy's frozen poisson, nbinom or binom."""
    if isinstance(frequency, Frequency):
        return frequency
    if isinstance(frequency, Real):
        return Poisson(float(frequency))
    name = getattr(getattr(frequency, "dist", None), "name", None)
    if name in ("poisson", "nbinom", "binom") and frequency.support()[0] == 0:
        mean = float(frequency.mean())
        if name == "nbinom":
            return NegativeBinomial(mean, float(frequency.var()))
        most = float(frequency.support()[1])
        return Binomial(most, mean / most) if name == "binom" and most else Poisson(mean)
    raise InputError(
        "the frequency must be a Frequency, a Poisson mean, or scipy's frozen poisson, nbinom "
        f"or binom starting at 0, not {frequency!r:.60}"
    )


def as_severity(severity: Any) -> Severity:
    """A severity from itself, a scipy distribution, losses, or rows of value and probability."""
    if isinstance(severity, Severity):
        return severity
    if hasattr(severity, "isf") and hasattr(severity, "support"):
        return _tabulate(severity) if hasattr(severity, "pmf") else _Frozen(severity)
    if isinstance(severity, str):
        raise InputError("the severity is text; read it with parse_severity first")
    if isinstance(severity, list | tuple) and severity and isinstance(severity[0], Real):
        return Discrete(severity)
    table = np.asarray(severity, dtype=object if isinstance(severity, list) else None)
    if table.ndim == 2 and table.shape[0] > 1 and table.shape[1] == 2:
        return Discrete(table[:, 0], table[:, 1])
    return Discrete(severity)


def _tabulate(frozen: Any) -> Discrete:
    if hasattr(getattr(frozen, "dist", frozen), "xk"):
        listed = getattr(frozen, "dist", frozen)
        values, probabilities = listed.xk + frozen.support()[0] - listed.xk[0], listed.pk
    else:
        first, last = frozen.ppf(1e-16), frozen.isf(1e-16)
        if not last - first < MAX_TABLE_ROWS:
            raise InputError(
                f"the severity takes more than {MAX_TABLE_ROWS:,} values; use a continuous one"
            )
        values = np.arange(first, last + 1)
        probabilities = frozen.pmf(values)
    return Discrete(np.maximum(values, 0), probabilities)


@dataclass(frozen=True)
class _Frozen(Continuous):
    """A continuous scipy distribution; below zero counts as no loss."""

    frozen: Any

    def __post_init__(self) -> None:
        if not self.upper > self.lower:
            raise InputError(f"the severity {self} has no losses above 0; check its parameters")

    def __str__(self) -> str:
        return f"scipy's {getattr(self.frozen, 'dist', self.frozen).name}"

    @cached_property
    def lower(self) -> float:
        return max(float(self.frozen.support()[0]), 0.0)

    @cached_property
    def upper(self) -> float:
        return float(self.frozen.support()[1])

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        return (np.zeros(1), self.cdf(np.zeros(1))) if self.cdf(0.0) else super().atoms

    @cached_property
    def tail_index(self) -> float:
        """Read off the density, which scipy computes accurately further out than the tail."""
        if self.upper < math.inf:
            return math.inf
        x = float(self.frozen.isf(1e-9)) * np.array([1e12, 1e18, 1e24])
        with np.errstate(all="ignore"):
            near, far = -np.diff(self.frozen.logpdf(x)) / math.log(1e6) - 1
            steady = abs(far - near) < 1e-6 * near
        return round(float(far), 9) if steady else math.inf

    @cached_property
    def decay_rate(self) -> float:
        if self.upper < math.inf:
            return math.inf
        x = float(self.frozen.isf(1e-9)) * np.array([1e9, 1e12])
        with np.errstate(all="ignore"):
            near, far = -self.frozen.logpdf(x) / x
        if not far < 1.001 * near:
            return math.inf
        return float(far) if far > 0.999 * near else 0.0

    def _hazard(self, x: Floats) -> Floats:
        return -self.frozen.logsf(x)

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        return self.frozen.isf(np.exp(-hazard))

    def _density(self, x: Floats) -> Floats:
        return self.frozen.pdf(x)
