"""Where a price asks more of the data than they can tell."""

from __future__ import annotations

import math

import numpy as np

from xlreins.distributions.severity import Severity
from xlreins.models.base import LossModel
from xlreins.numerics.atoms import TIE
from xlreins.treaties.expenses import on_loss_alone
from xlreins.treaties.treaty import Treaty

HANDFUL = 10
"""Fewer losses than this leave even their frequency uncertain by a third."""

_MISSING = 7  # a gap that should hold this many losses is empty by chance about once in 200


def layer_warnings(model: LossModel, treaty: Treaty) -> list[str]:
    """Warnings for a layer that attaches below the model's threshold or rests on few losses.

    >>> from xlreins import Compound, Pareto
    >>> layer_warnings(Compound(0.5, Pareto(1.2, 100)), Treaty(100, 100))
    []
    """
    return [
        f"{name}: {sentence}" if name else sentence
        for name, source in model.seen_by(treaty).named_parts()
        for part in source.parts()
        for sentence in _part_warnings(part, treaty)
    ]


def _part_warnings(model: LossModel, treaty: Treaty) -> list[str]:
    if table := model.as_table():
        count = np.count_nonzero(treaty.layer.pays(table.loss))
        few = f"only {count}" if count else "none"
        return [
            f"The price rests on {few} of the table's events in the layer; simulate more years."
        ] * bool(count < HANDFUL)
    if not (compound := model.as_compound()):
        return []
    severity, start, seen = compound.severity, first_loss(treaty), on_loss_alone(treaty)[0]
    if (own := compound.range_warnings(start, seen.attachment + seen.limit)) is not None:
        return own
    found = severity.layer_warnings(treaty.layer, treaty.alae is not None)
    is_below = severity.has_threshold and start < severity.lower * (1 - TIE)
    if is_below or starts_above(severity, start):
        found += threshold_warnings(treaty, severity.lower)
    return found + (thin_warnings(severity, treaty) if severity.sample_size else [])


def first_loss(treaty: Treaty) -> float:
    """The smallest loss that puts anything into the treaty's layer."""
    seen = on_loss_alone(treaty)[0]
    return max(seen.attachment, seen.franchise)


def starts_above(sample: Severity, amount: float) -> bool:
    """Whether a sample seems truncated above `amount`, as by a reporting threshold.

    It does if, as dense as its smallest losses are, the gap would hold several more.
    """
    if not sample.sample_size:
        return False
    gap, (values, masses) = sample.lower - amount, sample.atoms
    if gap <= TIE * amount or values.size < 2:
        return False
    last = min(HANDFUL, values.size - 1)
    count = masses[:last].sum() * sample.sample_size
    return bool(gap * count > _MISSING * (values[last] - sample.lower))


def threshold_warnings(treaty: Treaty, threshold: float) -> list[str]:
    """The sentence for a layer that attaches below `threshold`, unless it is the whole loss."""
    if treaty.limit == math.inf and not first_loss(treaty):
        return []
    return [
        f"The layer attaches at {treaty.attachment:,.10g}, below the threshold of "
        f"{threshold:,.10g} where the losses start; smaller losses that would reach it are "
        "missing, so the price may be too low."
    ]


def thin_warnings(sample: Severity, treaty: Treaty) -> list[str]:
    """Sentences on a layer that few losses of a sample reach, or that none goes through."""
    values, masses = sample.atoms
    paid = treaty.layer.pays(values)
    count = round(float(np.sum(masses[paid > 0])) * (sample.sample_size or 0))
    if not count:
        return [
            f"No loss reaches the layer (the largest is {sample.upper:,.10g}), so it is priced "
            "at nothing; fit a severity or rate it on exposure."
        ]
    found = []
    if count < HANDFUL:
        losses = "1 loss" if count == 1 else f"{count} losses"
        found.append(
            f"The price rests on only {losses} in the layer; compare it with a fitted severity "
            "or an exposure rate."
        )
    if paid[-1] < treaty.limit < math.inf:
        found.append(
            f"No loss goes through the layer, so the cover above {sample.upper:,.10g}, the "
            "largest, is priced at nothing."
        )
    return found
