"""The stop-loss transform E(X - k)₊ of a year's total X to a limited layer, for any severity.

It is all that a pure premium needs, and only at the payoffs' few kinks k. Amounts are in limits,
so total losses lie on every lattice. Mass dispersal then errs only in years with two or more
partial losses. For a claim with a density that error is extrapolated away. For one with atoms,
such as a sample, it is bounded by the variance that dispersal adds to years that end near k.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.damped import LUMP, WRAPPED, DampedTransform, damped_transform
from xlreins.compound.discretise import cell_moments
from xlreins.compound.fft_sum import fast_length
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.layer import Layer
from xlreins.distributions.severity import Severity
from xlreins.numerics.atoms import TIE
from xlreins.numerics.extrapolation import richardson

_SMOOTH_STEPS = (128, 384)  # of the finest of three lattices, in each try
_FEW_ATOMS = 5  # their sums are sparse, and seldom near a retention even on a coarse lattice
_SPARSE_STEPS = (100, 500, 2000)  # round, so that round claims lie on the lattice
_DENSE_STEPS = (400, 1000, 2000)
_PADDING = 2.25  # the transform's length, in reaches
_MOST_POINTS = 1 << 15
_SHORT = 1 - 4 * TIE  # P(Y > x · this) is P(Y ≥ x)
_QUARTERS = np.linspace(0, 1, 5)
_BOOLE = np.array([[7, 32, 12, 32, 7], [1, -4, 6, -4, 1]]).T / [90, 8]
"""Boole's rule, and a fourth difference that exceeds its error even across a jump."""


class StopLosses(NamedTuple):
    """E(X - k)₊ at each retention k, and the estimated absolute errors, in limits."""

    values: Floats
    errors: Floats


class _Claim(NamedTuple):
    """The loss Y to the layer, in limits, as a lattice needs it."""

    averages: Floats
    """Of P(Y > x) over each cell."""
    below: dict[float, float]
    """E min(Y, t), for the part t by which each retention passes a whole number."""


class LayerTotal:
    """What `frequency` claims from `severity` put into `layer`, to be read at `retentions`."""

    def __init__(
        self, frequency: Frequency, severity: Severity, layer: Layer, retentions: Sequence[float]
    ) -> None:
        self._frequency, self._severity, self._layer = frequency, severity, layer
        self._retentions = retentions
        self._places = [_whole_and_part(retention) for retention in retentions]
        self._parts = sorted({part for _, part in self._places if part})
        self._reach = max(whole + (part > 0) for whole, part in self._places) or 1
        start = max(layer.attachment, layer.franchise * _SHORT)
        self._ends = start, max((layer.attachment + layer.limit) * _SHORT, start)
        first, last = severity.atoms[0].searchsorted(self._ends, "right").tolist()
        self.atoms: int = last - first
        """How many amounts inside the layer have a probability of their own."""

    def tries(self) -> Iterator[StopLosses]:
        """Ever better estimates, while the lattices stay small."""
        most = _MOST_POINTS / _PADDING / self._reach
        if most < _SMOOTH_STEPS[0]:
            return
        hit, full = self._severity.sf(self._ends).tolist()
        if not self._frequency.mean * hit > 1e-100:
            return
        lone = _lone_partial(self._frequency, hit, full, self._reach)
        found = None
        for steps in () if self.atoms else _SMOOTH_STEPS:
            if steps <= most and (found := self._extrapolated(steps, hit, lone)):
                yield found
        stepped = _DENSE_STEPS if self.atoms > _FEW_ATOMS else _SPARSE_STEPS
        for steps in () if found else stepped:
            if steps <= most:
                yield self._bounded(steps, hit, lone)

    def _extrapolated(self, steps: int, hit: float, lone: list[float]) -> StopLosses | None:
        """Richardson's limit of three lattices; None if they cannot resolve the density."""
        layer, (low, high) = self._layer, self._ends
        kinks = [(x - layer.attachment) / layer.limit for x in (low, *self._severity.kinks)]
        grid = cuts = np.arange(steps + 1) / steps
        if extra := [kink for kink in kinks if 0 < kink < 1] + self._parts:
            cuts = np.sort(np.concatenate([grid, extra]))
        widths = cuts[1:] - cuts[:-1]
        amounts = (cuts[:-1, None] + widths[:, None] * _QUARTERS) * layer.limit + layer.attachment
        survival = self._severity.sf(np.minimum(np.maximum(amounts, low), high))
        if (survival[:, 0] - survival[:, -1]).max() > LUMP / 2 * hit:
            return None
        areas, doubts = survival.dot(_BOOLE).T * widths
        averages = np.add.reduceat(areas, cuts.searchsorted(grid[:-1])) * steps
        below = {part: float(areas[: cuts.searchsorted(part)].sum()) for part in self._parts}
        levels = []
        for _ in range(3):
            transform = self._transform(averages.size)
            tail = transform.tail(self._frequency, averages)
            levels.append(self._read(tail, _Claim(averages, below), lone, 4))
            averages = (averages[::2] + averages[1::2]) / 2
        fine, middle, coarse = np.array(levels)
        best = richardson(middle, fine)
        # Near a kink of the density the error goes irregularly with h³, so two can agree by chance.
        errors = np.abs(best - richardson(coarse, middle)) + np.abs(fine - middle) * (2 / steps)
        errors += self._frequency.mean * np.abs(doubts).sum()
        return StopLosses(best, errors + self._rounding(transform, hit))

    def _bounded(self, steps: int, hit: float, lone: list[float]) -> StopLosses:
        """One lattice, less half of the most that dispersal can have added to each stop loss.

        A claim that lies a part u into its cell gains the variance u(1 - u). By Stein's identity,
        E(X - k)₊ gains at most the expected sum of those, in steps, over the claims whose cell
        holds k when the year's other claims are added. Where two cells meet at k, either will do.
        """
        claim, limit = self._layer.curve(self._severity), self._layer.limit
        averages, squares = cell_moments(claim, limit / steps, steps, 2)
        below = {part: claim.limited_moment(part * limit) / limit for part in self._parts}
        transform, added = self._transform(steps), averages - squares
        tail, near = transform.tail_and_marked(self._frequency, averages, added)
        near -= np.multiply.outer(lone, added).ravel()
        bounds = []
        for whole, part in self._places:
            point = whole * steps + math.floor(part * steps)
            cells = near[max(point - (not part), 0) : point + 1].tolist()
            bounds.append(abs(min(cells)) if whole or part else 0.0)
        half = np.array(bounds) / (2 * steps)
        values = self._read(tail, _Claim(averages, below), lone, 2) - half
        return StopLosses(values, half + self._rounding(transform, hit))

    def _transform(self, steps: int) -> DampedTransform:
        cells = self._reach * steps
        return damped_transform(cells, fast_length(math.ceil(_PADDING * cells)))

    def _rounding(self, transform: DampedTransform, hit: float) -> list[float]:
        claims = self._frequency.mean * hit
        noise, wrapped = transform.noise(claims), WRAPPED * min(claims, 1.0)
        last = (noise.size - 1) / self._reach
        return [(1 + k) * noise.item(int(k * last)) + k * wrapped for k in self._retentions]

    def _read(self, tail: Floats, claim: _Claim, lone: list[float], nodes: int) -> list[float]:
        """The stop losses from the lattice's P(X > j), by a polynomial through so many `nodes`.

        Years with one partial loss carry the claim's own kinks, and so are taken exactly.
        """
        steps, total, own = claim.averages.size, tail.cumsum(), claim.averages.cumsum()
        mean, values = self._frequency.mean * own.item(-1), []
        for whole, part in self._places:
            if not part:
                values.append((mean - _up_to(total, whole * steps)) / steps)
                continue
            place = part * steps
            first = min(max(math.floor(place) + 1 - nodes // 2, 0), steps + 1 - nodes)
            points, limited = range(first, first + nodes), lone[whole] * claim.below[part] * steps
            for point in points:
                weight = math.prod([(place - x) / (point - x) for x in points if x != point])
                rest = _up_to(total, whole * steps + point) - lone[whole] * _up_to(own, point)
                limited += weight * rest
            values.append((mean - limited) / steps)
        return values


def _up_to(running: Floats, count: int) -> float:
    """The sum of the first `count` terms, from their running sums."""
    return running.item(count - 1) if count else 0.0


def _whole_and_part(retention: float) -> tuple[int, float]:
    if abs(retention - round(retention)) <= TIE * retention:
        return round(retention), 0.0
    return math.floor(retention), retention % 1


def _lone_partial(frequency: Frequency, hit: float, full: float, reach: int) -> list[float]:
    """For each m below `reach`, the expected number of claims whose fellows in the year bring the
    layer just m total losses and no partial one.

    `hit` and `full` are a claim's chances of any loss to the layer, and of a total loss.
    """
    others = frequency.others()
    mean, contagion = others.mean, others.contagion
    if contagion < 0:  # so many risks, each of which may be sure to reach the layer
        risks, chance = int(others.most), min(-contagion * mean, 1.0)
        ways = [math.comb(risks, m) * (chance * full) ** m for m in range(reach)]
        missed = [(1 - chance * hit) ** max(risks - m, 0) for m in range(reach)]
        return [frequency.mean * one * other for one, other in zip(ways, missed, strict=True)]
    terms = [frequency.mean * math.exp(float(others.log_pgf(-hit)))]
    ratio = mean * full / (1 + contagion * mean * hit)
    for m in range(1, reach):
        terms.append(terms[-1] * ratio * (1 + contagion * (m - 1)) / m)
    return terms
