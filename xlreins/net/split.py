"""A book under a programme, split into parts that are independent of one another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlreins.distributions.layer import GROUND_UP, Layer
from xlreins.distributions.payoff import WHOLE, Payoff, Piece
from xlreins.models.base import LossModel
from xlreins.net.joint_sources import Member
from xlreins.net.layered import layered
from xlreins.net.mapped import mapped
from xlreins.net.parts import Plain, YearPart, added, book_of
from xlreins.treaties.programme import (
    Programme,
    claim_left,
    has_aggregate_terms,
    takes_whole_claims,
)
from xlreins.treaties.treaty import Treaty

NOTHING = Payoff([Piece(0.0, math.inf, 0.0, 0.0)])
_DUST = 1e-9


def sources_seen(model: LossModel, treaty: Treaty) -> list[int]:
    """The places, among the model's `named_parts`, of the sources that the treaty sees."""
    model.seen_by(treaty)  # refuses a source that is unknown, or that has no single losses
    named = model.named_parts()
    if len(named) == 1:
        return [0]
    return [i for i, (name, part) in enumerate(named) if treaty.sees(name, part.has_claims)]


def layer_seen(model: LossModel, treaty: Treaty) -> Layer:
    """The treaty's terms for each loss. A model of the total has it as the total to the layer."""
    if model.has_claims:
        return treaty.layer
    model.total(treaty.layer)  # refuses terms that need single claims
    return GROUND_UP


def claims_left(model: LossModel, programme: Programme) -> list[dict[int, tuple[Payoff, bool]]]:
    """For each treaty and each source that it sees: a loss net of the earlier treaties without
    aggregate terms, and whether there are no others.
    """
    treaties = programme.treaties
    seen = [sources_seen(model, treaty) for treaty in treaties]
    state = [(WHOLE, True)] * len(model.named_parts())
    found: dict[int, dict[int, tuple[Payoff, bool]]] = {}
    for stage in programme.stages:
        found.update({i: {source: state[source] for source in seen[i]} for i in stage})
        for source, (left, is_plain) in enumerate(state if len(found) < len(treaties) else []):
            own = [treaties[i] for i in stage if source in seen[i]]
            plain = [treaty for treaty in own if not has_aggregate_terms(treaty)]
            state[source] = left.then(claim_left(plain)), is_plain and len(plain) == len(own)
    return [found[i] for i in range(len(treaties))]


def subjects(model: LossModel, programme: Programme) -> list[LossModel | None]:
    """The model of the losses that each treaty sees; None after aggregate terms."""
    parts = [part for _, part in model.named_parts()]
    return [
        book_of([parts[source].net_of(left) for source, (left, _) in seen.items()])
        if all(is_plain for _, is_plain in seen.values())
        else None
        for seen in claims_left(model, programme)
    ]


@dataclass(frozen=True)
class _Cover:
    """A treaty on some sources: what its total recovers, and the premium that this adds."""

    sources: list[int]
    layer: Layer
    recovery: Payoff
    charge: Payoff

    @property
    def is_linear(self) -> bool:
        return _slope(self.recovery) is not None and _slope(self.charge) is not None


@dataclass(eq=False)
class _Annual:
    """The total X of one layer, and the recovery and premium that are not linear in it."""

    inside: dict[int, Payoff]
    recovery: Payoff = NOTHING
    charge: Payoff = NOTHING


def split(
    model: LossModel, programme: Programme, charges: Sequence[Payoff] | None = None
) -> YearPart | None:
    """The year's loss less its recoveries; None if a source has two layers with aggregate terms.

    `charges` adds, for each treaty, the premium that is due as its total to the layer rises from 0.
    """
    charges = charges or [NOTHING] * len(programme.treaties)
    if not all(map(_is_loss, charges)):
        return None
    covers = [
        _Cover(sources_seen(model, t), layer_seen(model, t), t.share * t.payoffs.recovery, charge)
        for t, charge in zip(programme.treaties, charges, strict=True)
    ]
    book = _Book([part for _, part in model.named_parts()])
    stages = [[covers[i] for i in stage] for stage in programme.stages]
    on_total = [
        len(cover.sources) == len(book.models) and (takes_whole_claims(t) or not model.has_claims)
        for t, cover in zip(programme.treaties, covers, strict=True)
    ]
    for number, stage in enumerate(stages):
        later = [i for each in programme.stages[number:] for i in each]
        is_bent = not all(cover.is_linear for cover in stage)
        if is_bent and all(on_total[i] for i in later) and not book.has_charges:
            total, left = book.part(), _of_total(stages[number:])
            return mapped(total, _cleared(left)) if total and _is_loss(left) else None
        if not book.apply(stage):
            return None
    return book.part()


def _of_total(stages: list[list[_Cover]]) -> Payoff:
    """What is left of the year's total, with the premiums that it makes due."""
    net, charged = WHOLE, NOTHING
    for stage in stages:
        charged = sum((net.then(cover.charge) for cover in stage), charged)
        net = net.then(Payoff.net_of([(cover.recovery, 1.0) for cover in stage]))
    return net + charged


class _Book:
    """The year's net loss, as Σ net(loss) - Σ recovery(X), and its charges in the same form."""

    def __init__(self, models: list[LossModel]) -> None:
        self.models = models
        self._net, self._charge = [WHOLE] * len(models), [NOTHING] * len(models)
        self._annual: list[_Annual] = []

    @property
    def has_charges(self) -> bool:
        charges = (*self._charge, *(one.charge for one in self._annual))
        return any(charge.pieces != NOTHING.pieces for charge in charges)

    def apply(self, stage: list[_Cover]) -> bool:
        """Apply treaties side by side. False if the result no longer has this form."""
        net = list(self._net)
        eroding = [(one, replace(one)) for one in self._annual if one.recovery != NOTHING]
        for cover in stage:
            # A layer of gross losses stays a `Layer`, and so shares the lattices of its premium.
            inside = {
                i: cover.layer if net[i] == WHOLE else net[i].then(cover.layer)
                for i in cover.sources
            }
            inside = {i: payoff for i, payoff in inside.items() if self._reaches(i, payoff)}
            recovered, charged = _slope(cover.recovery), _slope(cover.charge)
            for annual, before in eroding:
                if inside.keys().isdisjoint(annual.inside):
                    continue
                is_share = cover.layer == GROUND_UP and annual.inside.keys() <= inside.keys()
                if recovered is None or charged is None or not is_share:
                    return False
                annual.recovery -= recovered * before.recovery
                annual.charge -= charged * before.recovery
            for i, payoff in inside.items():
                if recovered:
                    self._net[i] = _cleared(self._net[i] - recovered * payoff)
                if charged:
                    self._charge[i] += charged * payoff
            if inside and not cover.is_linear and not self._add_annual(cover, inside):
                return False
        return True

    def _reaches(self, source: int, payoff: Payoff) -> bool:
        compound = self.models[source].as_compound()
        if compound is None:
            return payoff.most > 0
        return compound.frequency.mean > 0 and payoff.of(compound.severity).upper > 0

    def _add_annual(self, cover: _Cover, inside: dict[int, Payoff]) -> bool:
        sharing = [one for one in self._annual if not inside.keys().isdisjoint(one.inside)]
        if any(one.inside != inside for one in sharing):
            return False
        if not sharing:
            self._annual += (sharing := [_Annual(inside)])
        if _slope(cover.recovery) is None:
            sharing[0].recovery += cover.recovery
        if _slope(cover.charge) is None:
            sharing[0].charge += cover.charge
        return True

    def part(self) -> YearPart | None:
        kept = [net + charge for net, charge in zip(self._net, self._charge, strict=True)]
        covered = {i for one in self._annual for i in one.inside}
        parts: list[YearPart] = [
            Plain(model.net_of(_cleared(kept[i])))
            for i, model in enumerate(self.models)
            if i not in covered
        ]
        for annual in self._annual:
            # What a loss keeps in step with its loss to the layer is counted with that.
            slope = min(_least_ratio(kept[i], payoff) for i, payoff in annual.inside.items())
            left = slope * WHOLE + annual.charge - annual.recovery
            outside = {i: kept[i] - slope * payoff for i, payoff in annual.inside.items()}
            if not all(map(_is_loss, (left, *outside.values()))):
                return None
            members = (
                Member(self.models[i], _cleared(outside[i]), inside)
                for i, inside in annual.inside.items()
            )
            parts.append(layered(tuple(members), _cleared(left)))
        return added(parts)


def _slope(payoff: Payoff) -> float | None:
    """Of a payoff that is in proportion to its amount; None for any other."""
    return payoff.pieces[0].slope if len(payoff.pieces) == 1 else None


def _least_ratio(payoff: Payoff, unit: Payoff) -> float:
    """The least that `payoff` rises for each unit by which `unit` does."""
    pairs = [(payoff.piece_at(x), unit.piece_at(x)) for x in {*payoff.starts, *unit.starts}]
    return min((own.slope / other.slope for own, other in pairs if other.slope), default=1.0)


def _is_loss(payoff: Payoff) -> bool:
    """Whether it neither slopes down nor goes below 0, but for rounding."""
    return all(one.slope > -_DUST and one.value >= -_DUST * one.start for one in payoff.pieces)


def _cleared(payoff: Payoff) -> Payoff:
    return Payoff.joining((one.start, one.value, one.slope) for one in payoff.pieces)
