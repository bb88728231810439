"""How each kind of source turns exponential gaps into its years (see weighted_years.py)."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.choice.inverses import Inverse, claim_inverse
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError
from xlreins.models.base import LossModel
from xlreins.models.simulation import Draw
from xlreins.models.year_table import YearTable

_EVEN_CLAIMS = 8  # a year's largest, whose gaps are spread evenly
_SINGLE_CLAIMS = 12  # expected in a year; the smaller ones are pooled
_MOST_CLAIMS = 60
_CLASSES = 10
REMOTE = 1e-5
"""A heavy tail is drawn down to this part of the probability that is otherwise the rarest."""

Rows = tuple[np.ndarray, Floats, Floats]
"""The year, amount and count of each claim."""


class Source(ABC):
    """One source of losses, as the search draws it."""

    @property
    def depth(self) -> int:
        """How many gaps it takes for a year."""
        return 1

    @property
    def is_heavy(self) -> bool:
        """Whether its losses have an unlimited power tail."""
        return False

    @abstractmethod
    def rows(self, gaps: Floats, rarest: float, generator: np.random.Generator) -> Rows:
        """The claims of the years with these `gaps`, a column for each year."""

    def chances(self, year: np.ndarray, loss: Floats, years: int) -> Floats | None:
        """The probability of just these claims in each of so many years, if it is known."""
        return None


def source_of(model: LossModel) -> Source:
    """The model's single claims."""
    if compound := model.as_compound():
        return _Claims(compound.frequency, compound.severity)
    if table := model.as_table():
        return _Table(table)
    model.simulate(Draw(1_000, 1))  # a model that cannot be simulated gives its own reason
    raise InputError("the search cannot draw this model's years; give it as a year loss table")


@dataclass(frozen=True)
class Total(Source):
    """The year's total as its one claim, where nothing needs the others."""

    inverse: Inverse | Discrete

    def rows(self, gaps: Floats, rarest: float, generator: np.random.Generator) -> Rows:
        totals = self.inverse.isf(-np.expm1(-gaps[0]))
        year = np.flatnonzero(totals)
        return year, totals[year], np.ones(year.size)


@dataclass(frozen=True)
class _Table(Source):
    """A table's years are ranked by their totals, and drawn by the first gap."""

    table: YearTable

    def rows(self, gaps: Floats, rarest: float, generator: np.random.Generator) -> Rows:
        ledger = self.table.ledger()
        rank = np.minimum(-np.expm1(-gaps[0]) * self.table.years, ledger.years).astype(np.intp)
        drawn = np.append(np.argsort(-ledger.totals()), ledger.years)[rank]
        first, end = np.searchsorted(ledger.year, [drawn, drawn + 1])
        year = np.repeat(np.arange(drawn.size), end - first)
        rows = np.arange(year.size) + (end - np.cumsum(end - first))[year]
        return year, ledger.loss[rows], np.ones(year.size)


@dataclass(frozen=True)
class _Claims(Source):
    frequency: Frequency
    severity: Severity

    @property
    def depth(self) -> int:
        return int(min(_EVEN_CLAIMS, max(self.frequency.most, 1)))

    @property
    def is_heavy(self) -> bool:
        return self.severity.tail_index < np.inf

    def rows(self, gaps: Floats, rarest: float, generator: np.random.Generator) -> Rows:
        """With mean m and contagion d, the claim after the gaps E_j is exceeded with probability u:

        log(1 + d·m·u) = d·Σ E_j / (1 + j·d), which for Poisson counts is m·u = Σ E_j.
        """
        frequency, severity = self.frequency, self.severity
        mean, d, years = frequency.mean, frequency.contagion, gaps.shape[1]
        if not mean or not severity.upper:
            return np.empty(0, np.intp), np.empty(0), np.empty(0)
        single = min(1.0, _SINGLE_CLAIMS / mean)
        year, total, found = np.arange(years), np.zeros(years), []
        reached, taken = np.full(years, single), np.zeros(years)
        for k in range(int(min(_MOST_CLAIMS, frequency.most))):
            gap = gaps[k, year] if k < len(gaps) else generator.exponential(size=year.size)
            total = total + gap / (1 + k * d)
            chance = np.expm1(np.minimum(d * total, 500)) / (d * mean) if d else total / mean
            kept = chance < single
            year, total, chance = year[kept], total[kept], chance[kept]
            found.append((year, chance))
            taken[year] += 1
        reached[year] = chance
        year, chance = (np.concatenate(column) for column in zip(*found, strict=True))
        inverse = claim_inverse(severity, rarest * REMOTE**self.is_heavy / max(mean, 1.0))
        rows: list[Rows] = [(year, inverse.isf(chance), np.ones(year.size))]
        if (reached < 1).any():
            rate = mean * np.maximum(1 + taken * d, 0.0) / (1 + d * mean * reached)
            if d < 0:
                trials = (frequency.most - taken).astype(np.intp)
                rest = generator.binomial(
                    trials, np.minimum(rate * (1 - reached) / trials.clip(1), 1)
                )
            else:
                mixing = generator.gamma(1 / d + taken, 1 / (1 / d + taken)) if d else 1.0
                rest = generator.poisson(rate * mixing * (1 - reached))
            rows += _pooled(inverse, rest, reached, generator)
        year, loss, count = (np.concatenate(column) for column in zip(*rows, strict=True))
        return year[loss > 0], loss[loss > 0], count[loss > 0]

    def chances(self, year: np.ndarray, loss: Floats, years: int) -> Floats | None:
        """With k_j claims of the amount of probability p_j: P(N = n) · n! · Π p_j^k_j / k_j!."""
        if not isinstance(self.severity, Discrete) or not self.severity.upper:
            return None
        (values, masses), some = self.severity.atoms, float(self.severity.sf(0.0))
        pairs = year * float(values.size) + np.searchsorted(values, loss)
        pairs, times = np.unique(pairs, return_counts=True)
        years_of, places = (one.astype(np.intp) for one in np.divmod(pairs, values.size))
        logs = times * np.log(masses[places] / some) - scipy.special.gammaln(times + 1)
        counts, orders = np.bincount(year, minlength=years), np.bincount(years_of, logs, years)
        ways = np.exp(orders + scipy.special.gammaln(counts + 1))
        return np.asarray(self.frequency.thin(some).pmf(counts) * ways)


def _pooled(
    inverse: Inverse | Discrete, rest: np.ndarray, reached: Floats, generator: np.random.Generator
) -> list[Rows]:
    """The `rest` of each year's claims, below the exceedance probability `reached`, in classes."""
    rows: list[Rows] = []
    edges = np.geomspace(reached.min(), 1.0, _CLASSES + 1)
    for low, high in itertools.pairwise(edges):
        start = np.maximum(reached, low)
        count = generator.binomial(
            rest, np.clip((high - start) / np.maximum(1 - start, 1e-300), 0, 1)
        )
        rest, year = rest - count, np.flatnonzero(count)
        claims = inverse.isf(low + (high - low) * (np.arange(500) + 0.5) / 500)
        noise = generator.standard_normal(year.size) / np.sqrt(count[year])
        average = np.maximum(claims.mean() + claims.std() * noise, 0.0)
        rows.append((year, average, count[year].astype(float)))
    return rows
