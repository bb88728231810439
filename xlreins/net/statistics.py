"""Statistics of the year's loss: gross, ceded or net."""

from __future__ import annotations

import math

from xlreins.compound.payoff_year import PayoffYear
from xlreins.compound.year import YearLoss
from xlreins.errors import InputError, NoAnswerError, XlreinsError, unknown_word
from xlreins.models.base import LossModel
from xlreins.net.claims import Axis
from xlreins.net.exact import at_most_gross, net_year
from xlreins.net.lattice_year import FIRST_POINTS, WholeCurve, tvar_of
from xlreins.net.parts import Detail, Plain, added
from xlreins.parameters import ANY_NUMBER, Domain
from xlreins.pricing.ceded import ceded_year
from xlreins.pricing.loadings import PURE
from xlreins.pricing.shortcut import quick_premiums
from xlreins.treaties.programme import refuse_alae
from xlreins.treaties.treaty import Treaty

STATISTICS = ("mean", "sd", "cdf", "quantile", "tvar", "stop_loss")
BASES = ("gross", "ceded", "net")

_ROUGH_STEPS = 480  # up to the net figure
_CLEARLY = 1.005  # over two steps; a TVaR is far less sensitive to the step
_LEVEL = Domain("a probability above 0 and below 1, such as 0.995 for 1 in 200", 1e-30, 1 - 1e-15)


def aggregate(
    model: LossModel,
    statistic: str,
    at: float | None = None,
    treaty: Treaty | None = None,
    basis: str | None = None,
) -> float:
    """A `statistic` of the year's loss under `model`: mean, sd, cdf, quantile, tvar or stop_loss.

    `at` is the amount for `cdf` and `stop_loss`, and the level for `quantile` and `tvar`. The
    `basis` is "gross", "ceded" or "net"; by default it is "ceded" with a `treaty` and "gross"
    without.

    >>> from xlreins import Compound, Lognormal
    >>> round(aggregate(Compound(1000, Lognormal(0, 1.5)), "quantile", 0.995), 2)
    4067.81
    """
    if statistic not in STATISTICS:
        raise unknown_word(statistic, STATISTICS, "statistic")
    basis = basis or ("gross" if treaty is None else "ceded")
    year = _year(model, treaty, basis)
    free = (
        [treaty.replace(schedule=())] if treaty and (statistic, basis) == ("mean", "ceded") else []
    )
    if free and (quick := quick_premiums(model, free, PURE)[0]):
        return quick[0]  # with free reinstatements, the pure premium is the mean recovery
    if statistic in ("mean", "sd"):
        value = year.mean if statistic == "mean" else math.sqrt(year.variance)
    elif at is None:
        wanted = "an amount" if statistic in ("cdf", "stop_loss") else "a level such as 0.995"
        raise InputError(f"at: it is blank, but {statistic} needs {wanted}")
    elif statistic == "cdf":
        value = year.cdf(ANY_NUMBER.check("at", at))
    elif statistic == "stop_loss":
        value = year.stop_loss(ANY_NUMBER.check("at", at))
    else:
        level = _LEVEL.check("at", at)

        def figure(of: YearLoss) -> float:
            return of.tvar(level) if statistic == "tvar" else of.quantile(level)

        value = figure(year)
        if basis == "net" and not _is_well_below(value, model, level, statistic):
            value = at_most_gross(value, model, figure)
    if value == math.inf:
        raise NoAnswerError(
            f"the {statistic} is infinite, because the severity's tail is too heavy; "
            "limit the loss with a treaty, or ask for a quantile"
        )
    return value


def _is_well_below(value: float, model: LossModel, level: float, statistic: str) -> bool:
    """Whether one coarse lattice shows the gross quantile or TVaR to be clearly above `value`."""
    try:
        if model.as_table() or not model.has_claims or not 0 < value < math.inf:
            return False
        gross = added([Plain(one) for _, one in model.named_parts()])
        curve = gross.curve(Axis(value / _ROUGH_STEPS, FIRST_POINTS), Detail(0.0, atoms=False))
    except XlreinsError:
        return False
    if statistic == "quantile":
        return curve.quantile(level) > _CLEARLY * value
    return tvar_of(level, WholeCurve(curve, lambda: gross.mean)) > _CLEARLY**0.1 * value


def _year(model: LossModel, treaty: Treaty | None, basis: str) -> YearLoss:
    if basis not in BASES:
        raise unknown_word(basis, BASES, "basis")
    if treaty and treaty.on:
        model.seen_by(treaty)  # refuses a source that is not there, on any basis
    if basis == "gross":
        refuse_alae([treaty] if treaty else [], "a gross figure")
        return model.total()
    if treaty is None:
        raise InputError(f"treaty: it is blank, but the {basis} basis needs one")
    if basis == "ceded":
        return PayoffYear.linear(ceded_year(model, treaty), treaty.share)
    return net_year(model, treaty)
