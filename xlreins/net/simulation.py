"""The simulated years that a programme is run through, and its control variate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import filterfalse

from xlreins.distributions.payoff import WHOLE, Payoff
from xlreins.errors import NoAnswerError
from xlreins.models.base import LossModel
from xlreins.models.ledger import Ledger
from xlreins.models.simulation import YEARS, Draw
from xlreins.net.exact import plain_stages
from xlreins.parameters import Domain
from xlreins.treaties.ledger import per_claim_stages
from xlreins.treaties.programme import (
    has_aggregate_terms,
    is_quota_share,
    names_seen,
    stages_on,
    takes_whole_claims,
)
from xlreins.treaties.treaty import Treaty

SEEDS = Domain("a whole number from 0 to 1e9", 0.0, 1e9, whole=True)


@dataclass(frozen=True)
class Simulation:
    """How many `years` to draw, and from which `seed`, for a figure that must be simulated.

    >>> from xlreins import Compound, FixedLoss, NetFigures, Programme, Treaty
    >>> tower = Programme([Treaty(100, 0, reinstatements=0), Treaty(100, 100, reinstatements=0)])
    >>> net = NetFigures(Compound(1, FixedLoss(200)), tower, Simulation(years=20_000, seed=7))
    >>> abs(net.sd.value - 140.97) < 5  # of 200·(N - 1)₊
    True
    """

    years: int = 50_000
    seed: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", int(YEARS.check("years", self.years)))
        object.__setattr__(self, "seed", int(SEEDS.check("seed", self.seed)))

    def claims(self, model: LossModel, stages: list[list[Treaty]]) -> Ledger:
        """Years of claims, net of the first stages that have no aggregate terms."""
        refuse_undated(model, stages)
        lefts, rest = plain_lefts(model, stages)
        draw = Draw(self.years, self.seed, frozenset(_kinks(rest)), _least_in_order(rest))
        return model.net_of_each(lefts).simulate(draw)


DEFAULT_SIMULATION = Simulation()


def plain_lefts(
    model: LossModel, stages: list[list[Treaty]]
) -> tuple[dict[str, Payoff], list[list[Treaty]]]:
    """`plain_stages`, with what a claim keeps for each of the model's sources."""
    rest = plain_stages(stages)[1]
    plain = stages[: len(stages) - len(rest)]
    return {
        name: plain_stages(stages_on(plain, name, part.has_claims))[0]
        for name, part in model.named_parts()
    }, rest


def refuse_undated(model: LossModel, stages: list[list[Treaty]]) -> None:
    """A cover is used up in the order of the losses, and a source that is a total has no dates."""
    totals = {name for name, part in model.named_parts() if not part.has_claims}
    shared_covers: list[frozenset[str]] = []
    for stage in stages:
        seen = [names_seen(model, treaty) for treaty in stage]
        for treaty, own in zip(stage, seen, strict=True):
            for earlier in (one for one in shared_covers if one & own and one - own):
                raise NoAnswerError(
                    f"'{treaty}' comes after a cover of the year's total of "
                    f"{' + '.join(sorted(earlier))}, whose recovery cannot be split between those "
                    "sources; let that cover come last, or put both on the same sources"
                )
        pairs = zip(stage, seen, strict=True)
        shared_covers += [own for t, own in pairs if own & totals and has_aggregate_terms(t)]


def _kinks(stages: list[list[Treaty]]) -> set[float]:
    """The claims at which a treaty's layer starts or ends."""
    layers = [treaty.layer for stage in stages for treaty in stage]
    return {x for layer in layers for x in (layer.attachment, layer.franchise, *layer.starts)}


def _least_in_order(stages: list[list[Treaty]]) -> float:
    """Claims above this must be drawn singly, because it matters which comes first."""
    by_claim = stages[: per_claim_stages(stages)]
    if not any(has_aggregate_terms(t) for stage in by_claim[:-1] for t in stage):
        return math.inf
    eroding = [t for stage in by_claim[:-1] for t in stage if not is_quota_share(t)]
    return min(t.attachment for t in (*eroding, *filterfalse(takes_whole_claims, by_claim[-1])))


def control_maps(
    model: LossModel, stages: list[list[Treaty]], sums: list[tuple[float, float]]
) -> dict[str, Payoff]:
    """The `control_map` of each of the model's sources."""
    return {
        name: control_map(stages, sums, name, part.has_claims) for name, part in model.named_parts()
    }


def control_map(
    stages: list[list[Treaty]],
    sums: list[tuple[float, float]],
    source: str = "",
    has_claims: bool = True,
) -> Payoff:
    """What a claim keeps under a control, whose figures are exact and near to the programme's.

    The control has no aggregate terms, but each layer at the share of its losses that it recovers
    on average, from the sums of `net_totals`. The two differ by a finite variance even where each
    has none.
    """
    left, found = WHOLE, iter(sums)
    for stage in stages:
        layers = []
        for treaty, (total, recovered) in zip(stage, found, strict=False):
            if source and not treaty.sees(source, has_claims):
                continue
            if treaty.limit == math.inf:
                part = treaty.payoffs.recovery.pieces[-1].slope
            elif total:
                part = recovered / total
            else:
                part = float(treaty.recovery(treaty.limit)) / treaty.limit
            layers.append((treaty.layer, treaty.share * part))
        left = left.then(Payoff.net_of(layers))
    return left
