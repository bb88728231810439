"""How the cost changes as one term leaves its best value, with the other terms held."""

from __future__ import annotations

import itertools
import math

import numpy as np

from xlreins.choice.free_terms import Filling
from xlreins.choice.optimiser import Optimiser
from xlreins.numerics.roots import bracketed_root

NEAR = 0.01
CURVE_POINTS = 25
_CHARTED = 0.3  # the curve goes on until the cost is so much above the best
_STEEP, _TINY = 1e6, 1e-300  # keep the ratio of two rises finite


class Slice:
    """The fillings that differ from the `best` in one `term` of the treaty at `index`."""

    def __init__(self, optimiser: Optimiser, best: Filling, index: int, term: str) -> None:
        self._optimiser, self._best, self._index, self._term = optimiser, best, index, term
        low, high = optimiser.space.span(best, index, term)
        far = max(optimiser.far(index, term), low)
        self._ends, self._endless = (low, min(high, far)), high == math.inf
        self._value = min(max(getattr(best[index], term), low), self._ends[1])
        self._least = optimiser.cost(optimiser.estimate(best))

    def _filling(self, value: float) -> Filling:
        return self._optimiser.space.moved(self._best, self._index, self._term, value)

    def _rise(self, value: float) -> float:
        return self._optimiser.cost(self._optimiser.estimate(self._filling(value))) - self._least

    def _towards(self, end: float, part: float) -> float:
        """The value this part of the way from the best to an end."""
        if self._term == "share" or part == 1:
            return self._value + part * (end - self._value) if part < 1 else end
        ladder = self._optimiser.space.ladder(self._index, self._term)
        base = self._best[self._index].attachment if self._term == "limit" else 0.0
        low, high = sorted([self._value + base, end + base])
        return ladder.between(low, high, part if end > self._value else 1 - part) - base

    def _reach(self, end: float, rise: float, capped: bool, error: float) -> float:
        """How far the term can go towards an end before the cost first rises by more than this.

        The distance has about this relative `error`.
        """
        beyond, rise = {0.0: -1.0}, rise or _TINY

        def past(part: float) -> float:
            """Above 0 if it is too far. Near a smooth least, the root of the rise is linear."""
            if part not in beyond:
                value = self._towards(end, part)
                excess = self._optimiser.excess(self._filling(value)) if capped else -math.inf
                rises = min(max(self._rise(value), 0.0) / rise, _STEEP)
                beyond[part] = max(math.sqrt(rises) - 1, min(excess / rise, _STEEP))
            return beyond[part]

        if end == self._value:
            return end
        if capped:
            beyond[0.0] = min(max(self._optimiser.excess(self._best) / rise, -1.0), -1e-9)
        for inside, outside in itertools.pairwise((0.0, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 1.0)):
            if past(outside) > 0:
                bracketed_root(past, inside, outside, error / 100, error)
                first = min(part for part, over in beyond.items() if over > 0)
                part = max(part for part in beyond if part < first)
                return self._towards(end, part) if part else self._value
        return end

    def near(self) -> tuple[float, float]:
        """The range in which the cap is met, and the cost is within 1% of the best."""
        low, high = (self._reach(end, NEAR * abs(self._least), True, 0.01) for end in self._ends)
        return low, math.inf if self._endless and high == self._ends[1] else high

    def curve(self, cost: float) -> list[tuple[float, float]]:
        """Values of the term, each with the total cost, whatever the cap. The best has `cost`."""
        if not self._best[self._index].is_bought:
            return self._if_bought(cost)
        low, high = (self._reach(end, _CHARTED * abs(cost), False, 0.2) for end in self._ends)
        if self._term != "share":
            ladder = self._optimiser.space.ladder(self._index, self._term)
            high = min(high, max(2.5 * self._value, ladder.between(*self._ends, 0.6)))
        values = np.linspace(low, high, CURVE_POINTS)
        values[np.argmin(np.abs(values - self._value))] = self._value
        return [(value, cost + self._rise(value)) for value in values.tolist()]

    def _if_bought(self, cost: float) -> list[tuple[float, float]]:
        """The curve of a treaty that is not bought: all of it, with no AAD and a wide limit."""
        space, index = self._optimiser.space, self._index
        ladder, (low, high) = space.ladder(index, self._term), self._ends
        if self._term != "share":
            high = ladder.between(low, high, 0.8)
        wide = {
            "share": 1.0,
            "aggregate_deductible": 0.0,
            "limit": ladder.between(0, ladder.far, 0.8),
        }
        others = [t for i, t in space.free.free if i == index and t in wide and t != self._term]
        curve = []
        for value in np.linspace(low, high, CURVE_POINTS).tolist():
            filling = self._filling(value)
            for term in [*others, self._term]:
                filling = space.moved(filling, index, term, wide[term] if term in others else value)
            estimate = self._optimiser.cost(self._optimiser.estimate(filling))
            curve.append((value, cost + estimate - self._least))
        return curve
