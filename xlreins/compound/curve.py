"""The distribution of a compound sum, joined from lattices of different steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.compound.lattice import Lattice
from xlreins.compound.terms import Term, log_none_above, support
from xlreins.distributions.severity import Curve, merge_bands
from xlreins.numerics.atoms import TIE


@dataclass(frozen=True)
class Stitched(Curve):
    """Lattice i serves the amounts up to bounds[i]; the last one's claims are capped at `cap`.

    Past the last bound only the band that runs to infinity is accurate; the probabilities there
    are those of one large claim, which a heavy tail approaches.
    """

    terms: Sequence[Term]
    """The independent compound sums that it adds up."""
    lattices: Sequence[Lattice]
    bounds: Sequence[float]
    cap: float
    claim_points: int = 0
    """How many points the claim was discretised on, over all lattices."""

    @property
    def points(self) -> int:
        return sum(lattice.tails.above.size for lattice in self.lattices)

    def with_noise(self, up: bool, down: bool) -> Stitched:
        return replace(self, lattices=[lattice.with_noise(up, down) for lattice in self.lattices])

    @cached_property
    def _support(self) -> tuple[float, float]:
        return support(self.terms)

    @cached_property
    def _log_no_loss(self) -> float:
        return float(log_none_above(self.terms, 0.0))

    def _by_zone(self, x: Floats, read: Callable[[Lattice, Floats], Floats], far: bool) -> Floats:
        values = np.zeros(x.shape)
        zone = np.searchsorted(self.bounds, x * (1 - 8 * TIE))
        for index, lattice in enumerate(self.lattices):
            if (inside := zone == index).any():
                values[inside] = read(lattice, x[inside])
        if (beyond := zone == len(self.lattices)).any():
            one_claim = -np.expm1(log_none_above(self.terms, x[beyond]))
            values[beyond] = one_claim if far else 1 - one_claim
        return values

    def sf(self, x: ArrayLike) -> Floats:
        x, (lower, upper) = np.asarray(x, dtype=float), self._support
        values = self._by_zone(x, Lattice.sf, True)
        values[x == 0] = -math.expm1(self._log_no_loss)
        return np.where(x < lower * (1 - TIE), 1.0, np.where(x >= upper * (1 - TIE), 0.0, values))

    def cdf(self, x: ArrayLike) -> Floats:
        x, (lower, upper) = np.asarray(x, dtype=float), self._support
        values = self._by_zone(x, Lattice.cdf, False)
        values[x == 0] = math.exp(self._log_no_loss)
        if lower > 0:
            least = math.prod(
                float(claim.cdf(claim.lower)) ** count.most
                if count.most == count.mean
                else math.exp(log_none_above([(count, claim)], 0.0))
                for count, claim in self.terms
            )
            values[np.abs(x - lower) <= TIE * lower] = least
        return np.where(x < lower * (1 - TIE), 0.0, np.where(x >= upper * (1 - TIE), 1.0, values))

    def reaches(self, x: ArrayLike) -> Floats:
        x, (lower, upper) = np.asarray(x, dtype=float), self._support
        values = self._by_zone(x, Lattice.reaches, True)
        if upper < math.inf:
            values[x >= upper * (1 - TIE)] = math.prod(
                float(count.thin(float(claim.reaches(claim.upper))).pmf(np.array(count.most)))
                for count, claim in self.terms
            )
        return np.where(x <= lower * (1 + TIE), 1.0, np.where(x > upper * (1 + TIE), 0.0, values))

    def isf(self, p: ArrayLike) -> Floats:
        p = np.asarray(p, dtype=float)
        amounts = np.reshape([self._invert(one) for one in p.ravel().tolist()], p.shape)
        return np.where(p >= -math.expm1(self._log_no_loss), 0.0, np.clip(amounts, *self._support))

    def _invert(self, p: float) -> float:
        """The quantile on the lowest lattice that holds it."""
        found = math.inf
        for lattice, low, high in self._spans(0.0, math.inf):
            if (found := lattice.invert(p, low)) <= high:
                break
        return found

    def _spans(self, low: float, high: float) -> Iterator[tuple[Lattice, float, float]]:
        """Each lattice with the part of (low, high] that it serves; the last takes the rest."""
        limits = [-math.inf, *self.bounds[:-1], math.inf]
        for index, lattice in enumerate(self.lattices):
            first, last = max(low, limits[index]), min(high, limits[index + 1])
            if first < last:
                yield lattice, first, last

    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        edges = np.asarray(edges, dtype=float) + origin
        lefts = [np.empty(0)]
        parts: list[Floats] = [np.empty((order, 0))]
        end = min(edges[-1], self._support[1])
        if edges[-1] == math.inf and edges[-2] < end * (1 - TIE):
            end = math.inf  # a greatest total between lattice points is dispersed past itself
        for lattice, first, last in self._spans(edges[0], end):
            fine = np.concatenate([[first], edges[(edges > first) & (edges < last)], [last]])
            lefts.append(fine[:-1])
            parts.append(lattice.band_moments(fine, order))
        moments = merge_bands(np.hstack(parts), np.concatenate(lefts), edges)
        if edges[-1] == math.inf and any(self.cap < claim.upper for _, claim in self.terms):
            moments[:, -1] += self._above_cap(float(edges[-2]), order)
        return moments

    def _above_cap(self, retention: float, order: int) -> Floats:
        """What the claims' parts above the cap add to the moments of (X - retention)₊.

        A year with such a claim is past the retention already, so they add in full.
        """
        if order > 2:
            raise NotImplementedError("only two moments of an unlimited band are computed")
        above = cross = square = 0.0
        for count, claim in self.terms:
            (capped, first), (_, second) = claim.band_moments([0.0, self.cap, math.inf], 2)
            if order == 2 and second == math.inf:
                square = math.inf
            elif order == 2:
                both = 2 * capped + first
                square += count.mean * (2 * (self.cap - retention) * first + second)
                square += count.pairs * first * both + count.mean * (first * cross + both * above)
                cross += count.mean * both
            above += count.mean * first
        return np.array([above, square if above < math.inf else above][:order])

    def quadrature(
        self, low: float = -math.inf, high: float = math.inf, breaks: ArrayLike = ()
    ) -> tuple[Floats, Floats]:
        lower, upper = self._support
        if low >= upper * (1 - TIE):
            return np.empty(0), np.empty(0)
        if lower > 0 and high <= lower * (1 + TIE):
            return np.array([lower]), self.cdf([high]) - self.cdf([low])
        points: list[Floats] = [np.empty(0)]
        weights = points.copy()
        for lattice, first, last in self._spans(low, high):
            x, w = lattice.quadrature(first, last, breaks)
            if first == 0:  # the chance of any loss is known exactly
                if self.sf(0.0) < 0.5:
                    w[0] += self.sf(0.0) - lattice.sf(0.0)
                else:
                    w[0] += lattice.cdf(0.0) - self.cdf(0.0)
            points.append(x)
            weights.append(w)
        return np.minimum(np.concatenate(points), upper), np.concatenate(weights)

    def panels(self) -> tuple[Floats, int]:
        cuts = [np.array([0.0, *self.bounds[:-1], *self._support])]
        for lattice, first, last in self._spans(0.0, math.inf):
            own = lattice.panels()[0]
            cuts.append(own[(own > first) & (own < min(last, self.bounds[-1]))])
        if self.bounds[-1] < math.inf:
            far = [claim.quadrature(self.bounds[-1])[0] for _, claim in self.terms]
            cuts += [np.array(self.bounds[-1:]), *far]
        amounts = np.unique(np.concatenate(cuts))
        nodes = 1 if all(claim.is_stepped for _, claim in self.terms) else 2
        return amounts[amounts <= min(self._support[1], 1e300)], nodes
