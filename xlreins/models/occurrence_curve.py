"""A loss model from a catastrophe model's occurrence exceedance curve (OEP)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats, amounts
from xlreins.distributions.capped import capped
from xlreins.distributions.frequency import Poisson
from xlreins.distributions.payoff import Payoff
from xlreins.distributions.piecewise import PiecewisePareto
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError
from xlreins.models.base import Compound
from xlreins.models.return_periods import ReturnPeriods
from xlreins.numerics.atoms import TIE
from xlreins.tables.occurrence_curve import occurrence_table
from xlreins.tabular import DataFrame, frame


class OccurrenceCurve(Compound):
    """The events of a curve on which the year's largest loss passes `losses` at `return_periods`.

    Events above the loss at return period T come at the Poisson rate -ln(1 - 1/T) a year. The
    rate's logarithm is linear in the loss's between points, and the last slope goes on. There are
    no losses below the first point. Where the curve is flat, events have just that loss.

    >>> curve = OccurrenceCurve([10, 50, 100], [40, 120, 170])
    >>> round(curve.frequency.mean, 6)  # -ln(1 - 1/10)
    0.105361
    """

    return_periods: Floats
    losses: Floats

    def __init__(self, return_periods: ArrayLike, losses: ArrayLike) -> None:
        periods, sizes = _points(
            amounts(return_periods, "the return periods"), amounts(losses, "the losses")
        )
        rates = -np.log1p(-1 / periods)
        super().__init__(Poisson(float(rates[0])), _severity(rates, sizes))
        self.__dict__.update(return_periods=periods, losses=sizes)

    @classmethod
    def from_frame(cls, frame: Any) -> OccurrenceCurve:
        """The curve in a DataFrame headed return period, or exceedance probability, and loss."""
        table = occurrence_table(frame)
        model = cls(table["return period"], table["loss"])
        model.__dict__["warnings"] = tuple(table.reading.warnings)
        return model

    def to_frame(self) -> DataFrame:
        """Each point's `return_period`, its `loss`, and the yearly `rate` of larger events."""
        rates = -np.log1p(-1 / self.return_periods)
        return frame(return_period=self.return_periods, loss=self.losses, rate=rates)

    def __str__(self) -> str:
        (first, last), (low, high) = self.return_periods[[0, -1]], self.losses[[0, -1]]
        return (
            f"an occurrence curve of {self.losses.size:,} points, from {low:,.10g} at 1 in "
            f"{first:,.7g} to {high:,.10g} at 1 in {last:,.7g}; {self.frequency.mean:.7g} events "
            "a year"
        )

    def range_warnings(self, low: float, high: float) -> list[str]:
        (first, last), (least, most) = self.return_periods[[0, -1]], self.losses[[0, -1]]
        found = []
        if low < least * (1 - TIE):
            found.append(
                f"The cover starts below the occurrence curve's first point, {least:,.10g} at 1 in "
                f"{first:,.7g}; smaller losses are missing, so the price may be too low."
            )
        if high > most * (1 + TIE):
            beyond = "its last slope is carried on, so that part of the price is an extrapolation"
            if self.severity.upper < math.inf:
                beyond = "it ends flat, so the cover above that is priced at nothing"
            found.append(
                f"The cover goes above the occurrence curve's last point, {most:,.10g} at 1 in "
                f"{last:,.7g}; {beyond}."
            )
        return found

    def occurrence_curve(self) -> ReturnPeriods:
        return self._from_first_point(super().occurrence_curve())

    def aggregate_curve(self) -> ReturnPeriods:
        return self._from_first_point(super().aggregate_curve())

    def _from_first_point(self, curve: ReturnPeriods) -> ReturnPeriods:
        return _TopOfJump(curve, float(self.return_periods[0]), float(self.losses[0]))


@dataclass(frozen=True)
class _TopOfJump(ReturnPeriods):
    """A curve that jumps from 0 to `top` at the return period `first`, and is `top` there."""

    curve: ReturnPeriods
    first: float
    top: float

    def loss(self, period: float) -> float:
        is_first = math.isclose(period, self.first, rel_tol=TIE)
        return self.top if is_first else self.curve.loss(period)

    def tvar(self, period: float) -> float:
        return self.curve.tvar(period)


def _points(periods: Floats, losses: Floats) -> tuple[Floats, Floats]:
    """The distinct points that have a loss, from the commonest on."""
    if periods.size != losses.size:
        raise InputError(
            f"there are {periods.size} return periods but {losses.size} losses; give one for each"
        )
    periods, losses = np.unique(np.column_stack([periods, losses]), axis=0).T
    for at in np.flatnonzero((np.diff(losses) < -TIE * losses[1:]) | (np.diff(periods) == 0))[:1]:
        raise InputError(
            f"the loss is {losses[at]:,.10g} at 1 in {periods[at]:,.10g} and "
            f"{losses[at + 1]:,.10g} at 1 in {periods[at + 1]:,.10g}; give one loss for each "
            "return period, and none below that of a shorter one"
        )
    periods, losses = periods[losses > 0], losses[losses > 0]
    if not losses.size or losses[-1] <= losses[0] * (1 + TIE):
        raise InputError(
            "an occurrence curve needs two different losses above 0 to have a slope; "
            "give more of its points"
        )
    if periods[0] <= 1:
        raise InputError(
            f"a return period of {periods[0]:g} has no finite rate; give years above 1"
        )
    periods.flags.writeable = losses.flags.writeable = False
    return periods, losses


def _severity(rates: Floats, losses: Floats) -> Severity:
    """A piecewise Pareto through the points.

    Each flat stretch of the curve is first widened to an alpha of 1, by scaling all that lies
    above it, and then mapped back onto its one loss.
    """
    rising = losses[1:] > losses[:-1] * (1 + TIE)
    end = np.flatnonzero(rising)[-1] + 1
    cap = float(losses[end]) if end < rising.size else math.inf
    corners = np.flatnonzero(np.append(True, rising[:end]) | np.append(rising[:end], True))
    rates, losses = rates[corners], losses[corners]
    flat = losses[1:] <= losses[:-1] * (1 + TIE)
    falls = rates[:-1] / rates[1:]
    scales = np.cumprod(np.append(1.0, np.where(flat, falls, 1.0)))
    widened = losses * scales
    pareto = PiecewisePareto(np.log(falls) / np.log(widened[1:] / widened[:-1]), widened[:-1])
    points = [(0.0, 0.0, 1.0)]
    for at in np.flatnonzero(flat):
        loss = float(losses[at])
        points += [(widened[at], loss, 0.0), (widened[at + 1], loss, 1 / scales[at + 1])]
    return capped(Payoff.joining(points).of(pareto) if flat.any() else pareto, cap)
