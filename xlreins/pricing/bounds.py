"""Bounds on the pure premium that hold by an ordering argument (docs/bounds.md)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.fft_sum import DEEPEST, MOST_POINTS, Depth, LatticeTooLargeError
from xlreins.compound.grids import largest_claim, window_width
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.payoff import Payoff
from xlreins.distributions.severity import Severity
from xlreins.errors import AccuracyError, NoAnswerError
from xlreins.models.base import Compound, LossModel
from xlreins.pricing.ceded import ceded_year, refuse_adjustments, require_moment
from xlreins.pricing.ordering import Enclosure, ordered_claims
from xlreins.pricing.premium import premium
from xlreins.pricing.pro_rata_temporis import depends_on_time
from xlreins.treaties.treaty import Treaty

_CLOSE_ENOUGH = 5e-5
_FIRST_POINTS, _LAST_POINTS = 1 << 10, 3 << 18
_FEWEST_DATES, _MOST_DATES = 4, 128
_DATED_POINTS = 2_500_000  # over all dates and tilts; fewer dates only widen the bounds
_TILT_POINTS = 8_000  # finding a tilt costs as much as transforming this many points
_ROUNDING = np.array([1 - 1e-10, 1 + 1e-10])  # far more than quadrature and summation lose


@dataclass(frozen=True)
class Bounds:
    """The pure premium lies from `lower` to `upper`."""

    lower: float
    upper: float


def bounds(model: LossModel, treaty: Treaty) -> Bounds:
    """A lower and an upper bound on the `treaty`'s pure premium under `model`, for its share.

    For a `Dispersed` model they enclose the true premium, which its own lattice may miss.

    >>> from xlreins import Compound, Pareto, Treaty
    >>> model = Compound(0.5, Pareto(alpha=1.2, threshold=100))
    >>> found = bounds(model, Treaty(100, 100, reinstatements=1))
    >>> round(found.lower, 2), round(found.upper, 2)  # Sundt's Table 1
    (24.98, 24.98)
    """
    refuse_adjustments(treaty, "a proven bound")
    model = model.undiscretised().seen_by(treaty)
    require_moment(ceded_year(model, treaty), 1, "the expected recovery")
    if model.as_table() or not model.has_claims:  # the total is given, so nothing is discretised
        return Bounds(*(premium(model, treaty) * _ROUNDING).tolist())
    if not (compound := model.as_compound()):
        raise NoAnswerError(
            "frequency: bounds need one frequency and severity; rely on RE_QUOTE's error_estimate"
        )
    found = shared.get(("bounds", model, treaty), lambda: _enclose(compound, treaty))
    return Bounds(*(found * _ROUNDING * treaty.share / (1 - treaty.terms.commission)).tolist())


def _enclose(model: Compound, treaty: Treaty) -> Floats:
    frequency, claim, payoffs = model.frequency, treaty.layer.of(model.severity), treaty.payoffs
    if frequency.mean * claim.sf(0.0) == 0:
        return np.zeros(2)
    reach = payoffs.kinks[-1]
    if reach == 0:  # all of the total is recovered, and reinstated at one rate
        loss, time = frequency.mean * claim.expected, 0.5 if treaty.pro_rata_temporis else 1.0
        return np.full(2, loss / (1 + treaty.reinstated(loss) * time))
    cap = largest_claim(claim, reach)
    first, second = claim.band_moments([0.0, cap], 2)[:, 0]
    limits = window_width(math.sqrt(max(frequency.total_variance(first, second), 0.0)), cap) / cap
    best, depth = np.array([0.0, math.inf]), Depth()
    is_dated = depends_on_time(treaty)
    steps = 1 << max(round(math.log2(_FIRST_POINTS * 8**is_dated / limits)), 3)
    while steps * limits <= MOST_POINTS:
        try:
            found, depth = _premium(frequency, claim, treaty, cap, steps, depth)
        except LatticeTooLargeError:
            break
        best = np.array([max(best[0], found[0]), min(best[1], found[1])])
        # At best the gap falls as the square of the step.
        excess = (best[1] - best[0]) / max(_CLOSE_ENOUGH * best[0], 1e-300)
        room = math.floor(math.log2(_LAST_POINTS / (1 + 2 * depth.up) / (steps * limits)))
        if is_dated or excess <= 1 or room < 1:
            break
        steps <<= min(math.ceil(math.log2(2 * min(excess, 32)) / 2), room)
    if best[1] == math.inf:
        raise AccuracyError(
            "frequency: so many claims reach the layer that no lattice can bound their total; "
            "rely on RE_QUOTE's error_estimate, or leave out the losses far below the layer"
        )
    return best


def _premium(
    frequency: Frequency, claim: Severity, treaty: Treaty, cap: float, steps: int, depth: Depth
) -> tuple[Floats, Depth]:
    """Bounds from one lattice, and the depth into the tail that they needed."""
    claims, payoffs = ordered_claims(claim, cap, steps), treaty.payoffs
    while True:
        year = Enclosure.of(frequency, claims, depth)
        start = payoffs.recovery.onset
        plain, noisy = year.up.reaches(start), year.up.with_noise(True, False).reaches(start)
        if noisy - plain <= 1e-7 * plain or depth.up == DEEPEST:
            break
        depth = Depth(min(2 * depth.up or 1, DEEPEST))
    loss, reinstated = _expected(year, payoffs.recovery, payoffs.reinstated_by_total)
    if depends_on_time(treaty):
        # What is due by a date only grows, so Riemann's lower and upper sums enclose its mean.
        each = year.up.tails.above.size * (1 + depth.up) + _TILT_POINTS * depth.up
        dates = min(max(_DATED_POINTS // each, _FEWEST_DATES), _MOST_DATES)
        by_date = [
            _expected(
                Enclosure.of(frequency.thin(date), claims, depth), payoffs.reinstated_by_total
            )[0]
            for date in np.arange(1, dates) / dates
        ]
        reinstated = (np.sum(by_date, axis=0) + np.array([0.0, reinstated[1]])) / dates
    return loss / (1 + reinstated[::-1] / treaty.limit), depth


def _expected(year: Enclosure, *payoffs: Payoff) -> list[Floats]:
    """Bounds on the mean of each rising payoff of the total, which is a sum of bands and steps."""
    ends = [(one.start, one.end) for payoff in payoffs for one in payoff.pieces if one.slope]
    bands = dict(zip(ends, year.bands(ends), strict=True))
    return [
        sum(one.slope * bands[one.start, one.end] for one in payoff.pieces if one.slope)
        + sum((size * year.reaches(at) for at, size in payoff.jumps), np.zeros(2))
        for payoff in payoffs
    ]
