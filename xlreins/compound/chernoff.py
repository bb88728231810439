"""Chernoff bounds for a compound sum on a lattice: where its mass lies, and how to tilt it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.frequency import Frequency

NEGLIGIBLE = 1e-18
_NODES = np.sort(np.r_[np.linspace(0, 1, 40)[:-1], np.geomspace(1e-7, 1, 90)])
_RUNGS = np.linspace(0, 1, 40)


@dataclass(frozen=True)
class Window:
    """The total lies in [start, stop), but for a share `NEGLIGIBLE` of the years with a loss.

    Past `stop` the bound falls by a factor exp(-decay) each step.
    """

    start: int
    stop: int
    decay: float


class _Claims(NamedTuple):
    """One frequency's claims, on few points."""

    frequency: Frequency
    nodes: Floats
    masses: Floats

    def growth(self, tilts: Floats) -> Floats:
        """E[exp(θZ)] - 1 of one claim Z."""
        return np.expm1(np.outer(tilts, self.nodes)) @ self.masses


class Cumulants:
    """An upper bound on K(θ) = log E[exp(θX)], with X in steps.

    X adds up independent compound sums, each given as a frequency and its claim's masses.
    """

    def __init__(self, *terms: tuple[Frequency, Floats]) -> None:
        self._terms = [
            _Claims(frequency, *_coarsened(masses[: np.flatnonzero(masses)[-1] + 1]))
            for frequency, masses in terms
        ]
        self.largest = int(max(one.nodes[-1] for one in self._terms))
        self._hits = float(sum(one.frequency.mean * one.masses[1:].sum() for one in self._terms))

    def __call__(self, tilts: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(sum(one.frequency.log_pgf(one.growth(tilts)) for one in self._terms))

    def window(self) -> Window:
        top, variance, clumping, most = self.largest, 0.0, 0.0, 0.0
        for frequency, nodes, masses in self._terms:
            mean, contagion = frequency.mean * float(masses @ nodes), max(frequency.contagion, 0)
            variance += frequency.mean * float(masses @ nodes**2) + contagion * mean**2
            clumping = max(clumping, contagion * mean)  # K ends near 1 / it
            most += frequency.most * nodes[-1] if nodes[-1] else 0.0
        depth = -math.log(NEGLIGIBLE) - math.log(max(min(self._hits, 1.0), 1e-300))
        least = 0.2 / max(math.sqrt(variance), top + clumping)
        up = least * (690 / top / least) ** _RUNGS
        with np.errstate(over="ignore"):
            ends = (self(up) + depth) / up
        best = int(np.argmin(ends))
        stop = min(ends[best], most + top) + 4
        start = 0.0
        if self._hits > 10:
            down = -least * (1 / least) ** _RUNGS
            bound = np.maximum(self(down), -1e300)
            # Rounding makes a generating function near 0 look like 0, so stop short of that.
            sound = np.all([one.growth(down) > -1 + 1e-9 for one in self._terms], axis=0)
            start = float(np.max((bound + depth) / down, where=sound, initial=0.0))
        return Window(int(start), int(stop), float(up[best]))

    def tilts(self, rungs: int, upwards: bool) -> list[float]:
        """Values of θ that centre the total ever further into a tail, six deviations apart.

        Where the tail ends at a bound first, they close in on that instead. Where K has a pole, as
        with a negative binomial count, the tail is exponential: a θ that falls short of the pole
        by the part s sees 1/s times as far as none does, and needs a window that much longer.
        """
        if not rungs:
            return []
        grid = (690 / self.largest if upwards else -1.0) * 1e-12 ** _RUNGS[::-1]
        rates = self._rates(grid)
        end, rarity, rung = rates[-1], 0.0, 1
        hit = self._hits
        rarities = [(30 * hit, 1)] if upwards and hit < 0.1 else []  # first look within one claim
        while rung <= rungs and end - rarity > 3:
            rarity = min(18.0 * rung**2, rarity / 4 + end * 3 / 4)
            rarities.append((rarity, rung))
            rung += rarity == 18.0 * rung**2
        tilts = [self._tilt(rarity, grid, rates) for rarity, _ in rarities]
        if not (upwards and np.isinf(self(grid[-1:])[0])):
            return tilts
        pole = self._tilt(math.inf, grid, rates)
        shortfalls = (1 / (rung + 1) ** 2 for _, rung in rarities)
        return sorted({min(x, pole * (1 - s)) for x, s in zip(tilts, shortfalls, strict=True)})

    def _tilt(self, rarity: float, tilts: Floats, rates: Floats) -> float:
        """The exponential tilt θ whose mean has a tail probability of about exp(-rarity)."""
        for _ in range(4):
            past = int(np.clip(np.count_nonzero(rates < rarity), 1, tilts.size - 1))
            tilts = tilts[past - 1] + (tilts[past] - tilts[past - 1]) * _RUNGS
            rates = self._rates(tilts)
        return float(tilts[0])

    def _rates(self, tilts: Floats) -> Floats:
        """The large-deviation rate θK'(θ) - K(θ): about -log of the tail at the tilted mean."""
        rates = np.zeros(tilts.size)
        with np.errstate(all="ignore"):
            for frequency, nodes, masses in self._terms:
                growth = np.expm1(np.outer(tilts, nodes))
                u = np.maximum(growth @ masses, -1 + 1e-15)
                slope = frequency.mean * ((growth + 1) @ (masses * nodes))
                slope /= 1 - frequency.contagion * frequency.mean * u
                rates += tilts * slope - frequency.log_pgf(u)
        return np.where(np.isfinite(rates), rates, math.inf)


def _coarsened(masses: Floats) -> tuple[Floats, Floats]:
    """The claim dispersed onto few points, which can only raise E[exp(θZ)]."""
    points = np.arange(masses.size, dtype=float)
    if masses.size <= 2 * _NODES.size:
        return points, masses
    nodes = np.unique(np.round(_NODES * points[-1]))
    starts = nodes[:-1].astype(int)
    inside = np.add.reduceat(masses, starts)
    offsets = points - np.repeat(nodes[:-1], np.diff(starts, append=masses.size))
    upward = np.add.reduceat(masses * offsets, starts) / np.diff(nodes)
    return nodes, np.append(inside - upward, 0.0) + np.append(0.0, upward)
