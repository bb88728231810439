"""The exact distribution of a sum of few claims that take few amounts."""

from __future__ import annotations

import math

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.discrete import Discrete, merge_ties
from xlreins.distributions.frequency import Frequency

_MOST_SUMS = 150_000
_LONG_LIST = 2_000
_MOST_CLAIMS = 300
_MOST_WORK = 2_000_000  # sums formed on the way to a reach


def enumerate_total(
    frequency: Frequency, claim: Discrete, reach: float, enough: float = 0.0
) -> Discrete | None:
    """Every total with its probability, or None if there are too many.

    Claims are added until more of them could not change P(X > reach) in any digit or, once the
    list is long, the stop-loss premium there by more than about the part `enough` of it.
    """
    positive = claim.values > 0
    hit = float(claim.probabilities[positive].sum())
    amounts, chances = claim.values[positive], claim.probabilities[positive] / hit
    if amounts.size**2 > _MOST_SUMS:
        return None
    count = frequency.thin(hit)
    counts = count.pmf(np.arange(2 * _MOST_CLAIMS))
    more = np.cumsum(counts[::-1])[::-1]
    likely = int(np.count_nonzero(more > 1e-17 * more[1]))
    too_many = math.comb(likely + amounts.size - 1, amounts.size) > _MOST_SUMS
    if too_many or likely > _MOST_CLAIMS or more[0] < 1 - 1e-9:
        return None
    sums: Floats = np.zeros(1)
    weights: Floats = np.ones(1)
    totals, masses, past, size = [sums], [counts[:1]], 0.0, 0
    for n in range(1, _MOST_CLAIMS):
        if more[n] <= max(1e-17 * past, enough * past / n * (size > _LONG_LIST), 1e-305):
            return Discrete(np.concatenate(totals), np.concatenate(masses))
        sums, weights = merge_ties(
            np.add.outer(amounts, sums).ravel(), np.outer(chances, weights).ravel()
        )
        totals.append(sums)
        masses.append(counts[n] * weights)
        past += float(masses[-1][sums > reach * (1 + 1e-9)].sum())
        if (size := size + sums.size) > _MOST_SUMS:
            break
    return None


def enumerate_below(frequency: Frequency, claim: Discrete, reach: float) -> Discrete | None:
    """The totals up to `reach`, with all the others put at twice that; None if there are too many.

    Sums that pass `reach` are not followed further, so this lists years that are too many in all.
    """
    positive = claim.values > 0
    hit = float(claim.probabilities[positive].sum())
    amounts, chances = claim.values[positive], claim.probabilities[positive] / hit
    kinds, usual = int(np.count_nonzero(amounts <= reach)), float(claim.isf(hit / 2))
    counts = frequency.thin(hit).pmf(np.arange(2 * _MOST_CLAIMS))
    more = np.cumsum(counts[::-1])[::-1]
    if not reach <= _MOST_CLAIMS * usual or more[0] < 1 - 1e-12:
        return None
    if math.comb(int(reach / usual) + kinds, kinds) > _MOST_WORK:
        return None
    sums: Floats = np.zeros(1)
    weights: Floats = np.ones(1)
    totals, masses, past, work = [sums], [counts[:1]], 0.0, 0
    for n in range(1, _MOST_CLAIMS):
        if (work := work + sums.size * amounts.size) > _MOST_WORK:
            break
        sums, weights = np.add.outer(amounts, sums).ravel(), np.outer(chances, weights).ravel()
        kept = sums <= reach
        past += more[n] * weights[~kept].sum()
        if more[n] * weights[kept].sum() <= 1e-17 * past:
            return Discrete(np.concatenate([*totals, [2 * reach]]), np.hstack([*masses, past]))
        sums, weights = merge_ties(sums[kept], weights[kept])
        totals.append(sums)
        masses.append(counts[n] * weights)
    return None
