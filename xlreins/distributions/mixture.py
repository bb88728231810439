"""A severity that is one of several, by chance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.distributions.discrete import Discrete, FixedLoss, merge_ties
from xlreins.distributions.from_scipy import as_severity
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError
from xlreins.parameters import NON_NEGATIVE

_SLACK = 1e-6  # typed weights may miss a sum of 1 by this

_Parts: TypeAlias = tuple[tuple[float, Severity], ...]


class FixedLosses(Discrete):
    """A mixture of fixed losses: a table of amounts that is written as text."""

    def __str__(self) -> str:
        return _text(Mixture.parts_of(self))


@dataclass(frozen=True, init=False)
class Mixture(Severity):
    """One of several severities, by chance. `parts` are pairs (weight, severity).

    The weights add up to 1.

    >>> from xlreins import Exponential
    >>> loss = Mixture([(0.75, Exponential(20)), (0.25, Exponential(100))])
    >>> print(loss, round(loss.expected, 9))
    mixture(75% exponential(mean=20), 25% exponential(mean=100)) 40.0
    """

    parts: _Parts

    def __new__(cls, parts: Sequence[tuple[float, Any]]) -> Any:
        """Fixed losses make a table of amounts, which has exact methods."""
        pairs = _checked(parts) if isinstance(parts, Sequence) else ()
        if not pairs or not all(isinstance(part, FixedLoss | FixedLosses) for _, part in pairs):
            return super().__new__(cls)
        values = np.concatenate([part.atoms[0] for _, part in pairs])
        return FixedLosses(values, np.concatenate([w * part.atoms[1] for w, part in pairs]))

    def __init__(self, parts: Sequence[tuple[float, Any]]) -> None:
        object.__setattr__(self, "parts", _checked(parts))

    def __getnewargs__(self) -> tuple[_Parts]:
        return (self.parts,)

    @property
    def has_threshold(self) -> bool:
        return any(part.lower == self.lower and part.has_threshold for _, part in self.parts)

    @staticmethod
    def parts_of(severity: Mixture | Discrete) -> _Parts:
        """The weights and parts of a mixture, or of a table of amounts seen as one."""
        if isinstance(severity, Mixture):
            return severity.parts
        losses = map(FixedLoss, severity.values.tolist())
        return tuple(zip(severity.probabilities.tolist(), losses, strict=True))

    def __str__(self) -> str:
        return _text(self.parts)

    @cached_property
    def smooth_form(self) -> Severity | None:
        return self if all(part.smooth_form is part for _, part in self.parts) else None

    @property
    def lower(self) -> float:
        return min(part.lower for _, part in self.parts)

    @property
    def upper(self) -> float:
        return max(part.upper for _, part in self.parts)

    @property
    def tail_index(self) -> float:
        return min(part.tail_index for _, part in self.parts)

    @property
    def decay_rate(self) -> float:
        return min(part.decay_rate for _, part in self.parts)

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        values, masses = self._pooled([part.atoms for _, part in self.parts])
        return merge_ties(values, masses) if values.size else (values, masses)

    @property
    def kinks(self) -> Sequence[float]:
        return sorted({kink for _, part in self.parts for kink in part.kinks})

    def sf(self, x: ArrayLike) -> Floats:
        return np.minimum(sum(weight * part.sf(x) for weight, part in self.parts), 1.0)

    def isf(self, p: ArrayLike) -> Floats:
        return np.maximum(super().isf(p), self.lower)

    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        return np.sum([w * part.band_moments(edges, order, origin) for w, part in self.parts], 0)

    def quadrature(
        self, low: float = -math.inf, high: float = math.inf, breaks: ArrayLike = ()
    ) -> tuple[Floats, Floats]:
        return self._pooled([part.quadrature(low, high, breaks) for _, part in self.parts])

    def panels(self) -> tuple[Floats, int]:
        edges, nodes = zip(*(part.panels() for _, part in self.parts), strict=True)
        return np.unique(np.concatenate(edges)), max(nodes)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        which = generator.choice(len(self.parts), size, p=[weight for weight, _ in self.parts])
        losses = np.empty(size)
        for index, (_, part) in enumerate(self.parts):
            losses[which == index] = part.sample(generator, int((which == index).sum()))
        return losses

    def _pooled(self, points: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        scaled = [weight * own for (weight, _), (_, own) in zip(self.parts, points, strict=True)]
        return np.concatenate([values for values, _ in points]), np.concatenate(scaled)


def _checked(parts: Sequence[tuple[float, Any]]) -> _Parts:
    """The parts that have any weight."""
    try:
        pairs = [(weight, as_severity(part)) for weight, part in parts]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "a mixture's parts must be pairs of a weight and a severity, as in "
            "[(0.7, Exponential(20)), (0.3, Lognormal(6, 1))]"
        ) from None
    weights = [NON_NEGATIVE.check("a mixture's weight", weight) for weight, _ in pairs]
    total = math.fsum(weights)
    if abs(total - 1) > _SLACK:
        raise InputError(
            f"the mixture's weights add up to {100 * total:,.9g}%, not to 100%; correct them, "
            "writing each as in 70%, 0.7 or 1/3"
        )
    scale = total if abs(total - 1) > 1e-15 else 1.0
    return tuple((w / scale, part) for w, (_, part) in zip(weights, pairs, strict=True) if w)


def _text(parts: _Parts) -> str:
    listed = (f"{Decimal(repr(weight)).scaleb(2):f}% {part}" for weight, part in parts)
    return f"mixture({', '.join(listed)})"
