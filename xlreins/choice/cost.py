"""The year's cost under a programme, K = G - R + T - C.

G is the gross loss, R the recoveries, T all premium and C the commissions and bonuses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.choice.heavy_tails import HeavyTails
from xlreins.choice.purchase import Purchase, purchase
from xlreins.choice.years import Years
from xlreins.distributions.discrete import Discrete
from xlreins.errors import AccuracyError, NoAnswerError, unknown_word
from xlreins.models.base import LossModel
from xlreins.net.book import BookNet
from xlreins.net.lattice_year import LatticeYear
from xlreins.net.one_layer import LayerNet
from xlreins.net.parts import YearPart
from xlreins.net.simulation import DEFAULT_SIMULATION, Simulation
from xlreins.net.split import split
from xlreins.numerics.atoms import TIE
from xlreins.parameters import Domain
from xlreins.pricing.loadings import Loading
from xlreins.treaties.programme import Programme

MEASURES = ("var", "tvar")
_LEVELS = Domain("above 0 and below 1, such as 0.995 for 1 in 200", 1e-6, 1 - 1e-7)


@dataclass(frozen=True, eq=False)
class YearCost:
    """The figures of the year's cost K under one programme. The `mean` may be infinite.

    `programme` is as it is bought, with a premium in each treaty. The `margin` is E(T - C - R),
    and `quantile` and `tvar` are those of K. `years` is 0 unless they are simulated.

    >>> from xlreins import Aggregate, Programme, Treaty, Uniform, year_cost
    >>> half = Programme(Treaty(float("inf"), share=0.5, premium=60))
    >>> cost = year_cost(Aggregate(Uniform(0, 100)), half)
    >>> round(cost.margin, 6), round(cost.capital(), 6), round(cost.total_cost(0.1), 6)
    (5.0, 24.75, 7.475)
    """

    programme: Programme
    expected_recovery: float
    margin: float
    mean: float
    quantile: float
    _tvar: Callable[[], float] = field(repr=False)
    years: int = 0
    samples: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    """Each simulated figure in the same half samples of the years, for standard errors."""

    @cached_property
    def tvar(self) -> float:
        """The mean cost in the years at or beyond the quantile."""
        return self._tvar()

    def capital(self, measure: str = "var") -> float:
        """The quantile, or with the `measure` "tvar" that, less the mean."""
        if self.mean == math.inf:
            raise NoAnswerError(
                "the year's cost has an infinite mean, because the severity's tail is too heavy, "
                "so its capital is not defined; cap the losses, as in 'pareto(0.9, 5, cap=200)'"
            )
        risk: float = getattr(self, risk_figure(measure))
        return risk - self.mean if abs(risk - self.mean) > TIE * abs(risk) else 0.0

    def total_cost(self, cost_of_capital: float, measure: str = "var") -> float:
        """The margin, plus the `cost_of_capital` on the capital by this `measure`."""
        return self.margin + cost_of_capital * self.capital(measure)


def risk_figure(measure: str) -> str:
    """The name of the figure from which capital is measured."""
    if measure not in MEASURES:
        raise unknown_word(measure, MEASURES, "measure")
    return "quantile" if measure == "var" else "tvar"


def year_cost(
    model: LossModel,
    programme: Programme,
    loading: Loading | None = None,
    level: float = 0.995,
    simulation: Simulation = DEFAULT_SIMULATION,
) -> YearCost:
    """The year's cost under a `programme`: the net loss under `model`, plus all that is paid.

    The `loading` prices treaties that have no quote. The quantile and TVaR are at the `level`.
    They are computed to 1e-4 where each source has at most one layer with aggregate terms, and
    otherwise come from the `simulation`.

    >>> from xlreins import Compound, FixedLoss, Programme, Treaty
    >>> layer = Programme(Treaty(100, 50, reinstatements=1, premium=10))
    >>> round(year_cost(Compound(0.05, FixedLoss(150)), layer).quantile, 6)  # one loss: 50 + 2·10
    70.0
    """
    level = _LEVELS.check("level", level)
    bought = purchase(model, programme, loading, simulation)
    return computed_cost(bought, level) or simulated_cost(
        bought, level, Years.drawn(model, [bought.programme], simulation)
    )


def computed_cost(bought: Purchase, level: float) -> YearCost | None:
    """The year's cost, or None if it has to be simulated."""
    model, programme = bought.model, bought.programme
    if (table := model.as_table()) and bought.is_computable:
        return _listed_cost(bought, level, Years(table.ledger(), 0, table.time))
    if (part := bought.part) is None:
        return None
    certain = bought.certain
    try:
        if (means := _means(bought)) is None:
            return None
        quantile, tvar = _tail(part, level, means[2] - certain)
    except AccuracyError:
        if not model.has_claims:
            raise
        return None
    return YearCost(programme, *means, certain + quantile, lambda: certain + tvar())


def _means(bought: Purchase) -> tuple[float, float, float] | None:
    """The expected recovery, the margin and the mean cost, if they need no simulation."""
    if (part := bought.part) is None:
        return None
    gross, quotes = _gross_mean(bought.model), [quote for quote in bought.quotes if quote]
    if len(quotes) == len(bought.quotes):
        recovery = math.fsum(quote.expected_loss for quote in quotes)
        margin = math.fsum(quote.margin for quote in quotes)
        mean = gross + margin if gross < math.inf else bought.certain + part.mean
        return recovery, margin, mean
    if gross == math.inf or (net := split(bought.model, bought.programme)) is None:
        return None
    mean = bought.certain + part.mean
    return gross - (part if net == part else net).mean, mean - gross, mean


def _gross_mean(model: LossModel) -> float:
    parts = model.named_parts()
    return shared.get(("gross mean", model), lambda: sum(one.total().mean for _, one in parts))


def rough_quantile(bought: Purchase, level: float) -> float | None:
    """The quantile from one coarse lattice, for a search; None if that cannot place it."""
    if (part := bought.part) is None:
        return None
    try:
        if known := part.known:
            return bought.certain + float(known.isf(1 - level))
        return bought.certain + BookNet(part).roughly(level)
    except AccuracyError:
        return None


def _tail(part: YearPart, level: float, mean: float) -> tuple[float, Callable[[], float]]:
    """The part's quantile, and a way to its TVaR, by the first method that can give each."""
    book, own = BookNet(part), part.own_year()
    lattices: list[LatticeYear] = [book]
    if isinstance(own, LayerNet):  # held to the same promise, on the capital too
        lattices.append(held := replace(own, accuracy=book.accuracy))
        if part.is_lumpy:
            lattices.insert(0, replace(held, is_patient=False))
    ways = [(partial(x.quantile, level, mean), partial(x.tvar, level, mean)) for x in lattices]
    if own and not isinstance(own, LayerNet):
        is_better = part.is_single or part.is_lumpy
        ways.insert(not is_better, (partial(own.quantile, level), partial(own.tvar, level)))

    def first(figure: int) -> float:
        for way in ways[:-1]:
            try:
                return way[figure]()
            except AccuracyError:
                continue
        return ways[-1][figure]()

    return first(0), partial(first, 1)


def _listed_cost(bought: Purchase, level: float, years: Years) -> YearCost:
    """Plain averages over a year loss table."""
    ledger, accounts, certain = years.ledger, years.run(bought), bought.certain
    chance = ledger.weight / ledger.years
    recovery = float(accounts.recoveries.sum()) * chance
    paid = certain + float((accounts.payments.sum(axis=0) - certain).sum()) * chance
    least = min(float(accounts.costs.min()), certain)
    chances = np.append(np.full(ledger.years, chance), 1 - ledger.weight)
    cost = Discrete(np.append(accounts.costs, certain) - least, chances)
    value = float(cost.isf(1 - level))
    tvar = least + value + cost.excess_moment(value) / (1 - level)
    mean = least + cost.expected
    return YearCost(bought.programme, recovery, paid - recovery, mean, least + value, lambda: tvar)


def simulated_cost(bought: Purchase, level: float, years: Years) -> YearCost:
    """The year's cost on simulated years. Means are still computed wherever they can be."""
    accounts, gross, tails = years.run(bought), _gross_mean(bought.model), HeavyTails(bought, years)
    recovery = margin = years.means(np.zeros(years.ledger.years))
    try:
        known = _means(bought)
    except AccuracyError:
        known = None
    for i, (treaty, quote) in enumerate(zip(bought.programme.treaties, bought.quotes, strict=True)):
        if quote:
            recovery, margin = recovery + quote.expected_loss, margin + quote.margin
        elif not known:
            clean, missed = treaty.settle(treaty.quoted or 0.0, 0.0), tails.missed_recovery(i)
            paid = treaty.share * float(clean.premium - clean.commission)
            own = years.means(accounts.recoveries[i]) + missed
            recovery, margin = (
                recovery + own,
                margin + years.means(accounts.payments[i], paid) - own,
            )
    if known:
        recovery, margin = (np.full(margin.size, value) for value in known[:2])
    mean = gross + margin
    if gross == math.inf and not tails.is_endless:
        mean = years.means(accounts.costs, bought.certain)
    quantile, tvar = years.tails(accounts.costs, bought.certain, level)
    found = {
        "expected_recovery": recovery,
        "margin": margin,
        "mean": mean,
        "quantile": quantile,
        "tvar": tvar + tails.missed_excess(level) / (1 - level),
    }
    a, b, c, d, e = (float(values[0]) for values in found.values())
    samples = {name: values[1:] for name, values in found.items()}
    return YearCost(bought.programme, a, b, c, d, lambda: e, years.ledger.years, samples)
