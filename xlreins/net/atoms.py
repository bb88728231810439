"""Atoms of the net loss: years of a few listed amounts, enumerated since a lattice blurs them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.distributions.discrete import Discrete, merge_ties
from xlreins.net.claims import Claims, Part
from xlreins.net.counts import NEGLIGIBLE
from xlreins.numerics.atoms import TIE, common_step

_MOST_YEARS = 300_000  # years listed, times the amounts that could be added to each
_MOST_DEEP_YEARS = 1_700_000
_SHORT_LIST = 60
_NEAR = 0.7  # of the end of a lattice, where its figures are read
_ROUND_STEPS = 1000  # amounts on so coarse a lattice have few distinct sums
_MOST_CLAIMS = 60
_MOST_SUMS = 1_000_000


@dataclass(frozen=True)
class Listed:
    """The net loss of every year of at most `most` claims, all from the atoms of `claims`."""

    claims: Claims
    most: int
    amounts: Floats
    masses: Floats


def listed_years(claims: Claims) -> Listed | None:
    """`list_years`, kept, and with equal amounts merged."""

    def build() -> Listed | None:
        if (found := list_years(claims)) is None:
            return None
        return Listed(found.claims, found.most, *merge_ties(found.amounts, found.masses))

    return claims.kept(build, "net years")


def list_years(claims: Claims, top: float = math.inf) -> Listed | None:
    """The years of up to as many listed claims as is affordable; None if they carry no weight.

    Years that are far above `top` may be left out. More is afforded for a short list, if its
    further years can come near `top`.
    """
    values, chances = claims.severity.atoms
    values, chances = values[values > 0], chances[values > 0]
    if not values.size:
        return None
    some = float(claims.severity.sf(0.0))
    counts = claims.frequency.thin(some).pmf(np.arange(_MOST_CLAIMS + 1))
    weights = counts * (chances.sum() / some) ** np.arange(counts.size)
    paid = claims.layer.pays(values)
    kinds = np.array([values - paid, paid])
    is_round = common_step(values, min(values[-1], top) / _ROUND_STEPS) is not None
    years = (
        _merged_years(kinds, chances / some, 1.5 * top)
        if is_round
        else _multisets(kinds, chances / some)
    )
    is_deep = values.size <= _SHORT_LIST and _can_reach(values, chances, _NEAR * top)
    is_deep &= not (is_round and isinstance(claims.severity, Discrete))  # it has an exact lattice
    amounts, masses, work = [np.zeros(1)], [counts[:1]], 0
    for n in range(1, counts.size):
        work += masses[-1].size * values.size
        if weights[n:].sum() < NEGLIGIBLE * min(weights[1:].sum(), 1.0) or (
            n > 1 and work > (_MOST_DEEP_YEARS if is_deep else _MOST_YEARS)
        ):
            break
        (outside, inside), shares = next(years)
        amounts.append(outside + claims.left(inside))
        masses.append(counts[n] * shares)
    if sum(mass.sum() for mass in masses[1:]) < 10 * NEGLIGIBLE:
        return None
    atomic = Discrete(np.append(values, 0.0), np.append(chances, max(1 - chances.sum(), 0.0)))
    own = replace(claims, severity=atomic)
    return Listed(own, len(masses) - 1, np.concatenate(amounts), np.concatenate(masses))


def _can_reach(values: Floats, chances: Floats, amount: float) -> bool:
    """Whether the longest years of a deep list come within three standard deviations of it."""
    k, mean = values.size, float(np.average(values, weights=chances))
    n = sum(k * math.comb(k + n, n) <= _MOST_DEEP_YEARS for n in range(_MOST_CLAIMS))
    return n * mean + 3 * math.sqrt(n * np.average((values - mean) ** 2, weights=chances)) > amount


def _multisets(kinds: Floats, chances: Floats) -> Iterator[tuple[Floats, Floats]]:
    """For 1, 2, ... claims: the sums of each choice of `kinds`, and its multinomial probability.

    Choices are in the order of their last kind, and each is extended only by that or a later one,
    so none comes twice and nothing is sorted.
    """
    years, shares, runs = kinds, chances, np.ones(chances.size)
    ends = np.arange(chances.size + 1)  # the choices whose last kind is i are ends[i]:ends[i + 1]
    for n in itertools.count(2):
        yield years, shares
        starts = np.cumsum(ends)
        more, weights, repeats = (
            np.empty((2, starts[-1])),
            np.empty(starts[-1]),
            np.ones(starts[-1]),
        )
        for i, (same, end) in enumerate(itertools.pairwise(ends.tolist())):
            own = slice(starts[i], starts[i + 1])
            np.add(years[:, :end], kinds[:, i, None], out=more[:, own])
            np.multiply(shares[:end], n * chances[i], out=weights[own])
            repeats[own][same:] += runs[same:end]
        years, shares, runs, ends = more, weights / repeats, repeats, starts


def _merged_years(kinds: Floats, chances: Floats, most: float) -> Iterator[tuple[Floats, Floats]]:
    """The same for round amounts, of which many choices agree, up to `most` outside the layer."""
    years, shares = kinds, chances
    while True:
        yield years, shares
        years = (years[:, :, None] + kinds[:, None, :]).reshape(2, -1)
        kept = years[0] <= most
        years, shares = _merged(years[:, kept], np.outer(shares, chances).ravel()[kept])


def _merged(years: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The distinct pairs of amounts. An irrational weight sorts equal pairs next to each other."""
    order = np.argsort(years[0] + math.pi * years[1])
    years = years[:, order]
    differs = np.abs(np.diff(years, prepend=-1.0)) > 1e-2 * TIE * years.sum(axis=0)
    starts = np.flatnonzero(differs.any(axis=0) | (np.arange(order.size) == 0))
    return years[:, starts], np.add.reduceat(shares[order], starts)


def chance_below(part: Part, count: int, amount: float) -> float | None:
    """The probability that `count` claims are all of this kind and add up to less than `amount`.

    The sums of half as many are listed and matched; None if there are too many of those.
    """

    def match() -> float | None:
        few, more = _sums(part, count // 2, amount), _sums(part, count - count // 2, amount)
        if few is None or more is None:
            return None
        short = np.searchsorted(more[0], amount * (1 - TIE) - few[0])
        return float(few[1] @ np.append(0.0, np.cumsum(more[1]))[short])

    return shared.get(("chance below", part, count, amount), match)


def _sums(part: Part, count: int, amount: float) -> tuple[Floats, Floats] | None:
    """The distinct sums below `amount` of `count` listed claims of one kind, and their chances."""

    def build() -> tuple[Floats, Floats] | None:
        values, chances = part.amount.atoms
        values, chances = values[values > 0], chances[values > 0]
        values = np.append(0.0, values)  # a claim on the attachment adds nothing
        chances = np.append(max(part.probability - chances.sum(), 0.0), chances)
        fewer = _sums(part, count - 1, amount)
        if fewer is None or fewer[0].size * values.size > _MOST_SUMS:
            return None
        sums, masses = np.add.outer(values, fewer[0]), np.outer(chances, fewer[1])
        kept = (sums < amount) & (masses > NEGLIGIBLE * masses.max(initial=0.0))
        return merge_ties(sums[kept], masses[kept]) if kept.any() else (np.empty(0), np.empty(0))

    if not isinstance(part.amount, Discrete) or count > _MOST_CLAIMS:
        return None
    return shared.get(("sums", part, count, amount), build) if count else (np.zeros(1), np.ones(1))


def exact_steps(claims: Claims, least: float) -> tuple[float, float] | None:
    """Steps of at least `least` on which the layer's total and the net loss truly lie."""
    if not isinstance(claims.severity, Discrete):
        return None
    layer, pieces = claims.layer, claims.left.pieces
    paid = layer.pays(claims.severity.values)
    unit = common_step(np.append(paid, claims.left.starts), least)
    if unit is None:
        return None
    net = [layer.attachment, *(x for piece in pieces for x in (piece.value, piece.slope * unit))]
    step = common_step(np.append(claims.severity.values - paid, net), least)
    return (unit, step) if step else None
