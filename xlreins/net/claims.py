"""Claims sorted by where they end: below the layer, inside it, or past it.

With X the year's total to the layer and A its total outside, the net loss is A + left(X). A small
claim adds to A alone. A partial one adds the attachment to A and a varying amount to X. A total
one adds the limit to X and a varying amount to A. So given the counts, A and X are independent.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.discretise import disperse
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.layer import Layer
from xlreins.distributions.payoff import Payoff, Piece
from xlreins.distributions.severity import Severity

T = TypeVar("T")
Spectrum = NDArray[np.complex128]

MARGIN = 32
"""Lattice points kept beyond either end, for the lobes that cubic spreading makes."""

_MOST_KEPT = 1 << 10  # cells of a claim that finer lattices of the net loss may want again
_MOST_DEPTH = 0.25  # of the lattice's length: a mass so far below 0 is tilted up 18 times
_DAMPING = 1e-10  # of the mass that wraps around


@dataclass(frozen=True)
class Part:
    """A defective distribution: the amount of one kind of claim, with all other kinds put at 0."""

    amount: Severity
    probability: float
    _kept: dict[float, Floats] = field(default_factory=dict, compare=False)

    def masses(self, step: float, points: int) -> Floats:
        """Its probabilities at -1, 0, 1, ... steps, keeping three moments; cut off at `points`."""
        if step in self._kept:
            return self._kept[step][: points + 1]
        is_short = (whole := self.amount.upper / step) <= _MOST_KEPT
        steps = max(math.ceil(whole if is_short else min(whole, points + 4)), 1)
        lattice = disperse(self.amount, step, steps, cubic=True)
        masses = np.concatenate([[0.0, 0.0], lattice.masses[1:], [0.0]])
        masses[1] = self.probability - masses.sum()
        masses += lattice.correction
        if is_short:
            self._kept[step] = masses
        return masses[: points + 1]


@dataclass(frozen=True)
class Claims:
    """A compound model under one layer, of whose yearly total `left` is retained."""

    frequency: Frequency
    severity: Severity
    layer: Layer
    left: Payoff

    def kept(self, build: Callable[[], T], *key: Hashable) -> T:
        """What `build` gives, from the cache if these claims have been asked the same before."""
        return shared.get((*key, self.frequency, self.severity, self.layer, self.left), build)

    @cached_property
    def parts(self) -> tuple[Part, Part, Part]:
        """Small, partial and total claims. A claim of 0 is none of them."""
        attachment, limit, severity = self.layer.attachment, self.layer.limit, self.severity
        hit = max(attachment, self.layer.franchise)
        through = max(attachment + limit, hit)
        some = float(severity.sf(0.0))
        hits = float(severity.reaches(hit)) if hit else some
        total = float(severity.reaches(through)) if limit < math.inf else 0.0

        def part(low: float, high: float, less: float, probability: float) -> Part:
            points = [(0.0, 0.0, 0.0), (low, low - less, 1.0), (high, 0.0, 0.0)]
            only = Payoff.joining(point for point in points if point[0] < math.inf)
            return Part(only.of(severity), max(probability, 0.0))

        return (
            part(0.0, hit, 0.0, some - hits),
            part(hit, through, attachment, hits - total),
            part(through, math.inf, limit, total),
        )

    @cached_property
    def late_hit(self) -> Part:
        """What a partial or total claim adds to the net loss once X is in `left`'s last piece."""
        layer, kept = self.layer, self.left.pieces[-1].slope
        hit = max(layer.attachment, layer.franchise)
        through = max(layer.attachment + layer.limit, hit)
        points = [
            (0.0, 0.0, 0.0),
            (hit, layer.attachment + kept * (hit - layer.attachment), kept),
            (through, through - (1 - kept) * layer.limit, 1.0),
        ]
        net = Payoff.joining(point for point in points if point[0] < math.inf)
        return Part(net.of(self.severity), self.parts[1].probability + self.parts[2].probability)


@dataclass(frozen=True)
class Axis:
    """A lattice of `points` steps, for exponentially tilted transforms of twice that length."""

    step: float
    points: int
    margin: int = MARGIN
    """Points kept beyond either end. The transform of a mass does not depend on it."""

    @property
    def top(self) -> float:
        """Amounts above this are left out."""
        return (self.points + self.margin - MARGIN // 2) * self.step

    @property
    def exponents(self) -> Spectrum:
        """The logarithm of the transform of one unit of money."""
        turns = math.log(_DAMPING) - 2j * np.pi * np.arange(self.points + 1)
        return np.asarray(turns / (2 * self.points * self.step), dtype=complex)

    @property
    def widest(self) -> Axis:
        """With room for all that a line and its correction leave uncancelled below 0."""
        return Axis(self.step, self.points, MARGIN + int(_MOST_DEPTH * self.points))

    def for_line(self, left: Payoff) -> Axis | None:
        """This axis, widened so that it can hold A + `last_line`(X), which starts below 0.

        None if the line is flat, or starts so far below 0 that the tilt would magnify the noise.
        """
        line = last_line(left)
        depth = math.ceil(max(-line.value, 0.0) / self.step)
        if not line.slope or depth > _MOST_DEPTH * self.points:
            return None
        return Axis(self.step, self.points, MARGIN + depth)

    def transform(self, masses: Floats) -> Spectrum:
        """The tilted Fourier transform of masses from -`margin` steps to `margin` past the end."""
        margin, tilt = self.margin, _tilt(self.points, self.margin)
        tilted = np.zeros((*masses.shape[:-1], 2 * self.points))
        np.multiply(masses[..., margin:], tilt[margin:], out=tilted[..., : self.points + margin])
        tilted[..., -margin:] = masses[..., :margin] * tilt[:margin]
        return np.fft.rfft(tilted)

    def invert(self, spectrum: Spectrum) -> Floats:
        """The masses that have this `transform`."""
        tilted = np.fft.irfft(spectrum)
        ends = tilted[..., -self.margin :], tilted[..., : self.points + self.margin]
        return np.concatenate(ends, -1) / _tilt(self.points, self.margin)

    def of(self, part: Part) -> Spectrum:
        """The transform of one kind of claim."""
        if not part.probability:
            return np.zeros(self.points + 1, dtype=complex)
        masses = np.zeros(self.points + 2 * self.margin)
        own = part.masses(self.step, self.points + self.margin)
        masses[self.margin - 1 : self.margin - 1 + own.size] = own
        return self.transform(masses)

    def of_atoms(self, amounts: Floats, masses: Floats) -> Spectrum:
        """The transform of masses at any amounts."""
        if not amounts.size:
            return np.zeros(self.points + 1, dtype=complex)
        return self.transform(self.spread(amounts, masses)[0])

    def spread(
        self, amounts: Floats, masses: Floats, row: np.ndarray | int = 0, rows: int = 1
    ) -> Floats:
        """Lattices with masses at any amounts, each in its `row`."""
        size, (cells, shares) = self.points + 2 * self.margin, self.weights(amounts, masses)
        cells += row * (size + 4)
        found = np.zeros(rows * (size + 4))
        for i, share in enumerate(shares):
            np.add.at(found[i:], cells, share)
        return found.reshape(rows, -1)[:, :size]

    def weights(self, amounts: Floats, masses: Floats) -> tuple[np.ndarray, tuple[Floats, ...]]:
        """The first of four points among which each mass is shared, and its four shares.

        They are Lagrange's, and keep three moments. Amounts past the margin get points past it.
        """
        u = (amounts / self.step + self.margin).clip(1.0, self.points + 2 * self.margin + 1.0)
        cells = u.astype(np.intp)
        u -= cells
        outer, inner = masses * u * (u - 1) / 6, masses * (u + 1) * (u - 2) / 2
        return cells - 1, (outer * (2 - u), inner * (u - 1), -inner * u, outer * (u + 1))


def last_line(left: Payoff) -> Piece:
    """The last piece of `left`, continued back from its start to a total of 0.

    A + line(X) is a plain compound sum and a shift. It is the net loss but for the years in which
    X falls short of that piece.
    """
    start, _, value, slope = left.pieces[-1]
    return Piece(0.0, start, value - slope * start, slope)


@lru_cache(maxsize=16)
def _tilt(points: int, margin: int) -> Floats:
    """The exponential weights that damp, by `_DAMPING`, what wraps around a transform."""
    return _DAMPING ** (np.arange(-margin, points + margin) / (2 * points))
