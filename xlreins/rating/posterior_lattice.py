"""Lattices that hold the claims of every severity of a posterior at once.

A posterior has hundreds of severities, too many to price one by one. Here each is a row of one
array. Claims are dispersed as in `compound/discretise.py`, and the error, which falls as the square
of the step, is extrapolated away.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.compound.year import Estimate
from xlreins.distributions.payoff import Payoff
from xlreins.distributions.severity import Curve
from xlreins.errors import AccuracyError, NoAnswerError
from xlreins.numerics.atoms import TIE
from xlreins.numerics.quadrature import gauss_panels
from xlreins.rating.posterior import Posterior

_DAMPING = 1e-9  # of what wraps round the transform
# The relative error that is accepted once this many cells have been summed, over all severities.
_ENOUGH = ((0, 1e-8), (50_000, 1e-4), (400_000, 1e-3), (3_000_000, 5e-3))
_MOST_WORK = 6_000_000
_BLOCK = 1 << 13


@dataclass(frozen=True)
class Cells:
    """`size` cells, of which `steps` make the `unit`: the most that one claim adds.

    A survival function is held as its average over each cell. It is read as linear within a cell,
    and may jump at multiples of the unit.
    """

    unit: float
    steps: int
    size: int

    @property
    def step(self) -> float:
        return self.unit / self.steps

    @cached_property
    def points(self) -> int:
        return int(scipy.fft.next_fast_len(2 * self.size, real=True))

    @cached_property
    def _damping(self) -> Floats:
        return _DAMPING ** (np.arange(self.size) / self.points)

    @cached_property
    def _difference(self) -> Floats:
        turns = np.arange(self.points // 2 + 1)
        return -np.expm1((math.log(_DAMPING) - 2j * math.pi * turns) / self.points)

    def transform(self, survival: Floats) -> Floats:
        """1 less the generating function, for each row of cell averages."""
        damped = survival * self._damping[: survival.shape[-1]]
        return scipy.fft.rfft(damped, self.points) * self._difference

    def survival(self, generating: Floats) -> Floats:
        """The cell averages, from the generating function less 1."""
        damped = scipy.fft.irfft(generating * (-1 / self._difference), self.points)
        return damped[..., : self.size] / self._damping

    def in_transform(self, weights: Floats) -> np.ndarray:
        """The v for which the real part of generating @ v is `survival(generating) @ weights`."""
        dual = scipy.fft.rfft(weights / self._damping, self.points).conj() / -self._difference
        dual[1 : (self.points + 1) // 2] *= 2
        return np.asarray(dual / self.points)

    def reading(self, x: float, area: bool = False, before: bool = False) -> Floats:
        """The cells' weights in P(S > x), in P(S ≥ x) if `before`, or in E min(S, x) if `area`."""
        weights, place = np.zeros(self.size), x / self.step
        cell = max(math.floor(place * (1 - TIE if before else 1 + TIE)), 0)
        weights[:cell] = self.step * area
        if cell < self.size:
            part, first = place - cell, cell - cell % self.steps
            low, high = max(cell - 1, first), min(cell + 1, first + self.steps - 1, self.size - 1)
            own, lean = (part, part * (part - 1) / 2) if area else (1.0, part - 0.5)
            size = self.step if area else 1.0
            weights[cell] += size * own
            weights[high] += size * lean / max(high - low, 1)
            weights[low] -= size * lean / max(high - low, 1)
        return weights

    def expectation(self, payoff: Payoff) -> Floats:
        """The cells' weights in E payoff(S), less its last slope times E S."""
        weights, slope = np.zeros(self.size), 0.0
        for piece in payoff.pieces:
            weights += (slope - piece.slope) * self.reading(piece.start, area=True)
            slope = piece.slope
        for start, size in payoff.jumps:
            weights += size * self.reading(start, before=True)
        return weights


def row_blocks(rows: np.ndarray) -> list[slice]:
    """Runs of rows that are small enough to stay in the processor's cache."""
    count = max(_BLOCK // rows.shape[1], 1)
    return [slice(first, first + count) for first in range(0, len(rows), count)]


def refine(
    figures: Callable[[Cells], Floats], most: float, top: float, rows: int, floor: ArrayLike
) -> Estimate:
    """The limit of `figures` on ever finer cells up to `top`, for claims of at most `most`."""
    unit = min(most, 2 * top) if top else most
    steps, found = 4, []
    while True:
        cells = Cells(unit, steps, math.ceil(top / unit * steps) + 2)
        if rows * cells.size > _MOST_WORK:
            raise AccuracyError(
                "treaty: its aggregate terms span too many claims to be priced for every value of "
                "the parameters; ask for the layer without them, or raise the threshold"
            )
        found.append(figures(cells))
        steps *= 2
        if len(found) > 2:
            coarse, middle, fine = found[-3:]
            before, best = (4 * middle - coarse) / 3, (4 * fine - middle) / 3
            errors = np.abs(best - before) / 4
            allowed = max(error for work, error in _ENOUGH if rows * cells.size >= work)
            if np.all(errors <= allowed * np.maximum(np.abs(best), floor) + 1e-13 * unit):
                return Estimate(best, errors)


class Claims:
    """What one claim puts into a layer, under each severity of a posterior."""

    def __init__(self, severities: Posterior, layer: Payoff) -> None:
        self.severities, self.layer = severities, layer
        self.weights, self.most = severities.weights, layer.most
        self.hits = severities.sf(np.array([layer.onset]))[:, 0]
        self._averages: dict[tuple[float, int], Floats] = {}

    @cached_property
    def means(self) -> Floats:
        """The expected loss to the layer."""
        if self.most == math.inf:
            return np.full(self.weights.size, math.inf)
        return self._areas(np.array([0.0, self.most]), 8)[:, 0]

    def transform(self, cells: Cells) -> Floats:
        """`Cells.transform` of the claims."""
        key = cells.step, min(cells.steps, cells.size)
        if key not in self._averages:
            self._averages[key] = self._areas(np.arange(key[1] + 1) * cells.step, 3) / cells.step
        return cells.transform(self._averages[key])

    def _areas(self, edges: Floats, nodes: int) -> Floats:
        """The integral of P(loss to the layer > y) between each two of the `edges`."""
        pieces = [piece for piece in self.layer.pieces if piece.top]
        first = pieces[0].value
        halvings = math.log2(max(edges[-1] / self.severities.scale, 1.0)) + 3
        near = first + edges[-1] * 0.5 ** np.arange(1, halvings)
        ends = [end for piece in pieces for end in (piece.value, piece.top)]
        cuts = np.union1d(edges, np.clip([*near, *ends], 0.0, edges[-1]))
        paid, rule = gauss_panels(cuts, nodes)
        losses = np.full(paid.shape, 1e200)  # the least loss that pays more than this
        for piece in reversed(pieces):
            source = piece.source(paid) if piece.slope else piece.start
            losses = np.where(paid < piece.top, source, losses)
        chances = self.severities.sf(losses.ravel()).reshape(-1, *paid.shape)
        panels = np.einsum("ijk,jk->ij", chances, rule * (paid < self.most))
        return np.add.reduceat(panels, np.searchsorted(cuts, edges[:-1]), axis=1)


@dataclass(frozen=True, eq=False)
class CellCurve(Curve):
    """A year's total from its `survival` on `cells`, its chance of any loss, and its mean."""

    cells: Cells
    survival: Floats
    hit: float
    mean: float

    def _read(self, x: ArrayLike, **how: bool) -> Floats:
        end = 2 * self.cells.size * self.cells.step
        found = [self.cells.reading(min(one, end), **how) @ self.survival for one in np.ravel(x)]
        return np.reshape(found, np.shape(x))

    def sf(self, x: ArrayLike) -> Floats:
        return np.where(np.less(x, 0), 1.0, np.where(np.equal(x, 0), self.hit, self._read(x)))

    def reaches(self, x: ArrayLike) -> Floats:
        return np.where(np.less_equal(x, 0), 1.0, self._read(x, before=True))

    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        if order > 1:
            self._refuse()
        ends = origin + np.asarray(edges, dtype=float)
        return np.diff(np.where(ends == math.inf, self.mean, self._read(ends, area=True)))[None]

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise NoAnswerError("the predictive model gives expected values only")

    isf = quadrature = panels = _refuse
