"""A scale for amounts that is the same in every currency unit."""

from __future__ import annotations

import bisect
import math

import numpy as np

from xlreins.arrays import Floats

_RUNGS = 200


class Ladder:
    """Amounts from 0 to the `largest` possible, by their height from 0 to 1.

    Half of the height is the rank among some `losses`, so that it is spent where the probability
    is. The rest is in logarithms and plain amounts, so that no stretch without losses is skipped.
    """

    def __init__(self, losses: Floats, largest: float) -> None:
        losses = losses[losses > 0] if losses.any() else np.ones(1)
        self.largest = largest
        self.far = largest if largest < math.inf else 2 * float(losses.max())
        """Stands for the largest loss, if there is none."""
        ranked = np.unique(np.quantile(losses, np.linspace(0, 1, _RUNGS // 4 + 1)))
        usual, high = np.quantile(losses, [0.3, 0.9])
        top = max(self.far, float(ranked[-1]))
        amounts = np.union1d(np.append(ranked, 0.0), np.geomspace(usual / 100, top, _RUNGS))
        rank = np.interp(amounts, np.append(0.0, ranked), np.linspace(0, 1, ranked.size + 1))
        logs = np.log1p(amounts / usual) / math.log1p(top / usual)
        heights = 0.5 * rank + 0.3 * logs + 0.2 * amounts / (amounts + high)
        self._amounts, self._heights = amounts.tolist(), heights.tolist()

    def _height(self, amount: float) -> float:
        return _interpolated(amount, self._amounts, self._heights)

    def between(self, low: float, high: float, part: float, digits: int = 12) -> float:
        """The amount that is this part of the way up from `low` to `high`, to so many digits."""
        high = max(self.far, low) if high == math.inf else high
        if not 0 < part < 1:
            return high if part else low
        start, end = self._height(low), self._height(high)
        amount = _interpolated(start + part * (end - start), self._heights, self._amounts)
        return min(max(float(f"{amount:.{digits}g}"), low), high)

    def part(self, low: float, high: float, amount: float) -> float:
        """The inverse of `between`."""
        high = max(self.far, low) if high == math.inf else high
        start, end, height = map(self._height, (low, high, amount))
        return min(max((height - start) / (end - start), 0.0), 1.0) if end > start else 0.0


def _interpolated(x: float, xs: list[float], ys: list[float]) -> float:
    """`np.interp`, several times quicker for one number."""
    if x >= xs[-1]:
        return ys[-1]
    k = max(bisect.bisect(xs, x), 1)
    return ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1])
