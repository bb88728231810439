"""A severity whose losses stop at a cap."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.from_scipy import as_severity
from xlreins.distributions.layer import Layer, LayerLoss
from xlreins.distributions.mixture import FixedLosses
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError
from xlreins.parameters import POSITIVE, number_text


@dataclass(frozen=True, init=False, repr=False)
class Capped(LayerLoss):
    """The lesser of a loss from `uncapped` and `cap`: a larger loss counts as `cap`.

    >>> from xlreins import Pareto
    >>> large = Capped(Pareto(1.5, 1), cap=25)
    >>> print(large, round(large.expected, 9))
    pareto(alpha=1.5, threshold=1, cap=25) 2.6
    """

    def __new__(cls, uncapped: Severity, cap: float) -> Any:
        """A table of amounts stays one, and so keeps its exact methods."""
        if not isinstance(uncapped, Severity) and not isinstance(uncapped, str | None):
            uncapped = as_severity(uncapped)
        if not isinstance(uncapped, Discrete):
            return super().__new__(cls)
        kind = FixedLosses if isinstance(uncapped, FixedLosses) else Discrete
        return kind(np.minimum(uncapped.values, _checked(uncapped, cap)), uncapped.probabilities)

    def __init__(self, uncapped: Severity, cap: float) -> None:
        cap = _checked(uncapped, cap)
        if isinstance(uncapped, Capped):
            cap = min(cap, uncapped.cap)
            uncapped = uncapped.uncapped
        super().__init__(uncapped, Layer(cap))

    def __getnewargs__(self) -> tuple[Severity, float]:
        return self.uncapped, self.cap

    @property
    def uncapped(self) -> Severity:
        """The loss before the cap."""
        return self.claim

    @property
    def cap(self) -> float:
        """The most that a loss counts for."""
        return self.layer.limit

    @property
    def has_threshold(self) -> bool:
        return self.uncapped.has_threshold

    def layer_warnings(self, layer: Layer, with_expenses: bool) -> list[str]:
        if layer.pays(self.upper):
            return []
        return [
            f"The losses are capped at {self.cap:,.10g}, so none reaches the layer and it is "
            "priced at nothing."
        ]

    def __repr__(self) -> str:
        return f"Capped({self.uncapped!r}, cap={self.cap!r})"

    def __str__(self) -> str:
        text, cap = str(self.uncapped), number_text(self.cap)
        if not text.endswith(")"):
            return f"{text}, capped at {cap}"
        return f"{text[:-1]}, cap={cap})"

    @property
    def smooth_form(self) -> Severity | None:
        return self.uncapped.smooth_form

    def isf(self, p: ArrayLike) -> Floats:
        return np.minimum(self.uncapped.isf(p), self.cap)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return np.minimum(self.uncapped.sample(generator, size), self.cap)


def _checked(uncapped: Severity, cap: float) -> float:
    cap = POSITIVE.check("cap", cap)
    if cap <= uncapped.lower and cap < uncapped.upper:
        raise InputError(
            f"the cap of {number_text(cap)} is not above {number_text(uncapped.lower)}, the "
            f"least loss of {uncapped}, so every loss would be the same; give the cap from "
            f"the ground up and in the same unit, or write fixed({number_text(cap)})"
        )
    return cap


def capped(severity: Severity, cap: float) -> Severity:
    """`severity` with a cap; itself if it never passes the cap."""
    if cap == math.inf or POSITIVE.check("cap", cap) >= severity.upper:
        return severity
    return Capped(severity, cap)
