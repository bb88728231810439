"""Sources that treaties join, and their cost in each of some weighted years under any terms."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.choice.free_terms import Filling, Terms
from xlreins.choice.weighted_costs import WeightedCost
from xlreins.choice.weighted_prices import missed_tail, priced
from xlreins.choice.weighted_years import WeightedYears
from xlreins.distributions.layer import Layer
from xlreins.errors import NoAnswerError
from xlreins.models.base import LossModel
from xlreins.pricing.loadings import Distortion, Loading
from xlreins.pricing.pro_rata_temporis import depends_on_time
from xlreins.treaties.programme import (
    Programme,
    has_aggregate_terms,
    is_quota_share,
    takes_whole_claims,
)
from xlreins.treaties.recoveries import erode
from xlreins.treaties.treaty import Treaty

Seen = dict[int, frozenset[int]]
"""The sources that each treaty sees, by its position."""
_Stages = tuple[tuple[tuple[int, Terms], ...], ...]
"""The treaties bought at each stage, by their positions and terms."""


class _Account(NamedTuple):
    """One treaty's years, for 100%. The `balance` is premium less all that comes back."""

    treaty: Treaty
    initial: float
    total: Floats
    recovery: Floats
    balance: Floats
    margin: float


@dataclass(frozen=True)
class _Net:
    """What some stages leave: this `part` of the `claims`, less recoveries that are `by_year`."""

    claims: Floats | None = None
    """None for the gross ones."""
    part: float = 1.0
    by_year: tuple[tuple[frozenset[int], Floats], ...] = ()


class _Excesses:
    """Each year's total above any amount, in a time that does not grow with its number of claims.

    The claims are ranked. Counts and sums by year are kept for the first block of them, the first
    two blocks and so on, which leaves less than a block to add up.
    """

    def __init__(self, years: WeightedYears) -> None:
        self.ranked = years.rows(years.loss.argsort()[::-1])
        self._rising, self._block = self.ranked.loss[::-1].copy(), years.weights.size
        self.largest = float(years.loss.max(initial=0.0))
        self._kept: list[tuple[Floats, Floats]] = []
        self.above = lru_cache(maxsize=6)(self._above)

    def _above(self, amount: float) -> Floats:
        ranked, block = self.ranked, self._block
        hit = ranked.loss.size - int(self._rising.searchsorted(amount, side="right"))
        while (blocks := hit // block) > len(self._kept):
            rows = slice(len(self._kept) * block, (len(self._kept) + 1) * block)
            counts, sums = self._kept[-1] if self._kept else (0.0, 0.0)
            counts = counts + ranked.totals(np.ones(block), rows)
            self._kept.append((counts, sums + ranked.totals(ranked.loss[rows], rows)))
        rows = slice(blocks * block, hit)
        total = ranked.totals(ranked.loss[rows] - amount, rows)
        if blocks:
            counts, sums = self._kept[blocks - 1]
            total += sums - amount * counts
        return total

    def between(self, low: float, high: float) -> Floats:
        return self.above(low) if high == math.inf else self.above(low) - self.above(high)


class Group:
    """Some sources' `years`, and the treaties of the `programme` that have `seen` them."""

    def __init__(
        self,
        model: LossModel,
        years: WeightedYears,
        programme: Programme,
        seen: Seen,
        loading: Loading,
    ) -> None:
        self.years, self.seen, self._model, self._loading = years, seen, model, loading
        self._treaties, self._stages = programme.treaties, _stages(programme, seen)
        self._by_year, self._scales = _ways(programme, seen)
        self._gross = years.totals(years.loss)
        self._rows = cache(lambda own: np.flatnonzero(np.isin(years.source, list(own))))
        self._rows_above = lru_cache(maxsize=16)(self._new_rows_above)
        self._excesses = cache(lambda own: _Excesses(years.rows(self._rows(own))))
        self._missed = cache(self._missed_tail)
        self._cost = lru_cache(maxsize=4)(self._new_cost)
        self._net = lru_cache(maxsize=2 * len(self._stages))(self._new_net)
        self._account = lru_cache(maxsize=2 * len(seen) + 1)(self._new_account)

    def cost(self, filling: Filling) -> WeightedCost:
        return self._cost(self._bought(filling))

    def subject(self, filling: Filling, index: int) -> tuple[Floats, Floats, Floats]:
        """The claims that a treaty sees net of earlier stages, their weights, and their totals."""
        stage = next(n for n, members in enumerate(self._stages) if index in members)
        net, years = self._net(self._bought(filling)[:stage]), self.years
        rows = self._rows(self.seen[index])
        claims = net.part * (years.loss if net.claims is None else net.claims)[rows]
        totals = self._total(index, Treaty(math.inf), net)
        return claims, years.weights[years.year[rows]], totals

    def treaties(self, filling: Filling) -> dict[int, Treaty]:
        """The treaties bought, by their positions, each with its initial premium in these years."""
        stages, found = self._bought(filling), {}
        for number in range(len(stages)):
            for i, share, account in self._accounts(stages[: number + 1]):
                price = {} if account.treaty.terms.swing else {"premium": account.initial}
                found[i] = account.treaty.replace(share=share, **price)
        return found

    def _bought(self, filling: Filling) -> _Stages:
        return tuple(
            tuple((i, filling[i]) for i in stage if filling[i].is_bought) for stage in self._stages
        )

    def _accounts(self, stages: _Stages) -> list[tuple[int, float, _Account]]:
        """The position, share and account of each treaty in the last of these stages."""
        return [
            (i, terms.share, self._account(i, terms.in_full, stages[:-1]))
            for i, terms in stages[-1]
        ]

    def _new_cost(self, stages: _Stages) -> WeightedCost:
        cost, margin = self._gross, 0.0
        try:
            for number in range(len(stages)):
                for _, share, account in self._accounts(stages[: number + 1]):
                    cost = cost + (account.balance if share == 1 else share * account.balance)
                    margin += share * account.margin
        except NoAnswerError:  # no premium meets the loading, so nobody sells this
            cost, margin = self._gross, math.inf
        return WeightedCost(cost, self.years.weights, margin)

    def _new_net(self, stages: _Stages) -> _Net:
        if not stages:
            return _Net()
        net = self._net(stages[:-1])
        claims, part, by_year = net.claims, net.part, list(net.by_year)
        for i, share, account in self._accounts(stages):
            if i in self._by_year:
                by_year.append((self.seen[i], share * account.recovery))
            elif i in self._scales:
                part *= 1 - share
            else:
                if claims is net.claims:
                    claims, part = part * (self.years.loss if claims is None else claims), 1.0
                assert claims is not None
                rows, paid = self._recoveries(i, account, net)
                claims[rows] -= share * paid
        return _Net(claims, part, tuple(by_year))

    def _new_rows_above(self, sources: frozenset[int], amount: float) -> np.ndarray:
        rows = self._rows(sources)
        return np.asarray(rows[self.years.loss[rows] > amount])

    def _hits(self, index: int, treaty: Treaty, net: _Net) -> tuple[np.ndarray, Floats]:
        """The claims that reach the treaty, in their order: their rows and their amounts."""
        claims = self.years.loss if net.claims is None else net.claims
        least = treaty.attachment / (net.part or 1.0)
        rows = self._rows_above(self.seen[index], least and 2.0 ** math.floor(math.log2(least)))
        rows = rows[(claims[rows] > least).nonzero()[0]]
        return rows, net.part * claims[rows]

    def _total(self, index: int, treaty: Treaty, net: _Net) -> Floats:
        """Each year's total to the layer. A model of the total gives that to the layer itself."""
        layer = treaty.layer if self._model.has_claims else Layer(math.inf)
        if net.claims is None and net.part and not layer.franchise:
            edges = layer.attachment / net.part, (layer.attachment + layer.limit) / net.part
            total = self._excesses(self.seen[index]).between(*edges)
            total = total if net.part == 1 else net.part * total
        else:
            rows, claims = self._hits(index, treaty, net)
            total = self.years.totals(_paid(layer, claims), rows)
        below = [amounts for sources, amounts in net.by_year if sources & self.seen[index]]
        return np.maximum(total - sum(below[1:], below[0]), 0.0) if below else total

    def _new_account(self, index: int, terms: Terms, before: _Stages) -> _Account:
        treaty, net, years = terms.put_into(self._treaties[index]), self._net(before), self.years
        total, due, missed = self._total(index, treaty, net), None, 0.0
        if depends_on_time(treaty):
            assert years.time is not None
            rows, claims = self._hits(index, treaty, net)
            eroded = erode(treaty, claims, years.year[rows], years.time[rows])
            due = np.bincount(years.year[rows], eroded.reinstated, total.size).astype(float)
        if treaty.quoted is None and not treaty.terms.swing and self._is_endless(index, treaty):
            missed = self._missed_by(index, before)
        used = _paid(treaty.payoffs.cover, total)
        initial, recovery, paid = priced(treaty, used, years.weights, self._loading, due, missed)
        if treaty.terms.has_ratio_corridor:
            treaty = treaty.replace(premium=initial)
        balance = paid - recovery
        return _Account(treaty, initial, total, recovery, balance, float(balance @ years.weights))

    def _is_endless(self, index: int, treaty: Treaty) -> bool:
        """Whether it covers the largest loss drawn, which stands for all those that are not."""
        cover = min(treaty.limit, treaty.aggregate_limit)
        start = treaty.attachment + treaty.aggregate_deductible
        return start < self._excesses(self.seen[index]).largest <= start + cover

    def _missed_by(self, index: int, before: _Stages) -> float:
        """`missed_tail`, for the part of the largest loss that the stages `before` leave."""
        ranked, left = self._excesses(self.seen[index]).ranked, 1.0
        for number in range(len(before)):
            left *= 1 - sum(
                share
                for i, share, account in self._accounts(before[: number + 1])
                if self._is_endless(i, account.treaty) and ranked.source[0] in self.seen[i]
            )
        power = 1 if isinstance(self._loading, Distortion) else 2
        return left**power * self._missed(self.seen[index]) if left > 0 else 0.0

    def _missed_tail(self, sources: frozenset[int]) -> float:
        ranked, parts = self._excesses(sources).ranked, self._model.named_parts()
        chance = float(ranked.weights[ranked.year[ranked.loss == ranked.loss[0]]].sum())
        totals = [parts[source][1].total() for source in sources]
        return missed_tail(totals, float(ranked.loss[0]), chance, self._loading)

    def _recoveries(self, index: int, account: _Account, net: _Net) -> tuple[np.ndarray, Floats]:
        """What each claim recovers: in order of occurrence, or if pooled its part of the year's."""
        treaty = account.treaty
        rows, claims = self._hits(index, treaty, net)
        year, paid = self.years.year[rows], _paid(treaty.layer, claims)
        if not has_aggregate_terms(treaty):
            return rows, paid
        if self.years.count is None:
            return rows, erode(treaty, claims, year).recoveries
        return rows, paid * (account.recovery / np.maximum(account.total, 1e-300))[year]


def _stages(programme: Programme, seen: Seen) -> list[list[int]]:
    stages = ([i for i in stage if i in seen] for stage in programme.stages)
    return [stage for stage in stages if stage]


def _ways(programme: Programme, seen: Seen) -> tuple[set[int], set[int]]:
    """The treaties whose recoveries later ones need only by year, and those that scale all claims.

    The recoveries of any other must be taken off each claim.
    """
    treaties, by_year, scales, later = programme.treaties, set[int](), set[int](), list[int]()
    for stage in reversed(_stages(programme, seen)):
        for i in stage:
            if all(
                j in by_year and takes_whole_claims(treaties[j]) and seen[i] <= seen[j]
                for j in later
                if seen[i] & seen[j]
            ):
                by_year.add(i)
            elif stage == [i] and is_quota_share(treaties[i]):
                scales |= {i} if all(seen[j] <= seen[i] for j in later) else set()
        later += stage
    return by_year, scales


def needs_dates(programme: Programme, seen: Seen) -> bool:
    """Whether the order of a year's claims can matter to these treaties."""
    by_year, scales = _ways(programme, seen)
    is_dated = any(depends_on_time(programme.treaties[i]) for i in seen)
    return is_dated or bool(seen.keys() - by_year - scales)


def _paid(layer: Layer, amounts: Floats) -> Floats:
    """`Layer.pays`, quicker for leaving out its care over ties."""
    if layer.franchise:
        return layer.pays(amounts)
    amounts = np.maximum(amounts - layer.attachment, 0.0) if layer.attachment else amounts
    return np.minimum(amounts, layer.limit) if layer.limit < math.inf else amounts
