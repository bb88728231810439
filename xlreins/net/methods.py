"""Which method puts one layer's net loss on a lattice, by the work that each would take."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy

from xlreins.distributions.discrete import Discrete
from xlreins.net.atoms import Listed, exact_steps, list_years
from xlreins.net.by_counts import ByCounts, Sheet
from xlreins.net.claims import Axis, Claims
from xlreins.net.counts import NEGLIGIBLE, Counts, count_pairs
from xlreins.net.curve import UPPER_PART, Atoms, NetCurve
from xlreins.net.joint import joint_sheet, joint_table

MOST_POINTS = 1 << 19
EXACT_POINTS = 1 << 15  # up to which the lattice of round amounts is quicker than refining
_MOST_CELLS = 3_000_000  # of a table of the totals outside and inside the layer
_MANY_CLAIMS = 25
_MOST_WORK = 12_000_000  # for one lattice, in points times pairs of counts: about half a second
_MOST_LUMPY_WORK = 5 * _MOST_WORK  # for a sample whose years have few claims
_FEW_PAIRS = 400
_FEW_LOSSES = 30
_UNLINKED_SHARE = 0.3  # of that work if hits say nothing of small claims: pairs share transforms
_HITS_A_PAIR = 8  # steps of the recursion over hits that cost as much as a pair of counts
_DISPERSAL_WORK = 24  # of putting a continuous severity on the lattice, in pairs of counts
_PAIR_WORK = 1_500  # what each pair of counts costs on the smallest lattice, in points


def exact_curve(claims: Claims, top: float, affordable: int = 0) -> NetCurve | None:
    """The net loss up to `top` without approximation, if round amounts allow it.

    With `affordable`, only on a lattice of no more points than that, but with more patience.
    """
    if not isinstance(claims.severity, Discrete):
        return None

    def tabulated(most: int) -> NetCurve | None:
        def build() -> NetCurve | None:
            table = joint_table(claims, most)
            return NetCurve.of_atoms(*table) if table else None

        return claims.kept(build, "net table", most)

    if curve := tabulated(_MOST_CELLS // 16) or _on_own_lattice(claims, top, affordable):
        return curve
    return None if affordable else tabulated(_MOST_CELLS)


def _on_own_lattice(claims: Claims, top: float, affordable: int) -> NetCurve | None:
    steps = claims.kept(lambda: exact_steps(claims, top / MOST_POINTS), "net steps", top)
    if not steps:
        return None
    unit, step = steps
    axis = Axis(step, scipy.fft.next_fast_len(max(math.ceil(top / step - 1e-6), 128), real=True))
    if affordable and axis.points > affordable:
        return None
    most = _MOST_WORK * (20 if affordable > EXACT_POINTS else 2)
    return claims.kept(lambda: _exactly(claims, axis, unit, most), "exact net", axis, most)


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
    return NetCurve.exactly(sheet, axis) if sheet else None


def lattice_curve(claims: Claims, top: float, points: int, joint: bool) -> NetCurve | None:
    """The net loss up to `top` on this many points; None if that takes too long."""
    axis = Axis(top / points, points)

    def build() -> NetCurve | None:
        if joint:
            return NetCurve.of(sheet, axis) if (sheet := joint_sheet(claims, axis)) else None
        listed, atoms = claims.kept(lambda: _listed_near(claims, top), "net atoms", top)
        sheet = counted_sheet(claims, axis, listed)
        return NetCurve.of(sheet, axis, *atoms) if sheet else None

    return claims.kept(build, "net lattice", axis, joint)


def line_curve(claims: Claims, top: float, points: int) -> NetCurve | None:
    """The quick part of a sample's `lattice_curve`: its unlisted years, on the last line."""
    axis = Axis(top / points, points)
    listed, _ = claims.kept(lambda: _listed_near(claims, top), "net atoms", top)
    if not (listed and axis.for_line(claims.left)):
        return None
    spectrum = ByCounts(claims, axis).on_line(listed.most + 1)
    return NetCurve.of(Sheet(spectrum, np.empty(0), np.empty(0)), axis)


def _listed_near(claims: Claims, top: float) -> tuple[Listed | None, list[Atoms]]:
    listed = list_years(claims, top)
    return listed, [Atoms(listed.amounts, listed.masses, UPPER_PART * top)] if listed else []


def net_sheet(claims: Claims, axis: Axis, negligible: float = NEGLIGIBLE) -> Sheet | None:
    """The transform of the net loss A + left(X) on `axis`; None if that takes too long.

    It is one lattice, unrefined, and a sample's atoms are spread over it. Counts of claims that
    are less likely than `negligible` are left out, so a larger value is quicker.
    """
    if prefers_joint(claims) and (sheet := joint_sheet(claims, axis)):
        return sheet
    counts = _counts(claims, negligible)
    if counts and _work(claims, counts, axis) <= _MOST_WORK:
        return ByCounts(claims, axis).sum(counts)
    return joint_sheet(claims, axis)


def is_crowded(claims: Claims) -> bool:
    """Whether a year has so many claims that its total is smooth."""
    frequency, hit = claims.frequency, sum(part.probability for part in claims.parts[1:])
    some = hit + claims.parts[0].probability
    return frequency.mean * hit > 2 and frequency.mean * some > _MANY_CLAIMS


def prefers_joint(claims: Claims) -> bool:
    """Whether the joint transform is the quicker way. Not if the cover is soon used up."""
    if not (is_crowded(claims) and claims.left.rises):
        return False
    counts = _counts(claims)
    return counts is None or counts.pairs.total.size >= _FEW_PAIRS


def is_short_sample(claims: Claims) -> bool:
    """Whether the losses are so few that coarse lattices are useless, and finer ones are cheap."""
    severity = claims.severity
    if not isinstance(severity, Discrete) or severity.values.size > _FEW_LOSSES:
        return False
    counts = _counts(claims)
    return counts is not None and counts.pairs.total.size + counts.hits.size < _FEW_PAIRS


def _counts(claims: Claims, negligible: float = NEGLIGIBLE) -> Counts | None:
    return claims.kept(lambda: count_pairs(claims, negligible), "net counts", negligible)


def _work(claims: Claims, counts: Counts, axis: Axis) -> float:
    """What summing by counts on `axis` costs, in points of a lattice."""
    within = int(np.sum(counts.pairs.hits * claims.layer.attachment <= axis.top))
    within += counts.hits.size // _HITS_A_PAIR if counts.pairs.closes.any() else 0
    is_linked = claims.frequency.contagion and claims.parts[0].probability
    share = 1.0 if is_linked else _UNLINKED_SHARE
    own = 0 if isinstance(claims.severity, Discrete) else _DISPERSAL_WORK
    return within * (share * axis.points + _PAIR_WORK) + own * axis.points


def counted_sheet(
    claims: Claims, axis: Axis, listed: Listed | None, negligible: float = NEGLIGIBLE
) -> Sheet | None:
    """The sum by counts of all the years but the `listed` ones."""
    counts = _counts(claims, negligible)
    if counts is None:
        return None
    # Sums of a few listed losses are lumpy, and need finer lattices than a smooth severity.
    is_lumpy = isinstance(claims.severity, Discrete) and counts.likely < _FEW_PAIRS
    if _work(claims, counts, axis) > (_MOST_LUMPY_WORK if is_lumpy else _MOST_WORK):
        return None
    if listed is None or isinstance(claims.severity, Discrete):
        return ByCounts(claims, axis).sum(counts, fewest=listed.most + 1 if listed else 0)
    every = ByCounts(claims, axis).sum(counts)
    # The listed years come off the lattice just as they went on it.
    blurred = ByCounts(claims, axis, only=listed.claims).sum(counts, most=listed.most)
    rest = Sheet(every.spectrum - blurred.spectrum, every.amounts, every.masses)
    return replace(rest, doubt=abs(every.doubt - blurred.doubt)).plus(
        blurred.amounts, -blurred.masses
    )
