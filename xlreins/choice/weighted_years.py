"""Years for a search: spread evenly, not at random, and with the rare ones drawn more often.

A year of a source is its claims from the largest down. Their exceedance probabilities are the
points of a Poisson process, or its like for other counts, so each gap is one exponential variable.
The gaps come from a Kronecker sequence. Some years have a small first gap (one very large claim),
and some have several small ones (many large claims); each year's weight undoes that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlreins.arrays import Floats
from xlreins.choice.draws import REMOTE, Source
from xlreins.models.year_table import YearTable

_SEED = 20_011
_CROWDED_CLAIMS, _CROWDING = 4, 3.0  # so many gaps are shrunk by this factor
_OFTEN = 6  # draws due of the same year, from which its exact probability is the better weight
_REMOTE_YEARS = 0.15  # beside each plain one


@dataclass(frozen=True, eq=False)
class WeightedYears:
    """Claims with their years and sources, and the years' probabilities."""

    year: np.ndarray
    loss: Floats
    source: np.ndarray
    count: Floats | None
    """How many like claims a row stands for, if any are pooled."""
    weights: Floats
    time: Floats | None = None
    """The part of the year gone at each claim, if the claims are in their order of occurrence."""

    def rows(self, chosen: np.ndarray) -> WeightedYears:
        """The same years with only these claims, in this order."""
        count, time = (None if one is None else one[chosen] for one in (self.count, self.time))
        return WeightedYears(
            self.year[chosen], self.loss[chosen], self.source[chosen], count, self.weights, time
        )

    def totals(self, amounts: Floats, rows: np.ndarray | slice = slice(None)) -> Floats:
        """Each year's sum of an amount for each of these claims."""
        amounts = amounts if self.count is None else amounts * self.count[rows]
        return np.bincount(self.year[rows], amounts, self.weights.size).astype(float, copy=False)


def listed_years(table: YearTable, source: int) -> WeightedYears:
    """A table's own years, and one for all those without a loss."""
    ledger = table.ledger()
    weights = np.append(np.full(ledger.years, ledger.weight / ledger.years), 1 - ledger.weight)
    dates = np.sort(ledger.year + np.random.default_rng(_SEED).random(ledger.loss.size)) % 1
    time = dates if table.time is None else table.time
    return WeightedYears(
        ledger.year, ledger.loss, np.full(ledger.loss.size, source), None, weights, time
    )


def weighted_years(
    sources: dict[int, Source], years: int, rarest: float, dated: bool = False
) -> WeightedYears:
    """About so many years of these sources, reaching well down to the probability `rarest`.

    Unless their claims are to be `dated`, years with the same claims are made one.
    """
    generator = np.random.default_rng(_SEED)
    gaps, weights = _gaps(list(sources.values()), years, rarest)
    rows = [
        one.rows(own, rarest, generator) for one, own in zip(sources.values(), gaps, strict=True)
    ]
    year, loss, count = (np.concatenate(column) for column in zip(*rows, strict=True))
    source = np.repeat(list(sources), [one[0].size for one in rows])
    drawn = WeightedYears(year, loss, source, count if (count != 1).any() else None, weights)
    if dated:
        time = generator.random(year.size)
        return replace(drawn, time=time).rows(np.argsort(year + time))
    return _merged(drawn, sources) if drawn.count is None and loss.size else drawn


def _merged(years: WeightedYears, sources: dict[int, Source]) -> WeightedYears:
    """Each distinct year once. One that is drawn often gets its exact probability, if it has one.

    On a few amounts the quantile has cliffs, which the least error in a probability would move.
    """
    marks = years.totals(np.sin(years.loss * (1e3 / years.loss.mean()) + years.source))
    _, first, same, draws = np.unique(marks, True, True, True)
    is_first = np.zeros(marks.size, bool)
    is_first[first] = True
    place = np.cumsum(is_first) - 1
    kept = years.rows(is_first[years.year])
    weights: Floats = np.bincount(place[first][same], years.weights).astype(float)
    kept = replace(kept, year=place[kept.year], weights=weights)
    draws = draws[first.argsort()]
    chances = (draws > 1).astype(float)
    for index, source in sources.items():
        own = (kept.source == index) & (draws > 1)[kept.year]
        if (found := source.chances(kept.year[own], kept.loss[own], weights.size)) is None:
            return kept
        chances *= found
    # By the draws that were due, not those that came, or the other years would be biased.
    weights = np.where(chances * draws >= _OFTEN * weights, chances, weights)
    return replace(kept, weights=weights / weights.sum())


def even_points(count: int, size: int) -> Floats:
    """Points spread evenly in a unit cube: strata, by multiples of square roots of primes."""
    primes = (
        n for n in range(2, 10_000) if n != 5 and all(n % k for k in range(2, math.isqrt(n) + 1))
    )
    steps = [1 / count, (math.sqrt(5) - 1) / 2, *(math.sqrt(next(primes)) for _ in range(size))]
    points: Floats = np.outer(steps[:size], np.arange(count) + 0.5)
    return (points - np.floor(points)).T


def _gaps(sources: Sequence[Source], years: int, rarest: float) -> tuple[list[Floats], Floats]:
    """Each source's exponential gaps (a row for each claim), and each year's weight.

    The weight is one over the mixed density of all the kinds of year (Veach's balance heuristic).
    """
    depths = [one.depth for one in sources]
    kinds = [("plain", 0, 1.0), *(("large", s, 2 / len(depths)) for s in range(len(depths)))]
    kinds += [("crowded", s, 1 / len(depths)) for s, depth in enumerate(depths) if depth > 1]
    kinds += [("remote", s, _REMOTE_YEARS) for s, one in enumerate(sources) if one.is_heavy]
    sizes = [math.ceil(years * part / sum(kind[2] for kind in kinds)) for *_, part in kinds]
    floors = {"large": rarest, "remote": rarest * REMOTE}
    blocks: list[list[Floats]] = []
    for (kind, tilted, _), size in zip(kinds, sizes, strict=True):
        places = sorted(
            ((s, k) for s, depth in enumerate(depths) for k in range(depth)),
            key=lambda place: (place[1], place[0] != tilted),
        )
        points = dict(zip(places, even_points(size, len(places)).T, strict=True))
        if floor := floors.get(kind):
            points[tilted, 0] = floor * np.expm1(math.log1p(1 / floor) * points[tilted, 0])
        block = [
            -np.log1p(-np.array([points[s, k] for k in range(n)])) for s, n in enumerate(depths)
        ]
        if kind == "crowded":
            block[tilted][:_CROWDED_CLAIMS] /= _CROWDING
        blocks.append(block)
    gaps = [np.concatenate(own, axis=1) for own in zip(*blocks, strict=True)]
    density = np.zeros(sum(sizes))
    for (kind, tilted, _), size in zip(kinds, sizes, strict=True):
        first = gaps[tilted][:_CROWDED_CLAIMS]
        if floor := floors.get(kind):
            density += size / (math.log1p(1 / floor) * (floor - np.expm1(-first[0])))
        elif kind == "crowded":
            density += size * _CROWDING ** len(first) * np.exp((1 - _CROWDING) * first.sum(axis=0))
        else:
            density += size
    return gaps, 1 / density / (1 / density).sum()
