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
from xlreins.numerics.roots import rising_root, secant_root
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.loadings import Distortion

Survival = Callable[[Floats], Floats]

_MOST_EVALUATIONS = 3e7
_DEAREST = 1e80  # times the premium of the bands apart: past this there is taken to be none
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


def distorted_premium(recovery: Curve, flows: Flows, loading: Distortion) -> float:
    """The premium for `flows` when the year's recovery has this distribution."""
    deficit = DistortedDeficit(recovery, flows, loading)
    premium = flows.premium_for(deficit.bands, recovery)
    if not premium or deficit.rises(premium):
        return premium

    def surplus(ratio: float) -> float:
        """In units of the bands' loss, so that its slope is near 1 and nothing underflows."""
        return -deficit.at(ratio * premium) / loss

    loss = float(deficit.bands @ flows.loss_slopes)
    ratio = secant_root(surplus, 1.0, _DEAREST) or rising_root(
        surplus, 1.0, "the premium", _DEAREST, 1e-11
    )
    if ratio == _DEAREST:
        raise NoAnswerError(f"loading: no premium meets {loading} here; use a lighter loading")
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
    base, unreturned = float(flows.deficit(cuts[0], premium)), replace(flows, bonus=0.0)
    levels = np.unique(np.append(unreturned.deficit(cuts, premium), base))
    y, weights = map(np.ravel, gauss_panels(levels, nodes))
    edges = np.minimum(flows.edges, cuts[-1])
    at_edges, survival = unreturned.deficit(edges, premium), sf(edges)
    above = survival[-1] * (at_edges[-1] > y)  # of the years that reach the first edge
    slopes = flows.loss_slopes - premium * flows.income_slopes
    for band, slope in enumerate(slopes):
        if slope == 0:
            above += (survival[band] - survival[band + 1]) * (at_edges[band] > y)
            continue
        crossing = edges[band] + (y - at_edges[band]) / slope
        past = np.where(crossing <= edges[band], survival[band], survival[band + 1])
        if (inside := (crossing > edges[band]) & (crossing < edges[band + 1])).any():
            past[inside] = sf(crossing[inside])
        above += past - survival[band + 1] if slope > 0 else survival[band] - past
    # Counting from the deficit of a year without loss keeps a remote layer's accuracy.
    gains = y < base
    distorted = np.where(gains, -loading.distort_below(survival[0] - above), loading.distort(above))
    return float(base + weights @ distorted)
