"""A sample's total X to the layer, as far as the moments of left(X) depend on it.

Past its last kink `left` is linear, so two amounts with the right probability, mean and variance
stand for all the totals there. Only the totals up to the kink are needed one by one.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.discretise import disperse_points
from xlreins.compound.payoff_year import NET_TOLERANCE, PayoffYear
from xlreins.compound.total import CompoundYear
from xlreins.compound.year import KnownYear, YearLoss
from xlreins.distributions.discrete import Discrete, merge_ties
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.payoff import Payoff
from xlreins.models.simulation import likely_counts
from xlreins.net.claims import MARGIN, Axis, Claims
from xlreins.numerics.atoms import TIE, common_step

_MOST_CLAIMS = 60  # a year, on average
_MOST_HITS = 1_000
_MOST_SUMS = 1_000_000
_FAINT_SUM = 1e-16  # of the chance of a hit: even _MOST_SUMS such sums do not matter
_POINTS = 1 << 14, 1 << 17
_ROUND_SUMS = 15_000  # for each further claim: so few are quicker to list
_NOISE = 2e-10  # of a probability on those lattices
_FAINT_TAIL = 1e-6  # a chance of passing the kink that this noise would blur
_LEAST_MEAN = 0.01  # of the mean outside the layer: errors are relative to at least this


def left_of(total: YearLoss, left: Payoff, outside: float) -> PayoffYear:
    """left(X). Its mean is added to that `outside`, so a remote cover's needs few digits."""
    floor = _LEAST_MEAN * outside if outside < math.inf else 0.0
    return PayoffYear(total, left, replace(NET_TOLERANCE, least_mean=floor))


def layer_total(claims: Claims, frequency: Frequency, error: float) -> tuple[YearLoss, float]:
    """A stand-in for X under this count, and how far it may move the mean of left(X).

    That is at most `error`.
    """
    claim = claims.layer.of(claims.severity)
    whole = CompoundYear(frequency, claim)
    if not isinstance(claim, Discrete) or not claim.upper or not 0 < frequency.mean < _MOST_CLAIMS:
        return whole, 0.0
    kink = claims.left.starts[-1]
    is_round = kink and common_step(claim.values, kink * claim.values.size / _ROUND_SUMS)
    if not (claims.left.jumps or is_round) and error > _NOISE * kink > 0:
        for points in _POINTS:
            if (found := _dispersed(claims, whole, points)) and found[1] <= error:
                return found
    return _enumerated(claim, frequency, kink) or whole, 0.0


def _dispersed(claims: Claims, total: CompoundYear, points: int) -> tuple[YearLoss, float] | None:
    """On one lattice. Mass dispersal keeps the mean of left(X) but for the years beside a kink."""
    left, limit, frequency = claims.left, claims.layer.limit, total.frequency
    (amounts, chances), kink = total.claim.atoms, left.starts[-1]
    step = (
        limit / math.floor(points * limit / kink)
        if kink / points < limit <= kink
        else kink / points
    )
    axis = Axis(step, points)
    places = np.minimum(amounts / step + MARGIN, size := points + 2 * MARGIN)
    claim = axis.transform(disperse_points(places, chances, size + 2)[:size])
    masses = axis.invert(np.exp(frequency.log_pgf(claim - 1)))[MARGIN:].clip(0.0)
    sums = np.arange(masses.size) * step
    below = sums <= kink * (1 + TIE)
    short, weights = kink - sums[below], masses[below]
    gap, u = total.mean - kink, places % 1
    variance = total.variance + frequency.mean * step**2 * chances @ (u * (1 - u))
    excess = np.array(
        [1 - weights.sum(), gap + weights @ short, variance + gap**2 - weights @ short**2]
    )
    if excess[0] < _FAINT_TAIL or excess[1] <= 0:
        return None
    # Years of whole limits are on the lattice's points, and so are not moved.
    hit, through = (float(total.claim.reaches(x)) for x in (amounts[amounts > 0][0], limit))
    if limit <= kink:
        m = np.arange(math.floor(kink / limit * (1 + TIE)) + 1)
        unmoved = frequency.thin(hit).pmf(m) * (through / hit) ** m
        np.subtract.at(masses, np.rint(m * limit / step).astype(np.intp), unmoved)
    blur = math.sqrt(max(kink * hit / total.claim.expected / 6, 1.0))  # of a total, in steps
    doubt = _NOISE * kink
    for before, piece in zip(left.pieces, left.pieces[1:], strict=False):
        beside = np.abs(masses[np.abs(sums - piece.start) <= (blur + 1) * step]).sum()
        doubt += abs(piece.slope - before.slope) * beside * blur * step / 2
    return _with_tail([sums[below]], [weights], kink, excess), doubt


def _enumerated(claim: Discrete, frequency: Frequency, kink: float) -> YearLoss | None:
    """With every sum up to the kink; None if they are too many."""
    amounts, chances = (one[claim.values > 0] for one in claim.atoms)
    hits, chances = frequency.thin(chances.sum()), chances / chances.sum()
    counts = hits.pmf(np.arange(likely_counts(hits)[-1] + 1))
    if counts.size > _MOST_HITS:
        return None
    mean = chances @ amounts
    variance = chances @ (amounts - mean) ** 2
    sums: Floats = np.zeros(1)
    weights: Floats = np.ones(1)
    totals, masses, excess, work = [sums], [counts[:1]], np.zeros(3), 0
    for n in range(1, counts.size):
        if (work := work + sums.size * amounts.size) > _MOST_SUMS:
            return None
        sums, weights = np.add.outer(amounts, sums).ravel(), np.outer(chances, weights).ravel()
        past = sums > kink * (1 + 2 * TIE)
        # The n-th claim passes the kink by `over`, and the year's `later` claims come on top.
        over = [weights[past] @ (sums[past] - kink) ** k for k in range(3)]
        later = [counts[n:] @ np.arange(counts.size - n) ** k for k in range(3)]
        first, second = mean * later[1], variance * later[1] + mean**2 * later[2]
        excess += over[0] * np.array([later[0], first, second])
        excess += np.array([0.0, over[1] * later[0], over[2] * later[0] + 2 * over[1] * first])
        kept = ~past & (weights * later[0] > _FAINT_SUM * counts[1:].sum())
        if not kept.any():
            break
        sums, weights = merge_ties(sums[kept], weights[kept])
        totals.append(sums)
        masses.append(counts[n] * weights)
    return _with_tail(totals, masses, kink, excess)


def _with_tail(totals: list[Floats], masses: list[Floats], kink: float, excess: Floats) -> YearLoss:
    """These totals, and two past the kink that give E[(X - kink)^k; X > kink] for k = 0, 1, 2."""
    if excess[0]:
        mean = excess[1] / excess[0]
        rise = 2 * max(excess[2] / excess[0] - mean**2, 0.0) / mean
        totals.append(kink + np.array([mean / 2, mean + rise]))
        masses.append(excess[0] * np.array([rise, mean / 2]) / (rise + mean / 2))
    return KnownYear(Discrete(np.concatenate(totals), np.concatenate(masses)))
