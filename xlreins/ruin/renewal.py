"""Ruin on one lattice in the Sparre Andersen model, where waits have any distribution."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.discretise import cell_moments
from xlreins.distributions.discrete import Discrete, merge_ties
from xlreins.numerics.atoms import TIE
from xlreins.ruin.ladder import Ladder
from xlreins.ruin.problem import RuinProblem
from xlreins.ruin.refinement import (
    FEWEST_CELLS,
    MOST_CELLS,
    TOLERANCE,
    Estimate,
    interpolate_cubic,
    not_converged,
    power_of_two,
)

_MOST_PATHS = 300_000  # sums of the first claims that are listed exactly


class RenewalProblem(RuinProblem):
    """The Wiener-Hopf factors are taken on a finite window, widened while that matters."""

    def estimate(self, cells: int) -> Estimate:
        if cells * (1 + len(self._wider)) > 2 * MOST_CELLS:
            raise not_converged()
        step = self.width / cells
        estimate = self._from_first_claims(step, cells) or self._lattice(step, cells, cells)
        probability = estimate.probability
        for width in self._wider:
            probability = self._widened(probability, width, cells)
        return Estimate(probability, estimate.drop)

    @cached_property
    def _wider(self) -> list[float]:
        """The ever wider windows that still change the result, when both tails are long."""
        cells, widths, change = 4 * FEWEST_CELLS, list[float](), 0.0
        probability = self._lattice(self.width / cells, cells, cells).probability
        for power in range(1, 41):
            width, last, before = self.width * 4**power, probability, change
            probability = self._widened(last, width, cells)
            change = abs(probability / last - 1) if last else math.nan
            if change < TOLERANCE / 30 or change < min(TOLERANCE / 6, before / 4):
                return widths
            if math.isnan(change):
                break
            widths.append(width)
        raise not_converged()

    def _widened(self, probability: float, width: float, cells: int) -> float:
        """`probability` from a window a quarter of `width`, corrected to one of `width`.

        The correction comes from far moves, so a coarse lattice measures it well.
        """
        wide, narrow = (
            self._lattice(width / cells, window, cells).probability
            for window in (cells, cells // 4)
        )
        if self.surplus < width / FEWEST_CELLS and probability > 0.01 and narrow < 1:
            # The lattice cannot see the surplus, but far moves scale any chance of survival alike.
            return probability + (1 - probability) * (wide - narrow) / (1 - narrow)
        return probability * (wide / narrow) if narrow else math.nan

    def _lattice(self, step: float, window: int, cells: int) -> Estimate:
        """Ruin at the surplus, interpolated on one lattice.

        Cell k stands for a surplus of k + ½ steps. Past 2·`cells` of them the steps are wider.
        """
        factor = int(power_of_two(max(self.surplus / (2 * step * cells), 1.0)))
        place = self.surplus / step / factor
        count = int(power_of_two(max(place, 1)) if self.shares_lattices else place) + 8
        start, curve = self._solved(step, window, factor, count, cells)
        if not place:
            return start
        near = np.arange(max(int(place) - 4, 0), int(place) + 5)
        nodes, values, direct = near + 0.5, curve[near], 0.0
        if factor == 1:
            # Ruin by the first claim is as rough as the claims' atoms, so it is added exactly.
            escape = 1 - start.probability
            values = values - escape * self._first_on_lattice(step, window, near)
            direct = escape * self._first(step * window / 2, self.surplus)
            if place < 1.5:
                at_zero = start.probability - escape * self._first(step * window / 2, 0.0)
                nodes, values = np.append(0.0, nodes), np.append(at_zero, values)
        drop = np.interp(place - 3, nodes, values) - np.interp(place + 3, nodes, values)
        return Estimate(direct + interpolate_cubic(nodes, values, place), float(drop) * self._jumps)

    @cached_property
    def _after_first_claims(self) -> tuple[Floats, Floats, float] | None:
        """The surpluses that the first claims can leave, their probabilities, and ruin by then.

        None unless the waits are fixed and the claims take few amounts.
        """
        claim, waiting = self.walk.claim, self.walk.waiting
        if not isinstance(claim, Discrete) or waiting.lower < waiting.upper:
            return None
        earned = self.walk.income * waiting.lower
        paid: Floats = np.zeros(1)
        masses: Floats = np.ones(1)
        ruined, funds, count = 0.0, self.surplus, 0
        while paid.size * claim.values.size < _MOST_PATHS and funds + earned < 2 * self.width:
            funds, count = funds + earned, count + 1
            paid = np.add.outer(paid, claim.values).ravel()
            masses = np.outer(masses, claim.probabilities).ravel()
            alive = paid <= funds * (1 + TIE)
            ruined += float(masses[~alive].sum())
            paid, masses = merge_ties(paid[alive], masses[alive])
        return (np.maximum(funds - paid, 0.0)[::-1], masses[::-1], ruined) if count > 1 else None

    def _from_first_claims(self, step: float, cells: int) -> Estimate | None:
        """Ruin with the first claims summed exactly, as they make its largest jumps."""
        if self._after_first_claims is None:
            return None
        left, masses, ruined = self._after_first_claims
        count = int(power_of_two(max(left[-1], self.surplus) / step + 1)) + 8
        start, curve = self._solved(step, cells, 1, count, cells)
        nodes, values = np.append(0.0, np.arange(count) + 0.5), np.append(start.probability, curve)
        below, at, above = (
            float(masses @ np.interp(left / step + shift, nodes, values)) for shift in (-3, 0, 3)
        )
        return Estimate(ruined + at, below - above + start.drop * float(masses[left == 0].sum()))

    def _solved(
        self, step: float, window: int, factor: int, count: int, cells: int
    ) -> tuple[Estimate, Floats]:
        """Ruin with no surplus, and at `count` cells that are `factor` steps wide."""
        sizes = step, window, factor, count, cells
        key = "renewal ruin", self.walk, sizes, self.is_exponential
        return shared.get(key, lambda: self._solve(*sizes))

    def _solve(
        self, step: float, window: int, factor: int, count: int, cells: int
    ) -> tuple[Estimate, Floats]:
        fine = count if factor == 1 else 2 * cells + 8
        ladder = self.walk.renewal_ladder(
            step, window, fine, self.tilt(max(step * fine, self.width))
        )
        if not ladder.escape > 0:
            return Estimate(math.nan), np.full(count, math.nan)
        if factor == 1:
            return self._at_zero_surplus(ladder, window), self.curve(ladder)
        tilt = self.tilt(max(step * factor * count, self.width))
        ladder = self.walk.coarsened(ladder, window, factor, count, tilt)
        return Estimate(math.nan), self.curve(ladder)

    def _at_zero_surplus(self, ladder: Ladder, window: int) -> Estimate:
        """Spitzer's identity for no surplus: log P(no ruin) = -Σ P(n claims leave a deficit)/n.

        The lattice makes ties of deficits and gains under a step, so half of its ties count.
        """
        walk, step = self.walk, ladder.step
        ties = math.log(walk.renewal_measure(step, window)[0])
        weak, strict = self._first_on_lattice(step, window, np.arange(-1, 1))
        first = self._first(step * window / 2, 0.0) - (weak + strict) / 2
        still = float(walk.claim.cdf(0.0) * walk.waiting.cdf(0.0))
        later = ties - (weak - strict) + math.log1p(-still) + still
        deficits = -math.log1p(-ladder.tail[0]) + first + (later + weak - strict) / 2
        return Estimate(-math.expm1(-deficits), later * ladder.escape * self._jumps)

    @property
    def _jumps(self) -> bool:
        """Whether the probability of ruin has jumps as the surplus grows."""
        return bool(self.walk.waiting.atoms[1].any()) and self._atoms is not None

    @cached_property
    def _atoms(self) -> tuple[Discrete, float] | None:
        """The claim amounts that have a probability of their own, and the sum of those."""
        values, masses = self.walk.claim.atoms
        total = float(masses.sum())
        return (Discrete(values, masses / total), total) if total > 0 else None

    def _first(self, most_earned: float, surplus: float) -> float:
        """P(the first claim is one of the atoms, and ruins)."""
        values, masses = self.walk.claim.atoms
        waiting, short = self.walk.waiting, values - surplus
        wait = short / self.walk.income
        sooner = 1 - waiting.reaches(wait) if isinstance(waiting, Discrete) else waiting.cdf(wait)
        return float(masses @ np.where(short > most_earned, 1.0, sooner * (short > 0)))

    def _first_on_lattice(self, step: float, window: int, cells: np.ndarray) -> Floats:
        """The lattice's own value of `_first`, at consecutive cells from -1 up."""
        if self._atoms is None:
            return np.zeros(cells.size)
        atoms, total = self._atoms
        earnings = self.walk.earnings(step, window)
        count, below = cells.size + earnings.size - 1, int(cells[0] < 0)
        survival = cell_moments(atoms, step, count - below, origin=step * max(cells[0], 0))[0]
        return total * np.correlate(np.append(np.ones(below), survival), earnings)
