"""The net loss up to an amount, on one lattice, and the figures read from it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.distributions.discrete import Discrete, merge_ties
from xlreins.net.atoms import exact_steps, list_years
from xlreins.net.by_counts import ByCounts, Sheet
from xlreins.net.claims import MARGIN, Axis, Claims
from xlreins.net.counts import NEGLIGIBLE, Counts, count_pairs
from xlreins.net.given_counts import PROBES, roughness
from xlreins.net.joint import joint_sheet, joint_table
from xlreins.numerics.atoms import TIE

MOST_POINTS = 1 << 19
_MOST_CELLS = 3_000_000  # of a table of the totals outside and inside the layer
_MANY_CLAIMS = 25
_MOST_WORK = 12_000_000  # for one lattice, in points times pairs of counts: about half a second
_MOST_LUMPY_WORK = 5 * _MOST_WORK  # for a sample whose years have few claims
_FEW_PAIRS = 400
_FEW_LOSSES = 30
_UNLINKED_SHARE = 0.3  # of that work if hits say nothing of small claims: pairs share transforms
_HITS_A_PAIR = 8  # steps of the recursion over hits that cost as much as a pair of counts
_PAIR_WORK = 1_500  # what each pair of counts costs on the smallest lattice, in points


@dataclass(frozen=True, eq=False)
class NetCurve:
    """A smooth part, known at the lattice's points, and atoms, known exactly."""

    step: float
    smooth_cdf: Floats
    smooth_shortfall: Floats
    amounts: Floats
    masses: Floats
    doubt: float

    @classmethod
    def of(cls, sheet: Sheet, axis: Axis, exact: bool = False) -> NetCurve:
        masses = axis.invert(sheet.spectrum)
        amounts, atoms = np.append(sheet.amounts, 0.0), np.append(sheet.masses, 0.0)
        if exact:
            points = np.arange(axis.points + MARGIN // 4) * axis.step
            near = amounts <= points[-1]
            atoms = np.append(atoms[near], masses[MARGIN : MARGIN + points.size])
            return cls.of_atoms(np.append(amounts[near], points), atoms)
        # Euler and Maclaurin's corrections take sums over points to integrals of the density.
        below = np.cumsum(masses)
        cdf = below - masses / 2 - np.gradient(masses) / 12
        shortfall = (np.cumsum(below) - below + masses / 12) * axis.step
        return cls(axis.step, cdf, shortfall, *merge_ties(amounts, atoms), sheet.doubt)

    @classmethod
    def of_atoms(cls, amounts: Floats, masses: Floats) -> NetCurve:
        nothing = np.zeros(2 * MARGIN + 1)
        return cls(float(amounts.max()) or 1.0, nothing, nothing, *merge_ties(amounts, masses), 0.0)

    @cached_property
    def _below(self) -> Floats:
        return np.append(0.0, np.cumsum(self.masses))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(net loss ≤ x)."""
        reached = np.searchsorted(self.amounts, np.multiply(x, 1 + TIE), side="right")
        return self.smooth(x) + self._below[reached]

    def smooth(self, x: ArrayLike) -> Floats:
        """The same without the atoms."""
        return np.where(np.greater(x, 0), self._between(self.smooth_cdf, x), 0.0)

    def shortfall(self, x: float) -> float:
        """E[(x - net loss)₊]."""
        atoms = self.masses @ np.maximum(x - self.amounts, 0.0)
        return float(self._between(self.smooth_shortfall, x) + atoms)

    def unseen(self, x: float) -> float:
        """The probability around `x` that the lattice cannot place on either side of it."""
        if not x:
            return self.doubt
        return self.doubt + float(roughness(self._between(self.smooth_cdf, x + self.step * PROBES)))

    def blurred(self, x: float, grain: float) -> float:
        """The probability that the smooth part has within half of `grain` below `x`."""
        return abs(float(np.ptp(self._between(self.smooth_cdf, [max(x - grain / 2, 0.0), x]))))

    def quantile(self, level: float) -> float:
        """The least amount whose cdf reaches `level`; infinite if the lattice ends before it."""
        wanted = level - 1e-9 * min(level, 1 - level) - 1e-12
        points = np.arange(self.smooth_cdf.size - 2 * MARGIN + 1) * self.step
        for _ in range(6):
            enough = self.cdf(points) >= wanted
            if not enough[-1]:
                return np.inf
            # The lobes beside a large mass can overshoot, so the last crossing is the true one.
            first = int(np.flatnonzero(~enough).max(initial=-1)) + 1
            low, high = points[max(first - 1, 0)], points[first]
            points = np.linspace(low, high, 257)
        atom = self.amounts[np.searchsorted(self.amounts, high * (1 + TIE), side="right") - 1]
        return float(atom if atom >= low else high)

    def _between(self, values: Floats, x: ArrayLike) -> Floats:
        """Cubic interpolation of values at the lattice's points."""
        places = np.clip(np.divide(x, self.step) + MARGIN, 1, values.size - 3)
        cell = places.astype(np.intp)
        u = places - cell
        a, b, c, d = (values[cell + offset] for offset in (-1, 0, 1, 2))
        bends = (2 - u) * (a - 2 * b + c) + (1 + u) * (b - 2 * c + d)
        return b + u * (c - b) - u * (1 - u) * bends / 6


def exact_curve(claims: Claims, top: float) -> NetCurve | None:
    """The net loss up to `top` without approximation, if round amounts allow it."""

    def tabulated(most: int) -> NetCurve | None:
        def build() -> NetCurve | None:
            table = joint_table(claims, most)
            return NetCurve.of_atoms(*table) if table else None

        return shared.get(("net table", claims, most), build)

    return tabulated(_MOST_CELLS // 16) or on_own_lattice(claims, top) or tabulated(_MOST_CELLS)


def on_own_lattice(claims: Claims, top: float, affordable: int = 0) -> NetCurve | None:
    """The net loss up to `top` on the lattice that round amounts lie on, if that is quick.

    It may take much longer if it needs no more than `affordable` points.
    """
    steps = shared.get(("net steps", claims, top), lambda: exact_steps(claims, top / MOST_POINTS))
    if not steps:
        return None
    unit, step = steps
    axis = Axis(step, scipy.fft.next_fast_len(max(math.ceil(top / step - 1e-6), 128), real=True))
    if affordable and axis.points > affordable:
        return None
    most = _MOST_WORK * (20 if affordable else 2)
    key = "exact net", claims, axis, most
    return shared.get(key, lambda: _exactly(claims, axis, unit, most))


def _exactly(claims: Claims, axis: Axis, unit: float, most_work: int) -> NetCurve | None:
    top, work = axis.points * axis.step, math.inf
    if counts := _counts(claims):
        pairs, most = counts.pairs, int(counts.pairs.partial.max())
        reach = min(claims.left.starts[-1], claims.layer.limit * most if most else 0.0)
        # A Poisson count needs a transform only for each number of total claims.
        opens = pairs.total[~pairs.closes]
        transforms = opens.size if claims.frequency.contagion else np.unique(opens).size
        transforms += pairs.closes.sum() + counts.hits.size / _HITS_A_PAIR
        cells = max(reach, min(top, claims.parts[1].amount.upper * most)) / unit
        work = transforms * axis.points + pairs.total.size * (cells + _PAIR_WORK)
    sheet = joint_sheet(claims, axis, unit) if work > _MOST_WORK / 10 else None
    if not sheet and counts and work <= most_work:
        sheet = ByCounts(claims, axis, unit).sum(counts)
    return NetCurve.of(sheet, axis, exact=True) if sheet else None


def lattice_curve(claims: Claims, top: float, points: int, joint: bool) -> NetCurve | None:
    """The net loss up to `top` on this many points; None if that takes too long."""
    axis = Axis(top / points, points)

    def build() -> NetCurve | None:
        sheet = joint_sheet(claims, axis) if joint else counted_sheet(claims, axis)
        return None if sheet is None else NetCurve.of(sheet, axis)

    return shared.get(("net lattice", claims, axis, joint), build)


def net_sheet(claims: Claims, axis: Axis, negligible: float = NEGLIGIBLE) -> Sheet | None:
    """The transform of the net loss A + left(X) on `axis`; None if that takes too long.

    It is one lattice, unrefined, and a sample's atoms are spread over it. Counts of claims that
    are less likely than `negligible` are left out, so a larger value is quicker.
    """
    if is_crowded(claims) and claims.left.rises and (sheet := joint_sheet(claims, axis)):
        return sheet
    counts = _counts(claims, negligible)
    if counts and _work(claims, counts, axis) <= _MOST_WORK:
        return ByCounts(claims, axis).sum(counts)
    return joint_sheet(claims, axis)


def is_crowded(claims: Claims) -> bool:
    """Whether a year has so many claims that the joint transform is the quicker way."""
    frequency, hit = claims.frequency, sum(part.probability for part in claims.parts[1:])
    some = hit + claims.parts[0].probability
    return frequency.mean * hit > 2 and frequency.mean * some > _MANY_CLAIMS


def is_short_sample(claims: Claims) -> bool:
    """Whether the losses are so few that coarse lattices are useless, and finer ones are cheap."""
    severity = claims.severity
    if not isinstance(severity, Discrete) or severity.values.size > _FEW_LOSSES:
        return False
    counts = _counts(claims)
    return counts is not None and counts.pairs.total.size + counts.hits.size < _FEW_PAIRS


def _counts(claims: Claims, negligible: float = NEGLIGIBLE) -> Counts | None:
    return shared.get(("net counts", claims, negligible), lambda: count_pairs(claims, negligible))


def _work(claims: Claims, counts: Counts, axis: Axis) -> float:
    """What summing by counts on `axis` costs, in points of a lattice."""
    within = int(np.sum(counts.pairs.hits * claims.layer.attachment <= axis.top))
    within += counts.hits.size // _HITS_A_PAIR if counts.pairs.closes.any() else 0
    is_linked = claims.frequency.contagion and claims.parts[0].probability
    share = 1.0 if is_linked else _UNLINKED_SHARE
    return within * (share * axis.points + _PAIR_WORK)


def counted_sheet(
    claims: Claims, axis: Axis, negligible: float = NEGLIGIBLE, atoms: bool = True
) -> Sheet | None:
    """The sum by counts. With `atoms`, the years of a few listed amounts are exact atoms."""
    counts = _counts(claims, negligible)
    if counts is None:
        return None
    # Sums of a few listed losses are lumpy, and need finer lattices than a smooth severity.
    is_lumpy = isinstance(claims.severity, Discrete) and counts.likely < _FEW_PAIRS
    if _work(claims, counts, axis) > (_MOST_LUMPY_WORK if is_lumpy else _MOST_WORK):
        return None
    listed = shared.get(("net years", claims), lambda: list_years(claims)) if atoms else None
    if listed is None:
        return ByCounts(claims, axis).sum(counts)
    if isinstance(claims.severity, Discrete):
        rest = ByCounts(claims, axis).sum(counts, fewest=listed.most + 1)
        amounts, masses = (
            np.append(rest.amounts, listed.amounts),
            np.append(rest.masses, listed.masses),
        )
        return Sheet(rest.spectrum, amounts, masses, rest.doubt)
    every = ByCounts(claims, axis).sum(counts)
    # The listed years come off the lattice just as they went on it, and return as atoms.
    blurred = ByCounts(claims, axis, only=listed.claims).sum(counts, most=listed.most)
    return Sheet(
        every.spectrum - blurred.spectrum,
        np.concatenate([every.amounts, blurred.amounts, listed.amounts]),
        np.concatenate([every.masses, -blurred.masses, listed.masses]),
        abs(every.doubt - blurred.doubt),
    )
