"""What an insurer pays on a claim, from a book of policies with limits, deductibles and shares."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.distributions.discrete import Discrete, merge_ties
from xlreins.distributions.families import Exponential
from xlreins.distributions.layer import Layer
from xlreins.distributions.mixture import Mixture
from xlreins.distributions.severity import Severity, bisect_survival, merge_bands
from xlreins.numerics.atoms import TIE

_CELLS = 1 << 18  # amounts times covers worked on at once
_KEPT = 256
_TRIED = 32  # amounts at which `sf` costs little more than at one


class Policies(NamedTuple):
    """Policies that pay share · min(max(X - deductible, 0), limit) on a ground-up `loss` X.

    `weight` is their ground-up claims for each claim that the whole book pays.
    """

    weight: float
    loss: Severity
    limit: float
    deductible: float
    share: float

    @property
    def paid(self) -> Severity:
        """The payment for 100% of a policy, zeros included."""
        return Layer(self.limit, self.deductible).of(self.loss)


class _Cover(NamedTuple):
    """Policies that differ only in their limits, and so are worked on together."""

    deductible: float
    share: float
    tops: Floats
    """The most that each pays, rising."""
    weights: Floats
    """The weight of those from each on, and last 0."""


def policy_claims(policies: Sequence[Policies]) -> Severity:
    """The payment on a claim that passes its deductible; fixed losses make a table of amounts."""
    claims = PolicyClaims(tuple(policies))
    is_listed = all(isinstance(one.loss, Discrete) for one in policies)
    return Discrete(*claims.atoms) if is_listed else claims


@dataclass(frozen=True, repr=False)
class PolicyClaims(Severity):
    """The mixture of the `policies`' payments above 0."""

    policies: tuple[Policies, ...]

    def __repr__(self) -> str:
        count = len(self.policies)
        most = f"up to {self.upper:,.10g}" if self.upper < math.inf else "without limit"
        return f"{count:,} kind{'s' * (count != 1)} of policy, paying {most}"

    def layer_warnings(self, layer: Layer, with_expenses: bool) -> list[str]:
        """Sentences on a layer above every policy, and on a severity without its small losses."""
        found, most = [], f"No policy pays more than {self.upper:,.10g}"
        paid = layer.pays(self.upper)
        if not with_expenses and (not paid or paid < layer.limit < math.inf):
            found.append(f"{most}, so the cover above that is priced at nothing.")
        cut = (x.loss for x in self.policies if x.loss.lower > x.deductible)
        if loss := next((loss for loss in cut if loss.has_threshold), None):
            found.append(
                f"{loss} has no losses below {loss.lower:,.10g}, so larger ones bear the whole "
                "loss ratio and the price may be too high; give the severity from the ground up."
            )
        return found

    @cached_property
    def _covers(self) -> dict[Severity, list[_Cover]]:
        alike = defaultdict(list)
        for weight, loss, limit, deductible, share in self.policies:
            for chance, part in loss.parts if isinstance(loss, Mixture) else [(1.0, loss)]:
                # An exponential's excess is the same exponential: a deductible only thins it.
                is_thinned = isinstance(part, Exponential)
                start, kept = (0.0, float(part.sf(deductible))) if is_thinned else (deductible, 1.0)
                if thinned := kept * chance * weight:
                    alike[part, start, share].append((share * limit, thinned))
        covers = defaultdict(list)
        for (loss, deductible, share), rows in alike.items():
            tops, weights = np.array(sorted(rows)).T
            from_each = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
            covers[loss].append(_Cover(deductible, share, tops, from_each))
        return dict(covers)

    @cached_property
    def _paid(self) -> list[tuple[float, float, Severity]]:
        return [(one.weight, one.share, one.paid) for one in self.policies]

    @cached_property
    def lower(self) -> float:
        return min(share * paid.lower for _, share, paid in self._paid)

    @cached_property
    def upper(self) -> float:
        return max(share * paid.upper for _, share, paid in self._paid)

    @cached_property
    def tail_index(self) -> float:
        return min(paid.tail_index for _, _, paid in self._paid)

    @cached_property
    def decay_rate(self) -> float:
        return min(paid.decay_rate / share for _, share, paid in self._paid)

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        values = np.concatenate([share * paid.atoms[0] for _, share, paid in self._paid])
        masses = np.concatenate([weight * paid.atoms[1] for weight, _, paid in self._paid])
        values, masses = values[values > 0], masses[values > 0]
        return merge_ties(values, masses) if values.size else (values, masses)

    @cached_property
    def kinks(self) -> Sequence[float]:
        inside = {share * kink for _, share, paid in self._paid for kink in paid.kinks}
        return sorted(inside | {*self._tops.tolist()} - {math.inf})

    @cached_property
    def _tops(self) -> Floats:
        return np.unique([one.share * one.limit for one in self.policies])

    @cached_property
    def _stacked(self) -> list[tuple[Severity, Floats, Floats, Floats]]:
        """For each loss, its covers' deductibles, shares, and weights below each of `_tops`."""
        stacked, tops = [], np.append(self._tops, math.inf)
        for loss, covers in self._covers.items():
            deductibles, shares = np.array([cover[:2] for cover in covers]).T[:, :, None]
            weights = np.array([one.weights[np.searchsorted(one.tops, tops)] for one in covers])
            weights[:, -1] = 0.0
            stacked.append((loss, deductibles, shares, weights))
        return stacked

    def sf(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        paid, survival = np.maximum(x.ravel(), 0.0), np.zeros(x.size)
        passed = np.searchsorted(self._tops * (1 - TIE), paid, side="right")
        for loss, deductibles, shares, weights in self._stacked:
            step = max(_CELLS // shares.size, 1)
            for some in (slice(first, first + step) for first in range(0, x.size, step)):
                chances = weights[:, passed[some]] * loss.sf(deductibles + paid[some] / shares)
                survival[some] += chances.sum(axis=0)
        return np.where(x <= 0, 1.0, np.minimum(survival.reshape(x.shape), 1.0))

    def isf(self, p: ArrayLike) -> Floats:
        ways = max(_TRIED // max(np.size(p), 1), 2)
        found = np.maximum(bisect_survival(self.sf, p, self.upper, ways), self.lower)
        atoms = np.append(self.atoms[0], math.inf)
        next_atom = atoms[np.searchsorted(atoms, found)]
        return np.where(next_atom <= found * (1 + 2 * TIE), next_atom, found)

    def band_moments(self, edges: ArrayLike, order: int = 1, origin: float = 0.0) -> Floats:
        edges = np.asarray(edges, dtype=float)
        if edges.size == 2:  # the engines ask for the same few bands again and again
            return self._one_band(float(edges[0]), float(edges[1]), order, float(origin)).copy()
        return self._bands(edges, order, origin)

    @cached_property
    def _known(self) -> dict[tuple[float, float, int, float], Floats]:
        return {}

    def _one_band(self, low: float, high: float, order: int, origin: float) -> Floats:
        if len(self._known) > _KEPT:
            self._known.clear()
        if (moments := self._known.get(key := (low, high, order, origin))) is None:
            moments = self._known[key] = self._bands(np.array([low, high]), order, origin)
        return moments

    def _bands(self, edges: Floats, order: int, origin: float) -> Floats:
        tops = self._tops - origin
        fine = np.union1d(edges, tops[(tops > edges[0]) & (tops < edges[-1])])
        moments, powers = np.zeros((order, fine.size - 1)), np.arange(1, order + 1)[:, None]
        for loss, covers in self._covers.items():
            for deductible, share, own, weights in covers:
                weight = weights[np.searchsorted(own - origin, fine[:-1], side="right")]
                if bands := np.count_nonzero(weight):
                    start = deductible + origin / share
                    whole = loss.band_moments(fine[: bands + 1] / share, order, start)
                    moments[:, :bands] += whole * share**powers * weight[:bands]
        return merge_bands(moments, fine[:-1], edges)

    def quadrature(
        self, low: float = -math.inf, high: float = math.inf, breaks: ArrayLike = ()
    ) -> tuple[Floats, Floats]:
        points, masses = [], []
        for weight, share, paid in self._paid:
            x, w = paid.quadrature(max(low, 0.0) / share, high / share, np.divide(breaks, share))
            points.append(share * x)
            masses.append(weight * w)
        return np.concatenate(points), np.concatenate(masses)

    def panels(self) -> tuple[Floats, int]:
        return self._panels

    @cached_property
    def _panels(self) -> tuple[Floats, int]:
        found = [(share, *paid.panels()) for _, share, paid in self._paid]
        edges = np.concatenate([share * cuts for share, cuts, _ in found])
        return np.unique(edges), max(nodes for _, _, nodes in found)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        covers = [(loss, cover) for loss, its in self._covers.items() for cover in its]
        passing = np.array([float(loss.sf(cover.deductible)) for loss, cover in covers])
        chances = passing * [cover.weights[0] for _, cover in covers]
        counts, drawn = generator.multinomial(size, chances / chances.sum()), []
        for (loss, cover), part, count in zip(covers, passing, counts.tolist(), strict=True):
            tops = generator.choice(cover.tops, count, p=-np.diff(cover.weights) / cover.weights[0])
            losses = loss.isf(part * generator.uniform(1e-17, 1 - 1e-12, count))
            drawn.append(np.clip(cover.share * (losses - cover.deductible), 0.0, tops))
        return generator.permutation(np.concatenate(drawn))
