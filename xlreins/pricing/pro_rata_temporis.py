"""Reinstatement premiums that are pro rata as to time."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.refinement import one_budget
from xlreins.compound.year import PREMIUM_ACCURACY, ROUNDING, Estimate
from xlreins.errors import AccuracyError, InputError
from xlreins.models.base import Compound, LossModel
from xlreins.numerics.quadrature import gauss_rule
from xlreins.pricing.cash_flows import Flows, slopes_between
from xlreins.pricing.ceded import ceded_year
from xlreins.pricing.loadings import PURE, ExpectedValue, Loading
from xlreins.pricing.shortcut import quick_premiums
from xlreins.pricing.undated_years import reinstated_by_year
from xlreins.treaties.treaty import Treaty

_AIM = 1e-7
_MOST_NODES = 19
_FEW = 2  # so many treaties are quicker one by one, on the shortcut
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


def each_reinstated(model: LossModel, treaties: Sequence[Treaty]) -> list[float]:
    """`expected_reinstated` of treaties that differ only in their rates, from shared lattices."""
    if len(treaties) > _FEW and not (seen := model.seen_by(treaties[0])).as_table():
        treaty = treaties[0].unadjusted
        due = [one.payoffs.reinstated for one in treaties]
        edges, slopes = slopes_between(due, treaty.payoffs.cover.limit)
        last = np.flatnonzero(slopes.any(axis=0))[-1]
        edges, slopes = edges[: last + 2], slopes[:, : last + 1] / treaty.limit
        accuracy = replace(PREMIUM_ACCURACY, moments_only=True)

        def full_time(so_far: LossModel, floor: Floats) -> Estimate:
            return ceded_year(so_far, treaty).measure(
                lambda curve: slopes @ curve.band_moments(edges)[0], list(edges), accuracy, floor
            )

        # The first may need a fine step and the last a long lattice, which is too much for one.
        with contextlib.suppress(AccuracyError), one_budget(_FEW + 1):
            found = _integral(seen, treaties, full_time, np.zeros(len(treaties)))
            return [max(value, 0.0) for value in found.values.tolist()]
    return [expected_reinstated(model, one)[0] for one in reversed(treaties)][::-1]


def _over_the_year(model: LossModel, treaty: Treaty, floor: float) -> tuple[float, float]:
    if table := model.as_table():
        mean = float(np.mean(reinstated_by_year(table, treaty)))
        return mean, ROUNDING * mean
    plain = treaty.replace(pro_rata_temporis=False)

    def full_time(so_far: LossModel, least: Floats) -> Estimate:
        value, error = expected_reinstated(so_far, plain, float(least[0]))
        return Estimate(np.array([value]), np.array([error]))

    found = _integral(model, [treaty], full_time, np.array([floor]))
    return float(found.values[0]), float(found.errors[0])


@one_budget()
def _integral(
    model: LossModel,
    treaties: Sequence[Treaty],
    full_time: Callable[[LossModel, Floats], Estimate],
    floor: Floats,
) -> Estimate:
    """With W(t) due by time t at 100% as to time, ∫(1 - t) dW(t) = ∫W(t) dt, for each treaty.

    W(t) is `full_time` of the model of the claims up to t, and of a floor for its errors.
    """
    if so_far := model.until_any_date():
        return full_time(so_far, floor)
    # W rises, so the integral is at least this; early dates need no accuracy of their own.
    least = floor if floor.any() else full_time(model.until(15 / 16), floor).values / 16
    errors = np.zeros(floor.size)

    @cache
    def due_by(time: float) -> Floats:
        found = full_time(model.until(time), least)
        np.maximum(errors, found.errors, out=errors)
        return found.values

    size, treaty = np.maximum(due_by(0.5) / 2, least), treaties[0]
    compound, most = model.as_compound(), np.array([_most_for_one_claim(one) for one in treaties])
    allowed = _AIM * float(np.min(size / np.maximum(most, 1e-100)))
    if compound and (nodes := _gauss_nodes(compound, treaty, allowed)):
        points, weights = gauss_rule(nodes)
        values = weights @ [due_by(time) for time in points.tolist()]
        return Estimate(values, _AIM * size + errors)
    # With many claims the cover is used up early, so look closely at the start of the year.
    limits_a_year = model.total(treaty.layer).mean / treaty.limit
    early = 4.0 ** -np.arange(1, np.log(max(limits_a_year, 1.0)) / np.log(4))
    values, error = np.transpose(
        [
            scipy.integrate.quad(
                lambda time, k: due_by(time)[k],
                0,
                1,
                (k,),
                epsabs=_AIM * floor[k],
                epsrel=_AIM,
                points=early,
                limit=early.size + 12,
                full_output=True,
            )[:2]
            for k in range(floor.size)
        ]
    )
    if (error > 5e-7 * np.maximum(values, floor)).any():
        raise AccuracyError(
            "treaty: the reinstatement premiums under 'pro rata temporis' cannot be computed "
            "to 1e-6 for this model; drop that clause to price them at 100% as to time"
        )
    return Estimate(values, error + errors)


def _most_for_one_claim(treaty: Treaty) -> float:
    """A bound on the reinstatement premium that one more claim can make due."""
    due = treaty.payoffs.reinstated_by_total
    return max(one.slope for one in due.pieces) + sum(step for _, step in due.jumps) / treaty.limit


def _gauss_nodes(model: Compound, treaty: Treaty, allowed: float) -> int | None:
    """How many dates make Gauss's rule for ∫W(t) dt certain to be within `allowed`, if a few do.

    The kth derivative of W is the count's kth factorial moment times an average kth difference
    of the premium in the number of claims, and that is at most 2^(k - 1) times what one claim adds,
    which is the unit of `allowed`.
    """
    hits = model.frequency.thin(float(treaty.layer.of(model.severity).sf(0.0)))
    derivative = 0.5
    for n in range(1, _MOST_NODES + 1):
        for _ in range(2):
            derivative, hits = derivative * 2 * hits.mean, hits.others()
        if derivative <= allowed * (2 * n + 1) * math.comb(2 * n, n) ** 2 * math.factorial(2 * n):
            return n | 1  # an odd rule uses the middle of the year, which is known already
    return None
