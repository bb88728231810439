"""A quantile or probability of a sum of claims that take listed amounts, from one fine lattice.

Such a total's distribution is a staircase, so extrapolation gains nothing: the error is about one
step. Only the amounts up to the figure are needed, and a damped transform of twice that range
gives them, however long the tail is.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.discretise import LatticeClaim, disperse_points
from xlreins.compound.fft_sum import (
    LatticeTooLargeError,
    Tails,
    compound_masses,
    fast_length,
    lower_tail,
)
from xlreins.compound.lattice import Lattice
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.numerics.atoms import TIE, common_step

MOST_CLAIMS = 300
"""A year with more is smooth, and their dispersal would add up to many steps."""

_STEPS, _SHORT_STEPS = 1 << 20, 1 << 18
_WRAPPED = 1e-7  # the damping leaves this share of what wraps round
_NOISE = 1e-12  # of a probability, for each claim: rounding, raised by undoing the damping
_DOUBT = 3e-6  # the widest step that is accepted, and the most that noise may move the quantile


def staircase_quantile(
    frequency: Frequency, claim: Discrete, p: float, reach: float
) -> float | None:
    """The least x with P(X > x) ≤ p; None unless it is a little below `reach`, and clear of noise.

    It is exact if the amounts are multiples of one that is no smaller than a millionth of `reach`.
    """
    top = _top(reach)
    case = frequency, claim, top, 1
    step, is_exact, above = shared.get(("staircase", *case), lambda: _survival(*case))
    noise = _WRAPPED * p + _NOISE * frequency.mean * float(claim.sf(0.0))
    low, cell, high = (int(np.argmax(above <= p + doubt)) for doubt in (noise, 0.0, -noise))
    if min(low, high) == 0 or high - low > _DOUBT * cell:
        return None
    if is_exact:
        return cell * step
    part = (above[cell - 1] - p) / (above[cell - 1] - above[cell])
    return float(cell - 0.5 + part) * step if _DOUBT * cell >= 1 else None


def exact_lattices(
    frequency: Frequency, claim: Severity, mark: float, may_be_long: bool
) -> Iterator[tuple[Lattice, float]]:
    """The total up to `mark` on lattices on which the claims truly lie, each with its noise.

    The second is tilted to the mark, for a probability far in the lower tail.
    """
    if not (isinstance(claim, Discrete) and 0 < mark < math.inf):
        return
    top = _top(mark * 1.01)
    step = exact_step(claim, top)
    if not step or step > (top - mark) / 2 or (step < top / _SHORT_STEPS and not may_be_long):
        return
    case = frequency, claim, top, 2
    above = shared.get(("staircase", *case), lambda: _survival(*case))[2]
    noise = _WRAPPED**2 * abs(above[-1]) + _NOISE * frequency.mean * float(claim.sf(0.0))
    noises = np.broadcast_to(noise, above.shape)
    yield Lattice(Tails(0, above, 1 - above, noises, noises), step, 1), noise
    if above[cell := math.floor(mark / step * (1 + 4 * TIE))] > 0.5:
        cells = np.minimum(np.rint(claim.values / step), cell + 1)
        masses = np.bincount(cells.astype(np.intp), claim.probabilities).astype(float)
        with contextlib.suppress(LatticeTooLargeError):
            tails = lower_tail(frequency, LatticeClaim(masses), cell)
            yield Lattice(tails, step, 1), float(tails.below_noise[-1])


def exact_step(claim: Discrete, reach: float) -> float | None:
    """The step of a lattice up to `reach` on which the claims truly lie, if it is not too long."""
    top = _top(reach)
    values = claim.quadrature(0.0, top)[0]
    return common_step(values, top / _STEPS) if values.size else None


def _top(reach: float) -> float:
    """A power of 2, so that neighbouring quantiles share a lattice."""
    return 2.0 ** math.ceil(math.log2(reach))


def _survival(
    frequency: Frequency, claim: Discrete, top: float, stretch: int
) -> tuple[float, bool, Floats]:
    """The step, whether the claims truly lie on its lattice, and P(X > j steps) up to `top`.

    A transform `stretch` times as long, and damped as fast, leaves that power of what wraps round.
    """
    values, masses = claim.quadrature(0.0, top)
    common = exact_step(claim, top)
    step = common or top / _STEPS
    steps = math.floor(top / step * (1 + TIE))
    length = fast_length(2 * stretch * steps)
    places = np.round(values / step) if common else values / step
    damping = np.exp(np.arange(steps + 2) * (stretch * math.log(_WRAPPED) / length))
    moves = disperse_points(places, masses, steps + 2) * damping
    moves[0] -= claim.sf(0.0)  # a claim above the top takes the year out of the lattice
    found = compound_masses([(frequency, np.fft.rfft(moves, length))], length)
    return step, bool(common), -np.cumsum(found[:steps] / damping[:steps])
