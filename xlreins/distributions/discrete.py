"""Severities with finitely many amounts: samples, probability tables and a fixed loss."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats, amounts, digest
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError
from xlreins.numerics.atoms import TIE
from xlreins.parameters import NON_NEGATIVE, Family

_PROBABILITY_SLACK = 1e-6  # typed probabilities may miss a sum of 1 by this


class Discrete(Severity):
    """The loss amounts `values` with their `probabilities`; without any, equally likely losses.

    >>> Discrete([10, 20, 20, 50]).excess_moment(15)
    11.25
    """

    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        losses = amounts(values, "the losses")
        if not losses.size:
            raise InputError("there are no losses; give at least one")
        if probabilities is None:
            self.values, masses = merge_ties(losses)
        else:
            weights = amounts(probabilities, "the probabilities")
            if weights.size != losses.size:
                raise InputError(
                    f"there are {losses.size} amounts but {weights.size} probabilities; "
                    "give one for each"
                )
            if abs(weights.sum() - 1) > _PROBABILITY_SLACK:
                raise InputError(f"the probabilities add up to {weights.sum():.9g}, not to 1")
            self.values, masses = merge_ties(losses[weights > 0], weights[weights > 0])
        self.sample_size = losses.size if probabilities is None else None
        total = masses.sum()
        self.probabilities = masses / total
        self._from: Floats = np.zeros(masses.size + 1)
        self._from[-2::-1] = np.minimum(masses[::-1].cumsum() / total, 1.0)
        self._from[0] = 1.0
        self.values.flags.writeable = self.probabilities.flags.writeable = False

    @cached_property
    def _digest(self) -> bytes:
        return digest(self.values, self.probabilities)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Discrete) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        size = self.sample_size
        kind = (
            f"a sample of {size:,} losses" if size else f"a table of {self.values.size:,} amounts"
        )
        return f"{kind} from {self.lower:,.10g} to {self.upper:,.10g}"

    @property
    def lower(self) -> float:
        return float(self.values[0])

    @property
    def upper(self) -> float:
        return float(self.values[-1])

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return self.values, self.probabilities

    @property
    def kinks(self) -> Sequence[float]:
        return ()

    def _count_up_to(self, x: ArrayLike) -> np.ndarray:
        return self.values.searchsorted(np.multiply(x, 1 + TIE), "right")

    def sf(self, x: ArrayLike) -> Floats:
        return self._from[self._count_up_to(x)]

    def cdf(self, x: ArrayLike) -> Floats:
        below = np.append(0.0, np.cumsum(self.probabilities))
        return below[self._count_up_to(x)] / below[-1]

    def isf(self, p: ArrayLike) -> Floats:
        # The slack lets 1 - 0.9 count as 0.1.
        wanted = np.multiply(p, 1 + 1e-10)
        return self.values[np.searchsorted(-self._from[1:], -wanted)]

    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        edges = np.asarray(edges, dtype=float)
        passed = self._count_up_to(origin + edges)
        inside = slice(passed[0], passed[-1])
        band = np.arange(edges.size - 1).repeat(passed[1:] - passed[:-1])
        through = self._from[passed[1:]]
        width = edges[1:] - edges[:-1]
        depth = np.minimum(self.values[inside] - origin - edges[band], width[band])
        width = np.where(through > 0, width, 0.0)
        return np.array(
            [
                np.bincount(band, self.probabilities[inside] * depth**k, width.size)
                + through * width**k
                for k in range(1, order + 1)
            ]
        )

    def quadrature(
        self, low: float = -math.inf, high: float = math.inf, breaks: ArrayLike = ()
    ) -> tuple[Floats, Floats]:
        inside = slice(*self._count_up_to([low, high]))
        return self.values[inside], self.probabilities[inside]

    def panels(self) -> tuple[Floats, int]:
        return self.values, 1


class FixedLoss(Family, Discrete):
    """Every loss is `value`.

    >>> from xlreins import Compound, Treaty, premium
    >>> round(premium(Compound(2, FixedLoss(150)), Treaty(100, 100)), 6)  # 2 · 50
    100.0
    """

    name = "fixed"
    domains: ClassVar = {"value": NON_NEGATIVE}

    def __init__(self, value: float) -> None:
        self.value = value
        self.__post_init__()
        super().__init__([self.value], [1.0])

    def __repr__(self) -> str:
        return f"FixedLoss({self.value!r})"


def merge_ties(values: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """The distinct amounts, rising, each with the sum of its weights; without any, its count."""
    if weights is None:
        values = np.sort(values)
    else:
        order = np.argsort(values)
        values, weights = values[order], weights[order]
    is_edge = np.ones(values.size + 1, dtype=bool)
    is_edge[1:-1] = values[1:] - values[:-1] > TIE * values[1:]
    edges = is_edge.nonzero()[0]
    starts = edges[:-1]
    if weights is None:
        return values[starts], np.subtract(edges[1:], starts, dtype=float)
    return values[starts], np.add.reduceat(weights, starts)
