"""Each reinstatement priced on its own (Sundt's 3.2, 3.3 and 4.1 to 4.5)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.refinement import ever_further_out
from xlreins.errors import InputError
from xlreins.models.base import LossModel
from xlreins.numerics.roots import Broyden
from xlreins.pricing.balance import balance
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.ceded import ceded_year, refuse_adjustments
from xlreins.pricing.loadings import PURE, Loading
from xlreins.pricing.premium import premium
from xlreins.pricing.pro_rata_temporis import each_reinstated, loading_factor
from xlreins.tabular import DataFrame, frame
from xlreins.treaties.treaty import Treaty

MOST_BANDS = 100


@dataclass(frozen=True)
class FairRates:
    """The premium for the first limit alone, and each reinstatement's rate (1 is 100%)."""

    premium: float
    rates: tuple[float, ...]

    def to_frame(self) -> DataFrame:
        """A row for each reinstatement, with its rate and its premium when it is used in full."""
        premiums = [rate * self.premium for rate in self.rates]
        return frame(reinstatement=range(1, len(premiums) + 1), rate=self.rates, premium=premiums)


def cover_edges(treaty: Treaty, what: str) -> Floats:
    """The recoveries at which each limit of the year's cover begins, and the last ends."""
    count = treaty.reinstatements
    if treaty.aggregate_limit == math.inf or count > MOST_BANDS:
        raise InputError(
            f"treaty: {what} needs a year's cover with at most {MOST_BANDS} reinstatements, and "
            "this one has more or is unlimited; say how many there are, as in '100 xs 100, 2 free'"
        )
    inner = [k * treaty.limit for k in range(1, int(count) + 1)]
    return np.array([0.0, *inner, treaty.aggregate_limit])


def first_limit_premium(model: LossModel, treaty: Treaty, loading: Loading = PURE) -> float:
    """The premium of the treaty without its reinstatements."""
    refuse_adjustments(treaty, "a rate for each reinstatement")
    cover = min(treaty.limit, treaty.aggregate_limit)
    return premium(model, treaty.replace(schedule=(), aggregate_limit=cover, premium=None), loading)


def fair_rates(model: LossModel, treaty: Treaty, loading: Loading = PURE) -> FairRates:
    """The rates at which each reinstatement's premium pays for the cover that it restores.

    The losses follow `model`, and each limit is priced with the `loading`. The `treaty` gives the
    number of reinstatements; its own rates play no part. A reinstatement that can bring no loss has
    rate 0.

    >>> from xlreins import Aggregate, Exponential, Treaty
    >>> fair = fair_rates(Aggregate(Exponential(100)), Treaty(100, reinstatements=1))
    >>> round(fair.premium, 3), round(fair.rates[0], 5)  # 100·(1 - 1/e), and 1 / (e - 1)
    (63.212, 0.58198)
    """
    edges = cover_edges(treaty, "pricing each reinstatement")
    initial = first_limit_premium(model, treaty, loading)
    prices = np.zeros(edges.size - 2)
    if initial and prices.size:
        each = _prices_by_date if treaty.pro_rata_temporis else _prices
        for k, price in enumerate(each(model, treaty, edges, loading)):
            if price <= 0:
                break
            prices[k] = price * treaty.share / initial / (1 - treaty.terms.commission)
    return FairRates(initial, tuple(prices.tolist()))


def _prices(model: LossModel, treaty: Treaty, edges: Floats, loading: Loading) -> list[float]:
    """The premium for each reinstatement in full, as far as the first that is worth nothing."""
    ceded, last, prices = ceded_year(model, treaty), Broyden(), list[float]()
    slopes = np.array([0.0, 1.0]), np.array([1 / treaty.limit, 0.0])
    with ever_further_out():
        for k in range(1, edges.size - 1):
            flows, what = Flows(edges[k - 1 : k + 2], *slopes, 0.0), f"rate for reinstatement {k}"
            prices.append(float(balance(ceded, flows, loading, what, last).values[0]))
            if prices[-1] <= 0:
                break
    return prices


def _prices_by_date(
    model: LossModel, treaty: Treaty, edges: Floats, loading: Loading
) -> list[float]:
    """As `_prices`, when a premium is scaled by the part of the year that is left."""
    ceded, factor, losses = ceded_year(model, treaty), loading_factor(loading), list[float]()
    with ever_further_out():
        for k in range(1, edges.size - 1):
            flows = Flows(edges[k : k + 2], np.ones(1), np.zeros(1), 1.0)
            if (loss := float(balance(ceded, flows, PURE).values[0])) <= 0:
                break
            losses.append(factor * loss)
    alone = [treaty._charging(((float(k), 0.0), (1.0, 1.0))[k == 0 :]) for k in range(len(losses))]
    used = each_reinstated(model, alone)
    return [loss / part if part else 0.0 for loss, part in zip(losses, used, strict=True)]
