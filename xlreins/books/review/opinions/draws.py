"""One source's claims in each of many years, some of which are favoured: drawn to be bad."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from xlreins.arrays import Floats
from xlreins.books.review.opinions.checks import NotCheckedError
from xlreins.distributions.capped import Capped
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.piecewise import PiecewisePareto
from xlreins.distributions.severity import Severity
from xlreins.distributions.truncated import Truncated
from xlreins.models.year_table import YearTable
from xlreins.parameters import Family

_MOST_CLAIMS_A_YEAR = 4_000
_HALVINGS, _MOST_HALVED = 14, 200


class Drawn(NamedTuple):
    """Claims by year, counted from 1."""

    year: np.ndarray
    claims: Floats
    excess: Floats
    """For each year, how many times as often a favoured year looks like it as a real one does."""


@dataclass(frozen=True)
class Claims:
    """The claims of a frequency and severity that are among the largest part `above` of them."""

    mean: float
    contagion: float
    severity: Severity
    above: float
    depth: float

    @cached_property
    def _law(self) -> tuple[np.ndarray, Floats, Floats, float]:
        counts, chances, hit = _counts(self.mean * self.above, self.contagion)
        flattened = chances**0.25
        return counts, chances, (chances + flattened / flattened.sum()) / 2, hit

    @property
    def hit(self) -> float:
        """The chance that a year has any."""
        return self._law[3] if self.mean * self.above else 0.0

    def claims_a_year(self, favoured: float) -> float:
        """The mean number drawn, if this part of the years is favoured."""
        counts, _, proposal, _ = self._law
        return favoured * float(proposal @ counts) + (1 - favoured) * self.mean * self.above

    def draw(self, generator: np.random.Generator, favoured: np.ndarray) -> Drawn:
        counts, chances, proposal, hit = self._law
        at, plain = np.flatnonzero(favoured), np.flatnonzero(~favoured)
        picks = np.empty(favoured.size, dtype=np.intp)
        picks[at] = generator.choice(counts.size, at.size, p=proposal)
        if plain.size:
            picks[plain] = generator.choice(counts.size, plain.size, p=chances)
        drawn = counts.astype(np.intp)[picks]
        drawn[plain] *= generator.random(plain.size) < hit
        year = np.repeat(np.arange(1, favoured.size + 1), drawn)
        # In every other favoured year, one claim's place in the tail is uniform on a log scale.
        levels = generator.uniform(1e-17, 1 - 1e-12, year.size)
        chosen = (np.cumsum(drawn)[at] - 1 - generator.integers(drawn[at]))[::2]
        levels[chosen] = np.exp(-self.depth * generator.uniform(1e-12, 1, chosen.size))
        density = (levels > math.exp(-self.depth)) / (levels * self.depth)
        sizes = 1 + np.bincount(year, density, favoured.size + 1)[1:] / np.maximum(drawn, 1)
        excess = (drawn > 0) * (proposal / (hit * chances))[picks] * sizes / 2
        uncapped = self.severity.uncapped if isinstance(self.severity, Capped) else self.severity
        if isinstance(uncapped, Family | Discrete | Truncated | PiecewisePareto):
            return Drawn(year, self.severity.isf(levels * self.above), excess)
        table = quantiles(self.severity, self.above, self.depth)
        return Drawn(year, np.interp(-np.log(levels), *table), excess)


@dataclass(frozen=True)
class ListedYears:
    """The years of a table, drawn with replacement; the favoured ones evenly in the log of rank."""

    table: YearTable
    shuffled: bool = False

    @cached_property
    def _rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The first row and the number of rows of each year with a loss, the worst first."""
        _, first, count = np.unique(self.table.year, return_index=True, return_counts=True)
        worst = np.argsort(-np.add.reduceat(self.table.loss, first))
        return first[worst], count[worst]

    @property
    def hit(self) -> float:
        return self._rows[0].size / self.table.years if self.table.loss.size else 0.0

    def claims_a_year(self, favoured: float) -> float:
        return self.table.loss.size / self.table.years * (1 + favoured * (1 / self.hit - 1))

    def draw(self, generator: np.random.Generator, favoured: np.ndarray) -> Drawn:
        first, count = (np.append(one, 0) for one in self._rows)  # the last has no loss
        listed = first.size - 1
        by_rank = 1 / np.arange(1, listed + 1)
        proposal = np.append(1 / listed + by_rank / by_rank.sum(), 0.0) / 2
        picks = np.minimum(generator.integers(self.table.years, size=favoured.size), listed)
        picks[favoured] = generator.choice(listed + 1, int(favoured.sum()), p=proposal)
        drawn = count[picks].astype(np.intp)
        year = np.repeat(np.arange(1, favoured.size + 1), drawn)
        rows = np.arange(year.size) + np.repeat(first[picks] - np.cumsum(drawn) + drawn, drawn)
        if self.shuffled:
            rows = rows[np.lexsort((generator.random(year.size), year))]
        return Drawn(year, self.table.loss[rows], proposal[picks] * self.table.years)


Source: TypeAlias = Claims | ListedYears


@lru_cache(16)
def quantiles(severity: Severity, above: float, depth: float) -> tuple[Floats, Floats]:
    """Claims by depth, for a severity whose every quantile is a search."""
    body = -np.log(np.linspace(1 - 1e-12, 0.05, 1000))
    values, masses = severity.atoms
    atoms = values[np.argsort(-masses)[:200]]  # each needs a point on both sides of both its ends
    ends = -np.log(np.append(severity.reaches(atoms), severity.sf(atoms)) / above + 1e-300)
    ends = ends[(ends > 1e-8) & (ends < depth)]
    tail = np.arange(3.0, 12.0, 0.02), np.arange(12.0, depth + 1, 0.06)
    depths = np.sort(np.concatenate([body, *tail, ends - 1e-9, ends + 1e-9]))
    sizes = severity.isf(above * np.exp(-depths))
    for _ in range(_HALVINGS):  # close in on any leap, as between the parts of a mixture
        slopes = np.diff(sizes) / np.maximum(np.diff(depths), 1e-300)
        beside = np.minimum(np.append(slopes[1:], np.inf), np.append(np.inf, slopes[:-1]))
        at = np.flatnonzero((slopes > 1.2 * beside) & (np.diff(sizes) > 0.01 * sizes[1:]))
        at = at[np.diff(depths)[at] > 1e-6][:_MOST_HALVED]
        if not at.size:
            break
        middles = (depths[at] + depths[at + 1]) / 2
        depths = np.insert(depths, at + 1, middles)
        sizes = np.insert(sizes, at + 1, severity.isf(above * np.exp(-middles)))
    return depths, sizes


def _counts(mean: float, contagion: float) -> tuple[np.ndarray, Floats, float]:
    """The counts above 0, their chances given that there is a claim, and the chance of that."""
    if mean > _MOST_CLAIMS_A_YEAR or mean * contagion > _MOST_CLAIMS_A_YEAR:
        raise NotCheckedError("there are too many claims a year to simulate in the time")
    spread = 1 + contagion * mean
    if spread < 1e-12:
        return np.array([round(mean)]), np.ones(1), 1.0
    most = mean + 12 * math.sqrt(mean * spread) + 40 * max(spread, 1.0)
    counts = np.arange(1, round(min(most, -1 / contagion) if contagion < 0 else most) + 1)
    logs = np.cumsum(np.log(mean * (1 + contagion * (counts - 1)) / (counts * spread)))
    kept = logs > logs.max() - 36
    chances = np.exp(logs[kept] - logs.max())
    quiet = -math.log1p(contagion * mean) / contagion if contagion else -mean
    return counts[kept], chances / chances.sum(), -math.expm1(quiet)
