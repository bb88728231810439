"""The total of a random number of independent claims: the aggregate-distribution engine.

Claims that take few amounts are summed exactly. Any others get a quick try on four small
lattices (quick.py), and failing that go on lattices (grids.py) that are refined until the figures
settle (refinement.py). docs/methods.md has the whole account.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.curve import Stitched
from xlreins.compound.enumeration import enumerate_below, enumerate_total
from xlreins.compound.fft_sum import MOST_POINTS, Depth, LatticeTooLargeError
from xlreins.compound.grids import Zone, exact_zone, largest_claim, plan_zones
from xlreins.compound.quick import QuickTotal
from xlreins.compound.refinement import Refinement
from xlreins.compound.sparse_panjer import sparse_quantile
from xlreins.compound.staircase import MOST_CLAIMS, exact_lattices, exact_step, staircase_quantile
from xlreins.compound.year import (
    PREMIUM_ACCURACY,
    Accuracy,
    Estimate,
    KnownYear,
    Reading,
    YearLoss,
)
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.errors import AccuracyError
from xlreins.numerics.atoms import TIE

CHEAP_POINTS = 1 << 17
FARTHEST_QUANTILE = 1e70
SAMPLE_PROMISE = 1e-5
QUANTILE_ACCURACY = Accuracy(3e-7, 1e-5)


@dataclass(frozen=True)
class CompoundYear(YearLoss):
    """The sum of `frequency` claims, each from `claim`."""

    frequency: Frequency
    claim: Severity

    @cached_property
    def _hit(self) -> float:
        """P(claim > 0)."""
        return float(self.claim.sf(0.0))

    @cached_property
    def _quick(self) -> QuickTotal:
        return QuickTotal(self.frequency, self.claim, self._hit)

    @cached_property
    def _some_loss(self) -> float:
        """P(X > 0)."""
        return -math.expm1(float(self.frequency.log_pgf(-self._hit)))

    @property
    def mean(self) -> float:
        return self.frequency.mean * self.claim.expected if self.frequency.mean else 0.0

    @property
    def variance(self) -> float:
        frequency, claim = self.frequency, self.claim
        if not frequency.mean or claim.variance == math.inf:
            return math.inf if frequency.mean else 0.0
        count_variance = max(frequency.total_variance(1.0, 1.0), 0.0)
        return frequency.mean * claim.variance + count_variance * claim.expected**2

    @property
    def upper(self) -> float:
        return self.frequency.most * self.claim.upper if self._some_loss else 0.0

    @property
    def tail_index(self) -> float:
        return self.claim.tail_index if self.frequency.mean else math.inf

    @property
    def lower(self) -> float:
        count = self.frequency
        return count.most * self.claim.lower if count.mean >= count.most else 0.0

    def as_sum(self) -> tuple[Frequency, Severity]:
        return self.frequency, self.claim

    @property
    def heavy_tailed(self) -> bool:
        return self.claim.decay_rate == 0

    def measure(
        self,
        read: Reading,
        marks: Sequence[float],
        accuracy: Accuracy = PREMIUM_ACCURACY,
        floor: ArrayLike = 0.0,
    ) -> Estimate:
        frequency, claim, reach = self.frequency, self.claim, max(marks, default=0.0)
        if self._some_loss < 1e-290:
            return KnownYear(Discrete([0.0])).measure(read, marks)

        def refinement(zones: list[Zone]) -> Refinement:
            return Refinement(lambda *at: self._curve(zones, *at), read, accuracy, floor)

        if reach <= 0:  # only the chance of a loss and the moments are read
            return refinement([]).exact()
        if not isinstance(claim, Discrete):
            if found := self._quick.measure(read, reach, accuracy, floor):
                return found
            zones = plan_zones(frequency, claim, marks)
            found = refinement(zones).converge()
            # A kink falls on each lattice differently, so two levels can agree by chance.
            least = accuracy.aim * any(zone.misses_a_kink for zone in zones)
            sizes = np.where(np.isfinite(found.values), np.abs(found.values), 0.0)
            return Estimate(found.values, np.maximum(found.errors, least * sizes))
        accuracy = replace(accuracy, promise=max(accuracy.promise, SAMPLE_PROMISE))
        # Probabilities settle slowly, so for them a longer exact lattice is still the cheaper way.
        cheap = max(CHEAP_POINTS, accuracy.most_points // 16 * (not accuracy.moments_only))
        try:
            if zone := exact_zone(frequency, claim, reach, cheap):
                return refinement([zone]).exact()
        except (AccuracyError, LatticeTooLargeError):
            pass
        enough = accuracy.aim / 10 * accuracy.moments_only
        case = frequency, claim, reach, enough
        if total := shared.get(("enumeration", *case), lambda: enumerate_total(*case)):
            found = KnownYear(total).measure(read, marks)
            return Estimate(found.values, found.errors + enough * np.abs(found.values))
        rough = replace(accuracy, aim=max(accuracy.aim, SAMPLE_PROMISE / 10))
        if found := self._quick.measure(read, reach, rough, floor):
            return Estimate(found.values, found.errors + 3 * rough.aim * np.abs(found.values))
        search = refinement([])
        try:
            search = refinement(plan_zones(frequency, claim, marks, accuracy.moments_only))
            found = search.converge()
            # Atoms fall on each lattice differently, so two levels can agree by chance.
            return Estimate(found.values, found.errors + 3 * accuracy.aim * np.abs(found.values))
        except AccuracyError as refusal:  # sums that tie with a mark never settle
            try:
                most = min(4 * accuracy.most_points, MOST_POINTS)
                zone = exact_zone(frequency, claim, reach, most)
                if zone and search.span <= 2 * MOST_POINTS * zone.step:
                    return refinement([zone]).exact()
            except LatticeTooLargeError:
                raise refusal from None
            raise

    def _measure_up_to(
        self, read: Reading, marks: Sequence[float], accuracy: Accuracy, floor: float
    ) -> Estimate:
        """Round amounts need an exact lattice only as far as the last mark."""
        frequency, claim, mark = self.frequency, self.claim, max(marks)

        def exactly(is_last: bool) -> Estimate | None:
            allowed = accuracy.promise if is_last else accuracy.aim / 5
            for lattice, noise in exact_lattices(frequency, claim, mark, is_last):
                curve = Stitched([(frequency, claim)], [lattice], [mark], mark)
                values = np.atleast_1d(np.asarray(read(curve), dtype=float))
                if (noise <= allowed * np.abs(values)).all():
                    return Estimate(values, np.full(values.size, noise))
            return None

        try:
            return exactly(False) or super()._measure_up_to(read, marks, accuracy, floor)
        except AccuracyError:
            if found := exactly(True):
                return found
            raise

    def _curve(self, zones: list[Zone], level: int, depth: Depth) -> Stitched:
        lattices = [zone.lattice(level, depth) for zone in zones]
        cap = zones[-1].cap if zones else 0.0
        if zones and cap < zones[-1].bound:  # no claim comes near the cap
            cap = math.inf
        bounds, steps = [zone.bound for zone in zones], sum(zone.steps << level for zone in zones)
        return Stitched([(self.frequency, self.claim)], lattices, bounds, cap, steps)

    def quantile(self, level: float) -> float:
        key = ("quantile", self.frequency, self.claim, level)
        return shared.get(key, lambda: self._quantile(1 - level))

    def _quantile(self, p: float) -> float:
        if self._some_loss <= p * (1 + TIE):
            return 0.0
        # Either some claim is above `large`, or Cantelli's inequality holds for the rest.
        rare = min(p / self.frequency.mean, self._hit) / 2
        large = float(self.claim.isf(rare))
        if not large < FARTHEST_QUANTILE:
            raise AccuracyError(
                "the quantile is too large to compute, because the severity's tail is extremely "
                "heavy; check its parameters, or limit the loss with a treaty"
            )
        if large < 1 / FARTHEST_QUANTILE and not isinstance(self.claim, Discrete):
            return 0.0
        first, second = self.claim.band_moments([0.0, large], 2)[:, 0]
        variance = max(self.frequency.total_variance(first, second), 0.0)
        reach = min(self.frequency.mean * first + math.sqrt(variance * 2 / p) + large, self.upper)
        for _ in range(100):  # close in on coarse lattices, each allowing for its own step
            zones = plan_zones(self.frequency, self.claim, [reach])
            try:
                curve = self._curve(zones, 1, Depth(*((2, 0) if p < 1e-9 else (0, 0))))
            except LatticeTooLargeError:
                break
            rough = float(curve.isf(p))
            step = next((zone.step for zone in zones if rough <= zone.bound), zones[-1].step)
            reach, before = min(1.1 * rough + 2 * step, reach), reach
            if reach > before / 2:
                break
        # A coarse lattice can miss a heavy tail, where the year's largest claim sets the quantile.
        reach = max(reach, float(self.claim.isf(2 * rare)))
        if isinstance(self.claim, Discrete):  # a lattice is slow to close in on a low atom
            listed = enumerate_below(self.frequency, self.claim, reach)
            if listed and (found := float(listed.isf(p))) <= reach:
                return found
            if (fine := sparse_quantile(self.frequency, self.claim, p, reach)) is not None:
                return fine
            if stepped := self._stepped_quantile(self.claim, p, reach):
                return stepped
        while True:
            estimate = self.measure(lambda curve: curve.isf(p), [reach], QUANTILE_ACCURACY)
            if estimate.values[0] <= reach * (1 + 1e-9):
                return float(estimate.values[0])
            reach *= 2

    def _stepped_quantile(self, claim: Discrete, p: float, reach: float) -> float | None:
        """From small lattices if it settles there, and otherwise from one very fine one."""
        if exact_step(claim, reach):
            return staircase_quantile(self.frequency, claim, p, reach)
        if self.frequency.mean * self._hit > MOST_CLAIMS:
            return None
        with contextlib.suppress(AccuracyError):
            small = replace(QUANTILE_ACCURACY, most_points=3 * CHEAP_POINTS // 2)
            found = self.measure(lambda curve: curve.isf(p), [reach], small)
            if found.errors[0] <= 4 * small.aim * found.values[0] <= 4 * small.aim * reach:
                return float(found.values[0])
        return staircase_quantile(self.frequency, claim, p, reach)

    def horizon(self, weigh: Callable[[Floats], Floats]) -> float:
        claim, frequency = self.claim, self.frequency
        if claim.decay_rate > 0 or not self._some_loss:
            return math.inf
        # Far out, the total passes x through one claim; the others move that claim by `shift`.
        x = claim.panels()[0]
        x = x[(x > 0) & (x <= largest_claim(claim, math.inf))]
        typical = float(claim.isf(0.1 * claim.sf(0.0) / max(frequency.mean, 1.0)))
        shift = 4 * (frequency.others().mean * claim.expected + typical * min(frequency.mean, 1))
        alone, helped = (
            weigh(-np.expm1(frequency.log_pgf(-claim.sf(at)))) for at in (x, x - shift)
        )
        widths = np.gradient(x)
        doubt = np.cumsum(((helped - alone) * widths)[::-1])[::-1]
        settled = (doubt <= 1e-8 * (alone @ widths)) & (x > 2 * shift)
        return float(x[np.argmax(settled)]) if settled.any() else math.inf
