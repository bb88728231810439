"""Second opinions on RE_BEST_PROGRAMME: its figures, and a direct search for a cheaper filling.

The search shares with the optimiser only the rules that say which towers a schedule allows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.books.review.opinions.checks import (
    STANDARD_ERRORS,
    Check,
    Estimate,
    NotCheckedError,
    Subject,
)
from xlreins.books.review.opinions.choices import basis_of, break_even, figures_of
from xlreins.books.review.opinions.costs import Costs, is_stop_loss, sources_seen, whole_years
from xlreins.books.review.opinions.simulation import MOST_CLAIMS, Years, confirmed
from xlreins.choice.free_terms import Filling, FreeProgramme, Terms
from xlreins.choice.ladder import Ladder
from xlreins.choice.ranking import choose
from xlreins.choice.space import Space
from xlreins.errors import XlreinsError
from xlreins.formulas.text.slips import read_treaty
from xlreins.models.base import LossModel
from xlreins.treaties.programme import Programme

_MOST_SEARCHES = 8
_SEARCH_CLAIMS = 80_000
_FACTORS = (0.5, 0.8, 0.95, 1.05, 1.25, 2.0)
_SURVEYED, _STEPS = 16, 24  # for each free term, and once more
_RIVALS, _BATCHES = 3, 20
_RANGE = 0.01
_DRAWN = 4e-3  # the standard error allowed to the optimiser's own estimates, as a part of the cost


def _found(subject: Subject) -> Programme:
    """The programme that the cells show."""
    rows = zip(*map(subject.figure, ("schedule", "inuring", "name")), strict=True)
    bought = [row for row in rows if row[0] != "none"]
    slips, order, names = zip(*bought, strict=True) if bought else ((), (), ())
    return Programme(map(read_treaty, slips), order, names)


@confirmed
def figures(subject: Subject, seed: int) -> Iterator[Check]:
    """As for a row of RE_CHOOSE."""
    yield from figures_of(subject, _found(subject), subject.figure, seed)
    shown = {name: subject.figure(name) for name in ("uncovered_cost", "quantile", "capital")}
    rate = subject.inputs["cost_of_capital"]
    # Where the programme is simulated, so is the cost with no cover.
    error = subject.figure("total_cost_se") and _DRAWN * shown["uncovered_cost"]
    bare = {"total_cost": shown["uncovered_cost"], "total_cost_se": error}
    for check in figures_of(subject, Programme(()), bare.get, seed):
        yield replace(check, figure="uncovered_cost")
    if rate:
        margin, uncovered = subject.figure("margin"), shown["uncovered_cost"] / rate
        yield from break_even(subject.figure("break_even"), margin, shown["capital"], uncovered)
    if most := subject.inputs["most"]:
        within = Estimate(min(shown["quantile"], most), "the cap")
        yield within.check("quantile within the cap", shown["quantile"])


class _Problem:
    """The fillings of a call's schedule, and what they cost on any years."""

    def __init__(self, subject: Subject, seed: int) -> None:
        self.subject, self.model, self.seed = subject, subject.inputs["model"], seed
        self.free: FreeProgramme = subject.inputs["schedule"].free
        self.years = whole_years(self.model, _SEARCH_CLAIMS, seed + 2)[0]
        self.cost, slips = subject.figure("total_cost"), subject.figure("schedule")
        self._found = {i: Terms.of(read_treaty(x)) for i, x in enumerate(slips) if x != "none"}
        self.best: Filling = tuple(self._found.get(i) or self._idle(i) for i in range(len(slips)))

    def beside(self, index: int) -> list[int]:
        """The other treaties that may be in one tower with this one."""
        treaties, order = self.free.programme.treaties, self.subject.figure("inuring")
        seen = [sources_seen(self.model, treaty) for treaty in treaties]
        return [
            i
            for i, at in enumerate(order)
            if i != index and at == order[index] and seen[i] & seen[index]
        ]

    def _idle(self, index: int) -> Terms:
        """A treaty that is not bought is a layer of no width, at its place in the tower."""
        bought = [(i, self._found[i]) for i in self.beside(index) if i in self._found]
        above = [one.attachment for i, one in bought if i > index]
        below = [one.attachment + one.limit for i, one in bought if i < index]
        return Terms(min(above, default=max(below, default=0.0)), 0.0, 0.0, 0.0)

    @cached_property
    def space(self) -> Space:
        given, order = self.free.programme, self.subject.figure("inuring")
        seen = [sources_seen(self.model, treaty) for treaty in given.treaties]
        edges, annual = {}, {}
        for i in dict(self.free.free):
            parts = [self.model.named_parts()[k][1] for k in seen[i]]
            claims = self.years.seen_by(given.treaties[i])
            largest = sum(part.total().upper for part in parts)
            annual[i] = _ladder(self.years.total(claims), self.years.weights, largest)
            weights, largest = self.years.weights[self.years.year], max(map(_largest, parts))
            is_annual = is_stop_loss(given.treaties[i])
            edges[i] = annual[i] if is_annual else _ladder(claims, weights, largest)
        free = FreeProgramme(Programme(given.treaties, order, given.names), self.free.free)
        return Space(free, seen, edges, annual)

    def programme(self, filling: Filling) -> Programme:
        """Each treaty keeps its sources, even if it grows into `unlimited xs 0`."""
        names, given = [name for name, _ in self.model.named_parts()], self.free.programme.treaties
        rows = zip(self.free.treaties(filling), given, self.subject.figure("inuring"), strict=True)
        kept = [
            (
                new.replace(
                    on=[names[k] for k in sorted(sources_seen(self.model, old)) if names[k]]
                ),
                at,
            )
            for new, old, at in rows
            if new
        ]
        return Programme([treaty for treaty, _ in kept], [at for _, at in kept])

    def outcomes(
        self, filling: Filling, years: Years, tails: Sequence[float] = (1.0,)
    ) -> list[tuple[float, float]]:
        """The total cost and the quantile, at these multiples of the tail's probability.

        The premiums balance the same years.
        """
        level, rate, measure = basis_of(self.subject)
        loading = self.subject.inputs["loading"]
        try:
            programme = self.programme(filling)
            costs = Costs.of(self.model, years, programme, lambda _, one: one.priced(loading))
            return [costs.outcome(1 - (1 - level) * tail, rate, measure) for tail in tails]
        except NotCheckedError:  # it has no premium
            return [(math.inf, math.inf)] * len(tails)

    @cached_property
    def fresh(self) -> Years:
        """Other years than those of the search, which flatter whatever was best on them."""
        return whole_years(self.model, MOST_CLAIMS, self.seed)[0]

    @cached_property
    def _doubt(self) -> float:
        """The part by which chance may change the probability of the worst years."""
        years, tail = self.fresh, 1 - basis_of(self.subject)[0]
        gross = years.total(years.claims)
        worst = years.average(1.0 * (gross >= years.exceeded(gross, np.array([tail]))[0]))
        return min(STANDARD_ERRORS * (worst.error or 0.0) / worst.value, 0.9)

    def _samples(self, filling: Filling) -> Floats:
        """The outcome, then those at the ends of that doubt, then each batch's."""
        found = self.outcomes(filling, self.fresh, (1.0, 1 - self._doubt, 1 + self._doubt))
        for years in () if self.fresh.is_table else self.fresh.batches(_BATCHES):
            found += self.outcomes(filling, years)
        return np.array(found)

    @cached_property
    def _of_best(self) -> Floats:
        found = self._samples(self.best)
        if not np.isfinite(found).all():
            raise NotCheckedError("the simulated years cannot price the programme found")
        return found

    def against_best(self, filling: Filling) -> tuple[Estimate, Estimate] | None:
        """Its total cost and quantile: the best's, plus the differences on common years."""
        rises = self._samples(filling) - self._of_best
        if not np.isfinite(rises).all():
            return None
        # The optimum often lies on a kink, where the batches alone would understate the error.
        errors = np.abs(rises[1:3] - rises[0]).max(axis=0) / STANDARD_ERRORS
        if rises[3:].size:
            errors = np.maximum(errors, np.std(rises[3:], axis=0, ddof=1) / math.sqrt(_BATCHES))
        cost, quantile = (
            Estimate(float(base + rise), self.fresh.method, float(error))
            for base, rise, error in zip(
                (self.cost, self.subject.figure("quantile")), rises[0], errors, strict=True
            )
        )
        return cost, quantile


def _largest(model: LossModel) -> float:
    if compound := model.as_compound():
        return compound.severity.upper
    table = model.as_table()
    return float(table.loss.max(initial=0.0)) if table else model.total().upper


def _ladder(amounts: Floats, weights: Floats, largest: float) -> Ladder:
    """From the amounts that are exceeded with chances down to one in a million."""
    order = np.argsort(-amounts)[: max(int(np.sum(amounts > 0)), 1)]
    tails = np.cumsum(weights[order])
    chances = np.append(np.linspace(0.02, 1, 50), np.geomspace(1e-6, 0.02, 25)) * tails[-1:].sum()
    return Ladder(np.interp(chances, tails, amounts[order]) if order.size else np.ones(1), largest)


def _rivals(problem: _Problem) -> tuple[list[Filling], int]:
    """The cheapest fillings on the search's years, and how many were tried.

    It surveys all that the schedule allows, moves each term of the optimum, and then takes ever
    smaller random steps from the cheapest so far.
    """
    space, free, subject = problem.space, problem.free.free, problem.subject
    generator = np.random.default_rng(problem.seed)
    tried = {problem.best: problem.outcomes(problem.best, problem.years)[0]}
    # The years' own error in the quantile is taken out at the optimum.
    most = (
        (subject.inputs["most"] or math.inf) + tried[problem.best][1] - subject.figure("quantile")
    )

    def cost(filling: Filling) -> float:
        if filling not in tried:
            tried[filling] = problem.outcomes(filling, problem.years)[0]
        return tried[filling][0] if tried[filling][1] <= most else math.inf

    def scaled(filling: Filling, factors: dict[tuple[int, str], float]) -> Filling:
        for (i, term), factor in factors.items():
            top = 1.0 if term == "share" else space.ladder(i, term).far
            value = min(min(getattr(filling[i], term), top) * factor, top)
            filling = space.moved(filling, i, term, value) if filling[i].is_bought else filling
        return filling

    count = _SURVEYED * (len(free) + 1)
    strata = generator.permuted(np.tile(np.linspace(0, 1, count), (space.size, 1)), axis=1)
    pool = [space.spread(point) for point in strata.T]
    pool += [scaled(problem.best, {one: factor}) for one in free for factor in _FACTORS]
    # One walk starts from the survey, so that a second valley is followed down too.
    for start in dict.fromkeys((min(pool[:count], key=cost), min(pool, key=cost))):
        for size in np.geomspace(0.4, 0.02, _STEPS * (len(free) + 1) // 2):
            factors = np.exp(size * generator.standard_normal(len(free))).tolist()
            start = min(start, scaled(start, dict(zip(free, factors, strict=True))), key=cost)
    ranked = sorted((one for one in tried if one != problem.best), key=cost)
    rivals: list[Filling] = []
    for one in ranked:  # under a cap, each is safer than the last
        if cost(one) < math.inf and not (
            rivals and most < math.inf and tried[one][1] >= tried[rivals[-1]][1]
        ):
            rivals.append(one)
    return rivals[:_RIVALS], len(tried)


def search(subject: Subject) -> Iterator[Check]:
    """No filling that meets the cap may be cheaper, by simulation or by RE_CHOOSE's figures."""
    subject.ration("direct searches for the best programme", _MOST_SEARCHES)
    yield from _search(subject)


@confirmed
def _search(subject: Subject, seed: int) -> Iterator[Check]:
    problem, most = _Problem(subject, seed), subject.inputs["most"] or math.inf
    rivals, count = _rivals(problem)
    method = f"direct search of {count:,} programmes"
    checks = [Estimate(problem.cost, method).check("least total cost", problem.cost)]
    for rival in rivals:
        found = []
        if pair := problem.against_best(rival):
            cost, quantile = pair
            if quantile.value + STANDARD_ERRORS * (quantile.error or 0.0) <= most:
                found.append(cost)
        try:
            figures = _computed(problem, rival)
        except XlreinsError:  # such as an unlimited cover that has no premium
            continue
        if figures:
            found = [*found, figures[0]] if figures[1] <= most else []
        words = f"{method}, of which the cheapest has {_in_words(problem, rival)}"
        for cost in (one for one in found if one.value < problem.cost):
            cost = cost.against(subject.figure("total_cost_se") or 0.0)
            checks.append(replace(cost, method=words).check("least total cost", problem.cost))
    yield next((check for check in checks if check.outcome == "differs"), checks[0])


def _in_words(problem: _Problem, filling: Filling) -> str:
    terms = (
        f"{label} {getattr(filling[i], term):,.6g}"
        if filling[i].is_bought
        else f"no {problem.free.programme.names[i]}"
        for label, (i, term) in zip(problem.free.labels, problem.free.free, strict=True)
    )
    return ", ".join(dict.fromkeys(terms))


def _computed(problem: _Problem, rival: Filling) -> tuple[Estimate, float] | None:
    """A rival's total cost and quantile as RE_CHOOSE has them, which shows a smaller gain."""
    inputs = problem.subject.inputs
    rate, loading, period = (inputs[x] for x in ("cost_of_capital", "loading", "return_period"))
    structures = [problem.programme(rival)]
    choice = choose(problem.model, structures, rate, loading, period, None, inputs["measure"])
    one = choice.candidates[-1]
    if choice.years:
        return None
    error = 1e-4 * rate * abs(one.quantile) / STANDARD_ERRORS
    return Estimate(one.total_cost, "", error), one.quantile


@confirmed
def sensitivities(subject: Subject, seed: int) -> Iterator[Check]:
    """The cost at the ends of each range, and at the ends of the curve."""
    item, points = subject.item or "ranges", []
    if item not in ("ranges", "low", "high", "curve", "curve_cost"):
        return
    problem = _Problem(subject, seed)
    labelled = dict(zip(problem.free.labels, problem.free.free, strict=True))
    if item.startswith("curve"):
        label, curve = subject.figure("curve_term"), subject.figure("curve")
        if not problem.best[labelled[label][0]].is_bought:
            raise NotCheckedError("the curve of a treaty that is not bought is not simulated")
        points = [(label, *curve[0]), (label, *curve[-1])]
    else:
        for label, *ends in zip(*map(subject.figure, ("term", "low", "high")), strict=True):
            points += [(label, end, None) for end in ends if isinstance(end, float)]
    is_whole = True
    for label, amount, shown in points:
        index, term = labelled[label]
        # The cells do not say where a layer that is not bought lies, and so when it comes back.
        is_plain = all(problem.best[i].is_bought for i in problem.beside(index))
        moved = problem.space.moved(problem.best, index, term, amount)
        if not is_plain:
            is_whole = False
            continue
        if not (pair := problem.against_best(moved)):
            raise NotCheckedError("the simulated years cannot price every point")
        cost = pair[0].against(_DRAWN * abs(problem.cost if shown is None else shown))
        where = f"with {label} {amount:,.6g}"
        if shown is None:
            most = problem.cost + _RANGE * abs(problem.cost)
            check = cost.check(f"most total cost {where}", min(cost.value, most))
            yield replace(check, value=most)
        else:
            yield cost.check(f"total cost {where}", shown)
    if not is_whole:
        raise NotCheckedError(
            "ranges and curves in a tower with a layer not bought are not simulated"
        )
