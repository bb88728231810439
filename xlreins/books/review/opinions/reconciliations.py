"""Identities and proven bounds that a price has to satisfy."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from xlreins.books.review.opinions.checks import Check, NotCheckedError, Subject, bounded, compared
from xlreins.cache import shared
from xlreins.compound.total import CompoundYear
from xlreins.distributions.layer import Layer
from xlreins.models.base import Aggregate, LossModel
from xlreins.net.exact import net_year
from xlreins.pricing.account import expected_account
from xlreins.pricing.bounds import bounds
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.ceded import ceded_year, used_year
from xlreins.pricing.loadings import PURE, Distortion, ExpectedValue, StandardDeviation, Variance
from xlreins.pricing.premium import premium, with_premium
from xlreins.pricing.pro_rata_temporis import expected_reinstated
from xlreins.treaties.treaty import Treaty

_MOST_BOUNDS, _MOST_VARIANCES = 500, 120
_NEGLIGIBLE = 1e-5  # what a reconciliation is held to


def initial_premium(subject: Subject) -> Any:
    """The premium of an RE_PREMIUM or RE_QUOTE call, if it has one."""
    return subject.result if isinstance(subject.result, float) else subject.figure("premium")


@lru_cache(1)
def expected_loss(model: LossModel, treaty: Treaty) -> float:
    """Two reconciliations need it, one after the other."""
    return premium(model, treaty.replace(schedule=()))


def _mean(model: LossModel, layer: Layer) -> float:
    """The mean total to a layer. Calls that differ only in frequency share the mean claim."""
    total = model.total(layer)
    if not isinstance(total, CompoundYear) or not total.frequency.mean:
        return total.mean
    claim = total.claim
    return total.frequency.mean * shared.get(("mean claim", claim), lambda: claim.expected)


def proven_bounds(subject: Subject) -> Iterator[Check]:
    model, treaty = subject.inputs["model"], subject.inputs["treaty"]
    model = model.seen_by(treaty)
    is_pooled = model.as_compound() or model.as_table() or not model.has_claims
    if replace(treaty.terms, commission=0.0).adjusts or not is_pooled:
        return  # the proof does not hold, so the price rests on its other checks
    subject.ration("proven bounds", _MOST_BOUNDS)
    found = bounds(model, treaty)
    pure = initial_premium(subject) if subject.inputs["loading"] == PURE else premium(model, treaty)
    if pure is not None:
        yield bounded("pure premium", "proven bounds (RE_BOUNDS)", pure, found.lower, found.upper)


def gross_is_ceded_plus_net(subject: Subject) -> Iterator[Check]:
    model, treaty = subject.inputs["model"], subject.inputs.get("treaty")
    if treaty is None or treaty.alae:  # the gross loss holds no expenses to reconcile
        return
    is_net = subject.inputs.get("basis") == "net"
    model = model if is_net else model.seen_by(treaty)
    if (gross := model.total().mean) == math.inf:
        raise NotCheckedError("the gross loss has no mean to reconcile with ceded and net")
    if treaty.terms.has_ratio_corridor:
        treaty = with_premium(model, treaty, subject.inputs.get("loading", PURE))
    if treaty.terms.corridor:
        ceded = treaty.share * ceded_year(model, treaty).mean
    else:
        treaty = treaty.unadjusted
        ceded = expected_loss(model, treaty)
    if treaty.franchise or treaty.aggregate_franchise or treaty.terms.corridor or is_net:
        net = net_year(model, treaty).mean
    else:
        net = _net_by_parts(model, treaty, ceded / treaty.share, gross) + ceded * (
            1 / treaty.share - 1
        )
    yield compared("mean gross loss", f"ceded {ceded:,.7g} plus net {net:,.7g}", gross, ceded + net)


def _net_by_parts(model: LossModel, treaty: Treaty, paid: float, gross: float) -> float:
    """What lies below and above the layer, and in it under the AAD and past the AAL."""
    bottom, top = treaty.attachment, treaty.attachment + treaty.limit
    start, end = treaty.aggregate_deductible, treaty.aggregate_deductible + treaty.aggregate_limit
    layer = treaty.replace(schedule=(), share=1.0)
    net = 0.0
    if bottom:
        net += _mean(model, Layer(bottom))
    if top < math.inf and not isinstance(model, Aggregate):
        net += _mean(model, Layer(attachment=top))
    if start:
        net += premium(model, layer.replace(aggregate_deductible=0.0, aggregate_limit=start))
    rest = max(gross - paid - net, 0.0)
    if end < math.inf and rest > _NEGLIGIBLE * gross:  # a tiny part is slow to price, to no gain
        rest = premium(model, layer.replace(aggregate_deductible=end, aggregate_limit=math.inf))
    return net + rest * (end < math.inf)


def income_balances_loss(subject: Subject) -> Iterator[Check]:
    model, treaty, loading = (subject.inputs[name] for name in ("model", "treaty", "loading"))
    price = initial_premium(subject)
    if price is None or (isinstance(loading, Distortion) and not loading.is_pure):
        return  # a distortion's balance is what the simulation checks
    share, margin = treaty.share, 0.0
    if treaty.terms.adjusts:
        year = expected_account(model, treaty, price / share)
        loss, income = share * year.recovery, share * (year.premium - year.commission)
    else:
        loss = expected_loss(model, treaty)
        income = price * (1 + expected_reinstated(model, treaty)[0])
    if isinstance(loading, ExpectedValue):
        margin = loading.theta * loss
    elif isinstance(loading, StandardDeviation | Variance) and not loading.is_pure:
        subject.ration("exact balances of sd and variance loadings", _MOST_VARIANCES)
        flows = Flows.of(treaty, price / share or 1.0)
        deficit = used_year(model, treaty).measure(
            lambda curve: flows.outcomes(curve).spread(price / share).variance,
            list(flows.finite_edges),
            floor=(1e-6 * loss / share) ** 2,
        )
        variance = float(deficit.values[0])
        if isinstance(loading, StandardDeviation):
            margin = share * loading.gamma * math.sqrt(variance)
        else:
            margin = share * loading.alpha * variance
    method = f"expected loss {loss:,.7g} plus loading {margin:,.7g}"
    yield compared("expected income", method, income, loss + margin)


ON_A_PRICE = (proven_bounds, income_balances_loss, gross_is_ceded_plus_net)
