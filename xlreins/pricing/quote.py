"""A premium with the figures that an underwriter reads beside it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from xlreins.cache import shared
from xlreins.compound.payoff_year import PayoffYear
from xlreins.compound.year import PROBABILITY_ACCURACY
from xlreins.distributions.severity import Curve
from xlreins.errors import XlreinsError
from xlreins.models.base import LossModel
from xlreins.pricing.account import expected_account
from xlreins.pricing.cash_flows import SOME_COVER, Flows
from xlreins.pricing.ceded import ceded_year, require_moment, used_year
from xlreins.pricing.loadings import PURE, Loading
from xlreins.pricing.premium import premium, premium_and_error, with_premium
from xlreins.pricing.pro_rata_temporis import depends_on_time, expected_reinstated
from xlreins.pricing.smooth_layers import Priced
from xlreins.tabular import DataFrame, frame_of_rows
from xlreins.treaties.premium_terms import Settlement
from xlreins.treaties.treaty import Treaty

FIGURES = {
    "terms": "The treaty and loading in plain words, with the defaults spelled out.",
    "premium": "The technical initial premium, whatever is quoted.",
    "rate_on_line": "The premium divided by the limit.",
    "payback_years": "The limit divided by the premium.",
    "expected_loss": "The expected recovery in a year.",
    "loss_on_line": "The expected loss divided by the limit.",
    "sd_loss": "The standard deviation of the year's recovery.",
    "expected_reinstatement_premium": "The expected reinstatement premiums in a year.",
    "prob_attach": "The probability that the year brings any recovery.",
    "prob_exhaust": "The probability that the year's whole cover is used up.",
    "erd": "Expected reinsurer deficit: E[max(recovery + commission - premium, 0)] / E[premium], "
    "with all premium counted, at the quoted premium if there is one.",
    "error_estimate": "An estimate of the premium's numerical error, as an amount.",
    "expected_premium": "The expected premium of every kind, before commission, at the quoted "
    "premium if there is one.",
    "expected_commission": "The expected commission of every kind, and the no claims bonus.",
    "margin": "The reinsurer's expected result: premium less commission and recovery.",
}
ACCOUNT = ("expected_premium", "expected_commission", "margin")
"""A cell's table lists these only for a treaty with a quote or other terms of payment."""
_OF_DEFICIT = replace(PROBABILITY_ACCURACY, moments_only=True)
_NEED_INITIAL_PREMIUM = (
    *("premium", "rate_on_line", "payback_years", "expected_reinstatement_premium"),
    "error_estimate",
)


@dataclass(frozen=True)
class Quote:
    """A treaty's figures, for its share. Each is computed when it is first read.

    A figure that does not apply, such as the rate on line of an unlimited layer, is None.
    """

    model: LossModel = field(repr=False)
    treaty: Treaty
    loading: Loading = PURE

    @cached_property
    def _priced(self) -> Priced:
        return premium_and_error(self.model, self.treaty, self.loading)

    @cached_property
    def _ceded(self) -> PayoffYear:
        is_on_premium = self.treaty.terms.has_ratio_corridor
        return ceded_year(self.model, self._bought if is_on_premium else self.treaty)

    @cached_property
    def _bought(self) -> Treaty:
        return with_premium(self.model, self.treaty, self.loading)

    @cached_property
    def _account(self) -> Settlement[float]:
        """Expected amounts for the treaty's share, at the premium that is paid."""
        treaty, initial = self.treaty, self._bought.quoted or 0.0
        if treaty.terms.adjusts:
            whole = expected_account(self.model, treaty, initial)
            return Settlement(*(treaty.share * amount for amount in whole))
        return Settlement(self.expected_loss, treaty.share * initial * (1 + self._reinstated), 0.0)

    @cached_property
    def _reinstated(self) -> float:
        return expected_reinstated(self.model, self.treaty)[0]

    def figure(self, name: str) -> Any:
        """The figure with this name; None for one that a swing, with no initial premium, lacks."""
        if self.treaty.terms.swing and name in _NEED_INITIAL_PREMIUM:
            return None
        return getattr(self, name)

    @cached_property
    def _used(self) -> PayoffYear:
        return (
            used_year(self.model, self.treaty)
            if self.treaty.terms.changes_recovery
            else self._ceded
        )

    def _on_line(self, amount: float) -> float | None:
        limit = self.treaty.limit * self.treaty.share
        return amount / limit if limit < math.inf else None

    @property
    def terms(self) -> str:
        loading = "pure premium" if self.loading.is_pure else f"loaded by {self.loading}"
        if self.treaty.terms.swing:
            loading = "the swing sets the premium" + f", not {self.loading}" * (
                not self.loading.is_pure
            )
        return f"{self.treaty.describe()}; {loading}"

    @property
    def premium(self) -> float:
        return self._priced[0]

    @property
    def error_estimate(self) -> float:
        return self._priced[1]

    @property
    def rate_on_line(self) -> float | None:
        return self._on_line(self.premium)

    @property
    def payback_years(self) -> float | None:
        rate = self.rate_on_line
        return None if rate is None else 1 / rate if rate else math.inf

    @cached_property
    def expected_loss(self) -> float:
        if self.treaty.terms.corridor:
            return self._account.recovery
        added = self.treaty.terms.alae.factor if self.treaty.terms.alae else 1.0
        return added * premium(self.model, self.treaty.unadjusted.replace(schedule=()))

    @property
    def expected_premium(self) -> float:
        return self._account.premium

    @property
    def expected_commission(self) -> float:
        return self._account.commission

    @property
    def margin(self) -> float:
        if self.loading.is_pure and self.treaty.quoted is None and not self.treaty.terms.swing:
            return 0.0 * self.premium  # by definition, and the subtraction would leave rounding
        return self.expected_premium - self.expected_commission - self.expected_loss

    @property
    def loss_on_line(self) -> float | None:
        return self._on_line(self.expected_loss)

    @property
    def sd_loss(self) -> float:
        require_moment(self._ceded, 2, "the standard deviation of the recovery")
        return math.sqrt(self._ceded.variance) * self.treaty.share

    @cached_property
    def expected_reinstatement_premium(self) -> float:
        return self.premium * self._reinstated

    @cached_property
    def prob_attach(self) -> float:
        return self._used.probability(lambda curve: curve.sf(0.0), 0.0)

    @cached_property
    def prob_exhaust(self) -> float:
        cover = self.treaty.payoffs.cover.limit
        if cover == math.inf:
            return 0.0
        return self._used.probability(lambda curve: curve.reaches(cover), cover)

    @cached_property
    def erd(self) -> float | None:
        """None with pro rata temporis, where the deficit depends on the claims' dates."""
        if depends_on_time(self.treaty) or not self.expected_premium:
            return None
        initial = self._bought.quoted or 1.0  # a swing's flows are amounts
        flows, income = Flows.of(self.treaty, initial), self.expected_premium / self.treaty.share
        even = flows.break_even(initial)

        edges = np.union1d(flows.edges, even)
        nothing, little = np.maximum(flows.deficit([0.0, SOME_COVER], initial), 0.0).tolist()
        slopes = flows.loss_slopes - initial * flows.income_slopes
        slopes = slopes[flows.edges.searchsorted(edges[:-1], "right") - 1]
        middles = np.minimum((edges[:-1] + edges[1:]) / 2, 2 * edges[:-1] + income)
        slopes *= flows.deficit(middles, initial) > 0

        def read(recovery: Curve) -> float:
            first = (
                little + (nothing - little) * float(recovery.cdf(0.0)) if flows.bonus else little
            )
            return (first + float(recovery.band_moments(edges)[0] @ slopes)) / income

        # A break-even point inside the cover needs no lattice of its own, however small it is.
        marks = [*flows.finite_edges, *(even[-1:] if flows.edges[-1] == math.inf else ())]
        estimate = self._used.measure(read, marks, _OF_DEFICIT, floor=1e-6)
        return max(float(estimate.values[0]), 0.0)

    def __str__(self) -> str:
        lines = []
        for name in FIGURES:
            try:
                value = self.figure(name)
            except XlreinsError as error:
                value = error
            lines.append(f"{name:31} {f'{value:,.8g}' if isinstance(value, float) else value}")
        return "\n".join(lines)

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        """What a notebook shows."""
        printer.text(str(self))  # type: ignore[attr-defined]

    def to_frame(self) -> DataFrame:
        """One row, with a column for each figure."""
        return frame_of_rows([{name: partial(self.figure, name) for name in FIGURES}])


def quote(model: LossModel, treaty: Treaty, loading: Loading = PURE) -> Quote:
    """The `treaty`'s premium, expected loss, rate on line and other figures under `model`.

    `loading` is the premium principle; by default there is no margin. A treaty that has no premium
    is refused at once.

    >>> from xlreins import Compound, Pareto, Treaty
    >>> model = Compound(0.5, Pareto(alpha=1.2, threshold=100))
    >>> found = quote(model, Treaty(100, 100, reinstatements=1))
    >>> round(found.premium, 2), round(found.expected_loss, 2)  # Sundt's Table 1
    (24.98, 31.94)
    """
    result = shared.get(("quote", model, treaty, loading), lambda: Quote(model, treaty, loading))
    _ = result.expected_premium if treaty.terms.swing else result.premium
    return result
