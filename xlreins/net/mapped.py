"""A payoff of a part's total, as under a stop loss."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.payoff_year import PayoffYear
from xlreins.compound.year import YearLoss
from xlreins.distributions.discrete import merge_ties
from xlreins.distributions.payoff import Payoff
from xlreins.distributions.severity import Severity
from xlreins.models.base import Aggregate
from xlreins.net.book import BookNet
from xlreins.net.by_counts import Sheet
from xlreins.net.claims import Axis
from xlreins.net.curve import NetCurve
from xlreins.net.lattice_year import Read
from xlreins.net.parts import Detail, Plain, YearPart
from xlreins.numerics.atoms import TIE


@dataclass(frozen=True)
class Mapped(YearPart):
    """`left` of another part's total, as under a stop loss."""

    total: YearPart
    left: Payoff

    @property
    def is_single(self) -> bool:
        return self.total.is_single

    @property
    def severities(self) -> list[Severity]:
        return self.total.severities

    def own_year(self) -> YearLoss | None:
        model = self.total.as_model()
        return PayoffYear(model.total(), self.left) if model else None

    @cached_property
    def mean(self) -> float:
        return year.mean if (year := self.own_year()) else _expected(BookNet(self.total), self.left)

    @property
    def tail_index(self) -> float:
        return self.total.tail_index if self.left.most == math.inf else math.inf

    def rough_quantile(self, level: float) -> tuple[float, float]:
        return float(self.left(sum(self.total.rough_quantile(level)))), 0.0

    def _inner(self, axis: Axis) -> Axis:
        """The lattice of the totals that matter to `axis`, which is no finer than it need be."""
        top = axis.step * axis.points
        ratio = max(self.left.sources(top), default=top) / top
        return Axis(axis.step * 2.0 ** math.ceil(math.log2(max(ratio, 1 / 64)) - 1e-9), axis.points)

    def curve(self, axis: Axis, detail: Detail) -> Read:
        if not self.left.rises:
            return super().curve(axis, detail)
        inner = self._inner(axis)
        return _MappedRead(self.total.curve(inner, detail), self.left, inner.step * inner.points)

    def _sheet(self, axis: Axis, detail: Detail) -> Sheet:
        left, inner = self.left, self._inner(axis)
        sheet = self.total.sheet(inner, Detail(detail.negligible))
        curve, end = NetCurve.of(sheet, inner), inner.top
        cuts = np.concatenate([[end], left.starts, *cuts_at_lattice(left, axis)])
        cuts = np.unique(cuts[cuts <= end])
        below = np.append(0.0, curve.smooth(cuts[1:]))
        middles, masses = (cuts[1:] + cuts[:-1]) / 2, np.diff(below)
        slopes = np.array([piece.slope for piece in left.pieces])
        flat = slopes[np.searchsorted(left.starts, middles) - 1] == 0
        near = sheet.amounts <= end
        totals = np.concatenate([middles[flat], sheet.amounts[near], [end]])
        beyond = 0.0 if left.piece_at(end).slope else 1 - below[-1] - sheet.masses[near].sum()
        atoms = left(totals), np.concatenate([masses[flat], sheet.masses[near], [beyond]])
        spectrum = axis.of_atoms(left(middles[~flat]), masses[~flat])
        return Sheet(spectrum, *merge_ties(*atoms), sheet.doubt)


def mapped(total: YearPart, left: Payoff) -> YearPart:
    """`Mapped`, or a total that is known exactly."""
    if known := total.known:
        return Plain(Aggregate(left.of(known)))
    return Mapped(total, left)


def _expected(total: BookNet, payoff: Payoff) -> float:
    """E payoff(total), as its last straight line and what the earlier pieces add to that."""
    last = payoff.pieces[-1]
    mean = last.value + (last.slope * (total.mean - last.start) if last.slope else 0.0)
    if bends := {b.start: b.slope - a.slope for a, b in itertools.pairwise(payoff.pieces)}:
        mean += total.shortfalls(bends, min(total.mean, last.start) / 1e3)
    return mean - sum(step * total.cdf(start * (1 - 4 * TIE)) for start, step in payoff.jumps)


def cuts_at_lattice(payoff: Payoff, axis: Axis) -> list[Floats]:
    """For each rising piece, the amounts that it takes to the edges of the lattice's cells."""
    edges = np.arange(0.5, axis.top / axis.step + 1) * axis.step
    rising = [piece for piece in payoff.pieces if piece.slope]
    return [one.source(edges[(edges > one.value) & (edges < one.top)]) for one in rising]


@dataclass(frozen=True)
class _MappedRead:
    """A payoff that never falls keeps years in their order, so it needs no lattice of its own."""

    total: Read
    left: Payoff
    end: float

    def _source(self, x: float) -> float:
        return max(self.left.sources(x), default=0.0)

    def cdf(self, x: float) -> Floats:
        if x * (1 + TIE) >= self.left.most:
            return np.asarray(1.0)
        source = self._source(x)
        steps_past = float(self.left(source)) > x * (1 + 4 * TIE)
        return self.total.cdf(source * (1 - 4 * TIE * steps_past))

    def quantile(self, level: float) -> float:
        total = self.total.quantile(level)
        return float(self.left(total)) if total < math.inf else self.left.most

    def shortfall(self, x: float) -> float:
        """The integral of the distribution function up to x, piece by piece."""
        found, reached = max(x - self.left.most, 0.0), 0.0
        for piece in self.left.pieces:
            if (step := min(piece.value, x) - reached) > 0 and piece.start:
                found += step * float(self.total.cdf(piece.start * (1 - 4 * TIE)))
            if piece.slope and piece.value < x:
                upto = self.total.shortfall(float(piece.source(x)))
                found += piece.slope * (upto - self.total.shortfall(piece.start))
            reached = piece.top
        return float(found)
