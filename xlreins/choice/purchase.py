"""A programme as it is bought: each treaty at its quote or its price, with its expected flows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from xlreins.choice.free_terms import is_stop_loss
from xlreins.distributions.payoff import Payoff
from xlreins.errors import InputError
from xlreins.models.base import LossModel
from xlreins.net.exact import as_applied
from xlreins.net.inured import inured_quote
from xlreins.net.parts import YearPart
from xlreins.net.simulation import Simulation
from xlreins.net.split import sources_seen, split, subjects
from xlreins.numerics.atoms import TIE
from xlreins.pricing.loadings import Loading
from xlreins.pricing.premium import with_premium
from xlreins.pricing.pro_rata_temporis import depends_on_time
from xlreins.pricing.quote import Quote
from xlreins.treaties.programme import (
    Programme,
    refuse_alae,
    takes_whole_claims,
)
from xlreins.treaties.treaty import Treaty


@dataclass(frozen=True)
class Purchase:
    """A `programme` in which every treaty but a swing has a quoted premium."""

    model: LossModel
    programme: Programme

    @cached_property
    def quotes(self) -> list[Quote | None]:
        """Each treaty's expected flows; None for one that comes after aggregate terms."""
        pairs = zip(subjects(self.model, self.programme), self.programme.treaties, strict=True)
        return [Quote(seen, treaty.replace(on=())) if seen else None for seen, treaty in pairs]

    @cached_property
    def certain(self) -> float:
        """Premium less commission in a year without losses."""
        years = [(t.share, t.settle(t.quoted or 0.0, 0.0)) for t in self.programme.treaties]
        return math.fsum(share * float(year.premium - year.commission) for share, year in years)

    @cached_property
    def charges(self) -> list[Payoff]:
        """What each treaty adds to that, as a payoff of the year's total to its layer."""
        return [_charge(treaty) for treaty in self.programme.treaties]

    @cached_property
    def part(self) -> YearPart | None:
        """The year's cost less what is `certain`; None if that needs whole years of claims."""
        return None if self._is_dated else split(self.model, self.programme, self.charges)

    @property
    def _is_dated(self) -> bool:
        return any(map(depends_on_time, self.programme.treaties))

    @property
    def is_computable(self) -> bool:
        """Whether the form of the programme lets its cost be had without simulation."""
        if table := self.model.as_table():
            return table.time is not None or not self._is_dated
        return self.part is not None


def purchase(
    model: LossModel, programme: Programme, loading: Loading | None, simulation: Simulation
) -> Purchase:
    """Each treaty at its quote, or else at the `loading`'s price on the losses that it sees."""
    refuse_alae(programme.treaties)
    programme = stop_losses_last(model, programme)
    stage_of = {i: number for number, stage in enumerate(programme.stages) for i in stage}
    order = [stage_of[i] for i in range(len(stage_of))]
    treaties = list(programme.treaties)
    for i in stage_of:
        treaty, so_far = treaties[i], Programme(treaties, order, programme.names)
        if treaty.quoted is not None or treaty.terms.swing:
            continue
        if loading is None:
            raise InputError(
                f"loading: it is blank, and '{treaty}' has no quote; give it one, as in 'ROL 10%' "
                "or 'premium 3.5', or give a loading such as ev(0.3)"
            )
        if treaty.terms.has_ratio_corridor:
            _ = treaty.payoffs.recovery  # refuses it for want of a premium
        if subject := subjects(model, so_far)[i]:
            price = with_premium(subject, treaty.replace(on=()), loading).quoted
        else:
            before = so_far.first(stage_of[i])
            price = inured_quote(model, before, treaty, loading, simulation).premium / treaty.share
        treaties[i] = treaty.replace(premium=price)
    bought = Programme(treaties, order, programme.names)
    as_applied(model, bought).refuse_overlaps()
    return Purchase(model, bought)


def stop_losses_last(model: LossModel, programme: Programme) -> Programme:
    """A stop loss covers what is left by the layers that are listed beside it."""
    treaties, order = programme.treaties, [0.0] * len(programme.treaties)
    seen = [set(sources_seen(model, treaty)) for treaty in treaties]
    for number, stage in enumerate(programme.stages):
        for i in stage:
            covers_more = [
                seen[i] & seen[j] and (not takes_whole_claims(treaties[j]) or seen[j] < seen[i])
                for j in stage
            ]
            is_later = model.has_claims and is_stop_loss(treaties[i]) and any(covers_more)
            order[i] = number + (1 - 1 / (1 + len(seen[i])) if is_later else 0.0)
    return Programme(treaties, order, programme.names)


def _charge(treaty: Treaty) -> Payoff:
    account, cover = treaty.account(treaty.quoted or 0.0), treaty.payoffs.cover
    paid = account.premium - account.commission
    paid = paid - paid.pieces[0].value
    if any(one.slope < -TIE and one.start < cover.limit for one in paid.pieces):
        return paid  # it falls, so it is no loss and has to be simulated
    charge = cover.then(paid)
    if account.bonus:
        # The bonus is lost with the first recovery, and a total on the AAD itself keeps it.
        first = cover.onset
        if not cover(first):
            first += 1e3 * TIE * max(first, min(treaty.limit, cover.limit, account.bonus))
        charge += Payoff.joining([(0.0, 0.0, 0.0), (first, account.bonus, 0.0)])
    return treaty.share * charge
