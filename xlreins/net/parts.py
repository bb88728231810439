"""A year's loss as a sum of independent parts, each of which can put itself on a lattice."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.distributions.discrete import merge_ties
from xlreins.distributions.layer import GROUND_UP
from xlreins.distributions.payoff import WHOLE, Payoff
from xlreins.distributions.severity import Severity
from xlreins.errors import AccuracyError
from xlreins.models.base import Aggregate, LossModel
from xlreins.models.sources import Sources
from xlreins.net.atoms import list_years
from xlreins.net.by_counts import Sheet
from xlreins.net.claims import Axis, Claims, Part, Spectrum
from xlreins.net.curve import NetCurve
from xlreins.numerics.atoms import TIE

_MOST_ATOMS = 400  # of each of two parts that are added; lighter ones join the lattice
_FAINT = 1e-11  # a transform that is lost in rounding
_NONE: Floats = np.empty(0)


class Detail(NamedTuple):
    """How much care a part takes on one lattice."""

    negligible: float
    """The probability of the years that may be left out."""
    atoms: bool = True
    """Whether sums of listed losses are kept as atoms. A smooth part beside it blurs them."""
    frequencies: int = 1 << 30
    """How many of the transform's lowest frequencies are wanted; the others may be left at 0."""


class Read(Protocol):
    """A distribution on one lattice, as `NetCurve` has it."""

    def cdf(self, x: float) -> Floats: ...
    def shortfall(self, x: float) -> float: ...
    def quantile(self, level: float) -> float: ...


class YearPart(ABC):
    """A year's amount that is never negative. Immutable, and equal and hashed by content."""

    @abstractmethod
    def _sheet(self, axis: Axis, detail: Detail) -> Sheet | None:
        """None if it takes too long."""

    def sheet(self, axis: Axis, detail: Detail) -> Sheet:
        """Its distribution on `axis`. Programmes that share a part share this work."""
        found = shared.get(("part", self, axis, detail), lambda: self._sheet(axis, detail))
        if found is None:
            raise AccuracyError("the year's net loss needs a finer lattice than is affordable")
        return found

    def curve(self, axis: Axis, detail: Detail) -> Read:
        return NetCurve.of(self.sheet(axis, detail), axis)

    def frequencies(self, axis: Axis, detail: Detail) -> int:
        """How many of its transform's frequencies may matter: few if some source is smooth."""
        return axis.points + 1


@dataclass(frozen=True)
class Plain(YearPart):
    """The year's total under a loss model."""

    model: LossModel

    def _sheet(self, axis: Axis, detail: Detail) -> Sheet:
        total = self.model.total()
        if total.known is not None:
            return _known(total.known, axis)
        frequency, claim = total.as_sum()
        some = float(claim.sf(0.0))
        spectrum = np.exp(frequency.log_pgf(axis.of(Part(claim, some)) - some))
        claims = Claims(frequency, claim, GROUND_UP, WHOLE)
        listed = detail.atoms and shared.get(("net years", claims), lambda: list_years(claims))
        if not listed:
            none = math.exp(frequency.log_pgf(-some))
            return Sheet(spectrum - none, np.zeros(1), np.array([none]))
        # The listed years come off the lattice just as they went on it, and return as atoms.
        values, chances = claim.atoms
        one = axis.of_atoms(values[values > 0], chances[values > 0] / some)
        counts = frequency.thin(some).pmf(np.arange(listed.most, -1, -1))
        return Sheet(spectrum - np.polyval(counts, one), listed.amounts, listed.masses)


def book_of(models: Sequence[LossModel]) -> LossModel:
    """The sum of independent models."""
    if len(models) == 1:
        return models[0]
    return Sources({f"source {n}": model for n, model in enumerate(models, 1)})


def _known(total: Severity, axis: Axis) -> Sheet:
    amounts, masses = total.atoms
    return Sheet(axis.of(Part(total, 1.0)) - axis.of_atoms(amounts, masses), amounts, masses)


@dataclass(frozen=True)
class Added(YearPart):
    """The sum of independent parts, whose transform is the product of theirs."""

    parts: tuple[YearPart, ...]

    @property
    def _plain(self) -> list[Plain]:
        return [part for part in self.parts if isinstance(part, Plain)]

    def frequencies(self, axis: Axis, detail: Detail) -> int:
        sheets = [part.sheet(axis, Detail(detail.negligible, False)) for part in self._plain]
        if not sheets:
            return super().frequencies(axis, detail)
        size = np.abs(math.prod(sheet.transform(axis) for sheet in sheets))
        return int(np.flatnonzero(size > _FAINT * size[0]).max(initial=0)) // 16 * 16 + 16

    def sheet(self, axis: Axis, detail: Detail) -> Sheet:
        """A product is quicker to form than to keep."""
        return self._sheet(axis, detail)

    def _sheet(self, axis: Axis, detail: Detail) -> Sheet:
        quick = Detail(detail.negligible, atoms=False)
        if any(one.sheet(axis, quick).masses.sum() < quick.negligible for one in self._plain):
            detail = Detail(quick.negligible, False, self.frequencies(axis, quick))
        own = detail._replace(frequencies=quick.frequencies)
        sheets = [one.sheet(axis, own if isinstance(one, Plain) else detail) for one in self.parts]
        doubt = sum(sheet.doubt for sheet in sheets)
        if detail.atoms:
            return replace(reduce(lambda a, b: _add(a, b, axis), sheets), doubt=doubt)
        spectrum = math.prod(sheet.transform(axis) for sheet in sheets)
        return Sheet(np.asarray(spectrum), _NONE, _NONE, doubt)


def _add(first: Sheet, second: Sheet, axis: Axis) -> Sheet:
    """The sum of two independent amounts. Atoms of both make atoms; all else is on the lattice."""
    (a, amounts, masses), (b, others, chances) = _heavy(first, axis), _heavy(second, axis)
    spectrum = a * (b + axis.of_atoms(others, chances)) + b * axis.of_atoms(amounts, masses)
    return Sheet(spectrum, np.add.outer(amounts, others).ravel(), np.outer(masses, chances).ravel())


def _heavy(sheet: Sheet, axis: Axis) -> tuple[Spectrum, Floats, Floats]:
    """The sheet's transform and atoms, with all but the heaviest atoms moved to the lattice."""
    near = sheet.amounts <= axis.top
    if not near.any():
        return sheet.spectrum, _NONE, _NONE
    amounts, masses = merge_ties(sheet.amounts[near], sheet.masses[near])
    heavy, light = np.split(np.argsort(-np.abs(masses)), [_MOST_ATOMS])
    spectrum = sheet.spectrum + axis.of_atoms(amounts[light], masses[light])
    return spectrum, amounts[heavy], masses[heavy]


@dataclass(frozen=True)
class Mapped(YearPart):
    """`left` of another part's total, as under a stop loss."""

    total: YearPart
    left: Payoff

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
        if isinstance(self.total, Plain) and (known := self.total.model.total().known):
            return _known(left.of(known), axis)
        sheet = self.total.sheet(inner, Detail(detail.negligible))
        curve, end = NetCurve.of(sheet, inner), inner.top
        cuts = np.concatenate([[end], left.starts, *cuts_at_lattice(left, axis)])
        cuts = np.unique(cuts[cuts <= end])
        below = np.append(0.0, curve.smooth(cuts[1:]))
        middles, masses = (cuts[1:] + cuts[:-1]) / 2, np.diff(below)
        slopes = np.array([piece.slope for piece in left.pieces])
        flat = slopes[np.searchsorted(left.starts, middles) - 1] == 0
        near = curve.amounts <= end
        totals = np.concatenate([middles[flat], curve.amounts[near], [end]])
        beyond = 0.0 if left.piece_at(end).slope else 1 - below[-1] - curve.masses[near].sum()
        atoms = left(totals), np.concatenate([masses[flat], curve.masses[near], [beyond]])
        spectrum = axis.of_atoms(left(middles[~flat]), masses[~flat])
        return Sheet(spectrum, *merge_ties(*atoms), sheet.doubt)


def added(parts: list[YearPart]) -> YearPart:
    return parts[0] if len(parts) == 1 else Added(tuple(parts))


def mapped(total: YearPart, left: Payoff) -> YearPart:
    """`Mapped`, or a total that is known exactly."""
    if isinstance(total, Plain) and (known := total.model.total().known):
        return Plain(Aggregate(left.of(known)))
    return Mapped(total, left)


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
