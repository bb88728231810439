"""The initial premium of a treaty (Sundt, sections 3 and 4)."""

from __future__ import annotations

import math
from collections.abc import Sequence

from xlreins.cache import shared
from xlreins.compound.year import PREMIUM_ACCURACY
from xlreins.errors import NoAnswerError
from xlreins.models.base import LossModel
from xlreins.pricing.account import expected_account
from xlreins.pricing.balance import balance, balance_terms
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.ceded import used_year
from xlreins.pricing.loadings import PURE, Loading
from xlreins.pricing.pro_rata_temporis import depends_on_time, expected_reinstated, loading_factor
from xlreins.pricing.shortcut import quick_premiums
from xlreins.pricing.smooth_layers import Priced
from xlreins.treaties.treaty import Treaty


def premium(model: LossModel, treaty: Treaty, loading: Loading = PURE) -> float:
    """The `treaty`'s initial premium, at which the expected total premium meets the loaded loss.

    The losses follow `model`. `loading` is the premium principle; by default there is no margin.
    Sundt's Table 2 has 31.10 for this one:

    >>> from xlreins import Compound, Pareto, StandardDeviation, Treaty
    >>> model = Compound(0.5, Pareto(alpha=1.2, threshold=100))
    >>> round(premium(model, Treaty(100, 100, reinstatements=1), StandardDeviation(0.2)), 5)
    31.09993
    """
    return premium_and_error(model, treaty, loading)[0]


def premiums(model: LossModel, treaties: Sequence[Treaty], loading: Loading = PURE) -> list[float]:
    """The `premium` of each of many `treaties`, much faster than one by one.

    They share the loss `model` and the premium principle `loading`.

    >>> from xlreins import Compound, Pareto, Treaty
    >>> model = Compound(0.5, Pareto(alpha=1.2, threshold=100))
    >>> treaties = [Treaty(100, 100, reinstatements=count) for count in (0, 1, 2)]
    >>> [round(one, 2) for one in premiums(model, treaties)]  # Sundt's Table 1
    [27.85, 24.98, 24.51]
    """
    return [
        (priced or _by_engine(model, treaty, loading))[0]
        for treaty, priced in zip(treaties, quick_premiums(model, treaties, loading), strict=True)
    ]


def premium_and_error(model: LossModel, treaty: Treaty, loading: Loading = PURE) -> Priced:
    """The premium, and an estimate of its absolute numerical error."""
    return quick_premiums(model, [treaty], loading)[0] or _by_engine(model, treaty, loading)


def with_premium(model: LossModel, treaty: Treaty, loading: Loading = PURE) -> Treaty:
    """The treaty as it is bought: at its quote, or else at its technical premium."""
    if treaty.quoted is not None or treaty.terms.swing:
        return treaty
    return treaty.replace(premium=premium(model, treaty, loading) / treaty.share)


def _by_engine(model: LossModel, treaty: Treaty, loading: Loading) -> Priced:
    def solve() -> Priced:
        if treaty.terms.swing:
            raise NoAnswerError(
                "treaty: a swing has no initial premium to solve for, as its premium follows the "
                "recovery; RE_QUOTE gives its expected_premium and margin"
            )
        if depends_on_time(treaty) and treaty.terms.adjusts:
            factor = loading_factor(loading) * treaty.share
            recovery, paid, returned = expected_account(model, treaty, 1.0)
            value = factor * recovery / (paid - returned)
            return value, value * PREMIUM_ACCURACY.promise
        if depends_on_time(treaty):
            factor = loading_factor(loading)
            reinstated, error = expected_reinstated(model, treaty, 1.0)
            loss, loss_error = premium_and_error(model, treaty.replace(schedule=()))
            factor /= 1 + reinstated
            return factor * loss, factor * (loss_error + loss * error / (1 + reinstated))
        if treaty.terms.is_linear:
            estimate = balance(used_year(model, treaty), Flows.of(treaty), loading)
        else:
            estimate = balance_terms(used_year(model, treaty), treaty, loading)
        value, error = max(float(estimate.values[0]), 0.0), float(estimate.errors[0])
        error += value * math.ulp(treaty.attachment) / treaty.limit  # the layer's top is rounded
        return value * treaty.share, error * treaty.share

    return shared.get(("premium", model, treaty, loading), solve)
