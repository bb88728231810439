"""Distortion premiums (Wang, proportional hazard).

The distorted expectation of a loss Y is ∫g(P(Y > y)) dy. The premium is the one that makes it 0
for the reinsurer's deficit: the recovery less the total premium.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.severity import Curve
from xlreins.errors import AccuracyError, NoAnswerError
from xlreins.numerics.quadrature import gauss_panels
from xlreins.numerics.roots import Broyden, rising_root
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.loadings import Distortion

Survival = Callable[[Floats], Floats]

_MOST_EVALUATIONS = 3e7
_DEAREST = 1e80  # times the premium of the bands apart: past this there is taken to be none
_BALANCED = 2e-8  # of the loss: the most that a followed root may leave over
_FAR = 1e-200  # a tail that is still this likely at the last panel is cut off, not ended


class DistortedDeficit:
    """The distorted expectation of loss less income, when the cover used has this distribution."""

    def __init__(self, recovery: Curve, flows: Flows, loading: Distortion) -> None:
        cuts, self._nodes = recovery.panels()
        self._cuts = np.union1d(np.clip(cuts, flows.edges[0], flows.edges[-1]), flows.finite_edges)
        self._recovery, self._flows, self._loading = recovery, flows, loading
        x, weights = gauss_panels(self._cuts, self._nodes)
        self._is_stepped = self._nodes == 1 and x.size > 0
        self._survival = (
            _panel_averages(recovery, self._cuts) if self._is_stepped else recovery.sf(x.ravel())
        )
        self._panels = (weights * loading.distort(self._survival).reshape(x.shape)).sum(axis=1)
        self._band = np.searchsorted(flows.edges[1:-1], self._cuts[:-1], side="right")
        self.bands, self._tail = self._bands_from(0), 0.0
        """The distorted expected loss to each band of the flows."""
        if flows.edges[-1] == math.inf and (end := float(self._cuts[-1])) > 0:
            self._tail = _beyond(recovery, loading, end, float(self.bands.sum()))
            self.bands[-1] += self._tail

    def _bands_from(self, first: int) -> Floats:
        """What the panels from the `first` on add to each band."""
        band, panels = self._band[first:], self._panels[first:]
        return np.bincount(band, panels, self._flows.edges.size - 1).astype(float)

    def rises(self, premium: float) -> bool:
        """Whether the deficit rises with the cover used, so that the bands add up."""
        flows = self._flows
        return not flows.bonus and bool((flows.loss_slopes >= premium * flows.income_slopes).all())

    @cached_property
    def _sf(self) -> Survival:
        """P(Y > y). For a staircase, each panel's mass is moved to its ends, keeping the mean.

        Reading it at single amounts is slower, and hits or misses its atoms by chance.
        """
        if not self._is_stepped:
            return self._recovery.sf
        cuts = self._cuts
        steps = np.append(self._survival, self._recovery.sf(cuts[-1:]))
        steps = np.minimum.accumulate(steps.clip(0.0, 1.0))
        return lambda y: steps[cuts.searchsorted(y, side="right") - 1]

    def _last_turn(self, slopes: Floats, premium: float) -> int:
        """The first cut from which the deficit only rises, and is above all that came before."""
        flows, cuts = self._flows, self._cuts
        if slopes[-1] <= 0:
            return cuts.size - 1
        edges = np.minimum(flows.edges, cuts[-1])
        levels = replace(flows, bonus=0.0).deficit(edges, premium)
        rising = int(np.flatnonzero(slopes <= 0).max(initial=-1)) + 1
        peak = max(levels[: rising + 1].max(), float(flows.deficit(cuts[0], premium)))
        turn = np.interp(peak, levels[rising:], edges[rising:])
        return min(int(cuts.searchsorted(turn)) + 1, cuts.size - 1)

    def at(self, premium: float) -> float:
        flows = self._flows
        slopes = flows.loss_slopes - premium * flows.income_slopes
        if self.rises(premium):
            return float(self.bands @ slopes - premium * flows.deposit)
        turn = self._last_turn(slopes, premium)
        if turn * self._nodes * self.bands.size > _MOST_EVALUATIONS:
            raise AccuracyError(
                f"loading: {self._loading} cannot be computed for so many different reinstatement "
                "rates; use fewer rates, or the sd loading"
            )
        cuts = self._cuts[: turn + 1]
        within = _distorted_deficit(self._sf, flows, self._loading, cuts, self._nodes, premium)
        beyond = float(self._bands_from(turn) @ slopes)
        return within + beyond + self._tail * max(float(slopes[-1]), 0.0)


def distorted_premium(
    recovery: Curve, flows: Flows, loading: Distortion, broyden: Broyden
) -> float:
    """The premium for `flows` when the year's recovery has this distribution.

    `broyden` knows the root on the last approximation of that distribution, if there was one.
    """
    deficit = DistortedDeficit(recovery, flows, loading)
    premium = flows.premium_for(deficit.bands, recovery)
    if not premium or deficit.rises(premium):
        return premium

    def surplus(ratio: float) -> float:
        """In units of the bands' loss, or a remote layer's products underflow."""
        return -deficit.at(ratio * premium) / loss

    loss = float(deficit.bands @ flows.loss_slopes)
    if found := broyden.follow(lambda log: [surplus(math.exp(log))], _BALANCED):
        return math.exp(found[0]) * premium
    ratio = rising_root(surplus, 1.0, "the premium", _DEAREST, 1e-11)
    if ratio == _DEAREST:
        raise NoAnswerError(f"loading: no premium meets {loading} here; use a lighter loading")
    broyden.start_from(math.log(ratio))
    return ratio * premium


def _panel_averages(recovery: Curve, cuts: Floats) -> Floats:
    """The average of P(Y > y) between each two cuts."""
    widths, middles = np.diff(cuts), (cuts[1:] + cuts[:-1]) / 2
    narrow = widths <= 1e-9 * middles  # across these rounding spoils the average
    survival: Floats = recovery.band_moments(cuts)[0] / widths
    survival[narrow] = recovery.sf(middles[narrow])
    return survival


def _beyond(recovery: Curve, loading: Distortion, end: float, rest: float) -> float:
    """∫g(P(Y > y)) dy past `end`: 0 if negligible beside `rest`, else that of a power tail."""
    x = end * np.array([1e-8, 1e-4, 1.0])
    survival = recovery.sf(x)
    distorted = loading.distort(survival)
    if end * distorted[-1] <= 1e-9 * rest or (survival[-1] > _FAR and end < 1e80):
        return 0.0
    near, far = np.diff(np.log(distorted)) / -math.log(1e4)
    if far > 1:
        tail = end * distorted[-1] / (far - 1)
        if tail * abs(far - near) / (far - 1) <= 1e-7 * (rest + tail):
            return float(tail)
    raise AccuracyError(
        f"loading: {loading} puts weight on losses too remote to compute; "
        "give the treaty a limit, or use a lighter loading"
    )


def _distorted_deficit(
    sf: Survival, flows: Flows, loading: Distortion, cuts: Floats, nodes: int, premium: float
) -> float:
    """The distorted expectation of a deficit that rises and falls with the recovery."""
    edges, slopes = (
        np.minimum(flows.edges, cuts[-1]),
        flows.loss_slopes - premium * flows.income_slopes,
    )
    at_edges = np.append(0.0, np.cumsum(slopes * np.diff(edges))) - premium * flows.deposit
    base = float(at_edges[0]) + premium * flows.bonus * (not cuts[0])
    levels = np.unique(np.append(np.interp(cuts, edges, at_edges), base))
    y, weights = map(np.ravel, gauss_panels(levels, nodes))
    # Each band passes a run of the levels, and the distribution is read at all of those at once.
    runs = np.sort([y.searchsorted(at_edges[:-1]), y.searchsorted(at_edges[1:])], axis=0).T.tolist()
    crossings = [
        np.clip(low + (y[first:stop] - start) / (slope or 1.0), low, high)
        for (first, stop), low, high, start, slope in zip(
            runs, edges, edges[1:], at_edges, slopes, strict=False
        )
    ]
    ends = np.cumsum([edges.size, *(one.size for one in crossings[:-1])])
    survival, *passed = np.split(sf(np.concatenate([edges, *crossings])), ends)
    above = survival[-1] * (at_edges[-1] > y)  # of the years that reach the first edge
    for band, ((first, stop), past) in enumerate(zip(runs, passed, strict=True)):
        above[:first] += survival[band] - survival[band + 1]
        above[first:stop] += (
            past - survival[band + 1] if slopes[band] > 0 else survival[band] - past
        )
    # Counting from the deficit of a year without loss keeps a remote layer's accuracy.
    gains = y < base
    distorted = np.where(gains, -loading.distort_below(survival[0] - above), loading.distort(above))
    return float(base + weights @ distorted)
