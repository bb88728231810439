"""Choosing the lattices for a compound sum.

Up to an amount t the total depends only on the claims capped at t. So a range of amounts that
spans many orders of magnitude is split into zones, each with a lattice at its own scale.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlreins.cache import shared
from xlreins.compound.discretise import disperse
from xlreins.compound.few_claims import FewClaims
from xlreins.compound.fft_sum import (
    MOST_POINTS,
    Depth,
    LatticeTooLargeError,
    compound_tails,
)
from xlreins.compound.lattice import Lattice
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.errors import AccuracyError
from xlreins.numerics.atoms import TIE, common_step, common_unit

_ZONE_RATIO = 8
MANY_CLAIMS = 30  # from here on the total is smooth, and added variance is the main error
_MOST_BLOCKS = 1 << 11
_ATOMIC_POINTS = 1 << 14  # atoms closer to a mark than the step go unseen, so start fine
_FINEST_GRAIN = 1e-4  # of a step: on a finer one, ties are too rare to move a probability


@dataclass(frozen=True)
class Zone:
    """A series of lattices for amounts up to `bound`; each level halves the step."""

    frequency: Frequency
    claim: Severity
    bound: float
    step: float
    steps: int
    """Claims are capped at this many steps."""
    block: int
    cubic: bool = False

    @property
    def cap(self) -> float:
        return self.step * self.steps

    @property
    def misses_a_kink(self) -> bool:
        """Whether the claim's density jumps between two points of the first lattice."""
        places = (kink / self.step for kink in self.claim.kinks if kink < self.cap)
        return any(abs(place - round(place)) > 4 * TIE * place for place in places)

    @cached_property
    def _grain(self) -> float:
        """The amount of which all the claims are multiples, if the lattices pass over it; or 0."""
        if self.block == 1 or not isinstance(self.claim, Discrete):
            return 0.0
        values = self.claim.quadrature(0.0, self.cap)[0]
        return (values.size and common_step(values, _FINEST_GRAIN * self.step)) or 0.0

    def lattice(self, level: int, depth: Depth) -> Lattice:
        step, steps = self.step / 2**level, self.steps << level
        if steps > MOST_POINTS // 2:
            raise LatticeTooLargeError
        block = min(self.block << level, 1 << 50)
        key = (self.frequency, self.claim, step, steps, self.cubic, block, depth, self._grain)
        return shared.get(key, lambda: self._lattice(step, steps, block, depth))

    def _lattice(self, step: float, steps: int, block: int, depth: Depth) -> Lattice:
        key = (self.claim, step, steps, self.cubic)
        claim = shared.get(key, lambda: disperse(*key))
        tails = compound_tails(self.frequency, claim, depth)
        if self.cubic or block == 1:
            return Lattice(tails, step, block, None, self._grain)
        top = min(self.claim.upper, self.cap)
        few = FewClaims(self.frequency, self.claim, top, claim.masses, step, block)
        return Lattice(tails, step, block, few, self._grain)


def largest_claim(claim: Severity, reach: float) -> float:
    """The largest claim that can matter for amounts up to `reach`."""
    # A total loss just above the reach is kept, so that the lattice is laid through it.
    size = claim.upper if claim.upper < 1.25 * reach else min(reach, claim.upper)
    if size == math.inf or (size < claim.upper and claim.sf(size) < 1e-300):
        return min(float(claim.isf(1e-300)), size)
    return size


def plan_zones(
    frequency: Frequency, claim: Severity, marks: Sequence[float], moments_only: bool = False
) -> list[Zone]:
    """Zones that cover the amounts up to the largest mark, lowest first."""
    bound = max(marks)
    least = min(mark for mark in marks if mark > 0)
    some_loss = -math.expm1(float(frequency.log_pgf(-float(claim.sf(0.0)))))
    zones: list[Zone] = []
    while True:
        size = largest_claim(claim, bound)
        zone, bulk = _plan(frequency, claim, bound, size, marks, some_loss, moments_only)
        zones.insert(0, zone)
        if size <= 32 * bulk and least >= size / 16:
            return zones
        bound = size / _ZONE_RATIO


def _plan(
    frequency: Frequency,
    claim: Severity,
    bound: float,
    size: float,
    marks: Sequence[float],
    some_loss: float,
    moments_only: bool,
) -> tuple[Zone, float]:
    """One zone, and the mean of its total in the years that have a loss."""
    first, second = claim.band_moments([0.0, size], 2)[:, 0]
    spread = math.sqrt(max(frequency.total_variance(first, second), 0.0))
    width = window_width(spread, size)
    bulk = frequency.mean * first / some_loss
    hit, total = float(claim.sf(0.0)), float(claim.reaches(size))
    partial_claims = frequency.mean * (hit - total)
    values, masses = claim.atoms
    # Far out in a smooth tail most claims are smaller than a step, and dispersal blurs them most.
    far_out = size > 32 * bulk and claim.upper > 2 * size
    smooth = not any(size / 32 < x < 2 * size for x in (*claim.kinks, *values[-1:]))
    cubic = partial_claims >= MANY_CLAIMS or (far_out and smooth)

    step = max(size / 8, width / _MOST_BLOCKS) if cubic else size / 8
    if far_out:
        step /= 4
    elif size <= 32 * bulk and frequency.mean * hit > 1:
        step = min(step, max(spread / (16 if cubic else 4), width / (1 << 16)))
    inside = (values > 0) & (values < size * (1 - TIE))
    if masses[inside].sum() > 1e-6 * hit:
        step = min(step, width / (_MOST_BLOCKS if cubic or moments_only else _ATOMIC_POINTS))
    elif hit - total > 1e-9 * hit and not far_out:
        step = min(step, _peak_width(claim, hit, total, partial_claims, width))

    heaviest = values[inside][np.argsort(-masses[inside])[:8]]
    rough = [kink for kink in claim.kinks[:8] if kink < size]
    near = [mark for mark in marks[:8] if size / 16 <= mark <= min(bound, 1e6 * size)]
    wanted = [*rough, *heaviest, *near, size]
    if size == claim.upper and frequency.most < math.inf and claim.sf(0.9 * size) > 1e-9 * hit:
        wanted.insert(0, size)  # mass dispersed past the greatest total is cut back to it
    total_loss = size if total > 0 and size == claim.upper else None
    if cubic and total_loss and width / total_loss > _MOST_BLOCKS:
        total_loss = None
    unit = common_unit(total_loss, wanted, width / _MOST_BLOCKS) or step * 4
    block = 1 << max(math.ceil(math.log2(unit / step) - 1e-9), 2)
    step = unit / block
    steps = math.floor(size / step) + 6  # the cap's atom stays clear of every parabola
    if claim.upper < steps * step:
        steps = math.ceil(claim.upper / step * (1 - 4 * TIE))
    return Zone(frequency, claim, bound, step, steps, block, cubic), bulk


def window_width(spread: float, largest: float) -> float:
    """Roughly the range of amounts that a lattice has to hold."""
    return 20 * spread + 8 * largest


def _peak_width(claim: Severity, hit: float, total: float, claims: float, width: float) -> float:
    """A step that resolves the claim's density if that is one narrow peak.

    Otherwise every level would mistake the peak for an atom, and agree on a wrong answer.
    """
    low, high = claim.isf(total + (hit - total) * np.array([0.75, 0.25]))
    peak = float(high - low) * math.sqrt(max(claims / 4, 1.0))
    if peak > low / 4:
        return math.inf
    if 2 * peak < 8 * width / MOST_POINTS:
        raise AccuracyError(
            f"the losses to be added up vary too little (by {high - low:.3g} around {low:.6g}) "
            "for a lattice to tell them apart; use a fixed loss or a table of amounts"
        )
    return 2 * peak


def exact_zone(frequency: Frequency, claim: Discrete, reach: float, points: int) -> Zone | None:
    """A lattice of at most about `points` points on which the claims truly lie, if there is one."""
    values = claim.values[(claim.values > 0) & (claim.values <= reach * (1 + TIE))]
    above, size = claim.values[claim.values > reach * (1 + TIE)], min(claim.upper, reach)
    first, second = claim.band_moments([0.0, size], 2)[:, 0]
    least = window_width(math.sqrt(max(frequency.total_variance(first, second), 0)), size) / points
    unit = common_step(values if values.size else np.array([size]), least) or 0.0
    while unit >= least:
        steps = math.floor(size / unit * (1 + 4 * TIE)) + (above.size > 0)
        if not above.size or above[0] >= steps * unit * (1 - TIE):
            return Zone(frequency, claim, reach, unit, steps, 1)
        unit /= 2  # a claim between the reach and the cap would be dispersed below the reach
    return None
