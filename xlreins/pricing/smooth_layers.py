"""Many premiums at once, from the moments of equal bands of the year's total to the layer.

It is for a density that is smooth across the layer. Treaties on one layer share its distribution,
and layers of one model share the arithmetic. A kink of a payoff that is not on a band's edge is
interpolated, for the expected value alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.smooth import Shape, smooth_bands
from xlreins.compound.year import PREMIUM_ACCURACY
from xlreins.models.base import Compound
from xlreins.pricing.loadings import ExpectedValue, Spread, SpreadLoading
from xlreins.treaties.payoffs import Payoffs
from xlreins.treaties.treaty import Treaty

_MOST_LIMITS = 12
_MOST_BANDS = 48
_NODES = 9  # edges of bands through which the stop-loss transform is interpolated
_LAYERS_AT_ONCE = 128  # keeps the transforms within the processor's cache
_MANY_LAYERS = 16  # from here on the transforms cost more than a second try for a few layers
_OFF = 2 * np.vstack([-np.ones(3), np.eye(3)])  # twice each variant's distance from the best

_Layer: TypeAlias = tuple[float, float, bool]
"""The attachment and the limit, and whether its treaties' kinks are on the bands' edges."""
Priced: TypeAlias = tuple[float, float]
"""A premium for the treaty's share, and its estimated absolute error."""


class _Terms(NamedTuple):
    """A treaty's payoffs in limits, their last kink, and how many bands make a limit."""

    payoffs: Payoffs
    reach: float
    per_limit: int
    is_round: bool


def smooth_premiums(
    compound: Compound, treaties: Sequence[Treaty], loading: ExpectedValue | SpreadLoading
) -> list[Priced | None]:
    """The premium of each treaty, on a limited layer; None where this cannot reach the aim."""
    results: list[Priced | None] = [None] * len(treaties)
    if not (smooth := compound.severity.smooth_form):
        return results
    cap = math.inf if smooth is compound.severity else compound.severity.upper
    kinks, orders = smooth.kinks, 1 if isinstance(loading, ExpectedValue) else 2
    layers: dict[_Layer, list[tuple[int, _Terms]]] = {}
    for index, treaty in enumerate(treaties):
        if treaty.attachment + treaty.limit > cap:
            continue
        if (terms := _terms_of(treaty, kinks)) and (terms.is_round or orders == 1):
            layer = treaty.attachment, treaty.limit, terms.is_round
            layers.setdefault(layer, []).append((index, terms))
    for (bands, per_limit, _), waiting in _by_bands(layers).items():
        for steps in _first_steps(compound, waiting, bands, per_limit):
            shape = Shape(bands, per_limit, steps, orders)
            for start in range(0, len(waiting), _LAYERS_AT_ONCE):
                some = waiting[start : start + _LAYERS_AT_ONCE]
                cases = [(row, *case) for row, layer in enumerate(some) for case in layers[layer]]
                priced = _price(compound, some, cases, loading, shape)
                for (row, index, _), premium, error in zip(cases, *priced, strict=True):
                    if results[index] is None and 0 <= error < PREMIUM_ACCURACY.aim * premium:
                        size = some[row][1] * treaties[index].share
                        results[index] = premium * size, error * size
            if all(results):
                return results
            waiting = [one for one in waiting if not all(results[i] for i, _ in layers[one])]
    return results


def _by_bands(
    layers: dict[_Layer, list[tuple[int, _Terms]]],
) -> dict[tuple[int, int, bool], list[_Layer]]:
    """The layers by the number of bands that their treaties need, and how many make a limit."""
    groups: dict[tuple[int, int, bool], list[_Layer]] = {}
    for layer, cases in layers.items():
        reach, per_limit = 0.0, 1
        for _, terms in cases:
            reach, per_limit = max(reach, terms.reach), math.lcm(per_limit, terms.per_limit)
        if max(bands := round(reach * per_limit) or 1, per_limit) <= _MOST_BANDS:
            groups.setdefault((bands, per_limit, layer[2]), []).append(layer)
    return groups


def _first_steps(model: Compound, layers: list[_Layer], bands: int, per_limit: int) -> list[int]:
    """The lattices to try. The coarsest is worth a try where claims are few or layers many."""
    hopeful = len(layers) >= _MANY_LAYERS or (model.frequency.mean <= 2 and bands <= 2)
    wanted = (4, 8, 32) if hopeful else (8, 32)
    return sorted({per_limit * math.ceil(steps / per_limit) for steps in wanted})


def _terms_of(treaty: Treaty, kinks: Sequence[float]) -> _Terms | None:
    layer = treaty.layer
    limit, attachment = layer.limit, layer.attachment
    if layer.franchise > attachment:
        return None
    for kink in kinks:
        if attachment < kink < attachment + limit:
            return None
    return _terms(treaty.payoffs_in(limit))


@lru_cache(maxsize=512)
def _terms(payoffs: Payoffs) -> _Terms | None:
    kinks = payoffs.kinks
    if kinks[-1] <= _MOST_LIMITS and not payoffs.recovery.jumps:
        for per_limit in range(1, 11):
            parts = [kink * per_limit for kink in kinks]
            if all(abs(part - round(part)) <= 1e-14 * part for part in parts):
                return _Terms(payoffs, kinks[-1], per_limit, True)
        limits = math.ceil(kinks[-1])
        return _Terms(payoffs, limits, 12 if limits * 12 <= _MOST_BANDS else _NODES - 1, False)
    return None


@lru_cache(maxsize=512)
def _slopes(terms: _Terms, bands: int, per_limit: int) -> Floats:
    """The weight of each band, the endless last one included, in the loss and in the income.

    Where kinks are interpolated, two more rows give what one node fewer would change.
    """
    both = terms.payoffs.recovery, terms.payoffs.reinstated_by_total
    if terms.is_round:
        middles = [(band + 0.5) / per_limit for band in range(bands + 1)]
        return np.array([[payoff.piece_at(x).slope for x in middles] for payoff in both])
    weights = np.zeros((2, 2, bands + 1))
    for row, payoff in enumerate(both):
        before = 0.0
        for piece in payoff.pieces:  # a payoff is a sum of stop losses from its kinks
            if bend := piece.slope - before:
                whole, place = divmod(piece.start * per_limit, per_limit)
                first = int(whole) * per_limit
                if first < bands:
                    weights[:, row, first : first + per_limit] -= bend * _below(place, per_limit)
                weights[0, row, first:] += bend
            before = piece.slope
    return weights.reshape(4, -1)


@lru_cache(maxsize=64)
def _below(place: float, per_limit: int) -> Floats:
    """The weights of one limit's bands in the expected loss to it below `place`, in bands.

    The stop-loss transform is smooth between multiples of the limit, so Lagrange's polynomial
    through the nearest edges gives it. The second row is the change from leaving one edge out.
    """
    nearest = sorted(range(per_limit + 1), key=lambda edge: abs(edge - place))[:_NODES]
    lagrange = np.zeros((2, per_limit + 1))
    for row, edges in enumerate((nearest, nearest[:-1])):
        for edge in edges:
            lagrange[row, edge] = math.prod([(place - x) / (edge - x) for x in edges if x != edge])
    lagrange[1] -= lagrange[0]
    return lagrange[:, :0:-1].cumsum(axis=1)[:, ::-1]


def _price(
    model: Compound,
    layers: list[_Layer],
    cases: list[tuple[int, int, _Terms]],
    loading: ExpectedValue | SpreadLoading,
    shape: Shape,
) -> tuple[list[float], list[float]]:
    """The cases' premiums and errors, in limits. NaN where the loading has no solution."""
    severity = model.severity.smooth_form
    assert severity
    ends = np.array(layers)[:, :2]
    slopes = np.array([_slopes(terms, *shape[:2]) for _, _, terms in cases])
    with np.errstate(all="ignore"):
        moments, doubt = smooth_bands(model.frequency, severity, ends, shape)
        if len(cases) > len(layers):
            rows = [row for row, _, _ in cases]
            moments, doubt, ends = moments[rows], doubt[rows], ends[rows]
        expected = slopes @ moments[:, 0].mT
        income = 1 + expected[:, 1]
        premiums = expected[:, 0] / income
        if isinstance(loading, SpreadLoading):
            spread = _spread(moments, slopes, premiums, income, shape.per_limit)
            margin = loading.margin(spread, ends[:, 1:])
            premiums += np.where(spread.variance > 1e-9 * premiums**2, margin, math.nan)
        elif loading.theta:
            premiums *= 1 + loading.theta
        best = premiums[:, 0]
        errors = np.maximum.reduce(np.abs(premiums.dot(_OFF)), axis=1) + doubt * best
        if expected.shape[1] > 2:
            changes = np.abs(expected[:, 2:, 0])
            errors += 2 * best * (changes[:, 0] / np.abs(expected[:, 0, 0]) + changes[:, 1])
    return best.tolist(), errors.tolist()


def _spread(
    moments: Floats, slopes: Floats, premiums: Floats, expected_income: Floats, per_limit: int
) -> Spread:
    first, second = moments[:, 0], moments[:, 1]
    loss, income = slopes[:, :1], slopes[:, 1:]
    deficit = loss - premiums[..., None] * income

    def covariance(a: Floats, b: Floats) -> Floats:
        """Of two sums of bands: when a band is hit, all below it are full."""
        below = a * (b.cumsum(-1) - b) + b * (a.cumsum(-1) - a)
        product = np.vecdot(second, a * b) + np.vecdot(first, below) / per_limit
        return product - np.vecdot(first, a) * np.vecdot(first, b)

    pairs = (deficit, deficit), (deficit, income), (income, income)
    return Spread(expected_income, *(covariance(a, b) for a, b in pairs))
