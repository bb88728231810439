"""A year's loss as a sum of independent parts, each of which can put itself on a lattice."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.year import YearLoss
from xlreins.distributions.discrete import Discrete, merge_ties
from xlreins.distributions.layer import GROUND_UP
from xlreins.distributions.payoff import WHOLE
from xlreins.distributions.severity import Severity
from xlreins.errors import AccuracyError
from xlreins.models.base import LossModel
from xlreins.models.sources import Sources
from xlreins.net.atoms import listed_years
from xlreins.net.by_counts import Sheet
from xlreins.net.claims import Axis, Claims, Part, Spectrum
from xlreins.net.curve import NetCurve
from xlreins.net.lattice_year import Read, rough_quantile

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


class YearPart(ABC):
    """A year's amount that is never negative. Immutable, and equal and hashed by content."""

    @property
    def is_single(self) -> bool:
        """Whether it rests on one plain total, whose own methods are the more exact."""
        return False

    @property
    @abstractmethod
    def severities(self) -> list[Severity]:
        """That of each source's losses."""

    @property
    def is_lumpy(self) -> bool:
        """Whether all its losses are from lists of amounts."""
        return all(isinstance(one, Discrete) for one in self.severities)

    @property
    def known(self) -> Severity | None:
        """Its distribution, if that needs no lattice."""
        return None

    def as_model(self) -> LossModel | None:
        """A loss model whose total it is."""
        return None

    def own_year(self) -> YearLoss | None:
        """Its distribution by a method other than book.py's, if it has one."""
        return model.total() if (model := self.as_model()) else None

    @property
    @abstractmethod
    def mean(self) -> float:
        """It may be infinite."""

    @property
    def variance(self) -> float | None:
        """Of a part without an `own_year`; None if there is no way to it."""
        return None

    @property
    @abstractmethod
    def tail_index(self) -> float:
        """Its moments of this order and above are infinite."""

    @abstractmethod
    def rough_quantile(self, level: float) -> tuple[float, float]:
        """A guess at the quantile, as an ordinary year's total and one large loss."""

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

    @property
    def is_single(self) -> bool:
        return True

    @property
    def severities(self) -> list[Severity]:
        return [self.model.total().as_sum()[1]]

    @property
    def known(self) -> Severity | None:
        return self.model.total().known

    def as_model(self) -> LossModel:
        return self.model

    @property
    def mean(self) -> float:
        return self.model.total().mean

    @property
    def tail_index(self) -> float:
        return self.model.total().tail_index

    def rough_quantile(self, level: float) -> tuple[float, float]:
        return rough_quantile(*self.model.total().as_sum(), level)

    def _sheet(self, axis: Axis, detail: Detail) -> Sheet:
        if known := self.known:
            return Sheet(axis.of(Part(known, 1.0)) - axis.of_atoms(*known.atoms), *known.atoms)
        frequency, claim = self.model.total().as_sum()
        some = float(claim.sf(0.0))
        spectrum = np.exp(frequency.log_pgf(axis.of(Part(claim, some)) - some))
        claims = Claims(frequency, claim, GROUND_UP, WHOLE)
        listed = detail.atoms and listed_years(claims)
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


@dataclass(frozen=True)
class Added(YearPart):
    """The sum of independent parts, whose transform is the product of theirs."""

    parts: tuple[YearPart, ...]

    @property
    def severities(self) -> list[Severity]:
        return [one for part in self.parts for one in part.severities]

    def as_model(self) -> LossModel | None:
        models = [model for part in self.parts if (model := part.as_model())]
        return book_of(models) if len(models) == len(self.parts) else None

    @property
    def mean(self) -> float:
        return sum(part.mean for part in self.parts)

    @property
    def variance(self) -> float | None:
        each = [(part.own_year() or part).variance for part in self.parts]
        return None if None in each else sum(filter(None, each), 0.0)

    @property
    def tail_index(self) -> float:
        return min(part.tail_index for part in self.parts)

    def rough_quantile(self, level: float) -> tuple[float, float]:
        usual, large = zip(*(part.rough_quantile(level) for part in self.parts), strict=True)
        return sum(usual), max(large)

    @property
    def _plain(self) -> list[YearPart]:
        return [part for part in self.parts if part.as_model()]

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
        sheets = [one.sheet(axis, own if one.as_model() else detail) for one in self.parts]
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


def added(parts: list[YearPart]) -> YearPart:
    return parts[0] if len(parts) == 1 else Added(tuple(parts))
