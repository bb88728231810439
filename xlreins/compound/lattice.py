"""Reading a continuous distribution off its lattice.

Mass dispersal makes P(X > j) on the lattice the average of the true survival function over cell j.
A parabola through three such averages gives the values in between. Atoms and jumps of the density
lie on the boundaries of blocks of cells, and no parabola is laid across one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.compound.fft_sum import Tails
from xlreins.distributions.severity import Curve, merge_bands
from xlreins.numerics.atoms import TIE

_SLIVER_CUTS = np.arange(1, 32) / 32
_MOST_SLIVERS = 256


class Memo:
    """A small cache of a function of amounts, as readings ask for the same band edges often."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], float] = {}

    def read(self, function: Callable[..., Floats], x: Floats, *options: bool) -> Floats:
        if x.size > 2 or len(self._known) > 40:
            return function(x, *options)
        keys = [(amount, *options) for amount in x.ravel().tolist()]
        if not all(key in self._known for key in keys):
            self._known.update(zip(keys, function(x, *options).ravel().tolist(), strict=True))
        return np.array([self._known[key] for key in keys]).reshape(x.shape)


@dataclass(frozen=True)
class Lattice(Curve):
    """A year's total on a lattice. With `block` 1 it truly lies on the lattice."""

    tails: Tails
    step: float
    block: int
    jump_correction: Callable[[Floats, bool], Floats] | None = None
    """What to add to P(X > x), or P(X ≥ x), for the jumps inside blocks that are known."""
    grain: float = 0.0
    """An amount of which every total is a multiple, though it may be far below the step."""
    noisy: tuple[bool, bool] = (False, False)
    """Whether to add their noise to the upper and the lower tail, to see what it could do."""
    _memo: Memo = field(default_factory=Memo, init=False, repr=False, compare=False)

    def with_noise(self, up: bool, down: bool) -> Lattice:
        return replace(self, noisy=(up, down))

    def sf(self, x: ArrayLike) -> Floats:
        return self._at(x, True, False)

    def cdf(self, x: ArrayLike) -> Floats:
        return self._at(x, False, False)

    def reaches(self, x: ArrayLike) -> Floats:
        return self._at(x, True, True)

    def isf(self, p: ArrayLike) -> Floats:
        p = np.asarray(p, dtype=float)
        return np.reshape([self.invert(float(one)) for one in p.flat], p.shape)

    def invert(self, p: float, low: float = 0.0) -> float:
        """`isf`, for a quantile that is not below `low`.

        Where claims are far smaller than a step, four-point dispersal makes the first cells swing.
        """
        if self.grain:  # lattices that agree on one multiple could all be a grain off
            return replace(self, grain=0.0).invert(p, low)
        tails = self.tails
        first = min(max(int(low / self.step) - tails.start, 0), tails.above.size - 1)
        cell = tails.start + first + int(np.argmax(tails.above[first:] <= p * (1 + 1e-10)))
        if self.block == 1:
            return cell * self.step
        if self.jump_correction is None:
            return self._invert_parabola(np.arange(max(cell - 3.0, 0.0), cell + 3), p) * self.step
        low, high = max(cell - 3, 0) * self.step, (cell + 3) * self.step
        for zoom in range(7):
            points = np.linspace(low, high, 97)
            short = self.sf(points) - p if p < 0.5 else (1 - p) - self.cdf(points)
            first = int(np.argmax(short <= 0)) if short.min() <= 0 else points.size - 1
            low, high = points[max(first - 1, 0)], points[first]
            before, after = short[max(first - 1, 0)], short[first]
            if before - after > (short[0] - short[-1]) / 20:  # an atom, perhaps just at the end
                if zoom == 1 and self.reaches(high) > p >= self.sf(high):
                    break
            elif zoom >= 2 and before > 0 >= after:
                return float(low + (high - low) * before / (before - after))
        return float(self._steps(high * (1 + TIE / 2)) * self.step)

    def _invert_parabola(self, cells: Floats, p: float) -> float:
        """Where, in steps, the first of these cells' parabolas passes the probability p."""
        points = np.add.outer([0.0, 0.5, 1.0], cells)
        chances = self._parabola(np.broadcast_to(cells, points.shape), points, points, p < 0.5)
        shortfalls = (chances - p if p < 0.5 else (1 - p) - chances).T.tolist()
        for cell, (left, middle, right) in zip(cells.tolist(), shortfalls, strict=True):
            if left <= 0:
                return cell
            if right <= 0:
                slope, bend = (4 * middle - right) / left - 3, 2 + (2 * right - 4 * middle) / left
                return cell + 2 / (math.sqrt(max(slope**2 - 4 * bend, 0.0)) - slope)
        return float(cells[-1] + 1)

    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        edges = self._steps(np.asarray(edges, dtype=float) + origin)
        stop = self.tails.start + self.tails.above.size
        cuts = self._cuts(np.minimum(edges, max(stop, edges[0])))
        powers = np.arange(1, order + 1)[:, None]
        moments = merge_bands(
            self._averages(cuts, True) * np.diff(cuts) ** powers, cuts[:-1], edges
        )
        if self.noisy[0]:
            beyond = np.maximum(edges, stop)
            reach = np.minimum(np.diff(beyond), 3 / self.tails.decay)
            moments += (
                self._cells(beyond[:-1], True)
                * (reach + beyond[:-1] - edges[:-1]) ** (powers - 1)
                * reach
            )
        return moments * self.step**powers

    def quadrature(
        self, low: float = -math.inf, high: float = math.inf, breaks: ArrayLike = ()
    ) -> tuple[Floats, Floats]:
        first = max(low, 0.0)
        # Past the window one more step is kept, so that the noise there shows in any reading.
        stop = max((self.tails.start + self.tails.above.size) * self.step, first) + self.step
        last = max(min(high, stop), first)
        inner = np.ravel(breaks)
        marks = np.concatenate([[first], np.sort(inner[(inner > first) & (inner < last)]), [last]])
        cuts = self._split_slivers(self._cuts(self._steps(marks)))
        # The mass at a cut is the fall of the average survival from one piece to the next.
        ends = np.array([low, min(high, stop + (1 + 40 / self.tails.decay) * self.step)])
        above, below = (
            np.concatenate([value[:1], self._averages(cuts, upwards), value[1:]])
            for upwards, value in ((True, self.sf(ends)), (False, self.cdf(ends)))
        )
        return cuts * self.step, np.where(above[1:] < 0.5, -np.diff(above), np.diff(below))

    def panels(self) -> tuple[Floats, int]:
        cells = np.arange(max(self.tails.start, 0), self.tails.start + self.tails.above.size + 1)
        return cells * self.step, 1 if self.block == 1 else 2

    def _steps(self, x: ArrayLike) -> Floats:
        """Amounts in steps, those within rounding of a lattice point put on it."""
        steps = np.divide(x, self.step)
        nearest = np.round(steps)
        with np.errstate(invalid="ignore"):
            return np.where(np.abs(steps - nearest) <= 4 * TIE * nearest, nearest, steps)

    def _cuts(self, marks: Floats) -> Floats:
        """The marks, and the lattice points of the window that lie between them."""
        start = self.tails.start
        points = np.arange(
            max(math.ceil(marks[0]), start - 2), min(marks[-1], start + self.tails.above.size + 2)
        )
        cuts = np.sort(np.concatenate([points, marks]), kind="stable")
        return cuts[np.diff(cuts, prepend=-1.0) > 0]

    def _split_slivers(self, cuts: Floats) -> Floats:
        """More cuts in pieces that a finer lattice would not divide.

        A piece's mass goes to its two ends. In a sliver that adds the same variance at every
        level, so refining would not show it.
        """
        widths = np.diff(cuts)
        thin = np.flatnonzero((widths < 1) & (widths > 1e-9 * cuts[1:]))
        if self.block == 1 or not 0 < thin.size <= _MOST_SLIVERS:
            return cuts
        return np.union1d(cuts, cuts[thin, None] + widths[thin, None] * _SLIVER_CUTS)

    def _cells(self, cells: Floats, upwards: bool) -> Floats:
        """The lattice's P(X > j), or P(X ≤ j), for each j."""
        tails = self.tails
        index = cells - tails.start
        size = tails.above.size
        inside = np.minimum(np.maximum(index, 0), size - 1).astype(np.intp)
        values = (tails.above if upwards else tails.below)[inside]
        left = float(upwards)
        right: ArrayLike = 1 - left
        if upwards and self.noisy[0]:
            values = values + tails.above_noise[inside]
            right = tails.after * np.exp(-tails.decay * np.maximum(index - size, 0))
        if not upwards and self.noisy[1]:
            values, left = values + tails.below_noise[inside], tails.before
        return np.where(index < 0, left, np.where(index >= size, right, values))

    def _parabola(self, cells: Floats, left: Floats, right: Floats, upwards: bool) -> Floats:
        """The average of the probability from `left` to `right`, both within `cells`."""
        if self.block == 1:
            return self._cells(cells, upwards)
        first = cells - cells % self.block
        centre = np.minimum(np.maximum(cells, first + 1), first + (self.block - 2))
        before, middle, after = self._cells(np.add.outer([-1, 0, 1], centre), upwards)
        a, b = left - centre - 0.5, right - centre - 0.5
        bend = (a * a + a * b + b * b) / 6 - 1 / 24
        return middle + (after - before) * (a + b) / 4 + (after - 2 * middle + before) * bend

    def _averages(self, cuts: Floats, upwards: bool) -> Floats:
        left, right = cuts[:-1], cuts[1:]
        cells = np.floor(left)
        averages = self._cells(cells, upwards)
        part = np.flatnonzero((right - left < 1) & (right <= cells + 1))
        if part.size:
            averages[part] = self._parabola(cells[part], left[part], right[part], upwards)
        return averages

    def _at(self, x: ArrayLike, upwards: bool, from_left: bool) -> Floats:
        return self._memo.read(self._probability, np.asarray(x, dtype=float), upwards, from_left)

    def unclipped(self, x: Floats, from_left: bool) -> Floats:
        """P(X > x) or P(X ≥ x) on the parabolas. Unlike `sf`, it is linear in the masses."""
        cells, value = self._on_parabolas(self._steps(x), True, from_left)
        return np.where(cells < 0, 1.0, value)

    def _on_parabolas(self, steps: Floats, upwards: bool, from_left: bool) -> tuple[Floats, Floats]:
        cells = np.ceil(steps) - 1 if from_left else np.floor(steps)
        return cells, self._parabola(cells, steps, steps, upwards)

    def _probability(self, x: Floats, upwards: bool, from_left: bool) -> Floats:
        if self.grain:  # the lattice would count half of a tie, so read it between two totals
            grains = x / self.grain * (1 + (-4 if from_left else 4) * TIE)
            x = (np.ceil(grains) - 0.5 if from_left else np.floor(grains) + 0.5) * self.grain
        steps = np.clip(self._steps(x), -1.0, 2.0**52)
        cells, value = self._on_parabolas(steps, upwards, from_left)
        if self.jump_correction:
            value = value + self.jump_correction(steps * self.step, from_left) * (2 * upwards - 1)
        return np.where(cells < 0, float(upwards), np.clip(value, 0.0, 1.0))
