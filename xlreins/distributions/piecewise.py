"""The piecewise Pareto: a Pareto whose alpha changes at given amounts."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats, amounts
from xlreins.distributions.continuous import Continuous
from xlreins.errors import InputError
from xlreins.parameters import POSITIVE, number_text


@dataclass(frozen=True, init=False)
class PiecewisePareto(Continuous):
    """P(Y > x) falls as x^(-alpha), with each of the `alphas` from its one of the `thresholds` on.

    The thresholds rise, and the first is the smallest loss. A piece with an alpha of 0 has no
    losses; the last alpha is above 0.

    >>> loss = PiecewisePareto(alphas=[1, 2], thresholds=[100, 200])
    >>> print(loss, round(float(loss.sf(400)), 9))  # (100 / 200) · (200 / 400)²
    piecewise_pareto(1 from 100, 2 from 200) 0.125
    """

    alphas: tuple[float, ...]
    thresholds: tuple[float, ...]
    has_threshold = True

    def __init__(self, alphas: ArrayLike, thresholds: ArrayLike) -> None:
        slopes = amounts(alphas, "piecewise_pareto's alphas").tolist()
        starts = amounts(thresholds, "piecewise_pareto's amounts").tolist()
        if not len(slopes) == len(starts) > 0:
            raise InputError(
                f"piecewise_pareto has {len(slopes)} alphas and {len(starts)} amounts; "
                "give one alpha for each amount, and at least one"
            )
        POSITIVE.check("piecewise_pareto's first amount", starts[0])
        POSITIVE.check("piecewise_pareto's last alpha", slopes[-1])
        for before, after in itertools.pairwise(starts):
            if after <= before:
                raise InputError(
                    f"piecewise_pareto's amounts must rise, but {number_text(after)} follows "
                    f"{number_text(before)}; list the pieces from the lowest up, each as "
                    "'alpha from amount'"
                )
        object.__setattr__(self, "alphas", tuple(slopes))
        object.__setattr__(self, "thresholds", tuple(starts))

    def __str__(self) -> str:
        pieces = zip(map(number_text, self.alphas), map(number_text, self.thresholds), strict=True)
        return f"piecewise_pareto({', '.join(map(' from '.join, pieces))})"

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        """Each piece's alpha, its start, and the cumulative hazard there."""
        alphas, starts = np.array(self.alphas), np.array(self.thresholds)
        steps = alphas[:-1] * np.log(starts[1:] / starts[:-1])
        return alphas, starts, np.append(0.0, np.cumsum(steps))

    @cached_property
    def lower(self) -> float:
        return self.thresholds[np.flatnonzero(self.alphas)[0]]

    @property
    def tail_index(self) -> float:
        return self.alphas[-1]

    @property
    def kinks(self) -> Sequence[float]:
        return self.thresholds

    def _piece_at(self, x: Floats) -> np.ndarray:
        return np.maximum(np.searchsorted(self._pieces[1], x, side="right") - 1, 0)

    def _hazard(self, x: Floats) -> Floats:
        (alphas, starts, passed), at = self._pieces, self._piece_at(x)
        return passed[at] + alphas[at] * np.log(x / starts[at])

    def _inverse_hazard(self, hazard: Floats) -> Floats:
        alphas, starts, passed = (column[self._pieces[0] > 0] for column in self._pieces)
        at = np.maximum(np.searchsorted(passed, hazard) - 1, 0)
        return starts[at] * np.exp((hazard - passed[at]) / alphas[at])

    def _density(self, x: Floats) -> Floats:
        return self._pieces[0][self._piece_at(x)] / x * self.sf(x)
