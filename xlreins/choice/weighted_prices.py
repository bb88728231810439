"""A treaty's premium on weighted years, by the same equations as pricing/balance.py."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.year import YearLoss
from xlreins.errors import NoAnswerError
from xlreins.numerics.roots import rising_root
from xlreins.pricing.ceded import require_moment
from xlreins.pricing.loadings import Distortion, ExpectedValue, Loading, Spread, SpreadLoading
from xlreins.pricing.pro_rata_temporis import loading_factor
from xlreins.treaties.premium_terms import NO_TERMS
from xlreins.treaties.treaty import Treaty

_CLASSES = 400
_MOST_REORDERINGS = 8
_DEAREST = 1e6  # times the expected recovery: past this there is taken to be no premium
_REMOTE = np.geomspace(1e-2, 1e40, 2_000)  # times the largest loss drawn


def priced(
    treaty: Treaty,
    used: Floats,
    weights: Floats,
    loading: Loading,
    due: Floats | None = None,
    missed: float = 0.0,
) -> tuple[float, Floats, Floats | float]:
    """The initial premium, with each year's recovery and its premium less commission, for 100%.

    The years have `used` so much cover. Where dates matter, `due` has their reinstatement premiums
    as multiples of the initial one. `missed` is what the loading would see beyond these years.
    """
    if treaty.quoted is not None or treaty.terms.swing:
        return treaty.quoted or 0.0, *_flows(treaty, treaty.quoted or 0.0, used, due)
    if due is not None:
        loading_factor(loading)  # refuses a loading that needs more than means
    is_plain = due is not None or (treaty.terms.is_linear and not isinstance(loading, Distortion))
    amounts, chances = (used, weights) if is_plain else _classes(used, weights)
    if treaty.terms.is_linear:
        recovery, income = _flows(treaty, 1.0, amounts, due)
        initial = _premium(recovery, income, chances, loading, missed)
        if is_plain:
            return initial, recovery, initial * income
    elif initial := float(chances @ amounts):

        def surplus(trial: float) -> float:
            recovery, paid = _flows(treaty, trial, amounts, due)
            if np.sum(chances * paid) <= 0:
                return -1.0
            return 1 / (_premium(recovery, paid, chances, loading, missed) or 0.5) - 1

        dearest = _DEAREST * initial
        if (initial := rising_root(surplus, initial, "the premium", dearest, 1e-7)) == dearest:
            raise _unsold(loading)
    return initial, *_flows(treaty, initial, used, due)


def _flows(
    treaty: Treaty, initial: float, used: Floats, due: Floats | None
) -> tuple[Floats, Floats | float]:
    """Each year's recovery, and its premium less commission."""
    if treaty.terms is not NO_TERMS or due is not None:
        year = treaty.settle(initial, used, due)
        return year.recovery, year.premium - year.commission
    paid: Floats | float = initial
    for piece in treaty.payoffs.reinstated.pieces:  # as `settle`, in fewer passes over the years
        if piece.slope:
            band = np.maximum(used - piece.start, 0.0) if piece.start else used
            band = np.minimum(band, piece.end - piece.start)
            paid = band * (initial * piece.slope / treaty.limit) + paid
    return used, paid


def _premium(
    recovery: Floats, income: Floats | float, chances: Floats, loading: Loading, missed: float
) -> float:
    """The multiple of the `income` that meets the loaded `recovery`."""
    is_fixed = not np.ndim(income)
    expected = float(income if is_fixed else chances @ income)
    pure = float(chances @ recovery) / expected if expected > 0 else 0.0
    if not pure or loading.is_pure:
        return pure
    if isinstance(loading, ExpectedValue):
        return pure * (1 + loading.theta)
    if isinstance(loading, Distortion):
        return _distorted(recovery, income + 0 * recovery, chances, loading, missed)
    assert isinstance(loading, SpreadLoading)
    deficit, extra = recovery - pure * income, income - expected
    weighted = chances * deficit
    joint = (0.0, 0.0) if is_fixed else (weighted @ extra, (chances * extra) @ extra)
    margin = float(loading.margin(Spread(expected, weighted @ deficit + missed, *joint)))
    if math.isnan(margin):
        raise _unsold(loading)
    return pure + margin


def _distorted(
    recovery: Floats, income: Floats, chances: Floats, loading: Distortion, missed: float
) -> float:
    """The distorted probabilities follow the deficit's order, which the premium can change."""
    premium, order = 0.0, np.arange(chances.size)[::-1]
    for _ in range(_MOST_REORDERINGS):
        distorted = loading.distort(chances[order].cumsum())
        distorted[1:] -= distorted[:-1].copy()
        if (paid := float(distorted @ income[order])) <= 0:
            raise _unsold(loading)
        before, premium = premium, (float(distorted @ recovery[order]) + missed) / paid
        gain = (premium * income - recovery)[order]
        if premium <= before * (1 + 1e-7) or (gain[1:] >= gain[:-1]).all():
            break
        order = order[gain.argsort(kind="stable")]
    return premium


def _classes(used: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The amounts in narrow classes at their means, rising, with 0 in a class of its own."""
    some = (used > 0).nonzero()[0]
    if not some.size:
        return np.zeros(1), np.ones(1)
    used, weights = used[some], weights[some]
    weighted, chance = weights * used, weights.sum()
    heights = np.log((used * (chance / weighted.sum()) + 1).astype(np.float32))
    classes = (heights * (_CLASSES / heights.max())).astype(np.intp)
    masses, sums = np.bincount(classes, weights), np.bincount(classes, weighted)
    held = masses > 0
    return np.append(0.0, sums[held] / masses[held]), np.append(max(1 - chance, 0), masses[held])


def missed_tail(
    totals: Sequence[YearLoss], largest: float, chance: float, loading: Loading
) -> float:
    """What drawn years hide from the loading of an unlimited cover on the sum of these `totals`.

    The years put all losses beyond some amount at their mean, the `largest`, which has this
    `chance`. So far out, P(total > x) = Σ E N · P(claim > x). The result is the variance that is
    lost, or the distorted mean.
    """
    if loading.is_pure or isinstance(loading, ExpectedValue):
        return 0.0
    order = 1 / loading.power if isinstance(loading, Distortion) else 2.0
    for total in totals:
        require_moment(total, order, "the premium")
    x = largest * _REMOTE
    terms = [term for total in totals for term in total.as_sums() if term[1].upper == math.inf]
    passed = sum((count.mean * claim.sf(x) for count, claim in terms), np.zeros(x.size))
    x, passed = x[passed <= chance], passed[passed <= chance]
    if not passed.any():
        return 0.0
    widths = np.gradient(x) * np.append(0.5, np.ones(x.size - 1))
    excess = float(widths @ passed) / passed[0]
    if isinstance(loading, Distortion):
        distorted = loading.distort(passed)
        return max(float(widths @ distorted - excess * distorted[0]), 0.0)
    return max(float(2 * (widths * (x - x[0])) @ passed - excess**2 * passed[0]), 0.0)


def _unsold(loading: Loading) -> NoAnswerError:
    return NoAnswerError(f"no premium meets {loading}")
