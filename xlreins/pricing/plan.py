"""The optimal premium plan (Hess and Schmidt)."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.year import PROBABILITY_ACCURACY
from xlreins.distributions.payoff import WHOLE
from xlreins.distributions.severity import Curve
from xlreins.errors import InputError
from xlreins.models.base import LossModel
from xlreins.numerics.atoms import TIE
from xlreins.parameters import Domain
from xlreins.pricing.cash_flows import SOME_COVER, Flows
from xlreins.pricing.ceded import used_year
from xlreins.pricing.fair_rates import MOST_BANDS, cover_edges
from xlreins.pricing.premium import premium, with_premium
from xlreins.pricing.pro_rata_temporis import depends_on_time
from xlreins.tabular import DataFrame, frame
from xlreins.treaties.treaty import Treaty

BANDS = Domain(f"a whole number from 1 to {MOST_BANDS + 1}", 1, MOST_BANDS + 1, whole=True)
IMPOSSIBLE = 1e-100
"""A band of a computed total that is less likely than this counts as one that cannot occur."""
_RARE = 1e-12  # a probability that rounding alone could give


@dataclass(frozen=True)
class Plan:
    """Fixed premiums: the first is due at once, premium k when the recovery exceeds k limits.

    `probabilities` are those of the bands [0, h], (h, 2h], ...; a band that cannot occur has
    probability and premium 0. `pro_rata_mse` is the error of the treaty's own terms at their pure
    premium, or of its swing, and `quoted_mse` at its quote; None with pro rata temporis.
    """

    premiums: tuple[float, ...]
    probabilities: tuple[float, ...]
    thresholds: tuple[float, ...]
    mse: float
    premium_variance: float
    pro_rata_mse: float | None
    quoted_mse: float | None = None

    def to_frame(self) -> DataFrame:
        """A row for each band: the premium that is due once the recovery exceeds its threshold."""
        return frame(
            threshold=self.thresholds, premium=self.premiums, probability=self.probabilities
        )


def optimal_plan(model: LossModel, treaty: Treaty, bands: float | None = None) -> Plan:
    """The fixed premiums whose total is closest to the recovery in mean square.

    The losses follow `model`, and the `treaty` gives the layer and the number of reinstatements.
    The total premium is the expected recovery given its band (Hess and Schmidt, Theorem 4.2). Each
    limit is a band, unless `bands` cuts the year's cover into that many equal ones.

    >>> from xlreins import Aggregate, Exponential, Treaty
    >>> plan = optimal_plan(Aggregate(Exponential(1)), Treaty(1, reinstatements=1))
    >>> [round(premium, 4) for premium in plan.premiums]  # their Example 6.1
    [0.418, 1.2141]
    """
    if bands is None:
        edges = cover_edges(treaty, "a premium plan")
    elif treaty.payoffs.cover.limit == math.inf:
        raise InputError(
            "bands: the year's cover is unlimited, so it cannot be cut into equal bands; limit "
            "the reinstatements, as in '100 xs 100, 2 free'"
        )
    else:
        edges = np.linspace(0.0, treaty.payoffs.cover.limit, int(BANDS.check("bands", bands)) + 1)
    return shared.get(("plan", model, treaty, bands), lambda: _plan(model, treaty, edges))


class _RareBandError(Exception):
    """A band is so rare that its probability must be known before its mean is asked for."""


def _plan(model: LossModel, treaty: Treaty, edges: Floats) -> Plan:
    ceded, size, terms = used_year(model, treaty), edges.size - 1, treaty.terms
    bought = with_premium(model, treaty) if terms.has_ratio_corridor else treaty
    recovery = bought.payoffs.corridor() if bought.payoffs.corridor else WHOLE
    initials = []
    if not depends_on_time(treaty):
        pure = 1.0 if terms.swing else premium(model, treaty) / treaty.share
        initials = [pure] if treaty.quoted is None else [pure, treaty.quoted]
    accounts = [(Flows.of(treaty, initial or 1.0), initial) for initial in initials]
    kinks = {*recovery.starts, *(x for flows, _ in accounts for x in flows.edges.tolist())}
    breaks = sorted(x for x in kinks.difference(edges.tolist()) if x < edges[-1])
    marks, possible = [*edges.tolist(), *breaks], None

    def read(used: Curve) -> Floats:
        x, weights, band = _outcomes(used, edges, breaks)
        probabilities = np.bincount(band, weights, size)
        if possible is None and probabilities.min() < _RARE:
            raise _RareBandError
        paid = x if recovery is WHOLE else recovery(x)
        sums = np.bincount(band, weights * paid, size)
        means = sums / np.where(probabilities > 0, probabilities, math.inf)
        premiums, counted = np.zeros(size), slice(None) if possible is None else possible
        premiums[counted] = np.diff(means[counted], prepend=0.0)
        squares = [
            weights @ (paid - means[band]) ** 2,
            probabilities @ (means - probabilities @ means) ** 2,
            *(weights @ flows.deficit(x, initial) ** 2 for flows, initial in accounts),
        ]
        # The probabilities keep the engine looking as far into the tails as the means need.
        return np.concatenate([premiums, probabilities, squares])

    def chances(used: Curve) -> Floats:
        _, weights, band = _outcomes(used, edges, [])
        return np.bincount(band, weights, size).astype(float)

    mean = ceded.mean
    # A franchise of a whole limit leaves the first band nothing but an atom, which may be nil.
    is_bare = any(size >= edges[1] * (1 - TIE) for _, size in treaty.payoffs.cover.jumps)
    floor = [0.1 * mean * is_bare] + [1e-4 * edges[1]] * (size - 1)
    floor += [IMPOSSIBLE] * size + [(1e-6 * mean) ** 2] * (2 + len(accounts))
    try:
        values = ceded.measure(read, marks, PROBABILITY_ACCURACY, floor).values
    except _RareBandError:
        found = ceded.measure(chances, marks, PROBABILITY_ACCURACY, IMPOSSIBLE).values
        possible = found > (1e-280 if ceded.total.known else IMPOSSIBLE)
        values = ceded.measure(read, marks, PROBABILITY_ACCURACY, floor).values
        values[size : 2 * size] = found * possible
    premiums, probabilities, squares = np.split(np.maximum(values, 0.0), [size, 2 * size])
    mse, variance, *errors = (squares * treaty.share**2).tolist()
    own_error, quoted_error = [*errors, None, None][:2]
    return Plan(
        tuple((premiums * treaty.share).tolist()),
        tuple(np.minimum(probabilities, 1.0).tolist()),
        tuple((edges[:-1] * treaty.share).tolist()),
        mse,
        variance,
        own_error,
        quoted_error,
    )


def _outcomes(used: Curve, edges: Floats, breaks: list[float]) -> tuple[Floats, Floats, np.ndarray]:
    """Weighted amounts of the cover used, and the band of each. Only the first is 0."""
    parts = [used.quadrature(*ends, breaks) for ends in itertools.pairwise(edges.tolist())]
    x = np.maximum(np.concatenate([[0.0], *(x for x, _ in parts)]), SOME_COVER)
    x[0] = 0.0
    weights = np.concatenate([[used.cdf(0.0)], *(weights for _, weights in parts)])
    return x, weights, np.repeat([0, *range(len(parts))], [1, *(x.size for x, _ in parts)])
