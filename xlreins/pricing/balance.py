"""Solving a premium principle: the premium at which expected income equals the loaded loss."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from xlreins.compound.payoff_year import PayoffYear
from xlreins.compound.year import PREMIUM_ACCURACY, Accuracy, Estimate
from xlreins.distributions.severity import Curve
from xlreins.errors import NoAnswerError
from xlreins.numerics.roots import Broyden, rising_root
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.ceded import require_moment
from xlreins.pricing.distortion import DistortedDeficit, distorted_premium
from xlreins.pricing.loadings import Distortion, ExpectedValue, Loading, Spread, SpreadLoading
from xlreins.treaties.treaty import Treaty

_DEAREST = 1e9  # times the expected recovery: past this there is taken to be no premium
_ROUGHLY = 1e5  # a floor for a logarithm, which is then wanted to about 1%


def balance(
    ceded: PayoffYear,
    flows: Flows,
    loading: Loading,
    what: str = "premium",
    last: Broyden | None = None,
) -> Estimate:
    """The premium, for 100% of the layer, at which the flows' income meets their loaded loss.

    `last` carries a distortion's root from one of a series of like flows to the next.
    """
    horizon, broyden = _horizon(ceded, flows.edges[-1], loading), last or Broyden()

    def solve(recovery: Curve) -> float:
        if isinstance(loading, Distortion) and not loading.is_pure:
            return distorted_premium(recovery, flows, loading, broyden)
        if not isinstance(loading, SpreadLoading) or loading.is_pure:
            pure = flows.premium_for(recovery.band_moments(flows.edges)[0], recovery)
            return pure * (1 + loading.theta) if isinstance(loading, ExpectedValue) else pure
        outcomes = flows.outcomes(recovery)
        pure = outcomes.pure_premium
        margin = float(loading.margin(outcomes.spread(pure)))
        if math.isnan(margin):
            raise NoAnswerError(
                f"loading: no {what} meets {loading}, because the reinstatement premiums that "
                "it brings add risk faster than income; use a lighter loading"
            )
        return pure + margin

    def with_size(recovery: Curve) -> tuple[float, float]:
        """With no deposit the premium is a ratio, which rounding noise alone can hold steady."""
        loss = recovery.band_moments(flows.edges)[0] @ flows.loss_slopes
        return solve(recovery), math.log(max(loss, 1e-280))

    marks, accuracy = [*flows.finite_edges, horizon], _accuracy(ceded, flows, loading)
    if flows.deposit or not isinstance(loading, Distortion):
        return ceded.measure(solve, marks, accuracy)
    return ceded.measure(with_size, marks, accuracy, [0.0, _ROUGHLY])


class _BeyondReachError(Exception):
    """A kink of the account lies past the amounts that are being read. Holds the kink."""


def balance_terms(used: PayoffYear, treaty: Treaty, loading: Loading) -> Estimate:
    """As `balance`, for terms such as a sliding commission whose kinks move with the premium.

    The premium P solves E[T - C] = the loaded recovery, where the premium T, the commission C and
    the recovery are payoffs that depend on P.
    """
    cover = treaty.payoffs.cover.limit
    horizon = _horizon(used, cover, loading)

    def solve(curve: Curve, reach: float) -> float:
        guess = curve.limited_moment(cover)
        if guess <= 0:
            return 0.0

        def surplus(ratio: float) -> float:
            flows = Flows.of(treaty, ratio * guess)
            if flows.finite_edges[-1] > reach:
                raise _BeyondReachError(float(flows.finite_edges[-1]))
            return _surplus(curve, flows, loading, ratio * guess) / guess

        ratio = rising_root(surplus, 1.0, "the premium", _DEAREST, 1e-11)
        if ratio == _DEAREST:
            raise NoAnswerError(
                "treaty: no initial premium pays for the recovery and these commissions"
                + f" under {loading}; use a lighter loading" * (not loading.is_pure)
                + "; lower them" * loading.is_pure
            )
        return ratio * guess

    plain = Flows.of(treaty.unadjusted)
    reach = cover if cover < math.inf else max(plain.finite_edges[-1], 4 * used.mean)
    accuracy = _accuracy(used, Flows.of(treaty), loading)
    while True:
        try:
            marks = [*plain.finite_edges, reach, horizon]
            return used.measure(partial(solve, reach=reach), marks, accuracy)
        except _BeyondReachError as error:
            reach = 4 * error.args[0]


def _surplus(curve: Curve, flows: Flows, loading: Loading, premium: float) -> float:
    """The expected income at this premium, less the loaded loss."""
    if isinstance(loading, Distortion) and not loading.is_pure:
        return -DistortedDeficit(curve, flows, loading).at(premium)
    bands = curve.band_moments(flows.edges)[0]
    loss = float(bands @ flows.loss_slopes)
    if isinstance(loading, ExpectedValue):
        loss *= 1 + loading.theta
    elif isinstance(loading, SpreadLoading):
        variance = flows.outcomes(curve).spread(premium).variance
        loss += float(loading.margin(Spread(1.0, variance, 0.0, 0.0)))
    return premium * flows.income(bands, curve) - loss


def _horizon(ceded: PayoffYear, cover: float, loading: Loading) -> float:
    """How far the loading looks into an unlimited cover. One without an answer is refused."""
    if cover == math.inf:
        require_moment(ceded, 1, "the expected recovery")
        if isinstance(loading, SpreadLoading) and not loading.is_pure:
            require_moment(ceded, 2, f"the variance that {loading} loads for")
        if isinstance(loading, Distortion) and not loading.is_pure:
            require_moment(ceded, 1 / loading.power, f"the premium under {loading}")
            return ceded.horizon(loading.distort)
    return 0.0


def _accuracy(ceded: PayoffYear, flows: Flows, loading: Loading) -> Accuracy:
    if isinstance(loading, Distortion):
        return replace(PREMIUM_ACCURACY, most_points=1 << 20)
    return replace(PREMIUM_ACCURACY, moments_only=not (ceded.payoff.jumps or flows.bonus))
