"""Ruin when claims and waits take few values, so that it falls with the surplus in steps.

Spreading amounts onto a lattice would blur those steps; these methods use the amounts' own.
"""

from __future__ import annotations

import math

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.discrete import Discrete
from xlreins.numerics.atoms import TIE, common_step
from xlreins.ruin.ladder import RandomWalk

_TOLERANCE = 1e-6  # relative; well within the promised 1e-4
_MOST_STEPS = 1 << 16  # of the common lattice, in the largest amount
_LUNDBERG_REACH = 25  # over the coefficient: from this surplus up, ruin is below exp(-25)
_MOST_WORK = 2e9  # multiplications: about a second


def discrete_ruin(walk: RandomWalk, surplus: float, coefficient: float) -> float | None:
    """The probability of ruin, or None unless the amounts are multiples of a common one."""
    if not (isinstance(walk.claim, Discrete) and isinstance(walk.waiting, Discrete)):
        return None
    earnings = walk.income * walk.waiting.values
    found = _by_ladder(walk, np.append(walk.claim.values, earnings), surplus, coefficient)
    if found is None and earnings.size == 1:
        return _claim_by_claim(walk.claim, float(earnings[0]), surplus, coefficient)
    return found


def _by_ladder(walk: RandomWalk, moves: Floats, surplus: float, coefficient: float) -> float | None:
    """Ladder heights on the lattice of both claims and earnings, in a window that is doubled."""
    steps = _common_steps(moves)
    step = float(moves.max()) / max(steps, 1)
    cell = int(surplus / step * (1 + TIE))
    if not steps or cell > 16 * _MOST_STEPS:
        return None
    window, last = max(1024, 2 << steps.bit_length()), math.nan
    while window <= 8 * _MOST_STEPS:
        ladder = walk.renewal_ladder(step, window, cell + 8, coefficient)
        value = float(ladder.ruin(np.array([cell]))[0])
        if abs(value - last) < _TOLERANCE * value:
            return value
        window, last = 2 * window, value
    return None


def _claim_by_claim(
    claim: Discrete, earned: float, surplus: float, coefficient: float
) -> float | None:
    """Convolve one claim at a time, until Lundberg's bound on later ruin is negligible."""
    steps = _common_steps(claim.values)
    step = claim.upper / max(steps, 1)
    width = (surplus + claim.upper + _LUNDBERG_REACH / coefficient) / step
    if not steps or width * steps > _MOST_WORK / 200:
        return None
    most_claims = int(_MOST_WORK / (width * (steps + 30) + 2e4))
    if _claims_to_ruin(claim, earned, surplus, coefficient) > most_claims:
        return None
    masses = np.bincount(np.rint(claim.values / step).astype(int), claim.probabilities)
    alive, least, ruined, dropped = np.ones(1), 0, 0.0, 0.0
    for count in range(1, most_claims):
        funds = surplus + count * earned
        alive, top = np.convolve(alive, masses), int(funds / step * (1 + TIE)) + 1 - least
        ruined += float(alive[top:].sum())
        alive = alive[:top]
        if count % 16 == 0:
            bounds = alive * np.exp(coefficient * (step * (least + np.arange(alive.size)) - funds))
            if dropped + bounds.sum() <= _TOLERANCE * ruined:
                return ruined
            rich = min(max(top - int(width), 0), alive.size - 1)
            alive, least, dropped = alive[rich:], least + rich, dropped + bounds[:rich].sum()
    return None


def _claims_to_ruin(claim: Discrete, earned: float, surplus: float, coefficient: float) -> float:
    """The number of claims by which most ruin has come: 3 deviations, under Lundberg's tilt."""
    weights = claim.probabilities * np.exp(coefficient * (claim.values - claim.upper))
    mean = float(np.average(claim.values, weights=weights))
    spread = 3 * math.sqrt(np.average((claim.values - mean) ** 2, weights=weights))
    drift = max(mean - earned, TIE * earned)
    return ((spread + math.sqrt(spread**2 + 4 * drift * surplus)) / (2 * drift)) ** 2


def _common_steps(amounts: Floats) -> int:
    """The least n such that all are multiples of 1/n of the largest; 0 if it is too large."""
    step = common_step(amounts, float(amounts.max()) / _MOST_STEPS)
    return round(float(amounts.max()) / step) if step else 0
