"""The search for the best filling: a survey on few years, a polish on many, and true figures."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from xlreins.choice.cost import rough_quantile
from xlreins.choice.free_terms import Filling, FreeProgramme, Terms, is_stop_loss
from xlreins.choice.ladder import Ladder
from xlreins.choice.purchase import Purchase
from xlreins.choice.ranking import Candidate
from xlreins.choice.search import Point, Search
from xlreins.choice.space import Space
from xlreins.choice.trial import Effort, Estimate, Trial
from xlreins.choice.weighted_costs import exceeded
from xlreins.choice.weighted_years import even_points
from xlreins.errors import NoAnswerError
from xlreins.models.base import LossModel
from xlreins.net.split import sources_seen
from xlreins.pricing.loadings import Loading

_ROUGH, _FINE = Effort(4_000, 512, 4_000), Effort(60_000, 4096, math.inf)
_MOST_YEARS, _MOST_ROWS = 500_000, 1_000_000  # that stand for the truth, where it is not computed
_NO_GAIN = 1e-5  # of the cost: too little to pay for a treaty, or for another digit
_WORTH = 1e-4  # of the cost: a gain that is worth another true figure
_BINDS = 0.01  # of the cost: a quantile this near to the cap is held by it
_DIGITS = 7
_SEEDS = (1.0, 1.1, 1.4, 2.5, 8.0)  # times the tail probability: a top, and attachments below it
_FEW_YEARS = 25_000  # distinct ones, on which the cost is bumpy and quick to estimate
_CLOSER_POINTS = 16

Figures = Callable[[Filling], Candidate]
"""A filling's true figures, which are slow to compute."""


class _NotComputedError(Exception):
    """A coarse lattice cannot give the quantile under this purchase."""


@dataclass(frozen=True)
class Goal:
    """The least margin + `rate` × capital, with the quantile at the `tail` at `most` so much."""

    rate: float
    tail: float
    most: float
    measure: str


class Optimiser:
    """The fillings of a `free` programme under a loss `model`, priced by the `loading`."""

    def __init__(self, model: LossModel, free: FreeProgramme, loading: Loading, goal: Goal) -> None:
        self._model, self._free, self._loading, self.goal = model, free, loading, goal
        self._mean = model.total().mean
        self._rough = Trial(model, free, loading, goal.tail, _ROUGH)
        seen = [frozenset(sources_seen(model, treaty)) for treaty in free.programme.treaties]
        self._bare = tuple(
            Terms.of(treaty)._replace(share=0.0) if i in dict(free.free) else Terms.of(treaty)
            for i, treaty in enumerate(free.programme.treaties)
        )
        ladders = {i: self._ladders(i, seen[i]) for i in dict(free.free)}
        edges, annual = ({i: pair[k] for i, pair in ladders.items()} for k in (0, 1))
        self.space = Space(free, seen, edges, annual)
        self._fine = Trial(model, free, loading, goal.tail, _FINE)
        distinct = sum(group.years.weights.size for group in self._fine.groups)
        self._has_few_years = distinct < _FEW_YEARS
        if distinct < _FEW_YEARS / 4:
            self._fine = self._finest
        spread = abs(self._rough(self._bare).tvar - self._mean)
        self._unit = spread * max(goal.rate, 0.01) or self._mean or 1.0
        self._slack = 0.0  # by how much the estimates understate the quantile, near the best

    def estimate(self, filling: Filling) -> Estimate:
        """The figures on many years."""
        return self._fine(filling)

    def excess(self, filling: Filling) -> float:
        """By how much the filling is estimated to pass the cap."""
        if self.goal.most == math.inf:
            return -math.inf
        return self.estimate(filling).quantile + self._slack - self.goal.most

    @property
    def trials(self) -> int:
        """How many fillings have been estimated."""
        return len(self._rough.tried) + len(self._fine.tried)

    def _ladders(self, index: int, seen: frozenset[int]) -> tuple[Ladder, Ladder]:
        """The amounts for a treaty's edges and for its AAD, from its losses gross and net."""
        group = next(one for one in self._rough.groups if index in one.seen)
        nothing = tuple(terms._replace(share=0.0) for terms in self._bare)
        pairs = [group.subject(filling, index) for filling in (nothing, self._bare)]
        claims, _, totals = (np.concatenate(both) for both in zip(*pairs, strict=True))
        parts = [self._model.named_parts()[s][1] for s in seen]
        annual = Ladder(totals, sum(part.total().upper for part in parts))
        if is_stop_loss(self._free.programme.treaties[index]):
            return annual, annual
        return Ladder(claims, max(map(_largest_loss, parts))), annual

    def cost(self, estimate: Estimate) -> float:
        """The total cost: the margin, and the cost of the capital above the mean cost."""
        if estimate.margin == math.inf:
            return math.inf
        risk = estimate.tvar if self.goal.measure == "tvar" else estimate.quantile
        return estimate.margin + self.goal.rate * (risk - self._mean - estimate.margin)

    def _search(self, estimate: Callable[[Filling], Estimate], slack: float = 0.0) -> Search:
        most, unit = self.goal.most - slack, self._unit

        def figures(point: Point) -> tuple[float, float]:
            found = estimate(self.space.at(point))
            excess = found.quantile - most if most < math.inf else -math.inf
            return self.cost(found) / unit, excess / unit

        return Search(figures)

    def _survey(self, search: Search) -> list[Point]:
        """The bottoms of the deepest dips, the best first. Fewer points go on at each round."""
        space, size = self.space, self.space.size
        if not size:  # the tower leaves the free terms no room
            return search.leaders([()], 1, 0.0)
        # Some points lie on the faces, where optima often do.
        cube = 1.1 * even_points(12 * size + 2 * size**2, size) - 0.05
        points = [space.point(space.spread(one)) for one in cube]
        points = search.leaders(points, 3 + size // 2, 0.15 * math.sqrt(size))
        points = search.leaders((search.scan(x, 7) for x in points), 3, 0.1)
        points = search.leaders((search.step(x, 0.06, 2e-2)[0] for x in points), 2, 0.05)
        points = [search.scan(search.polish(x, 0.04, 1e-3, 15 * size), 10) for x in points]
        leader = space.at(min(points, key=search.merit))
        bought = [i for i in dict(self._free.free) if leader[i].is_bought]
        if fewer := [space.point(self._without(leader, i)) for i in bought if bought[1:]]:
            start = min((search.step(x, 0.06, 2e-2)[0] for x in fewer), key=search.merit)
            points.append(search.polish(start, 0.04, 1e-3, 10 * size))
        if seeds := list(self._seeds(leader)):
            points.append(search.step(min(seeds, key=search.merit), 0.01, 2e-3)[0])
        return search.leaders(points, 2, 0.05)

    def _seeds(self, filling: Filling) -> Iterator[Point]:
        """Each treaty in turn as a cover up to its loss at the return period.

        Where cover is dear only a thin one just there pays, and a survey would step over it.
        """
        space = self.space
        for index in dict(self._free.free):
            free = [term for i, term in self._free.free if i == index]
            group = next(one for one in self._rough.groups if index in one.seen)
            losses, weights, totals = group.subject(filling, index)
            if is_stop_loss(self._free.programme.treaties[index]):
                losses, weights = totals, group.years.weights
            if not losses.size:
                continue
            top, *starts = (exceeded(losses, weights, self.goal.tail * k) for k in _SEEDS)
            for start in starts:
                start = start if "limit" in free else max(top - filling[index].limit, 0.0)
                seed = filling
                for term in free:
                    limit = max(top - seed[index].attachment, 0.0)
                    wanted = Terms(start, limit, 1.0, 0.0)
                    seed = space.moved(seed, index, term, getattr(wanted, term))
                yield space.point(seed)

    def _polished(self, points: list[Point]) -> tuple[Search, Point]:
        """The least on many years near one of these points, which come with the best first."""
        least, size = abs(self.cost(self._rough(self.space.at(points[0])))), self.space.size
        self._unit = max(min(least, 1e3 * self._unit), self._unit / 1e3)
        rough = self._search(self._rough)
        points = [x for x in points if rough.merit(x) < rough.merit(points[0]) + 0.03]
        points = rough.leaders((rough.polish(x, 0.02, 1e-4, 25 * size) for x in points), 2, 0.1)
        fine = self._search(self._fine, self._slack)
        fine.penalty = rough.penalty
        point = fine.polish(min(points, key=fine.merit), 0.006, 5e-5, 30 + 10 * size)
        # The gain from one more layer can be too small to show on few years.
        if not (self._fine.is_dated or all(terms.is_bought for terms in self.space.at(point))):
            other = fine.scan(point, 6)
            if fine.merit(other) < fine.merit(point) - _WORTH:
                point = fine.polish(other, 0.02, 5e-5, 30)
        point = self._split(fine, point)
        for radius in (0.1, 0.03, 0.01, 0.003) if self._has_few_years and size else ():
            if (other := fine.shake(point, radius, 70)) != point or radius < 0.02:
                point = fine.polish(other, radius / 3, 2e-5, 30)
        return fine, fine.settle(point)

    def _split(self, search: Search, point: Point) -> Point:
        """The point, or a cheaper one at which an idle layer takes a part of another's cover.

        Such a dip lies behind a ridge, and shows only once the top has moved to suit the cut.
        """
        dips = [
            search.dip(cut, axes, search.merit(point))
            for cut, axes in self.space.splits(self.space.at(point))
        ]
        if not (found := [x for x in dips if x]):
            return point
        other = search.polish(min(found, key=search.merit), 0.004, 5e-5, 30)
        return other if search.merit(other) < search.merit(point) - _WORTH else point

    def best(self, true: Figures) -> Filling:
        """The best filling whose `true` figures meet the cap."""
        rough = self._search(self._rough)
        points, safest = self._survey(rough), None
        if self._rough(self.space.at(points[0])).margin == math.inf:
            raise NoAnswerError(
                f"loading: no premium meets {self._loading} for these treaties; use a lighter one"
            )
        if not rough.meets_cap(rough.best()):
            safest = self._safest(rough, true)
            points = rough.leaders([*points, self.space.point(safest)], 2, 0.05)
        found = self._corrected(*self._polished(points), true)
        if found is None:  # the cap needs a treaty that the best without it does not buy
            safest = safest or self._safest(rough, true)
            found = self._corrected(*self._polished([self.space.point(safest)]), true)
        return found or safest or ()

    def _corrected(self, search: Search, point: Point, true: Figures) -> Filling | None:
        """The best near the estimates' best point; None if its true quantile passes the cap.

        The cap is moved by the estimates' error until the true quantile just meets it. Simulated
        figures are too rough for that, so then the estimates must meet the cap as well.
        """
        most, unit, found = self.goal.most, self._unit, None
        point = search.snap(point, _NO_GAIN)
        if self.excess(self.space.at(point)) < -_BINDS * unit:
            point = self._closer(search, point)
        for attempt in range(6):
            figures = true(filling := self._plainest(point))
            spare, is_held = most - figures.quantile, self.excess(filling) > -_BINDS * unit
            if spare >= 0:
                found = filling
                if not is_held or attempt > 1 or figures.cost.years or spare < 10 * _WORTH * unit:
                    break
            error = figures.quantile - self.estimate(filling).quantile
            self._slack = error + _WORTH * 4**attempt * unit
            search, penalty = self._search(self._fine, self._slack), search.penalty
            search.penalty = penalty
            point = search.settle(search.polish(point, 0.002, 5e-5, 10 + 5 * len(point)))
            if not search.meets_cap(point := search.snap(point, _NO_GAIN)):
                break
        return found

    def _closer(self, search: Search, point: Point) -> Point:
        """The last steps, on a computed quantile or else on more years.

        The estimated one is out by a part in a thousand, which misplaces the cost's kinks.
        """
        if self.goal.measure == "tvar" or self._model.as_table():
            return point
        if not (axes := search.step(point, 0.006, math.inf)[1]):
            return point

        @cache
        def computed(filling: Filling) -> Estimate:
            if (found := self.estimate(filling)).margin == math.inf:
                return found
            bought = Purchase(self._model, self._free.of(self._fine.treaties(filling)))
            if (quantile := rough_quantile(bought, 1 - self.goal.tail)) is None:
                raise _NotComputedError(bought)
            return Estimate(found.margin, quantile, quantile)

        def inch(estimate: Callable[[Filling], Estimate]) -> Point:
            return self._search(estimate).inch(point, axes, 0.005, 3 * _WORTH, _CLOSER_POINTS)

        try:
            return inch(self._finest if self._has_few_years else computed)
        except _NotComputedError as failure:
            found = inch(self._finest)
            if not failure.args[0].is_computable:
                return found
        # The true quantile is slow to settle at an atom's very edge, and dear just past it.
        return self._search(self._finest).retreat(found, axes, 0.005, 4 * _WORTH)

    @cached_property
    def _finest(self) -> Trial:
        """As many years as are affordable."""
        rows = sum(group.years.loss.size for group in self._fine.groups) / _FINE.years
        years = int(min(_MOST_YEARS, _MOST_ROWS / max(rows, 1.0)))
        if years < 1.5 * _FINE.years or self._model.as_table():
            return self._fine
        effort = _FINE._replace(years=years)
        return Trial(self._model, self._free, self._loading, self.goal.tail, effort)

    def _safest(self, surveyed: Search, true: Figures) -> Filling:
        """The filling with the least quantile, which must meet the cap."""
        space, unit = self.space, self._unit
        rough = Search(lambda x: (self._rough(space.at(x)).quantile / unit, -math.inf))
        fine = Search(lambda x: (self._fine(space.at(x)).quantile / unit, -math.inf))
        points = rough.leaders(surveyed.tried, 2, 0.1)
        points = [rough.polish(rough.scan(x, 10), 0.02, 3e-4, 25 * space.size) for x in points]
        point = min(points, key=fine.merit)
        if not all(terms.is_bought for terms in self.space.at(point)):
            point = fine.scan(point, 6)  # the gain from one more layer can be too small for `rough`
        point = fine.polish(point, 0.006, 1e-4, 20 + 5 * space.size)
        filling = space.at(fine.snap(point, 0.0), _DIGITS)
        if (least := true(filling).quantile) > self.goal.most:
            digit = 10.0 ** (math.floor(math.log10(abs(least) or 1.0)) - 4)
            raise NoAnswerError(
                f"most: the cap of {self.goal.most:,.10g} cannot be met, since no choice of the "
                f"free terms brings the 1-in-{1 / self.goal.tail:,.6g} cost below about "
                f"{math.ceil(least / digit) * digit:,.10g}; raise the cap, or add cover"
            )
        return filling

    def _plainest(self, point: Point) -> Filling:
        """The filling in round numbers, and without idle treaties, as far as that costs nothing."""
        filling = self.space.at(point)
        cost, dust = self.cost(self.estimate(filling)), _NO_GAIN * self._unit

        def rise(other: Filling) -> float:
            return self.cost(self.estimate(other)) - cost if self.excess(other) <= 0 else math.inf

        rounded = (self.space.at(point, digits) for digits in range(3, _DIGITS + 3))
        filling = next((one for one in rounded if -5 * dust < rise(one) <= 5 * dust), filling)
        for index in reversed(dict(self._free.free)):
            if (
                filling[index].is_bought
                and rise(other := self._without(filling, index)) <= 6 * dust
            ):
                filling = other
        return filling

    def _without(self, filling: Filling, index: int) -> Filling:
        """The filling without this treaty, if a free term lets it vanish."""
        for term in reversed([term for i, term in self._free.free if i == index]):
            end = self.space.span(filling, index, term)[term not in ("limit", "share")]
            other = self.space.moved(filling, index, term, min(end, self.far(index, term)))
            if not other[index].is_bought:
                return other
        return filling

    def far(self, index: int, term: str) -> float:
        """The value of a term beyond which nothing changes."""
        return 1.0 if term == "share" else self.space.ladder(index, term).far


def _largest_loss(model: LossModel) -> float:
    if compound := model.as_compound():
        return compound.severity.upper
    table = model.as_table()
    return float(table.loss.max(initial=0.0)) if table else model.total().upper
