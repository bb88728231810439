"""The first try at any figure of a compound sum: four small lattices, and no search.

Each lattice halves the step of the one before. Mass dispersal makes its P(X > j) the average of
the true survival function over cell j, but for an error in h². Richardson extrapolation of each
neighbouring pair removes that term, and a polynomial through every eight averages gives a curve.
A figure is read on all three curves, and kept only if they agree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlreins.compound.damped import LUMP, damped_transform
from xlreins.compound.fft_sum import fast_length
from xlreins.compound.piecewise import CELLS, OutOfReachError, PiecewiseCurve, fit_panels
from xlreins.compound.refinement import needs_tilts
from xlreins.compound.year import Accuracy, Estimate, Reading
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.errors import XlreinsError
from xlreins.numerics.atoms import TIE

_LEVELS = 4
_TRIES = ((4, 3), (16, 5))
"""The coarsest curve's panels across the largest claim, and the transform's length in reaches."""
_STEPPED_TRIES = ((8, 3), (32, 3))  # for a claim with atoms inside the layer, such as a sample
_MOST_POINTS = 1 << 15
_MOST_KEPT = 4
_GAIN = 8  # halving the step divides the error by 16, or by 8 near a kink between lattice points
_HOPELESS = 1e4  # the second try is not this many times better than the first


class _Grid(NamedTuple):
    """The coarsest curve has `across` panels up to `top`, where claims are capped, and `panels` in
    all. The coarsest transform has `length` points.
    """

    top: float
    across: int
    panels: int
    length: int


class QuickTotal:
    """The sum of `frequency` claims from `claim`, each of which is above 0 with chance `hit`."""

    def __init__(self, frequency: Frequency, claim: Severity, hit: float) -> None:
        self._frequency, self._claim, self._hit = frequency, claim, hit
        self._kept: dict[_Grid, list[PiecewiseCurve]] = {}

    def measure(
        self, read: Reading, reach: float, accuracy: Accuracy, floor: ArrayLike
    ) -> Estimate | None:
        """What `read` gives, looking no further than `reach`; None unless it is within the aim."""
        if needs_tilts():
            return None
        for grid in _grids(self._claim, reach, accuracy.moments_only):
            if (curves := self._kept.get(grid)) is None:
                curves = _curves(self._frequency, self._claim, self._hit, grid)
                self._kept = dict([*self._kept.items(), (grid, curves)][-_MOST_KEPT:])
            if not curves:
                continue
            try:
                with np.errstate(all="ignore"):
                    coarse, middle, fine = np.array([read(c) for c in curves], float).reshape(3, -1)
                    errors = 2 * np.maximum(np.abs(fine - middle), np.abs(middle - coarse) / _GAIN)
            except (OutOfReachError, XlreinsError):  # a refusal is for the refinement to make
                break
            sizes = np.abs(fine)
            allowed = accuracy.aim * np.maximum(sizes, floor)
            if (errors <= allowed).all() and sizes.any():
                least = accuracy.aim / 20 * sizes  # near a kink, curves can agree by chance
                return Estimate(fine + (fine - middle) / 15, np.maximum(errors, least))
            if not (errors < _HOPELESS * allowed).all():
                break
        return None


def _grids(claim: Severity, reach: float, moments_only: bool) -> Iterator[_Grid]:
    """The grids that are worth a try, the cheaper first."""
    top = min(claim.upper, 1.25 * reach)  # up to the reach, larger claims act like this one
    if not 1e-100 < top < 1e100 or reach > _MOST_POINTS * top:
        return
    atoms = claim.atoms[0]
    is_stepped = bool(((atoms > 0) & (atoms < top * (1 - TIE))).any())
    if is_stepped and not moments_only:  # no polynomial follows a staircase
        return
    parts = _round_parts([kink / top for kink in claim.kinks if kink < top])
    for least, padding in _STEPPED_TRIES if is_stepped else _TRIES:
        across = parts * math.ceil(least / parts)
        panels = math.floor(reach / top * across * (1 + 8 * TIE)) + 1
        length = fast_length(padding * CELLS * max(panels, across))
        if length << (_LEVELS - 1) <= _MOST_POINTS:
            yield _Grid(top, across, panels, length)


def _round_parts(kinks: list[float]) -> int:
    """The fewest equal parts of [0, 1], up to 12, that have the kinks on their edges; else 1."""
    for parts in range(1, 13):
        if all(abs(kink * parts - round(kink * parts)) <= TIE * kink for kink in kinks):
            return parts
    return 1


def _curves(frequency: Frequency, claim: Severity, hit: float, grid: _Grid) -> list[PiecewiseCurve]:
    """Three curves, coarsest first; none if the lattice cannot resolve the claim's density."""
    top, across, panels, length = grid
    steps = across * CELLS << (_LEVELS - 1)
    if claim.upper > top and hit - float(claim.sf(top / steps)) > 2 * LUMP * hit:
        return []  # far out in a tail this is the usual case, and is seen without integrating
    edges = np.arange(steps + 1) * (top / steps)
    averages = claim.band_moments(edges)[0] / (edges[1:] - edges[:-1])
    atoms, masses = claim.atoms
    total_loss = float(
        claim.sf(top) if claim.upper > top else masses[atoms >= top * (1 - TIE)].sum()
    )
    lump = max(hit - averages[0], (averages[:-1] - averages[1:]).max(), averages[-1] - total_loss)
    if lump > LUMP * hit or frequency.mean * hit < 1e-100:
        return []
    tails = []
    for level in reversed(range(_LEVELS)):
        transform = damped_transform(max(panels, across) * CELLS << level, length << level)
        tails.append(transform.tail(frequency, averages)[: panels * CELLS << level])
        averages = (averages[::2] + averages[1::2]) / 2
    extrapolated = [
        ((fine[::2] + fine[1::2]) * 2 - coarse) / 3
        for fine, coarse in zip(tails[-2::-1], tails[:0:-1], strict=True)
    ]
    # The coarsest curve also carries a bound on the rounding noise, so that readings show it.
    extrapolated[0] += _GAIN * transform.noise(frequency.mean * hit)[: panels * CELLS]
    log_no_loss = float(frequency.log_pgf(-hit))
    curves = []
    for level, tail in enumerate(extrapolated):
        if frequency.most < math.inf:
            tail[int(frequency.most) * across * CELLS << level :] = 0.0
        moment = partial(_moment, frequency, claim, 1 - 1e-14 * _GAIN * (level == 0))
        curves.append(
            PiecewiseCurve(fit_panels(tail), top / (across << level), log_no_loss, moment)
        )
    return curves


def _moment(frequency: Frequency, claim: Severity, rounding: float, order: int) -> float:
    """E[X] or E[X²] of the whole total, times `rounding`."""
    if order == 1:
        return rounding * frequency.mean * claim.expected
    second = frequency.mean * claim.excess_moment(0.0, 2)
    return rounding * (second + frequency.pairs * claim.expected**2)
