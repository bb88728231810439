"""A treaty's quote on the losses that other treaties leave."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.payoff_year import PayoffYear
from xlreins.compound.year import Tolerance
from xlreins.errors import AccuracyError, InputError
from xlreins.models.base import Aggregate, LossModel
from xlreins.models.ledger import Ledger
from xlreins.models.year_table import YearTable
from xlreins.net.exact import as_applied, exact_net, year_left
from xlreins.net.figures import Figure, NetFigures
from xlreins.net.layer_lattices import NET_ACCURACY
from xlreins.net.simulation import Simulation, control_maps, plain_lefts
from xlreins.pricing.loadings import ExpectedValue, Loading, StandardDeviation, Variance
from xlreins.pricing.pro_rata_temporis import depends_on_time, loading_factor
from xlreins.pricing.quote import Quote
from xlreins.treaties.ledger import net_claims, net_totals
from xlreins.treaties.programme import Programme, is_quota_share, names_seen, takes_whole_claims
from xlreins.treaties.recoveries import erode
from xlreins.treaties.treaty import Treaty

_BATCHES = 25
_LEAST_RECOVERY = 1e-3  # of the mean loss: errors are relative to at least this


def inured_quote(
    model: LossModel, before: Programme, treaty: Treaty, loading: Loading, simulation: Simulation
) -> Quote | InuredQuote:
    """The treaty's quote on the model's losses net of the programme `before`."""
    as_applied(model, before).refuse_overlaps()
    model, before = before.bearing_on(model, names_seen(model, treaty))
    if len(model.named_parts()) == 1 and treaty.on:
        treaty = treaty.replace(on=())
    stages = before.staged()
    if not stages:
        return Quote(model, treaty, loading)
    if not model.has_claims:
        return Quote(model.net_of(year_left(stages)), treaty, loading)
    if table := model.as_table():
        return Quote(_table_less(table, stages), treaty, loading)
    lefts, rest = plain_lefts(model, stages)
    subject = model.net_of_each(lefts)
    if not rest or not subject.total().upper:
        return Quote(subject, treaty, loading)
    return InuredQuote(model, before, treaty, loading, simulation)


def _table_less(table: YearTable, stages: list[list[Treaty]]) -> YearTable:
    def build() -> YearTable:
        subject = _table_less(table, stages[:-1]) if len(stages) > 1 else table
        return table.with_losses(net_claims(subject.ledger(), stages[-1]).loss)

    return shared.get(("net table", table, *map(tuple, stages)), build)


class _Years(NamedTuple):
    """Simulated years, with a treaty's `real` outcomes and their `like` under the `control`."""

    ledger: Ledger
    """Without its claims, which would fill the cache."""
    control: Quote
    real: tuple[Floats, Floats]
    like: tuple[Floats, Floats]
    most: float
    """The greatest net loss."""


@dataclass(frozen=True)
class InuredQuote:
    """A quote after aggregate terms, which make each claim's net amount depend on the others.

    It is simulated, but for those figures of a quota share or stop loss that follow from the
    year's net loss.
    """

    model: LossModel
    before: Programme
    treaty: Treaty
    loading: Loading
    simulation: Simulation

    @property
    def premium(self) -> float:
        return self._figure("premium").value

    @property
    def expected_loss(self) -> float:
        return self._figure("expected_loss").value

    @property
    def expected_reinstatement_premium(self) -> float:
        return self._figure("expected_reinstatement_premium").value

    @property
    def prob_attach(self) -> float:
        return self._figure("prob_attach").value

    @property
    def prob_exhaust(self) -> float:
        return self._figure("prob_exhaust").value

    @property
    def expected_premium(self) -> float:
        """Like the commission, it is simulated only for a treaty whose terms adjust it."""
        return self._figure("expected_premium").value

    @property
    def expected_commission(self) -> float:
        return self._figure("expected_commission").value

    def standard_error(self, figure: str) -> float:
        return self._figure(figure, _BATCHES).standard_error or 0.0

    def _figure(self, name: str, batches: int = 0) -> Figure:
        """A simulated one has a standard error only from some `batches` of the years."""
        if name == "expected_reinstatement_premium" and not self.treaty.schedule:
            return Figure(0.0)
        if name == "prob_exhaust" and self.treaty.payoffs.cover.limit == math.inf:
            return Figure(0.0)
        if self._takes_the_net and not self.treaty.terms.adjusts:
            try:
                found = self._from_net(name)
            except AccuracyError:
                found = None
            if found and found.value < math.inf:
                return found

        def simulated_or_refused() -> Figure | str:
            try:
                return self._simulate(name, batches)
            except AccuracyError as refusal:  # it is kept, as it can be slow to come to
                return str(refusal)

        simulated = shared.get(("inured", self, name, batches), simulated_or_refused)
        if isinstance(simulated, str):
            raise AccuracyError(simulated)
        return simulated

    @property
    def _takes_the_net(self) -> bool:
        """Whether the treaty's subject is the year's whole net loss."""
        return takes_whole_claims(self.treaty) and self.model.seen_by(self.treaty) == self.model

    @cached_property
    def _net(self) -> NetFigures:
        return NetFigures(self.model, self.before, self.simulation)

    def _from_net(self, name: str) -> Figure | None:
        treaty, loading = self.treaty, self.loading
        if name == "expected_loss":
            return self._expected_from_net()
        if name == "prob_attach" and not treaty.payoffs.recovery.jumps:
            net = exact_net(self.model, self.before)
            return Figure(1 - net.cdf(treaty.payoffs.recovery.onset)) if net else None
        if name != "premium":
            return None
        if isinstance(loading, ExpectedValue) or loading.is_pure:
            mean = self._expected_from_net()
            return mean.times(loading_factor(loading)) if mean else None
        if not is_quota_share(treaty) or not isinstance(loading, StandardDeviation | Variance):
            return None
        mean = self._net.mean.times(treaty.share)
        sd = self._net.sd.times(treaty.share)
        if isinstance(loading, StandardDeviation):
            return mean.plus(sd.times(loading.gamma))
        slope = loading.alpha * sd.value / treaty.share  # as in any quote, the 100% is priced
        return mean.plus(Figure(slope * sd.value, sd.times(2 * slope).standard_error))

    def _expected_from_net(self) -> Figure | None:
        treaty = self.treaty
        if is_quota_share(treaty):
            return self._net.mean.times(treaty.share)
        if (net := exact_net(self.model, self.before)) is None:
            return None
        recovery = treaty.payoffs.recovery
        least = _LEAST_RECOVERY * min(self.model.total().mean, recovery.starts[-1])
        tolerance = Tolerance(replace(NET_ACCURACY, moments_only=True), least_mean=least)
        return Figure(treaty.share * PayoffYear(net, recovery, tolerance).mean)

    def _simulate(self, name: str, batches: int) -> Figure:
        """By a control variate: the exact quote after `control_map`, plus the simulated gap."""
        treaty, years = self.treaty, shared.get(("inured years", self), self._years)
        known = years.control.figure(name) or 0.0

        def figure(outcomes: tuple[Floats, Floats], some: slice) -> float:
            totals, reinstated = (column[some] for column in outcomes)
            terms = treaty.replace(attachment=0.0, franchise=0.0, pro_rata_temporis=False, on=())
            quote = Quote(Aggregate(years.ledger.distribution(totals)), terms, self.loading)
            if not (depends_on_time(treaty) and name.endswith("premium")):
                return quote.figure(name) or 0.0
            further = years.ledger.average(reinstated)[0]
            initial = loading_factor(self.loading) * quote.expected_loss / (1 + further)
            return initial if name == "premium" else initial * further

        parts = [slice(None), *(slice(k, None, batches) for k in range(batches))]
        whole, *gaps = (figure(years.real, some) - figure(years.like, some) for some in parts)
        is_chance = name.startswith("prob_")
        value = float(min(max(known + whole, 0.0), 1.0 if is_chance else math.inf))
        if not batches:
            return Figure(value)
        # No difference among the years drawn does not prove that there is none.
        hits = np.count_nonzero(treaty.payoffs.cover(years.real[0]))
        unseen = max(value, known) / (1 + hits)
        if not (hits or years.control.expected_loss):
            size = treaty.share * min(treaty.limit, treaty.payoffs.cover.most, years.most)
            unseen = (1.0 if is_chance else size) * years.ledger.weight / years.ledger.years
        return Figure(value, math.hypot(np.std(gaps, ddof=1) / math.sqrt(batches), unseen))

    def _years(self) -> _Years:
        treaty = self.treaty
        if treaty.terms.adjusts and depends_on_time(treaty):
            raise InputError(
                "treaty: 'pro rata temporis' cannot be simulated with a commission, bonus or "
                "corridor; let the layers stand side by side, or drop one of those clauses"
            )
        plain, stages = plain_lefts(self.model, self.before.staged())
        ledger = self.simulation.claims(self.model, [*self.before.staged(), [treaty]])
        net, sums = net_totals(ledger, stages)
        lefts = control_maps(self.model, stages, sums)
        control = Quote(self.model.net_of_each(plain).net_of_each(lefts), treaty, self.loading)
        like = self._outcomes(ledger.net_of_each(lefts), ledger)
        if self._takes_the_net:
            real = net, net
        else:
            real = self._outcomes(reduce(net_claims, stages, ledger), ledger)
        empty = Ledger(np.empty(0, np.intp), np.empty(0), ledger.years, weight=ledger.weight)
        return _Years(empty, control, real, like, float(net.max()))

    def _outcomes(self, net: Ledger, gross: Ledger) -> tuple[Floats, Floats]:
        """Each year's total to the layer and, if they depend on time, its reinstatements."""
        treaty = self.treaty
        net, gross = net.seen_by(treaty), gross.seen_by(treaty)
        totals = net.totals(treaty.layer)
        if not depends_on_time(treaty):
            return totals, totals
        rows = np.flatnonzero(gross.loss > treaty.attachment)
        rows = rows[np.argsort(gross.year[rows], kind="stable")]
        year = gross.year[rows]
        # Of n claims with uniform dates, the k-th comes on average at k / (n + 1).
        counts = np.bincount(year, minlength=gross.years)
        rank = np.arange(1, year.size + 1) - (np.cumsum(counts) - counts)[year]
        due = erode(treaty, net.loss[rows], year, rank / (counts[year] + 1)).reinstated
        return totals, np.bincount(year, due, gross.years).astype(float)
