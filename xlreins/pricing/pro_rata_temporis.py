"""Reinstatement premiums that are pro rata as to time."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from xlreins.cache import shared
from xlreins.compound.refinement import one_budget
from xlreins.compound.year import PREMIUM_ACCURACY, ROUNDING
from xlreins.errors import AccuracyError, InputError
from xlreins.models.base import Compound, LossModel
from xlreins.numerics.quadrature import gauss_rule
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.ceded import ceded_year
from xlreins.pricing.loadings import PURE, ExpectedValue, Loading
from xlreins.pricing.shortcut import quick_premiums
from xlreins.pricing.undated_years import reinstated_by_year
from xlreins.treaties.treaty import Treaty

_AIM = 1e-7
_MOST_NODES = 19
_SMALL = 1e-2  # of a floor: a result below this is much quicker to find beside that floor


def depends_on_time(treaty: Treaty) -> bool:
    """Whether any premium is scaled by the part of the year that is left."""
    return treaty.pro_rata_temporis and bool(treaty.schedule)


def loading_factor(loading: Loading) -> float:
    """1 + theta; any other loading needs the joint law of dates and amounts, and is refused."""
    if isinstance(loading, ExpectedValue):
        return 1 + loading.theta
    if loading.is_pure:
        return 1.0
    raise InputError(
        f"loading: {loading} cannot be computed with 'pro rata temporis'; "
        "leave the loading blank, use ev, or drop that clause"
    )


def expected_reinstated(
    model: LossModel, treaty: Treaty, floor: float = 0.0
) -> tuple[float, float]:
    """The expected reinstatement premiums as a multiple of the initial one, and its error.

    The error is small beside the result, or beside `floor` if that is larger.
    """
    if not treaty.schedule:
        return 0.0, 0.0
    model = model.seen_by(treaty)
    treaty = treaty.unadjusted
    if not treaty.pro_rata_temporis:
        flows = Flows.of(treaty)
        due = treaty.payoffs.reinstated_by_total
        charged = [piece for piece in due.pieces if piece.slope]
        bands = [
            Treaty(
                treaty.limit,
                treaty.attachment,
                franchise=treaty.franchise,
                on=treaty.on,
                alae=treaty.alae,
                aggregate_deductible=piece.start,
                aggregate_limit=piece.end - piece.start,
            )
            for piece in charged
        ]
        if bands and not due.jumps and all(quick := quick_premiums(model, bands, PURE)):
            value, error = np.dot([one.slope for one in charged], np.array(quick)) / treaty.limit
            return float(value), float(error)
        estimate = ceded_year(model, treaty).measure(
            lambda curve: curve.band_moments(flows.edges)[0] @ flows.income_slopes,
            list(flows.finite_edges),
            replace(PREMIUM_ACCURACY, moments_only=not due.jumps),
            floor,
        )
        return max(float(estimate.values[0]), 0.0), float(estimate.errors[0])
    if floor:  # at 100% as to time it is no smaller
        most, error = expected_reinstated(model, treaty.replace(pro_rata_temporis=False), floor)
        if most < _AIM * floor:
            return most / 2, most / 2 + error
        floor *= most < _SMALL * floor  # otherwise one result serves every floor
    key = "temporis", model, treaty, floor
    return shared.get(key, lambda: _over_the_year(model, treaty, floor))


@one_budget()
def _over_the_year(model: LossModel, treaty: Treaty, floor: float) -> tuple[float, float]:
    """With W(t) due by time t at 100% as to time, ∫(1 - t) dW(t) = ∫W(t) dt.

    W(t) is the year's reinstatement premium under the model of the claims up to t.
    """
    if table := model.as_table():
        mean = float(np.mean(reinstated_by_year(table, treaty)))
        return mean, ROUNDING * mean
    full_time, errors = treaty.replace(pro_rata_temporis=False), [0.0]
    if so_far := model.until_any_date():
        return expected_reinstated(so_far, full_time, floor)
    # W rises, so the integral is at least this; early dates need no accuracy of their own.
    least = floor or expected_reinstated(model.until(15 / 16), full_time)[0] / 16

    @cache
    def due_by(time: float) -> float:
        value, error = expected_reinstated(model.until(time), full_time, least)
        errors.append(error)
        return value

    allowed = _AIM * max(due_by(0.5) / 2, least)
    compound = model.as_compound()
    if compound and (nodes := _gauss_nodes(compound, treaty, allowed)):
        points, weights = gauss_rule(nodes)
        value = float(weights @ [due_by(time) for time in points.tolist()])
        return value, allowed + max(errors)
    # With many claims the cover is used up early, so look closely at the start of the year.
    limits_a_year = model.total(treaty.layer).mean / treaty.limit
    early = 4.0 ** -np.arange(1, np.log(max(limits_a_year, 1.0)) / np.log(4))
    value, error, *_ = scipy.integrate.quad(
        due_by,
        0,
        1,
        epsabs=_AIM * floor,
        epsrel=_AIM,
        points=early,
        limit=early.size + 12,
        full_output=True,
    )
    if error > 5e-7 * max(value, floor):
        raise AccuracyError(
            "treaty: the reinstatement premiums under 'pro rata temporis' cannot be computed "
            "to 1e-6 for this model; drop that clause to price them at 100% as to time"
        )
    return value, error + max(errors)


def _most_for_one_claim(treaty: Treaty) -> float:
    """A bound on the reinstatement premium that one more claim can make due."""
    due = treaty.payoffs.reinstated_by_total
    return max(one.slope for one in due.pieces) + sum(step for _, step in due.jumps) / treaty.limit


def _gauss_nodes(model: Compound, treaty: Treaty, allowed: float) -> int | None:
    """How many dates make Gauss's rule for ∫W(t) dt certain to be within `allowed`, if a few do.

    The kth derivative of W is the count's kth factorial moment times an average kth difference
    of the premium in the number of claims, and that is at most 2^(k - 1) times what one claim adds.
    """
    hits = model.frequency.thin(float(treaty.layer.of(model.severity).sf(0.0)))
    derivative = _most_for_one_claim(treaty) / 2
    for n in range(1, _MOST_NODES + 1):
        for _ in range(2):
            derivative, hits = derivative * 2 * hits.mean, hits.others()
        if derivative <= allowed * (2 * n + 1) * math.comb(2 * n, n) ** 2 * math.factorial(2 * n):
            return n | 1  # an odd rule uses the middle of the year, which is known already
    return None
