"""Premiums straight from the payoffs, without the year's whole distribution.

A payoff with no jump is a sum of stop losses from its kinks. So a pure premium needs the year's
stop-loss transform at those few amounts alone, whatever the severity. Smooth layers have a form of
this for many at once, which also gives variances (smooth_layers.py). Whatever is not priced to
the aim here is left to the engine.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.stop_loss import LayerTotal
from xlreins.compound.year import PREMIUM_ACCURACY
from xlreins.distributions.layer import Layer
from xlreins.errors import InputError
from xlreins.models.base import Compound, LossModel
from xlreins.pricing.loadings import ExpectedValue, Loading, SpreadLoading
from xlreins.pricing.smooth_layers import Priced, smooth_premiums
from xlreins.treaties.payoffs import Payoffs
from xlreins.treaties.treaty import Treaty

_FEW_AMOUNTS, _TABLE_AIM = 12, 1e-8  # inside the layer: as good as the engine's list of their sums
_MANY_AMOUNTS, _SAMPLE_AIM = 24, 1e-6  # with more: a tenth of what is promised on a sample


def quick_premiums(
    model: LossModel, treaties: Sequence[Treaty], loading: Loading
) -> list[Priced | None]:
    """Each treaty's premium, or None where the shortcut does not apply or is not sure."""
    results: list[Priced | None] = [None] * len(treaties)
    if not isinstance(loading, ExpectedValue | SpreadLoading):
        return results
    for seen, indices in _by_model(model, treaties):
        if compound := seen.as_compound():
            own = [treaties[index] for index in indices]
            found = smooth_premiums(compound, own, loading)
            for index, treaty, priced in zip(indices, own, found, strict=True):
                if not priced and isinstance(loading, ExpectedValue):
                    priced = _from_stop_losses(compound, treaty, 1 + loading.theta)
                results[index] = priced
    return results


def _by_model(model: LossModel, treaties: Sequence[Treaty]) -> list[tuple[LossModel, list[int]]]:
    """The limited layers that are just their payoffs, by the part of the model that they see."""
    indices = [i for i, one in enumerate(treaties) if one.limit < math.inf and one.is_its_payoffs]
    if not (model.named_parts()[0][0] or any(treaty.on for treaty in treaties)):
        return [(model, indices)]
    groups: dict[LossModel, list[int]] = {}
    for index in indices:
        with contextlib.suppress(InputError):  # the engine refuses that treaty alone
            groups.setdefault(model.seen_by(treaties[index]), []).append(index)
    return list(groups.items())


def _from_stop_losses(model: Compound, treaty: Treaty, factor: float) -> Priced | None:
    """`factor` times the pure premium, E[recovery] / (1 + E[reinstatement premium])."""
    severity, layer = model.severity, treaty.layer
    attachment, limit = layer.attachment, layer.limit
    payoffs = treaty.payoffs_in(limit)
    if payoffs.recovery.jumps:
        return None
    # Where claims stop short of the layer's top, as at a cap, the largest is the total loss.
    is_short = attachment < severity.upper < attachment + limit and severity.smooth_form
    unit = severity.upper - attachment if is_short else limit
    kinks, bends = [kink * (limit / unit) for kink in payoffs.kinks], _bends(payoffs) * unit / limit
    total = LayerTotal(model.frequency, severity, Layer(unit, attachment, layer.franchise), kinks)
    aim = _SAMPLE_AIM if total.atoms > _MANY_AMOUNTS else PREMIUM_ACCURACY.aim
    aim = _TABLE_AIM if 0 < total.atoms <= _FEW_AMOUNTS else aim
    least = 1e-10 + math.ulp(attachment) / unit  # the layer's ends are rounded
    with np.errstate(all="ignore"):
        for values, errors in total.tries():
            loss, reinstated = bends.dot(values).tolist()
            loss_error, reinstated_error = np.abs(bends).dot(errors).tolist()
            if not loss > 0:
                break
            error = loss_error / loss + reinstated_error / (1 + abs(reinstated)) + least
            if error < aim:
                premium = factor * loss / (1 + reinstated) * limit * treaty.share
                return premium, error * premium
            if error > 300 * aim:  # finer lattices will not make up so much
                break
    return None


@lru_cache(maxsize=512)
def _bends(payoffs: Payoffs) -> Floats:
    """By how much the slopes of the recovery and of the cover reinstated change at each kink."""
    both = payoffs.recovery, payoffs.reinstated_by_total
    slopes = [[payoff.piece_at(kink).slope for kink in payoffs.kinks] for payoff in both]
    return np.diff(slopes, prepend=0.0)
