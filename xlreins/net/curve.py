"""The net loss up to an amount, on one lattice, and the figures read from it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.net.by_counts import Sheet
from xlreins.net.claims import MARGIN, Axis
from xlreins.net.given_counts import PROBES, roughness
from xlreins.numerics.atoms import TIE

UPPER_PART = 0.7
"""Figures are mostly read above this part of a lattice's end."""

_ZOOM = np.linspace(0.0, 1.0, 1025)
_ZOOMS = 3  # each looks at one gap of the last, which leaves 1e-9 of a step


class Atoms:
    """Amounts and their probabilities. Those below `pivot` are sorted only if they are read."""

    def __init__(self, amounts: Floats, masses: Floats, pivot: float = 0.0) -> None:
        self._amounts, self._masses, self._pivot = amounts, masses, pivot
        self._sorted: dict[float, tuple[Floats, Floats, float]] = {}

    def _from(self, least: float) -> tuple[Floats, Floats, float]:
        """The rising amounts that matter from `least` on, the probability below each, and the
        others' part of the mean.
        """
        low = self._pivot if least >= self._pivot else 0.0
        if low not in self._sorted:
            amounts, masses = self._amounts, self._masses
            others = masses * (is_low := amounts < low)
            order = np.flatnonzero(~is_low)
            own = amounts[order]  # a stable sort is the quicker only on long rising runs
            has_runs = np.count_nonzero(own[1:] < own[:-1]) < own.size / 100
            order = order[np.argsort(own, kind="stable" if has_runs else None)]
            below = np.cumsum(np.append(others.sum(), masses[order]))
            self._sorted[low] = amounts[order], below, float(others @ amounts)
        return self._sorted[low]

    def cdf(self, x: ArrayLike) -> Floats:
        amounts, below, _ = self._from(np.min(x))
        return below[amounts.searchsorted(np.multiply(x, 1 + TIE), side="right")]

    def shortfall(self, x: float) -> float:
        amounts, below, moment = self._from(x)
        widths = np.diff(amounts[: amounts.searchsorted(x)], prepend=0.0, append=x)
        return float(widths @ below[: widths.size]) - moment

    def between(self, low: float, high: float) -> Floats:
        amounts = self._from(low)[0]
        return amounts[amounts.searchsorted(low) : amounts.searchsorted(high * (1 + TIE), "right")]


@dataclass(frozen=True, eq=False)
class NetCurve:
    """A smooth part, known at the lattice's points, and atoms, known exactly."""

    step: float
    smooth_cdf: Floats
    smooth_shortfall: Floats
    atoms: tuple[Atoms, ...]
    doubt: float = 0.0
    _quantiles: dict[float, float] = field(default_factory=dict)

    @classmethod
    def of(cls, sheet: Sheet, axis: Axis, *listed: Atoms) -> NetCurve:
        masses = (wide := axis.widest).invert(sheet.spectrum)
        # Euler and Maclaurin's corrections take sums over points to integrals of the density.
        below = np.cumsum(masses)
        cdf = below - masses / 2 - np.gradient(masses) / 12
        shortfall = (np.cumsum(below) - below + masses / 12) * axis.step
        atoms = (Atoms(sheet.amounts, sheet.masses), *listed)[not sheet.amounts.size :]
        own = slice(wide.margin - MARGIN, wide.margin + axis.points + MARGIN)
        return cls(axis.step, cdf[own], shortfall[own], atoms, sheet.doubt)

    @classmethod
    def exactly(cls, sheet: Sheet, axis: Axis) -> NetCurve:
        """For a lattice on which all amounts truly lie."""
        points = np.arange(axis.points + MARGIN // 4) * axis.step
        near, masses = sheet.amounts <= points[-1], axis.invert(sheet.spectrum)
        masses = np.append(sheet.masses[near], masses[MARGIN : MARGIN + points.size])
        return cls.of_atoms(np.append(sheet.amounts[near], points), masses)

    @classmethod
    def of_atoms(cls, amounts: Floats, masses: Floats) -> NetCurve:
        nothing = np.zeros(2 * MARGIN + 1)
        return cls(float(amounts.max()) or 1.0, nothing, nothing, (Atoms(amounts, masses),))

    def plus(self, other: NetCurve, sign: int = 1) -> NetCurve:
        """With a curve on the same or a coarser lattice added, or its smooth part taken off."""
        points = (np.arange(self.smooth_cdf.size) - MARGIN) * self.step
        cdf = self.smooth_cdf + sign * other._between(other.smooth_cdf, points)
        shortfall = self.smooth_shortfall + sign * other._between(other.smooth_shortfall, points)
        return NetCurve(
            self.step, cdf, shortfall, self.atoms + other.atoms, self.doubt + other.doubt
        )

    def cdf(self, x: ArrayLike) -> Floats:
        """P(net loss ≤ x)."""
        return sum((atoms.cdf(x) for atoms in self.atoms), self.smooth(x))

    def smooth(self, x: ArrayLike) -> Floats:
        """The same without the atoms."""
        return np.where(np.greater(x, 0), self._between(self.smooth_cdf, x), 0.0)

    def shortfall(self, x: float) -> float:
        """E[(x - net loss)₊]."""
        smooth = float(self._between(self.smooth_shortfall, x))
        return smooth + sum(atoms.shortfall(x) for atoms in self.atoms)

    def unseen(self, x: float) -> float:
        """The probability around `x` that the lattice cannot place on either side of it."""
        if not x:
            return self.doubt
        return self.doubt + float(roughness(self._between(self.smooth_cdf, x + self.step * PROBES)))

    def graininess(self, x: float) -> float:
        """About three standard deviations of what light atoms within a step of `x` do to the cdf.

        The cdf's third differences around `x` show how heavy such atoms are.
        """
        at = min(int(x / self.step), self.smooth_cdf.size - 2 * MARGIN)
        return float(np.sqrt(np.mean(np.diff(self.smooth_cdf[at : at + 2 * MARGIN], 3) ** 2)))

    def blurred(self, x: float, grain: float) -> float:
        """The probability that the smooth part has within half of `grain` below `x`."""
        return abs(float(np.ptp(self._between(self.smooth_cdf, [max(x - grain / 2, 0.0), x]))))

    def quantile(self, level: float) -> float:
        """The least amount whose cdf reaches `level`; infinite if the lattice ends before it."""
        if level not in self._quantiles:
            self._quantiles[level] = self._crossing(level - 1e-9 * min(level, 1 - level) - 1e-12)
        return self._quantiles[level]

    def _crossing(self, wanted: float) -> float:
        """The lobes beside a large mass can overshoot, so the last crossing is the true one."""
        last = self.smooth_cdf.size - 2 * MARGIN
        for first in (int(UPPER_PART * last) + 1, 0):
            points = np.arange(first, last + 1) * self.step
            cdf = self.smooth_cdf[MARGIN + first : MARGIN + last + 1] * (points > 0)
            if (short := sum((one.cdf(points) for one in self.atoms), cdf) < wanted).any():
                break
        else:
            return 0.0
        if short[-1]:
            return np.inf
        for _ in range(_ZOOMS + 3 * (last == 1)):
            at = min(int(np.flatnonzero(short).max(initial=0)), points.size - 2)
            points = points[at] + (points[at + 1] - points[at]) * _ZOOM
            short = self.cdf(points) < wanted
        at = min(int(np.flatnonzero(short).max(initial=0)), points.size - 2)
        on = np.hstack([[], *(atoms.between(points[at], points[at + 1]) for atoms in self.atoms)])
        return float(on.max() if on.size else points[at + 1])

    def _between(self, values: Floats, x: ArrayLike) -> Floats:
        """Cubic interpolation of values at the lattice's points."""
        places = np.clip(np.divide(x, self.step) + MARGIN, 1, values.size - 3)
        cell = places.astype(np.intp)
        u = places - cell
        a, b, c, d = (values[cell + offset] for offset in (-1, 0, 1, 2))
        bends = (2 - u) * (a - 2 * b + c) + (1 + u) * (b - 2 * c + d)
        return b + u * (c - b) - u * (1 - u) * bends / 6
